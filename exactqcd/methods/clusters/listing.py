"""Listing the clusters that can weigh something within a cut, one for each orbit of the lattice's symmetries.

A cluster is whole patches with quarks on their rims, joined by further links with quarks, none of which has a
dangling end. It is grown from its last patch in the list of patches, so different roots share no cluster.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

from exactqcd.methods.clusters.cells import Cell, Cells, Cluster, Lazy, unpacked
from exactqcd.methods.clusters.patches import rim

_SURE_TO_CLOSE = 6
"""With this many hops to spare, a dangling end is not tested: three links take it round a plaquette."""


@dataclass(frozen=True, eq=False)
class _Placed:
    """A patch somewhere on the lattice: all its cells, its quark links, and all the links that it holds."""

    cells: Cluster
    links: Cluster
    held: frozenset[Cell]


class Listing:
    """The clusters of exactly `faces` faces and at most `hops` hops that have this `root` patch.

    `others` are the patches that they may hold besides. An empty root gives the clusters without faces.
    """

    def __init__(self, cells: Cells, hops: int, faces: int, root: Cluster, others: Sequence[Cluster]) -> None:
        self.cells, self.hops, self.faces, self.root = cells, hops, faces, root
        spare = hops - len(rim(cells, root))
        costs = {patch: max(1, len(rim(cells, patch))) for patch in others if len(root) + len(patch) <= faces}
        self._others = {patch: cost for patch, cost in costs.items() if cost <= spare}
        self._hops_for = [0]
        """The fewest hops with which further patches bring so many faces."""
        for count in range(1, faces - len(root) + 1):
            ways = (costs[patch] + self._hops_for[count - len(patch)] for patch in self._others if len(patch) <= count)
            self._hops_for.append(min(ways, default=hops + 1))

    def __iter__(self) -> Iterator[tuple[Cluster, int]]:
        """Each cluster with the number of symmetries that fix it."""
        cells = self.cells
        levels: list[dict[bytes, int]] = [{} for _ in range(self.hops + 1)]
        if self.root:
            open_links = rim(cells, self.root)
            starts = [(len(open_links), (*self.root, *open_links))]
        else:
            starts = [(2, (link,)) for link, _ in cells.steps[cells.origin]]
        for cost, start in starts:
            if cost + self._hops_for[self.faces - len(self.root)] <= self.hops:
                levels[cost].update([cells.canonical(start)])
        for cost, level in enumerate(levels):
            while level:
                packed, symmetries = level.popitem()
                cluster = unpacked(packed)
                state = _State(cells, cluster)
                missing = self.faces - len(state.faces)
                if not missing and not state.dangling and 2 * cost + len(state.odd) <= 2 * self.hops:
                    yield cluster, symmetries
                for hops, added in self._additions(state, self.hops - cost, missing) if cost < self.hops else ():
                    larger, symmetries = cells.canonical(cluster + added)
                    levels[cost + hops][larger] = symmetries

    def _additions(self, state: "_State", spare: int, missing: int) -> Iterator[tuple[int, Cluster]]:
        """What may come next, with its hops. A dangling end must go on, so it is mended before all else."""
        sites = state.dangling[:1] or list(state.degrees)
        links = {link for site in sites for link, _ in self.cells.steps[site]}
        if not state.dangling:
            links.update(state.cover)
        for link in links - state.links:
            hops = 1 if link in state.cover else 2
            if hops + self._hops_for[missing] <= spare and state.may_take([link], spare - hops, missing > 0):
                yield hops, (link,)
        for patch, least in self._others.items() if missing else ():
            left = missing - len(patch)
            if left < 0 or least + self._hops_for[left] > spare:
                continue
            taken, at = state.links.union(state.cover), _placements(self.cells, patch)
            for placed in set(chain.from_iterable(map(at.__getitem__, sites))):
                hops = len(placed.links)
                fits = hops + self._hops_for[left] <= spare and taken.isdisjoint(placed.held)
                if fits and state.may_take(placed.links, spare - hops, left > 0, placed.held):
                    yield hops, placed.cells


@lru_cache(maxsize=256)
def _placements(cells: Cells, patch: Cluster) -> Lazy[Cell, list[_Placed]]:
    """For each site, the patch in every position where one of its quark links ends there."""
    open_links = rim(cells, patch)
    anchors = {(site, frozenset([link, *open_links])) for link in cells.cover(patch) for site in cells.ends[link]}
    images: set[Cluster] = set()
    for site, links in anchors:
        if tuple(sorted(cells.translated([*patch, *links], site, cells.origin))) not in images:
            images |= cells.images([*patch, *links], site)
    known: dict[Cluster, _Placed] = {}

    def placed(image: Cluster) -> _Placed:
        if image not in known:
            links, faces = cells.split(image)
            known[image] = _Placed(image, tuple(links), frozenset(cells.cover(faces)))
        return known[image]

    return Lazy(lambda site: [placed(tuple(sorted(cells.translated(image, cells.origin, site)))) for image in images])


class _State:
    """A growing cluster. A quark link costs one hop on a face, and two elsewhere, where the quark must return."""

    def __init__(self, cells: Cells, cluster: Cluster) -> None:
        self.cells = cells
        links, self.faces = cells.split(cluster)
        self.links = set(links)
        self.cover = cells.cover(self.faces)
        self.degrees = Counter(chain.from_iterable(map(cells.ends.__getitem__, links)))
        self.dangling = [site for site, degree in self.degrees.items() if degree == 1]
        self.odd: set[Cell] = set()
        """The sites with an odd number of the hops counted so far. Each two of them cost one more."""
        for link in self.links.intersection(self.cover):
            for site in cells.ends[link]:
                self.odd ^= {site}

    def may_take(
        self, links: Sequence[Cell], spare: int, more_patches: bool, held: frozenset[Cell] = frozenset()
    ) -> bool:
        """False only if, with these quark links, the cluster cannot be finished by `spare` more hops."""
        ends = self.cells.ends
        odd = self.odd
        for link in links:
            if link in held or link in self.cover:
                odd = odd ^ {ends[link][0]} ^ {ends[link][1]}
        if len(odd) > 2 * spare:
            return False
        if more_patches or spare >= _SURE_TO_CLOSE:
            return True
        new = [site for link in links for site in ends[link]]
        loose = [site for site in {*new, *self.dangling} if self.degrees[site] + new.count(site) == 1]
        return all(self._reaches_a_quark(site, spare, (*links,), (*new,), held) for site in loose)

    def _reaches_a_quark(self, site: Cell, spare: int, used: Cluster, passed: Cluster, held: frozenset[Cell]) -> bool:
        if not spare:
            return False
        for link, other in self.cells.steps[site]:
            left = spare - (1 if link in self.cover or link in held else 2)
            if left < 0 or link in used or link in self.links:
                continue
            if other in self.degrees or other in passed:
                return True
            if left and self._reaches_a_quark(other, left, (*used, link), (*passed, other), held):
                return True
        return False
