"""The momentum basis of the unexcited rows between two layers.

With U the shift along the ring's `shift_axis`, L its period and r one row from each of its orbits, the basis vectors
are v = Σ_g ω^(-kg) U^g r / L and their duals u = |orbit| Σ_g ω^(kg) (U^g r)ᵀ / L. Where an orbit cannot carry the
momentum k both vanish, so all blocks have the same size.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from exactqcd.algebra.sparse import Array
from exactqcd.methods.torus.ring.arithmetic import Arithmetic
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.ring.half_layers import Space, cut_offsets

_ENTRIES_AT_ONCE = 1 << 17


class RowOrbits(NamedTuple):
    """U^g r = signs[g, r] · (row number rows[g, r]), and the size of each orbit."""

    rows: Array
    signs: Array
    sizes: Array


@lru_cache(maxsize=64)
def row_orbits(ring: Ring, first: Space, second: Space, flow: int) -> RowOrbits:
    legs, sites, axis = first.legs + second.legs, ring.sites(0), ring.shift_axis
    offsets, size = cut_offsets(first, second, flow)
    codes = np.concatenate(
        [np.add.outer(first.members[part] * len(second.flows), second.members[flow - part]).ravel() for part in offsets]
    )
    shape = [len(flows) for flows in legs]
    states = np.array(np.unravel_index(codes, shape))
    sources = [sites.index(site if axis is None else ring.lattice.step(site, axis)) for site in sites]
    odd = np.array([np.array(flows)[state] & 1 for flows, state in zip(legs, states, strict=True)])
    exchanges = sum(odd[a] * odd[b] for i, a in enumerate(sources) for b in sources[i + 1 :] if a > b)
    by_code = np.argsort(codes)
    images = by_code[np.searchsorted(codes[by_code], np.ravel_multi_index(tuple(states[sources]), shape))]
    step_signs = np.ones(size) - 2 * (exchanges & 1)
    rows, signs = [np.arange(size)], [np.ones(size)]
    for _ in range(ring.shifts - 1):
        signs.append(signs[-1] * step_signs[rows[-1]])
        rows.append(images[rows[-1]])
    least, sizes = np.unique(np.min(rows, axis=0), return_counts=True)
    return RowOrbits(np.array(rows)[:, least], np.array(signs)[:, least], sizes)


class Momenta:
    """The steps of a program that change to the momentum basis."""

    def __init__(self, orbits: RowOrbits, arithmetic: Arithmetic) -> None:
        self.orbits, self.arithmetic = orbits, arithmetic
        self.signs = arithmetic.signs(orbits.signs)
        self.forward, self.backward = arithmetic.fourier(len(orbits.rows))

    def _transform(self, phases: Array, shifted: Array) -> Array:
        """Sum over g, the last axis but one. The entries may have been multiplied by the size of an orbit."""
        self.arithmetic.admit(phases.shape[1] ** 2)
        return self.arithmetic.tidy(phases @ shifted)

    def _pieces(self, count: int, matrix: Array) -> list[slice]:
        """Small pieces stay in the processor's cache and need no large temporary."""
        step = max(1, _ENTRIES_AT_ONCE * count // matrix.size)
        return [slice(start, start + step) for start in range(0, count, step)]

    def left(self, matrix: Array) -> Array:
        """L · u · matrix, with rows by (k, orbit). The caller divides by L."""
        lead, count = matrix.shape[:2], len(self.orbits.sizes)
        result = np.empty((*lead, len(self.forward), count, matrix.shape[3]))
        for piece in self._pieces(count, matrix):
            shifted = matrix.take(self.orbits.rows.T[piece], axis=2)
            shifted *= (self.signs.T[piece] * self.orbits.sizes[piece, None])[..., None]
            result[..., piece, :] = self._transform(self.forward, shifted).swapaxes(2, 3)
        return result.reshape(*lead, -1, matrix.shape[3])

    def right(self, matrix: Array) -> Array:
        """matrix · v, by (k, row, orbit)."""
        result = np.empty((*matrix.shape[:2], len(self.backward), matrix.shape[2], len(self.orbits.sizes)))
        for piece in self._pieces(matrix.shape[2], matrix):
            shifted = matrix[:, :, piece].take(self.orbits.rows, axis=3)
            shifted *= self.signs
            result[..., piece, :] = self._transform(self.backward, shifted).swapaxes(2, 3)
        return result

    def close(self, left: Array, right: Array) -> Array:
        return self.arithmetic.multiply(left.reshape(*right.shape[:3], -1, left.shape[3]), right)

    def blocks(self, matrix: Array) -> Array:
        """u · matrix · v for a matrix that commutes with U, which its representative rows determine."""
        blocks = self.right(matrix.take(self.orbits.rows[0], axis=2))
        blocks *= self.orbits.sizes[:, None]
        return self.arithmetic.tidy(blocks)
