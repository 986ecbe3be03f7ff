"""Users' tables as rows of exact numbers. A table is read whole or not at all."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError, TooLargeError
from exactqcd.reading.chains import Repeats, chain_rows, mean_rows
from exactqcd.reading.decoding import is_file, read_file
from exactqcd.reading.layout import Layout
from exactqcd.reading.markup import is_latex, latex_lines, mathematica_lines
from exactqcd.reading.printed_numbers import ZERO, Reading
from exactqcd.reading.records import object_records, parse_json
from exactqcd.reading.roles import named_columns
from exactqcd.reading.selection import Selection
from exactqcd.reading.sheet import DataRow, ReadOptions, Sheet
from exactqcd.reading.statements import Record, Statement, statements_in
from exactqcd.reading.streams import Averaging, Stream

MAX_ROWS = 1_000_000
LONG = 10_000

_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{\]]|\[[-+\d.eE\s]+,[-+\d.eE,\s]+\]\s*$)')
_JSON_COMMENT = re.compile(r"^[ \t]*(?://|#|```)[^\r\n]*", re.MULTILINE)
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")


@dataclass(frozen=True)
class Data:
    """`sources` says which column or statement gave what. `repeats` warns of rows that look like samples.

    A code's own output has the name of that `code`.
    """

    name: str
    rows: tuple[DataRow, ...]
    sources: tuple[str, ...]
    notes: tuple[str, ...]
    repeats: str | None = None
    code: str | None = None


def read_data(
    source: Any,
    quantity: str | None = None,
    *,
    columns: str | Sequence[str] | None = None,
    shape: tuple[int, ...] | None = None,
) -> Data:
    """Read a path, ``-`` for standard input, an open file, records, or a mapping from names to arrays.

    >>> (row,) = read_data({"beta": [2], "value": ["0.896(2)"]}, "condensate").rows
    >>> row.beta, row.real.value, row.real.error, row.mass
    (Fraction(2, 1), Fraction(112, 125), Fraction(1, 500), None)
    """
    return read_table(source, ReadOptions(quantity, None if columns is None else named_columns(columns), shape=shape))


def read_table(source: Any, request: ReadOptions) -> Data:
    """As `read_data`, with all that the user may say about the table."""
    name, content = read_file(source) if is_file(source) else ("the data", source)
    repeats, long_chain = Repeats(), request.samples and _is_long_array(content)
    try:
        records = _records(content[:2] if long_chain else content, is_file(source), request)
        selection = Selection(records, request)
        if long_chain and (found := _array_rows(content, selection)):
            rows, of_chains = found
        elif long_chain:
            selection = Selection(_records(content, is_file(source), request), request)
            rows, of_chains = chain_rows(selection, request.discard)
        else:
            rows, of_chains = (
                chain_rows(selection, request.discard) if request.samples else (_rows(selection, repeats), [])
            )
        if selection.problems:
            raise InputError("\n  ".join(selection.problems))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a table") from None
    notes = [*(records.notes if isinstance(records, Layout) else ()), *selection.notes(), *of_chains]
    return Data(name, tuple(rows), _sources(selection.sheets.values()), tuple(notes), repeats.warning)


def _is_long_array(content: Any) -> bool:
    return (
        isinstance(content, np.ndarray) and content.dtype.kind == "f" and content.ndim in (1, 2) and len(content) > LONG
    )


def _array_rows(array: Any, selection: Selection) -> tuple[list[DataRow], list[str]] | None:
    """A chain that needs no reading row by row, from the `selection` of its first rows. None if it does."""
    if selection.request.select or not (first := list(selection)):
        return None
    sheet, place, cells, quantity = first[0]
    if sheet.key_places or sheet.conditions or "stream" in sheet.kinds or "value_imag" in sheet.roles:
        return None
    columns = array.reshape(len(array), -1).T
    counters = columns[sheet.kinds.index("counter")].astype(float) if "counter" in sheet.kinds else None
    values = columns[sheet.roles["value"]][None].astype(float, copy=False)
    averaging = Averaging(selection.request.discard, "record")
    stream = Stream(values, np.arange(1, len(array) + 1, dtype=np.int32), counters)
    return mean_rows(sheet.row(place, cells, quantity, Reading(ZERO), None), [stream], averaging), list(averaging.notes)


def _records(content: Any, from_file: bool, request: ReadOptions) -> Iterable[Record]:
    width = len(request.columns) if request.columns else None
    if not isinstance(content, str):
        if request.grep is not None:
            raise InputError("--grep chooses lines of text; use --select for arrays and records")
        return object_records(content, width, from_file, {})
    lines = re.split(r"\r*\n|\r", content) if "\r" in content else content.split("\n")
    kept = content if request.grep is None else "\n".join(line if request.grep in line else "" for line in lines)
    if _JSON.match(bare := _JSON_COMMENT.sub("", kept)):
        stated: dict[str, Statement] = {}
        for comment in _JSON_COMMENT.findall(content):
            for role, fact in statements_in(comment, "a comment").items():
                if stated.setdefault(role, fact) != fact:
                    raise InputError(f"the comments give the {role} twice; put it into each record")
        return object_records(parse_json(bare), width, from_file, stated)
    marked = latex_lines(content) if is_latex(content) else mathematica_lines(content)
    if marked is None:
        return Layout(lines, lambda i: f"line {i + 1}", width, request.grep)
    return Layout([line for _, line in marked], lambda i: marked[i][0], width, request.grep)


def _rows(selection: Selection, repeats: Repeats) -> list[DataRow]:
    rows, marks = [], _DecimalMarks()
    for sheet, place, cells, quantity in selection:
        try:
            row = sheet.row(place, cells, quantity, *sheet.measured(place, cells))
        except InputError as error:
            selection.report(error)
            continue
        rows.append(row)
        marks.see(sheet, place, cells)
        repeats.see(sheet, row)
        if repeats.warning and selection.request.refuse_samples and not row.real.error:
            raise InputError(repeats.warning)
        if len(rows) > MAX_ROWS:
            raise TooLargeError(f"the table is past the limit of {MAX_ROWS} rows; split it")
    for mark, cell in marks.doubtful.items():
        comma_is_usual = "," in marks.certain or any(head.separator == ";" for head in selection.sheets)
        if marks.certain - {mark} or (mark == "," and not comma_is_usual):
            selection.report(f"{cell} is ambiguous: {mark!r} may separate thousands; write decimal points only")
    return rows


class _DecimalMarks:
    """The decimal marks that a table certainly uses, and for each mark the first cell where it may group thousands."""

    def __init__(self) -> None:
        self.certain: set[str] = set()
        self.doubtful: dict[str, str] = {}

    def see(self, sheet: Sheet, place: str, cells: list[str]) -> None:
        for role, column in sheet.roles.items():
            text = cells[column]
            if role in ("lattice", "size", "distance") or text.startswith("("):
                continue
            if grouped := _GROUPED.fullmatch(text):
                if grouped[1] not in self.doubtful:
                    self.doubtful[grouped[1]] = f"{sheet.where(place, role)}: {text!r}"
            elif "," in text or "." in text:
                self.certain.add("," if "," in text else ".")


def _sources(sheets: Iterable[Sheet]) -> tuple[str, ...]:
    columns: dict[str, None] = {}
    stated: dict[str, None] = {}
    for sheet in sheets:
        columns[f"columns: {sheet.summary()}"] = None
        stated |= {f"{role} = {_tidy(fact.text)}": None for role, fact in sheet.stated.items() if role != "of_flavor"}
    return (*columns, f"the file states: {shorten(', '.join(stated), 200)}") if stated else tuple(columns)


def _tidy(text: str) -> str:
    """Without the zeros and the denominator that mark a number from Python as exact."""
    return re.sub(r"0{16}(?=$|e)|/1$", "", text)
