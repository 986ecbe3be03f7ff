"""Memory and time, as users type them and as messages state them."""

import re
from fractions import Fraction
from typing import Any

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError


def format_bytes(size: float) -> str:
    units = ((1e12, "TB"), (1e9, "GB"), (1e6, "MB"))
    unit, name = next(((unit, name) for unit, name in units if size >= unit), (1, "bytes"))
    return f"{size / unit:.3g} {name}"


def format_seconds(seconds: float) -> str:
    units = ((365 * 86400, "years"), (86400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds"))
    unit, name = next((u, n) for u, n in units if seconds >= 2 * u or u == 1)
    return f"{float(f'{seconds / unit:.2g}'):g} {name}"


def format_duration(seconds: float, processes: int) -> str:
    """
    >>> format_duration(600, 4)
    '10 minutes on one core, 2.5 minutes with 4 processes'
    """
    shared = f", {format_seconds(seconds / processes)} with {processes} processes" if processes > 1 else ""
    return f"{format_seconds(seconds)} on one core{shared}"


def to_bytes(size: Any) -> int:
    """Read an amount of memory.

    >>> to_bytes("4GB"), to_bytes("1.5 MiB"), to_bytes(2e9)
    (4000000000, 1572864, 2000000000)
    """
    parts = re.fullmatch(r"(\d{1,30}(?:\.\d{0,30})?(?:e\+?\d\d?)?) ?(?:([kmgt])(i)?)?b?", str(size).strip().lower())
    if parts:
        unit = (1024 if parts[3] else 1000) ** " kmgt".index(parts[2] or " ")
        if count := int(Fraction(parts[1]) * unit):
            return count
    raise InputError(f"--max-memory must be a positive size such as 4GB or 500MB, not {shorten(str(size))!r}")
