"""Assignments of labels to plaquettes: those that can contribute, their orbits and their weights in β."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from flint import fmpq_poly

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.model.lattice import Lattice, Site
from exactqcd.model.placement import NOTHING, Placement
from exactqcd.model.symmetry import plaquette_maps
from exactqcd.tensor.basis import Label, LinkBasis

Assignment = tuple[tuple[int, Label], ...]
"""The plaquettes with a label other than the trivial one, as (place in `lattice.plaquettes`, label), ascending."""


class Orbit(NamedTuple):
    """An assignment that stands for `size` of them, related by symmetry."""

    assignment: Assignment
    size: int


@lru_cache(maxsize=4)
def touching(lattice: Lattice, placement: Placement = NOTHING) -> list[set[int]]:
    """For each plaquette, the others that `may_touch` constrains: in two dimensions, at a site off any static loop."""
    neighbours: list[set[int]] = [set() for _ in lattice.plaquettes]
    on_loop = placement.visits
    for site, around in lattice.plaquettes_at.items() if lattice.dimension == 2 else ():
        for plaquette in () if site in on_loop else around:
            neighbours[plaquette] |= set(around) - {plaquette}
    return neighbours


class LabelTable:
    """Labels by rising lowest order, the trivial one first, with sets of them as bit masks."""

    def __init__(self, basis: LinkBasis, labels: Sequence[Label]) -> None:
        self.basis, self.labels = basis, labels
        self._array = np.array(labels)
        self.orders = [basis.lowest_order(label) for label in labels]
        self.neighbours = cache(self._neighbours)
        self.within = cache(self._within)

    def _neighbours(self, i: int) -> int:
        allowed = self.basis.may_touch_each(self.labels[i], self._array)
        return int.from_bytes(np.packbits(allowed, bitorder="little").tobytes(), "little")

    def _within(self, order: int) -> int:
        return (1 << sum(lowest <= order for lowest in self.orders)) - 1

    @staticmethod
    def members(mask: int) -> Iterator[int]:
        while mask:
            yield (mask & -mask).bit_length() - 1
            mask &= mask - 1


def assignments(
    basis: LinkBasis,
    lattice: Lattice,
    order: int,
    plaquettes: Sequence[int] | None = None,
    labels: Sequence[Label] | None = None,
    placement: Placement = NOTHING,
) -> Iterator[Assignment]:
    """The assignments whose weight starts at or below β^order and in which all labels may touch.

    They can be confined to some `plaquettes` (ascending), whatever lies on the others, and to some `labels`
    (ordered as `basis.labels` orders them).
    """
    table = LabelTable(basis, labels or basis.labels(order))
    places = range(len(lattice.plaquettes)) if plaquettes is None else plaquettes
    inside = set(places)
    neighbours = {p: touching(lattice, placement)[p] & inside for p in places}
    # For what may touch at a site, each visit of a static loop counts as one more flavour.
    visited = placement.visits.items() if lattice.dimension == 2 else ()
    on_loop = [(lattice.plaquettes_at[site], replace(basis, flavors=basis.flavors + n)) for site, n in visited]

    @cache
    def may_meet(relaxed: LinkBasis, around: frozenset[int]) -> bool:
        return all(relaxed.may_touch(table.labels[i], table.labels[j]) for i, j in combinations(around, 2))

    # (next plaquette, the label numbers chosen so far, the order left)
    stack: list[tuple[int, dict[int, int], int]] = [(0, {}, order)]
    while stack:
        start, chosen, left = stack.pop()
        # The trivial label cannot go next to these.
        forced = {q for p, i in chosen.items() if not table.neighbours(i) & 1 for q in neighbours[p]} - chosen.keys()
        if not forced and all(may_meet(rule, frozenset(chosen.get(p, 0) for p in around)) for around, rule in on_loop):
            yield tuple((p, table.labels[i]) for p, i in chosen.items())
        for step in range(start, len(places)) if len(forced) <= left and left else ():
            plaquette = places[step]
            allowed = table.within(left - len(forced - {plaquette})) & ~1
            for other in neighbours[plaquette]:
                if other < plaquette:
                    allowed &= table.neighbours(chosen.get(other, 0))
            stack += [(step + 1, chosen | {plaquette: i}, left - table.orders[i]) for i in table.members(allowed)]
            if plaquette in forced:
                break


def orbits(
    basis: LinkBasis, lattice: Lattice, members: Iterable[Assignment], placement: Placement = NOTHING
) -> list[Orbit]:
    """One representative, the least, for each orbit of the lattice's symmetries that meets `members`.

    With a `placement`, of the symmetries that keep it.
    """
    images, turned = plaquette_maps(lattice, placement)
    seen: set[Assignment] = set()
    found = []
    for assignment in members:
        if assignment not in seen:
            places = [plaquette for plaquette, _ in assignment]
            faces = [(label, basis.conjugate(label)) for _, label in assignment]
            moves = np.unique(2 * images[:, places] + turned[:, places], axis=0).tolist() if places else [[]]
            orbit = {
                tuple(sorted((m >> 1, face[m & 1]) for m, face in zip(move, faces, strict=True))) for move in moves
            }
            seen |= orbit
            found.append(Orbit(min(orbit), len(orbit)))
    return sorted(found)


@lru_cache(maxsize=2)
def surviving_orbits(basis: LinkBasis, lattice: Lattice, order: int, placement: Placement = NOTHING) -> list[Orbit]:
    """The orbits of all `assignments` up to an order."""
    return orbits(basis, lattice, assignments(basis, lattice, order, placement=placement), placement)


def labels_at(basis: LinkBasis, lattice: Lattice, excited: Mapping[int, Label], site: Site) -> tuple[Label, ...]:
    """The labels at the corners of a site."""
    trivial = basis.trivial
    return tuple(excited.get(plaquette, trivial) for plaquette in lattice.plaquettes_at[site])


def background_weight(basis: LinkBasis, lattice: Lattice, order: int) -> fmpq_poly:
    """The weight, up to β^order, of the assignment with the trivial label everywhere."""
    spatial = fmpq_poly(list(basis.weight(basis.trivial, order)))
    temporal, count = _at_temporal_coupling(basis, spatial), sum(a == 0 for _, a, _ in lattice.plaquettes)
    weight = temporal.pow_trunc(count, order + 1) * spatial.pow_trunc(len(lattice.plaquettes) - count, order + 1)
    return weight.truncate(order + 1)


def relative_weight(basis: LinkBasis, lattice: Lattice, assignment: Assignment, order: int) -> fmpq_poly:
    """The weight of an assignment over the `background_weight`, up to β^order."""
    weight = fmpq_poly([1])
    for plaquette, label in assignment:
        is_temporal = lattice.plaquettes[plaquette][1] == 0
        weight = (weight * _relative_label_weight(basis, label, is_temporal, order)).truncate(order + 1)
    return weight


def _at_temporal_coupling(basis: LinkBasis, series: fmpq_poly) -> fmpq_poly:
    return series(fmpq_poly([0, to_fmpq(basis.beta_ratio)]))


@lru_cache(maxsize=4096)
def _relative_label_weight(basis: LinkBasis, label: Label, is_temporal: bool, order: int) -> fmpq_poly:
    weight = (fmpq_poly(list(basis.weight(label, order))) * _inverse_trivial_weight(basis, order)).truncate(order + 1)
    return _at_temporal_coupling(basis, weight) if is_temporal else weight


@lru_cache(maxsize=4)
def _inverse_trivial_weight(basis: LinkBasis, order: int) -> fmpq_poly:
    return fmpq_poly(list(basis.weight(basis.trivial, order))).xgcd(fmpq_poly([0, 1]) ** (order + 1))[1]
