"""The order in which a layer's links are taken, and which plaquettes matter at each of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from exactqcd.model.lattice import Direction, Lattice, Site, corners

Slot = int
"""A plaquette based in this layer, by its place in `Sweep.slab`; or ~place for the one in the layer before."""


class LinkStep(NamedTuple):
    """One link, between two `sites` by their rising places, or a lone site that has none.

    It is that one of each site's `stages`. The link leaves `source` along `axis`. The plaquettes that it `opens` are
    needed from now on, and those that it `closes` no longer.
    """

    sites: tuple[int, ...]
    stages: tuple[int, ...]
    source: int
    axis: int
    opens: tuple[Slot, ...]
    closes: frozenset[Slot]


@dataclass(frozen=True)
class Sweep:
    """The layers across an `axis`. The `slab` is one of them: the lattice with an extent of 1 along that axis."""

    slab: Lattice
    axis: int

    @classmethod
    def across(cls, lattice: Lattice, axis: int) -> Self:
        return cls(Lattice(tuple(1 if a == axis else n for a, n in enumerate(lattice.extents))), axis)

    @property
    def width(self) -> int:
        return self.slab.volume

    def site(self, place: int, layer: int) -> Site:
        return tuple(layer if a == self.axis else x for a, x in enumerate(self.slab.sites[place]))

    @cached_property
    def corners(self) -> list[tuple[Slot, ...]]:
        """For each site, the plaquette at each of its corners."""
        behind = [Direction(self.axis, -1) in corner for corner in corners(self.slab.dimension)]
        return [
            tuple(~p if back else p for p, back in zip(self.slab.plaquettes_at[site], behind, strict=True))
            for site in self.slab.sites
        ]

    @cached_property
    def row(self) -> list[Slot]:
        """The plaquettes that reach into the next layer."""
        return [p for p, (_, a, b) in enumerate(self.slab.plaquettes) if self.axis in (a, b)]

    @cached_property
    def _links(self) -> list[tuple[int, int, int]]:
        """From, to and axis, in an order that is done with each site early."""
        place = {site: i for i, site in enumerate(self.slab.sites)}
        links = [(place[site], place[self.slab.step(site, axis)], axis) for site, axis in self.slab.links]
        return sorted((link for link in links if link[0] != link[1]), key=lambda link: (max(link[:2]), -min(link[:2])))

    def legs(self, place: int) -> list[tuple[Direction, int]]:
        """A site's legs within the layer in the order of the sweep, each with the site that it leads to."""
        return [
            (Direction(axis, 1), end) if start == place else (Direction(axis, -1), start)
            for start, end, axis in self._links
            if place in (start, end)
        ]

    @cached_property
    def steps(self) -> list[LinkStep]:
        links = self._links or [(0, 0, self.axis)]
        pairs = [tuple(sorted({start, end})) for start, end, _ in links]
        needed = [{slot for site in pair for slot in self.corners[site]} for pair in pairs]
        steps = []
        for n, (pair, (start, _, axis)) in enumerate(zip(pairs, links, strict=True)):
            opens = sorted(slot for slot in needed[n].difference(*needed[:n]) if slot >= 0)
            closes = needed[n].difference(*needed[n + 1 :], self.row)
            stages = tuple(sum(site in earlier for earlier in pairs[:n]) for site in pair)
            steps.append(LinkStep(pair, stages, start, axis, tuple(opens), frozenset(closes)))
        return steps
