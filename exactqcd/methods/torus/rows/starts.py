"""The states from which a trace starts, packed so that one vector serves every quark number at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from exactqcd.algebra.sparse import Array, pack, run_starts
from exactqcd.methods.torus.assignments import Assignment
from exactqcd.methods.torus.rows.stages import Parities
from exactqcd.methods.torus.rows.sweep import Sweep
from exactqcd.model.lattice import Lattice, Site, corners
from exactqcd.model.placement import NOTHING, Placement, marks_at
from exactqcd.tensor.basis import LinkBasis
from exactqcd.tensor.link import LinkEnd, link_states, slots_on_legs
from exactqcd.tensor.site import links_around


@dataclass(frozen=True, eq=False)
class Starts:
    """State `states[i]` of a row carries `flows[:, i]` quarks, stands for `sizes[i]`, and lies in vector `vectors[i]`.

    No layer changes the flow, so states with different flows share a vector without meeting.
    """

    parities: tuple[Parities, ...]
    states: Array
    flows: Array
    sizes: Array
    vectors: Array

    @property
    def count(self) -> int:
        return int(self.vectors.max(initial=-1)) + 1


def row_links(
    basis: LinkBasis, lattice: Lattice, axis: int, row: Assignment = (), placement: Placement = NOTHING
) -> list[LinkEnd]:
    """The states of the links into layer 0, between plaquettes with these labels."""
    sweep, excited = Sweep.across(lattice, axis), {~p: label for p, label in row}
    return [
        links_around(
            basis,
            tuple(excited.get(slot, basis.trivial) for slot in slots),
            marks_at(placement, lattice, sweep.site(place, 0)),
        )[basis.dimension + axis].end
        for place, slots in enumerate(sweep.corners)
    ]


def parities_of(links: list[LinkEnd]) -> tuple[Parities, ...]:
    return tuple(tuple((link.charges.sum(axis=1) & 1).tolist()) for link in links)


def flows_of(links: list[LinkEnd], states: Array) -> Array:
    """The quarks that states of a row carry, by (flavour, state)."""
    on_links = np.unravel_index(states, [len(link.k) for link in links])
    return np.add.reduce([link.charges[state].T for link, state in zip(links, on_links, strict=True)])


@lru_cache(maxsize=4)
def starts(
    basis: LinkBasis, lattice: Lattice, axis: int, row: Assignment, placement: Placement, symmetric: bool
) -> Starts:
    """Every state of a row, or if `symmetric` one from each orbit of the unexcited row's symmetries.

    These permute the states up to factors, which a diagonal element does not see. Some of them flip μ.
    """
    links = row_links(basis, lattice, axis, row, placement)
    shape = [len(link.k) for link in links]
    # The last state of an orbit fills the early sites, and so annihilates the plaquettes that stay open longest.
    last = np.arange(np.prod(shape, dtype=np.int64)).reshape(shape)
    moves, before = list(_moves(Sweep.across(lattice, axis))) if symmetric else [], -last - 1
    mirror = None
    if symmetric and (images := conjugates(basis)):
        moves.append(lambda array: array[np.ix_(*[images] * array.ndim)])
        mirror = moves[-1](last).ravel()
    while moves and not np.array_equal(last, before):
        before = last
        for move in moves:
            last = np.maximum(last, move(last))
    states, sizes = np.unique(last, return_counts=True)
    if not len(states):
        return Starts((), states, states, states, states)
    if mirror is not None:  # share each pair of opposite flows evenly, so that fewer vectors hold them
        states = np.where(flows_of(links, states).sum(axis=0) < 0, mirror[states], states)
        states = np.where(_ranks(flows_of(links, states)) % 2, mirror[states], states)
    flows = flows_of(links, states)
    return Starts(parities_of(links), states, flows, sizes, _ranks(flows))


def conjugates(basis: LinkBasis) -> list[int] | None:
    """What charge conjugation makes of each state of an unexcited link, or None if it does more than permute them."""
    link = link_states(basis, slots_on_legs(basis.dimension, [basis.trivial] * len(corners(basis.dimension)))[0]).end
    hops = list(zip(map(tuple, link.k.tolist()), map(tuple, link.kbar.tolist()), strict=True))
    return [hops.index((kbar, k)) for k, kbar in hops] if len(set(hops)) == len(hops) else None


def symmetry_count(basis: LinkBasis, lattice: Lattice, axis: int) -> int:
    """About how many states of a row one of the `starts` stands for."""
    slab, count = Sweep.across(lattice, axis).slab, 2 if basis.flavors == 1 and basis.group.special else 1
    for a, extent in enumerate(slab.extents):
        reflections = 2 if extent > 2 else 1
        count *= extent * reflections * (slab.extents[1 : a + 1].count(extent) if a and extent > 1 else 1)
    return count


def _ranks(flows: Array) -> Array:
    """For each state, how many with its flow come before it."""
    keys = pack(flows)
    order = np.argsort(keys, kind="stable")
    firsts, ranks = run_starts(keys[order]), np.empty_like(order)
    ranks[order] = np.arange(len(keys)) - np.repeat(firsts, np.diff(firsts, append=len(keys)))
    return ranks


def _moves(sweep: Sweep) -> Iterator[Callable[[Array], Array]]:
    """Shifts, reflections and exchanges of equal spatial axes within a layer, on an array with an axis per site."""
    slab = sweep.slab

    def permuting(image: Callable[[Site], Site]) -> Callable[[Array], Array]:
        places = [slab.sites.index(image(site)) for site in slab.sites]
        return lambda array: array.transpose(places)

    axes = [axis for axis, extent in enumerate(slab.extents) if extent > 1]
    for axis in axes:
        yield permuting(lambda site: slab.step(site, axis))  # noqa: B023
        yield permuting(lambda site: slab.step(site, axis, -2 * site[axis]))  # noqa: B023
    for a, b in pairwise(sorted(set(axes) - {0}, key=slab.extents.__getitem__)):
        if slab.extents[a] == slab.extents[b]:
            yield permuting(lambda site: tuple(site[{a: b, b: a}.get(c, c)] for c in range(len(site))))  # noqa: B023
