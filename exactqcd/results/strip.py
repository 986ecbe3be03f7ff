"""The series of a strip: at one mass and μ, with coefficients that are numbers with an estimated error."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import Any

from flint import acb, arb

from exactqcd.algebra.numbers import to_count, to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory
from exactqcd.results.coefficient import Coefficient
from exactqcd.results.derive import resolve, stored_forms
from exactqcd.results.grid import Grid
from exactqcd.results.hopping.estimates import Estimated
from exactqcd.results.notation import Notation
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import Quantity
from exactqcd.results.rounding import Rounded, decimal_text, to_digits
from exactqcd.results.series import Series
from exactqcd.results.table import Row
from exactqcd.results.table_notes import where
from exactqcd.results.values import evaluate_with

TOO_CLOSE = "the leading eigenvalues of the strip are too close to tell apart %s"
_BITS, _KEPT_DIGITS = 200, 17

Number = tuple[Rounded, Decimal]
"""A value and the estimate of its error."""


def to_number(value: complex, error: float, factor: Fraction = Fraction(1)) -> Number:
    """From floating point, times an exact factor."""
    with working_precision(_BITS):
        scale = arb(to_fmpq(factor))
        return Estimated(acb(value) * scale, (arb(error) * abs(scale)).mid(), _BITS).rounded(_KEPT_DIGITS)


def weighted(numbers: Sequence[Number], weights: Sequence[Fraction], digits: int) -> Number:
    """Σ weight · number, to at most `digits`. The errors add up."""
    with working_precision(_BITS):
        value, error = acb(0), arb(0)
        for (rounded, size), weight in zip(numbers, map(to_fmpq, weights), strict=True):
            value += acb(*(arb(str(part)) for part in rounded)) * weight
            error += arb(str(size)) * abs(weight)
        # Rounding the error up again must not add a unit to it.
        return Estimated(value, (error * (1 - arb(2) ** -60)).mid(), _BITS).rounded(min(digits, _KEPT_DIGITS))


def _summed(numbers: Sequence[Number], beta: Fraction, digits: int) -> Number:
    return weighted(numbers, [beta**n for n in range(len(numbers))], digits)


class _Values:
    """The `PointValues` of some coefficients."""

    def __init__(self, numbers: Sequence[Number]) -> None:
        self.variables: set[str] = set()
        self._numbers = numbers

    def rounded(self, point: Parameters, beta: Fraction, digits: int) -> Rounded:
        return _summed(self._numbers, beta, digits)[0]

    def rational(self, point: Parameters, beta: Fraction) -> None:
        return None


@dataclass(frozen=True, eq=False, repr=False)
class StripCoefficient(Coefficient):
    """It has no formula: `number` is all there is."""

    number: Number = field(kw_only=True)

    def substitute(self, mass: Any = None, mu: Any = None, *, gamma: Any = None, beta_ratio: Any = None) -> Coefficient:
        self.theory.given(gamma, beta_ratio)
        self.parameters.given(mass, mu)
        return self

    def evaluate(
        self, mass: Any = None, mu: Any = None, *, gamma: Any = None, beta_ratio: Any = None, digits: int | None = None
    ) -> Any:
        """The value, of which `error` says how many digits count."""
        self.theory.given(gamma, beta_ratio)
        return evaluate_with(_Values([self.number]), self.parameters, mass, mu, 0, digits)

    def error(self, mass: Any = None, mu: Any = None) -> float:
        self.parameters.given(mass, mu)
        return float(self.number[1])

    def to_sympy(self) -> Any:
        """A SymPy Float, since the value is not exact."""
        import sympy

        real, imag = (sympy.Float(part, _KEPT_DIGITS) for part in self.number[0])
        return real + sympy.I * imag if imag else real

    def _formula(self, notation: Notation, z0: str | None = None) -> str:
        return f"{self.number[0]} +/- {decimal_text(self.number[1])} (estimate)"

    def _repr_latex_(self) -> None:
        return None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StripCoefficient) and self.number == other.number

    def __hash__(self) -> int:
        return hash(self.number)


@dataclass(frozen=True, repr=False)
class StripSeries(Series):
    """Made by `strip_series`."""

    @property
    def numbers(self) -> list[Number]:
        return [term.number for term in self if isinstance(term, StripCoefficient)]

    def derive(
        self,
        quantity: str | Quantity | None = None,
        order: int | None = None,
        *,
        mass: Any = None,
        mu: Any = None,
        gamma: Any = None,
        beta_ratio: Any = None,
        of_flavor: int | None = None,
        quarks: int | Sequence[int] | str | None = None,
    ) -> Series:
        """A strip's series gives only itself, to a lower order."""
        resolve(self, quantity, of_flavor)
        self[0].substitute(mass, mu, gamma=gamma, beta_ratio=beta_ratio)
        if quarks is not None:
            raise InputError("a strip has no canonical sectors; leave out --quarks")
        count = len(stored_forms(self, self.order if order is None else to_count(order, "order")))
        return replace(self, coefficients=self.coefficients[:count])

    def evaluate(
        self,
        mass: Any = None,
        mu: Any = None,
        *,
        beta: Any,
        gamma: Any = None,
        beta_ratio: Any = None,
        digits: int | None = None,
    ) -> Any:
        """The sum of the series at β. `exactqcd.table` with this `source` gives it with its error."""
        self.theory.given(gamma, beta_ratio)
        return evaluate_with(_Values(self.numbers), self.parameters, mass, mu, beta, digits)

    def _repr_latex_(self) -> None:
        return None


def strip_series(
    quantity: str, theory: Theory, lattice: Lattice, point: Parameters, numbers: Sequence[Number], of_flavor: int | None
) -> StripSeries:
    terms = (StripCoefficient(theory, lattice, n, point, Polynomial(), number=x) for n, x in enumerate(numbers))
    return StripSeries(quantity, theory, lattice, point, tuple(terms), of_flavor)


def strip_rows(
    found: Mapping[Parameters, Sequence[Number] | None],
    grid: Grid,
    digits: int,
    notes: list[str],
    expansion: str | None,
    order: int,
) -> Iterator[Row]:
    """The series summed on the grid, or without an `expansion` one coefficient. Gaps are explained in `notes`."""
    missing = []
    for mass, mu, beta in product(*grid):
        row = Row(mass, mu, beta, expansion or "B", order, None)
        if (numbers := found[Parameters(mass, mu)]) is None:
            missing.append(row)
        else:
            value, error = _summed(numbers[0 if expansion else order : order + 1], beta, to_digits(digits))
            row = row._replace(value=value, error=error)
        yield row
    if missing and (note := TOO_CLOSE % where(missing)) not in notes:
        notes.append(note)
