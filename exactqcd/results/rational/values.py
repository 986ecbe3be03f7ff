"""A series with all hops at many points. From Z, the arithmetic of series is done on balls, point by point."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache

from flint import acb, arb

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.precision import working_precision
from exactqcd.model.question import Route
from exactqcd.model.request import Request, RowPoint
from exactqcd.results.evaluation import Evaluator, FormRule, ZeroOfZError, to_ball
from exactqcd.results.forms import expansion_a, expansion_b
from exactqcd.results.value import Value, Values, from_ball, missing

_VANISHING = {
    "A": "the truncated Z vanishes {where}, so expansion A has no value there",
    "B": "Z_0 vanishes {where}, so expansion B has no value there",
    None: "Z_0 vanishes {where}, so the series has no value there",
}


class RationalValues(Values):
    """`evaluator` takes whether it is for expansion A, and the order."""

    def __init__(
        self, request: Request, evaluator: Callable[[bool, int], Evaluator], routes: tuple[Route, ...]
    ) -> None:
        self._request, self._evaluator, self.routes = request, cache(evaluator), routes
        # Many rows share their mass and μ.
        self._prepared = lru_cache(256)(Evaluator.prepared)

    def _formula(self, point: RowPoint) -> FormRule:
        quantity, lattice, count = self._request.quantity, self._request.lattice, (point.order or 0) + 1
        if point.beta is None:
            return lambda forms, beta: forms[count - 1]
        if point.expansion == "A":
            count += quantity.extra_orders
            return lambda rows, beta: expansion_a(quantity, lattice, [row[:count] for row in rows], beta)
        return lambda forms, beta: expansion_b(forms[:count], beta)

    def rounded(self, point: RowPoint, digits: int) -> Value[Decimal]:
        evaluator = self._evaluator(point.expansion == "A", point.order)
        try:
            number = evaluator.rounded(self._formula(point), point.parameters, point.beta or Fraction(0), digits)
        except ZeroOfZError:
            return missing(_VANISHING[point.expansion])
        return Value(number.real, number.imag, Decimal(0))

    def ball(self, point: RowPoint, bits: int) -> Value[arb]:
        evaluator = self._evaluator(point.expansion == "A", self._request.order)
        with working_precision(bits):
            prepared = self._prepared(evaluator, point.parameters, bits)
            return from_ball(to_ball(self._formula(point)(prepared, acb(to_fmpq(point.beta or 0)))))
