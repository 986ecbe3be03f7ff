"""A series with all hops, written and read back: polynomials in the masses over powers of Z_0."""

from typing import Any

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.formats.code_tables import Code, to_tables
from exactqcd.formats.kinds.view import View
from exactqcd.formats.stored.entries import Document, as_integer, as_list, require
from exactqcd.formats.stored.polynomials import read_parameters, read_polynomial, write_parameters, write_polynomial
from exactqcd.model.quantities import QUANTITIES, check_quantity
from exactqcd.results.base import Series
from exactqcd.results.notation import SYMPY, Notation, Piece, Run, flatten, join
from exactqcd.results.rational.coefficient import ONE, RationalCoefficient
from exactqcd.results.rational.jets import MassDerivatives
from exactqcd.results.rational.series import RationalSeries


class RationalView(View):
    series: RationalSeries

    def denominator(self, notation: Notation) -> list[Run] | None:
        z0 = self.series.denominator
        return None if z0 is None else right_side(z0, notation, [])

    def coefficients(self, notation: Notation, z0: Run) -> list[list[Run]]:
        return [right_side(term, notation, z0) for term in self.series.coefficients]

    def spelt_out(self) -> list[list[Run]]:
        base = flatten(self.denominator(SYMPY) or [])
        bracketed = [Piece("+", f"({join(base)})")]
        return [right_side(term, SYMPY, base if term.is_logarithm else bracketed) for term in self.series.coefficients]

    def symbols_left(self) -> list[str]:
        terms = [term for term in (*self.series.coefficients, self.series.denominator) if term is not None]
        used = {name for term in terms for name in term.numerator.variables}
        return [name for name in self.arguments if name in used]

    def stored(self) -> Document:
        series, parameters = self.series, self.series.parameters

        def blocks(polynomial: Polynomial) -> list[Document]:
            return write_polynomial(polynomial, parameters.mass_symbols + series.theory.symbols, parameters)

        document = {"order": series.order, **write_parameters(parameters, series.theory, series.lattice)}
        if series.denominator is not None:
            document["z0"] = blocks(series.denominator.numerator)
        document["coefficients"] = [
            {"order": term.order, "logarithm": True}
            if term.is_logarithm
            else {"order": term.order, "z0_power": term.power, "numerator": blocks(term.numerator)}
            for term in series.coefficients
        ]
        if rows := series.mass_derivatives.series:
            document["mass_derivatives"] = {
                "of_flavor": series.mass_derivatives.of_flavor,
                "series": [[blocks(term) for term in row] for row in rows],
            }
        return document

    def code(self) -> Code:
        """The polynomials are the numerators and then Z_0, in the masses and the anisotropy."""
        series, terms, z0 = self.series, self.series.coefficients, self.series.denominator
        masses = series.parameters.mass_symbols + series.theory.symbols
        polynomials = [term.base if term.is_logarithm else term.numerator for term in terms]
        polynomials.append(Polynomial() if z0 is None else z0.numerator)
        tables, fields = to_tables(polynomials, masses, series.parameters), {"log_volume": terms[0].form.log_divisor}
        undefined = "where Z_0 vanishes in a denominator or logarithm"
        return Code("whole", tables, masses, fields, undefined, denominator_powers=[term.power for term in terms])


def right_side(coefficient: RationalCoefficient, notation: Notation, z0: Run) -> list[Run]:
    """The summands of a coefficient with all hops, with `z0` standing for Z_0."""
    if coefficient.is_logarithm:
        return [notation.log_per_site(z0, coefficient.lattice.volume)]
    summands = notation.summands(coefficient.numerator, coefficient.parameters.potentials)
    return notation.over_power(summands, z0, coefficient.power) if coefficient.power else summands


def read_series(document: Document, common: Document) -> Series:
    theory, lattice, quantity = common["theory"], common["lattice"], common["quantity"]
    require(lattice.is_finite or "z0" not in document, "an infinite lattice has no z0")
    parameters, count = read_parameters(document, theory, lattice), as_integer(document["order"]) + 1
    grassmann_pairs = theory.colours * theory.flavor_count * lattice.volume if theory.has_quarks else 0

    def polynomial(blocks: Any) -> Polynomial:
        highest = max(grassmann_pairs, len(theory.symbols)) * (count + 2)
        return read_polynomial(blocks, parameters.mass_symbols + theory.symbols, parameters, highest)

    entries, coefficients = as_list(document["coefficients"], count), []
    base = polynomial(document["z0"]) if "z0" in document else ONE
    for n, entry in enumerate(entries):
        require(as_integer(entry["order"]) == n, f"coefficient {n} is out of place")
        logarithm = "logarithm" in entry
        is_allowed = not logarithm or (quantity, n, entry["logarithm"]) == ("lnz", 0, True)
        require(is_allowed, f"coefficient {n} has a wrong entry logarithm")
        power, numerator = (0, []) if logarithm else (as_integer(entry["z0_power"]), entry["numerator"])
        require(power <= (0 if quantity == "z" else n + 2), f"coefficient {n} has a wrong z0_power")
        require("z0" in document or not (power or logarithm), "the entry z0 is missing")
        top = polynomial(numerator)
        coefficients.append(RationalCoefficient(theory, lattice, n, parameters, top, base, power, logarithm))
    derivatives = MassDerivatives()
    if "mass_derivatives" in document:
        stored = document["mass_derivatives"]
        require(quantity == "z", "only z has mass_derivatives")
        derivatives = MassDerivatives(
            tuple(tuple(map(polynomial, as_list(row, count))) for row in as_list(stored["series"])),
            check_quantity(QUANTITIES["condensate"], theory, lattice, stored["of_flavor"]),
        )
    terms = tuple(coefficients)
    return RationalSeries(**common, parameters=parameters, coefficients=terms, mass_derivatives=derivatives)
