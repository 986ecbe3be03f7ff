"""The leading eigenvalue λ as a series in β and in one parameter ε, by perturbation theory about β = 0.

With O[s, j] for the runs of excited rows that span s layers at order j, and O[1, 0] for a plain layer, the eigenvector
on the unexcited row obeys ψ = Σ β^j x^s O[s, j] ψ with x = 1/λ. Each coefficient of ψ and x costs one linear solve.
Vectors are arrays by (power of ε, place in the period of layers, member of the sector).
"""

import math

import numpy as np

from exactqcd.algebra.series import product
from exactqcd.algebra.sparse import Array
from exactqcd.methods.strips.layers import StripLayers
from exactqcd.methods.strips.spectrum import Leader, TooCloseError

KRYLOV_VECTORS, _RESTARTS = 50, 8
_WORST_RESIDUAL = 1e-9


class Perturbation:
    def __init__(self, layers: StripLayers, leader: Leader, tolerance: float) -> None:
        self._layers, self._leader, self._tolerance = layers, leader, tolerance
        self._period, self._jet = layers.point.period, 1 + layers.point.derivatives
        root = leader.value ** (1 / self._period) if self._period > 1 else leader.value
        self._x = 1 / (root if root.imag else root.real)
        places = [leader.vector]
        if self._period > 1:
            places.append(self._x * layers.plain(leader.vector[None, :, None], leader.sector.members, 0)[0, :, 0])
        # Complex layers can have a real eigenvector, whose corrections are complex all the same.
        kind = complex if layers.point.is_complex else float
        self._vector = np.array(places, dtype=np.result_type(kind, self._x, *places))
        self._vector /= np.linalg.norm(self._vector)

    def logarithm(self) -> Array:
        """The coefficients of ln λ, by (power of β, power of ε)."""
        order, first = self._layers.point.order, self._vector
        x = np.zeros((order + 1, self._jet), dtype=first.dtype)
        images: list[dict[tuple[int, int], Array]] = []
        for n in range(order + 1):
            psi = np.zeros((self._jet, *first.shape), dtype=first.dtype)
            if not n:
                psi[0], x[0, 0] = first, self._x
            known = 0 * psi
            for lower, runs in enumerate(images):
                for (span, j), image in runs.items():
                    if lower + j <= n:
                        known += _times(_power(x, span)[n - lower - j], image)
            for k in range(0 if n else 1, self._jet):
                source = known[k] + (_times(x[0], self._plain(psi[: k + 1]))[k] if k else 0)
                source = source + (_times(x[n], images[0][1, 0])[k] if n else 0)
                psi[k], x[n, k] = self._solve(source)
            if n < order:
                images.append({(1, 0): self._plain(psi)} | self._runs(psi, order - n))
        excess = x / self._x
        excess[0, 0] = 0
        series = sum((_power(-excess, m) / m for m in range(1, order + self._jet)), 0 * excess)
        # Z holds an even power of a period's eigenvalue, so its sign is no part of the logarithm.
        series[0, 0] = np.log((abs(self._x) / self._x) ** (2 * self._period)) / (2 * self._period)
        series[0, 0] -= math.log(abs(self._x))
        return series

    def _plain(self, psi: Array) -> Array:
        members = self._leader.sector.members
        images = [self._layers.plain(psi[:, t, :, None], members, t)[..., 0] for t in range(self._period)]
        return np.stack(images[::-1], axis=1)

    def _runs(self, psi: Array, order: int) -> dict[tuple[int, int], Array]:
        sector = self._leader.sector
        images: dict[tuple[int, int], Array] = {}
        for t in range(self._period):
            for span, j, term in self._layers.runs(psi[:, t], sector, t, order):
                images.setdefault((span, j), np.zeros_like(psi))[:, (t + span) % self._period] += term
        return {key: sector.projected(image, self._leader.momentum) for key, image in images.items()}

    def _solve(self, source: Array) -> tuple[Array, complex]:
        """ψ − x_0 T ψ − x λ_0 ψ_0 = source, for ψ at right angles to ψ_0 and for x."""
        from scipy.sparse.linalg import LinearOperator, gmres

        first, shape = self._vector, self._vector.shape

        def bordered(flat: Array) -> Array:
            psi = flat.reshape(shape)
            return (psi - self._x * self._plain(psi[None])[0] + np.vdot(first, psi) * first).ravel()

        target = self._leader.sector.projected(source, self._leader.momentum).ravel()
        operator = LinearOperator((first.size, first.size), bordered, dtype=first.dtype)
        solution, _ = gmres(operator, target, rtol=self._tolerance, restart=KRYLOV_VECTORS, maxiter=_RESTARTS)
        if np.linalg.norm(bordered(solution) - target) > _WORST_RESIDUAL * np.linalg.norm(target):
            raise TooCloseError
        along = np.vdot(first, solution)
        return solution.reshape(shape) - along * first, -along * self._x


def _times(taylor: Array, vectors: Array) -> Array:
    """The product of two series in ε."""
    return np.array(product(list(taylor), list(vectors)))


def _power(series: Array, exponent: int) -> Array:
    """Of a series in β and ε."""
    power = series
    for _ in range(exponent - 1):
        power = np.array([sum(_times(series[i], power[n - i]) for i in range(n + 1)) for n in range(len(series))])
    return power
