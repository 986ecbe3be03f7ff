"""The action of section 2 of the paper in floating point, for many gauge fields at once.

It shares nothing with the tensor, not even the geometry, so that it can check it.
A batch of gauge fields is an array [site, axis, chain, colour, colour].
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from exactqcd.model.theory import Theory


def dagger(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(-1, -2)


def trace(matrices: np.ndarray) -> np.ndarray:
    return np.einsum("...ii->...", matrices)


class Action:
    """The weight exp(β/Nc Σ_P Re tr U_P) Π_f det D_f."""

    def __init__(
        self, theory: Theory, extents: Sequence[int], masses: Sequence[float], mus: Sequence[complex], beta: float
    ) -> None:
        self.colours, self.special, self.beta = theory.colours, theory.group.special, beta
        self.volume, self.dimension = int(np.prod(extents)), len(extents)
        self.flavours = list(zip(masses, mus, strict=True))
        self.distinct = Counter(self.flavours)
        sites = np.arange(self.volume).reshape(extents)
        self.ahead = np.stack([np.roll(sites, -1, axis).ravel() for axis in range(self.dimension)], axis=1)
        coordinates = np.indices(extents).reshape(self.dimension, -1).T
        self.signs = (-1) ** (coordinates.cumsum(axis=1) - coordinates)
        if theory.boundary == "antiperiodic":
            self.signs[coordinates[:, 0] == extents[0] - 1, 0] *= -1
        self.parity = coordinates.sum(axis=1) % 2
        self.plaquette_count = self.volume * self.dimension * (self.dimension - 1) // 2

    @cached_property
    def links(self) -> list[tuple[int, ...]]:
        return list(np.ndindex(self.volume, self.dimension))

    @cached_property
    def plaquettes(self) -> list[tuple[tuple[int, int], ...]]:
        return [
            ((x, a), (self.ahead[x, a], b), (self.ahead[x, b], a), (x, b))
            for x in range(self.volume)
            for a, b in combinations(range(self.dimension), 2)
        ]

    @cached_property
    def touching(self) -> dict[tuple[int, ...], list[int]]:
        """For each link, the places of the plaquettes that hold it."""
        touching: dict[tuple[int, ...], list[int]] = {link: [] for link in self.links}
        for place, plaquette in enumerate(self.plaquettes):
            for link in set(plaquette):
                touching[link].append(place)
        return touching

    def plaquette_sum(self, field: np.ndarray, places: Sequence[int] | None = None) -> np.ndarray:
        """Σ Re tr U_P / Nc over the plaquettes at these places, by default over all."""
        total = np.zeros(field.shape[2])
        for place in range(len(self.plaquettes)) if places is None else places:
            first, second, third, fourth = (field[link] for link in self.plaquettes[place])
            total += np.einsum("cij,cij->c", first @ second, (fourth @ third).conj()).real
        return total / self.colours

    def dirac(self, field: np.ndarray, mass: float, mu: complex, derivative: int = 0) -> np.ndarray:
        """D = 2m + Σ η (e^μ U - e^-μ U†) for each chain, or its derivative in μ."""
        size = self.volume * self.colours
        matrix = np.zeros((field.shape[2], size, size), complex)
        if not derivative:
            matrix += 2 * mass * np.eye(size)
        for link in self.links:
            if not derivative or link[1] == 0:
                self.add_hops(matrix, link, field[link], mu, derivative)
        return matrix

    def add_hops(
        self, matrix: np.ndarray, link: tuple[int, ...], u: np.ndarray, mu: complex, derivative: int = 0
    ) -> None:
        """Add the two hopping terms of one link, which are linear in `u` over the reals."""
        here, there = (slice(x * self.colours, (x + 1) * self.colours) for x in (link[0], self.ahead[link]))
        fugacity = np.exp(mu) if link[1] == 0 else 1
        matrix[:, here, there] += self.signs[link] * fugacity * u
        matrix[:, there, here] -= self.signs[link] * (-1) ** derivative / fugacity * dagger(u)

    def log_modulus(self, matrices: Sequence[np.ndarray]) -> np.ndarray | float:
        """ln |Π_f det D_f| from the matrices of the `distinct` flavours."""
        pairs = zip(matrices, self.distinct.values(), strict=True)
        return sum((count * np.linalg.slogdet(matrix)[1] for matrix, count in pairs), 0.0)

    def phase(self, field: np.ndarray) -> np.ndarray:
        """The phase of Π_f det D_f."""
        phase = np.ones(field.shape[2], complex)
        for flavour, count in self.distinct.items():
            phase *= np.linalg.slogdet(self.dirac(field, *flavour))[0] ** count
        return phase

    def derivatives(self, field: np.ndarray, variable: str, flavor: int | None) -> np.ndarray:
        """W'/W and W''/W for W = Π_f det D_f, in the "mass" or "mu" of one flavour (from 0), or of all."""
        first, second = np.zeros((2, field.shape[2]), complex)
        for (mass, mu), count in (self.distinct if flavor is None else {self.flavours[flavor]: 1}).items():
            inverse = np.linalg.inv(self.dirac(field, mass, mu))
            slope = 2 * inverse if variable == "mass" else inverse @ self.dirac(field, mass, mu, 1)
            first += count * trace(slope)
            second -= count * np.einsum("cij,cji->c", slope, slope)
            if variable == "mu":
                second += count * np.einsum("cij,cji->c", inverse, self.dirac(field, mass, mu, 2))
        return np.array([first, second + first**2])
