"""The stored form of a table."""

from exactqcd.formats.stored.entries import (
    Document,
    as_decimal,
    as_fraction,
    as_integer,
    as_list,
    as_mu,
    as_text,
    require,
)
from exactqcd.formats.stored.polynomials import read_masses, read_quarks, write_masses
from exactqcd.formats.stored.theory import read_cut
from exactqcd.model.action import SYMBOLIC_FLAVORS
from exactqcd.model.lattice import Lattice
from exactqcd.model.request import is_strip
from exactqcd.model.theory import Theory
from exactqcd.results.rounding import Rounded, decimal_text, to_digits
from exactqcd.results.table import EXPANSIONS, BestRow, Row, Table
from exactqcd.results.value import BOUND, ESTIMATE, EXACT


def write_table(table: Table) -> Document:
    rows = [write_masses(row.mass, table.theory, table.lattice) | _write_row(row) for row in table]
    for entry, row in zip(rows, table, strict=True):
        if row.expansion == "best":
            entry |= {"error_kind": row.error_kind, "source": row.source}
        elif table.has_estimates:
            entry["error_kind"] = _error_kind(row)
    return {"digits": table.digits, "notes": table.notes, "rows": rows}


def _write_row(row: Row) -> Document:
    return {
        "mu": [str(mu) for mu in row.mu],
        "beta": str(row.beta),
        "expansion": row.expansion,
        "order": row.order,
        "value": None if row.value is None else decimal_text(row.value.real),
        "value_imag": None if row.value is None else decimal_text(row.value.imag),
        "error": None if row.error is None else decimal_text(row.error),
    }


def _error_kind(row: Row) -> str | None:
    if row.error is None:
        return None
    return BOUND if row.expansion == "exact" else ESTIMATE


def read_table(document: Document, common: Document) -> Table:
    theory = common["theory"]
    hops, variable = read_cut(document, theory) if "hops" in document else (None, None)
    require(theory.determinant_power != SYMBOLIC_FLAVORS, "a table has no symbol nf")
    quarks = read_quarks(document, theory)
    has_estimates = hops is not None or is_strip(theory, common["lattice"], hops)
    entries, is_canonical = as_list(document["rows"]), quarks is not None
    rows = tuple(_read_row(entry, theory, common["lattice"], has_estimates, is_canonical) for entry in entries)
    require(bool(rows), "it has no rows")
    digits, notes = to_digits(as_integer(document["digits"])), tuple(map(as_text, as_list(document["notes"])))
    return Table(**common, digits=digits, rows=rows, notes=notes, hops=hops, variable=variable, quarks=quarks)


def _read_row(entry: Document, theory: Theory, lattice: Lattice, has_estimates: bool, is_canonical: bool) -> Row:
    require(entry["expansion"] in EXPANSIONS, "a row has an unknown expansion")
    masses = tuple(read_masses(entry, theory, lattice))
    require(not any(isinstance(mass, str) for mass in masses), "a row has a symbol for a mass")
    row = Row(
        masses,
        tuple(map(as_mu, as_list(entry["mu"], 0 if is_canonical else theory.flavor_count))),
        as_fraction(entry["beta"]),
        entry["expansion"],
        None if entry["expansion"] in ("exact", "best") else as_integer(entry["order"]),
        None if entry["value"] is None else Rounded(as_decimal(entry["value"]), as_decimal(entry["value_imag"])),
        None if entry["error"] is None else as_decimal(entry["error"]),
    )
    require(row.error is None or row.error >= 0, "a row has a negative error")
    if row.expansion == "best":
        require((row.value is None) == (row.error is None), "a row has only one of value and error")
        require(row.value is None or entry["error_kind"] in (EXACT, BOUND, ESTIMATE), "a row has a wrong error_kind")
        return BestRow.of(row, entry["error_kind"], as_text(entry["source"]))
    # An estimate must not pass for an exact value, or for a bound.
    if has_estimates:
        require((row.value is None) == (row.error is None), "a row has only one of value and error")
        require(entry["error_kind"] == _error_kind(row), "a row has a wrong error_kind")
    else:
        require(_error_kind(row) != ESTIMATE, "the entry 'hops' is missing")
    return row
