"""Which cuts of the linked-cluster expansion a row needs: low orders want many hops, and high orders few."""

import math
from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from exactqcd.algebra.numbers import to_float, to_fmpq
from exactqcd.algebra.precision import working_precision
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.question import Cut
from exactqcd.model.request import Hopping, Request, RowPoint, Setting
from exactqcd.results.truncation import envelope, log_size
from exactqcd.results.value import Value
from exactqcd.solver.budget import Budget
from exactqcd.solver.references import OUT_OF_REACH, References, summed_quantity, with_tail

FEWEST_HOPS = 8
MOST_HOPS = 32
"""Unless the user names more. Past this, even order 0 in two dimensions takes a minute."""
HIGHEST_ORDER = 12
"""Of ln Z. The estimates are calibrated up to here."""
_BITS = 400


class HoppingSum(NamedTuple):
    """A true value, with the share of its error that comes from the hops of each order and from the `tail`."""

    reference: Value[Fraction]
    shares: dict[Cut, float]
    tail: float
    can_go_on: bool
    """False if the series does not apply at some order, so that higher ones are of no use."""


class ClusterSearch:
    """The cuts of ln Z that have been solved for one setting, which all its rows share."""

    def __init__(self, setting: Setting, budget: Budget) -> None:
        self.setting, self.budget, self._extra = setting, budget, setting.quantity.extra_orders
        self.most_hops, self.variable = setting.hopping or Hopping(MOST_HOPS, "u")
        self.fewest_hops = min(FEWEST_HOPS, self.most_hops)
        self._solved: dict[Cut, References] = {}

    def insist_on(self, order: int, hops: int) -> Cut:
        """Solve for the quantity to this order, however long that takes."""
        cut = Cut(order + self._extra, hops)
        self.budget.check_quick(self.budget.seconds(self._request(cut)))
        self.solve(cut)
        return cut

    def coefficient(self, point: RowPoint, wanted: Fraction, seconds: float) -> Value[Fraction]:
        """A coefficient, or expansion A or B, with hops added until it is as accurate as wanted."""
        order, found = (point.order or 0) + self._extra, OUT_OF_REACH
        for hops in range(FEWEST_HOPS, MOST_HOPS + 1, 2):
            if not self._allows(Cut(order, hops), seconds):
                break
            found = self.solve(Cut(order, hops)).cut(point, wanted)
            if found.doubt <= wanted or found.cause:
                break
        return found

    def true_value(self, point: RowPoint, wanted: Fraction, seconds: float) -> Value[Fraction]:
        """The sum at β, with the largest share of its error lowered until it is as accurate as wanted."""
        if not any(cut.order > self._extra for cut in self._solved):
            if self.setting.hopping:
                self.insist_on(1, self.most_hops)
            elif self._allows(first := Cut(2, self.fewest_hops), seconds):
                self.solve(first)
            else:
                return OUT_OF_REACH
        while (found := self.summed(self._solved, point)).reference.doubt > wanted:
            cut = next((cut for cut in self._better_cuts(found) if self._allows(cut, seconds)), None)
            if cut is None:
                break
            self.solve(cut)
        return found.reference

    def summed(self, cuts: Collection[Cut], point: RowPoint) -> HoppingSum:
        """The sum of the series at the point's β, with each order from the cut that holds it with the most hops."""
        assert point.beta is not None
        highest, quantity = max(cut.order for cut in cuts), summed_quantity(self.setting)
        hops: list[int] = []
        terms: list[Value[arb]] = []
        free_energy: list[Value[arb]] = []
        for order in range(highest + 1):
            cut = max((cut for cut in cuts if cut.order >= order), key=lambda cut: cut.hops)
            coefficient = self._solved[cut].coefficient
            found = coefficient(QUANTITIES["lnz"], point.mass, point.mu, order)
            if found.real is not None:
                free_energy.append(found)
                if order < self._extra:
                    continue
                found = coefficient(quantity, point.mass, point.mu, order - self._extra)
            if found.real is None:
                if len(terms) < min(2, highest + 1 - self._extra):
                    return HoppingSum(found, {}, math.inf, False)
                break
            terms.append(found)
            hops.append(cut.hops)
        with working_precision(_BITS):
            powers = [to_fmpq(point.beta**n) for n in range(len(terms))]
            total = sum((term.ball * power for term, power in zip(terms, powers, strict=True)), acb(0))
            errors = [float(term.doubt * abs(power)) for term, power in zip(terms, powers, strict=True)]
            sizes = [log_size(term.ball.abs_lower() + term.doubt) for term in terms]
            shape = envelope(self.setting, point, sizes, [log_size(term.ball.abs_lower()) for term in free_energy])
            span = f"{min(hops)} to {max(hops)}" if min(hops) < max(hops) else str(hops[0])
            source = f"series to order {len(terms) - 1} with {span} hops in {self.variable}"
            reference = with_tail(self.setting, point, total, shape, source, math.fsum(errors))
        shares = {Cut(n + self._extra, hops[n]): error for n, error in enumerate(errors)}
        return HoppingSum(reference, shares, shape.tail(to_float(point.beta)), len(terms) + self._extra > highest)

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

    def _request(self, cut: Cut) -> Request:
        return Request.of(self.setting._replace(hopping=Hopping(cut.hops, self.variable)), cut.order - self._extra)

    def _allows(self, cut: Cut, seconds: float) -> bool:
        return self.budget.allows_clusters(self._request(cut), seconds)

    def solve(self, cut: Cut) -> References:
        if cut not in self._solved:
            self._solved[cut] = self.budget.solve(self._request(cut))
        return self._solved[cut]
