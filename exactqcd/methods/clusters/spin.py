"""What the lattice adds to a shape's weight for Wilson quarks: the trace of Π (1 ∓ γ_a) along each closed path.

A direction is 2a forward along the axis a, and 2a + 1 backward.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from exactqcd.methods.clusters.cells import Cells
from exactqcd.methods.clusters.shapes import Dart, Path, Shape, Twist, quark_cycles
from exactqcd.methods.clusters.terms import Loop
from exactqcd.model.action import SPIN_COMPONENTS


def wilson_twists(
    cells: Cells, extents: Sequence[float], shape: Shape, edges: Sequence[Path], times: Sequence[int]
) -> dict[Twist, Fraction]:
    """After the windings stand the number of spin components, and the directions along each edge with quarks.

    No rotation or reflection changes a trace, so the directions are named in the order in which they occur.
    """
    steps = [
        [2 * cells.spanned[link][0] + (sign < 0) for link, sign in edge] if length else []
        for edge, (_, _, length) in zip(edges, shape.edges, strict=True)
    ]
    names: dict[int, int] = {}
    for direction in (direction for edge in steps for direction in edge):
        if direction not in names:
            names[direction], names[direction ^ 1] = len(names), len(names) + 1
    words = [tuple([names[direction] for direction in edge]) for edge in steps]
    cycles = [_along(steps, cycle) for cycle in quark_cycles(shape)]
    windings = Counter(
        tuple((cycle.count(2 * time) - cycle.count(2 * time + 1)) // (cells.extents[time] or 1) for cycle in cycles)
        for time in times
    )
    components = (SPIN_COMPONENTS[len(extents)],)
    return {(turns, components, *words): Fraction(count, len(times)) for turns, count in windings.items()}


def wilson_factor(twist: Twist, loops: Sequence[Loop]) -> int:
    return math.prod(_path_trace(twist, loop.path) for loop in loops)


@lru_cache(maxsize=1 << 16)
def _path_trace(twist: Twist, path: tuple[Dart, ...]) -> int:
    _, (components,), *words = twist
    return components * scalar_part(_along(words, path))


def _along(edges: Sequence[Sequence[int]], darts: Sequence[Dart]) -> tuple[int, ...]:
    directions: list[int] = []
    for dart in darts:
        edge = edges[dart >> 1]
        directions += [direction ^ 1 for direction in reversed(edge)] if dart & 1 else edge
    return tuple(directions)


@lru_cache(maxsize=1 << 18)
def scalar_part(directions: tuple[int, ...]) -> int:
    """The trace of the product of 1 − γ_a for each hop forward and 1 + γ_a for each backward, over that of 1.

    >>> scalar_part((0, 2, 1, 3))  # round a plaquette
    -2
    """
    terms = {0: 1}  # by the γ that a product holds in ascending order, as bits
    for direction in directions:
        axis, longer = direction >> 1, dict(terms)
        for held, value in terms.items():
            is_negative = ((held >> axis + 1).bit_count() + direction + 1) % 2
            longer[held ^ 1 << axis] = longer.get(held ^ 1 << axis, 0) + (-value if is_negative else value)
        terms = longer
    return terms[0]
