"""Arithmetic on many small matrices, stored as [colour, colour, ...].

With the colours first, every NumPy loop runs over the long axes, which is several times faster than `@`.
"""

import math

import numpy as np

TAYLOR_DEGREE = 15
TAYLOR_RADIUS = 0.7
"""Up to this norm, the Taylor series of exp to that degree is exact to rounding: 0.7^16/16! < 2e-16."""


def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    total = a[:, 0, None] * b[0]
    for k in range(1, len(a)):
        total += a[:, k, None] * b[k]
    return total


def adjoint(a: np.ndarray) -> np.ndarray:
    return a.conj().swapaxes(0, 1)


def diagonal(a: np.ndarray) -> np.ndarray:
    """A view that can be written to."""
    return np.einsum("ii...->i...", a)


def to_algebra(a: np.ndarray, special: bool) -> np.ndarray:
    """The orthogonal projection on the anti-Hermitian matrices, traceless ones for SU(N), in double precision."""
    part = (a - adjoint(a)).astype(complex, order="C")
    part *= 0.5
    if special:
        diagonal(part)[...] -= diagonal(part).mean(axis=0)
    return part


def exponential(a: np.ndarray) -> np.ndarray:
    """exp of anti-Hermitian matrices, to rounding, by scaling and squaring."""
    if len(a) == 1:
        return np.exp(a)
    square = product(a, a)
    # The fourth root of tr a⁴ bounds the largest eigenvalue closely.
    norm = float((square.real**2 + square.imag**2).sum(axis=(0, 1)).max()) ** 0.25
    halvings = math.ceil(math.log2(max(norm / TAYLOR_RADIUS, 1)))
    terms = [0.5 ** (halvings * k) / math.factorial(k) for k in range(TAYLOR_DEGREE + 1)]
    # Horner's rule in a⁴; one real matrix product gives all its coefficients, which are cubics in a.
    powers = np.stack([a, square, product(square, a)])
    cubics = (np.reshape(terms, (-1, 4))[:, 1:] @ powers.view(float).reshape(3, -1)).view(complex).reshape(-1, *a.shape)
    for cubic, constant in zip(cubics, terms[::4], strict=True):
        diagonal(cubic)[...] += constant
    fourth, total = product(square, square), cubics[-1]
    for cubic in cubics[-2::-1]:
        total = product(total, fourth)
        total += cubic
    for _ in range(halvings):
        total = product(total, total)
    return total


def gaussian(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Complex numbers whose real and imaginary parts have variance 1."""
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0]
