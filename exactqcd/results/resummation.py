"""What a cut series leaves out, from the agreement of many approximants. Its error is an estimate, not a bound.

The approximants are the partial sums and the Padé approximants, of the series and of any other forms of it. Each is
weighted by how little it has moved with the last terms. The error is that movement, carried on by one term, plus
their spread. All of it is ball arithmetic, which gives the same digits on every machine.
"""

import statistics
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from flint import acb, arb

_MOVES, _RECENT = 3, 10
"""So many of an approximant's last moves count, and so many of the last terms."""
_NUDGE = arb(2) ** -100
"""Each term is moved by so much of its size, so that no Padé approximant is singular."""
GUARD_BITS = 400


class Tuning(NamedTuple):
    """The constants of an error, from benchmarks/calibrate_best.py."""

    safety: float
    spread: float
    """What the spread of the approximants counts, beside their movement."""
    shortness: float
    """The error of a series of K terms has the factor 1 + shortness/K."""
    fading: float
    """An earlier movement counts less than the next by this factor, besides the rate."""
    largest_rate: float
    observed: float
    """The share of the last terms in the rate; the rest is that of the expected rate."""
    floor: float
    """Approximants can agree by chance, so the error has this part of the next term as the earlier ones suggest it."""
    floor_fading: float
    floor_gain: float
    """Each further term lowers that floor by this factor."""


class Remainder(NamedTuple):
    value: acb
    error: arb


def remainder(
    terms: Sequence[acb],
    rate: arb,
    tuning: Tuning,
    *,
    step: int | None = None,
    other_forms: Sequence[Sequence[acb]] = (),
    averagings: int = 0,
    alternation: arb | None = None,
) -> Remainder:
    """Of a series whose terms are expected to fall by `rate`. One of them at least is not zero.

    Without a `step`, it is 2 if every second term vanishes. `other_forms` are its terms in other variables. Where terms
    go like (−alternation)ⁿ, Euler's `averagings` of the partial sums are approximants too.

    >>> found = remainder([acb(2) ** -n for n in range(8)], arb(0.5), Tuning(1, 1, 0, 0.2, 1, 0.5, 0.01, 0.5, 0.5))
    >>> abs(found.value - 2**-7) < found.error < 2**-8
    True
    """
    terms = [_plain(term) for term in terms]
    total, (own, step) = sum(terms, acb(0)), (terms, step) if step else _without_gaps(terms)
    expected, rate = rate, _blended(rate, [abs(term).mid() for term in terms], len(own), tuning.observed)
    histories = [*_pade(own, expected**step), *_euler(own, alternation or rate, averagings)]
    for form in other_forms:
        other, other_step = _without_gaps([_plain(term) for term in form])
        histories += _pade(other, expected**other_step)

    next_term = sum(
        (abs(term) * (rate * tuning.floor_fading) ** age for age, term in enumerate(terms[::-1][:_RECENT])), arb(0)
    )
    floor = next_term * rate**step * tuning.floor * (tuning.floor_gain / (1 + rate * 0.4)) ** len(own)
    fall = rate.min(tuning.largest_rate) ** step
    ends, moves = [], []
    for history in histories:
        sums = [*history[::-1], *[acb(0)] * _MOVES]
        move = sum((abs(sums[age] - sums[age + 1]) * (fall * tuning.fading) ** age for age in range(_MOVES)), arb(0))
        if move.is_finite():
            ends.append((sums[0] - total).mid())
            moves.append((move * fall + floor).mid())
    usual = statistics.median(moves)
    weights = [1 / (move + usual / 2) for move in moves]

    def mean(numbers: Sequence[acb] | Sequence[arb]) -> acb:
        return sum((weight * number for weight, number in zip(weights, numbers, strict=True)), acb(0)) / sum(weights)

    value = mean(ends).mid()
    error = mean(moves).real + mean([abs(end - value) for end in ends]).real * tuning.spread
    return Remainder(value, (error * tuning.safety * (1 + tuning.shortness / len(own))).abs_upper())


def is_zero(terms: Sequence[acb]) -> bool:
    return all(term.contains(0) for term in terms)


def _plain(term: acb) -> acb:
    """The midpoint, with 0 for a part that cannot be told from it."""
    return acb(*(0 if part.contains(0) else part.mid() for part in (term.real, term.imag)))


def _without_gaps(terms: Sequence[acb]) -> tuple[Sequence[acb], int]:
    """From the first term that is not zero; every second one if the others vanish. Then that step."""
    places = [n for n, term in enumerate(terms) if not term.is_zero()] or [0]
    step = 2 if places[1:] and all((n - places[0]) % 2 == 0 for n in places) else 1
    return terms[places[0] :: step], step


def _blended(rate: arb, sizes: Sequence[arb], count: int, observed: float) -> arb:
    """Terms are taken in pairs, since a single one may be small by chance."""
    if count < 3:
        return rate
    padded = [*sizes[::-1], arb(0)]
    last, earlier = (padded[age] ** 2 + (padded[age + 1] * rate) ** 2 for age in (0, 2))
    if earlier.is_zero():
        return rate
    seen = (last / earlier).mid().root(4) if last > 0 else arb(0)
    return (rate ** (1 - observed) * seen.max(rate / 4).min(rate * 8) ** observed).mid()


def _pade(terms: Sequence[acb], rate: arb) -> Iterator[list[acb]]:
    """For each degree of the denominator, the approximant after each term, by Wynn's ε algorithm.

    While there are too few terms for a degree, the highest that they allow stands in.
    """
    sizes = accumulate((abs(term) for term in terms), lambda size, own: own.max(size * rate))
    nudged = (term + size * _NUDGE * (n * n % 11 + 1) for n, (term, size) in enumerate(zip(terms, sizes, strict=True)))
    column = history = [total.mid() for total in accumulate(nudged)]
    before = [acb(0)] * len(column)
    for depth in range(1, len(terms) + 1):
        if depth % 2:
            history = history[: depth - 1] + column
            yield history
        before, column = (
            column,
            [(before[n + 1] + 1 / (column[n + 1] - column[n])).mid() for n in range(len(column) - 1)],
        )


def _euler(terms: Sequence[acb], alternation: arb, averagings: int) -> Iterator[list[acb]]:
    sums = list(accumulate(terms))
    for _ in range(averagings):
        sums = [
            (now + last * alternation) / (1 + alternation) for last, now in zip([acb(0), *sums], sums, strict=False)
        ]
        yield sums
