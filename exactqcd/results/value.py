"""A value with its error and that error's kind: the one type for series, tables and `verify`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from decimal import Decimal
from fractions import Fraction
from typing import Any, Generic, NamedTuple, TypeVar

from flint import acb, arb

from exactqcd.algebra.precision import working_precision
from exactqcd.model.question import Route
from exactqcd.model.request import RowPoint
from exactqcd.results.rounding import ZERO, Rounded, bits_for, round_ball, round_up

EXACT, BOUND, ESTIMATE = "exact", "bound", "estimate"
SPARE_BITS = 200
"""Beyond the digits that are printed, since expansion A subtracts terms of the size of a power of the volume."""
MAX_BINARY_EXPONENT = 10**5
"""Numbers past this are far outside what a table may print, and would make huge fractions."""

_Real = TypeVar("_Real")


class Unrounded(NamedTuple):
    """A value and its error with more digits than mean anything, so that a figure shows no steps."""

    real: Decimal
    imag: Decimal
    error: Decimal

    @classmethod
    def of(cls, ball: acb, error: arb) -> Unrounded:
        return cls(*(Decimal(part.mid().str(17, radius=False)) for part in (ball.real, ball.imag, error)))


class Value(NamedTuple, Generic[_Real]):
    """The parts are balls while it is computed, Decimals once it is `rounded`, and Fractions once it is `rational`.

    `real` is None where there is no value, and `error` where nothing limits it. The error of an EXACT value is only
    that of its arithmetic. `source` names the route, and `cause` says why the value is missing or falls short.
    """

    real: _Real | None
    imag: _Real
    error: _Real | None
    kind: str = EXACT
    source: str = ""
    cause: str = ""
    unrounded: Unrounded | None = None

    @property
    def doubt(self) -> Any:
        """The error, or infinity if nothing limits it."""
        return math.inf if self.error is None else self.error

    @property
    def ball(self) -> acb:
        return acb(self.real, self.imag)

    @property
    def value(self) -> acb:
        """The name under which the result of `HoppingCoefficient.estimated` was released with its ball."""
        return self.ball

    @property
    def digits(self) -> Rounded:
        assert isinstance(self.real, Decimal) and isinstance(self.imag, Decimal)
        return Rounded(self.real, self.imag)

    def rounded(self: Value[arb], digits: int) -> Value[Decimal]:
        """To `digits` at most, with the error rounded up. An estimate ends at its error's second digit."""
        with working_precision(bits_for(digits) + SPARE_BITS):
            last = round_up(self.doubt).as_tuple().exponent if self.doubt > 0 else None
            real, imag = (_to_place(part, last, digits) for part in (self.real, self.imag))
            rounding = abs(self.ball.mid() - acb(arb(str(real)), arb(str(imag))))
            error = round_up(self.doubt + rounding) if self.doubt > 0 or real or imag else ZERO
        return Value(real, imag, error, self.kind, self.source, self.cause)

    def for_a_row(self: Value[arb], digits: int) -> Value[Decimal]:
        """As `rounded`, with the `unrounded` numbers beside it."""
        return self.rounded(digits)._replace(unrounded=Unrounded.of(self.ball, arb(self.doubt)))

    def rational(self: Value[arb]) -> Value[Fraction]:
        """With the radius of the balls added to the error."""
        if self.real is None or not self.ball.is_finite() or self.ball.abs_upper() > arb(2) ** MAX_BINARY_EXPONENT:
            return missing(self.cause, self.kind, self.source)
        (real, of_real), (imag, of_imag) = map(_centre_and_radius, (self.real, self.imag))
        error = None
        if self.doubt < arb(2) ** MAX_BINARY_EXPONENT:
            error = _fraction(of_real.max(of_imag).upper()) + _fraction(self.doubt)
        return Value(real, imag, error, self.kind, self.source, self.cause)


def from_ball(ball: acb, error: arb | int = 0, kind: str = EXACT) -> Value[arb]:
    return Value(ball.real, ball.imag, arb(error), kind)


def missing(cause: str = "", kind: str = EXACT, source: str = "") -> Value[Any]:
    return Value(None, Fraction(0), None, kind, source, cause)


def _to_place(ball: arb, last: Any, digits: int) -> Decimal:
    if not (ball > 0 or ball < 0):
        return ZERO
    if last is not None:
        leading = abs(ball).log_base(10).mid().floor().unique_fmpz()
        digits = min(digits, int(leading) - last + 1)
    # Any neighbour will do at a tie, since the error includes the rounding.
    nudged = (ball.mid() * (1 + arb(2) ** -bits_for(digits) * 2**20)).mid()
    return (round_ball(nudged, digits) or ZERO) if digits > 0 else ZERO


def _centre_and_radius(part: arb) -> tuple[Fraction, arb]:
    """A part that cannot be told from zero is shown as zero."""
    return (Fraction(0), part.abs_upper()) if 0 in part else (_fraction(part), part.rad())


def _fraction(number: arb) -> Fraction:
    mantissa, exponent = map(int, number.mid().man_exp())
    if exponent < -2 * MAX_BINARY_EXPONENT:
        return Fraction(0)
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)


class Values(ABC):
    """One quantity at many points, from whatever method: a coefficient, or an expansion at some β.

    `routes` are those of a cross-check, and `qualifier` ends the name of a source, as in " on the strip".
    """

    routes: tuple[Route, ...] = ()
    qualifier = ""

    @abstractmethod
    def rounded(self, point: RowPoint, digits: int) -> Value[Decimal]:
        """For a table. A `cause` is its note, with {where} for the rows and {error} for the largest of their errors."""

    @abstractmethod
    def ball(self, point: RowPoint, bits: int) -> Value[arb]:
        """For further arithmetic, with about so many bits where the method has that many."""

    def term(self, point: RowPoint, order: int, bits: int) -> Value[arb]:
        """The best estimate of a coefficient of the uncut theory, for a sum at the point's β."""
        return self.ball(RowPoint(point.mass, point.mu, None, order), bits)
