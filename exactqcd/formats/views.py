"""What the writers of formulas and numbers need of a series, for each kind of series."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.model.theory import SYMBOLIC_FLAVORS
from exactqcd.results.coefficient import Coefficient
from exactqcd.results.hopping.estimates import symbols_for_estimates
from exactqcd.results.hopping.series import HoppingSeries
from exactqcd.results.hopping.symbols import hopping_names
from exactqcd.results.notation import SYMPY, Notation, Piece, Run, SympyNotation, flatten, join
from exactqcd.results.rounding import Rounded
from exactqcd.results.series import Series
from exactqcd.results.strip import StripSeries, weighted


class Equation(NamedTuple):
    """The coefficient `symbol`_`order` as a sum."""

    symbol: str
    order: int
    summands: list[Run]


class Value(NamedTuple):
    """A coefficient as a number. Without an `error`, which is an estimate, every digit is correct."""

    rounded: Rounded
    error: Decimal | None = None


def view_of(series: Series) -> View:
    if isinstance(series, StripSeries):
        return StripView(series)
    return HoppingView(series) if isinstance(series, HoppingSeries) else View(series)


class View:
    """A series with all orders in the hopping parameter: polynomials in the masses over powers of Z_0."""

    def __init__(self, series: Series) -> None:
        self.series = series

    @property
    def arguments(self) -> tuple[str, ...]:
        """The symbols that a function for a coefficient takes after the order."""
        return (*self.series.parameters.mass_symbols, *self.series.parameters.mu_symbols, *self.series.theory.symbols)

    def legend(self) -> list[str]:
        """What the names in the equations mean, if they are not the usual ones."""
        return []

    def denominator(self, notation: Notation) -> list[Run] | None:
        """Z_0, if it has to be defined before the coefficients."""
        z0 = self.series.denominator
        return None if z0 is None else right_side(z0, notation, [])

    def coefficients(self, notation: Notation, z0: Run) -> list[list[Run]]:
        """The summands of each, with `z0` for the `denominator`, or in a series of Z for its first coefficient."""
        return [right_side(term, notation, z0) for term in self.series]

    def equations(self, notation: Notation, z0: Run) -> list[Equation]:
        """The denominator, if there is one, and the coefficients."""
        base = self.denominator(notation)
        terms = [Equation(self.series.symbol, n, side) for n, side in enumerate(self.coefficients(notation, z0))]
        return terms if base is None else [Equation("Z", 0, base), *terms]

    def spelt_out(self) -> list[list[Run]]:
        """The coefficients for SymPy, each of which refers to nothing but symbols."""
        base = flatten(self.denominator(SYMPY) or [])
        bracketed = [Piece("+", f"({join(base)})")]
        return [right_side(term, SYMPY, base if term.is_logarithm else bracketed) for term in self.series]

    def abbreviations(self, notation: Notation) -> dict[str, str]:
        """The symbols in the formulas that are no `arguments`, each in terms of those."""
        return {}

    def symbols_left(self) -> list[str]:
        """The arguments on which the `values` depend."""
        terms = [term for term in (*self.series, self.series.denominator) if term is not None]
        used = {name for term in terms for name in term.numerator.variables}
        return [name for name in self.arguments if name in used]

    def values(self, digits: int) -> list[Value]:
        """Of each coefficient, if no symbols are left. `DoesNotApplyError` if there are none at these parameters."""
        return [Value(term.rounded(digits)) for term in self.series]


def right_side(coefficient: Coefficient, notation: Notation, z0: Run) -> list[Run]:
    """The summands of a coefficient with all hops, with `z0` standing for Z_0."""
    if coefficient.is_logarithm:
        return [notation.log_per_site(z0, coefficient.lattice.volume)]
    summands = notation.summands(coefficient.numerator, coefficient.parameters.potentials)
    return notation.over_power(summands, z0, coefficient.power) if coefficient.power else summands


class HoppingView(View):
    """A series that is cut in the hopping parameter, whose values have estimated errors."""

    series: HoppingSeries

    @property
    def arguments(self) -> tuple[str, ...]:
        return super().arguments + (SYMBOLIC_FLAVORS,) * (self.series.theory.flavors == SYMBOLIC_FLAVORS)

    def coefficients(self, notation: Notation, z0: Run | None) -> list[list[Run]]:
        formulas = self.series.observable.formulas(self.series.parameters)
        return [formula.summands(notation, z0 if n else None) for n, formula in enumerate(formulas)]

    def spelt_out(self) -> list[list[Run]]:
        names = hopping_names(self.series.variable, self.series.parameters)
        given = {name: self._exact_parameter(mass) for mass, name in names.items() if not isinstance(mass, str)}
        return self.coefficients(_WithValues(given), None)

    def abbreviations(self, notation: Notation) -> dict[str, str]:
        names = hopping_names(self.series.variable, self.series.parameters)
        return {name: self._parameter(mass, notation) for mass, name in names.items()}

    def _parameter(self, mass: Fraction | str, notation: Notation) -> str:
        """The hopping parameter, in a form that has no cancellation at a positive mass."""
        m = mass if isinstance(mass, str) else f"({_number(mass)})"
        if self.series.variable == "kappa":
            return f"1/(2*{m})"
        square = [Piece("+", notation.power(m, 2)), Piece("+", str(self.series.observable.free_energy.branches))]
        return f"1/({m} + {join(notation.call('sqrt', square))})"

    def _exact_parameter(self, mass: Fraction) -> str:
        """For SymPy, in the form that `to_sympy` gives it."""
        if self.series.variable == "kappa":
            return _number(1 / (2 * mass))
        q = self.series.observable.free_energy.branches
        return join([Piece("+", f"sqrt({_number((mass**2 + q) / q**2)})"), *SYMPY.monomial(to_fmpq(-mass / q))])

    def symbols_left(self) -> list[str]:
        return symbols_for_estimates(self.series.theory, self.series.lattice, self.series.parameters, self.series.kind)

    def values(self, digits: int) -> list[Value]:
        estimates = self.series.observable.estimator.at(self.series.parameters, digits)
        return [Value(*estimates.coefficient(term.order).rounded(digits)) for term in self.series]


class StripView(View):
    """Numbers without formulas, which only text, CSV and JSON can hold."""

    series: StripSeries

    def coefficients(self, notation: Notation, z0: Run) -> list[list[Run]]:
        return [[] for _ in self.series]

    def values(self, digits: int) -> list[Value]:
        return [Value(*weighted([number], [Fraction(1)], digits)) for number in self.series.numbers]


def _number(value: Fraction) -> str:
    return join(SYMPY.monomial(to_fmpq(value)))


class _WithValues(SympyNotation):
    """With expressions in place of some symbols."""

    def __init__(self, values: dict[str, str]) -> None:
        self._values = values

    def power(self, name: str, exponent: int) -> str:
        return super().power(f"({self._values[name]})" if name in self._values else name, exponent)
