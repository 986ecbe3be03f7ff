"""Which series to take for a setting: all that the catalogue holds, and the highest that some seconds buy."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import takewhile
from typing import NamedTuple

from exactqcd.methods.clusters.method import has_clusters
from exactqcd.methods.strips.method import Strips
from exactqcd.model.parameters import Mu
from exactqcd.model.request import Hopping, Request, RowPoint, Setting
from exactqcd.solver.budget import Budget

ORDERS = (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24)
CLUSTER_ORDERS = (0, 2, 4, 6, 8, 10, 12)
"""Of Z or ln Z. Low orders get many hops, and high orders few."""
FEWEST_HOPS, MOST_HOPS = 8, 32
WIDEST = 16
"""With quarks and more sites than this in its cross-section, even pricing Z takes seconds."""
SECONDS_PER_POINT, MOST_POINTS = 1.2, 200
"""Each mass and μ of a strip is a job of its own, so without --budget a long scan may take this much for each."""
FEW_MASSES = 4
"""More always share a series that is symbolic in the mass."""


class Rung(NamedTuple):
    """Z or ln Z to `order`, with all hops unless it has `hops`. It is computed `at_point`, or holds symbols."""

    order: int
    hops: int | None = None
    at_point: bool = False

    @property
    def reach(self) -> float:
        return math.inf if self.hops is None else self.hops

    def covers(self, other: "Rung") -> bool:
        return self.order >= other.order and self.reach >= other.reach


class Ladder:
    """For the `points` of one table. The setting's hops, and the quantity's `order`, are upper limits."""

    def __init__(self, setting: Setting, points: Iterable[RowPoint], budget: Budget, order: int | None = None) -> None:
        self.setting, self.budget, self._extra = setting, budget, setting.quantity.extra_orders
        self.highest = ORDERS[-1] if order is None else order + self._extra
        self._mus: dict[tuple[Fraction, ...], dict[tuple[Mu, ...], None]] = {}
        for point in points:
            self._mus.setdefault(point.mass, {})[point.mu] = None
        self._first = next(RowPoint(mass, mu, None) for mass, mus in self._mus.items() for mu in mus)
        self.is_strip = Strips.serves(Request.of(setting, 0)) and Strips.has_action(setting.action)
        self._shipped_at, self._bought = cache(self._shipped_with_all_hops), cache(self._best_buys)

    @property
    def has_all_hops(self) -> bool:
        _, theory, lattice, _, hopping = self.setting
        is_wide = theory.has_quarks and math.prod(sorted(lattice.extents)[:-1]) > WIDEST
        return self.is_strip or not (hopping or self.setting.needs_hops or is_wide)

    @property
    def has_hops(self) -> bool:
        """A Z that is not taken from ln Z is that of a sector, which the clusters do not give."""
        quantity = self.setting.quantity
        return self.setting.theory.has_quarks and has_clusters(quantity) and quantity.name != "z"

    @property
    def mus_per_mass(self) -> int:
        return len(self._mus[self._first.mass])

    @cached_property
    def with_hops(self) -> "Ladder":
        """The same, with clusters alone."""
        setting = self.setting._replace(hopping=self._hopping(MOST_HOPS))
        return Ladder(setting, [self._first], self.budget, self.highest - self._extra)

    def _hopping(self, hops: int) -> Hopping:
        return Hopping(hops, self.setting.theory.hopping_variable)

    def request(self, rung: Rung, point: RowPoint) -> Request:
        setting = self.setting._replace(hopping=None if rung.hops is None else self._hopping(rung.hops))
        request = Request.of(setting, rung.order - self._extra)
        if rung.hops is not None or not (rung.at_point or self.is_strip):
            return request
        # The points of a strip are computed together, so that they share the processes.
        mus = self._mus.get(point.mass, {})
        return replace(request, masses=(point.mass,), mus=tuple(mus) if point.mu in mus else (point.mu,))

    def rungs(self, point: RowPoint, seconds: float) -> list[Rung]:
        found = list(dict.fromkeys([*self._shipped_at(point.mass), *self._shipped_clusters, *self._bought(seconds)]))
        kept: list[Rung] = []
        for rung in sorted(found, key=lambda rung: (-rung.reach, -rung.order)):
            if not any(other.covers(rung) for other in kept):
                kept.append(rung)
        return kept

    def _shipped_with_all_hops(self, mass: tuple[Fraction, ...] | None) -> list[Rung]:
        """Symbolic in the mass if that is None."""
        found = [] if mass is None else self._shipped_at(None)
        for order in range(found[0].order + 1 if found else self._extra, self.highest + 1) if self.has_all_hops else ():
            rung = Rung(order, at_point=mass is not None)
            if not self.budget.is_shipped(self.request(rung, self._first._replace(mass=mass or self._first.mass))):
                break
            found = [rung]
        return found

    @cached_property
    def _hop_counts(self) -> list[int]:
        most = self.setting.hopping.hops if self.setting.hopping else MOST_HOPS
        return [*range(FEWEST_HOPS, most, 2), most] if self.has_hops else []

    @cached_property
    def _shipped_clusters(self) -> list[Rung]:
        found, counts = [], list(self._hop_counts)
        for order in range(self._extra, self.highest + 1):
            while counts and not self.budget.is_shipped(self.request(Rung(order, counts[-1]), self._first)):
                counts.pop()
            found += [Rung(order, hops) for hops in counts[-1:]]
        return found

    def seconds(self, rung: Rung, copies: float = 1) -> float:
        """For all points, if each needs so many `copies`. One mass stands for the others."""
        is_per_mass = rung.hops is None and (rung.at_point or self.is_strip)
        return self.budget.seconds(self.request(rung, self._first)) * copies * (len(self._mus) if is_per_mass else 1)

    def cheapest(self, order: int) -> Rung:
        """With all hops."""
        if self.is_strip or len(self._mus) > FEW_MASSES or not self.setting.theory.has_quarks:
            return Rung(order)
        fixed = Rung(order, at_point=True)
        return fixed if len(self._mus) == 1 else min(fixed, Rung(order), key=self.seconds)

    def highest_within(self, seconds: float, copies: float = 1) -> list[Rung]:
        """The highest order with all hops, if one is affordable."""
        found: list[Rung] = []
        for order in self._orders(ORDERS) if self.has_all_hops and seconds else ():
            if self.seconds(rung := self.cheapest(order), copies) > seconds:
                break
            found = [rung]
        return found

    def _orders(self, steps: Sequence[int]) -> list[int]:
        return [order for order in sorted({min(order, self.highest) for order in steps}) if order >= self._extra]

    def _best_buys(self, seconds: float) -> list[Rung]:
        """All hops may take two thirds. Each higher order of the clusters gets an equal part of what is left."""
        share = seconds * 2 / 3 if self.has_hops else seconds
        if self.is_strip and self.budget.options.budget is None and seconds > self.budget.total / 2:
            share = max(share, SECONDS_PER_POINT * min(sum(map(len, self._mus.values())), MOST_POINTS))
        found = self.highest_within(share)
        left = seconds - sum(map(self.seconds, found))
        orders = [order for order in self._orders(CLUSTER_ORDERS) if not found or order > found[0].order]
        if not (seconds and self.has_hops) or self.setting.lattice.dimension == 1 and found:
            return found
        for place, order in enumerate(orders):
            rungs = (Rung(order, hops) for hops in self._hop_counts)
            share = left / min(len(orders) - place, 4)
            if affordable := list(takewhile(lambda rung: self.seconds(rung) <= share, rungs)):  # noqa: B023
                found, left = [*found, affordable[-1]], left - self.seconds(affordable[-1])
        return found
