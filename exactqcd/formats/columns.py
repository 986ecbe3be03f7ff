"""Numbers in columns: CSV for series and tables, and a table as text or as data for Python and Mathematica."""

import re
from collections.abc import Sequence
from decimal import Decimal

from exactqcd.errors import InputError
from exactqcd.formats.captions import comment, convention_lines, error_lines, heading
from exactqcd.formats.kinds.register import view_of
from exactqcd.model.kappa import as_given
from exactqcd.model.parameters import Parameters
from exactqcd.model.theory import flag_for
from exactqcd.results.base import Series
from exactqcd.results.cells import aligned, error_text, part_text
from exactqcd.results.table import Row, Table, shown_columns, to_columns
from exactqcd.results.value import EXACT


def csv_text(comments: list[str], columns: dict[str, list[str]]) -> str:
    # No cell holds a comma, a quote or a user's text.
    rows = map(",".join, [list(columns), *zip(*columns.values(), strict=True)])
    return "\n".join([*comment(comments, "#"), *rows]) + "\n"


def _comments(table: Table) -> list[str]:
    return [*heading(table), *error_lines(table), *table.notes]


def table_csv(table: Table) -> str:
    return csv_text(_comments(table), to_columns(table))


def scan_text(table: Table, format: str) -> str:
    """The coefficients at many points, as text or as CSV."""
    columns = shown_columns(table) if format == "text" else to_columns(table)
    unused = {"beta", "expansion"} if table.has_estimates else {"beta", "expansion", "error"}
    comments = [*heading(table), "Each value is the coefficient of beta^order", *error_lines(table, True), *table.notes]
    kept = {name: cells for name, cells in columns.items() if name not in unused}
    return (aligned_text if format == "text" else csv_text)(comments, kept)


def check_no_symbols(symbols: Sequence[str]) -> None:
    """CSV holds numbers."""
    if symbols:
        flags = dict.fromkeys(map(flag_for, symbols))
        wanted = [flag if flag in ("--mass", "--mu") else f"a number for {flag}" for flag in flags]
        raise InputError(f"csv needs a value for {', '.join(symbols)}; give {' and '.join(wanted)}")


def check_numeric(parameters: Parameters) -> None:
    if flags := dict.fromkeys(map(flag_for, (*parameters.mass_symbols, *parameters.mu_symbols))):
        raise InputError(f"csv holds numbers, so it needs every parameter; give numbers for {' and '.join(flags)}")


def series_csv(series: Series, digits: int) -> str:
    check_no_symbols(view_of(series).symbols_left())
    values = [term.value(digits) for term in series]
    columns = {"order": [str(term.order) for term in series], "value": [part_text(value.digits, 0) for value in values]}
    if values[0].kind != EXACT:
        columns["error"] = [error_text(value.doubt) for value in values]
    if any(value.imag for value in values):
        columns["value_imag"] = [part_text(value.digits, 1) for value in values]
    return csv_text([*heading(series), *error_lines(series)], columns)


def table_text(table: Table) -> str:
    return aligned_text(_comments(table), shown_columns(table))


def aligned_text(comments: list[str], columns: dict[str, list[str]]) -> str:
    """Aligned columns with "-" in empty cells, which gnuplot reads as well."""
    header, *rows = aligned(columns)
    return "\n".join([*comment([*comments, header], "#"), *(f"  {row}" for row in rows)]) + "\n"


def table_mathematica(table: Table, name: str) -> str:
    """A list of rows with exact parameters, and values that carry their precision."""

    def number(value: Decimal | None, mark: str = "") -> str:
        if value is None or value.is_infinite():
            return "None" if value is None else "Infinity"
        significand, _, exponent = format(value, "e").partition("e")
        return f"{significand}{mark}*^{int(exponent)}" if value else "0"

    def part(value: Decimal, error: Decimal | None) -> str:
        if not (table.has_estimates or table.has_best) or not error:
            return number(value, f"`{table.digits}")
        # Mathematica pads a number to its precision, and takes a bare 0 to be exact.
        if not value:
            return f"0``{-error.adjusted() - 1}"
        known = min(len(value.as_tuple().digits), value.adjusted() - error.adjusted())
        return number(value, f"`{max(known, 1)}")

    def cells(row: Row) -> list[str]:
        mus = [f"{mu.real} + {mu.imag}*I".replace("pi", "Pi") if mu.imag else str(mu.real) for mu in row.mu]
        value = "Indeterminate" if row.value is None else part(row.value.real, row.error)
        if row.value is not None and row.value.imag:
            value += f" + {part(row.value.imag, row.error)}*I"
        point = [*(str(as_given(mass)) for mass in row.mass), *mus, str(row.beta)]
        kind = [f'"{row.error_kind}"' if row.error_kind else "None"] if table.has_best else []
        return [*point, f'"{row.expansion}"', str(row.order), value, number(row.error, "`"), *kind]

    names = [column for column in to_columns(table) if column != "value_imag"]
    notes = [
        *heading(table),
        *convention_lines(table.theory),
        *error_lines(table),
        *table.notes,
        f"Rows: {{{', '.join(names)}}}",
    ]
    header = [f"(* {re.sub(r'[(][*]|[*][)]', ' ', note)} *)" for note in notes]
    rows = ",\n".join(f"    {{{', '.join(cells(row))}}}" for row in table)
    return "\n".join([*header, f"{name} = {{", rows, "};"]) + "\n"
