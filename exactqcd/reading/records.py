"""From JSON, arrays, records and data frames to rows of text."""

import json
import numbers
from collections.abc import Iterable, Iterator, Mapping
from itertools import repeat
from typing import Any

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError
from exactqcd.model.parameters import Mu
from exactqcd.model.theory import Theory
from exactqcd.reading.names import CANONICAL, CONDITIONS, classify, derived_name, is_trivial, known_names
from exactqcd.reading.other_actions import ACTIONS, GAUGE_NAMES, foreign_label
from exactqcd.reading.pyerrors_files import is_pyerrors, pyerrors_rows
from exactqcd.reading.statements import ALL_FLAVOURS, OWN_TABLE, STATED, Head, Record, Statement, stated_role
from exactqcd.reading.statistics_names import RESAMPLED

Stated = dict[str, Statement]
Rows = Iterator[tuple[Head, list[str]]]

_OWN_COMMENTARY = ("conventions", "routes", "notes")


def parse_json(text: str) -> Any:
    """Read one JSON document, or one record on each line. Numbers keep their printed digits."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique)
    documents, end = [], 0
    try:
        while end < len(text):
            if text[end].isspace():
                end += 1
            else:
                document, end = decoder.raw_decode(text, end)
                documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    return documents[0] if len(documents) == 1 else documents


def object_records(data: Any, width: int | None, is_file: bool, stated: Stated) -> Iterator[Record]:
    """Read records, named columns, a data frame, or rows of which the user has named `width` columns.

    In a file, a field beside the rows is a statement. In Python it is a column with one value for all.
    """
    if isinstance(theory := getattr(data, "theory", None), Theory):  # one of our own simulations
        own = {"group": theory.group, "flavors": theory.flavors, "boundary": theory.boundary, "lattice": data.lattice}
        own |= {"fermions": theory.fermions} if theory.has_wilson_quarks else {}
        own |= {"gauge_action": theory.gauge_action} if theory.has_rectangles else {}
        own["of_flavor"] = data.of_flavor or ALL_FLAVOURS
        own |= {role: value for role in ("gamma", "beta_ratio") if (value := getattr(theory, role)) != 1}
        own |= {role: steps for role in ("size", "distance") if (steps := getattr(data, role, None))}
        if getattr(data, "quarks", None) is not None:
            raise InputError(CANONICAL)
        stated = {role: Statement(role, str(value), "the simulation") for role, value in own.items()}
    for number, (head, cells) in enumerate(_rows(data, stated, width, is_file), 1):
        yield head, f"record {number}", cells


def _rows(data: Any, stated: Stated, width: int | None, is_file: bool) -> Rows:
    if hasattr(data, "reset_index"):
        return _from_columns(_frame_columns(data, width), stated)
    if fields := getattr(getattr(data, "dtype", None), "names", None):
        return _from_columns([(name, data[name].ravel()) for name in fields], stated)
    if hasattr(data, "keys"):
        return _from_mapping({str(name): data[name] for name in list(data.keys())}, stated, width, is_file)
    if not _is_sequence(data):
        raise InputError(f"the data must be a file, records or named arrays, not {shorten(repr(data))}")
    records = _listed(data)
    if records and all(isinstance(record, Mapping) for record in records):
        if any(_is_table(name, entry) for name, entry in records[0].items()):
            return (row for record in records for row in _rows(record, stated, width, is_file))
        flat = [_flattened(record) for record in records]
        names = dict.fromkeys(name for record in flat for name in record)
        return _from_columns([(name, [record.get(name) for record in flat]) for name in names], stated)
    head = Head(None, tuple(stated.values()))
    if records and _is_sequence(records[0]) and known_names([x for x in records[0] if isinstance(x, str)]) > 1:
        head = head._replace(names=tuple(map(str, records.pop(0))))
    return ((head, list(map(_cell, record if _is_sequence(record) else [record]))) for record in records)


def _frame_columns(frame: Any, width: int | None) -> list[tuple[str, Any]]:
    """The columns of a pandas frame or series, after the levels of its index that have names."""
    frame = frame.to_frame("value" if frame.name is None else frame.name) if frame.ndim == 1 else frame
    labels = [
        "_".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name) for name in frame.columns
    ]
    columns = [(label, frame.iloc[:, i].to_numpy()) for i, label in enumerate(labels)]
    levels = [(i, name) for i, name in enumerate(frame.index.names) if name is not None and name not in labels]
    index = [(str(name), frame.index.get_level_values(i).to_numpy()) for i, name in levels]
    return columns if width == len(columns) else index + columns


def _from_mapping(data: dict[str, Any], stated: Stated, width: int | None, is_file: bool) -> Rows:
    if is_pyerrors(data):
        return pyerrors_rows(data, stated, width)
    if data.get("format") == "exactqcd-result":
        if "rows" not in data:
            raise InputError("this is a saved series, not a table; write it with --format csv")
        if "quarks" in data:
            raise InputError(CANONICAL)
        stated = stated | {OWN_TABLE: Statement(OWN_TABLE, "exactqcd", "the field 'format'")}
        if data.get("variable"):  # elsewhere that name may mean anything
            stated = stated | {"variable": Statement("variable", str(data["variable"]), "the field 'variable'")}
        data = {name: entry for name, entry in data.items() if name not in _OWN_COMMENTARY}
    data = _without_pandas_layout(data)
    tables = [name for name, entry in data.items() if _is_table(name, entry)]
    if len(tables) > 1:
        raise InputError(f"{shorten(' and '.join(tables))} each hold records; keep one list of records")
    if tables and derived_name(tables[0]) and not isinstance(data[tables[0]][0], Mapping):
        raise InputError(f"by the name {shorten(tables[0])!r}, {RESAMPLED}")
    table = data.pop(tables[0]) if tables else None
    fields = _flattened(data, split_flavours=table is not None)
    if is_file or table is not None:
        for name, entry in list(fields.items()):
            kind, role = classify(name).kind, stated_role(classify(name))
            is_field = table is not None or (width is None and not _is_sequence(entry))
            if kind in STATED and is_field and not (name == "betas" and _is_sequence(entry)):
                is_hidden = kind in CONDITIONS and role in stated and is_trivial(kind, _cell(entry))
                if fields.pop(name) is not None and not is_hidden:
                    origin = f"the field {shorten(name)!r}" if is_file else ""
                    stated = stated | {role: Statement(role, _cell(entry), origin)}
            elif table is not None and isinstance(entry, str) and OWN_TABLE not in stated:
                stated = _action_in(name, entry) | stated
    if table is not None:
        if isinstance(header := fields.get("columns"), list) and not isinstance(table[0], Mapping):
            table = [header, *table]
        return _rows(table, stated, width, is_file)
    return _from_columns(list(fields.items()), stated)


def _action_in(name: str, text: str) -> Stated:
    """What a field of any name says about the action, as "action": "HISQ" does."""
    origin = f"the field {shorten(name)!r}"
    if word := foreign_label(name, text):
        return {"action": Statement("action", word, origin)}
    gauge = GAUGE_NAMES.search(text)
    return {"gauge_action": Statement("gauge_action", gauge[0], origin)} if gauge else {}


def _without_pandas_layout(data: dict[str, Any]) -> dict[str, Any]:
    """Undo the layouts of `DataFrame.to_json` that key the cells by row, or that describe them in a schema."""
    if data.keys() == {"schema", "data"}:
        return {"data": data["data"]}
    entries = list(data.values())
    if not entries or not all(isinstance(entry, Mapping) and entry for entry in entries):
        return data
    if all(entry.keys() == entries[0].keys() for entry in entries):
        if not known_names(list(map(str, entries[0]))):
            return {name: [entry[row] for row in entries[0]] for name, entry in data.items()}
        if all(name.isdigit() for name in data):
            return {"data": entries}
    return data


def _from_columns(columns: list[tuple[str, Any]], stated: Stated) -> Rows:
    arrays = {i: _listed(entry) for i, (_, entry) in enumerate(columns) if _is_sequence(entry)}
    lengths = {len(array) for array in arrays.values()}
    if len(lengths) > 1:
        found = ", ".join(f"{columns[i][0]} has {len(array)}" for i, array in arrays.items())
        raise InputError(f"the columns differ in length: {shorten(found, 120)}")
    count = lengths.pop() if lengths else 1
    head = Head(tuple(name for name, _ in columns), tuple(stated.values()))
    cells = [
        map(_cell, arrays[i]) if i in arrays else repeat(_cell(entry), count) for i, (_, entry) in enumerate(columns)
    ]
    return ((head, list(row)) for row in zip(*cells, strict=True))


def _flattened(record: Mapping[Any, Any], split_flavours: bool = True) -> dict[str, Any]:
    """One name for each entry of nested records, and for each flavour's mass and μ."""
    flat: dict[str, Any] = {}
    for key, entry in record.items():
        name, parts = str(key), {str(key): entry}
        if isinstance(entry, Mapping):
            # {"pbp": {"mean": 1}} is pbp_mean, whereas {"parameters": {"beta": 1}} is beta.
            inner = _flattened(entry, split_flavours)
            is_term = classify(name).kind in ACTIONS  # as in {"stout": {"rho": 0.1}}
            parts = {part if classify(part).stem and not is_term else f"{name}_{part}": x for part, x in inner.items()}
        elif _is_sequence(entry) and classify(name)[:2] == ("fact", "lattice"):
            extents = [str(extent).removesuffix(".0") for extent in _listed(entry)]
            if all(extent.isdigit() or extent == "inf" for extent in extents):
                parts = {name: "x".join(extents)}
        elif (
            _is_sequence(entry)
            and split_flavours
            and classify(name)[:2] in (("fact", "mass"), ("fact", "kappa"), ("fact", "mu"))
        ):
            entries, stem = _listed(entry), classify(name).stem
            parts = {f"{stem}{flavor}" if len(entries) > 1 else stem: x for flavor, x in enumerate(entries, 1)}
        if twice := flat.keys() & parts.keys():
            raise InputError(f"the key {shorten(min(twice))!r} occurs twice in one record")
        flat |= parts
    return flat


def _cell(entry: Any) -> str:
    if isinstance(entry, float) and entry - entry == 0:
        # A double that happens to be short, such as 0.5, still claims all its digits.
        mantissa, _, exponent = repr(float(entry)).partition("e")
        return mantissa + ("" if "." in mantissa else ".") + "0" * 16 + (f"e{exponent}" if exponent else "")
    if isinstance(entry, str):
        return entry.strip()
    if entry is None:
        return ""
    if isinstance(entry, bytes):
        return entry.decode(errors="replace")
    if isinstance(entry, numbers.Rational) and not isinstance(entry, bool):
        exact = to_fraction(entry)
        if max(exact.numerator.bit_length(), exact.denominator.bit_length()) > 10_000:
            raise InputError("a number has too many digits")
        return f"{exact.numerator}/{exact.denominator}"
    if isinstance(entry, numbers.Complex) and not isinstance(entry, numbers.Real):
        return f"({_cell(entry.real)},{_cell(entry.imag)})"
    if getattr(entry, "shape", None) == () and type(entry).__name__ == "ndarray":
        return _cell(entry[()])
    if _is_sequence(entry):  # one entry per flavour or per axis
        return " ".join(map(_cell, entry))
    return str(entry).strip()


def _listed(entries: Any) -> list[Any]:
    """Doubles come out of NumPy faster in one go; shorter floats must stay what they are, to print their own digits."""
    return list(entries.tolist() if getattr(entries, "dtype", None) == "float64" else entries)


def _is_sequence(entry: Any) -> bool:
    is_single = isinstance(entry, float | str | bytes | Mapping | Mu)
    return not is_single and isinstance(entry, Iterable) and getattr(entry, "ndim", 1) > 0


def _is_table(name: Any, entry: Any) -> bool:
    """Whether an entry holds whole rows. Under a name such as "mass", a list of lists is a column."""
    if getattr(getattr(entry, "dtype", None), "names", None):
        return True
    if not isinstance(entry, list):
        return getattr(entry, "ndim", 0) == 2 and classify(str(name)).kind not in ("fact", "shape")
    if entry and all(isinstance(row, list) for row in entry):
        return classify(str(name)).kind not in ("fact", "shape")
    return bool(entry) and all(isinstance(record, Mapping) for record in entry)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for name, entry in pairs:
        if name in record:
            raise InputError(f"the key {shorten(name)!r} occurs twice in one record")
        record[name] = entry
    return record
