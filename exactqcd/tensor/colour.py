"""The colour factor of a site, C_x / Π_f w_f! (eq. 6.6), for all link states at once.

The link ends are multiplied in the order in which their quarks enter the ε tensors of eq. 5.7: outgoing links by
axis, then incoming ones. Plaquette indices are summed where two ends share a corner.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from exactqcd.algebra.sparse import Array, Entries, matches, multiply, negate_where, total
from exactqcd.tensor.link import LinkEnd


@dataclass(frozen=True, eq=False)
class _Product:
    """A product of link ends. The rows of `index`: the ψ̄ set, the ψ set, a colour per open corner, the states."""

    corners: tuple[int, ...]
    index: Array
    values: Array


def colour_factor(
    ends: Sequence[LinkEnd], corners: Sequence[tuple[int, ...]], colours: int, pinned: int | None = None
) -> Entries:
    """The nonzero colour factors, with one row of the index for each leg's state.

    `corners` names, for each leg, the corner of each slot. At the `pinned` corner only the colour index 0 is taken.
    """
    dimension = len(ends) // 2
    legs = tuple(zip(ends, corners, strict=True))
    outgoing = _product(legs[:dimension], True, colours, pinned)
    incoming = _product(legs[dimension:], False, colours, pinned)
    return total((index[2:], values) for index, values in _terms(outgoing, incoming, colours, saturate=True))


@lru_cache(maxsize=512)
def _product(
    legs: tuple[tuple[LinkEnd, tuple[int, ...]], ...], outgoing: bool, colours: int, pinned: int | None
) -> _Product:
    if len(legs) > 1:
        left, right = _product(legs[:-1], outgoing, colours, pinned), _product(legs[-1:], outgoing, colours, pinned)
        still_open = tuple(c for c in left.corners + right.corners if (c in left.corners) != (c in right.corners))
        return _Product(still_open, *total(_terms(left, right, colours, saturate=False)))
    ((end, corners),) = legs
    keep = end.index[3 + corners.index(pinned)] == 0 if pinned in corners else slice(None)
    # A forward hop has its ψ̄ at the link's first site and its ψ at the second.
    rows = [*((1, 2) if outgoing else (2, 1)), *range(3, 3 + len(corners)), 0]
    return _Product(corners, end.index[:, keep][rows], end.values[keep])


def _terms(left: _Product, right: _Product, colours: int, saturate: bool) -> Iterator[Entries]:
    """The terms of a product. With `saturate`, only those that the mass term can complete: equal ψ̄ and ψ sets."""
    shared = [corner for corner in left.corners if corner in right.corners]
    keys = [side.index[[2 + side.corners.index(corner) for corner in shared]] for side in (left, right)]
    if saturate:
        keys = [
            np.vstack([keys[0], left.index[:2] & ~left.index[1::-1]]),
            np.vstack([keys[1], right.index[1::-1] & ~right.index[:2]]),
        ]
    left_open, right_open = (
        side.index[[2 + i for i, corner in enumerate(side.corners) if corner not in shared]] for side in (left, right)
    )
    left_states, right_states = (side.index[2 + len(side.corners) :] for side in (left, right))
    left_quarks, right_quarks = _both_sets(left.index), _both_sets(right.index)
    crossings = _both_sets(_odd_below(right.index[:2], colours))
    for i, j in matches(*keys):
        pauli = (left_quarks[i] & right_quarks[j]) == 0
        i, j = i[pauli], j[pauli]
        quarks = left.index[:2, i] | right.index[:2, j]
        index = np.concatenate([quarks, left_open[:, i], right_open[:, j], left_states[:, i], right_states[:, j]])
        inversions = np.bitwise_count(left_quarks[i] & crossings[j])
        yield index, negate_where(inversions, multiply(left.values[i], right.values[j]))


MAX_QUARKS = 31
"""The most colours times flavours: the ψ̄ and ψ sets share one 64-bit word."""


def _both_sets(sets: Array) -> Array:
    return sets[0] << MAX_QUARKS | sets[1]


def _odd_below(sets: Array, colours: int) -> Array:
    """The quarks that have an odd number of members of the set below them within their flavour."""
    odd = np.zeros_like(sets)
    for shift in range(1, colours):
        odd ^= sets << shift & _colours_from(shift, colours)
    return odd


@lru_cache
def _colours_from(lowest: int, colours: int) -> int:
    return sum(1 << bit for bit in range(MAX_QUARKS) if bit % colours >= lowest)
