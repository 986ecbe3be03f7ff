"""The Haar integral of a product of traces of words in several independent matrices.

A letter 2i is the matrix U_i and 2i + 1 its inverse. One matrix at a time is integrated by eq. 4.1 of the paper,
which cuts the traces open and joins them anew; a pair of ε tensors is a determinant of Kronecker deltas.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import chain, permutations, product

from flint import fmpq

from exactqcd.groups.symmetric import cycle_type, sorting_sign
from exactqcd.groups.weingarten import epsilons_and_deltas, groupings, prefactor, ungrouped, weingarten_function
from exactqcd.model.theory import Group

Word = tuple[int, ...]


def trace_integral(group: Group, words: Sequence[Word]) -> fmpq:
    """∫ Π dU_i Π tr(word).

    >>> trace_integral(Group(3, True), [(0, 2, 1, 3)])  # the trace of a commutator
    1/3
    """
    kept = [word for word in map(reduced, words) if word]
    return _integral(group, tuple(sorted(kept))) * group.colours ** (len(words) - len(kept))


@lru_cache(maxsize=1 << 18)
def reduced(word: Word) -> Word:
    """The shortest word with the same trace, from its least letter on."""
    letters: list[int] = []
    for letter in word:
        if letters and letters[-1] == letter ^ 1:
            letters.pop()
        else:
            letters.append(letter)
    while len(letters) > 1 and letters[0] == letters[-1] ^ 1:
        letters = letters[1:-1]
    return min((tuple(letters[i:] + letters[:i]) for i in range(len(letters))), default=())


@lru_cache(maxsize=1 << 19)
def _integral(group: Group, words: tuple[Word, ...]) -> fmpq:
    names: dict[int, int] = {}
    for letter in chain.from_iterable(words):
        if letter not in names:
            names[letter], names[letter ^ 1] = len(names), len(names) + 1
    return _integral_renamed(group, tuple(tuple([names[letter] for letter in word]) for word in words))


@lru_cache(maxsize=1 << 19)
def _integral_renamed(group: Group, words: tuple[Word, ...]) -> fmpq:
    counts = Counter(chain.from_iterable(words))
    matrices = {letter >> 1 for letter in counts}
    if any(epsilons_and_deltas(group, counts[2 * i], counts[2 * i + 1]) is None for i in matrices):
        return fmpq(0)
    if len(matrices) <= 1:
        return fmpq(_class_integral(group, [-len(word) if word[0] else len(word) for word in words]))
    matrix = min(matrices, key=lambda i: counts[2 * i] + counts[2 * i + 1])
    more = max(2 * matrix, 2 * matrix + 1, key=counts.__getitem__)

    # Each occurrence, those of `more` first, is followed by some other letters and then by the next occurrence.
    numbers = {more: iter(range(counts[more])), more ^ 1: iter(range(counts[more], counts[more] + counts[more ^ 1]))}
    after: dict[int, tuple[Word, int]] = {}
    untouched = []
    for word in words:
        places = [i for i, letter in enumerate(word) if letter >> 1 == matrix]
        found = [next(numbers[word[i]]) for i in places]
        for n, i in enumerate(places):
            between = word[i + 1 : places[n + 1]] if n + 1 < len(places) else word[i + 1 :] + word[: places[0]]
            after[found[n]] = between, found[(n + 1) % len(places)]
        if not places:
            untouched.append(word)

    outcomes: dict[tuple[Word, ...], fmpq] = {}
    for wiring, weight in _wirings(group, counts[more], counts[more ^ 1]):
        joined, unvisited = [], dict(after)
        while unvisited:
            start, (word, entered) = unvisited.popitem()
            while wiring[entered] != start:
                between, entered = unvisited.pop(wiring[entered])
                word += between
            joined.append(reduced(word))
        key = tuple(sorted(joined))
        outcomes[key] = outcomes.get(key, 0) + weight
    return sum(
        (weight * trace_integral(group, [*key, *untouched]) for key, weight in outcomes.items() if weight), fmpq()
    )


@cache
def _wirings(group: Group, more: int, fewer: int) -> list[tuple[tuple[int, ...], fmpq]]:
    """∫ U^⊗more ⊗ U†^⊗fewer as ways to join the row index of each factor to the column index of one."""
    q = (more - fewer) // group.colours
    weingarten, scale = weingarten_function(group.colours, q, fewer), prefactor(group.colours, q)
    pairings = list(permutations(range(fewer)))
    wirings = []
    for alpha in groupings(tuple(range(more)), group.colours, q):
        free = ungrouped(alpha, more)
        for shuffles in product(*map(permutations, alpha)):
            sign = math.prod(map(sorting_sign, shuffles))
            epsilons = dict(zip(chain(*alpha), chain(*shuffles), strict=True))
            for rows, columns in product(pairings, repeat=2):
                joined = epsilons | {free[i]: more + rows[i] for i in range(fewer)}
                wiring = (*(joined[i] for i in range(more)), *(free[i] for i in columns))
                wirings.append((wiring, sign * scale * weingarten[cycle_type(tuple(rows[i] for i in columns))]))
    return wirings


def _class_integral(group: Group, powers: Iterable[int]) -> int:
    """∫dU Π tr U^power. By Weyl's formula, a trace adds its power to one of the numbers λ_i + Nc − i of an irrep."""
    trivial = tuple(range(group.colours))
    irreps = {trivial: 1}
    for power in powers:
        moved: Counter[tuple[int, ...]] = Counter()
        for beads, count in irreps.items():
            for i, bead in enumerate(beads):
                if bead + power not in beads:
                    changed = (*beads[:i], bead + power, *beads[i + 1 :])
                    moved[tuple(sorted(changed))] += count * sorting_sign(changed)
        irreps = moved
    if not group.special:
        return irreps.get(trivial, 0)
    return sum(count for beads, count in irreps.items() if beads[-1] - beads[0] == trivial[-1])
