"""How far a truncated series in β may be from its sum. This is a cautious estimate, not a bound."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from exactqcd.verification.points import Setting

SAFETY = 4
REACH = 0.7
"""The share of the radius of convergence beyond which the series is not trusted at all."""


class Envelope(NamedTuple):
    """|c_n| ≤ height / radius^n is taken to hold past `order` too, up to a power of n that grows with `poles`."""

    height: float
    radius: float
    order: int
    poles: int

    def tail(self, beta: float) -> float:
        ratio = abs(beta) / self.radius if self.radius else math.inf
        if ratio > REACH or self.order < 1:
            return math.inf
        return SAFETY * self.height * ratio ** (self.order + 1) / (1 - ratio) ** self.poles


def usual_radius(setting: Setting) -> float:
    """A radius in β well below that of the pure gauge theory, whose terms go like powers of β/Nc."""
    return setting.theory.colours / math.sqrt(max(setting.lattice.dimension - 1, 1))


def envelope(setting: Setting, sizes: Sequence[float], free_energy: Sequence[float]) -> Envelope:
    """The envelope of a series from the sizes of its coefficients and of those of ln Z / V.

    The radius is the usual one unless the coefficients point to a nearer zero of Z. The height is that of
    the highest term, so that a last term that happens to be small does not look like convergence.
    """
    order = len(sizes) - 1
    # One term after the leading one says little about the rest. The natural size of ln Z / V is not its
    # constant term but the number of plaquettes per site.
    leading = sizes[0] if order > 1 else max(sizes[0], 1)
    if not setting.quantity.derivatives:
        leading = math.comb(setting.lattice.dimension, 2)
    sizes = [leading, *sizes[1:]]
    radii = [usual_radius(setting), *((n * size) ** (-1 / n) / 2 for n, size in enumerate(free_energy) if n and size)]
    for n in range(max(order - 1, 1), order + 1):
        if sizes[n] and any(sizes[:n]):
            radii.append(max((sizes[k] / sizes[n]) ** (1 / (n - k)) for k in range(n)) / 1.5)
    radius = min(radii)
    height = max([leading / (20 if order > 1 else 4), *(size * radius**n for n, size in enumerate(sizes) if n)])
    return Envelope(height, radius, order, 1 + setting.quantity.derivatives)
