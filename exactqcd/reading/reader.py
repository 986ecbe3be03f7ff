"""Users' tables as rows of exact numbers. A table is read whole or not at all."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError, TooLargeError
from exactqcd.reading.decoding import read_text
from exactqcd.reading.layout import Cells, text_cells
from exactqcd.reading.printed_numbers import Reading, read_exact, read_mu, read_number
from exactqcd.reading.records import json_cells, object_cells
from exactqcd.results.parameters import Mu

MAX_ROWS = 1_000_000
MAX_PROBLEMS = 10

_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_JSON_COMMENT = re.compile(r"^[ \t]*(?://|#|```)[^\r\n]*", re.MULTILINE)
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")


class DataRow(NamedTuple):
    """One row. What the table does not give is None; `mass` and `mu` have one entry per flavour."""

    place: str
    mass: tuple[Fraction, ...] | None
    mu: tuple[Mu, ...] | None
    beta: Fraction | None
    order: int | None
    expansion: str | None
    real: Reading
    imag: Reading | None


@dataclass(frozen=True)
class Data:
    name: str
    rows: tuple[DataRow, ...]
    notes: tuple[str, ...]


def read_data(source: Any, quantity: str, flavors: int = 1, columns: str | Sequence[str] | None = None) -> Data:
    """Read a path, ``-`` for standard input, an open file, records, or a mapping from names to arrays.

    >>> (row,) = read_data({"beta": [2], "value": ["0.896(2)"]}, "condensate").rows
    >>> row.beta, row.real.value, row.real.error, row.mass
    (Fraction(2, 1), Fraction(112, 125), Fraction(1, 500), None)
    """
    is_file = isinstance(source, str | os.PathLike) or hasattr(source, "read")
    name, text = read_text(source) if is_file else ("the data", "")
    try:
        if is_file:
            bare = _JSON_COMMENT.sub("", text)
            cells = json_cells(bare, quantity, columns) if _JSON.match(bare) else text_cells(text, quantity, columns)
        else:
            cells = object_cells(source, quantity, columns)
        rows = _RowReader(cells, flavors).read()
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    unused = [shorten(name) for i, name in enumerate(cells.names) if i not in cells.roles.values() and name.strip("_")]
    notes = cells.notes + [f"columns not used: {shorten(', '.join(unused), 200)}"] * bool(unused)
    return Data(name, rows, tuple(notes))


class _RowReader:
    def __init__(self, cells: Cells, flavors: int) -> None:
        self.table = cells
        self.roles = cells.roles
        self.flavours = {stem: self._flavour_roles(stem, flavors) for stem in ("mass", "mu")}
        self.marks: set[str] = set()
        """The decimal marks that the table certainly uses."""
        self.doubtful: dict[str, str] = {}
        """For each mark, the first cell in which it could separate thousands."""
        # Parameters repeat from row to row.
        self.exact, self.mu = lru_cache(4096)(read_exact), lru_cache(4096)(read_mu)

    def _flavour_roles(self, stem: str, flavors: int) -> list[str] | None:
        found = sorted(role for role in self.roles if role.rstrip("0123456789") == stem)
        wanted = [f"{stem}{f + 1}" for f in range(flavors)]
        if found == [stem] or not found:
            return [stem] * flavors if found else None
        if found != sorted(wanted):
            raise InputError(f"the columns {', '.join(found)} do not fit {flavors} flavour(s); check --flavors")
        return wanted

    def read(self) -> tuple[DataRow, ...]:
        rows, problems = [], []
        for place, cells in self.table.records:
            try:
                rows.append(self._row(place, cells))
            except InputError as error:
                problems.append(str(error))
            if len(problems) > MAX_PROBLEMS:
                problems[-1] = "and more"
                break
            if len(rows) > MAX_ROWS:
                raise TooLargeError(f"the table is past the limit of {MAX_ROWS} rows; split it")
        for mark, cell in self.doubtful.items():
            comma_is_usual = self.table.separator == ";" or "," in self.marks
            if self.marks - {mark} or (mark == "," and not comma_is_usual):
                problems.append(f"{cell} is ambiguous: {mark!r} may separate thousands; write decimal points only")
        if problems or not rows:
            raise InputError("\n  ".join(problems) or "there are no rows of numbers")
        return tuple(rows)

    def _row(self, place: str, cells: list[str]) -> DataRow:
        width = len(self.table.names)
        value = self.roles["value"]
        if len(cells) == width - 1 > value and self.roles.get("error") == value + 1 and _has_error(cells[value]):
            cells.insert(value + 1, "")
        if len(cells) != width:
            column = min(len(cells), width) + 1
            which = "is missing" if len(cells) < width else "has no name"
            raise InputError(f"{place}, column {column} {which}: the row has {len(cells)} cells for {width} columns")

        def cell(role: str, read: Callable[[str], Any]) -> Any:
            if role not in self.roles:
                return None
            text = cells[self.roles[role]]
            try:
                result = read(text)
            except InputError as error:
                raise InputError(f"{self._where(place, role)}: {error}") from None
            if (grouped := _GROUPED.fullmatch(text)) and grouped[1] not in self.doubtful:
                self.doubtful[grouped[1]] = f"{self._where(place, role)}: {text!r}"
            elif not grouped and ("," in text or "." in text):
                self.marks.add("," if "," in text else ".")
            return result

        def measured(value_role: str, error_role: str) -> Reading:
            reading, error = cell(value_role, read_number), cell(error_role, _read_error)
            if error is not None and reading.error not in (None, error):
                raise InputError(f"{self._where(place, error_role)}: the value already has another error")
            return reading if error is None else reading._replace(error=error)

        masses, mus = self.flavours["mass"], self.flavours["mu"]
        expansion, real, imag = cell("expansion", read_expansion), measured("value", "error"), None
        if "value_imag" in self.roles and cells[self.roles["value_imag"]]:
            imag = measured("value_imag", "error_imag")
            imag = imag._replace(error=real.error) if imag.error is None else imag
        return DataRow(
            place,
            None if masses is None else tuple(cell(role, self.exact) for role in masses),
            None if mus is None else tuple(cell(role, self.mu) for role in mus),
            cell("beta", self.exact),
            None if expansion == "exact" else cell("order", _read_order),
            expansion,
            real,
            imag,
        )

    def _where(self, place: str, role: str) -> str:
        return f"{place}, column {self.roles[role] + 1} ({shorten(self.table.names[self.roles[role]])})"


def _has_error(text: str) -> bool:
    try:
        return read_number(text).error is not None
    except InputError:
        return False


def _read_error(text: str) -> Fraction | None:
    if text in ("", "-"):
        return None
    error = read_exact(text.removeprefix("±").removeprefix("+/-"))
    if error < 0:
        raise InputError(f"the error {shorten(text)!r} is negative")
    return error


def _read_order(text: str) -> int:
    order = read_exact(text)
    if order < 0 or order.denominator != 1:
        raise InputError(f"the order must be a whole number, 0 or more, not {shorten(text)!r}")
    return int(order)


def read_expansion(text: str) -> str:
    if text.lower() not in ("a", "b", "exact"):
        raise InputError(f"the expansion must be A, B or exact, not {shorten(text)!r}")
    return "exact" if len(text) > 1 else text.upper()
