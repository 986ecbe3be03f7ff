"""Which rows are measurements of what was asked for. Every other row is counted, or refused."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import chain, islice
from typing import Any

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.reading.names import NOT_A_TABLE, classify, quantity_named
from exactqcd.reading.printed_numbers import read_exact
from exactqcd.reading.sheet import ReadOptions, Sheet
from exactqcd.reading.statements import Head, Record
from exactqcd.reading.tags import SOURCES, Tags, tag_of

MAX_PROBLEMS = 10
AHEAD = 1000
"""So many rows show which columns hold text, and which values recur."""
MANY_SHEETS = 50

_NAMED = ("fact", "shape")
_SUMMARY = re.compile(
    r"\W*(?:(?:grand|sub|weighted) ?)?"
    r"(?:totals?|Σ|sum|summary|mean|average|avg|all|overall|combined|median|std|min|max)\W*",
    re.IGNORECASE,
)


def parse_select(select: str | Iterable[str] | Mapping[str, Any] | None) -> dict[str, list[str]]:
    """The wanted values of each name, from ``NAME=VALUE``, a list of those, or a mapping."""
    if isinstance(select, Mapping):
        select = [f"{name}={value}" for name, value in select.items()]
    elif isinstance(select, str) or not isinstance(select, Iterable):
        select = [select] if select else []
    wanted: dict[str, list[str]] = {}
    for entry in select:
        name, sign, value = str(entry).partition("=")
        if not sign or not name.strip():
            raise InputError(f"--select takes NAME=VALUE, not {shorten(str(entry))!r}")
        wanted.setdefault(name.strip().casefold(), []).append(value.strip())
    return wanted


class Selection:
    """Iterates over the wanted rows, each with its sheet and its quantity, and gathers the problems of all."""

    def __init__(self, records: Iterable[Record], request: ReadOptions) -> None:
        self.records, self.request = records, request
        self.sheets: dict[Head, Sheet] = {}
        self.tags: dict[Head, Tags] = {}
        self.problems: list[str] = []
        self.unselected = 0
        self.undefined: list[str] = []
        self.others: Counter[str] = Counter()

    def report(self, problem: InputError | str) -> None:
        if str(problem) not in self.problems:
            self.problems.append(str(problem))
        if len(self.problems) > MAX_PROBLEMS:
            raise InputError("\n  ".join([*self.problems[:-1], "and more"]))

    def __iter__(self) -> Iterator[tuple[Sheet, str, list[str], str]]:
        last, plain, first = None, None, None
        records = iter(self.records)
        ahead = list(islice(records, AHEAD))
        for head, place, cells in chain(ahead, records):
            if head is not last and (untagged := _untagged(last := head)) != plain:
                plain, tests = untagged, self._tests(head)
                if tests is not None:
                    if plain not in self.sheets:
                        self._add_sheet(plain, (head, cells), ahead, dict(tests))
                    sheet, tags = self.sheets[plain], self.tags[plain]
                    labels = [i for i in range(len(sheet.names)) if i not in (*sheet.roles.values(), *dict(tests))]
            try:
                if tests is not None and len(cells) != len(sheet.names):
                    sheet.check_width(place, cells)
                if tests is None or (
                    tests and not all(_comparable(tag_of(i, sheet, head, cells)) in wanted for i, wanted in tests)
                ):
                    self.unselected += 1
                    continue
                quantity = self._quantity(sheet, place, cells) if "quantity" in sheet.roles else sheet.quantity
                if quantity is None:
                    continue
                if sheet.is_own and cells[sheet.roles["value"]] in ("nan", "undefined", ""):
                    self.undefined.append(place)
                    continue
                if other := tags.other_quantity(place, head, cells):
                    self.others[shorten(other)] += 1
                    continue
                first = first or set(cells)
                # A label such as "mean" that the first row has too describes all rows.
                for i in labels:
                    if not cells[i][:1].isdigit() and (cells[i] not in first or "total" in cells[i].lower()):
                        _refuse_summary(sheet, place, cells[i], i)
                if sheet.conditions:
                    sheet.conditions.check(place, cells)
            except InputError as error:
                self.report(error)
            else:
                yield sheet, place, cells, quantity
        for problem in [problem for tags in self.tags.values() for problem in tags.problems()]:
            self.report(problem)
        if first is None and not self.problems:
            raise InputError(self._why_empty())

    def _add_sheet(
        self, head: Head, first: tuple[Head, list[str]], ahead: list[Record], selected: Collection[int]
    ) -> None:
        width = len(first[1])
        # A file with a head for each row would otherwise be gone through for each.
        nearby = ahead if len(self.sheets) < MANY_SHEETS else ahead[:MANY_SHEETS]
        rows = [(own, cells) for own, _, cells in nearby if own.names == head.names and len(cells) == width]
        sheet = self.sheets[head] = Sheet(head, first[1], self.request, [cells for _, cells in rows])
        self.tags[head] = Tags(sheet, selected, [*rows, first] if width == len(sheet.names) else [])

    def _tests(self, head: Head) -> list[tuple[int, set[Fraction | str]]] | None:
        """The column and the values for each ``--select``; None if a statement already rules out these rows."""
        chosen = self.request.columns or ()
        own = head.names if head.names and len(chosen) in (0, len(head.names)) else ()
        tests = []
        for name, values in self.request.select.items():
            wanted, meaning = set(map(_comparable, values)), classify(name)
            columns = [*enumerate(own), *enumerate(chosen)]
            places = {i for i, text in columns if text.casefold() == name}
            places = places or {i for i, text in columns if meaning.kind in _NAMED and classify(text) == meaning}
            stated = [fact.text for fact in head.stated if meaning.kind in _NAMED and fact.role == meaning.stem]
            if len(places) == 1:
                tests.append((places.pop(), wanted))
            elif not places and name in SOURCES:
                tests.append((SOURCES[name], wanted))
            elif places or not stated:
                found = shorten(", ".join(own or chosen), 120)
                raise InputError(f"--select needs one column named {shorten(name)!r} (found: {found})")
            elif _comparable(stated[0]) not in wanted:
                return None
        return tests

    def _quantity(self, sheet: Sheet, place: str, cells: list[str]) -> str | None:
        label, asked = cells[sheet.roles["quantity"]], self.request.quantity
        found, name = quantity_named(label, asked), classify(label)
        if found and asked in (None, found):
            return found
        is_related = not found and (asked in name.quantities if asked else name.quantities)
        if not label or is_related or _SUMMARY.fullmatch(label):
            raise InputError(f"{sheet.where(place, 'quantity')}: cannot tell what {shorten(label)!r} is; use --select")
        self.others[shorten(label)] += 1
        return None

    def _why_empty(self) -> str:
        if self.undefined:
            return "no row has a value"
        if self.others:
            asked = f"--quantity {self.request.quantity}" if self.request.quantity else "a quantity that verify knows"
            return f"no row has {asked}; they have {shorten(', '.join(self.others), 120)}"
        if self.unselected:
            return "no row has the values of --select"
        return f"there are no rows of numbers; {NOT_A_TABLE}"

    def notes(self) -> Iterator[str]:
        if unused := dict.fromkeys(name for sheet in self.sheets.values() for name in sheet.unused()):
            yield f"columns not used: {shorten(', '.join(unused), 200)}"
        if self.others:
            yield f"{self.others.total()} row(s) of other quantities not used: {shorten(', '.join(self.others), 200)}"
        if self.undefined:
            yield f"{len(self.undefined)} row(s) without a value not used: {shorten(', '.join(self.undefined), 200)}"
        if self.unselected:
            yield f"{self.unselected} row(s) left out by --select"


def _untagged(head: Head) -> Head:
    return head._replace(remark="", keys=()) if head.remark or head.keys else head


def _refuse_summary(sheet: Sheet, place: str, label: str, column: int) -> None:
    if _SUMMARY.fullmatch(label) or (not label and sheet.kinds[column] == "counter"):
        raise InputError(
            f"{place}, column {column + 1}: {shorten(label)!r} marks a summary of other rows, not a measurement; "
            "put # before the row, or choose rows with --select"
        )


@lru_cache(maxsize=4096)
def _comparable(text: str) -> Fraction | str:
    """A cell such that 2 equals 2.0, and pbp equals PBP."""
    try:
        return read_exact(text)
    except InputError:
        return text.casefold()
