"""The zeros of a polynomial as correct decimals, with the precision raised until every digit is settled."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb, fmpq

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import TooLargeError
from exactqcd.results.roots.balls import isolate, lies_on, rational_polynomial
from exactqcd.results.roots.pieces import IMAGINARY_AXIS, REAL_AXIS, UNIT_CIRCLE, VARIABLES, MirroredFactor, pieces_of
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
    roots = isolate(piece.polynomial, units)
    if roots is None:
        return None
    zeros = []
    for root in roots:
        on = [mirror for mirror in piece.mirrors if lies_on(mirror, root, roots)]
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
    rational = rational_polynomial(polynomial)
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
