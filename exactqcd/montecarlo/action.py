"""The action of section 2 of the paper in floating point, for many gauge fields at once.

It shares nothing with the tensor, not even the geometry, so that it can check it.
A batch of gauge fields is an array [site, axis, chain, colour, colour].
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from exactqcd.model.theory import Theory


class Weights(NamedTuple):
    """Of the plaquettes that hold the time axis, and of the others."""

    temporal: float
    spatial: float

    def of(self, first_axis: int) -> float:
        return self.spatial if first_axis else self.temporal


PLANES = {"all": Weights(1, 1), "temporal": Weights(1, 0), "spatial": Weights(0, 1)}


def dagger(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(-1, -2)


def trace(matrices: np.ndarray) -> np.ndarray:
    return np.einsum("...ii->...", matrices)


class Action:
    """The weight exp(β/Nc Σ_P w_P Re tr U_P) Π_f det D_f, where the w_P are the `couplings`."""

    def __init__(
        self, theory: Theory, extents: Sequence[int], masses: Sequence[float], mus: Sequence[complex], beta: float
    ) -> None:
        self.colours, self.special, self.beta = theory.colours, theory.group.special, beta
        self.theory, self.couplings = theory, Weights(float(theory.beta_ratio), 1)
        self.extents, self.volume, self.dimension = tuple(extents), int(np.prod(extents)), len(extents)
        self.flavours = list(zip(masses, mus, strict=True))
        self.distinct = Counter(self.flavours)
        sites = np.arange(self.volume).reshape(extents)
        self.ahead = np.stack([np.roll(sites, -1, axis).ravel() for axis in range(self.dimension)], axis=1)
        coordinates = np.indices(extents).reshape(self.dimension, -1).T
        self.factors = (-1.0) ** (coordinates.cumsum(axis=1) - coordinates)
        """Of each link's hops: the staggered sign, and in time γ and the boundary sign."""
        self.factors[:, 0] *= float(theory.gamma)
        if theory.boundary == "antiperiodic":
            self.factors[coordinates[:, 0] == extents[0] - 1, 0] *= -1
        self.parity = coordinates.sum(axis=1) % 2

    def shifted(self, distance: Sequence[int]) -> np.ndarray:
        """For each site, the one at this distance from it."""
        back = [-steps % extent for steps, extent in zip(distance, self.extents, strict=True)]
        return np.roll(np.arange(self.volume).reshape(self.extents), back, range(self.dimension)).ravel()

    def chosen(self, flavor: int | None) -> Counter[tuple[float, complex]]:
        """The mass and μ of one flavour (from 0), or of all, with their counts."""
        return self.distinct if flavor is None else Counter([self.flavours[flavor]])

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

    def plaquette_sum(
        self, field: np.ndarray, places: Sequence[int] | None = None, weights: Weights | None = None
    ) -> np.ndarray:
        """Σ w_P Re tr U_P / Nc over the plaquettes at these places; by default over all, with the `couplings`."""
        total = np.zeros(field.shape[2])
        for place in range(len(self.plaquettes)) if places is None else places:
            first, second, third, fourth = (field[link] for link in self.plaquettes[place])
            weight = (weights or self.couplings).of(self.plaquettes[place][0][1])
            total += weight * np.einsum("cij,cij->c", first @ second, (fourth @ third).conj()).real
        return total / self.colours

    def dirac(self, field: np.ndarray, mass: float, mu: complex, derivative: int = 0) -> np.ndarray:
        """D = 2m + Σ η (e^μ U - e^-μ U†) for each chain, with η the `factors`, or its derivative in μ."""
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
        matrix[:, here, there] += self.factors[link] * fugacity * u
        matrix[:, there, here] -= self.factors[link] * (-1) ** derivative / fugacity * dagger(u)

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
        for (mass, mu), count in self.chosen(flavor).items():
            inverse = np.linalg.inv(self.dirac(field, mass, mu))
            slope = 2 * inverse if variable == "mass" else inverse @ self.dirac(field, mass, mu, 1)
            first += count * trace(slope)
            second -= count * np.einsum("cij,cji->c", slope, slope)
            if variable == "mu":
                second += count * np.einsum("cij,cji->c", inverse, self.dirac(field, mass, mu, 2))
        return np.array([first, second + first**2])
