"""The stored form of a series that holds all orders in the hopping parameter."""

from typing import Any

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.formats.stored.entries import Document, as_integer, as_list, require
from exactqcd.formats.stored.polynomials import read_parameters, read_polynomial, write_parameters, write_polynomial
from exactqcd.model.quantities import QUANTITIES, check_quantity
from exactqcd.results.base import Series
from exactqcd.results.rational.coefficient import ONE, RationalCoefficient
from exactqcd.results.rational.jets import MassDerivatives
from exactqcd.results.rational.series import RationalSeries


def write_series(series: RationalSeries) -> Document:
    def blocks(polynomial: Polynomial) -> list[Document]:
        return write_polynomial(polynomial, series.parameters.mass_symbols + series.theory.symbols, series.parameters)

    document = {"order": series.order, **write_parameters(series.parameters)}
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


def read_series(document: Document, common: Document) -> Series:
    theory, lattice, quantity = common["theory"], common["lattice"], common["quantity"]
    require(lattice.is_finite or "z0" not in document, "an infinite lattice has no z0")
    parameters, count = read_parameters(document, theory), as_integer(document["order"]) + 1
    grassmann_pairs = theory.colours * theory.flavor_count * lattice.volume if theory.has_quarks else 0

    def polynomial(blocks: Any) -> Polynomial:
        highest = max(grassmann_pairs, len(theory.symbols)) * (count + 2)
        return read_polynomial(blocks, parameters.mass_symbols + theory.symbols, parameters, highest)

    entries, coefficients = as_list(document["coefficients"], count), []
    base = polynomial(document["z0"]) if "z0" in document else ONE
    for n, entry in enumerate(entries):
        require(as_integer(entry["order"]) == n, f"coefficient {n} is out of place")
        logarithm = "logarithm" in entry
        require(
            not logarithm or (quantity, n, entry["logarithm"]) == ("lnz", 0, True),
            f"coefficient {n} has a wrong entry logarithm",
        )
        power, numerator = (0, []) if logarithm else (as_integer(entry["z0_power"]), entry["numerator"])
        require(power <= (0 if quantity == "z" else n + 2), f"coefficient {n} has a wrong z0_power")
        require("z0" in document or not (power or logarithm), "the entry z0 is missing")
        coefficients.append(
            RationalCoefficient(theory, lattice, n, parameters, polynomial(numerator), base, power, logarithm)
        )
    derivatives = MassDerivatives()
    if "mass_derivatives" in document:
        stored = document["mass_derivatives"]
        require(quantity == "z", "only z has mass_derivatives")
        derivatives = MassDerivatives(
            tuple(tuple(map(polynomial, as_list(row, count))) for row in as_list(stored["series"])),
            check_quantity(QUANTITIES["condensate"], theory, lattice, stored["of_flavor"]),
        )
    return RationalSeries(
        **common, parameters=parameters, coefficients=tuple(coefficients), mass_derivatives=derivatives
    )
