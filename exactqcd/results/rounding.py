"""Decimals in which every digit is correct."""

import math
from decimal import Decimal
from typing import Any, NamedTuple

from flint import arb, fmpq, fmpz

from exactqcd.algebra.numbers import to_count
from exactqcd.errors import InputError, TooLargeError

MAX_SIGNIFICANT = 10_000
MAX_EXPONENT = 10**16
ZERO = Decimal(0)


class Rounded(NamedTuple):
    """A value with each part rounded to nearest. A part that is 0 is exactly zero.

    Print a part with `decimal_text`. Do no Decimal arithmetic on it, which would round it again.
    """

    real: Decimal
    imag: Decimal = ZERO

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def __float__(self) -> float:
        if self.imag:
            raise InputError(f"{self} is complex; use complex() in place of float()")
        return float(self.real)

    def __str__(self) -> str:
        imag = f"{'+' if self.imag > 0 else ''}{decimal_text(self.imag)}i" if self.imag else ""
        return decimal_text(self.real) + imag


def decimal_text(number: Decimal) -> str:
    """All the digits, trailing zeros too, in a form that any program reads.

    >>> [decimal_text(Decimal(text)) for text in ("0", "0.2500", "1.20E+30", "1.5E-7")]
    ['0', '0.2500', '1.20e+30', '1.5e-7']
    """
    return format(number, "g")


def to_digits(value: Any) -> int:
    digits = to_count(value, "digits", 1)
    if digits > MAX_SIGNIFICANT:
        raise TooLargeError(f"the number of digits is past the limit of {MAX_SIGNIFICANT}")
    return digits


def bits_for(digits: int) -> int:
    """A working precision that settles most roundings at the first attempt."""
    return math.ceil(digits * math.log2(10)) + 64


def round_rational(value: fmpq, digits: int) -> Decimal:
    """Round to `digits` significant digits, a tie to the even neighbour.

    >>> round_rational(fmpq(1, 8), 2), round_rational(fmpq(-9999, 10), 3)
    (Decimal('0.12'), Decimal('-1.00E+3'))
    """
    if not value:
        return ZERO
    size = abs(value)
    exponent = math.floor((size.p.bit_length() - size.q.bit_length() - 1) * math.log10(2)) - digits
    scaled = size / fmpq(10) ** exponent
    while scaled >= fmpz(10) ** digits:
        scaled, exponent = scaled / 10, exponent + 1
    nearest = (scaled + fmpq(1, 2)).floor()
    if scaled.q == 2 and nearest % 2:
        nearest -= 1
    return _decimal(value < 0, nearest, exponent, digits)


def round_ball(ball: arb, digits: int) -> Decimal | None:
    """What every point of the ball rounds to, or None if they differ. FLINT's precision must exceed `digits`."""
    if ball.is_zero():
        return ZERO
    if not ball.is_finite() or not (ball > 0 or ball < 0):
        return None
    size = abs(ball)
    # Scale by the least point: if the ball reaches the next power of ten, its digits beyond are finer than needed.
    leading = size.log_base(10).lower().floor().unique_fmpz()
    if leading is None:
        return None
    for exponent in (int(leading) - digits + 1, int(leading) - digits + 2):
        scaled = size * arb(10) ** -exponent
        nearest = (scaled + 0.5).floor().unique_fmpz()
        fits = nearest is not None and nearest <= 10**digits
        if fits and nearest - arb(0.5) < scaled < nearest + arb(0.5):
            return _decimal(ball < 0, nearest, exponent, digits)
        if not scaled >= 10**digits:
            break
    return None


def _decimal(negative: bool, significand: fmpz, exponent: int, digits: int) -> Decimal:
    text = str(significand)
    if abs(exponent) > MAX_EXPONENT:
        raise TooLargeError(
            f"the value's decimal exponent is past the limit of ±{MAX_EXPONENT:.0e}; for z, ask for lnz"
        )
    return Decimal(f"{'-' if negative else ''}{text[:digits]}e{exponent + len(text) - digits}")


def round_up(bound: arb) -> Decimal:
    """An upper bound of two digits for a ball that is not negative."""
    if bound.is_zero():
        return ZERO
    exponent = int(bound.upper().log_base(10).upper().floor().unique_fmpz()) - 1
    return _decimal(False, (bound * arb(10) ** -exponent).upper().ceil().unique_fmpz(), exponent, 2)
