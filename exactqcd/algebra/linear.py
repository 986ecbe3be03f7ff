"""Exact linear algebra that FLINT's rational matrices lack."""

from flint import fmpq, fmpq_mat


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
