"""Values with a proven bound, from ever tighter balls."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction

from flint import acb, arb

from exactqcd.algebra.precision import working_precision
from exactqcd.model.request import RowPoint
from exactqcd.results.rounding import ZERO, bits_for, round_ball, round_up
from exactqcd.results.value import BOUND, Unrounded, Value, Values, from_ball, missing

_MOST_DIGITS = 1100


class BoundedValues(Values):
    is_extensive = False

    @abstractmethod
    def enclosures(self, point: RowPoint, digits: int) -> Iterator[acb]:
        """Ever tighter balls round the value, until the work limit. The first aims at so many digits."""

    def rounded(self, point: RowPoint, digits: int) -> Value[Decimal]:
        return enclosed_value(self.enclosures(point, digits), digits)

    def ball(self, point: RowPoint, bits: int) -> Value[arb]:
        """Within 2^-bits, unless the work limit comes first. Digits count from the size of a value that is large."""
        rough = self._within(point, 2, math.inf).rational() if self.is_extensive else missing()
        size = abs(rough.real or Fraction(0)) + abs(rough.imag) or Fraction(1)
        relative_bits = bits + size.numerator.bit_length() - size.denominator.bit_length()
        digits = min(max(2, math.ceil(relative_bits * math.log10(2))), _MOST_DIGITS)
        return self._within(point, digits, Fraction(2) ** -bits)

    def _within(self, point: RowPoint, digits: int, accuracy: Fraction | float) -> Value[arb]:
        found = from_ball(acb("nan"), kind=BOUND)
        for ball in self.enclosures(point, digits):
            with working_precision(8 * digits + 128):
                found = from_ball(ball, kind=BOUND)
                if found.rational().doubt <= accuracy:
                    break
        return found


def enclosed_value(enclosures: Iterable[acb], digits: int) -> Value[Decimal]:
    """The value with a bound on its error.

    If the balls run out first, the value keeps only the digits that are certain, and one at least.
    """
    ball = acb("nan")
    for ball in enclosures:
        with working_precision(2 * bits_for(digits)):
            if complete := None not in (round_ball(ball.real, digits), round_ball(ball.imag, digits)):
                break
    if not ball.is_finite():
        return missing("Z vanishes, or cannot be told from zero within the bound reached, {where}", BOUND)
    with working_precision(2 * bits_for(digits)):
        real, imag = _certain_digits(ball.real, digits), _certain_digits(ball.imag, digits)
        error = round_up((ball - acb(arb(str(real)), arb(str(imag)))).abs_upper())
    shortfall = f"{digits} digits were not reached {{where}}; fewer are printed, with the error bound that was reached"
    cause = "" if complete else shortfall + " (at most {error})"
    return Value(real, imag, error, BOUND, cause=cause, unrounded=Unrounded.of(ball, ball.rad()))


def _certain_digits(ball: arb, digits: int) -> Decimal:
    if not (ball > 0 or ball < 0):
        return ZERO
    for count in range(min(digits, ball.rel_accuracy_bits() // 3 + 2), 0, -1):
        if (rounded := round_ball(ball, count)) is not None:
            return rounded
    return round_ball(ball.mid(), 1) or round_ball(ball.mid(), 2) or ZERO
