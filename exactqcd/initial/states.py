"""The compound link index j = (k, k̄, edge variables, r) of the paper's initial tensor (sections 6.2 and 6.3).

The range of r depends only on how many factors U and U† a link carries, so one list of states serves every axis.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from exactqcd.algebra.numbers import to_fraction
from exactqcd.errors import TooLargeError
from exactqcd.tensor.basis import Label, Slot
from exactqcd.tensor.permutation import Hops, PermutationBasis, gauge_occupation

MAX_BOND_DIMENSION = 200_000

Edges = tuple[Label, ...]
"""The edge variables (n, n̄) for each side of a link, in the order of `lattice.sides`."""


class LinkState(NamedTuple):
    """One value of a link's index.

    `k` and `kbar` count the hops of each flavour. `edges` holds (n, n̄) for the sides +ν, -ν of each other axis ν.
    `alpha`, `pi` and `sigma` count from 1, as in the paper, and `weight` is their link weight L (eq. 4.12).
    `parity` is the Grassmann parity F (eq. 5.4).
    """

    k: Hops
    kbar: Hops
    edges: Edges
    alpha: tuple[tuple[int, ...], ...]
    pi: tuple[int, ...]
    sigma: tuple[int, ...]
    weight: Fraction
    parity: int


class StateWithVectors(NamedTuple):
    """A state, and the number of the colour vector that it has at the link's first site and at its second."""

    state: LinkState
    begin: int
    end: int


def occupations(places: int, total: int) -> Iterator[tuple[Label, ...]]:
    """All ways to put pairs (n, n̄) on some places so that the numbers add up to `total`, in lexicographic order."""
    if places == 0:
        if total == 0:
            yield ()
        return
    for n in range(total + 1):
        for nbar in range(total - n + 1):
            for rest in occupations(places - 1, total - n - nbar):
                yield ((n, nbar), *rest)


def truncated_occupations(places: int, order: int) -> Iterator[tuple[Label, ...]]:
    """Those that add up to at most `order`: eq. 6.17 for the sides of a link, eq. 6.18 for the corners of a site."""
    for total in range(order + 1 if places else 1):
        yield from occupations(places, total)


def _slots(edges: Edges) -> tuple[Slot, ...]:
    return tuple(Slot(pair, True) for pair in edges)


def states_with(basis: PermutationBasis, edges: Edges) -> Iterator[StateWithVectors]:
    """The states of a link with these edge variables, in lexicographic order of (k, k̄, α, π, σ)."""
    slots = _slots(edges)
    first = 0
    for k, kbar in basis.hops(slots):
        g, gbar = gauge_occupation(k, kbar, slots)
        for alpha, representatives, weights in basis.link_range(k, kbar, slots):
            blocks, sequences = tuple(map(_from_one, alpha)), list(map(_from_one, representatives))
            for (r, pi), (s, sigma) in product(enumerate(sequences), repeat=2):
                state = LinkState(k, kbar, edges, blocks, pi, sigma, to_fraction(weights[r][s]), sum(k + kbar) % 2)
                # The first site sees π and the second σ, unless U† is in the majority (eq. 4.5).
                begin, end = (r, s) if g >= gbar else (s, r)
                yield StateWithVectors(state, first + begin, first + end)
            first += len(representatives)


def _from_one(places: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(place + 1 for place in places)


def bond_dimension(basis: PermutationBasis, order: int) -> int:
    """The number of link states, counted order by order so that a hopeless one is refused early."""
    sides = 2 * (basis.dimension - 1)
    count = 0
    for total in range(order + 1 if sides else 1):
        for n in range(total + 1):
            ways = math.prod(math.comb(part + sides - 1, part) for part in (n, total - n) if part)
            count += ways * basis.state_count(_slots(((n, total - n),)))
            if count > MAX_BOND_DIMENSION:
                mend = f"order {total - 1} is the highest that fits" if total else "use fewer colours or flavours"
                raise TooLargeError(f"the tensor's bond dimension is past the limit of {MAX_BOND_DIMENSION}; {mend}")
    return count
