"""The border between users' numbers and FLINT's rationals."""

import numbers
import operator
import re
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpz

from exactqcd.errors import InputError

MAX_DIGITS = 1000
"""Limit on the length of a typed number and on its decimal exponent."""

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?\d+)\s*/\s*(\d+)", re.ASCII)


def to_fraction(value: Any, name: str = "number") -> Fraction:
    """Read a real number exactly; a float counts as its shortest decimal.

    >>> to_fraction(0.1), to_fraction("1/3"), to_fraction("2.5e-1")
    (Fraction(1, 10), Fraction(1, 3), Fraction(1, 4))
    """
    if isinstance(value, str):
        return _parse(value, name)
    if isinstance(value, fmpq):
        return Fraction(int(value.p), int(value.q))
    if isinstance(value, fmpz):
        return Fraction(int(value))
    if not isinstance(value, bool):
        if isinstance(value, numbers.Rational):
            return Fraction(int(value.numerator), int(value.denominator))
        if isinstance(value, numbers.Real | Decimal) or getattr(value, "is_Float", False):
            return _parse(str(value), name)
    raise InputError(f"{name} must be a rational number such as 0.1 or 1/3, not {shorten(repr(value))}")


def _parse(text: str, name: str) -> Fraction:
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if len(text) > MAX_DIGITS:
        raise InputError(f"{name} {shorten(text)!r} is longer than the limit of {MAX_DIGITS} characters")
    if ratio := _RATIO.fullmatch(text):
        if int(ratio[2]) == 0:
            raise InputError(f"{name} {shorten(text)!r} divides by zero")
        return Fraction(int(ratio[1]), int(ratio[2]))
    decimal = _DECIMAL.fullmatch(text)
    if not decimal:
        raise InputError(f"{name} must be a finite number such as 0.1 or 1/3, not {shorten(text)!r}")
    sign, whole, tail, exponent = decimal.groups("")
    if abs(int(exponent or 0)) > MAX_DIGITS:
        raise InputError(f"the exponent of {name} {shorten(text)!r} is past the limit of ±{MAX_DIGITS}")
    return int(sign + whole + tail) * Fraction(10) ** (int(exponent or 0) - len(tail))


def to_fmpq(value: Any) -> fmpq:
    """The FLINT rational for anything that `to_fraction` reads."""
    if isinstance(value, fmpq | fmpz) or type(value) is int:
        return fmpq(value)
    fraction = to_fraction(value)
    return fmpq(fraction.numerator, fraction.denominator)


def to_count(value: Any, name: str, least: int = 0) -> int:
    """Read a whole number that is at least `least`."""
    try:
        count = int(value) if isinstance(value, str) else operator.index(value)
    except (TypeError, ValueError):
        count = None
    if count is None or isinstance(value, bool) or count < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {shorten(repr(value))}")
    return count


def to_integers(value: Any, name: str, example: str) -> tuple[int, ...]:
    """Read whole numbers of either sign: one, a sequence, or text with commas or x between them.

    >>> to_integers("2x1", "size", "2x1"), to_integers([2, -1], "distance", "2,1")
    ((2, 1), (2, -1))
    """
    entries = re.split("[,xX×]", value.replace("\N{MINUS SIGN}", "-")) if isinstance(value, str) else value
    try:
        entries = list(entries) if hasattr(entries, "__iter__") else [entries]
        if not any(isinstance(entry, bool) for entry in entries):
            return tuple(int(entry) if isinstance(entry, str) else operator.index(entry) for entry in entries)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} takes whole numbers, such as {example}, not {shorten(repr(value))}")


def to_switch(value: Any, name: str) -> bool:
    """Read True or False, also as 1 or 0 or from NumPy. Anything else, such as "no", is refused."""
    plain = value.item() if getattr(value, "shape", None) == () else value
    if not isinstance(plain, int) or plain not in (0, 1):
        raise InputError(f"{name} must be True or False, not {shorten(repr(value))}")
    return bool(plain)


def shorten(text: str, width: int = 40) -> str:
    """Users' text, cut to fit in a message."""
    return text if len(text) <= width else text[: width - 1] + "…"


def to_float(number: Fraction) -> float:
    """The nearest finite double."""
    try:
        return float(number)
    except OverflowError:
        return sys.float_info.max if number > 0 else -sys.float_info.max
