"""The paper's initial tensor T_x, with every variable on a link (eqs. 6.15 and 6.16), truncated as in section 6.3.

Legs are in the order of K_x: out along axes 0 … d-1, then in along axes d-1 … 0. An entry is

    σ_x C_x Π_f (2 m_f)^w / w!   times   one `Factor` for each leg,

because the weight of a link, and that of a plaquette, can be read off the state of a single link.
The staggered phases are left out; `phase_signs` supplies them.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from exactqcd.algebra.numbers import to_fraction
from exactqcd.algebra.sparse import Array, integers, matches, multiply
from exactqcd.errors import TooLargeError
from exactqcd.initial.states import Edges, LinkState, StateWithVectors, states_with, truncated_occupations
from exactqcd.model.lattice import Direction, corners, in_tensor_order, leg_directions, runs_forward, sides
from exactqcd.tensor.basis import Label
from exactqcd.tensor.graded import GradedTensor
from exactqcd.tensor.link import corners_on_legs, slots_on_legs
from exactqcd.tensor.permutation import PermutationBasis, edge_variables, hopping_factorials
from exactqcd.tensor.site import bare_site_tensor

WEIGHTS = ("rational", "symmetric")


class Factor(NamedTuple):
    """What one leg contributes: rational · radicand^(1/8) · exp(Σ_f mu_multiples_f μ_f) · powers of β, γ and r."""

    rational: Fraction
    radicand: Fraction
    beta_power: Fraction
    mu_multiples: tuple[Fraction, ...]
    gamma_power: Fraction = Fraction(0)
    ratio_power: Fraction = Fraction(0)


class StateTable(NamedTuple):
    """The states; the numbers of their begin and end vectors; and which states have given edge variables."""

    states: tuple[LinkState, ...]
    vectors: Array
    with_edges: Mapping[Edges, Sequence[int]]


class Entries(NamedTuple):
    """Nonzero entries, one a column: the state on each leg, σ_x C_x / Π_f w_f!, and w for each flavour."""

    states: Array
    colour: Array
    mass_powers: Array


@dataclass(frozen=True)
class EdgeTensor:
    """With `weights` "symmetric" they are spread by roots as in eq. 6.11; "rational" keeps each weight whole.

    The basis is isotropic: γ and the ratio r enter through the `Factor`s.
    """

    basis: PermutationBasis
    order: int
    weights: str

    def __reduce__(self) -> tuple[type, tuple[PermutationBasis, int, str]]:
        return type(self), (self.basis, self.order, self.weights)

    @cached_property
    def legs(self) -> tuple[Direction, ...]:
        return in_tensor_order(leg_directions(self.basis.dimension))

    @cached_property
    def table(self) -> StateTable:
        seen: list[StateWithVectors] = []
        spans = {}
        for edges in truncated_occupations(2 * (self.basis.dimension - 1), self.order):
            found = list(states_with(self.basis, edges))
            spans[edges] = range(len(seen), len(seen) + len(found))
            seen += found
        return StateTable(tuple(s.state for s in seen), np.array([(s.begin, s.end) for s in seen]).T, spans)

    @property
    def states(self) -> tuple[LinkState, ...]:
        return self.table.states

    @property
    def phases(self) -> list[tuple[int, ...]]:
        """The values that the staggered phases (η_0, …, η_{d-1}) of a site can take."""
        return [(1, *rest) for rest in product((1, -1), repeat=self.basis.dimension - 1)]

    def phase_signs(self, phases: Sequence[int], index: Array) -> Array:
        """Π_μ η_μ^F over the outgoing legs, for each column of `index`."""
        parity = np.array([state.parity for state in self.states], dtype=np.int8)
        odd = np.zeros(index.shape[1], dtype=np.int8)
        for axis, phase in enumerate(phases):
            odd ^= parity[index[axis]] & (phase < 0)
        return 1 - 2 * odd

    def factor(self, leg: int, j: int) -> Factor:
        """The share of W_x and of L (eqs. 6.10 and 6.11) that a leg in state j carries."""
        state, (axis, sign) = self.states[j], self.legs[leg]
        link = state.weight / hopping_factorials(state.k, state.kbar)
        flow = tuple(Fraction(k - kbar if axis == 0 else 0) for k, kbar in zip(state.k, state.kbar, strict=True))
        temporal_hops = Fraction(sum(state.k + state.kbar) if axis == 0 else 0)
        beside = list(zip(state.edges, sides(self.basis.dimension, axis), strict=True))
        if self.weights == "symmetric":
            # Each corner's fourth root is shared once more, between the two legs that span the corner.
            weight, power = self._plaquette_weights(state.edges)
            link_sign = Fraction(-1 if link < 0 and sign > 0 else 1)
            temporal = Fraction(sum(sum(pair) for pair, side in beside if 0 in (axis, side.axis)))
            halves = tuple(n / 2 for n in flow)
            return Factor(link_sign, link**4 * weight, power / 8, halves, temporal_hops / 2, temporal / 8)
        if sign < 0:
            return Factor(Fraction(1), Fraction(1), Fraction(0), tuple(0 * n for n in flow))
        # The plaquettes that start at this site, each on the lower of its two axes.
        weight, power = self._plaquette_weights([pair for pair, side in beside if side.sign > 0 and side.axis > axis])
        return Factor(link * weight, Fraction(1), power, flow, temporal_hops, power if axis == 0 else Fraction(0))

    def _plaquette_weights(self, labels: Sequence[Label]) -> tuple[Fraction, Fraction]:
        """Their product, as a coefficient and a power of β."""
        return to_fraction(math.prod(map(self.basis.plaquette_weight, labels))), Fraction(sum(map(sum, labels)))

    def labels_around(self, index: Sequence[int]) -> tuple[Label, ...] | None:
        """The plaquettes at the site's corners; None if Δ^P_x (eq. 6.14) or the truncation (eq. 6.18) gives zero."""
        d = self.basis.dimension
        labels: dict[int, Label] = {}
        for leg, j, on_leg in zip(self.legs, index, in_tensor_order(corners_on_legs(d)), strict=True):
            for pair, side, corner in zip(self.states[j].edges, sides(d, leg.axis), on_leg, strict=True):
                label = pair if runs_forward(leg.axis, side) else pair[::-1]
                if labels.setdefault(corner, label) != label:
                    return None
        return tuple(map(labels.__getitem__, sorted(labels))) if sum(map(sum, labels.values())) <= self.order else None

    def edges_on_legs(self, labels: Sequence[Label]) -> list[Edges]:
        """The edge variables of each leg, given the plaquettes at the site's corners."""
        slots = in_tensor_order(slots_on_legs(self.basis.dimension, labels))
        return [tuple(map(edge_variables, on_leg)) for on_leg in slots]

    def bare(self, labels: tuple[Label, ...]) -> GradedTensor:
        """σ_x C_x for these plaquettes, indexed by the vectors of the `table`."""
        return _bare(self.basis, labels)

    def colour_at(self, index: Sequence[int]) -> tuple[int, tuple[int, ...]]:
        """σ_x C_x / Π_f w_f! and w for one entry."""
        flavors = self.basis.flavors
        if (labels := self.labels_around(index)) is not None:
            bare = self.bare(labels)
            vectors = [[self.table.vectors[int(leg.sign < 0), j]] for leg, j in zip(self.legs, index, strict=True)]
            for place in np.flatnonzero((bare.index[: len(index)] == vectors).all(axis=0)):
                return int(bare.values[place]) * int(bare.scale), tuple(bare.exponents[:flavors, place].tolist())
        return 0, (0,) * flavors

    def _bare_tensors(self) -> Iterator[tuple[GradedTensor, list[tuple[Array, Array]]]]:
        """For each choice of plaquettes: the bare tensor, and by leg the contributing states with their vectors."""
        _, vectors, spans = self.table
        has_weight = np.array([state.weight != 0 for state in self.states])

        @cache
        def on_leg(edges: Edges, outgoing: bool) -> tuple[Array, Array]:
            states = np.array(spans[edges], dtype=np.int64)
            states = states[has_weight[states]] if outgoing or self.weights == "symmetric" else states
            return states, vectors[int(not outgoing), states]

        for labels in truncated_occupations(len(corners(self.basis.dimension)), self.order):
            ends = zip(self.edges_on_legs(labels), self.legs, strict=True)
            legs = [on_leg(edges, leg.sign > 0) for edges, leg in ends]
            if all(len(states) for states, _ in legs):
                yield self.bare(labels), legs

    def count(self, limit: float = math.inf) -> int:
        """The number of nonzero entries, without forming them."""
        count = 0
        for bare, legs in self._bare_tensors():
            copies = np.ones(len(bare.values), dtype=object)
            for leg, (_, vectors) in enumerate(legs):
                copies *= np.bincount(vectors, minlength=len(bare.legs[leg].charges))[bare.index[leg]]
            count += int(copies.sum())
            if count > limit:
                raise TooLargeError(f"the tensor is past this format's limit of {limit} entries; lower the order")
        return count

    def entries(self) -> Entries:
        """All nonzero entries, in lexicographic order of their indices."""
        pieces = []
        for bare, legs in self._bare_tensors():
            source, index = np.arange(len(bare.values)), np.zeros((0, len(bare.values)), dtype=np.int32)
            for leg, (states, vectors) in enumerate(legs):
                # A site sees only one of π and σ, so its value is repeated for each value of the other.
                found = list(matches(bare.index[leg : leg + 1, source], vectors[None]))
                old, new = (np.concatenate(part) for part in zip(*found, strict=True))
                source, index = source[old], np.vstack([index[:, old], states[new].astype(np.int32)])
            powers = bare.exponents[: self.basis.flavors, source].astype(np.int8)
            pieces.append(Entries(index, multiply(bare.values, integers([int(bare.scale)]))[source], powers))
        index, colour, powers = (np.concatenate(part, axis=-1) for part in zip(*pieces, strict=True))
        order = np.lexsort(index[::-1])
        return Entries(index[:, order], colour[order], powers[:, order])


@lru_cache(maxsize=2048)
def _bare(basis: PermutationBasis, labels: tuple[Label, ...]) -> GradedTensor:
    return bare_site_tensor(basis, labels)
