"""How fast the terms of a hopping series fall, from the lightest hadrons at β = 0. All rates are logarithms per hop.

A meson or a baryon that never steps back is a free particle, and its mass is known in closed form.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from exactqcd.model.action import SPIN_COMPONENTS
from exactqcd.model.theory import Group
from exactqcd.results.hopping.free_energy import FreeEnergy
from exactqcd.results.hopping.symbols import parameter_ball, u_at

_SWEEPS = 200
_LOG_ZERO = -1e4


class Hadron(NamedTuple):
    """A particle of `quarks` quarks and antiquarks that feels the chemical potential `mu` for each of them.

    It has the mass `energy` for each, and matter made of it appears when |mu| passes `onset`.
    """

    quarks: int
    mu: float
    energy: float
    onset: float


def log_parameter(free_energy: FreeEnergy, mass: Fraction) -> float:
    """What a hop straight on weighs: u or κ, and for Wilson quarks 2κ."""
    if not free_energy.theory.has_wilson_quarks:
        return float(parameter_ball(free_energy, mass).log())
    return float((2 * abs(parameter_ball(free_energy, mass))).log()) if mass != math.inf else _LOG_ZERO


def quark_states(free_energy: FreeEnergy) -> float:
    """The flavours that can hop along a link, with half the spin components of a Wilson quark."""
    theory = free_energy.theory
    spins = SPIN_COMPONENTS[free_energy.lattice.dimension] / 2 if theory.has_wilson_quarks else 1
    return (float(theory.determinant_power) + theory.has_valence) * spins


def loop_kinds(free_energy: FreeEnergy) -> float:
    """The `quark_states`, doubled for SU(2), where a loop is equal to its reverse."""
    return quark_states(free_energy) * (2 if free_energy.theory.group == Group(2, True) else 1)


def _gamma(free_energy: FreeEnergy) -> float:
    return float(min(abs(Fraction(free_energy.theory.gamma)), Fraction(10**30)))


def log_fastest_hop(free_energy: FreeEnergy, mass: Fraction) -> float:
    """The variable, times γ if that favours time."""
    return log_parameter(free_energy, mass) + math.log(max(_gamma(free_energy), 1))


def vacuum_rate(free_energy: FreeEnergy, mass: Fraction) -> float:
    """The series in u ends at the massless pion, q u² = 1, and that in κ at the branch point 4 q κ² = −1.

    That point moves with γ, and a γ above 1 brings it inside the circle of u as well. With many flavours the series
    ends sooner: the shortest loops then act as a strong gauge term.
    The pion of Wilson quarks is massless at 4 d κ² = 1.
    """
    q, flavors, extents = free_energy.branches, loop_kinds(free_energy), free_energy.lattice.extents
    if free_energy.theory.has_wilson_quarks:
        pion = log_parameter(free_energy, mass) + math.log(len(extents) - 1 + _gamma(free_energy) ** 2) / 2
        return max(pion, log_fastest_hop(free_energy, mass) + math.log(flavors) / min(*extents, 4))
    edge = _band_edge(len(extents), _gamma(free_energy))
    excess = 0 if free_energy.theory.gamma == 1 else max(edge**2 - q, 0)
    trees = edge + math.sqrt(excess) if free_energy.variable == "u" else 2 * edge
    loops = max(math.log(flavors) / min(extents), math.log(2 * flavors) / 4 if len(extents) > 1 else -math.inf)
    of_trees = log_parameter(free_energy, mass) + math.log(max(trees, math.sqrt(q)))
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
    log_u, gamma = float(u_at(free_energy.branches, mass).log()), max(_gamma(free_energy), 1e-30)
    if gamma == 1 or log_u < -100:
        return log_u + math.log(gamma), log_u
    if free_energy.lattice.dimension == 1:  # γ only rescales the mass, and no hop is spatial
        return -math.asinh(float(mass) / gamma), log_u
    time = space = math.exp(log_u)
    for _ in range(_SWEEPS):
        site = 2 * (float(mass) + gamma * time + (free_energy.lattice.dimension - 1) * space)
        time, space = math.sqrt(time * gamma / (site - gamma * time)), math.sqrt(space / (site - space))
    return math.log(time), math.log(space)


def hadrons(free_energy: FreeEnergy, quarks: list[tuple[Fraction, float]]) -> list[Hadron]:
    """The baryon of each kind of quark, given as (mass, Re μ), and the meson of each two kinds."""
    theory, d = free_energy.theory, free_energy.lattice.dimension
    if theory.has_wilson_quarks:
        return _wilson_hadrons(free_energy, quarks)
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


def _wilson_hadrons(free_energy: FreeEnergy, quarks: list[tuple[Fraction, float]]) -> list[Hadron]:
    """A baryon is nearly its quarks at rest, and no matter is taken to set in later than that of pions."""
    theory, d = free_energy.theory, free_energy.lattice.dimension
    log_gamma = math.log(max(_gamma(free_energy), 1e-30))

    def pion(log_hop: float) -> float:
        """For each quark, from cosh M = 1 + (1 − 4dκ²)(1 − 4κ²) / (8κ² (1 − 2(d − 1)κ²)), with w = 4κ²."""
        if log_hop < -20:
            return -log_hop - log_gamma
        w = min(math.exp(2 * log_hop), 1 / d)
        return math.acosh(1 + max(1 - d * w, 0) * (1 - w) / (w * (2 - (d - 1) * w))) / 2 - log_gamma

    logs, found = [(log_parameter(free_energy, mass), mu) for mass, mu in quarks], []
    for log_hop, mu in logs if theory.group.special else ():
        energy = pion(log_hop) if theory.colours == 2 else (pion(log_hop) - log_hop - log_gamma) / 2
        found.append(Hadron(theory.colours, mu, energy, pion(log_hop)))
    for first, second in combinations(logs, 2):
        energy = pion((first[0] + second[0]) / 2)
        found.append(Hadron(2, (first[1] - second[1]) / 2, energy, energy))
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
