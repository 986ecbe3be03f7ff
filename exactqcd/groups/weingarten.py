"""The generalised Weingarten function and the other ingredients of the link integral (paper, section 4.1)."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import combinations
from math import factorial, lcm, perm, prod
from operator import mul

from flint import fmpq

from exactqcd.errors import TooLargeError
from exactqcd.groups.symmetric import Partition, character_table
from exactqcd.model.theory import Group

MAX_P = 24
"""Limit on p; the character table of S_24 has 2.5 million entries."""

Grouping = tuple[tuple[int, ...], ...]
"""The paper's α: the places of the indices on each ε tensor, counted from 0 and ascending."""


def epsilons_and_deltas(group: Group, g: int, gbar: int) -> tuple[int, int] | None:
    """The paper's (q, p) for g factors U and ḡ factors U†, or None if the integral vanishes."""
    q, rest = divmod(abs(g - gbar), group.colours)
    return None if rest or (q and not group.special) else (q, min(g, gbar))


def prefactor(colours: int, q: int) -> fmpq:
    """Π_{s=1}^{Nc-1} s!/(s+q)!, the first factor of eq. 4.1."""
    return fmpq(1, prod(perm(s + q, q) for s in range(1, colours)) if q else 1)


@lru_cache(maxsize=256)
def weingarten_function(colours: int, q: int, p: int) -> Mapping[Partition, fmpq]:
    """Wg_Nc^{q,p} on each cycle type of S_p (eq. 4.2).

    The sum runs over irreps λ with at most Nc rows. By the hook-content formula, the Schur
    polynomial of eq. 4.3 is d_λ/p! times the product of Nc + q + column - row over the boxes.

    >>> weingarten_function(3, 0, 2)
    {(1, 1): 1/8, (2,): -1/24}
    """
    if p > MAX_P:
        raise TooLargeError(f"the Weingarten function is limited to p = {MAX_P}, the number of pairs U U†; use fewer")
    table = character_table(p, colours)
    dimensions = table[(1,) * p]
    contents = [_content_product(irrep, colours + q) for irrep in dimensions]
    common = lcm(*contents)
    weights = [
        dimension * (common // content) for dimension, content in zip(dimensions.values(), contents, strict=True)
    ]
    return {
        cycles: fmpq(sum(map(mul, weights, characters.values())), common * factorial(p))
        for cycles, characters in table.items()
    }


def _content_product(irrep: Partition, size: int) -> int:
    return prod(size + column - row for row, length in enumerate(irrep) for column in range(length))


def grouping_count(colours: int, q: int, p: int) -> int:
    """The size of the paper's set A."""
    return factorial(q * colours + p) // (factorial(p) * factorial(q) * factorial(colours) ** q)


def groupings(places: tuple[int, ...], colours: int, q: int) -> Iterator[Grouping]:
    """The set A of eq. 4.4, in lexicographic order: all ways to pick q disjoint sets of Nc places.

    >>> list(groupings((0, 1, 2, 3), 2, 2))
    [((0, 1), (2, 3)), ((0, 2), (1, 3)), ((0, 3), (1, 2))]
    """
    if q == 0:
        yield ()
        return
    for start in range(len(places) - q * colours + 1):
        later = places[start + 1 :]
        for others in combinations(later, colours - 1):
            for rest in groupings(tuple(place for place in later if place not in others), colours, q - 1):
                yield ((places[start], *others), *rest)


def ungrouped(alpha: Grouping, count: int) -> tuple[int, ...]:
    """The paper's γ(α): the places below `count` that are on no ε tensor."""
    return tuple(sorted(set(range(count)).difference(*alpha)))
