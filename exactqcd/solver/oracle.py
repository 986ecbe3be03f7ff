"""How far `verify` takes each expansion for a row: all orders, or which order with all hops, or which hops too."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

from exactqcd.algebra.precision import working_precision
from exactqcd.errors import ExactQCDError, InputError, TooLargeError
from exactqcd.methods.clusters.method import has_clusters
from exactqcd.methods.options import Options
from exactqcd.methods.strips.method import Strips
from exactqcd.model.parameters import Parameters
from exactqcd.model.request import Request, RowPoint, Setting
from exactqcd.results.truncation import REACH, usual_radius
from exactqcd.results.value import Value, Values
from exactqcd.solver.budget import STAGES, Budget
from exactqcd.solver.chooser import choose
from exactqcd.solver.cluster_search import FEWEST_HOPS, ClusterSearch
from exactqcd.solver.references import OUT_OF_REACH, PRECISIONS, References, past_reach

ORDERS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 24)
"""The steps by which a series is computed further."""
STRIP_ORDERS = (2, 3, 4, 6)
ENOUGH = 10
"""A series need not be closer than this many times the accuracy, which is a fifth of the row's error."""
BARELY_ENOUGH = 40
"""This still decides nearly every row, so no further stage is started to do better."""
QUICK_BETA = 8
"""Beyond this β the sum of all orders is too slow for trying out conventions."""
WIDEST = 16
"""With quarks and more sites than this in its cross-section, even pricing Z takes seconds."""
FEW_MASSES = 2
"""Up to this many masses are solved one by one; more share a series that is symbolic in the mass."""


class SolverOracle:
    """An `Oracle` for the points of one table. With `all_hops`, it cuts no hops unless the setting does."""

    def __init__(self, points: Sequence[RowPoint], options: Options, all_hops: bool = False) -> None:
        self.budget, self.all_hops = Budget(options), all_hops
        self.largest_beta = Fraction(QUICK_BETA)
        self.masses = {point.mass for point in points}
        self.orders: dict[Any, int] = {}
        for point in points:
            self.orders[self._key(point)] = max(point.order or 0, self.orders.get(self._key(point), 0))
        self.highest = max(self.orders.values())
        self._clusters = cache(lambda setting: ClusterSearch(setting, self.budget))
        self._bounded = cache(self._bounded_values)
        self._all_orders = cache(self._sum_all_orders)
        self._at_hand = cache(self._highest_at_hand)

    def __call__(self, setting: Setting, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
        if point.expansion == "exact":
            setting = setting._replace(hopping=None)
        if not has_clusters(setting.quantity) and (setting.hopping or setting.needs_hops):
            raise InputError(f"{setting.quantity.name} needs a small finite lattice without --hops")
        # A convention may have turned the mass into that of rows with lower orders.
        order = max(point.order or 0, self.orders.get(self._key(point), self.highest))
        if (found := self._on_strip(setting, point, order, accuracy)) is not OUT_OF_REACH:
            return found
        if point.beta is None or point.expansion in ("A", "B"):
            return self._cut(setting, point, order, accuracy, insist=True)
        if not point.beta or setting.lattice.dimension == 1:
            found = self._cut(setting, point._replace(beta=None, order=0, expansion=None), 0, accuracy, self.all_hops)
            return found._replace(source=found.source.replace("coefficient", "all orders"))
        if point.order is not None and setting.hopping:
            clusters = self._clusters(setting)
            return clusters.summed([clusters.insist_on(point.order, clusters.most_hops)], point).reference
        if point.order is not None:
            return self._asked_for(setting, point, point.order).true_value(point, accuracy)
        coupling = abs(point.beta) * setting.strongest_ratio
        if not self.budget.is_trying_conventions:
            self.largest_beta = max(self.largest_beta, coupling)
        elif coupling > self.largest_beta:
            return OUT_OF_REACH
        return self._true_value(setting, point, accuracy)

    def _on_strip(self, setting: Setting, point: RowPoint, highest: int, accuracy: Fraction) -> Value[Fraction]:
        """`highest` is the order up to which rows ask for coefficients. OUT_OF_REACH if no strip serves in time."""
        has_values = setting.quantity.variable != "source" and point.expansion in (None, "B")
        if not (has_values and Strips.serves(Request.of(setting, 0))):
            return OUT_OF_REACH
        is_cut = point.beta is None or point.expansion is not None
        named = highest if is_cut else point.order
        may_take_long = named is not None and not self.budget.is_trying_conventions
        found = OUT_OF_REACH
        for order in STRIP_ORDERS if named is None else [named]:
            request = Request.of(setting, order, point.parameters)
            seconds = self.budget.seconds(request)
            is_affordable = seconds < math.inf if may_take_long else seconds <= self.budget.stages[-1]
            if found.doubt <= ENOUGH * accuracy or not is_affordable:
                break
            references = self.budget.solve(request)
            found = references.cut(point, accuracy) if is_cut else references.true_value(point, accuracy)
            if found.real is None:
                break
        return found

    def _cut(self, setting: Setting, point: RowPoint, order: int, accuracy: Fraction, insist: bool) -> Value[Fraction]:
        """A coefficient, or expansion A or B. If the user's rows `insist` on the order, it may take long."""
        clusters = self._clusters(setting)
        if setting.hopping:
            return clusters.solve(clusters.insist_on(order, clusters.most_hops)).cut(point, accuracy)
        seconds = math.inf if _is_for_clusters(setting) else self._cheapest(setting, point, order)[0]
        may_cut_hops = _has_hopping_series(setting) and (setting.needs_hops or not self.all_hops)
        if seconds > STAGES[-1] and may_cut_hops:
            found = clusters.coefficient(point, ENOUGH * accuracy, self.budget.stages[-1])
            if found is OUT_OF_REACH and insist and seconds == math.inf and not self.budget.is_trying_conventions:
                return clusters.solve(clusters.insist_on(point.order or 0, FEWEST_HOPS)).cut(point, accuracy)
            if found.doubt <= ENOUGH * accuracy or seconds == math.inf or not insist:
                return found
        return self._asked_for(setting, point, order).cut(point, accuracy)

    def _true_value(self, setting: Setting, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
        """The proven route first. Then the others, at a rising cost, until one is accurate enough."""
        # Powers of two, so that a point that is asked for again is found.
        bits = accuracy.denominator.bit_length() - accuracy.numerator.bit_length() + 1
        if point.expansion == "exact":
            return self._all_orders(setting, point, bits)
        has_all_hops = not setting.hopping and not _is_for_clusters(setting)
        proven = OUT_OF_REACH
        if has_all_hops and not isinstance(self._bounded(setting), ExactQCDError):
            with suppress(TooLargeError):
                proven = self._all_orders(setting, point, bits)
        if proven.doubt <= ENOUGH * accuracy:
            return proven
        if abs(point.beta or Fraction(0)) > (reach := REACH * usual_radius(setting)):
            return proven._replace(cause=past_reach(reach)) if proven is OUT_OF_REACH else proven
        series = clusters = OUT_OF_REACH
        for seconds in self.budget.stages:
            wanted = accuracy * (ENOUGH if seconds < STAGES[-1] else BARELY_ENOUGH)
            if seconds and min(proven.doubt, series.doubt, clusters.doubt) <= BARELY_ENOUGH * accuracy:
                break
            if has_all_hops:
                series = self._series(setting, point, accuracy, wanted, seconds)
            if _has_hopping_series(setting) and series.doubt > wanted:
                clusters = self._clusters(setting).true_value(point, wanted, seconds)
        reached = [found for found in (proven, series, clusters) if found is not OUT_OF_REACH]
        if not reached and self.budget.refusal:
            raise self.budget.refusal
        return min(reached, key=lambda found: (found.doubt, found.real is None), default=OUT_OF_REACH)

    def _series(
        self, setting: Setting, point: RowPoint, accuracy: Fraction, wanted: Fraction, seconds: float
    ) -> Value[Fraction]:
        """From the highest order at hand, and further while that is needed and takes no longer."""
        first, found = max(self._at_hand(setting, point.mass), ORDERS[0]), OUT_OF_REACH
        for order in [first, *(order for order in ORDERS if order > first)]:
            if found.doubt <= wanted:
                break
            cost, request = self._cheapest(setting, point, order)
            if cost > seconds:
                break
            found = self.budget.solve(request).true_value(point, accuracy)
        return found

    def _highest_at_hand(self, setting: Setting, mass: tuple[Fraction, ...]) -> int:
        order, point = 0, RowPoint(mass, (), None)
        while not self._cheapest(setting, point, order + 1)[0]:
            order += 1
        return order

    def _key(self, point: RowPoint) -> Any:
        return point.mass if len(self.masses) <= FEW_MASSES else None

    def _cheapest(self, setting: Setting, point: RowPoint, order: int) -> tuple[float, Request]:
        """The request that gives the point with all hops, and its seconds for all masses of the table."""
        symbolic, offers = Parameters.symbolic(setting.theory), []
        if len(self.masses) > FEW_MASSES:
            request = Request.of(setting, order)
            offers.append((self.budget.seconds(request), request))
        if not offers or offers[0][0] > STAGES[1]:
            request = Request.of(setting, order, replace(symbolic, mass=point.mass))
            offers.append((self.budget.seconds(request) * (len(self.masses) if point.mass else 1), request))
        return min(offers, key=lambda offer: offer[0])

    def _asked_for(self, setting: Setting, point: RowPoint, order: int) -> References:
        seconds, request = self._cheapest(setting, point, order)
        self.budget.check_quick(seconds)
        return self.budget.solve(request)

    def _bounded_values(self, setting: Setting) -> Values | ExactQCDError:
        """The sum of all orders, or why there is none."""
        request = Request.of(setting, 0, all_orders=True)
        try:
            return choose(request, self.budget.options).values(request)
        except (InputError, TooLargeError) as obstacle:
            return obstacle

    def _sum_all_orders(self, setting: Setting, point: RowPoint, bits: int) -> Value[Fraction]:
        if isinstance(values := self._bounded(setting), ExactQCDError):
            raise values
        found = values.ball(point, bits)
        with working_precision(PRECISIONS[0]):
            return found.rational()._replace(source="all orders")


def _has_hopping_series(setting: Setting) -> bool:
    return setting.theory.has_quarks and has_clusters(setting.quantity)


def _is_for_clusters(setting: Setting) -> bool:
    cross_section = math.prod(sorted(setting.lattice.extents)[:-1])
    return setting.needs_hops or (setting.theory.has_quarks and cross_section > WIDEST)
