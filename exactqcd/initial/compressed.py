"""The initial tensor with its legs cut to their exact rank, and its states sorted by charge.

A link joins two sites as A L Bᵀ: A and B are the site tensors, with a column for each colour vector of that link, and
L is the matrix of link weights. For given hops and edge variables the columns depend on each other in the same way on
every leg, A = A[:, pivots] C, whatever m, μ and β are. That leaves the smaller matrix C L Cᵀ, which is positive
definite because the link integral is a projector. Each term of C L Cᵀ = Σ weight · u uᵀ is one new state.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from exactqcd.algebra.numbers import to_fmpq, to_fraction
from exactqcd.algebra.sparse import Array, clear_denominators, integers
from exactqcd.initial.edge_tensor import EdgeTensor, StateTable
from exactqcd.initial.states import Edges, LinkState, truncated_occupations
from exactqcd.methods.torus.bonds import column_dependence
from exactqcd.model.lattice import corners
from exactqcd.tensor.basis import Label
from exactqcd.tensor.graded import GradedTensor
from exactqcd.tensor.permutation import Hops, PermutationBasis


class Combination(NamedTuple):
    """A new state, and its colour vector u by the numbers of the paper's vectors."""

    state: LinkState
    components: dict[int, int]


class CompressedTensor(EdgeTensor):
    """A state has no `alpha`, `pi` or `sigma`, and both ends of a link see the same vector."""

    @cached_property
    def _combinations(self) -> dict[Edges, list[Combination]]:
        return _combinations(self.basis, self.order)

    @cached_property
    def table(self) -> StateTable:
        found = [(new.state, vector) for group in self._combinations.values() for vector, new in enumerate(group)]
        found.sort(key=lambda pair: _charge(pair[0]))
        with_edges: dict[Edges, list[int]] = {edges: [] for edges in self._combinations}
        for j, (state, _) in enumerate(found):
            with_edges[state.edges].append(j)
        states, vectors = zip(*found, strict=True)
        return StateTable(states, np.array([vectors, vectors]), with_edges)

    def bare(self, labels: tuple[Label, ...]) -> GradedTensor:
        tensor = super().bare(labels)
        for leg, edges in enumerate(self.edges_on_legs(labels)):
            group = self._combinations[edges]
            index = np.array([(old, new) for new, (_, u) in enumerate(group) for old in u]).T
            values = integers([value for _, u in group for value in u.values()])
            charges = np.array([_charge(state) for state, _ in group], dtype=np.int64)
            tensor = tensor.transformed(leg, (index, values), fmpq(1), charges)
        return tensor


def _charge(state: LinkState) -> tuple[int, ...]:
    return tuple(k - kbar for k, kbar in zip(state.k, state.kbar, strict=True))


@lru_cache(maxsize=2)
def _combinations(basis: PermutationBasis, order: int) -> dict[Edges, list[Combination]]:
    paper = EdgeTensor(basis, order, "rational")
    states, vectors, with_edges = paper.table
    legs: dict[Edges, list[tuple[GradedTensor, int]]] = defaultdict(list)
    for labels in truncated_occupations(len(corners(basis.dimension)), order):
        for leg, edges in enumerate(paper.edges_on_legs(labels)):
            legs[edges].append((paper.bare(labels), leg))
    combinations: dict[Edges, list[Combination]] = {}
    for edges, numbers in with_edges.items():
        sectors: dict[tuple[Hops, Hops], dict[tuple[int, int], fmpq]] = defaultdict(dict)
        for j in numbers:
            sectors[states[j].k, states[j].kbar][int(vectors[0, j]), int(vectors[1, j])] = to_fmpq(states[j].weight)
        combinations[edges] = []
        for (k, kbar), weights in sectors.items():
            dependence = _dependence(legs[edges], np.unique(list(weights)))
            for weight, u in _diagonalised(dependence, weights):
                state = LinkState(k, kbar, edges, (), (), (), to_fraction(weight), sum(k + kbar) % 2)
                combinations[edges].append(Combination(state, u))
    return combinations


def _dependence(legs: Sequence[tuple[GradedTensor, int]], vectors: Array) -> dict[int, dict[int, fmpq]]:
    """The rows of C by pivot, for these vectors on all these legs at once. An unused vector is in none."""
    rows, columns, values = [], [], []
    for place, (tensor, leg) in enumerate(legs):
        wanted = np.isin(tensor.index[leg], vectors)
        index = tensor.index[: len(tensor.legs), wanted]
        columns.append(index[leg].copy())
        values.append(tensor.values[wanted])
        index[leg] = place
        rows.append(np.vstack([index, np.full(index.shape[1], leg)]))
    if not sum(map(len, values)):
        return {}
    return column_dependence(np.hstack(rows), np.concatenate(columns), np.concatenate(values))


def _diagonalised(
    dependence: Mapping[int, Mapping[int, fmpq]], weights: Mapping[tuple[int, int], fmpq]
) -> Iterator[tuple[fmpq, dict[int, int]]]:
    """The terms (weight, u) of C L Cᵀ, with whole numbers in u."""
    pivots, vectors = sorted(dependence), sorted({begin for begin, _ in weights})
    if not pivots:
        return
    c = fmpq_mat([[dependence[pivot].get(vector, 0) for vector in vectors] for pivot in pivots])
    rest = c * fmpq_mat([[weights.get((begin, end), 0) for end in vectors] for begin in vectors]) * c.transpose()
    assert rest == rest.transpose()
    for i in range(len(pivots)):
        components, scale = clear_denominators([rest[i, j] for j in range(len(pivots))])
        weight, u = scale**2 / rest[i, i], fmpq_mat([components])
        rest -= weight * u.transpose() * u
        yield weight, {pivot: x for pivot, x in zip(pivots, components, strict=True) if x}
