"""Values at all orders in β, each with a proven bound."""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from flint import acb, arb

from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError
from exactqcd.methods.all_orders.expansion import ExactExpansion
from exactqcd.methods.method import Method
from exactqcd.methods.options import Options
from exactqcd.methods.pipeline import Estimate
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import Quantity
from exactqcd.model.request import Request, RowPoint
from exactqcd.results.evaluation import to_ball
from exactqcd.results.forms import from_derivatives
from exactqcd.results.rounding import ZERO, bits_for, round_ball, round_up
from exactqcd.results.value import BOUND, Value, Values, from_ball, missing

_MOST_DIGITS = 1100


class AllOrders(Method):
    @staticmethod
    def serves(request: Request) -> bool:
        return request.all_orders

    def __init__(self, request: Request, options: Options) -> None:
        super().__init__(request, options)
        insertion = request.quantity.insertion(request.lattice, request.of_flavor)
        self._expansion = ExactExpansion(request.theory, request.lattice, options, insertion)

    def estimate(self) -> Estimate:
        raise InputError("the expansion exact decides on its work as it goes; --dry-run plans only A and B")

    def values(self, request: Request) -> Values:
        return _BoundedValues(self._expansion, request)


class _BoundedValues(Values):
    def __init__(self, expansion: ExactExpansion, request: Request) -> None:
        self._expansion, self._request = expansion, request

    def _enclosures(self, point: RowPoint, digits: int) -> Iterator[tuple[acb, ...]]:
        quantity, of_flavor = self._request.quantity, self._request.of_flavor
        beta, flavor = point.beta or Fraction(0), None if of_flavor is None else of_flavor - 1
        return self._expansion.enclosures(
            point.mass, point.mu, beta, quantity.variable, quantity.derivatives, flavor, digits
        )

    def rounded(self, point: RowPoint, digits: int) -> Value[Decimal]:
        return enclosed_value(self._request.quantity, self._request.lattice, self._enclosures(point, digits), digits)

    def ball(self, point: RowPoint, bits: int) -> Value[arb]:
        """Within 2^-bits, unless the work limit comes first."""
        relative_bits = bits
        if self._request.quantity.name == "z":  # its digits count from its size, whereas the others are near 1
            rough = self._within(point, 2, math.inf).rational()
            size = abs(rough.real or Fraction(0)) + abs(rough.imag) or Fraction(1)
            relative_bits += size.numerator.bit_length() - size.denominator.bit_length()
        digits = min(max(2, math.ceil(relative_bits * math.log10(2))), _MOST_DIGITS)
        return self._within(point, digits, Fraction(2) ** -bits)

    def _within(self, point: RowPoint, digits: int, accuracy: Fraction | float) -> Value[arb]:
        for derivatives in self._enclosures(point, digits):
            with working_precision(8 * digits + 128):
                form = from_derivatives(self._request.quantity, self._request.lattice, derivatives)
                found = from_ball(to_ball(form), kind=BOUND)
                if found.rational().doubt <= accuracy:
                    break
        return found


def enclosed_value(
    quantity: Quantity, lattice: Lattice, enclosures: Iterable[Sequence[acb]], digits: int
) -> Value[Decimal]:
    """The value with a bound on its error, from ever tighter balls of Z's derivatives.

    If the balls run out first, the value keeps only the digits that are certain, and one at least.
    """
    ball = acb("nan")
    for derivatives in enclosures:
        with working_precision(2 * bits_for(digits)):
            ball = to_ball(from_derivatives(quantity, lattice, derivatives))
            if complete := None not in (round_ball(ball.real, digits), round_ball(ball.imag, digits)):
                break
    if not ball.is_finite():
        return missing("Z vanishes, or cannot be told from zero within the bound reached, {where}", BOUND)
    with working_precision(2 * bits_for(digits)):
        real, imag = _certain_digits(ball.real, digits), _certain_digits(ball.imag, digits)
        error = round_up((ball - acb(arb(str(real)), arb(str(imag)))).abs_upper())
    shortfall = f"{digits} digits were not reached {{where}}; fewer are printed, with the error bound that was reached"
    return Value(real, imag, error, BOUND, cause="" if complete else shortfall + " (at most {error})")


def _certain_digits(ball: arb, digits: int) -> Decimal:
    if not (ball > 0 or ball < 0):
        return ZERO
    for count in range(min(digits, ball.rel_accuracy_bits() // 3 + 2), 0, -1):
        if (rounded := round_ball(ball, count)) is not None:
            return rounded
    return round_ball(ball.mid(), 1) or round_ball(ball.mid(), 2) or ZERO
