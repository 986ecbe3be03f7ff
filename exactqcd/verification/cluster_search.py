"""Which cuts of the linked-cluster expansion a row needs: low orders want many hops, and high orders few."""

import math
from collections.abc import Iterator
from fractions import Fraction

from exactqcd.errors import TooLargeError
from exactqcd.model.question import Cut
from exactqcd.solver.cluster_request import ClusterQuestion, Hopping
from exactqcd.solver.clusters import solve_clusters
from exactqcd.verification.budget import STAGES, Budget
from exactqcd.verification.hopping_references import HoppingSum, HoppingValues, hopping_sum
from exactqcd.verification.points import OUT_OF_REACH, Reference, RowPoint, Setting

FEWEST_HOPS = 8
MOST_HOPS = 32
"""Unless the user names more. Past this, even order 0 in two dimensions takes a minute."""
HIGHEST_ORDER = 12
"""Of ln Z. The estimates are calibrated up to here."""


class ClusterSearch:
    """The cuts that have been solved for one setting, which all its rows share."""

    def __init__(self, setting: Setting, budget: Budget) -> None:
        self.setting, self.budget = setting, budget
        self.most_hops, self.variable = setting.hopping or Hopping(MOST_HOPS, "u")
        self.fewest_hops = min(FEWEST_HOPS, self.most_hops)
        self._solved: dict[Cut, HoppingValues] = {}

    def values(self, order: int, hops: int) -> HoppingValues:
        """The quantity to this order, however long that takes unless the budget is frugal."""
        cut = Cut(order + self.setting.quantity.extra_orders, hops)
        if self.budget.frugal and self.budget.seconds(self._question(cut)) > STAGES[-1]:
            raise TooLargeError("this convention needs a long computation")
        return self._solve(cut)

    def coefficient(self, point: RowPoint, wanted: Fraction, seconds: float) -> Reference:
        """A coefficient, or expansion A or B, with hops added until it is as accurate as wanted."""
        order, found = (point.order or 0) + self.setting.quantity.extra_orders, OUT_OF_REACH
        for hops in range(FEWEST_HOPS, MOST_HOPS + 1, 2):
            if not self._allows(Cut(order, hops), seconds):
                break
            found = self._solve(Cut(order, hops)).reference(point)
            if found.doubt <= wanted or found.cause:
                break
        return found

    def true_value(self, point: RowPoint, wanted: Fraction, seconds: float) -> Reference:
        """The sum at β, with the largest share of its uncertainty lowered until it is as accurate as wanted."""
        if not any(cut.order > self.setting.quantity.extra_orders for cut in self._solved):
            if self.setting.hopping:
                self.values(1, self.most_hops)
            elif self._allows(first := Cut(2, self.fewest_hops), seconds):
                self._solve(first)
            else:
                return OUT_OF_REACH
        while (found := hopping_sum(self.setting, self._solved.values(), point)).reference.doubt > wanted:
            cut = next((cut for cut in self._better_cuts(found) if self._allows(cut, seconds)), None)
            if cut is None:
                break
            self._solve(cut)
        return found.reference

    def _better_cuts(self, found: HoppingSum) -> Iterator[Cut]:
        """The best first. A share that is small beside the largest is not worth lowering."""
        steps = [(share, Cut(cut.order, cut.hops + 2)) for cut, share in found.shares.items()]
        order = max(cut.order for cut in self._solved) + 1
        if found.can_go_on:
            steps.append((found.tail, Cut(order, self.fewest_hops)))
        largest = max((share for share, _ in steps if share < math.inf), default=0)
        for share, cut in sorted(steps, reverse=True):
            cut = cut._replace(hops=min(cut.hops, self.most_hops))
            is_new = not any(solved.covers(cut) for solved in self._solved)
            if is_new and 5 * share >= largest and cut.order <= HIGHEST_ORDER:
                yield cut

    def _question(self, cut: Cut) -> ClusterQuestion:
        return ClusterQuestion(self.setting.quantity, self.setting.theory, self.setting.lattice, cut, self.variable)

    def _allows(self, cut: Cut, seconds: float) -> bool:
        return self.budget.allows(self._question(cut), seconds)

    def _solve(self, cut: Cut) -> HoppingValues:
        if cut not in self._solved:
            question = self._question(cut)
            with self.budget.spending(question):
                free_energy, _ = solve_clusters(question, self.budget.options)
            self._solved[cut] = HoppingValues(self.setting, free_energy)
        return self._solved[cut]
