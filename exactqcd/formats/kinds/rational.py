"""A series with all hops: polynomials in the masses over powers of Z_0."""

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.formats.code_tables import Code, to_tables
from exactqcd.formats.kinds.view import View
from exactqcd.formats.stored.entries import Document
from exactqcd.formats.stored.rational import write_series
from exactqcd.results.notation import SYMPY, Notation, Piece, Run, flatten, join
from exactqcd.results.rational.coefficient import RationalCoefficient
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
        return write_series(self.series)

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
