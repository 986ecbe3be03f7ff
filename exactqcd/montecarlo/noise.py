"""Unbiased estimates of the determinant's derivatives at μ = 0, from random sources.

ln det D = tr ln A, with A as in `pseudofermions`, and tr X is the mean of η† X η over sources η of random phases.
"""

from collections.abc import Sequence

import numpy as np

from exactqcd.montecarlo.pseudofermions import EVEN, ODD, Quarks

SOURCES = 4
"""For each flavour and measurement. The square of a trace needs at least two."""


def noisy_derivatives(quarks: Quarks, masses: Sequence[float], variable: str, rng: np.random.Generator) -> np.ndarray:
    """W'/W and W''/W for each chain, where W is the product of these flavours' determinants."""
    first, second = np.zeros((2, SOURCES, quarks.batch.chains), complex)
    shape = (len(quarks.hops[EVEN]), len(quarks.batch.sites[EVEN]))
    for index in range(SOURCES):
        for mass in masses:
            source = np.array([1, 1j, -1, -1j])[rng.integers(4, size=shape)]
            slope, curvature = (_in_mass if variable == "mass" else _in_mu)(quarks, mass, source)
            first[index] += slope
            second[index] += curvature
    # A source times itself would add its variance to the square.
    square = (first.sum(axis=0) ** 2 - (first**2).sum(axis=0)) / (SOURCES * (SOURCES - 1))
    return np.array([first.mean(axis=0), second.mean(axis=0) + square])


def _in_mass(quarks: Quarks, mass: float, source: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """8m tr A⁻¹, and 8 tr A⁻¹ − 64 m² tr A⁻²."""
    dot, solution = quarks.batch.dot, quarks.solve(mass, source)
    inverse = dot(source, solution).real
    return 8 * mass * inverse, 8 * inverse - 64 * mass**2 * dot(solution, solution).real


def _in_mu(quarks: Quarks, mass: float, source: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """tr A⁻¹A', which is imaginary, and tr A⁻¹A'' − tr (A⁻¹A')², which is real."""

    def hops(quark: np.ndarray, last: int, first: int) -> np.ndarray:
        return quarks.hop(EVEN, quarks.hop(ODD, quark, first), last)

    def slope(quark: np.ndarray) -> np.ndarray:
        return -hops(quark, 1, 0) - hops(quark, 0, 1)

    dot, solution, sloped = quarks.batch.dot, quarks.solve(mass, source), slope(source)
    curved = -hops(source, 2, 0) - 2 * hops(source, 1, 1) - hops(source, 0, 2)
    return 1j * dot(solution, sloped).imag, dot(solution, curved - slope(quarks.solve(mass, sloped))).real
