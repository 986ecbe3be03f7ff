"""Which monomials a sector's trace can hold, and their coefficients modulo a prime from its values at points."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, product

import numpy as np
from flint import nmod_mat

from exactqcd.algebra.modular import centred
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.sparse import Array
from exactqcd.contraction.ring.geometry import Ring, can_wind
from exactqcd.model.question import MassPoint
from exactqcd.model.theory import Theory

SamplePoint = tuple[int, ...]
"""2m_f for each flavour, then exp μ_f, modulo a prime."""


@dataclass(frozen=True)
class Ansatz:
    """The trace over the sector with these `quarks` flowing round the ring, as an unknown polynomial.

    With `mirrored` it is known to be even in μ, and each monomial stands for its sum with its mirror image.
    """

    theory: Theory
    ring: Ring
    quarks: tuple[int, ...]
    mass: MassPoint | None
    mirrored: bool

    def _mass_powers(self, winding: int, flow: int) -> range:
        """Each hop takes the place of one mass term, and a quark that winds or flows needs a hop in every slice."""
        lattice = self.ring.lattice
        hops = lattice.extents[0] * abs(winding) + (0 if 0 in self.ring.axes else len(self.ring) * abs(flow))
        powers = range(0, self.theory.colours * lattice.volume - hops + 1, 1 + lattice.is_even)
        return powers if self.mass is None else powers[:1]

    @cached_property
    def _windings(self) -> dict[tuple[int, ...], list[range]]:
        lattice = self.ring.lattice
        most = self.theory.colours * lattice.volume // lattice.extents[0]
        windings = (
            [self.quarks] if self.ring.runs_along_time else product(range(-most, most + 1), repeat=len(self.quarks))
        )
        return {
            winding: [self._mass_powers(n, flow) for n, flow in zip(winding, self.quarks, strict=True)]
            for winding in windings
            if can_wind(self.theory, winding) and not (self.mirrored and is_negative(winding))
        }

    def __len__(self) -> int:
        return sum(int(np.prod([len(r) for r in powers])) for powers in self._windings.values())

    @cached_property
    def monomials(self) -> list[tuple[int, ...]]:
        """Exponents of the variables of a `SamplePoint`. Those of a fixed mass are 0."""
        period = self.ring.lattice.extents[0]
        return [
            (*powers, *(period * n for n in winding))
            for winding, ranges in self._windings.items()
            for powers in product(*ranges)
        ]

    def values(self, points: Sequence[SamplePoint], prime: int) -> Array:
        """Each monomial (column) at each point (row)."""
        exponents = np.array(self.monomials, dtype=np.int64).reshape(len(self.monomials), -1)
        total = _monomial_values(exponents, points, prime)
        if self.mirrored:
            exponents[:, self.theory.flavors :] *= -1
            total += _monomial_values(exponents, points, prime)
        return total % prime

    def random_points(self, prime: int, number: int, attempt: int = 0) -> list[SamplePoint]:
        """The same on every run."""
        draw = random.Random(f"{prime} {attempt}").randrange
        fixed = self.mass and [centred(2 * to_fmpq(value), prime) for value in self.mass.values]
        return [
            (*(fixed or (draw(1, prime) for _ in self.quarks)), *(draw(1, prime) for _ in self.quarks))
            for _ in range(number)
        ]

    def points(self, prime: int) -> list[SamplePoint]:
        """As many points as monomials, which are checked to determine the coefficients."""
        trials = (self.random_points(prime, len(self), attempt) for attempt in count())
        return next(points for points in trials if self._matrix(points, prime).rank() == len(self))

    def solve(self, points: Sequence[SamplePoint], values: Sequence[Sequence[int]], prime: int) -> list[list[int]]:
        """The coefficients, by (monomial, column), of the polynomials that have `values[point][column]`."""
        solution = self._matrix(points, prime).solve(nmod_mat([list(row) for row in values], prime))
        return [[int(entry) for entry in row] for row in solution.tolist()]

    def _matrix(self, points: Sequence[SamplePoint], prime: int) -> nmod_mat:
        return nmod_mat(self.values(points, prime).tolist(), prime)


def is_negative(quarks: tuple[int, ...]) -> bool:
    """True for one of each pair of opposite nonzero vectors."""
    return quarks < (0,) * len(quarks)


def _monomial_values(exponents: Array, points: Sequence[SamplePoint], prime: int) -> Array:
    values = np.ones((len(points), len(exponents)), dtype=np.int64)
    for variable, column in enumerate(exponents.T):
        distinct, place = np.unique(column, return_inverse=True)
        powers = np.array([[pow(point[variable], n, prime) for n in distinct.tolist()] for point in points])
        values = values * powers[:, place] % prime
    return values
