"""An exact chemical potential, as users type it and as it is written back."""

import numbers
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from exactqcd.algebra.angles import Angle, TimesPi, times_pi
from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_FACTOR = rf" ?([*/]?) ?(pi|π|[ij]|{_NUMBER})"
_WITH_PI = re.compile(rf"(?:([+-]?{_NUMBER}(?:/\d+)?)(?=[+-]))?([+-]?)([^+-]*)")


def mu_parts(value: Any) -> tuple[Fraction, Angle]:
    """The real and the imaginary part of a number, or of its text."""
    real: Any = value
    imag: Any = 0
    if isinstance(value, str) or (getattr(value, "is_number", False) and "pi" in str(value)):
        text = re.sub(r" ?([+-]) ?", r"\1", str(value).strip().replace("\N{MINUS SIGN}", "-"))
        if "pi" in text.lower() or "π" in text:
            real, imag = _with_pi(text)
        elif parts := re.fullmatch(r"(?:(.{0,1000}[^eE])(?=[+-]))?([+-]?)([\d.][\d./eE+-]*)?\*?[ijI]", text):
            real, imag = parts[1] or 0, parts[2] + (parts[3] or "1")
    elif isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        real, imag = value.real, value.imag
    elif hasattr(value, "as_real_imag"):
        real, imag = value.as_real_imag()
    return exact_parts(real, imag)


def exact_parts(real: Any, imag: Any) -> tuple[Fraction, Angle]:
    return to_fraction(real, "mu"), imag if isinstance(imag, TimesPi) else to_fraction(imag, "mu")


def _with_pi(text: str) -> tuple[Any, Angle]:
    """Perhaps a real part, and then a product of numbers, one i and one pi in any order."""
    parts = _WITH_PI.fullmatch(text.lower()) if len(text) < 1000 else None
    factors = re.findall(_FACTOR, parts[3]) if parts and not re.sub(_FACTOR, "", parts[3]) else []
    symbols = sorted(
        sign.strip("*") + name.replace("π", "pi").replace("j", "i") for sign, name in factors if name.isalpha()
    )
    numerals = [(sign, to_fraction(name, "mu")) for sign, name in factors if not name.isalpha()]
    runs_together = re.search(r"[\d.] [\d.]|\.\d*\.|^[*/]", parts[3]) if parts else None
    if not parts or symbols != ["i", "pi"] or ("/", 0) in numerals or runs_together:
        raise InputError(f"mu {shorten(text)!r} is not understood; pi can stand in the imaginary part, as in i*pi/6")
    factor = Fraction(-1 if parts[2] == "-" else 1)
    for sign, number in numerals:
        factor = factor / number if sign == "/" else factor * number
    return parts[1] or 0, times_pi(factor)


def mu_text(real: Fraction, imag: Angle, spell: Callable[[Fraction], str] = str) -> str:
    """Such as ``1/4``, ``1/4-1/5i`` or ``2*i*pi/3``, with the rationals spelt by `spell`."""
    if not imag:
        return spell(real)
    if isinstance(imag, TimesPi):
        top, bottom = abs(imag.factor).as_integer_ratio()
        size = "i*pi" if top == 1 else f"{top}*i*pi"
        size += "" if bottom == 1 else f"/{bottom}"
    else:
        size = f"{spell(abs(imag))}i"
    if imag < 0:
        return f"{spell(real)}-{size}" if real else f"-{size}"
    return f"{spell(real)}+{size}" if real else size
