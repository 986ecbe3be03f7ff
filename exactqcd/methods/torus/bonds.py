"""Merging the two parallel links of an extent of 2 into one bond of the least possible size."""

from collections.abc import Mapping

import numpy as np
from flint import fmpq, fmpq_mat

from exactqcd.algebra.linear import echelon
from exactqcd.algebra.sparse import Array, clear_denominators, integers, matches, multiply, total
from exactqcd.model.lattice import Lattice, Site
from exactqcd.tensor.basis import Variables
from exactqcd.tensor.graded import GradedTensor, Leg, facing


def merge_parallel_links(
    tensors: Mapping[Site, GradedTensor], lattice: Lattice, variables: Variables
) -> dict[Site, GradedTensor]:
    """The same network with one bond, named after the link that wraps around, for each pair of parallel links.

    The tensors must include both ends of each pair.
    """
    merged = dict(tensors)
    for site, other, axis in lattice.graph.out_edges(tensors, keys=True):
        if site < other and lattice.graph.has_edge(other, site, axis):
            merged[site], merged[other] = _cut_to_rank(*_fuse(merged[site], merged[other], other, axis, variables))
    return merged


def _fuse(
    left: GradedTensor, right: GradedTensor, other: Site, axis: int, variables: Variables
) -> tuple[GradedTensor, GradedTensor]:
    """One leg for the two shared ones: the last of `left`, pointing in, and the first of `right`."""
    left, right, _ = facing(left, right)
    kept, pair = len(left.legs) - 2, left.legs[-2:]
    states = np.indices([len(leg.charges) for leg in pair]).reshape(2, -1)
    flows = [leg.charges[state] for leg, state in zip(pair, states, strict=True)]
    outward, inward = flows if pair[0].outgoing else flows[::-1]
    left_bond = left.index[kept] * len(pair[1].charges) + left.index[kept + 1]
    right_bond = right.index[1] * len(pair[1].charges) + right.index[0]
    left_index = np.vstack([left.index[:kept], left_bond, left.exponents])
    right_index = np.vstack([right_bond, right.index[2:]])
    if axis == 0:
        # With the fugacity on the right, states that differ only in their winding merge too.
        left_index[len(left.legs) - 1 :][variables.fugacities] -= outward[left_bond].T
        right_index[len(right.legs) - 1 :][variables.fugacities] += outward[right_bond].T
    bond = Leg((other, axis), False, inward - outward)
    return (
        GradedTensor((*left.legs[:kept], bond), left_index, left.values, left.scale),
        GradedTensor((bond._replace(outgoing=True), *right.legs[2:]), right_index, right.values, right.scale),
    )


def _cut_to_rank(left: GradedTensor, right: GradedTensor) -> tuple[GradedTensor, GradedTensor]:
    """Keep independent columns of `left`, and move into `right` how the other columns depend on them."""
    leg = len(left.legs) - 1
    combinations = column_dependence(np.delete(left.index, leg, axis=0), left.index[leg], left.values)
    pivots = np.array(sorted(combinations), dtype=np.int64)
    charges = left.legs[leg].charges[pivots]
    moved = {(old, new): x for new, pivot in enumerate(pivots.tolist()) for old, x in combinations[pivot].items()}
    values, scale = clear_denominators(list(moved.values()))
    selection = np.array([pivots, np.arange(len(pivots))]), np.ones_like(pivots)
    matrix = np.array(list(moved), dtype=np.int64).reshape(-1, 2).T, integers(values)
    return left.transformed(leg, selection, fmpq(1), charges), right.transformed(0, matrix, scale, charges)


def column_dependence(rows: Array, columns: Array, values: Array) -> dict[int, dict[int, fmpq]]:
    """For a basis among the columns of a sparse matrix A, the coefficient of each member in every column.

    Over the rationals AᵀA, which is small and falls into blocks, has the same dependences as A.
    """
    import networkx

    index, entries = total(
        (np.array([columns[i], columns[j]]), multiply(values[i], values[j])) for i, j in matches(rows, rows)
    )
    gram = dict(zip(map(tuple, index.T.tolist()), entries.tolist(), strict=True))
    combinations = {}
    for component in networkx.connected_components(networkx.Graph(list(gram))):
        block = sorted(component)
        for pivot, row in echelon(fmpq_mat([[gram.get((a, b), 0) for b in block] for a in block])).items():
            combinations[block[pivot]] = {column: x for column, x in zip(block, row, strict=True) if x}
    return combinations
