"""How fast the terms of a hopping series fall, from the lightest hadrons at β = 0. All rates are logarithms per hop.

A meson or a baryon that never steps back is a free particle, and its mass is known in closed form.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from exactqcd.model.theory import Group, Theory
from exactqcd.results.hopping.free_energy import FreeEnergy
from exactqcd.results.hopping.symbols import parameter_ball

_SWEEPS = 200


class Hadron(NamedTuple):
    """A particle of `quarks` quarks and antiquarks that feels the chemical potential `mu` for each of them.

    It has the mass `energy` for each, and matter made of it appears when |mu| passes `onset`.
    """

    quarks: int
    mu: float
    energy: float
    onset: float


def log_parameter(variable: str, branches: int, mass: Fraction) -> float:
    return float(parameter_ball(variable, branches, mass).log())


def loop_kinds(theory: Theory) -> float:
    """The number of flavours, doubled for SU(2), where a loop is equal to its reverse."""
    return float(theory.determinant_power) * (2 if theory.group == Group(2, True) else 1)


def _gamma(free_energy: FreeEnergy) -> float:
    return float(min(abs(Fraction(free_energy.theory.gamma)), Fraction(10**30)))


def log_fastest_hop(free_energy: FreeEnergy, mass: Fraction) -> float:
    """The variable, times γ if that favours time."""
    return log_parameter(free_energy.variable, free_energy.branches, mass) + math.log(max(_gamma(free_energy), 1))


def vacuum_rate(free_energy: FreeEnergy, mass: Fraction) -> float:
    """The series in u ends at the massless pion, q u² = 1, and that in κ at the branch point 4 q κ² = −1.

    That point moves with γ, and a γ above 1 brings it inside the circle of u as well. With many flavours the series
    ends sooner: the shortest loops then act as a strong gauge term.
    """
    q, flavors, extents = free_energy.branches, loop_kinds(free_energy.theory), free_energy.lattice.extents
    edge = _band_edge(len(extents), _gamma(free_energy))
    excess = 0 if free_energy.theory.gamma == 1 else max(edge**2 - q, 0)
    trees = edge + math.sqrt(excess) if free_energy.variable == "u" else 2 * edge
    loops = max(math.log(flavors) / min(extents), math.log(2 * flavors) / 4 if len(extents) > 1 else -math.inf)
    of_trees = log_parameter(free_energy.variable, q, mass) + math.log(max(trees, math.sqrt(q)))
    return max(of_trees, log_fastest_hop(free_energy, mass) + loops)


@lru_cache(maxsize=16)
def _band_edge(dimension: int, gamma: float) -> float:
    """The largest imaginary mass at which a quark on the covering tree is singular: √q without anisotropy."""
    if gamma == 1:
        return math.sqrt(2 * dimension - 1)
    t = np.linspace(0, dimension * max(gamma, 1), 100_001)
    return float((np.hypot(t, gamma) + (dimension - 1) * (np.hypot(t, 1) - t)).min())


def _link_parameters(free_energy: FreeEnergy, mass: Fraction) -> tuple[float, float]:
    """ln u_t and ln u_s."""
    log_u, gamma = log_parameter("u", free_energy.branches, mass), max(_gamma(free_energy), 1e-30)
    if gamma == 1 or log_u < -100:
        return log_u + math.log(gamma), log_u
    time = space = math.exp(log_u)
    for _ in range(_SWEEPS):
        site = 2 * (float(mass) + gamma * time + (free_energy.lattice.dimension - 1) * space)
        time, space = math.sqrt(time * gamma / (site - gamma * time)), math.sqrt(space / (site - space))
    return math.log(time), math.log(space)


def hadrons(free_energy: FreeEnergy, quarks: list[tuple[Fraction, float]]) -> list[Hadron]:
    """The baryon of each kind of quark, given as (mass, Re μ), and the meson of each two kinds."""
    theory, d = free_energy.theory, free_energy.lattice.dimension
    logs = [(*_link_parameters(free_energy, mass), mu) for mass, mu in quarks]
    found, colours = [], theory.colours
    for time, space, mu in logs if theory.group.special else ():
        energy = _mass(colours * time, colours * space, d, fermion=colours % 2 == 1) / colours
        # A lattice full of quarks has ln Z / V = Nc (μ + ln γ), which may overtake the vacuum before a baryon is cheap.
        vacuum = -time - (d - 1) * math.log1p(math.exp(2 * space))
        found.append(Hadron(colours, mu, energy, min(energy, vacuum)))
    for first, second in combinations(logs, 2):
        energy = _mass(first[0] + second[0], first[1] + second[1], d, fermion=False) / 2
        found.append(Hadron(2, (first[2] - second[2]) / 2, energy, energy))
    return found


def _mass(log_time: float, log_space: float, dimension: int, fermion: bool) -> float:
    """For equal parameters w: sinh M = (1/w − q w)/2 with staggered phases, or cosh M = (1/w + q w)/2 − d + 1."""
    if log_time < -40:
        return -log_time
    time, space = math.exp(log_time), math.exp(log_space)
    if fermion:
        site = 1 - 2 * time**2 / (1 + time**2) - 2 * (dimension - 1) * space**2 / (1 + space**2)
        return math.asinh(site * (1 + time**2) / (2 * time))
    site = 1 + time**2 - 2 * (dimension - 1) * (1 - time**2) * space / (1 + space)
    return math.acosh(max(1, site / (2 * time)))
