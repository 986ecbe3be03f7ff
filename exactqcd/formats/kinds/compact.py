"""A series written through Z̄_n = Z_n/Z_0 and its derivatives, as the paper does (eq. 7.5), followed by the Z_n."""

from collections.abc import Sequence

from flint import fmpq

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.series import logarithm, quotient
from exactqcd.errors import InputError, TooLargeError
from exactqcd.formats.captions import flavour_text
from exactqcd.formats.kinds.rational import RationalView
from exactqcd.formats.kinds.view import Equation
from exactqcd.results.base import Series
from exactqcd.results.character import CHARACTER
from exactqcd.results.notation import Notation, Run
from exactqcd.results.rational.series import RationalSeries

MAX_ORDER = 24
"""f_n has a term for each partition of n."""

_PRIMES = ("", "'", "''")
_SECOND_ROW = {
    "source": "the coefficient of beta^n in Z times the observable",
    "beta": "the coefficient of beta^(n-1) in the derivative of Z by the coupling of these plaquettes",
    "gamma": "gamma d(Z_n)/dgamma",
}


class CompactView(RationalView):
    """A prime is a derivative in the mass or in μ. Any other quantity has its own numerators N_n beside the Z_n."""

    def __init__(self, series: Series) -> None:
        if series.coupling == CHARACTER:
            raise InputError("--compact lists the Z_n of the series in beta; leave out --coupling")
        if not isinstance(series, RationalSeries) or not series.jets:
            if series.hops or not series.theory.has_quarks:
                raise InputError(
                    "--compact lists the Z_n, but a series from linked clusters has no Z_n; "
                    "with --format latex it gives a table of the coefficients"
                )
            raise InputError("--compact lists the Z_n, but this result lacks them; start from a series of z")
        if series.order > MAX_ORDER:
            raise TooLargeError(f"--compact is limited to order {MAX_ORDER}")
        super().__init__(series)
        self.quantity, self.rows = series.kind, series.jets
        self.has_primes = self.quantity.variable in ("mass", "mu")
        self.has_numerators = len(self.rows) > 1 and not self.has_primes

    def legend(self) -> list[str]:
        lines = ["Zbar_n is Z_n/Z_0"]
        if self.has_numerators:
            lines.append(f"Nbar_n is N_n/Z_0, and N_n is {_SECOND_ROW[str(self.quantity.variable)]}")
        if self.has_primes:
            variable = "the mass" if self.quantity.variable == "mass" else "mu"
            lines.append(f"A prime is the derivative in {variable}{flavour_text(self.series)}")
        return lines

    def equations(self, notation: Notation, z0: Run) -> list[Equation]:
        own = [Equation(self.series.symbol, n, side) for n, side in enumerate(self._sides(notation, z0))]
        potentials = self.series.parameters.potentials
        listed = [
            Equation(name, n, notation.summands(term, potentials))
            for name, row in self._listed_rows()
            for n, term in enumerate(row)
        ]
        return own + listed

    def _listed_rows(self) -> list[tuple[str, Sequence[Polynomial]]]:
        """Derivatives are listed where the reader cannot take them from the Z_n: at a number or a shared symbol."""
        if not self.has_primes:
            return list(zip("ZN", self.rows, strict=False))
        theory, variable = self.series.theory, str(self.quantity.variable)
        is_symbolic = getattr(self.series.parameters, variable) in (theory.masses, theory.fugacities)
        rows = self.rows[:1] if is_symbolic else self.rows
        return [(f"Z{primes}", row) for primes, row in zip(_PRIMES, rows, strict=False)]

    def _sides(self, notation: Notation, z0: Run) -> list[list[Run]]:
        quantity, volume, count = self.quantity, self.series.lattice.volume, len(self.rows[0])
        z = [Polynomial.constant(1), *(Polynomial.variable(f"Zbar_{n}") for n in range(1, count))]
        divisor = 1 if quantity.variable == "source" else volume
        if quantity.variable == "beta":
            divisor *= quantity.plaquettes_per_site(self.series.lattice.dimension)

        def rising(polynomial: Polynomial) -> list[Run]:
            return notation.summands(polynomial)[::-1]

        def divided(polynomial: Polynomial) -> list[Run]:
            if len(polynomial) == 1 or divisor == 1:
                return rising(polynomial / divisor)
            return notation.scaled(notation.monomial(fmpq(1, divisor)), rising(polynomial))

        if self.has_numerators:
            numerators = [Polynomial.variable(f"Nbar_{n}") for n in range(quantity.extra_orders, count)]
            return list(map(divided, quotient(numerators, z)))
        terms = logarithm(z)
        if quantity.variable == "beta":
            return [divided(term * n) for n, term in enumerate(terms, 1)]
        for _ in range(quantity.derivatives):
            terms = list(map(_primed, terms))
        if not quantity.derivatives:
            return [[notation.log_per_site(z0, volume)], *map(divided, terms)]
        base, slope, curvature = (Polynomial.variable(f"Z_0{primes}") for primes in _PRIMES)
        top = slope if quantity.derivatives == 1 else curvature * base - slope**2
        return [notation.over_power(notation.summands(top / volume), z0, quantity.derivatives), *map(divided, terms)]


def _primed(polynomial: Polynomial) -> Polynomial:
    terms = (polynomial.derivative(name) * Polynomial.variable(f"{name}'") for name in polynomial.variables)
    return sum(terms, Polynomial())
