"""A polynomial with known monomials: its coefficients modulo a prime, from its values at points."""

import random
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from flint import nmod_mat

from exactqcd.algebra.modular import centred
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.sparse import Array
from exactqcd.model.question import MassPoint
from exactqcd.model.theory import Theory
from exactqcd.model.variables import Variables

SamplePoint = tuple[int, ...]
"""A value for each of the `Variables`, modulo a prime."""


@dataclass(frozen=True)
class Ansatz(ABC):
    """The share of Z of the sector that carries these numbers of `quarks`, as an unknown polynomial.

    With `mirrored` it is known to be even in μ, and each monomial stands for its sum with its mirror image.
    """

    theory: Theory
    quarks: tuple[int, ...]
    mass: MassPoint | None
    mirrored: bool

    @property
    @abstractmethod
    def monomials(self) -> list[tuple[int, ...]]:
        """Exponents of the variables of a `SamplePoint`. Those of a fixed mass are 0."""

    @property
    def variables(self) -> Variables:
        return Variables(self.theory)

    def __len__(self) -> int:
        return len(self.monomials)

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
