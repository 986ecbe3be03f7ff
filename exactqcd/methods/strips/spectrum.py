"""The leading eigenvectors of a strip at β = 0, or the finding that they cannot be told apart."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exactqcd.algebra.sparse import Array
from exactqcd.methods.strips.layers import FlowBlock, StripLayers

_MOST_DENSE = 300
_SURVEY_TOLERANCE, _LEAST_WEIGHT = 1e-7, 1e-4
"""The survey's vectors hold other blocks at the first level, so a block counts from the second."""
_NEAR = 1e-3
"""An eigenvalue that the survey puts this close to the largest, relatively, is computed in full."""
_MOST_NEAR = 24
_APART_IN_A_BLOCK = 1e-6
"""Each order of perturbation theory divides by the gap within a block, so a smaller one leaves no digit."""
_TIE = 1e-11
"""Eigenvalues of different blocks that agree so far count as equal."""


class TooCloseError(ArithmeticError):
    """The leading eigenvalues cannot be told apart."""


class Leader(NamedTuple):
    """An eigenvector, on the members of its sector, of one period of layers."""

    value: complex
    vector: Array
    sector: FlowBlock
    momentum: int


def leaders(layers: StripLayers, seed: int) -> list[Leader]:
    """One, or several from different blocks with equal eigenvalues, as a symmetry makes them."""
    blocks: dict[tuple[int, int], list[Leader]] = {}
    for value, vector in _survey(layers, seed):
        weights = np.bincount(layers.flows, np.abs(vector) ** 2)
        for flow in np.flatnonzero(weights > _LEAST_WEIGHT**2).tolist():
            sector = layers.sector(flow)
            for momentum in range(sector.shifts):
                if np.linalg.norm(part := sector.projected(vector[sector.members], momentum)) > _LEAST_WEIGHT:
                    blocks.setdefault((flow, momentum), []).append(Leader(value, part, sector, momentum))
    refined = [_refined(layers, near) for near in blocks.values()]
    first = max(refined, key=lambda leader: abs(leader.value))
    tied = [leader for leader in refined if abs(leader.value / first.value) > 1 - _TIE]
    # An even length does not see a sign. Any other phase makes Z oscillate with the length.
    if any(abs((leader.value / first.value) ** (2 // layers.point.period) - 1) > 10 * _TIE for leader in tied):
        raise TooCloseError
    return tied


def _survey(layers: StripLayers, seed: int) -> list[tuple[complex, Array]]:
    """All eigenvalues near the largest in size, over all blocks."""
    allowed, count = layers.allowed, 3
    start = np.random.default_rng(seed).standard_normal(layers.size)[allowed]
    while count <= _MOST_NEAR:
        pairs = _largest(_period(layers, allowed), start, count, _SURVEY_TOLERANCE)
        near = [(value, vector) for value, vector in pairs if abs(value) > (1 - _NEAR) * abs(pairs[0][0])]
        if near and len(near) < count:
            vectors = np.zeros((len(near), layers.size), np.result_type(*(vector for _, vector in near)))
            vectors[:, allowed] = [vector for _, vector in near]
            return [(value, row if row.imag.any() else row.real) for (value, _), row in zip(near, vectors, strict=True)]
        count *= 2
    raise TooCloseError


def _refined(layers: StripLayers, near: list[Leader]) -> Leader:
    """The first of a block, to full precision."""
    (value, vector, sector, momentum), period = near[0], _period(layers, near[0].sector.members)
    # Within a sector, a symmetry may double the levels. If the series split them after all, no linear system is solved.
    is_sector = layers.point.quarks is not None
    others = [other for other in near[1:] if not (is_sector and abs(other.value / value - 1) < _SURVEY_TOLERANCE)]
    if any(abs(other.value / value) > 1 - _APART_IN_A_BLOCK for other in others):
        raise TooCloseError
    pairs = _largest(lambda array: sector.projected(period(array).T, momentum).T, vector, 1, 0)
    if not pairs:
        raise TooCloseError
    return Leader(*pairs[0], sector, momentum)


def _period(layers: StripLayers, members: Array | slice) -> Callable[[Array], Array]:
    return lambda array: layers.plain(array[None], members, 0, layers.point.period)[0]


def _largest(
    apply: Callable[[Array], Array], start: Array, count: int, tolerance: float
) -> list[tuple[complex, Array]]:
    """Eigenvalues by falling size, with vectors of length 1 that are real where they can be."""
    from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

    size = len(start)
    if size <= _MOST_DENSE:
        values, vectors = np.linalg.eig(apply(np.eye(size)))
    else:
        start = apply(start[:, None])[:, 0]
        scale = np.abs(start).max()
        operator = LinearOperator((size, size), lambda v: apply(v.reshape(size, 1)) / scale, dtype=start.dtype)
        try:
            values, vectors = eigs(operator, count, v0=start / scale, tol=tolerance, maxiter=100)
        except ArpackNoConvergence as partial:
            # Eigenvalues far below the first drown in its rounding errors. One that is near it must not be missed.
            values, vectors = partial.eigenvalues, partial.eigenvectors
            if not len(values) or not _stands_alone(operator, values, vectors):
                raise TooCloseError from None
        values = values * scale
    order = np.argsort(-np.abs(values))[:count]
    return [(complex(values[i]), vectors[:, i] if vectors[:, i].imag.any() else vectors[:, i].real) for i in order]


def _stands_alone(operator: Callable[[Array], Array], values: Array, vectors: Array) -> bool:
    """Whether a few products turn a random vector into the leading eigenvector."""
    probe, leading = np.random.default_rng(0).standard_normal(len(vectors)), vectors[:, np.abs(values).argmax()]
    for _ in range(4):
        probe = operator(probe / np.linalg.norm(probe))
    return bool(np.linalg.norm(probe - np.vdot(leading, probe) * leading) < _LEAST_WEIGHT * np.linalg.norm(probe))
