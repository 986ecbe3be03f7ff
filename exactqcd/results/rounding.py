"""Decimals in which every digit is correct."""

import math
import operator
import sys
from collections.abc import Callable
from decimal import Decimal
from numbers import Complex, Number
from typing import Any, NamedTuple

from flint import arb, fmpq, fmpz

from exactqcd.algebra.numbers import to_count
from exactqcd.errors import InputError, TooLargeError

MAX_SIGNIFICANT = 10_000
MAX_EXPONENT = 10**16
ZERO = Decimal(0)
_LEAST_PLAIN_DECADE = -6


def _arithmetic(function: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    """In floats, or beside a Decimal in Decimals."""

    def method(self: "Rounded", *others: Any) -> Any:
        if not all(isinstance(other, Rounded | Number) or hasattr(other, "__array__") for other in others):
            return NotImplemented
        in_decimals = any(isinstance(other, Decimal) for other in others) and not self.imag
        operands = [
            (x.real if in_decimals else x.as_python()) if isinstance(x, Rounded) else x for x in (self, *others)
        ]
        return function(*(reversed(operands) if reflected else operands))

    return method


def _comparison(function: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    """With a number exactly, and with a tuple as a tuple."""

    def method(self: "Rounded", other: Any) -> Any:
        if isinstance(other, tuple):
            return function(tuple(self), tuple(other))
        if not isinstance(other, Number):
            return NotImplemented
        if function in (operator.eq, operator.ne):
            return function(tuple(self), (other.real, other.imag))  # type: ignore[attr-defined]
        return function(float(self) if self.imag else self.real, other)

    return method


class _Parts(NamedTuple):
    real: Decimal
    imag: Decimal = ZERO


class Rounded(_Parts):
    """A value with each part rounded to nearest. A part that is 0 is exactly zero.

    It acts as a number: arithmetic gives a float or a complex, and a format takes its own digits. The parts are
    Decimals with all of them.

    >>> value = Rounded(Decimal("0.12345"))
    >>> 2 * value, f"{value:.2f}", value < 0.2
    (0.2469, '0.12', True)
    """

    __slots__ = ()

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def __float__(self) -> float:
        if self.imag:
            raise InputError(f"{self} is complex; use complex() in place of float()")
        return float(self.real)

    def __int__(self) -> int:
        return int(float(self) if self.imag else self.real)

    def as_python(self) -> float | complex:
        if any(part and not sys.float_info.min <= abs(float(part)) < math.inf for part in self):
            raise InputError(f"the value {self} is outside the range of a float; its real and imag are Decimals")
        return complex(self) if self.imag else float(self)

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, reflected=True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, reflected=True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, reflected=True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, reflected=True)
    __pow__, __rpow__ = _arithmetic(operator.pow), _arithmetic(operator.pow, reflected=True)
    __neg__, __pos__, __abs__ = _arithmetic(operator.neg), _arithmetic(operator.pos), _arithmetic(operator.abs)
    __round__ = _arithmetic(round)
    __eq__, __ne__, __lt__ = _comparison(operator.eq), _comparison(operator.ne), _comparison(operator.lt)
    __le__, __gt__, __ge__ = _comparison(operator.le), _comparison(operator.gt), _comparison(operator.ge)
    __hash__ = tuple.__hash__

    def __array_ufunc__(self, function: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        """Or NumPy's functions and numbers would take it for a pair."""
        return getattr(function, method)(*(x.as_python() if isinstance(x, Rounded) else x for x in inputs), **keywords)

    def conjugate(self) -> "Rounded":
        return Rounded(self.real, self.imag.copy_negate()) if self.imag else self

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        return format(complex(self), spec) if self.imag else format(self.real, spec)

    def __str__(self) -> str:
        imag = f"{'+' if self.imag > 0 else ''}{decimal_text(self.imag)}i" if self.imag else ""
        return decimal_text(self.real) + imag


Complex.register(Rounded)


def decimal_text(number: Decimal) -> str:
    """All the digits, trailing zeros too, in a form that any program reads.

    >>> [decimal_text(Decimal(text)) for text in ("0", "0.2500", "1.20E+30", "1.5E-7")]
    ['0', '0.2500', '1.20e+30', '1.5e-7']
    """
    return format(number, "g")


def with_error(value: Decimal, error: Decimal | None) -> str:
    """The error stands in parentheses, in units of the last digit and rounded up. One that dwarfs that follows a +/-.

    >>> pairs = ("0.839", "0.011"), ("-1.25e-7", "3.1e-11"), ("0", "0.0043"), ("1.2e3", "3.4e3"), ("0.5", "1e9")
    >>> [with_error(Decimal(value), Decimal(error)) for value, error in pairs]
    ['0.839(11)', '-1.25(1)e-7', '0.0000(43)', '1.2(34)e+3', '0.5 +/- 1e+9']
    """
    if not error:
        return decimal_text(value)
    last = (value or error).as_tuple().exponent
    if not error.is_finite() or not isinstance(last, int) or error.adjusted() - last > 3:
        return f"{decimal_text(value)} +/- {decimal_text(error)}"
    units = math.ceil(_shifted(error, -last)) if error.adjusted() >= last else 1
    leading = (value or error).adjusted()
    decade = leading if last > 0 or leading < _LEAST_PLAIN_DECADE else 0
    return f"{_shifted(value, -decade):.{decade - last}f}({units})" + (f"e{decade:+}" if decade else "")


def _shifted(number: Decimal, places: int) -> Decimal:
    """Times 10^places, with all its digits whatever the context."""
    sign, digits, exponent = number.as_tuple()
    return Decimal((sign, digits, int(exponent) + places)) if number else ZERO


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
