"""What a cut in β leaves out of a true value: an estimate, not a bound.

The constants are calibrated by benchmarks/calibrate_beta.py. Sizes are natural logarithms, as in `results.tail`.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from exactqcd.algebra.numbers import to_float
from exactqcd.model.request import RowPoint, Setting
from exactqcd.model.theory import Group
from exactqcd.results.hopping.rates import log_parameter
from exactqcd.results.tail import log_tail, log_total

SAFETY = 5
REACH = 0.7
"""The share of the radius of convergence beyond which the series is not trusted at all."""
FADING = math.log(0.7)
"""An earlier term says less about the tail than the next one does, by this factor."""
LEEWAY = math.log(1.3)
"""Single coefficients point to a radius that is too small, by about this factor."""


class Envelope(NamedTuple):
    """The `sizes` of the coefficients, which go on like radius^-n / n^power. With a `step` of 2, odd and even apart."""

    sizes: Sequence[float]
    radius: float
    step: int
    power: float

    @property
    def reach(self) -> float:
        return REACH * self.radius

    def tail(self, beta: float) -> float:
        order = len(self.sizes) - 1
        if abs(beta) > self.reach or order < 1:
            return math.inf
        log_beta = math.log(max(abs(beta), 1e-300))
        rate, tails = log_beta - math.log(self.radius), []
        for first in range(order + 1, order + 1 + self.step):
            last = range(first - self.step, -1, -self.step)[: 3 if self.step == 1 else 2]
            terms = [(n + 1, self.sizes[n] + n * log_beta + age * FADING) for age, n in enumerate(last)]
            tails.append(log_tail(terms, first + 1, self.step, rate, self.power))
        total = log_total(tails)
        return SAFETY * math.exp(total) if total < 700 else math.inf


def log_size(size: arb) -> float:
    return float(size.log()) if size > 0 else -math.inf


def usual_radius(setting: Setting) -> float:
    """In β, as if every plaquette had the strongest coupling."""
    return _isotropic_radius(setting) / _strength(setting)


def _strength(setting: Setting) -> float:
    return min(max(to_float(setting.strongest_ratio), 1e-100), 1e100)


def _isotropic_radius(setting: Setting) -> float:
    """A little less than the radius of the pure gauge theory, which more axes and short extents lower."""
    lattice = setting.lattice
    one_plaquette = 1.4 + 0.6 * setting.theory.colours**2
    return one_plaquette / math.sqrt(max(lattice.dimension - 1, 1)) / (1 + 0.8 / min(lattice.extents) ** 2)


def envelope(setting: Setting, point: RowPoint, sizes: Sequence[float], free_energy: Sequence[float]) -> Envelope:
    """From the sizes of the quantity's coefficients and of those of ln Z / V, at the point's mass and μ."""
    group, quantity = setting.theory.group, setting.quantity
    # Where −1 is in the group, only quarks make odd orders, which are then much smaller than the even ones.
    is_even = (not group.special or group.colours % 2 == 0) and all(n % 2 != 1 for n in setting.lattice.extents)
    step = 2 if is_even else 1
    terms = [_leading(setting, point, sizes), *sizes[1:]]
    if quantity.variable == "source" and quantity.distance is None:
        terms = _below_the_surface(setting, terms)
    radii = [math.log(usual_radius(setting)), *_nearer_zeros(setting, terms, free_energy, step)]
    if len(sizes) == 2 and quantity.variable not in (None, "beta") and sizes[1] > -math.inf:
        radii.append(max(sizes[0], terms[0]) - sizes[1])
    return Envelope(terms, math.exp(min(radii)), step, 1 - 0.6 * quantity.derivatives)


def _nearer_zeros(setting: Setting, sizes: Sequence[float], free_energy: Sequence[float], step: int) -> Iterator[float]:
    """The radii to which the last coefficients point: by their roots, and by their ratios to earlier ones."""
    planes = math.comb(setting.lattice.dimension, 2)
    for n in range(max(len(free_energy) - 3, 1), len(free_energy)):
        yield LEEWAY - (free_energy[n] + math.log(n / planes)) / n
    # Order 1 of ln Z is there only by the quarks, so order 2 may be far larger without a zero being near.
    for n in range(max(len(sizes) - 2, 2 if setting.quantity.derivatives else 3), len(sizes)):
        earlier = [k for k in range(n - step, -1, -step) if sizes[k] > -math.inf]
        if earlier:
            yield LEEWAY + max((sizes[k] - sizes[n]) / (n - k) for k in earlier)


def _leading(setting: Setting, point: RowPoint, sizes: Sequence[float]) -> float:
    """What stands in for order 0, most of which does not feel β and so says nothing about the other orders."""
    quantity, theory, lattice = setting.quantity, setting.theory, setting.lattice
    planes = math.comb(lattice.dimension, 2)
    if not quantity.derivatives:
        # Order 2 is the first that is sure to be of the natural size.
        natural = planes * (_isotropic_radius(setting) / theory.colours) ** 2 / 2
        return math.log(natural) if len(sizes) < 3 else -math.inf
    if (
        quantity.variable == "beta"
        or not theory.has_quarks
        or (quantity.variable == "source" and not quantity.distance)
    ):
        return sizes[0]
    if quantity.variable == "mu":
        return sizes[0] - math.log(4)
    # The loops that feel β go round a plaquette, to and fro round the lattice, or as a baryon round time.
    lightest = min(abs(mass) for mass in point.mass) / max(Fraction(1), abs(Fraction(theory.gamma)))
    log_u = log_parameter("u", 2 * lattice.dimension - 1, lightest)
    loops = [math.log(planes) + min(4, 2 * min(lattice.extents)) * log_u]
    if theory.group.special and lattice.extents[0] < math.inf:
        log_fugacity = to_float(max(abs(mu.real) for mu in point.mu))
        loops.append(-abs(log_u + log_fugacity) * theory.colours * lattice.extents[0] + 2 * log_u)
    by_mass = math.log(8) + log_u
    factor = {"gamma": math.log(4), "source": 2 * by_mass + math.log(theory.determinant_power)}.get(
        str(quantity.variable)
    )
    return (
        log_total(loops)
        + math.log(theory.determinant_power)
        + (quantity.derivatives * by_mass if factor is None else factor)
    )


def _below_the_surface(setting: Setting, sizes: Sequence[float]) -> list[float]:
    """A loop's coefficients vanish, or are small by the quarks' mass, until plaquettes can fill a surface.

    The orders before that one are raised to the envelope through its term. The surface of a Polyakov loop ends on a
    quark that winds beside it.
    """
    (time, *space), size = setting.lattice.extents, setting.quantity.size
    if size is None:
        area, height = time, sizes[0] + math.log(2 * max(len(space), 1))
    else:
        # Round a torus, the rest of the plane is a surface too. A side as long as its extent closes on itself.
        fits = size[0] < time and size[1] < space[0]
        area, height = min(math.prod(size), time * space[0] - math.prod(size)) if fits else 0, 0.0
    colours, radius = setting.theory.colours, _isotropic_radius(setting)
    # SU(2) has real traces, which doubles the weight of a plaquette.
    weight = (1 + (setting.theory.group == Group(2, True))) / (2 * colours**2)
    height += max(area, 1) * math.log(weight * radius)
    floors = [height - n * math.log(usual_radius(setting)) for n in range(len(sizes))]
    last = area or math.prod(size or ())
    return [max(own, floor) if n < last else own for n, (own, floor) in enumerate(zip(sizes, floors, strict=True))]
