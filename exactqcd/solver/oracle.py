"""The references of `verify`: true values as `best` gives them, and the coefficients or cut sums that rows name."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError, TooLargeError
from exactqcd.methods.clusters.method import has_clusters
from exactqcd.model.request import Request, RowPoint, Setting, strongest_ratio
from exactqcd.results.value import ESTIMATE, Value, Values
from exactqcd.solver.best import Best, NothingServesError
from exactqcd.solver.budget import Budget
from exactqcd.solver.ladder import MOST_HOPS, Ladder, Rung
from exactqcd.solver.whole_series import OUT_OF_REACH

ENOUGH = 10
"""A series need not be closer than this many times the accuracy, which is a fifth of the row's error."""
PRECISIONS = (128, 1024, 16384)
FIRST_HOPS = 8
QUICK_BETA = 8
"""Beyond this β the sum of all orders is too slow for trying out conventions."""


class SolverOracle:
    """An `Oracle` for the points of one table. With `all_hops`, it cuts no hops unless the setting does."""

    def __init__(self, points: Sequence[RowPoint], budget: Budget, all_hops: bool = False) -> None:
        self.points, self.budget, self.all_hops = points, budget, all_hops
        self.highest = max(point.order or 0 for point in points)
        self.largest_beta = Fraction(QUICK_BETA)
        self._best, self._ladder = cache(self._best_for), cache(lambda setting: Ladder(setting, points, budget))

    def _best_for(self, setting: Setting, order: int | None) -> Best:
        return Best(
            setting, [point._replace(beta=point.beta or Fraction(1)) for point in self.points], self.budget, order
        )

    def __call__(self, setting: Setting, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
        if point.expansion == "exact":
            request = Request.of(setting._replace(hopping=None), 0, all_orders=True)
            bits = accuracy.denominator.bit_length() - accuracy.numerator.bit_length() + 1
            found = self.budget.values(request).ball(point, bits)
            with working_precision(PRECISIONS[0] + bits):
                return found.rational()._replace(source="all orders")
        if not has_clusters(setting.quantity) and (setting.hopping or setting.needs_hops):
            raise InputError(f"{setting.quantity.name} needs a small finite lattice without --hops")
        if point.beta is None or point.expansion:
            return self._cut(setting, point, accuracy)
        coupling = abs(point.beta) * strongest_ratio(setting.theory, setting.lattice)
        if not self.budget.is_trying_conventions:
            self.largest_beta = max(self.largest_beta, coupling)
        elif coupling > self.largest_beta:
            return OUT_OF_REACH
        return self._true_value(setting, point, accuracy)

    def _true_value(self, setting: Setting, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
        """An order or hops that the user names are computed however long that takes."""
        best, named = self._best(setting, point.order), []
        order = setting.quantity.extra_orders + (1 if point.order is None else point.order)
        if setting.hopping:
            named = [Rung(order, setting.hopping.hops)]
        elif point.order is not None:
            named = [best.ladder.cheapest(order)]
        if named and self.budget.is_trying_conventions and best.ladder.seconds(named[0]) > self.budget.total:
            raise TooLargeError("this convention needs a long computation")
        try:
            return best.within(point, accuracy, ENOUGH, named)
        except NothingServesError as refusal:
            return OUT_OF_REACH._replace(cause=refusal.args[0])

    def _cut(self, setting: Setting, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
        """A coefficient, or expansion A or B. With all hops if that is affordable or insisted on."""
        ladder, order = self._ladder(setting), self.highest + setting.quantity.extra_orders
        if setting.hopping:
            return _reference(self.budget.insisted_on(Request.of(setting, self.highest)), point, accuracy)
        whole = ladder.cheapest(order) if ladder.has_all_hops else Rung(order, at_point=True)
        seconds = ladder.seconds(whole) if ladder.has_all_hops else math.inf
        may_cut_hops = ladder.has_hops and (setting.needs_hops or not self.all_hops)
        if seconds > self.budget.total and may_cut_hops and (seconds == math.inf or not ladder.is_strip):
            found = self._with_hops(ladder, point, accuracy, must=seconds == math.inf)
            if found.doubt <= ENOUGH * accuracy or seconds == math.inf:
                return found
        return _reference(self.budget.insisted_on(ladder.request(whole, point)), point, accuracy)

    def _with_hops(self, ladder: Ladder, point: RowPoint, accuracy: Fraction, must: bool) -> Value[Fraction]:
        """With hops added until it is accurate enough. If there `must` be a value, the first may take long."""
        order, found = (point.order or 0) + ladder.setting.quantity.extra_orders, OUT_OF_REACH
        for hops in range(FIRST_HOPS, MOST_HOPS + 1, 2):
            is_needed = must and found is OUT_OF_REACH and not self.budget.is_trying_conventions
            if ladder.seconds(rung := Rung(order, hops)) > self.budget.stages[-1] and not is_needed:
                break
            found = _reference(self.budget.values(ladder.request(rung, point)), point, accuracy)
            if found.doubt <= ENOUGH * accuracy or found.cause:
                break
        return found


def _reference(values: Values, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
    for bits in PRECISIONS:
        with working_precision(bits):
            found = values.ball(point, bits).rational()
        if found.doubt <= accuracy or found.kind == ESTIMATE:
            break
    return found._replace(source=found.source or point.what_is_cut + values.qualifier)
