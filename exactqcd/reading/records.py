"""From JSON, arrays and records to the cells of a table."""

import json
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError
from exactqcd.reading.layout import Cells
from exactqcd.reading.roles import assign_roles, known_names, named_columns
from exactqcd.results.parameters import Mu


def json_cells(text: str, quantity: str, columns: str | Sequence[str] | None) -> Cells:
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
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a table") from None
    return object_cells(documents[0] if len(documents) == 1 else documents, quantity, columns)


def object_cells(data: Any, quantity: str, columns: str | Sequence[str] | None) -> Cells:
    """Read records, a mapping from names to columns, a structured array, or rows whose `columns` are named."""
    if fields := getattr(getattr(data, "dtype", None), "names", None):
        data = {name: data[name] for name in fields}
    if hasattr(data, "keys"):
        data = _as_records({str(name): data[name] for name in list(data.keys())})
    if not _is_sequence(data):
        raise InputError(f"the data must be a file, records or named arrays, not {shorten(repr(data))}")
    records = list(data)
    if not records:
        raise InputError("there are no rows of numbers")
    if all(isinstance(record, Mapping) for record in records):
        records = [_flattened(record) for record in records]
        names = list(dict.fromkeys(name for record in records for name in record))
        records = [[record.get(name) for name in names] for record in records]
    elif columns is None:
        raise InputError("the rows have no names; name the columns in order, such as mass,beta,_,value,error")
    names, roles = (names, assign_roles(names, quantity)) if columns is None else named_columns(columns, quantity)
    rows: Iterator[tuple[str, list[str]]] = (
        (f"record {number}", [_cell(cell) for cell in (record if _is_sequence(record) else [record])])
        for number, record in enumerate(records, 1)
    )
    return Cells(names, roles, rows)


def _as_records(data: dict[str, Any]) -> list[Any]:
    tables = [
        name
        for name, entry in data.items()
        if isinstance(entry, list) and entry and all(isinstance(record, Mapping) for record in entry)
    ]
    if len(tables) > 1:
        raise InputError(f"{shorten(' and '.join(tables))} each hold records; keep one list of records")
    if tables:
        shared = {name: entry for name, entry in data.items() if name != tables[0] and known_names([name])}
        return [shared | dict(record) for record in data[tables[0]]]
    arrays = {name: list(entry) for name, entry in data.items() if _is_sequence(entry)}
    lengths = {len(array) for array in arrays.values()}
    if len(lengths) > 1:
        found = ", ".join(f"{name} has {len(array)}" for name, array in arrays.items())
        raise InputError(f"the columns differ in length: {shorten(found, 120)}")
    rows = range(lengths.pop() if lengths else bool(data))
    return [data | {name: array[i] for name, array in arrays.items()} for i in rows]


def _flattened(record: Mapping[Any, Any]) -> dict[str, Any]:
    """Give each flavour's mass and μ, and each part of a complex value, a column of its own."""
    flat: dict[str, Any] = {}
    for name, entry in record.items():
        if name in ("mass", "m", "mu") and _is_sequence(entry):
            flat |= {f"{name}{flavor}": part for flavor, part in enumerate(entry, 1)}
        elif _is_complex(entry) and not str(name).startswith(("mu", "μ")):
            flat |= {str(name): entry.real, f"{name}_imag": entry.imag}
        else:
            flat[str(name)] = entry
    return flat


def _cell(entry: Any) -> str:
    if entry is None:
        return ""
    if isinstance(entry, Mu):
        return str(entry)
    if _is_complex(entry) and not (entry.real and entry.imag):
        return f"{entry.imag}i" if entry.imag else str(entry.real)
    if isinstance(entry, numbers.Rational) and not isinstance(entry, bool):
        exact = to_fraction(entry)
        if max(exact.numerator.bit_length(), exact.denominator.bit_length()) > 10_000:
            raise InputError("a number has too many digits")
        return f"{exact.numerator}/{exact.denominator}"
    if isinstance(entry, float) and entry - entry == 0:
        # A double that happens to be short, such as 0.5, still claims all its digits.
        mantissa, _, exponent = repr(float(entry)).partition("e")
        return mantissa + ("" if "." in mantissa else ".") + "0" * 16 + (exponent and "e" + exponent)
    return str(entry).strip()


def _is_sequence(entry: Any) -> bool:
    return (
        isinstance(entry, Iterable)
        and not isinstance(entry, str | bytes | Mapping | Mu)
        and getattr(entry, "ndim", 1) > 0
    )


def _is_complex(entry: Any) -> bool:
    return isinstance(entry, numbers.Complex) and not isinstance(entry, numbers.Real)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for name, entry in pairs:
        if name in record:
            raise InputError(f"the key {shorten(name)!r} occurs twice in one record")
        record[name] = entry
    return record
