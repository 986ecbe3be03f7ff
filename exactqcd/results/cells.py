"""A table's parameters and values as the text of its cells, which printing and every format share."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, Protocol

from flint import fmpz

from exactqcd.model.theory import Theory
from exactqcd.results.mu import mu_text
from exactqcd.results.parameters import Mu
from exactqcd.results.rounding import Rounded, decimal_text

UNDEFINED = "nan"


class Rows(Protocol):
    """What is read of a `Table` here. That class builds on this module, so it cannot be named."""

    @property
    def theory(self) -> Theory: ...
    @property
    def quarks(self) -> tuple[int, ...] | None: ...
    @property
    def rows(self) -> Sequence[Any]: ...
    @property
    def is_complex(self) -> bool: ...


@lru_cache(maxsize=4096)
def exact_text(value: Fraction | Mu | str) -> str:
    """A parameter as the command line reads it back: a decimal if it has one, otherwise a fraction.

    >>> [exact_text(x) for x in (Fraction(1, 10), Fraction(1, 3), Fraction(50), Mu(Fraction(1), Fraction(-1, 5)))]
    ['0.1', '1/3', '50', '1-0.2i']
    """
    if isinstance(value, str):
        return value
    if isinstance(value, Mu):
        return mu_text(*value, exact_text)
    places = value.denominator.bit_length()
    digits, remainder = divmod(fmpz(value.numerator) * fmpz(10) ** places, value.denominator)
    if remainder or value.denominator == 1:
        return str(value)
    kept = str(digits).rstrip("0")
    return format(Decimal(f"{kept}e{len(str(digits)) - len(kept) - places}"), "g")


def to_columns(table: Rows) -> dict[str, list[str]]:
    """The cells of each column, by the column's name in CSV. An empty cell has no meaning in its row."""
    theory, columns = table.theory, {}
    for f, name in enumerate(theory.masses):
        columns["mass" + name[1:]] = [exact_text(row.mass[f]) for row in table.rows]
    for f, name in enumerate(theory.fugacities if table.quarks is None else ()):
        columns[name] = [exact_text(row.mu[f]) for row in table.rows]
    columns["beta"] = [exact_text(row.beta) for row in table.rows]
    columns["expansion"] = [row.expansion for row in table.rows]
    columns["order"] = ["" if row.order is None else str(row.order) for row in table.rows]
    columns["value"] = [part_text(row.value, 0) for row in table.rows]
    columns["error"] = ["" if row.error is None else error_text(row.error) for row in table.rows]
    if table.is_complex:
        columns["value_imag"] = [part_text(row.value, 1) for row in table.rows]
    return columns


def part_text(value: Rounded | None, place: int) -> str:
    return UNDEFINED if value is None else error_text(value[place])


def error_text(number: Decimal) -> str:
    return "inf" if number.is_infinite() else decimal_text(number)


def shown_columns(table: Rows) -> dict[str, list[str]]:
    """The columns for people: none that is empty, and the error after both parts of the value."""
    columns = to_columns(table)
    columns["error"] = columns.pop("error")
    return {name: cells for name, cells in columns.items() if any(cells)}


def aligned(columns: dict[str, list[str]]) -> list[str]:
    """The header and the rows, with "-" in empty cells."""
    padded = []
    for name, cells in columns.items():
        width = max(map(len, [name, *cells]))
        padded.append([(cell or "-").rjust(width) for cell in (name, *cells)])
    return list(map("  ".join, zip(*padded, strict=True)))
