"""Unbiased estimates of the determinant's derivatives and of the meson correlator at μ = 0, from random sources.

ln det D = tr ln A, with A as in `pseudofermions`, and tr X is the mean of η† X η over sources η of random phases.
"""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from exactqcd.montecarlo.pseudofermions import EVEN, ODD, Pseudofermions

SOURCES = 4
"""For each flavour and measurement. The square of a trace needs at least two."""


def noisy_derivatives(
    quarks: Pseudofermions, masses: Sequence[float], variable: str, rng: np.random.Generator
) -> np.ndarray:
    """W'/W and W''/W for each chain, where W is the product of these flavours' determinants."""
    first, second = np.zeros((2, SOURCES, quarks.batch.chains), complex)
    shape = (len(quarks.hops[EVEN]), len(quarks.batch.sites[EVEN]))
    for index in range(SOURCES):
        for mass in masses:
            slope, curvature = (_in_mass if variable == "mass" else _in_mu)(quarks, mass, _source(shape, rng))
            first[index] += slope
            second[index] += curvature
    # A source times itself would add its variance to the square.
    square = (first.sum(axis=0) ** 2 - (first**2).sum(axis=0)) / (SOURCES * (SOURCES - 1))
    return np.array([first.mean(axis=0), second.mean(axis=0) + square])


def noisy_temporal_hops(quarks: Pseudofermions, masses: Sequence[float], rng: np.random.Generator) -> np.ndarray:
    """γ ∂/∂γ of ln W for each chain. That of K is its second derivative in μ."""
    total, shape = np.zeros(quarks.batch.chains), (len(quarks.hops[EVEN]), len(quarks.batch.sites[EVEN]))
    for mass in list(masses) * SOURCES:
        source = _source(shape, rng)
        sloped = quarks.hop(EVEN, quarks.hop(ODD, source), 2) + quarks.hop(EVEN, quarks.hop(ODD, source, 2))
        total -= quarks.batch.dot(quarks.solve(mass, source), sloped).real
    return total / SOURCES


def noisy_meson_pair(
    quarks: Pseudofermions, masses: Sequence[float], there: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The mean over x of tr G(x, x) tr G(y, y) − tr G(x, y) G(y, x) for each chain, where y is `there[x]`.

    G(x, y) is the mean of (G η)(x) η†(y), and the two propagators of a term take different sources.
    """
    shape, pairs = (SOURCES, len(quarks.hops[EVEN]), len(there)), list(permutations(range(SOURCES), 2))
    closed, total = np.zeros((SOURCES, len(there)), complex), np.zeros(len(there), complex)
    for mass in masses:
        sources = _source(shape, rng)
        solutions = np.array([quarks.propagate(mass, source) for source in sources])
        overlaps = np.einsum("icx,jcx->ijx", sources.conj(), solutions)
        closed += np.einsum("iix->ix", overlaps)
        total -= sum(overlaps[i, j] * overlaps[j, i, there] for i, j in pairs)
    total += sum(closed[i] * closed[j, there] for i, j in pairs)
    return total.real.reshape(quarks.batch.chains, -1).mean(axis=1) / len(pairs)


def _source(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return np.array([1, 1j, -1, -1j])[rng.integers(4, size=shape)]


def _in_mass(quarks: Pseudofermions, mass: float, source: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """8m tr A⁻¹, and 8 tr A⁻¹ − 64 m² tr A⁻²."""
    dot, solution = quarks.batch.dot, quarks.solve(mass, source)
    inverse = dot(source, solution).real
    return 8 * mass * inverse, 8 * inverse - 64 * mass**2 * dot(solution, solution).real


def _in_mu(quarks: Pseudofermions, mass: float, source: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """tr A⁻¹A', which is imaginary, and tr A⁻¹A'' − tr (A⁻¹A')², which is real."""

    def hops(quark: np.ndarray, last: int, first: int) -> np.ndarray:
        return quarks.hop(EVEN, quarks.hop(ODD, quark, first), last)

    def slope(quark: np.ndarray) -> np.ndarray:
        return -hops(quark, 1, 0) - hops(quark, 0, 1)

    dot, solution, sloped = quarks.batch.dot, quarks.solve(mass, source), slope(source)
    curved = -hops(source, 2, 0) - 2 * hops(source, 1, 1) - hops(source, 0, 2)
    return 1j * dot(solution, sloped).imag, dot(solution, curved - slope(quarks.solve(mass, sloped))).real
