"""What a file states about one row, read and set against the flags."""

from collections.abc import Callable
from typing import Any, TypeVar

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.reading.printed_numbers import read_exact
from exactqcd.reading.sheet import DataRow
from exactqcd.reading.statements import Statement

_Value = TypeVar("_Value")


class Facts:
    def __init__(self, row: DataRow) -> None:
        self.place, self.beta = row.place, row.beta
        self.stated: dict[str, Statement] = {fact.role: fact for fact in row.stated}

    def text(self, role: str) -> str | None:
        """The stated text, with a number such as 2.0 or 0.5 written as 2 or 1/2."""
        if role not in self.stated:
            return None
        text = self.stated[role].text
        try:
            return text if role in ("lattice", "size", "distance") and "," in text else str(read_exact(text))
        except InputError:
            return text

    def label(self, role: str) -> str:
        origin = self.stated[role].origin or "a field"
        origin = f"{self.place}, {origin}" if origin.startswith("column") else origin
        return f"{role} = {shorten(self.text(role) or '')!r} ({origin})"

    def read(self, role: str, parse: Callable[[str], _Value]) -> _Value | None:
        try:
            return None if (text := self.text(role)) is None else parse(text)
        except InputError as error:
            raise InputError(f"{self.label(role)}: {error}") from None

    def settle(self, role: str, parse: Callable[[str], _Value], flag: Any) -> _Value | None:
        """The stated value, or else the flag's."""
        value = self.read(role, parse)
        if value is not None and flag is not None and value != flag:
            shown = ("x" if role == "size" else ",").join(map(str, flag)) if role in ("size", "distance") else flag
            raise self.contradiction(role, f"--{role.replace('_', '-')} {shown}")
        return flag if value is None else value

    def contradiction(self, role: str, other: str) -> InputError:
        advice = "; our extents have time first" * (role in ("lattice", "size", "distance"))
        if self.stated[role].origin.startswith("column"):
            advice += "; choose rows with --select, or skip a column that means something else with --columns"
        return InputError(f"the file's {self.label(role)} contradicts {other}{advice}")
