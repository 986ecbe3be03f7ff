"""Irreps of U(N) and SU(N) over the rationals, in the unnormalised Gelfand–Tsetlin basis.

The matrix elements are those of Gelfand and Tsetlin without their square roots.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, KeysView, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, count, pairwise, product
from operator import add

from flint import fmpq

from exactqcd.groups.symmetric import sorting_sign
from exactqcd.model.theory import Group

Weight = tuple[int, ...]
Pattern = tuple[Weight, ...]
"""A Gelfand–Tsetlin pattern; row k has k + 1 entries and the last row is the highest weight."""
Operator = list[list[tuple[int, fmpq]]]
"""For each basis state, the nonzero components of its image."""


@dataclass(frozen=True, eq=False)
class Representation:
    """Orthogonal weight states with their squared norms, and E_{i,i+1} and E_{i+1,i} for each simple root i."""

    weights: list[Weight]
    norms: list[fmpq]
    raising: list[Operator]
    lowering: list[Operator]

    @cached_property
    def weight_spaces(self) -> dict[Weight, list[int]]:
        spaces: dict[Weight, list[int]] = {}
        for state, weight in enumerate(self.weights):
            spaces.setdefault(weight, []).append(state)
        return spaces

    @cached_property
    def dual(self) -> Representation:
        """The representation U → D(U†)ᵀ, in the dual basis."""
        return Representation(
            [tuple(-entry for entry in weight) for weight in self.weights],
            [1 / norm for norm in self.norms],
            [_minus_transpose(operator) for operator in self.raising],
            [_minus_transpose(operator) for operator in self.lowering],
        )


def _minus_transpose(operator: Operator) -> Operator:
    transposed: Operator = [[] for _ in operator]
    for state, image in enumerate(operator):
        for target, value in image:
            transposed[target].append((state, -value))
    return transposed


def dimension(highest: Weight) -> int:
    """Weyl's dimension formula.

    >>> dimension((2, 1, 0)), dimension((1, 0, -1)), dimension((3, 0, 0))
    (8, 8, 10)
    """
    pairs = list(combinations(range(len(highest)), 2))
    return math.prod(highest[i] - highest[j] + j - i for i, j in pairs) // math.prod(j - i for i, j in pairs)


def canonical(group: Group, highest: Weight) -> Weight:
    """The name of an irrep: for SU(N), whose determinant is 1, the last entry is made 0."""
    return tuple(entry - highest[-1] for entry in highest) if group.special else highest


def conjugate(group: Group, highest: Weight) -> Weight:
    return canonical(group, tuple(-entry for entry in reversed(highest)))


def is_dominant(weight: Weight) -> bool:
    return all(upper >= lower for upper, lower in pairwise(weight))


def pieri_steps(highest: Weight) -> Iterator[Weight]:
    """The irreps in the product with tr U + tr U†: one box more or less in one row."""
    return filter(is_dominant, (_changed(highest, row, box) for row in range(len(highest)) for box in (1, -1)))


@cache
def pieri_walks(group: Group, steps: int) -> Counter[Weight]:
    """The multiplicity of each irrep in (tr U + tr U†)^steps."""
    if steps == 0:
        return Counter({(0,) * group.colours: 1})
    walks: Counter[Weight] = Counter()
    for highest, ways in pieri_walks(group, steps - 1).items():
        for grown in pieri_steps(highest):
            walks[canonical(group, grown)] += ways
    return walks


@cache
def first_reached(group: Group, steps: int) -> KeysView[Weight]:
    """The irreps of `pieri_walks` that no shorter walk ends at, in the same order, without counting the walks."""
    if steps <= 0:
        return dict.fromkeys([] if steps else [(0,) * group.colours]).keys()
    last, before = first_reached(group, steps - 1), first_reached(group, steps - 2)
    grown = (canonical(group, step) for highest in last for step in pieri_steps(highest))
    return dict.fromkeys(irrep for irrep in grown if irrep not in last and irrep not in before).keys()


@cache
def shortest_walk(group: Group, highest: Weight) -> int:
    """The fewest factors U or U† whose product holds the irrep."""
    return next(steps for steps in count() if highest in first_reached(group, steps))


def count_invariants(group: Group, factors: Sequence[Representation]) -> int:
    """By characters, which is far quicker than finding them.

    >>> count_invariants(Group(3, True), [irrep((2, 1, 0))] * 4)
    8
    """
    # By Weyl's formula, each weight of a factor adds to the numbers λ_i + Nc − i of an irrep; here they ascend.
    # `traces._class_integral` does the like, and stays apart: the two ways to a cluster's weight check each other.
    held = {tuple(range(group.colours)): 1}
    for factor in factors:
        grown: Counter[Weight] = Counter()
        for (beads, ways), (weight, states) in product(held.items(), factor.weight_spaces.items()):
            moved = tuple(map(add, beads, weight))
            if len(set(moved)) == group.colours:
                grown[tuple(sorted(moved))] += ways * len(states) * sorting_sign(moved)
        held = +grown
    singlets = (beads for beads in held if beads[-1] - beads[0] == group.colours - 1)
    return sum(held[beads] for beads in singlets if group.special or not beads[0])


def _changed(row: Weight, place: int, change: int) -> Weight:
    return (*row[:place], row[place] + change, *row[place + 1 :])


def _interlaces(short: Weight, long: Weight) -> bool:
    return all(long[i] >= entry >= long[i + 1] for i, entry in enumerate(short))


def _step(pattern: Pattern, k: int, change: int) -> Iterator[tuple[Pattern, fmpq]]:
    """The image of a pattern under E_{k,k+1} (`change` +1) or E_{k+1,k} (-1)."""
    row, above, below = pattern[k], pattern[k + 1], pattern[k - 1] if k else ()
    for i, entry in enumerate(row):
        new = _changed(row, i, change)
        if _interlaces(new, above) and _interlaces(below, new):
            numerator = math.prod(entry - i - other + j for j, other in enumerate(above if change > 0 else below))
            denominator = math.prod(entry - i - other + j for j, other in enumerate(row) if j != i)
            yield (*pattern[:k], new, *pattern[k + 1 :]), fmpq(-change * numerator, denominator)


@cache
def irrep(highest: Weight, depth: int | None = None) -> Representation:
    """The irrep's states, highest first, or only those within `depth` lowering steps of the highest."""
    roots = range(len(highest) - 1)
    patterns = [tuple(highest[: k + 1] for k in range(len(highest)))]
    place, depths, norms = {patterns[0]: 0}, [0], [fmpq(1)]
    raising: list[Operator] = [[] for _ in roots]
    lowering: list[Operator] = [[] for _ in roots]
    for state, pattern in enumerate(patterns):
        for k in roots:
            raising[k].append([(place[higher], value) for higher, value in _step(pattern, k, 1)])
            lowering[k].append([])
            for lower, value in _step(pattern, k, -1) if depths[state] != depth else ():
                if lower not in place:
                    place[lower] = len(patterns)
                    patterns.append(lower)
                    depths.append(depths[state] + 1)
                    # Raising and lowering are adjoint.
                    norms.append(norms[state] * dict(_step(lower, k, 1))[pattern] / value)
                lowering[k][state].append((place[lower], value))
    weights = [tuple(sum(row) - sum(below) for below, row in zip(((), *p), p, strict=False)) for p in patterns]
    return Representation(weights, norms, raising, lowering)


@cache
def colour_sets(colours: int, size: int) -> list[int]:
    """The sets of `size` colours as bit masks: the states of `exterior_power`."""
    return [sum(1 << colour for colour in chosen) for chosen in combinations(range(colours), size)]


@cache
def exterior_power(colours: int, size: int) -> Representation:
    """Λ^size of the fundamental, whose matrix elements are the minors of U."""
    masks = colour_sets(colours, size)
    place = {mask: state for state, mask in enumerate(masks)}

    def hop(i: int, occupied: int) -> Operator:
        return [[(place[mask ^ 3 << i], fmpq(1))] if mask >> i & 3 == occupied else [] for mask in masks]

    return Representation(
        [tuple(mask >> colour & 1 for colour in range(colours)) for mask in masks],
        [fmpq(1)] * len(masks),
        [hop(i, 0b10) for i in range(colours - 1)],
        [hop(i, 0b01) for i in range(colours - 1)],
    )
