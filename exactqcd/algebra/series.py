"""Truncated power series, as sequences of coefficients: polynomials, rationals or balls.

Nothing here divides by a coefficient. A quotient comes as numerators over powers of the
divisor's constant term, so polynomials stay polynomials and no gcd is needed.
"""

from collections.abc import Sequence
from typing import Any


def product(a: Sequence[Any], b: Sequence[Any]) -> list[Any]:
    """a·b, as far as both are known.

    >>> product([1, 1, 0], [1, 2, 3])
    [1, 3, 5]
    """
    return [sum((a[k] * b[n - k] for k in range(1, n + 1)), a[0] * b[n]) for n in range(min(len(a), len(b)))]


def derivative(a: Sequence[Any]) -> list[Any]:
    """The derivative in the series' own variable, which is one order shorter."""
    return [a[n] * n for n in range(1, len(a))]


def quotient(a: Sequence[Any], b: Sequence[Any]) -> list[Any]:
    """The q with a/b = Σ q_n xⁿ / b_0ⁿ⁺¹, as far as both are known.

    >>> quotient([1, 0, 0], [2, 1, 0])  # 1/2 - x/4 + x²/8
    [1, -1, 1]
    """
    numerators: list[Any] = []
    for n in range(min(len(a), len(b))):
        # Horner's rule in b_0 keeps one factor of every product small.
        total = a[n]
        for k, earlier in enumerate(numerators):
            total = total * b[0] - b[n - k] * earlier
        numerators.append(total)
    return numerators


def logarithm(a: Sequence[Any]) -> list[Any]:
    """The l_1, l_2, … with ln a = ln a_0 + Σ l_n xⁿ / a_0ⁿ.

    >>> from flint import fmpq
    >>> logarithm([fmpq(1), fmpq(1), fmpq(0), fmpq(0)])
    [1, -1/2, 1/3]
    """
    return [term / n for n, term in enumerate(quotient(derivative(a), a), 1)]


def exponential(a: Sequence[Any]) -> list[Any]:
    """The coefficients of exp(a − a_0).

    >>> from flint import fmpq
    >>> exponential([fmpq(7), fmpq(1), fmpq(0), fmpq(0)])
    [1, 1, 1/2, 1/6]
    """
    terms = [a[0] * 0 + 1]
    for n in range(1, len(a)):
        terms.append(sum((a[k] * k * terms[n - k] for k in range(2, n + 1)), a[1] * terms[n - 1]) / n)
    return terms
