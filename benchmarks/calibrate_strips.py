"""The estimated errors of strips against their true errors, from exact lattices so long that two lengths agree.

Prints how often the estimate covers the error, and by what factor. Target: always.
"""

import statistics
import sys
from collections.abc import Iterator
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

import exactqcd as xq

QUANTITIES = ("lnz", "condensate", "chiral-susceptibility", "density", "number-susceptibility", "plaquette")


class Strip(NamedTuple):
    """`lattice` has {} for the length."""

    lattice: str
    order: int
    mass: str
    mus: tuple[str, ...]
    lengths: tuple[int, int]
    theory: dict[str, Any] = {}


STRIPS = [
    Strip("{}x2", 4, "1/2", ("0", "0.3", "1.6"), (64, 72)),
    Strip("{}x2", 3, "1/8", ("0", "0.2i"), (176, 192)),
    Strip("2x{}", 3, "1/2", ("0", "0.4", "1.2", "0.3i"), (40, 48)),
    Strip("2x{}", 2, "1/8", ("0.1", "0.7", "0.4i"), (72, 80)),
    Strip("2x{}", 3, "3", ("0", "1.8"), (20, 24), {"boundary": "periodic"}),
    Strip("3x{}", 1, "1/2", ("0.2", "0.3i"), (40, 44)),
    Strip("{}x3", 1, "1", ("0",), (40, 44)),
    Strip("2x{}", 2, "1", ("0.3", "0.9"), (28, 32), {"group": "SU2", "gamma": "3/2"}),
    Strip("{}x4", 2, "1/2", ("0",), (56, 64), {"group": "U2"}),
    Strip("{}x6", 2, "1/2", ("0",), (56, 64), {"group": "U1"}),
]


def exact(strip: Strip, length: int, quantity: str, mu: str, z: dict[int, xq.Series]) -> list[tuple[Decimal, Decimal]]:
    if length not in z:
        lattice, given = strip.lattice.format(length), {"mass": strip.mass, "mass_derivatives": 2}
        ratio = {"beta_ratio": "r"} if "beta_ratio" in strip.theory else {}
        z[length] = xq.partition_function(lattice, strip.order, **given, **strip.theory | ratio)
    order, ratio = strip.order - (quantity == "plaquette"), strip.theory.get("beta_ratio")
    sums = xq.table(quantity, source=z[length], order=range(order + 1), mu=mu, beta=1, beta_ratio=ratio, digits=30)
    parts = [(Decimal(0), Decimal(0)), *(row.value for row in sums)]
    return [(a[0] - b[0], a[1] - b[1]) for a, b in zip(parts[1:], parts, strict=False)]


def ratios(strip: Strip) -> Iterator[float]:
    """The true error over the estimate, wherever the two lengths agree far below that."""
    z: dict[int, xq.Series] = {}
    for quantity in QUANTITIES:
        for mu in strip.mus:
            order, lattice = strip.order - (quantity == "plaquette"), strip.lattice.format("inf")
            found = xq.series(quantity, lattice, order, mass=strip.mass, mu=mu, **strip.theory, cache=False, jobs=1)
            with localcontext(prec=60):
                short, long = (exact(strip, length, quantity, mu, z) for length in strip.lengths)
                for term, near, true in zip(found, short, long, strict=True):
                    if distance(near, true) < term.error() / 10:
                        yield distance(term.number, true) / term.error()


def distance(first: Any, second: Any) -> float:
    return abs(complex(first[0] - second[0], first[1] - second[1]))


def main() -> int:
    everything = []
    for strip in STRIPS:
        found = list(ratios(strip))
        everything += found
        print(f"{strip.lattice.format('inf')} {strip.theory}: {len(found)} values, worst {max(found, default=0):.2f}")
    covered = sum(ratio <= 1 for ratio in everything)
    median = statistics.median(1 / ratio for ratio in everything if ratio)
    print(f"{covered} of {len(everything)} covered; the estimate is {median:.0f} times the error in the median")
    return int(covered < len(everything))


if __name__ == "__main__":
    sys.exit(main())
