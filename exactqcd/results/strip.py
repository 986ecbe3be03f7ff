"""The series of a strip: at one mass and μ, with coefficients that are numbers with an estimated error."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from flint import acb, arb, fmpq

from exactqcd.algebra.numbers import to_fmpq, to_fraction
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import Quantity, check_order
from exactqcd.model.request import Request, RowPoint, Setting
from exactqcd.model.theory import Theory
from exactqcd.results.base import Coefficient, Series
from exactqcd.results.combined.frame import Frame
from exactqcd.results.combined.series import combine
from exactqcd.results.forms import Form, expansion_b
from exactqcd.results.notation import Notation, join
from exactqcd.results.numbers import PartialSum
from exactqcd.results.rounding import Rounded
from exactqcd.results.value import ESTIMATE, Value, Values, from_ball, missing

TOO_CLOSE = "the leading eigenvalues of the strip are too close to tell apart {where}"
KEPT_DIGITS = 17
LEAST_DECADE = -10
_BITS = 200


def from_floats(value: complex, error: float, factor: Fraction = Fraction(1)) -> Value[Decimal]:
    """From floating point, times an exact factor."""
    with working_precision(_BITS):
        scale = arb(to_fmpq(factor))
        return from_ball(acb(value) * scale, (arb(error) * abs(scale)).mid(), ESTIMATE).rounded(KEPT_DIGITS)


def _weighted(numbers: Sequence[Value[Decimal]], weights: Iterable[Fraction], digits: int) -> Value[Decimal]:
    """Σ weight · number, to at most `digits`. The errors add up."""
    with working_precision(_BITS):
        total, error = acb(0), arb(0)
        for number, weight in zip(numbers, map(to_fmpq, weights), strict=True):
            total += acb(arb(str(number.real)), arb(str(number.imag))) * weight
            error += arb(str(number.error)) * abs(weight)
        # Rounding the error up again must not add a unit to it.
        return from_ball(total, (error * (1 - arb(2) ** -60)).mid(), ESTIMATE).rounded(min(digits, KEPT_DIGITS))


def _summed(numbers: Sequence[Value[Decimal]], beta: Fraction, digits: int) -> Value[Decimal]:
    return _weighted(numbers, (beta**n for n in range(len(numbers))), digits)


class _SumOfNumbers:
    def __init__(self, numbers: Sequence[Value[Decimal]]) -> None:
        self.variables: set[str] = set()
        self._numbers = numbers

    def rounded(self, point: Parameters, beta: Fraction, digits: int) -> Rounded:
        return _summed(self._numbers, beta, digits).digits

    def rational(self, point: Parameters, beta: Fraction) -> None:
        return None


@dataclass(frozen=True, eq=False, repr=False)
class StripCoefficient(Coefficient):
    """It has no formula: `number` is all there is."""

    number: Value[Decimal]

    def __setstate__(self, state: dict[str, Any]) -> None:
        if not isinstance(state["number"], Value):  # as earlier releases pickled it
            (real, imag), error = state["number"]
            state["number"] = Value(real, imag, error, ESTIMATE)
        self.__dict__.update(state)

    def _at(self, target: Parameters, theory: Theory) -> Self:
        return self  # it has no symbols

    def value(self, digits: int) -> Value[Decimal]:
        return _summed([self.number], Fraction(0), digits)

    def _error(self) -> float:
        return float(self.number.doubt)

    @staticmethod
    def summed(terms: Sequence["StripCoefficient"]) -> PartialSum:
        return _SumOfNumbers([term.number for term in terms])

    def _frame(self) -> Frame:
        raise InputError("the series of a strip holds rounded numbers, so it does not combine exactly; combine values")

    def to_sympy(self) -> Any:
        """A SymPy Float, since the value is not exact."""
        import sympy

        real, imag = (sympy.Float(part, KEPT_DIGITS) for part in self.number.digits)
        return real + sympy.I * imag if imag else real

    def _formula(self, notation: Notation, z0: str | None = None) -> str:
        return join(notation.estimate(self.number.digits, self.number.doubt))

    @property
    def _length(self) -> int:
        return 1

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StripCoefficient) and self.number == other.number

    def __hash__(self) -> int:
        return hash(self.number)


@dataclass(frozen=True, repr=False)
class StripSeries(Series):
    """Made by `strip_series`."""

    coefficients: tuple[StripCoefficient, ...]

    _combine = staticmethod(combine)

    def _check_gives(self, quantity: Quantity) -> None:
        # In two dimensions every plaquette is temporal, so its coupling is the ratio times β.
        if not (self.quantity == "lnz" and quantity.variable == "beta" and self.theory.beta_ratio):
            raise self._only_its_own("on a strip only lnz gives another quantity, which is the plaquette")

    def _numbers(self, request: Request) -> list[Value[Decimal]]:
        if request.quantity.name == self.quantity:
            return [term.number for term in self.up_to(request.order)]
        check_order(request.quantity, request.order, "ln Z", self.order)
        ratio, terms = Fraction(self.theory.beta_ratio), self.up_to(request.order_of_z)[1:]
        return [_weighted([term.number], [term.order / ratio], KEPT_DIGITS) for term in terms]

    def _changed(self, coupling: str, rows: Sequence[Sequence[fmpq]]) -> Series:
        numbers = [term.number for term in self.coefficients]
        changed = [_weighted(numbers[: len(row)], map(to_fraction, row), KEPT_DIGITS) for row in rows]
        terms = (replace(term, number=number) for term, number in zip(self.coefficients, changed, strict=True))
        return replace(self, coefficients=tuple(terms), coupling=coupling)

    def derived(self, request: Request) -> Series:
        return strip_series(request.setting, self.parameters, self._numbers(request))

    def values(self, request: Request) -> Values:
        return StripValues({self.parameters: self._numbers(request)})


def strip_series(setting: Setting, point: Parameters, numbers: Sequence[Value[Decimal]]) -> StripSeries:
    quantity, theory, lattice, of_flavor, _ = setting
    terms = (StripCoefficient(theory, lattice, n, point, number) for n, number in enumerate(numbers))
    return StripSeries(quantity.name, theory, lattice, point, tuple(terms), of_flavor)


class StripValues(Values):
    """From the coefficients at each point, which are None where the leading eigenvalues are too close."""

    qualifier = " on the strip"

    def __init__(self, found: Mapping[Parameters, Sequence[Value[Decimal]] | None]) -> None:
        self._found = found

    def _terms(self, point: RowPoint) -> Sequence[Value[Decimal]]:
        numbers, order = self._found[point.parameters] or (), point.order or 0
        return numbers[order : order + 1] if point.beta is None else numbers[: order + 1]

    def rounded(self, point: RowPoint, digits: int) -> Value[Decimal]:
        terms = self._terms(point)
        return _summed(terms, point.beta or Fraction(0), digits) if terms else missing(TOO_CLOSE, ESTIMATE)

    def term(self, point: RowPoint, order: int, bits: int) -> Value[arb]:
        """With a round error well above the numerical one, whose last digits differ from machine to machine."""
        if not (terms := self._terms(RowPoint(point.mass, point.mu, None, order))):
            return missing(TOO_CLOSE.format(where="here"), ESTIMATE)
        decade = max(terms[0].doubt.adjusted() + 2, LEAST_DECADE - order // 2)
        with working_precision(bits):
            real, imag = (arb(str(part), f"1e{decade - 1}") for part in terms[0].digits)
            parts = [arb(0) if 0 in part else part.mid() for part in (real, imag)]
            return from_ball(acb(*parts), arb(10) ** decade, ESTIMATE)

    def ball(self, point: RowPoint, bits: int) -> Value[arb]:
        """The errors are the radii of the balls."""
        if not (terms := self._terms(point)):
            return missing(TOO_CLOSE.format(where="here"), source="nothing")
        with working_precision(bits):
            balls = [acb(*(arb(str(part), str(term.error)) for part in term.digits)) for term in terms]
            total = expansion_b([Form(ball, acb(1)) for ball in balls], acb(to_fmpq(point.beta or 0)))
            return from_ball(total.numerator, kind=ESTIMATE)
