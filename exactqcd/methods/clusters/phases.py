"""What the lattice adds to a shape's weight for staggered quarks: the phase of each quark cycle, as a power of i.

A hop has the factor η forward and −η backward. That is i η i^∓1, and the first i is left to the count of hops.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from operator import mul

from exactqcd.methods.clusters.cells import Cells
from exactqcd.methods.clusters.shapes import Path, Shape, Twist, quark_cycles
from exactqcd.methods.clusters.terms import Loop


def staggered_twists(
    cells: Cells, extents: Sequence[float], shape: Shape, edges: Sequence[Path], times: Sequence[int]
) -> dict[Twist, Fraction]:
    """The share of each twist among a cluster's images on a lattice with these true extents, and one of `times`
    for its time axis.

    With even extents all images have the same phases, and only the choice of the time axis matters. An odd extent
    has a seam, across which the staggered phases do not alternate, so there every position counts.
    """
    cycles = [
        [(link, -sign if dart & 1 else sign) for dart in cycle for link, sign in edges[dart >> 1]]
        for cycle in quark_cycles(shape)
    ]
    steps = [[(cells.spanned[link][0], cells.coordinates[link], sign) for link, sign in cycle] for cycle in cycles]
    travels = [[0] * len(extents) for _ in cycles]
    for travel, cycle in zip(travels, steps, strict=True):
        for axis, _, sign in cycle:
            travel[axis] += sign

    def windings(time: int) -> tuple[int, ...]:
        return tuple([travel[time] // cells.extents[time] if travel[time] else 0 for travel in travels])

    shares: dict[Twist, Fraction] = {}
    if not any(extent % 2 == 1 for extent in extents):
        phases = tuple(
            (2 * sum(sum(x[:axis]) // 2 for axis, x, _ in cycle) - sum(travel)) % 4
            for cycle, travel in zip(steps, travels, strict=True)
        )
        for time in times:
            twist = windings(time), phases
            shares[twist] = shares.get(twist, 0) + Fraction(1, len(times))
        return shares

    exchanges = [target for target in cells.exchanges() if any(not target[time] for time in times)]
    for target in exchanges:
        signs = {0: Fraction(1, len(exchanges))}
        for axis in cells.axes:
            later = [[x[axis] // 2 for along, x, _ in cycle if target[along] > target[axis]] for cycle in steps]
            signs = _combined(signs, _shifted_signs(tuple(map(tuple, later)), extents[target[axis]]))
            if target[axis]:
                # A reflection keeps every η. That of time is left out: charge conjugation and the others make it.
                mirrored = sum((travel[axis] % 2) << i for i, travel in enumerate(travels))
                signs = _combined(signs, [(0, Fraction(1, 2)), (mirrored, Fraction(1, 2))])
        turns = windings(next(axis for axis in cells.axes if not target[axis]))
        for bits, share in signs.items():
            twist = turns, tuple((2 * (bits >> i) - sum(travel)) % 4 for i, travel in enumerate(travels))
            shares[twist] = shares.get(twist, 0) + share
    return shares


def staggered_factor(twist: Twist, loops: Sequence[Loop]) -> int:
    """A hop has one factor i from its twist and a minus sign from the weight."""
    quarter_turns = sum(sum(map(mul, twist[1], loop.currents)) - loop.hops for loop in loops)
    return -1 if quarter_turns % 4 else 1


def _combined(signs: dict[int, Fraction], others: Sequence[tuple[int, Fraction]]) -> dict[int, Fraction]:
    """The distribution of the product of two independent sets of signs, each held as bits."""
    total: dict[int, Fraction] = {}
    for bits, share in signs.items():
        for other, factor in others:
            total[bits ^ other] = total.get(bits ^ other, 0) + share * factor
    return total


@lru_cache(maxsize=1 << 16)
def _shifted_signs(places: tuple[tuple[int, ...], ...], extent: float) -> list[tuple[int, Fraction]]:
    """The distribution of each cycle's Π (−1)^x over the shifts along an axis, given the coordinates x."""
    shares: dict[int, Fraction] = {}
    period = int(extent) if extent % 2 == 1 else 2
    low = min((x for cycle in places for x in cycle), default=0)
    span = max((x for cycle in places for x in cycle), default=0) - low
    for shift, count in _shifts(period, span):
        bits = sum(sum((x - low + shift) % period for x in cycle) % 2 << i for i, cycle in enumerate(places))
        shares[bits] = shares.get(bits, 0) + Fraction(count, period)
    return list(shares.items())


def _shifts(period: int, span: int) -> Iterator[tuple[int, int]]:
    """Shifts with how many act alike: among those that keep the cluster off the seam, only parity counts."""
    clear = max(period - span, 0)
    yield from ((parity, count) for parity, count in enumerate([(clear + 1) // 2, clear // 2]) if count)
    yield from ((shift, 1) for shift in range(clear, period))
