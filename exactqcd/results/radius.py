"""How far in β a series can be taken: its usual radius, and the crossover or transition."""

import math
from bisect import bisect
from fractions import Fraction
from functools import lru_cache

from exactqcd.algebra.numbers import to_float
from exactqcd.model.action import SPIN_COMPONENTS
from exactqcd.model.kappa import kappa_at
from exactqcd.model.lattice import Lattice
from exactqcd.model.request import RowPoint, Setting, strongest_ratio
from exactqcd.model.theory import Group, Theory
from exactqcd.results.character import character_coefficient
from exactqcd.results.hopping.symbols import u_at

BULK = {Group(1, False): 0.43, Group(2, True): 0.445, Group(3, True): 0.375}
BULK_OF_OTHERS = 0.335
"""In four dimensions, a u_f just short of the crossover or transition: β = 0.955, 2.07 and 5.28 for the first three."""
CALIBRATED_IN_TWO_DIMENSIONS = 0.65
_LARGEST_BETA_OVER_COLOURS_SQUARED = 3
_ROUGH_BITS = 64


def usual_radius(theory: Theory, lattice: Lattice) -> float:
    """A little less than the radius in β of the pure gauge theory, which more axes and short extents lower."""
    strength = min(max(to_float(strongest_ratio(theory, lattice)), 1e-100), 1e100)
    one_plaquette = 1.4 + 0.6 * theory.colours**2
    return one_plaquette / math.sqrt(max(lattice.dimension - 1, 1)) / (1 + 0.8 / min(lattice.extents) ** 2) / strength


def strongest_character(setting: Setting, point: RowPoint) -> float:
    """u_f of the plaquettes with the largest coupling, which the smallest quark loops add to."""
    theory = setting.theory
    coupling = abs(point.beta or Fraction(0)) * strongest_ratio(setting.theory, setting.lattice)
    if point.mass:
        loops = (
            _plaquette_loop(setting, mass) * float(each.power)
            for each, mass in zip(theory.species, point.mass, strict=True)
        )
        shift = 2 * theory.colours * sum(loops)
        coupling += Fraction(round(shift * 2**20), 2**20)
    coupling = min(coupling, Fraction(_LARGEST_BETA_OVER_COLOURS_SQUARED * theory.colours**2))
    return float(character_coefficient(theory.group, coupling, _ROUGH_BITS))


def _plaquette_loop(setting: Setting, mass: Fraction) -> float:
    """What a quark weighs round a plaquette."""
    d = setting.lattice.dimension
    if setting.theory.has_wilson_quarks:
        return 2 * SPIN_COMPONENTS[d] * float(min(abs(kappa_at(mass, d)), Fraction(1))) ** 4
    return float(u_at(2 * d - 1, abs(mass))) ** 4


def largest_character(setting: Setting) -> float:
    """Approximants can agree with each other on a phase that is no longer there, so this is fixed beforehand."""
    d, shortest = setting.lattice.dimension, min(setting.lattice.extents)
    if d <= 2:
        return CALIBRATED_IN_TWO_DIMENSIONS if d == 2 else math.inf
    # Three dimensions have no transition, but the string roughens. Short extents deconfine first.
    limit = BULK.get(setting.theory.group, BULK_OF_OTHERS) * (1.3 if d == 3 else (2 / (d - 2)) ** 0.6)
    return 0.45 / (d - 1) if shortest == 1 else limit * {2: 0.9, 3: 0.97}.get(shortest, 1)


def past_the_crossover(setting: Setting, point: RowPoint) -> bool:
    return bool(point.beta) and strongest_character(setting, point) > largest_character(setting)


@lru_cache(maxsize=16)
def past_the_limit(setting: Setting) -> str:
    """The cause, with the β at which the pure gauge theory reaches the limit."""
    hundredths = range(100 * _LARGEST_BETA_OVER_COLOURS_SQUARED * setting.theory.colours**2)
    place = bisect(hundredths, False, key=lambda n: past_the_crossover(setting, RowPoint((), (), Fraction(n, 100))))
    less = ", or less with light quarks" if setting.theory.has_quarks else ""
    return (
        f"the series in beta is trusted only short of the crossover, here up to a |beta| of {(place - 1) / 100:g}{less}"
    )
