"""Numbers as codes and people print them, read exactly, with their errors and their last digit."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from exactqcd.algebra.numbers import MAX_DIGITS, shorten
from exactqcd.errors import InputError
from exactqcd.model.parameters import Mu

ZERO = Fraction(0)
PLUS_MINUS = r"±|\+/-|\+-|\\pm"

ERROR_LABEL = re.compile(
    r"(?<=[\d)])(?: ?_?[(\[{](?:stat|syst?)\.?[)\]}]|(?:_ ?)?(?:stat|syst?)\b\.?| (?:stat|syst?)\.?(?= ?(?:±|\+/?-)))"
)
"""As in 0.1(2)_stat(3)_sys and 0.1 ± 0.2 (stat) ± 0.3 (sys)."""

_SPELLINGS = str.maketrans("−–‒‐‑﹣－＋,．⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹０１２３４５６７８９", "-------+..-+" + "0123456789" * 2)
_SUPERSCRIPT = re.compile("10(?=[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹])")
_EXPONENT = r"(?:[eEdDqQ]|\*\^| ?[×x*·] ?10(?:\^|\*\*))([+-]?[0-9]+)"
_DECIMAL = re.compile(
    r"([+-]?)(?=\.?[0-9])([0-9]*)(?:(\.)([0-9]*))?"
    r"(?:`{1,2}[0-9.]*)?"  # Mathematica's mark of precision
    r"((?: ?\([0-9]+(?:\.[0-9]+)?\))*)"
    rf"(?:{_EXPONENT}|([+-][0-9]{{3}}))?"  # Fortran drops the E from an exponent of three digits
)
_RATIO = re.compile(r"([+-]?[0-9]+)/([0-9]+)")
_BRACKETED = re.compile(rf"\(([^()]*)\)(?:{_EXPONENT})?")
_PLUS_MINUS = re.compile(PLUS_MINUS)
_UNSIGNED = r"(?=\.?[0-9])[0-9.`]+(?:\([0-9.]+\))?(?:(?:[eEdD]|\*\^)[+-]?[0-9]+)?"
_COMPLEX = re.compile(rf"(?:([+-]?{_UNSIGNED}) ?(?=[+-]))?(\+-|[+-]?) ?({_UNSIGNED}) ?\*?(?:im|[ijI])")
_PAIR = re.compile(r"\(\s*([^\s,()]+)\s*,\s*([^\s,()]+)\s*\)")
_MISSING = re.compile(r"[+-]?(?:nan|n/?a|inf|infinity|null|none|indeterminate|\*+|#.*|1\.#.*|-+|\?)", re.IGNORECASE)


class Reading(NamedTuple):
    """A printed number. `unit` is the worth of its last digit, 0 for a ratio; `digits` counts the significant ones."""

    value: Fraction
    error: Fraction | None = None
    unit: Fraction = ZERO
    digits: int = 0


def read_number(text: str) -> Reading:
    """Read a real number, with its errors added in quadrature. A comma is a decimal comma.

    >>> [str(part) for part in read_number("3.456(33)")]
    ['432/125', '33/1000', '1/1000', '4']
    >>> float(read_number("0.28-103").value), float(read_number("1.2*^-6").value)
    (2.8e-104, 1.2e-06)
    """
    if len(text) > MAX_DIGITS:
        raise InputError(f"{shorten(text)!r} is longer than the limit of {MAX_DIGITS} characters")
    plain = (text if text.isascii() else _SUPERSCRIPT.sub("10^", text)).translate(_SPELLINGS).strip()
    plain = ERROR_LABEL.sub("", plain) if "s" in plain else plain
    reading = _single(plain) or _with_error(plain)
    if reading is None:
        raise InputError(_why_unreadable(text))
    return reading


def read_complex(text: str) -> tuple[Reading, Reading | None]:
    """The two parts of a number as Python, Julia, R, Mathematica or Fortran prints it; None if it is written as real.

    >>> [str(part.value) for text in ("(1-2.5j)", "1.0 + 2.0im", "(1.0,2.0)") for part in read_complex(text)]
    ['1', '-5/2', '1', '2', '1', '2']
    """
    if text.endswith(("i", "j", "I", "im", ")")) and len(text) <= MAX_DIGITS:
        if pair := _PAIR.fullmatch(text):
            return read_number(pair[1]), read_number(pair[2])
        plain = text.translate(_SPELLINGS)
        if parts := _COMPLEX.fullmatch(plain[1:-1].strip() if plain.startswith("(") else plain):
            return read_number(parts[1]) if parts[1] else Reading(ZERO), read_number(parts[2][-1:] + parts[3])
    return read_number(text), None


def read_mu(text: str) -> Mu:
    """Read a chemical potential, which may be imaginary, as in ``0.2i`` or ``i*pi/6``."""
    try:
        real, imag = read_complex(text)
    except InputError:
        if text.endswith(("i", "I", "j")) or re.search("(?i)pi|π", text):
            return Mu.parse(text)
        raise
    return Mu.parse(Mu(_exact(real, text), _exact(imag, text) if imag else ZERO))


def read_exact(text: str) -> Fraction:
    """Read a real number that may not carry an error."""
    real, imag = read_complex(text)
    if imag and imag.value:
        raise InputError(f"{shorten(text)!r} is not real")
    return _exact(real, text)


def _exact(reading: Reading, text: str) -> Fraction:
    if reading.error is not None:
        raise InputError(f"{shorten(text)!r} has an error, which only the value may have")
    return reading.value


def stands_for_number(text: str) -> bool:
    """Whether a cell holds a number, or what codes print in place of one."""
    try:
        read_complex(text)
    except InputError:
        return bool(_MISSING.fullmatch(text) or re.fullmatch(r"[-+−]?[.,]?\d[-+\d.,eEdD/()*]*[ij]?", text))
    return True


def in_quadrature(errors: Sequence[Fraction]) -> Fraction:
    """The root of the sum of squares, to a millionth of the largest.

    >>> print(in_quadrature([Fraction(3, 10), Fraction(4, 10)]))
    1/2
    """
    if len(errors) == 1 or not any(errors):
        return errors[0]
    largest = max(errors)
    step = _ten_to(math.floor(math.log10(largest.numerator) - math.log10(largest.denominator)) - 6)
    return math.isqrt(math.floor(sum((error / step) ** 2 for error in errors))) * step


def _single(text: str) -> Reading | None:
    if match := _DECIMAL.fullmatch(text):
        sign, whole, point, tail, error, exponent, bare_exponent = match.groups("")
        if bare_exponent and not point:
            return None
        scale = _power(exponent or bare_exponent)
        unit = _ten_to(scale - len(tail))
        size = None
        if error:
            parts = re.findall("[0-9.]+", error)
            size = in_quadrature([Fraction(part) * (_ten_to(scale) if "." in part else unit) for part in parts])
        return Reading(int(sign + whole + tail) * unit, size, unit, len((whole + tail).lstrip("0")))
    if match := _RATIO.fullmatch(text.replace(" / ", "/")):
        if not int(match[2]):
            raise InputError(f"{shorten(text)!r} divides by zero")
        return Reading(Fraction(int(match[1]), int(match[2])))
    return None


def _with_error(text: str) -> Reading | None:
    scale = Fraction(1)
    if match := _BRACKETED.fullmatch(text):
        text, scale = match[1], _ten_to(_power(match[2]))
    parts = [_single(part.strip()) for part in _PLUS_MINUS.split(text)]
    plain = [part for part in parts if part is not None and part.error is None]
    if len(parts) < 2 or len(plain) < len(parts):
        return None
    value, errors = plain[0], [part.value for part in plain[1:]]
    if min(errors) < 0:
        raise InputError(f"the error in {shorten(text)!r} is negative")
    return Reading(value.value * scale, in_quadrature(errors) * scale, value.unit * scale, value.digits)


def _power(exponent: str | None) -> int:
    if abs(power := int(exponent or 0)) > MAX_DIGITS:
        raise InputError(f"the exponent {shorten(str(exponent))} is past the limit of ±{MAX_DIGITS}")
    return power


def _ten_to(power: int) -> Fraction:
    return Fraction(10**power) if power >= 0 else Fraction(1, 10**-power)


def _why_unreadable(text: str) -> str:
    if not text:
        return "the cell is empty"
    if not text.strip("*"):
        return f"{shorten(text)!r} is a number that overflowed its Fortran format; widen the format"
    if _MISSING.fullmatch(text):
        return f"{shorten(text)!r} is not a finite number; mend the row or put # before it"
    if re.fullmatch(r"[+-]?\d{1,3}(?:[.,' \xa0\u202f’]\d{3})+(?:[.,]\d+)?", text):
        return f"{shorten(text)!r} has thousands separators; write the number without them"
    if match := re.fullmatch(r"([-+]?\d+),(\d+)( [^\W\d].*)", text):
        return (
            f"the comma in {shorten(text)!r} may be a decimal comma or end the number; "
            f"write {shorten(f'{match[1]}.{match[2]}')!r} or {shorten(f'{match[1]}; {match[2]}{match[3]}')!r}"
        )
    if re.fullmatch(r"[-+]?[\d.]+ ?[(^_{]*[-+][\d.]+[)}^_{(/ ]*[-+][\d.]+[)}]*", text):
        return f"cannot read {shorten(text)!r}, whose errors differ up and down; write one error, such as the larger"
    return f"cannot read {shorten(text)!r} as a number"
