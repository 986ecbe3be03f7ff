"""The symmetric group S_p: partitions, cycle types, signs and characters."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import combinations

Partition = tuple[int, ...]
"""Positive parts in falling order: an irrep of S_p, or a cycle type."""

Permutation = tuple[int, ...]
"""The images of 0, …, p - 1."""


def partitions(p: int, largest: int | None = None) -> Iterator[Partition]:
    """The partitions of p with no part above `largest`, in lexicographic order.

    >>> list(partitions(4))
    [(1, 1, 1, 1), (2, 1, 1), (2, 2), (3, 1), (4,)]
    """
    if p == 0:
        yield ()
    for first in range(1, min(p, largest or p) + 1):
        for rest in partitions(p - first, first):
            yield (first, *rest)


def cycle_type(permutation: Permutation) -> Partition:
    """The lengths of the cycles."""
    unvisited = dict(enumerate(permutation))
    lengths = []
    while unvisited:
        start, image = unvisited.popitem()
        length = 1
        while image != start:
            image, length = unvisited.pop(image), length + 1
        lengths.append(length)
    return tuple(sorted(lengths, reverse=True))


def sorting_sign(sequence: Sequence[int]) -> int:
    """The sign of the permutation that sorts distinct numbers."""
    return -1 if sum(a > b for a, b in combinations(sequence, 2)) % 2 else 1


@lru_cache(maxsize=32)
def character_table(p: int, rows: int) -> Mapping[Partition, Mapping[Partition, int]]:
    """χ^λ(π) as ``table[cycle type of π][λ]``, for every λ with at most `rows` parts.

    By the Murnaghan-Nakayama rule, a column is the empty diagram with one rim hook added per cycle.
    A diagram is held as beads at the places λ_i + rows - i, in a bit mask: adding a rim hook moves
    one bead up to a free place, with a minus sign for each bead that it passes.

    >>> character_table(3, 3)[(2, 1)]
    {(1, 1, 1): -1, (2, 1): 0, (3,): 1}
    """
    rows = min(rows, p)

    @cache
    def hooks(beads: int, length: int) -> list[tuple[int, int]]:
        movable = beads & ~(beads >> length)
        return [
            (beads ^ 1 << place ^ 1 << place + length, (-1) ** (beads >> place + 1 & (1 << length) - 1).bit_count())
            for place in range(movable.bit_length())
            if movable >> place & 1
        ]

    @cache
    def column(cycles: Partition) -> Mapping[int, int]:
        if not cycles:
            return {(1 << rows) - 1: 1}
        values: dict[int, int] = defaultdict(int)
        for beads, value in column(cycles[:-1]).items():
            if value:
                for moved, sign in hooks(beads, cycles[-1]):
                    values[moved] += sign * value
        return values

    classes = list(partitions(p))
    irreps = {irrep: _beads(irrep, rows) for irrep in classes if len(irrep) <= rows}
    return {cycles: {irrep: column(cycles).get(beads, 0) for irrep, beads in irreps.items()} for cycles in classes}


def _beads(irrep: Partition, rows: int) -> int:
    padded = irrep + (0,) * (rows - len(irrep))
    return sum(1 << part + rows - 1 - i for i, part in enumerate(padded))
