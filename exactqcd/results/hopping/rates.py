"""How fast the terms of a hopping series fall, from the lightest hadrons at β = 0. All rates are logarithms per hop.

A meson or a baryon that never steps back is a free particle, and its mass is known in closed form.
"""

import math
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from exactqcd.model.theory import Group, Theory
from exactqcd.results.hopping.free_energy import FreeEnergy
from exactqcd.results.hopping.symbols import parameter_ball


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
    return float(theory.flavors) * (2 if theory.group == Group(2, True) else 1)


def vacuum_rate(free_energy: FreeEnergy, mass: Fraction) -> float:
    """The series in u ends at the massless pion, q u² = 1, and that in κ at the branch point 4 q κ² = −1.

    With many flavours it ends sooner: the shortest loops then act as a strong gauge term.
    """
    q, flavors, extents = free_energy.branches, loop_kinds(free_energy.theory), free_energy.lattice.extents
    growth = [math.log(q if free_energy.variable == "u" else 4 * q) / 2, math.log(flavors) / min(extents)]
    if len(extents) > 1:
        growth.append(math.log(2 * flavors) / 4)
    return log_parameter(free_energy.variable, q, mass) + max(growth)


def hadrons(free_energy: FreeEnergy, quarks: list[tuple[Fraction, float]]) -> list[Hadron]:
    """The baryon of each kind of quark, given as (mass, Re μ), and the meson of each two kinds."""
    theory, d, q = free_energy.theory, free_energy.lattice.dimension, free_energy.branches
    logs = [(log_parameter("u", q, mass), mu) for mass, mu in quarks]
    found = []
    for log_u, mu in logs if theory.group.special else ():
        energy = _mass(theory.colours * log_u, d, fermion=theory.colours % 2 == 1) / theory.colours
        # A lattice full of quarks has ln Z / V = Nc μ, which may overtake the vacuum before a baryon is cheap.
        vacuum = -log_u - (d - 1) * math.log1p(math.exp(2 * log_u))
        found.append(Hadron(theory.colours, mu, energy, min(energy, vacuum)))
    for (log_u, mu), (other_log, other_mu) in combinations(logs, 2):
        energy = _mass(log_u + other_log, d, fermion=False) / 2
        found.append(Hadron(2, (mu - other_mu) / 2, energy, energy))
    return found


def _mass(log_hop: float, dimension: int, fermion: bool) -> float:
    """For the hopping parameter w: sinh M = (1/w − q w)/2 with staggered phases, or cosh M = (1/w + q w)/2 − d + 1."""
    if log_hop < -40:
        return -log_hop
    w, q = math.exp(log_hop), 2 * dimension - 1
    return math.asinh((1 / w - q * w) / 2) if fermion else math.acosh(max(1, (1 / w + q * w) / 2 - dimension + 1))
