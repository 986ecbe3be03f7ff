"""Half of a layer as dense blocks of conserved quark number, and the row spaces between layers.

A layer's legs stand as [in₂ [in₁ out₁ bond] bond out₂], with the inward legs and the second bond mirrored.
Products of layers then have no signs, and a trace has one: -1 if an odd number of quarks flows round the ring.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from flint import fmpq

from exactqcd.algebra.sparse import Array, pack, run_starts
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.sparse import contract_box
from exactqcd.model.lattice import Site
from exactqcd.tensor.basis import Variables
from exactqcd.tensor.graded import GradedTensor

MAX_RING_FLAVORS = 4
_BASE = (1 << 15) + 1


def flow_code(quarks: Any) -> Any:
    """The numbers of quarks of each flavour (last axis) as one additive integer, which has their sum's parity."""
    quarks = np.asarray(quarks, dtype=np.int64)
    return quarks @ _BASE ** np.arange(quarks.shape[-1], dtype=np.int64)


class Space:
    """The joint states of some legs, grouped by their flow. A state's code counts with the last leg fastest."""

    def __init__(self, legs: tuple[tuple[int, ...], ...]) -> None:
        self.legs = legs
        self.flows = np.zeros(1, dtype=np.int64)
        for flows in legs:
            self.flows = np.add.outer(self.flows, np.array(flows, dtype=np.int64)).ravel()
        self.members = {flow: np.flatnonzero(self.flows == flow) for flow in sorted(set(self.flows.tolist()))}
        self.sizes = {flow: len(codes) for flow, codes in self.members.items()}
        self.places = np.empty_like(self.flows)
        for codes in self.members.values():
            self.places[codes] = np.arange(len(codes))

    def codes(self, states: Array) -> Array:
        codes = np.zeros(states.shape[1], dtype=np.int64)
        for flows, state in zip(self.legs, states, strict=True):
            codes = codes * len(flows) + state
        return codes


_space = cache(Space)


@lru_cache(maxsize=1 << 16)
def cut_offsets(first: Space, second: Space, flow: int) -> tuple[dict[int, int], int]:
    """The rows of a sector across a cut: where those with each flow through the first half start, and their number."""
    offsets, size = {}, 0
    for part, count in first.sizes.items():
        if flow - part in second.sizes:
            offsets[part] = size
            size += count * second.sizes[flow - part]
    return offsets, size


@lru_cache(maxsize=1 << 12)
def first_rows(first: Space, second: Space, flow: int) -> Array:
    """For each state of the first half, the first of its rows in a sector. The second half's place is added to it."""
    rows = np.zeros_like(first.places)
    for part, offset in cut_offsets(first, second, flow)[0].items():
        rows[first.members[part]] = offset + second.sizes[flow - part] * np.arange(first.sizes[part])
    return rows


class PairBlock(NamedTuple):
    """Some of a half's pairs of states, and where their array by (pair, bond state) lies in its flat storage."""

    pairs: slice
    storage: slice
    shape: tuple[int, int]


@dataclass(frozen=True, eq=False)
class Half:
    """Storage place `places[i]` holds the terms `starts[i]` onward, each `scale * value * monomial`.

    Pauli's principle rules out most pairs of a state in and a state out. `pairs` has the codes of the others.
    """

    inward: Space
    outward: Space
    pairs: Array
    blocks: dict[tuple[int, int], PairBlock]
    size: int
    places: Array
    starts: Array
    values: Array
    scale: fmpq
    monomials: list[tuple[int, ...]]
    monomial_of_term: Array


def half_layer(
    ring: Ring, layer: int, second: bool, tensors: Mapping[Site, GradedTensor], variables: Variables
) -> Half | None:
    """The first or second half of a layer from the tensors on its sites, or None if it vanishes."""
    sites = ring.halves[layer][second]
    tensor = contract_box(tensors, sites) if sites else GradedTensor.one(len(variables))
    if not len(tensor.values):
        return None
    inward, outward, bond = _legs_by_role(ring, layer, tensor)
    if second:
        order, closing = inward[::-1] + bond[::-1] + outward, outward
    else:
        order, closing = inward[::-1] + outward + bond, outward + bond
    values = tensor.arranged(order, closing).values
    states_in = _joint_states(tensor, inward, leaving=False)
    states_out = _joint_states(tensor, outward, leaving=True)
    bonds = _joint_states(tensor, bond, leaving=not second)
    by_place = np.argsort(
        pack(np.array([states_in.flows, states_out.flows, states_in.codes, states_out.codes, bonds.codes]))
    )
    pairs, blocks, size, place_of_term = _lay_out(*(states.at(by_place) for states in (states_in, states_out, bonds)))
    # Terms that differ only in their monomial share a place, and are added up there when the half is evaluated.
    starts = run_starts(place_of_term)
    _, examples, monomial_of_term = np.unique(pack(tensor.exponents), return_index=True, return_inverse=True)
    return Half(
        inward=states_in.space,
        outward=states_out.space,
        pairs=pairs,
        blocks=blocks,
        size=size,
        places=place_of_term[starts],
        starts=starts,
        values=values[by_place],
        scale=tensor.scale,
        monomials=[tuple(powers) for powers in tensor.exponents[:, examples].T.tolist()],
        monomial_of_term=monomial_of_term[by_place].astype(np.int32),
    )


class _JointStates(NamedTuple):
    """For each term of a tensor, the code of the state on some of its legs."""

    space: Space
    codes: Array

    @property
    def flows(self) -> Array:
        return self.space.flows[self.codes]

    def at(self, terms: Array) -> Self:
        return self._replace(codes=self.codes[terms])


def _joint_states(tensor: GradedTensor, legs: Sequence[int], leaving: bool) -> _JointStates:
    """The flow counts the quarks that leave the tensor if `leaving`, and otherwise those that enter it."""
    flows = []
    for leg in (tensor.legs[i] for i in legs):
        direction = 1 if leg.outgoing == leaving else -1
        flows.append(tuple((direction * flow_code(leg.charges)).tolist()))
    space = _space(tuple(flows))
    return _JointStates(space, space.codes(tensor.index[list(legs)]))


def _lay_out(
    inward: _JointStates, outward: _JointStates, bond: _JointStates
) -> tuple[Array, dict[tuple[int, int], PairBlock], int, Array]:
    """The pairs; their blocks by the flows in and out, which fix that of the bond; the size; and each term's place.

    The terms come sorted by these flows and then by their states.
    """
    firsts = run_starts(inward.codes * len(outward.space.flows) + outward.codes)
    flows = np.array([states.at(firsts).flows for states in (inward, outward, bond)])
    edges = [*run_starts(pack(flows[:2])).tolist(), len(firsts)]
    blocks, size, pair_places = {}, 0, np.empty_like(firsts)
    for start, stop in pairwise(edges):
        flow_in, flow_out, flow_across = flows[:, start].tolist()
        count, bonds = stop - start, bond.space.sizes[flow_across]
        blocks[flow_in, flow_out] = PairBlock(slice(start, stop), slice(size, size + count * bonds), (count, bonds))
        pair_places[start:stop] = np.arange(size, size + count * bonds, bonds)
        size += count * bonds
    places = np.repeat(pair_places, np.diff(firsts, append=len(bond.codes))) + bond.space.places[bond.codes]
    return np.array([inward.codes[firsts], outward.codes[firsts]], dtype=np.int32), blocks, size, places


def _legs_by_role(ring: Ring, layer: int, tensor: GradedTensor) -> tuple[list[int], list[int], list[int]]:
    """The legs to the layer before, to the layer after and to the other half, each in the order of their links."""
    roles: dict[int, list[int]] = {len(ring) - 1: [], 1: [], 0: []}
    links: list[Any] = tensor.links
    for leg in sorted(range(len(links)), key=links.__getitem__):
        site, axis = links[leg]
        far = ring.lattice.step(site, axis) if tensor.legs[leg].outgoing else site
        roles[(ring.layer_of(far) - layer) % len(ring)].append(leg)
    inward, outward, bond = roles.values()
    return inward, outward, bond
