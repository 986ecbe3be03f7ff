"""References from strips, which hold all hops. Their uncertainty is an estimate."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import acb, arb

from exactqcd.model.strip import is_strip
from exactqcd.model.theory import RootedTheory
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import Form, Quantity
from exactqcd.results.strip import TOO_CLOSE
from exactqcd.solver.strips import StripQuestion, solve_strip
from exactqcd.verification.budget import Budget
from exactqcd.verification.points import OUT_OF_REACH, Reference, RowPoint, Setting
from exactqcd.verification.references import SeriesValues

_ORDERS = (2, 3, 4, 6)
"""The steps by which the series is computed further for a true value."""
_ANY_ACCURACY = Fraction(1)
"""More precision would not lessen the error of a strip."""


class _TooClose(Exception):
    pass


class _StripValues(SeriesValues):
    def __init__(self, setting: Setting, order: int, budget: Budget) -> None:
        self._begin(setting, order + setting.quantity.extra_orders)
        self._options, self._solved = budget.options, lru_cache(4096)(solve_strip)

    def question(self, quantity: Quantity, point: Parameters) -> StripQuestion:
        own, theory, lattice, of_flavor, _ = self.setting
        order = self.order + own.extra_orders - quantity.extra_orders
        return StripQuestion(quantity, theory, lattice, order, of_flavor if quantity == own else None, (point,))

    def _forms_at(self, quantity: Quantity, *key: Any) -> list[Form]:
        point = Parameters(*key[:2])
        if (numbers := self._solved(self.question(quantity, point), self._options)[point]) is None:
            raise _TooClose
        return [Form(acb(*(arb(str(part), str(error)) for part in value)), acb(1)) for value, error in numbers]


class StripSearch:
    """The orders that have been solved for one setting."""

    def __init__(self, setting: Setting, budget: Budget) -> None:
        self.setting, self.budget = setting, budget
        self._values = lru_cache(None)(lambda order: _StripValues(setting, order, budget))

    @staticmethod
    def serves(setting: Setting, point: RowPoint) -> bool:
        has_values = setting.quantity.variable != "source" and point.expansion in (None, "B")
        is_whole = not isinstance(setting.theory, RootedTheory)
        return has_values and is_whole and not setting.hopping and is_strip(setting.theory, setting.lattice, None)

    def reference(self, point: RowPoint, highest: int, wanted: Fraction) -> Reference:
        """`highest` is the order up to which rows ask for coefficients. OUT_OF_REACH if the strip takes too long."""
        is_cut, found = point.beta is None or point.expansion is not None, OUT_OF_REACH
        is_named = is_cut or point.order is not None
        for order in [highest] if is_cut else _ORDERS if point.order is None else [point.order]:
            values = self._values(order)
            seconds = self.budget.seconds(values.question(self.setting.quantity, Parameters(point.mass, point.mu)))
            limit = self.budget.stages[-1] if self.budget.frugal or not is_named else math.inf
            if found.doubt <= wanted or seconds > limit or seconds == math.inf:
                break
            try:
                found = (values.reference if is_cut else values.estimate)(point, _ANY_ACCURACY)
            except _TooClose:
                return OUT_OF_REACH._replace(cause=TOO_CLOSE % "here")
            found = found._replace(source=f"{found.source} on the strip", estimated=True)
        return found
