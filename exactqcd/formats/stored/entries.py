"""The entries of a JSON document: checked as they are read, with a ValueError for a wrong one, and laid out."""

import json
import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import fmpq

from exactqcd.algebra.angles import Angle, times_pi
from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.model.parameters import Mu

Document = dict[str, Any]


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def _expect(value: Any, fits: Any, expected: str) -> Any:
    if not fits:
        raise ValueError(f"{shorten(json.dumps(value))} stands where {expected} belongs")
    return value


def as_integer(value: Any, least: int = 0, most: float = math.inf) -> int:
    return _expect(value, type(value) is int and least <= value <= most, "a whole number in range")


def as_text(value: Any) -> str:
    return _expect(value, isinstance(value, str) and value.isprintable(), "a line of text")


def as_list(value: Any, length: int | None = None) -> list[Any]:
    fits = isinstance(value, list) and length in (None, len(value))
    return _expect(value, fits, "a list" if length is None else f"a list of {length}")


def as_rational(value: Any) -> fmpq:
    fits = isinstance(value, str) and re.fullmatch(r"-?[0-9]+(/[1-9][0-9]*)?", value)
    return fmpq(_expect(value, fits, 'a fraction such as "-2/3"'))


def as_fraction(value: Any) -> Fraction:
    return to_fraction(as_rational(value))


def as_angle(value: Any) -> Angle:
    text = as_text(value)
    return times_pi(as_fraction(text.removesuffix("*pi"))) if text.endswith("*pi") else as_fraction(text)


def as_mu(value: Any) -> Mu:
    if "pi" in as_text(value):
        return Mu.parse(value)
    parts = re.fullmatch(r"(?:(-?[0-9/]+)(?=[+-]))?\+?(-?[0-9/]+)i", as_text(value))
    return Mu.parse(Mu(as_fraction(parts[1] or "0"), as_fraction(parts[2])) if parts else Mu(as_fraction(value)))


def as_decimal(value: Any) -> Decimal:
    fits = isinstance(value, str) and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[+-][0-9]{1,17})?", value)
    return Decimal(_expect(value, fits, 'a decimal such as "1.5e-7"'))


def layout(value: Any, indent: str = "") -> str:
    """Indented JSON in which a cosh block, a route or a row takes one line."""
    if not _holds_object(value) and not (isinstance(value, dict) and "action" in value):
        return json.dumps(value)
    inner = indent + " "
    if isinstance(value, dict):
        items, brackets = [f"{json.dumps(key)}: {layout(item, inner)}" for key, item in value.items()], "{}"
    else:
        items, brackets = [layout(item, inner) for item in value], "[]"
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{brackets[1]}"


def _holds_object(value: Any) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return any(isinstance(item, dict) or _holds_object(item) for item in items)
