"""Disjoint balls that hold one root each, and the proof that a root lies on a mirror."""

from __future__ import annotations

import math
from fractions import Fraction

from flint import acb, acb_poly, arb, fmpq_poly

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.precision import current_precision
from exactqcd.results.roots.pieces import VARIABLES, Mirror, X


def rational_polynomial(polynomial: Polynomial) -> fmpq_poly | None:
    """None if a coefficient is transcendental."""
    if polynomial.variables != (X,):
        return None
    terms = polynomial.terms([X])
    return fmpq_poly([terms.get((n,), 0) for n in range(max(terms)[0] + 1)])


def isolate(polynomial: Polynomial, units: tuple[Fraction, Fraction]) -> list[acb] | None:
    """All roots of a polynomial with simple ones, none of them 0. None if FLINT's present precision is too low."""
    if (rational := rational_polynomial(polynomial)) is not None:
        return [root for root, _ in rational.numer().complex_roots()]
    terms, (real, imag) = polynomial.terms(VARIABLES), map(to_fmpq, units)
    step = 2 if all(n % 2 == 0 for n, _, _ in terms) else 1  # an even polynomial is solved for x², which is quicker
    coefficients = [acb(0)] * (max(terms)[0] // step + 1)
    for (n, j, k), value in terms.items():
        coefficients[n // step] += acb(j * real, k * imag).exp() * value
    roots = _roots(coefficients)
    if roots is None or step == 1:
        return roots
    # Either branch gives the pair, so take the one whose cut is far away.
    halves = [root.sqrt() if root.real.mid() > 0 else (-root).sqrt() * acb(0, 1) for root in roots]
    return [*halves, *(-half for half in halves)]


def _roots(coefficients: list[acb]) -> list[acb] | None:
    degree, ratio = len(coefficients) - 1, abs(coefficients[0] / coefficients[-1])
    if not (ratio.is_finite() and ratio > 0):
        return None
    # FLINT starts its search near the unit circle, and its tolerance is absolute.
    scale = arb(2) ** math.floor(float(ratio.log_base(2)) / degree)
    scaled = acb_poly([value * scale**n for n, value in enumerate(coefficients)])
    bits = current_precision()
    try:
        return [root * scale for root in scaled.roots(tol=arb(2) ** (-bits // 2), maxprec=2 * bits)]
    except ValueError:
        return None


def lies_on(mirror: Mirror, root: acb, roots: list[acb]) -> bool:
    """Whether it is proven, for a mirror that permutes `roots`: the image is a root, and can be no other one."""
    image = mirror.of_point(root)
    return image.is_finite() and not any(image.overlaps(other) for other in roots if other is not root)
