"""Exact linear algebra that FLINT's rational matrices lack."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from exactqcd.algebra.sparse import Array, Entries, integers


def echelon(matrix: fmpq_mat) -> dict[int, list[fmpq]]:
    """The nonzero rows of the reduced row echelon form, by pivot column."""
    reduced, rank = matrix.rref()
    return {next(j for j, entry in enumerate(row) if entry): row for row in reduced.tolist()[:rank]}


def null_space(matrix: fmpq_mat) -> list[dict[int, fmpq]]:
    """A basis of the vectors that the matrix annihilates, as their nonzero components."""
    rows = echelon(matrix)
    return [
        {free: fmpq(1)} | {pivot: -row[free] for pivot, row in rows.items() if row[free]}
        for free in range(matrix.ncols())
        if free not in rows
    ]


def integer_factors(rows: Array, columns: Array, values: Array) -> tuple[Entries, Entries]:
    """A sparse integer matrix as a product of two, by (row, inner) and (inner, column), with its rank in between.

    The second holds a reduced basis of the lattice of rows, so both have short entries and no denominator arises.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    height = int(rows.max()) + 1
    size = height + int(columns.max()) + 1
    graph = coo_array((np.ones(len(rows)), (rows, columns + height)), shape=(size, size))
    blocks = connected_components(graph, directed=False)[1][rows]
    by_block: dict[int, dict[tuple[int, int], int]] = {}
    for block, row, column, value in zip(*(x.tolist() for x in (blocks, rows, columns, values)), strict=True):
        by_block.setdefault(block, {})[row, column] = value
    left: dict[tuple[int, int], int] = {}
    right: dict[tuple[int, int], int] = {}
    inner = 0
    for entries in by_block.values():
        down, across = (sorted(set(places)) for places in zip(*entries, strict=True))
        for weights, basis_row in _row_basis([[entries.get((i, j), 0) for j in across] for i in down]):
            left |= {(i, inner): int(x) for i, x in zip(down, weights, strict=True) if x}
            right |= {(inner, j): int(x) for j, x in zip(across, basis_row, strict=True) if x}
            inner += 1
    return _entries(left), _entries(right)


def _entries(matrix: dict[tuple[int, int], int]) -> Entries:
    return np.array(list(matrix), dtype=np.int64).T, integers(list(matrix.values()))


def _row_basis(matrix: list[list[int]]) -> Iterator[tuple[list[Any], list[Any]]]:
    """Each member of the basis: its weight in every row, and its entries."""
    reduced, denominator, rank = fmpz_mat(matrix).rref()
    echelon_rows = reduced.tolist()[:rank]
    pivots = [next(j for j, entry in enumerate(row) if entry) for row in echelon_rows]
    at_pivots = fmpz_mat([[row[j] for j in pivots] for row in matrix])
    basis = fmpz_mat(at_pivots.hnf().tolist()[:rank]) * fmpz_mat(echelon_rows) / denominator
    basis_rows = (basis.lll() if rank > 1 else basis).tolist()
    weights = at_pivots * fmpq_mat([[row[j] for j in pivots] for row in basis_rows]).inv()
    return zip(weights.numer_denom()[0].transpose().tolist(), basis_rows, strict=True)
