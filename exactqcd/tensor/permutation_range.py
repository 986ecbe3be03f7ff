"""The reduced range of r = (α, π, σ) on a link, and its link weights (paper, section 4.2).

Of U and U†, the one with more factors carries α and γ; the other carries π and σ. On each, the
indices of the quarks come first, flavour by flavour, and those of the plaquettes follow.
Indices of one flavour are antisymmetrised by the Grassmann variables, so terms that differ by
permuting them are equal up to a sign. Each class is represented by its lexicographically least member.
"""

from collections import Counter
from collections.abc import Mapping
from functools import cache, lru_cache
from itertools import permutations
from operator import itemgetter
from typing import NamedTuple

from flint import fmpq

from exactqcd.errors import TooLargeError
from exactqcd.groups.symmetric import Partition, Permutation, cycle_type, sorting_sign
from exactqcd.groups.weingarten import Grouping, grouping_count, groupings, prefactor, ungrouped, weingarten_function

MAX_DELTAS = 8
MAX_GROUPINGS = 200_000

Kinds = tuple[int, ...]
"""For each colour index, the first place that it may be exchanged with: its own if it belongs to a plaquette."""


class GroupingClass(NamedTuple):
    """A representative α, the representatives of S_p that go with it, and the link weight L for each (π, σ)."""

    alpha: Grouping
    permutations: tuple[Permutation, ...]
    weights: tuple[tuple[fmpq, ...], ...]


def index_kinds(quarks: tuple[int, ...], count: int) -> Kinds:
    """The kinds of `count` indices, of which the first belong to `quarks[f]` hops of each flavour f.

    >>> index_kinds((2, 1), 5)
    (0, 0, 2, 3, 4)
    """
    offsets = [sum(quarks[:f]) for f, hops in enumerate(quarks) for _ in range(hops)]
    return (*offsets, *range(len(offsets), count))


def check_range(colours: int, q: int, p: int) -> None:
    """Refuse a link integral whose unreduced range is too long to be sorted into classes."""
    if p > MAX_DELTAS:
        raise TooLargeError(
            f"a link integral needs the permutations of {p} indices, past the permutation basis's limit of "
            f"{MAX_DELTAS}; use fewer colours or flavours, or a lower order"
        )
    if grouping_count(colours, q, p) > MAX_GROUPINGS:
        raise TooLargeError(
            f"a link integral with {q} ε tensors is past the permutation basis's limit of {MAX_GROUPINGS} "
            "groupings; use fewer flavours or a lower order"
        )


@cache
def reduced_range(colours: int, longer: Kinds, shorter: Kinds) -> tuple[GroupingClass, ...]:
    """The terms of eq. 4.11, with the link weights of eq. 4.12."""
    p = len(shorter)
    q = (len(longer) - p) // colours
    check_range(colours, q, p)
    classes = []
    for alpha, size in grouping_classes(colours, q, longer).items():
        representatives, sums = _signed_weingarten_sums(colours, q, _ungrouped_kinds(alpha, longer), shorter)
        factor = prefactor(colours, q) * size
        classes.append(GroupingClass(alpha, representatives, tuple(tuple(factor * x for x in row) for row in sums)))
    return tuple(classes)


def range_size(colours: int, longer: Kinds, shorter: Kinds) -> int:
    """The number of terms in `reduced_range`, without the work of finding their weights."""
    q = (len(longer) - len(shorter)) // colours
    check_range(colours, q, len(shorter))
    alphas = grouping_classes(colours, q, longer)
    return sum(_class_count(_ungrouped_kinds(alpha, longer), shorter) ** 2 for alpha in alphas)


@cache
def _class_count(places: Kinds, values: Kinds) -> int:
    return len(permutation_classes(places, values))


def _ungrouped_kinds(alpha: Grouping, kinds: Kinds) -> Kinds:
    """The kinds of the indices in γ(α), counted among themselves."""
    left = [kinds[place] for place in ungrouped(alpha, len(kinds))]
    return tuple(map(left.index, left))


def grouping_classes(colours: int, q: int, kinds: Kinds) -> Counter[Grouping]:
    """The representatives of A under ~, each with the size |[α]| of its class."""
    least: dict[Grouping, Grouping] = {}
    return Counter(
        least.setdefault(tuple(sorted(tuple(kinds[place] for place in block) for block in alpha)), alpha)
        for alpha in groupings(tuple(range(len(kinds))), colours, q)
    )


def permutation_classes(places: Kinds, values: Kinds) -> dict[Permutation, list[Permutation]]:
    """The classes of S_p under the dotted ~, by their representatives."""
    classes: dict[tuple[tuple[int, int], ...], list[Permutation]] = {}
    for pi in permutations(range(len(places))):
        classes.setdefault(tuple(sorted(zip(places, map(values.__getitem__, pi), strict=True))), []).append(pi)
    return {members[0]: members for members in classes.values()}


@lru_cache(maxsize=MAX_DELTAS + 1)
def _signs_and_cycles(p: int) -> tuple[Mapping[Permutation, int], Mapping[Permutation, Partition]]:
    everything = list(permutations(range(p)))
    return {pi: sorting_sign(pi) for pi in everything}, {pi: cycle_type(pi) for pi in everything}


@cache
def _signed_weingarten_sums(
    colours: int, q: int, places: Kinds, values: Kinds
) -> tuple[tuple[Permutation, ...], list[list[fmpq]]]:
    """The double sum in eq. 4.12. Wg is a class function, so every σ' in [σ] gives the same as σ itself."""
    p = len(places)
    weingarten = weingarten_function(colours, q, p)
    signs, cycles = _signs_and_cycles(p)
    signed = {cycle_lengths: (-1) ** (p - len(cycle_lengths)) * value for cycle_lengths, value in weingarten.items()}
    classes = permutation_classes(places, values)

    def double_sum(pi: Permutation, sigma: Permutation) -> fmpq:
        # sgn(π'⁻¹π) = sgn(π'σ⁻¹) sgn(σ) sgn(π), and the first of these depends on the cycle type alone.
        times_inverse = itemgetter(*map(sigma.index, range(p))) if p > 1 else tuple
        counts = Counter(map(cycles.__getitem__, map(times_inverse, classes[pi])))
        total = sum(count * signed[cycle_lengths] for cycle_lengths, count in counts.items())
        return signs[pi] * signs[sigma] * len(classes[sigma]) * total

    return tuple(classes), [[double_sum(pi, sigma) for sigma in classes] for pi in classes]
