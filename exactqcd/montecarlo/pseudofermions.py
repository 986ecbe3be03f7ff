"""Staggered quarks at μ = 0 on a lattice with even extents, without storing their matrix.

The hopping term K is anti-Hermitian and joins even to odd sites, so det(2m + K) = det A, with the positive matrix
A = 4m² − K² on the even sites alone. One flavour is then one field φ with the weight exp(−φ† A⁻¹ φ).
A quark field is an array [colour, site of one parity].
"""

import math

import numpy as np

from exactqcd.errors import InputError
from exactqcd.montecarlo.batch import Batch
from exactqcd.montecarlo.colour import adjoint, gaussian

EVEN, ODD = 0, 1
RESIDUAL = 1e-10
"""The relative residual of the solutions that enter a measurement."""
ACTION_RESIDUAL = 1e-7
"""That of the solutions that enter the acceptance, where only its square counts."""


class Pseudofermions:
    """The hopping term in one gauge field, in that field's precision."""

    def __init__(self, batch: Batch, field: np.ndarray) -> None:
        self.batch, self.dimension = batch, len(field)
        self.factors = batch.factors.astype(field.real.dtype)
        forward = [u * factors for u, factors in zip(field, self.factors, strict=True)]
        backward = [-adjoint(u.take(behind, -1)) for u, behind in zip(forward, batch.behind, strict=True)]
        hops = np.stack(forward + backward, axis=2)
        self.hops = [hops.take(sites, -1) for sites in batch.sites]

    def hop(self, to: int, quark: np.ndarray, derivative: int = 0) -> np.ndarray:
        """K, or its derivative in μ, from the sites of the other parity to those of parity `to`."""
        gathered = quark.take(self.batch.neighbours[to], -1)
        if derivative:
            slopes = np.zeros((2 * self.dimension, 1))
            slopes[0], slopes[self.dimension] = 1, (-1) ** derivative
            gathered *= slopes
        return (self.hops[to] * gathered).reshape(len(quark), -1, quark.shape[-1]).sum(axis=1)

    def apply(self, mass: float, quark: np.ndarray) -> np.ndarray:
        """A times a field on the even sites."""
        return 4 * mass**2 * quark - self.hop(EVEN, self.hop(ODD, quark))

    def solve(self, mass: float, source: np.ndarray, tolerance: float = RESIDUAL) -> np.ndarray:
        """A⁻¹ source by conjugate gradients.

        It starts from zero and each chain stops by itself, so the result depends on nothing but that chain's present
        field. Trajectories are then reversible at any tolerance.
        """
        batch = self.batch
        solution, residual, direction = np.zeros_like(source), source.copy(), source
        square = batch.dot(source, source).real
        goal = tolerance**2 * square
        # Several times what the condition number allows in exact arithmetic.
        for _ in range(100 + math.ceil(100 * self.dimension * max(1, abs(self.factors[0, 0])) / abs(mass))):
            active = square > goal
            if not active.any():
                return solution
            image = self.apply(mass, direction)
            length = batch.spread(active * square / np.where(active, batch.dot(direction, image).real, 1), source)
            solution += length * direction
            residual -= length * image
            previous, square = square, batch.dot(residual, residual).real
            direction = residual + batch.spread(active * square / np.where(active, previous, 1), source) * direction
        raise InputError(f"the quark propagator does not converge at mass {mass:g}; take a larger --mass")

    def propagate(self, mass: float, source: np.ndarray) -> np.ndarray:
        """(2m + K)⁻¹ source, for fields [colour, site] on the sites of both parities."""
        even_sites, odd_sites = self.batch.sites
        even = self.solve(mass, 2 * mass * source[:, even_sites] - self.hop(EVEN, source[:, odd_sites]))
        solution = np.empty_like(source)
        solution[:, even_sites] = even
        solution[:, odd_sites] = (source[:, odd_sites] - self.hop(ODD, even)) / (2 * mass)
        return solution

    def draw(self, mass: float, rng: np.random.Generator) -> np.ndarray:
        """A pseudofermion from its weight: the even part of (2m + K) ξ has the covariance A."""
        even, odd = gaussian(rng, (2, len(self.hops[EVEN]), len(self.batch.sites[EVEN]))) / math.sqrt(2)
        return 2 * mass * even + self.hop(EVEN, odd)

    def action(self, mass: float, pseudofermion: np.ndarray) -> np.ndarray:
        """φ† A⁻¹ φ for each chain, in a form whose error is of second order in the residual."""
        solution = self.solve(mass, pseudofermion, ACTION_RESIDUAL)
        return self.batch.dot(solution, 2 * pseudofermion - self.apply(mass, solution)).real

    def gradient(self, mass: float, pseudofermion: np.ndarray, tolerance: float) -> np.ndarray:
        """The H with −δ(φ† A⁻¹ φ) = Σ Re tr(δU H†)."""
        batch = self.batch
        even = self.solve(mass, pseudofermion, tolerance)
        quark = np.empty((len(even), len(batch.place)), even.dtype)
        quark[:, batch.sites[EVEN]], quark[:, batch.sites[ODD]] = even, self.hop(ODD, even)
        ahead = quark.conj().take(batch.ahead, -1) * (-2 * self.factors * batch.staggering)
        return quark[None, :, None] * ahead.swapaxes(0, 1)[:, None]
