"""Where `verify` gets its values: the sum of all orders, a series with all hops, a strip, or linked clusters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from exactqcd.errors import InputError, TooLargeError
from exactqcd.finite_beta.expansion import ExactExpansion, has_exact_expansion
from exactqcd.model.insertion import Insertion
from exactqcd.model.question import Question
from exactqcd.reading.printed_numbers import ZERO
from exactqcd.solver.cluster_request import ClusterQuestion, has_clusters
from exactqcd.solver.clusters import solve_clusters
from exactqcd.solver.options import Options
from exactqcd.solver.request import question_for, solve_z
from exactqcd.verification.budget import STAGES, Budget
from exactqcd.verification.cluster_search import FEWEST_HOPS, ClusterSearch
from exactqcd.verification.hopping_references import HoppingValues, hopping_sum
from exactqcd.verification.points import OUT_OF_REACH, Reference, RowPoint, Setting
from exactqcd.verification.references import GaugeValues, SeriesValues, enclosed, past_reach
from exactqcd.verification.strip_references import StripSearch
from exactqcd.verification.truncation import REACH, usual_radius

ORDERS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 24)
"""The steps by which a series is computed further."""
ENOUGH = 10
"""A series need not be closer than this many times the accuracy, which is a fifth of the row's error."""
BARELY_ENOUGH = 40
"""This still decides nearly every row, so no further stage is started to do better."""
FRUGAL_BETA = 8
"""Beyond this β the sum of all orders is too slow for trying out conventions."""
WIDEST = 16
"""With quarks and more sites than this in its cross-section, even pricing Z takes seconds."""
FEW_MASSES = 2
"""Up to this many masses are solved one by one; more share a series that is symbolic in the mass."""


class SolverOracle:
    """An `Oracle` for the points of one table. With `all_hops`, it cuts no hops unless the setting does."""

    def __init__(self, points: Sequence[RowPoint], options: Options, all_hops: bool = False) -> None:
        self.budget, self.all_hops = Budget(options), all_hops
        self.largest_beta = Fraction(FRUGAL_BETA)
        self.masses = {point.mass for point in points}
        self.orders: dict[Any, int] = {}
        for point in points:
            self.orders[self._key(point)] = max(point.order or 0, self.orders.get(self._key(point), 0))
        self.highest = max(self.orders.values())
        self._exact = cache(
            lambda setting: ExactExpansion(setting.theory, setting.lattice, options, _insertion(setting))
        )
        self._clusters = cache(lambda setting: ClusterSearch(setting, self.budget))
        self._strips = cache(lambda setting: StripSearch(setting, self.budget))
        self._values = cache(self._solve)
        self._all_orders = cache(self._sum_all_orders)
        self._at_hand = cache(self._highest_at_hand)

    def __call__(self, setting: Setting, point: RowPoint, accuracy: Fraction) -> Reference:
        if point.expansion == "exact":
            setting = setting._replace(hopping=None)
        if not has_clusters(setting.quantity) and (setting.hopping or setting.needs_hops):
            raise InputError(f"{setting.quantity.name} needs a small finite lattice without --hops")
        # A convention may have turned the mass into that of rows with lower orders.
        order = max(point.order or 0, self.orders.get(self._key(point), self.highest))
        if StripSearch.serves(setting, point):
            found = self._strips(setting).reference(point, order, ENOUGH * accuracy)
            if found is not OUT_OF_REACH:
                return found
        if point.beta is None or point.expansion in ("A", "B"):
            return self._cut(setting, point, order, accuracy, insist=True)
        if not point.beta or setting.lattice.dimension == 1:
            found = self._cut(setting, point._replace(beta=None, order=0), 0, accuracy, insist=self.all_hops)
            return found._replace(source=found.source.replace("coefficient", "all orders"))
        if point.order is not None and setting.hopping:
            return hopping_sum(setting, [self._named_hops(setting, point.order)], point).reference
        if point.order is not None:
            return self._asked_for(setting, point, point.order).estimate(point, accuracy)
        coupling = abs(point.beta) * setting.strongest_ratio
        if not self.budget.frugal:
            self.largest_beta = max(self.largest_beta, coupling)
        elif coupling > self.largest_beta:
            return OUT_OF_REACH
        return self._true_value(setting, point, accuracy)

    def _cut(self, setting: Setting, point: RowPoint, order: int, accuracy: Fraction, insist: bool) -> Reference:
        """A coefficient, or expansion A or B. If the user's rows `insist` on the order, it may take long."""
        if setting.hopping:
            return self._named_hops(setting, order).reference(point)
        seconds = math.inf if _is_for_clusters(setting) else self._cheapest(setting, point, order)[0]
        if (
            seconds > STAGES[-1]
            and setting.theory.flavors
            and has_clusters(setting.quantity)
            and (setting.needs_hops or not self.all_hops)
        ):
            clusters = self._clusters(setting)
            found = clusters.coefficient(point, ENOUGH * accuracy, self.budget.stages[-1])
            if found is OUT_OF_REACH and insist and seconds == math.inf and not self.budget.frugal:
                return clusters.values(point.order or 0, FEWEST_HOPS).reference(point)
            if found.doubt <= ENOUGH * accuracy or seconds == math.inf or not insist:
                return found
        return self._asked_for(setting, point, order).reference(point, accuracy)

    def _true_value(self, setting: Setting, point: RowPoint, accuracy: Fraction) -> Reference:
        """The proven route first. Then the others, at a rising cost, until one is accurate enough."""
        has_all_hops = not setting.hopping and not _is_for_clusters(setting)
        best = OUT_OF_REACH
        if point.expansion == "exact" or (
            has_all_hops and has_exact_expansion(setting.theory, setting.lattice, _insertion(setting))
        ):
            # Powers of two, so that a point that is asked for again is found.
            bits = accuracy.denominator.bit_length() - accuracy.numerator.bit_length() + 1
            try:
                best = self._all_orders(setting, point, bits)
            except TooLargeError:
                if point.expansion == "exact":
                    raise
        if point.expansion == "exact" or best.doubt <= ENOUGH * accuracy:
            return best
        if abs(point.beta or ZERO) > (reach := REACH * usual_radius(setting)):
            return best._replace(cause=past_reach(reach)) if best is OUT_OF_REACH else best
        series = clusters = OUT_OF_REACH
        for seconds in self.budget.stages:
            wanted = accuracy * (ENOUGH if seconds < STAGES[-1] else BARELY_ENOUGH)
            if seconds and min(best.doubt, series.doubt, clusters.doubt) <= BARELY_ENOUGH * accuracy:
                break
            if has_all_hops:
                series = self._series(setting, point, accuracy, wanted, seconds)
            if setting.theory.flavors and has_clusters(setting.quantity) and series.doubt > wanted:
                clusters = self._clusters(setting).true_value(point, wanted, seconds)
        if best is series is clusters and self.budget.refusal:
            raise self.budget.refusal
        return min(best, series, clusters, key=lambda found: (found.doubt, found is OUT_OF_REACH, found.real is None))

    def _series(
        self, setting: Setting, point: RowPoint, accuracy: Fraction, wanted: Fraction, seconds: float
    ) -> Reference:
        """From the highest order at hand, and further while that is needed and takes no longer."""
        first, found = self._at_hand(setting, point.mass), OUT_OF_REACH
        for order in [first] * (first > 0) + [order for order in ORDERS if order > first]:
            if found.doubt <= wanted:
                break
            cost, question = self._cheapest(setting, point, order)
            if cost > seconds:
                break
            found = self._values(setting, question).estimate(point, accuracy)
        return found

    def _highest_at_hand(self, setting: Setting, mass: tuple[Fraction, ...]) -> int:
        order, point = 0, RowPoint(mass, (), None)
        while not self._cheapest(setting, point, order + 1)[0]:
            order += 1
        return order

    def _key(self, point: RowPoint) -> Any:
        return point.mass if len(self.masses) <= FEW_MASSES else None

    def _cheapest(self, setting: Setting, point: RowPoint, order: int) -> tuple[float, Question | ClusterQuestion]:
        """The question that gives the point with all hops, and its seconds for all masses of the table."""
        quantity, theory, lattice, of_flavor, _ = setting
        if clusters := ClusterQuestion.of(quantity, theory, lattice, order, None):
            return self.budget.seconds(clusters), clusters
        costs = []
        for masses in [point.mass] if len(self.masses) <= FEW_MASSES else [None, point.mass]:
            question = question_for(quantity, theory, lattice, order, masses, of_flavor)
            costs.append((self.budget.seconds(question) * (len(self.masses) if question.mass else 1), question))
            if costs[-1][0] <= STAGES[1]:
                break
        return min(costs, key=lambda cost: cost[0])

    def _asked_for(self, setting: Setting, point: RowPoint, order: int) -> SeriesValues:
        seconds, question = self._cheapest(setting, point, order)
        if self.budget.frugal and seconds > STAGES[-1]:
            raise TooLargeError("this convention needs a long computation")
        return self._values(setting, question)

    def _named_hops(self, setting: Setting, order: int) -> HoppingValues:
        clusters = self._clusters(setting)
        return clusters.values(order, clusters.most_hops)

    def _solve(self, setting: Setting, question: Question | ClusterQuestion) -> SeriesValues:
        with self.budget.spending(question):
            if isinstance(question, ClusterQuestion):
                return GaugeValues(setting, solve_clusters(question, self.budget.options)[0])
            return SeriesValues(setting, solve_z(question, self.budget.options))

    def _sum_all_orders(self, setting: Setting, point: RowPoint, bits: int) -> Reference:
        mass, mu, beta = point.mass, point.mu, point.beta or ZERO
        quantity, exact, accuracy = setting.quantity, self._exact(setting), Fraction(2) ** -bits
        flavor = None if setting.of_flavor is None else setting.of_flavor - 1

        def to_digits(digits: int, accuracy: Fraction | None) -> Reference:
            balls = exact.enclosures(mass, mu, beta, quantity.variable, quantity.derivatives, flavor, digits)
            return enclosed(setting, balls, digits, accuracy)

        if quantity.name == "z":  # its digits count from its size, whereas the others are near 1
            rough = to_digits(2, None)
            size = abs(rough.real or ZERO) + abs(rough.imag) or Fraction(1)
            bits += size.numerator.bit_length() - size.denominator.bit_length()
        return to_digits(min(max(2, math.ceil(bits * math.log10(2))), 1100), accuracy)


def _insertion(setting: Setting) -> Insertion | None:
    return setting.quantity.insertion(setting.lattice, setting.of_flavor)


def _is_for_clusters(setting: Setting) -> bool:
    cross_section = math.prod(sorted(setting.lattice.extents)[:-1])
    return setting.needs_hops or (bool(setting.theory.flavors) and cross_section > WIDEST)
