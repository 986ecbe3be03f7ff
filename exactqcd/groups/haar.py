"""The Haar integral of a monomial in U and U† over SU(N) or U(N) (paper, eq. 4.1).

The sums over α, π and σ have factorially many terms, but a term depends only on which matrix
elements are left at each step. So equal factors are counted here rather than listed.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from math import factorial

from flint import fmpq

from exactqcd.errors import TooLargeError
from exactqcd.groups.symmetric import Partition
from exactqcd.groups.weingarten import epsilons_and_deltas, prefactor, weingarten_function
from exactqcd.model.theory import Group

MAX_FACTORS = 200
MAX_PARTIAL_SUMS = 500_000

Element = tuple[int, int]
"""The row and the column of a matrix element."""
Monomial = tuple[Element, ...]
"""Matrix elements in ascending order, with repeats."""


def haar_integral(group: Group, u: Iterable[Element], u_dagger: Iterable[Element]) -> fmpq:
    """∫dU Π U[i, j] Π U†[l, m].

    >>> haar_integral(Group(3, True), [(0, 0), (1, 2), (2, 1)], [])
    -1/6
    """
    # U†[l, m] is the conjugate of U[m, l]; the integral is real, so the two monomials may change places.
    monomials = tuple(sorted(u)), tuple(sorted((m, el) for el, m in u_dagger))
    shorter, longer = sorted(monomials, key=len)
    counts = epsilons_and_deltas(group, len(longer), len(shorter))
    if counts is None or not _is_neutral(longer, shorter, group.colours, counts[0]):
        return fmpq(0)
    if len(longer) > MAX_FACTORS:
        raise TooLargeError(f"a monomial with {len(longer)} factors U or U† is past the limit of {MAX_FACTORS}")
    q, p = counts
    weingarten = weingarten_function(group.colours, q, p)
    loops = _Loops()
    total = fmpq(0)
    for rest, epsilons in _after_epsilons(longer, group.colours, q).items():
        total += epsilons * sum(count * weingarten[cycles] for cycles, count in loops.closed(rest, shorter).items())
    return total * prefactor(group.colours, q)


def _is_neutral(longer: Monomial, shorter: Monomial, colours: int, q: int) -> bool:
    """Whether the monomial is invariant under diagonal matrices on the left and on the right."""
    on_epsilons = [colour for _ in range(q) for colour in range(colours)]
    return all(
        sorted(element[side] for element in longer) == sorted([element[side] for element in shorter] + on_epsilons)
        for side in (0, 1)
    )


def _take(monomial: Monomial, side: int, colour: int) -> Iterator[tuple[int, int, Monomial]]:
    """For each element with that row (side 0) or column (side 1): its other index, its power and what it leaves."""
    for place, element in enumerate(monomial):
        if element[side] == colour and (place == 0 or monomial[place - 1] != element):
            yield element[1 - side], monomial.count(element), monomial[:place] + monomial[place + 1 :]


def _check_size(partial_sums: int) -> None:
    if partial_sums > MAX_PARTIAL_SUMS:
        raise TooLargeError(
            f"the monomial has too many different factors: it is past the limit of {MAX_PARTIAL_SUMS} partial sums"
        )


@lru_cache(maxsize=1024)
def _after_epsilons(monomial: Monomial, colours: int, q: int) -> Mapping[Monomial, int]:
    """Σ_α ε(rows) ε(columns), by the factors γ(α) that are left. Each pair of ε takes one element from every row."""
    sums = {(monomial, 0): 1}
    work = 0
    for step in range(q * colours):
        row = step % colours
        following: Counter[tuple[Monomial, int]] = Counter()
        for (left, columns), value in sums.items():
            for column, power, rest in _take(left, 0, row):
                if not columns >> column & 1:
                    taken = columns | 1 << column if row < colours - 1 else 0
                    following[rest, taken] += value * power * (-1) ** (columns >> column).bit_count()
            _check_size(work + len(following))
        sums = following
        work += len(sums)
    return {rest: value // factorial(q) for (rest, _), value in sums.items() if value}


class _Loops:
    """Counts the pairs (π, σ) whose Kronecker deltas hold, by the cycle type of π σ⁻¹.

    σ joins each U to a conjugate with the same column and π joins each conjugate to a U with
    the same row. The cycles are the closed loops that these joints make.
    """

    def __init__(self) -> None:
        self._known: dict[tuple[Monomial, Monomial, int, int], Counter[tuple[int, Partition]]] = {}
        self._size = 0

    def closed(self, u: Monomial, conjugates: Monomial) -> Mapping[Partition, int]:
        if not u:
            return {(): 1}
        counts: Counter[Partition] = Counter()
        for (length, others), count in self._open(u[1:], conjugates, *u[0]).items():
            counts[tuple(sorted((length, *others), reverse=True))] += count
        return counts

    def _open(self, u: Monomial, conjugates: Monomial, home: int, column: int) -> Counter[tuple[int, Partition]]:
        """The ways to finish a loop from `column` back to the row `home`, by its added length and the other loops."""
        key = u, conjugates, home, column
        if key not in self._known:
            counts: Counter[tuple[int, Partition]] = Counter()
            for row, power, conjugates_left in _take(conjugates, 1, column):
                if row == home:
                    for others, count in self.closed(u, conjugates_left).items():
                        counts[1, others] += power * count
                for next_column, next_power, u_left in _take(u, 0, row):
                    for (length, others), count in self._open(u_left, conjugates_left, home, next_column).items():
                        counts[length + 1, others] += power * next_power * count
            self._known[key] = counts
            self._size += 1 + len(counts)
            _check_size(self._size)
        return self._known[key]
