"""A series, a table or zeros in any of the output formats."""

from __future__ import annotations

import re
from typing import Any

from exactqcd.algebra.numbers import shorten, to_count, to_switch
from exactqcd.errors import InputError
from exactqcd.formats import code, columns, formulas, zeros_table
from exactqcd.formats.kinds.strip import check_strip_format
from exactqcd.formats.latex import to_latex
from exactqcd.formats.latex_table import table_latex
from exactqcd.results.base import Series
from exactqcd.results.rounding import to_digits
from exactqcd.results.strip import StripSeries
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros

FORMATS = ("text", "sympy", "csv", "json", "latex", "mathematica", "python", "c", "fortran")
TABLE_FORMATS = ("text", "csv", "json", "latex", "mathematica")
ZEROS_FORMATS = ("text", "csv", "json", "latex")

_FORMATS_WITH_OPTION = {
    "standalone": ("latex",),
    "compact": ("text", "latex"),
    "label": ("latex",),
    "width": ("text", "latex"),
    "name": ("mathematica", "python", "c", "fortran"),
}
_WIDTHS = range(20, 1001)


def check_format(
    format: str = "text",
    table: bool = False,
    *,
    digits: Any = 17,
    standalone: bool = False,
    label: str | None = None,
    width: Any = None,
    name: str | None = None,
    compact: bool = False,
) -> None:
    """Raise the InputError that `render` would raise for these options, before a result is computed."""
    known = TABLE_FORMATS if table else FORMATS
    if format not in known:
        kind = "table" if table else "series"
        raise InputError(f"a {kind} has no format {shorten(str(format))!r}; choose from {', '.join(known)}")
    to_digits(digits)
    standalone = to_switch(standalone, "standalone")
    if to_switch(compact, "compact") and table and format != "latex":
        raise InputError("for a table, --compact needs --format latex")
    switches = {"standalone": standalone or None, "compact": compact or None}
    for option, value in (switches | {"label": label, "width": width, "name": name}).items():
        if value is not None and format not in _FORMATS_WITH_OPTION[option]:
            raise InputError(f"--{option} needs --format {' or '.join(_FORMATS_WITH_OPTION[option])}")
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._-]{1,100}", str(label)):
        raise InputError(f"label {shorten(str(label))!r} may hold only letters, digits and the signs : . _ -")
    if width is not None and to_count(width, "width") not in _WIDTHS:
        raise InputError(f"width must be between {_WIDTHS[0]} and {_WIDTHS[-1]}: characters for text, em for latex")
    if name is not None and format != "mathematica":
        code.check_name(str(name), format)
    elif name is not None and not re.fullmatch(r"(?!mu?\d*$)[a-z][A-Za-z0-9]{0,39}", str(name)):
        raise InputError("a name for Mathematica must be a small letter, then letters or digits, and not m or mu")


def render(
    result: Series | Table | Zeros,
    format: str = "text",
    *,
    digits: int = 17,
    standalone: bool = False,
    label: str | None = None,
    width: int | None = None,
    name: str | None = None,
    compact: bool = False,
) -> str:
    """A result as text, a formula, data or source code.

    Args:
        result: A `Series`, a `Table` or `Zeros`.
        format: text, csv, json or latex; for a table also mathematica; for a series also sympy, python, c or fortran.
        digits: For the decimal values of a series; a table or zeros keep the digits they were made with.
        standalone: Make LaTeX a whole document.
        label: The prefix of the labels in LaTeX.
        width: Of a line: in characters for text, in em for LaTeX.
        name: Of the generated function.
        compact: For a series as text or LaTeX, write it through Z_n/Z_0 and then list the Z_n. For a table as LaTeX,
            put the expansions and orders side by side.

    Returns:
        The text, as a command would write it.

    >>> import exactqcd
    >>> render(exactqcd.partition_function("1", order=0), "text").splitlines()[-1]
    'Z_0 = 8 m^3 + 4 m - 2 sinh(3 mu)'
    """
    if not isinstance(result, Series | Table | Zeros):
        raise InputError(f"only a series or a table, or zeros, can be rendered, not a {type(result).__name__}")
    if isinstance(result, Zeros) and format not in ZEROS_FORMATS:
        raise InputError(f"zeros have no format {shorten(str(format))!r}; choose from {', '.join(ZEROS_FORMATS)}")
    check_format(
        format,
        isinstance(result, Table),
        digits=digits,
        standalone=standalone,
        label=label,
        width=width,
        name=name,
        compact=compact,
    )
    width = None if width is None else to_count(width, "width")
    if isinstance(result, Zeros):
        if compact:
            raise InputError("zeros have no compact form; leave out --compact")
        zeros = result
        writers = {
            "text": lambda: zeros_table.zeros_text(zeros),
            "csv": lambda: zeros_table.zeros_csv(zeros),
            "json": lambda: zeros_table.zeros_json(zeros),
            "latex": lambda: zeros_table.zeros_latex(zeros, standalone, label, width),
        }
        return writers[format]()
    if isinstance(result, StripSeries):
        check_strip_format(format, compact)
    if format == "json":
        from exactqcd.formats.result_json import dumps

        return dumps(result)
    if format == "mathematica":
        suffix = "Table" if isinstance(result, Table) else ""
        name = name or f"exactqcd{result.quantity.title().replace('-', '')}{suffix}"
    name = name or "exactqcd_" + result.quantity.replace("-", "_")

    if isinstance(result, Table):
        table = result
        writers = {
            "text": lambda: columns.table_text(table),
            "csv": lambda: columns.table_csv(table),
            "latex": lambda: table_latex(table, standalone, label, width, compact),
            "mathematica": lambda: columns.table_mathematica(table, name),
        }
        return writers[format]()
    series = result
    writers = {
        "text": lambda: formulas.to_text(series, to_digits(digits), width or formulas.TEXT_WIDTH, compact),
        "sympy": lambda: formulas.to_sympy_text(series),
        "csv": lambda: columns.series_csv(series, to_digits(digits)),
        "latex": lambda: to_latex(series, standalone, label, width, compact),
        "mathematica": lambda: formulas.to_mathematica(series, name),
        "python": lambda: code.to_python(series, name),
        "c": lambda: code.to_c(series, name),
        "fortran": lambda: code.to_fortran(series, name),
    }
    return writers[format]()
