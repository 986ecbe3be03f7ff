"""References for `verify` from one solved request, with their errors as fractions. True values are estimated here."""

import math
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from flint import acb, arb

from exactqcd.algebra.numbers import to_float
from exactqcd.algebra.precision import working_precision
from exactqcd.methods.method import Method
from exactqcd.model.quantities import QUANTITIES, Quantity
from exactqcd.model.request import RowPoint, Setting
from exactqcd.results.truncation import Envelope, envelope, log_size
from exactqcd.results.value import ESTIMATE, Value, Values, from_ball, missing

PRECISIONS = (128, 1024, 16384)
OUT_OF_REACH = missing("no series is quick to compute here; name an --order", source="nothing")


class References:
    def __init__(self, method: Method) -> None:
        self.request, self.values = method.request, method.values(method.request)
        self._lnz = cache(lambda: method.values(self.request.for_lnz()))
        # Many rows share their mass and μ.
        self.coefficient = lru_cache(4096)(self._coefficient)
        self._envelope = lru_cache(256)(self._envelope_at)

    def _values_of(self, quantity: Quantity) -> Values:
        return self.values if quantity == self.request.quantity else self._lnz()

    def _coefficient(self, quantity: Quantity, mass: Any, mu: Any, order: int, bits: int = PRECISIONS[0]) -> Value[arb]:
        """Of its own quantity, or of ln Z / V."""
        return self._values_of(quantity).ball(RowPoint(mass, mu, None, order), bits)

    def cut(self, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
        """A coefficient, or expansion A or B."""
        for bits in PRECISIONS:
            with working_precision(bits):
                found = self.values.ball(point, bits).rational()
            if found.doubt <= accuracy or found.kind == ESTIMATE:
                break
        return found._replace(source=found.source or point.what_is_cut + self.values.qualifier)

    def true_value(self, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
        """The sum at β, with an estimate of what its cut in β leaves out."""
        setting, whole = self.request.setting, point._replace(order=self.request.order, expansion="B")
        for bits in PRECISIONS:
            total = self._values_of(summed_quantity(setting)).ball(whole, bits)
            if total.real is None:
                return total
            with working_precision(bits):
                if total.kind == ESTIMATE or from_ball(_from_sum(setting, total.ball)).rational().doubt <= accuracy:
                    break
        with working_precision(bits):
            source = f"series to order {self.request.order}{self.values.qualifier}"
            return with_tail(setting, point, total.ball, self._envelope(point.mass, point.mu, bits), source)

    def _envelope_at(self, mass: Any, mu: Any, bits: int) -> Envelope:
        def sizes(quantity: Quantity, order: int) -> list[float]:
            terms = (self.coefficient(quantity, mass, mu, n, bits) for n in range(order + 1))
            return [-math.inf if term.real is None else log_size(term.ball.abs_lower()) for term in terms]

        setting = self.request.setting
        own, lnz = (
            sizes(summed_quantity(setting), self.request.order),
            sizes(QUANTITIES["lnz"], self.request.order_of_z),
        )
        return envelope(setting, RowPoint(mass, mu, None), own, lnz)


def summed_quantity(setting: Setting) -> Quantity:
    """A true Z is taken from ln Z, which converges at any volume."""
    return QUANTITIES["lnz"] if setting.quantity.name == "z" else setting.quantity


def _from_sum(setting: Setting, total: acb) -> acb:
    return (total * setting.lattice.volume).exp() if setting.quantity.name == "z" else total


def with_tail(
    setting: Setting, point: RowPoint, total: acb, shape: Envelope, source: str, hops_error: float = 0
) -> Value[Fraction]:
    """From the `total` of the `summed_quantity` at the point's β, and the envelope of its coefficients."""
    ball, beta = _from_sum(setting, total), to_float(point.beta or Fraction(0))
    error = arb(shape.tail(beta) + hops_error)
    if setting.quantity.name == "z":
        error = abs(ball) * (error * setting.lattice.volume).expm1()
    found = from_ball(ball, error, ESTIMATE).rational()
    is_past_reach = found.real is not None and abs(beta) > shape.reach
    return found._replace(source=source, cause=past_reach(shape.reach) if is_past_reach else "")


def past_reach(reach: float) -> str:
    return f"the series in beta is trusted only up to |beta| = {reach:.3g} here; check at a smaller beta"
