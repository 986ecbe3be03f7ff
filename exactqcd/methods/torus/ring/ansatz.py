"""The trace over one sector of a ring as an unknown polynomial: its monomials, and its coefficients modulo a prime."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, product

import numpy as np
from flint import fmpz_poly, nmod_mat

from exactqcd.algebra.modular import centred
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.sparse import Array
from exactqcd.methods.torus.ring.geometry import Ring, can_wind
from exactqcd.model.insertion import Insertion, MesonPair, static_winding
from exactqcd.model.question import MassPoint
from exactqcd.model.theory import Theory
from exactqcd.tensor.basis import Variables

SamplePoint = tuple[int, ...]
"""A value for each of the `Variables`, modulo a prime."""


@dataclass(frozen=True)
class RingAnsatz:
    """The share of Z of the sector in which these numbers of `quarks` flow round the `ring`.

    With `mirrored` it is known to be even in μ, and each monomial stands for its sum with its mirror image.
    """

    theory: Theory
    quarks: tuple[int, ...]
    mass: MassPoint | None
    mirrored: bool
    ring: Ring
    insertion: Insertion | None = None

    @property
    def variables(self) -> Variables:
        return Variables(self.theory)

    def _room(self, winding: int, flow: int) -> int:
        """The most mass terms of a flavour. A hop replaces one, and to wind or flow takes a hop per slice."""
        lattice = self.ring.lattice
        hops = lattice.extents[0] * abs(winding) + (0 if 0 in self.ring.axes else len(self.ring) * abs(flow))
        return self.theory.colours * lattice.volume - hops

    def _mass_powers(self, room: int) -> range:
        """With even extents hops come in pairs, and only ψ̄ψ of two different flavours makes a power odd."""
        mixes = isinstance(self.insertion, MesonPair) and self.insertion.flavor is None and self.theory.flavor_count > 1
        powers = range(0, room + 1, 2 if self.ring.lattice.is_even and not mixes else 1)
        return powers if self.mass is None else powers[:1]

    @cached_property
    def _rooms(self) -> dict[tuple[int, ...], list[int]]:
        """By the windings round time that are possible, the `_room` of each flavour."""
        lattice = self.ring.lattice
        most = self.theory.colours * lattice.volume // lattice.extents[0]
        windings = (
            [self.quarks] if self.ring.runs_along_time else product(range(-most, most + 1), repeat=len(self.quarks))
        )
        return {
            winding: [self._room(n, flow) for n, flow in zip(winding, self.quarks, strict=True)]
            for winding in windings
            if can_wind(self.theory, (*winding, static_winding(self.insertion)))
            and not (self.mirrored and is_negative(winding))
        }

    def __len__(self) -> int:
        return sum(map(self._count, self._rooms.values()))

    def _count(self, rooms: list[int]) -> int:
        """Without listing them, since the planner asks about sectors of any size."""
        choices = [self._mass_powers(room) for room in rooms]
        if not self.variables.has_gamma or not all(choices):
            return math.prod(map(len, choices))
        by_total = math.prod(
            (fmpz_poly([int(n in powers) for n in range(powers.stop)]) for powers in choices), start=fmpz_poly(1)
        )
        return sum(int(ways) * len(self._further_hops(sum(rooms) - n)) for n, ways in enumerate(by_total.coeffs()))

    def _further_hops(self, room: int) -> range:
        """The temporal hops past those of the windings come in pairs. Only a symbolic γ tells them apart."""
        return range(0, room + 1, 2) if self.variables.has_gamma else range(1)

    @cached_property
    def monomials(self) -> list[tuple[int, ...]]:
        """Exponents of the variables of a `SamplePoint`. Those of a fixed mass are 0."""
        period = self.ring.lattice.extents[0]
        return [
            tuple(
                self.variables.arranged(powers, [period * n for n in winding], period * sum(map(abs, winding)) + hops)
            )
            for winding, rooms in self._rooms.items()
            for powers in product(*map(self._mass_powers, rooms))
            for hops in self._further_hops(sum(rooms) - sum(powers))
        ]

    def values(self, points: Sequence[SamplePoint], prime: int) -> Array:
        """Each monomial (column) at each point (row)."""
        exponents = np.array(self.monomials, dtype=np.int64).reshape(len(self.monomials), -1)
        total = _monomial_values(exponents, points, prime)
        if self.mirrored:
            exponents[:, self.variables.fugacities] *= -1
            total += _monomial_values(exponents, points, prime)
        return total % prime

    def random_points(self, prime: int, number: int, attempt: int = 0) -> list[SamplePoint]:
        """The same on every run."""
        draw = random.Random(f"{prime} {attempt}").randrange
        points = [[draw(1, prime) for _ in self.variables.names] for _ in range(number)]
        if self.mass:
            for point in points:
                point[self.variables.masses] = [centred(2 * to_fmpq(value), prime) for value in self.mass.values]
        return list(map(tuple, points))

    def trial_points(self, prime: int, attempt: int) -> list[SamplePoint]:
        return self.random_points(prime, len(self), attempt)

    def points(self, prime: int) -> list[SamplePoint]:
        """As many points as monomials, which are checked to determine the coefficients."""
        trials = (self.trial_points(prime, attempt) for attempt in count())
        return next(points for points in trials if self._matrix(points, prime).rank() == len(self))

    def solve(self, points: Sequence[SamplePoint], values: Sequence[Sequence[int]], prime: int) -> list[list[int]]:
        """The coefficients, by (monomial, column), of the polynomials that have `values[point][column]`."""
        solution = self._matrix(points, prime).solve(nmod_mat([list(row) for row in values], prime))
        return [[int(entry) for entry in row] for row in solution.tolist()]

    def _matrix(self, points: Sequence[SamplePoint], prime: int) -> nmod_mat:
        return nmod_mat(self.values(points, prime).tolist(), prime)


def _monomial_values(exponents: Array, points: Sequence[SamplePoint], prime: int) -> Array:
    values = np.ones((len(points), len(exponents)), dtype=np.int64)
    for variable, column in enumerate(exponents.T):
        distinct, place = np.unique(column, return_inverse=True)
        powers = np.array([[pow(point[variable], n, prime) for n in distinct.tolist()] for point in points])
        values = values * powers[:, place] % prime
    return values


def is_negative(quarks: tuple[int, ...]) -> bool:
    """True for one of each pair of opposite nonzero vectors."""
    return quarks < (0,) * len(quarks)
