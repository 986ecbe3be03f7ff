"""The states of one link, from any basis, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from flint import fmpq

from exactqcd.algebra.sparse import Array, clear_denominators, integers
from exactqcd.model.lattice import Direction, corners, leg_directions, runs_forward, sides
from exactqcd.tensor.basis import ColourVector, Label, LinkBasis, LinkSector, Slot


@dataclass(frozen=True, eq=False)
class LinkEnd:
    """The states at one end of a link, numbered through the sectors in turn.

    `k` and `kbar` have a row per state and a column per flavour. The rows of `index` are the state,
    the forward quarks, the backward quarks and a colour index for each slot.
    """

    k: Array
    kbar: Array
    index: Array
    values: Array

    @cached_property
    def charges(self) -> Array:
        """The net number of quarks of each flavour that a state carries along the link."""
        return self.k - self.kbar


@dataclass(frozen=True, eq=False)
class LinkStates:
    """Both ends of a link, and the sparse weight matrix `scale * weights` at (begin state, end state)."""

    begin: LinkEnd
    end: LinkEnd
    weight_index: Array
    weights: Array
    scale: fmpq


@lru_cache(maxsize=8192)
def link_states(basis: LinkBasis, slots: tuple[Slot, ...]) -> LinkStates:
    sectors = basis.link_sectors(slots)
    weights: dict[tuple[int, int], fmpq] = {}
    row = column = 0
    for sector in sectors:
        for r, entries in enumerate(sector.weight.tolist(), row):
            weights |= {(r, s): entry for s, entry in enumerate(entries, column) if entry}
        row, column = row + len(sector.begin), column + len(sector.end)
    values, scale = clear_denominators(list(weights.values()))
    return LinkStates(
        _link_end([(s, vector) for s in sectors for vector in s.begin], basis.flavors, len(slots)),
        _link_end([(s, vector) for s in sectors for vector in s.end], basis.flavors, len(slots)),
        _table(list(weights), 2).T,
        integers(values),
        scale,
    )


def _link_end(states: Sequence[tuple[LinkSector, ColourVector]], flavors: int, slots: int) -> LinkEnd:
    return LinkEnd(
        _table([sector.k for sector, _ in states], flavors),
        _table([sector.kbar for sector, _ in states], flavors),
        _table([(state, *key) for state, (_, vector) in enumerate(states) for key in vector], 3 + slots).T.copy(),
        integers([value for _, vector in states for value in vector.values()]),
    )


def _table(rows: Sequence[Sequence[int]], width: int) -> Array:
    return np.array(rows, dtype=np.int64).reshape(len(rows), width)


@lru_cache
def corners_on_legs(dimension: int) -> tuple[tuple[int, ...], ...]:
    """For each leg of a site, the corner (a place in `lattice.corners`) that each slot of its link belongs to."""

    def corner(leg: Direction, side: Direction) -> int:
        return corners(dimension).index((min(leg, side), max(leg, side)))

    return tuple(tuple(corner(leg, side) for side in sides(dimension, leg.axis)) for leg in leg_directions(dimension))


def slots_on_legs(dimension: int, labels: Sequence[Label]) -> list[tuple[Slot, ...]]:
    """The slots of the link on each leg of a site with these labels at its corners."""
    return [
        tuple(
            Slot(labels[corner], runs_forward(leg.axis, side))
            for corner, side in zip(on_leg, sides(dimension, leg.axis), strict=True)
        )
        for leg, on_leg in zip(leg_directions(dimension), corners_on_legs(dimension), strict=True)
    ]
