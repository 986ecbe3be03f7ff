"""The zeros of a polynomial: a ball round each, with the precision raised until every digit is settled."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.precision import current_precision, working_precision
from exactqcd.errors import TooLargeError
from exactqcd.results.roots.pieces import (
    IMAGINARY_AXIS,
    REAL_AXIS,
    UNIT_CIRCLE,
    VARIABLES,
    Mirror,
    MirroredFactor,
    X,
    pieces_of,
)
from exactqcd.results.rounding import ZERO, Rounded, bits_for, round_ball, round_rational
from exactqcd.results.zeros import Zero

MAX_EXTRA_BITS = 2**13


class Part(NamedTuple):
    """A real or imaginary part: its digits, or None while they are unsettled, and its exact value if that is proven."""

    rounded: Decimal | None
    exact: str | None = None


def zeros_of(polynomial: Polynomial, units: tuple[Fraction, Fraction], digits: int, period: int | None) -> list[Zero]:
    """The zeros in x. With a `period`, those in μ, where x = exp(period μ) and −π < period Im μ ≤ π."""
    mirrors = (REAL_AXIS, UNIT_CIRCLE if period else IMAGINARY_AXIS)
    zeros = [zero for piece in pieces_of(polynomial, mirrors) for zero in _settled(piece, units, digits, period)]
    at_origin = min(polynomial.terms(VARIABLES))[0]
    if at_origin and not period:
        zeros.append(Zero(Rounded(ZERO), at_origin, "0", "0"))
    return sorted(zeros, key=lambda zero: (zero.value, zero.multiplicity))


def _settled(piece: MirroredFactor, units: tuple[Fraction, Fraction], digits: int, period: int | None) -> list[Zero]:
    extra = 64
    while extra <= MAX_EXTRA_BITS:
        with working_precision(2 * bits_for(digits) + extra):
            zeros = _attempt(piece, units, digits, period)
        if zeros is not None:
            return zeros
        extra *= 2
    raise TooLargeError(
        f"some zeros could not be certified within the limit of {MAX_EXTRA_BITS} extra bits of precision; "
        "a smaller --mu helps if it is large, and other --digits if a zero lies midway between two decimals"
    )


def _attempt(
    piece: MirroredFactor, units: tuple[Fraction, Fraction], digits: int, period: int | None
) -> list[Zero] | None:
    roots = _isolate(piece.polynomial, units)
    if roots is None:
        return None
    zeros = []
    for root in roots:
        on = [mirror for mirror in piece.mirrors if _lies_on(mirror, root, roots)]
        if period:
            real, imag = _in_mu(root, UNIT_CIRCLE in on, REAL_AXIS in on, period, digits)
        else:
            real, imag = _in_plane(root, piece.polynomial, IMAGINARY_AXIS in on, REAL_AXIS in on, digits)
        if real.rounded is None or imag.rounded is None:
            return None
        zeros.append(Zero(Rounded(real.rounded, imag.rounded), piece.multiplicity, real.exact, imag.exact))
    return zeros


def _in_mu(root: acb, on_circle: bool, is_real: bool, period: int, digits: int) -> tuple[Part, Part]:
    real = Part(ZERO, "0") if on_circle else Part(round_ball(abs(root).log() / period, digits))
    if is_real and root.real > 0:
        return real, Part(ZERO, "0")
    if is_real and root.real < 0:
        return real, Part(round_ball(arb.pi() / period, digits), f"pi/{period}" if period > 1 else "pi")
    return real, Part(round_ball(root.arg() / period, digits))


def _in_plane(root: acb, polynomial: Polynomial, is_imaginary: bool, is_real: bool, digits: int) -> tuple[Part, Part]:
    centre, height = _rational_parts(polynomial)
    real = fmpq(0) if is_imaginary else centre
    imag = fmpq(0) if is_real else None
    if height is not None and not root.imag.contains(0):
        imag = height if root.imag > 0 else -height
    return _part(root.real, real, digits), _part(root.imag, imag, digits)


def _part(ball: arb, exact: fmpq | None, digits: int) -> Part:
    return Part(round_ball(ball, digits)) if exact is None else Part(round_rational(exact, digits), str(exact))


def _rational_parts(polynomial: Polynomial) -> tuple[fmpq | None, fmpq | None]:
    """Re x and |Im x| of the roots of a linear or quadratic factor, where they are rational. No ball settles a tie."""
    rational = _rational_polynomial(polynomial)
    if rational is None or rational.degree() > 2:
        return None, None
    if rational.degree() == 1:
        return -rational[0] / rational[1], None
    centre = -rational[1] / (2 * rational[2])
    square = rational[0] / rational[2] - centre**2
    if square < 0:
        return None, None
    height = fmpq(square.p.isqrt(), square.q.isqrt())
    return centre, height if height**2 == square else None


def _rational_polynomial(polynomial: Polynomial) -> fmpq_poly | None:
    """None if a coefficient is transcendental."""
    if polynomial.variables != (X,):
        return None
    terms = polynomial.terms([X])
    return fmpq_poly([terms.get((n,), 0) for n in range(max(terms)[0] + 1)])


def _isolate(polynomial: Polynomial, units: tuple[Fraction, Fraction]) -> list[acb] | None:
    """All roots of a polynomial with simple ones, none of them 0. None if FLINT's present precision is too low."""
    if (rational := _rational_polynomial(polynomial)) is not None:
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


def _lies_on(mirror: Mirror, root: acb, roots: list[acb]) -> bool:
    """Whether it is proven, for a mirror that permutes `roots`: the image is a root, and can be no other one."""
    image = mirror.of_point(root)
    return image.is_finite() and not any(image.overlaps(other) for other in roots if other is not root)
