"""A series, a table or zeros in any of the output formats."""

import re
from typing import Annotated, TypedDict, Unpack

from exactqcd.algebra.numbers import shorten, to_count, to_switch
from exactqcd.api.keywords import named, spelt_out
from exactqcd.errors import InputError
from exactqcd.formats import code, columns, formulas, zeros_table
from exactqcd.formats.combined import check_combined_format, combined_latex, combined_text
from exactqcd.formats.kinds.strip import check_strip_format
from exactqcd.formats.latex import to_latex
from exactqcd.formats.latex_coefficients import coefficients_latex, has_coefficient_table
from exactqcd.formats.latex_page import Page
from exactqcd.formats.latex_table import table_latex
from exactqcd.formats.result_json import dumps
from exactqcd.results.base import Series
from exactqcd.results.combined.series import CombinedSeries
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


class FormatKeywords(TypedDict, total=False):
    standalone: Annotated[bool, False, "Make LaTeX a whole document."]
    label: Annotated[str | None, None, "The prefix of the labels in LaTeX."]
    width: Annotated[int | None, None, "Of a line: in characters for text, in em for LaTeX."]
    name: Annotated[str | None, None, "Of the generated function."]
    compact: Annotated[
        bool,
        False,
        "A series through Z_n/Z_0 and then the Z_n. In LaTeX, one from linked clusters as a table of its coefficients, "
        "and a table's orders side by side.",
    ]


def check_format(format: str, keywords: FormatKeywords, table: bool = False) -> None:
    """Raise the InputError that `render` would raise for these options, before a result is computed."""
    known = TABLE_FORMATS if table else FORMATS
    if format not in known:
        kind = "table" if table else "series"
        raise InputError(f"a {kind} has no format {shorten(str(format))!r}; choose from {', '.join(known)}")
    if to_switch(keywords["compact"], "compact") and table and format != "latex":
        raise InputError("for a table, --compact needs --format latex")
    switches = {option: to_switch(keywords.get(option), option) or None for option in ("standalone", "compact")}
    for option in named(dict(keywords) | switches, FormatKeywords):
        if format not in _FORMATS_WITH_OPTION[option]:
            raise InputError(f"--{option} needs --format {' or '.join(_FORMATS_WITH_OPTION[option])}")
    label, width, name = keywords["label"], keywords["width"], keywords["name"]
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._-]{1,100}", str(label)):
        raise InputError(f"label {shorten(str(label))!r} may hold only letters, digits and the signs : . _ -")
    if width is not None and to_count(width, "width") not in _WIDTHS:
        raise InputError(f"width must be between {_WIDTHS[0]} and {_WIDTHS[-1]}: characters for text, em for latex")
    if name is not None and format != "mathematica":
        code.check_name(str(name), format)
    elif name is not None and not re.fullmatch(r"(?!mu?\d*$)[a-z][A-Za-z0-9]{0,39}", str(name)):
        raise InputError("a name for Mathematica must be a small letter, then letters or digits, and not m or mu")


@spelt_out()
def render(
    result: Series | Table | Zeros, format: str = "text", *, digits: int = 17, **keywords: Unpack[FormatKeywords]
) -> str:
    """A result as text, a formula, data or source code.

    Args:
        result: A `Series`, a `Table` or `Zeros`.
        format: text, csv, json or latex; for a table also mathematica; for a series also sympy, python, c or fortran.
        digits: For the decimal values of a series; a table or zeros keep the digits they were made with.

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
    check_format(format, keywords, isinstance(result, Table))
    standalone, label, name, compact = keywords["standalone"], keywords["label"], keywords["name"], keywords["compact"]
    digits, width = to_digits(digits), None if keywords["width"] is None else to_count(keywords["width"], "width")
    page = Page.of(standalone, label, width)
    if isinstance(result, Zeros):
        if compact:
            raise InputError("zeros have no compact form; leave out --compact")
        writers = {
            "text": lambda: zeros_table.zeros_text(result),
            "csv": lambda: zeros_table.zeros_csv(result),
            "json": lambda: zeros_table.zeros_json(result),
            "latex": lambda: zeros_table.zeros_latex(result, page),
        }
        return writers[format]()
    if isinstance(result, CombinedSeries):
        check_combined_format(format, compact)
        return combined_latex(result, page) if format == "latex" else combined_text(result, format, digits, width)
    if isinstance(result, StripSeries):
        check_strip_format(format, compact)
    if format == "json":
        return dumps(result)
    if format == "mathematica":
        suffix = "Table" if isinstance(result, Table) else ""
        name = name or f"exactqcd{result.quantity.title().replace('-', '')}{suffix}"
    name = name or "exactqcd_" + result.quantity.replace("-", "_")

    if isinstance(result, Table):
        writers = {
            "text": lambda: columns.table_text(result),
            "csv": lambda: columns.table_csv(result),
            "latex": lambda: table_latex(result, page, compact),
            "mathematica": lambda: columns.table_mathematica(result, name),
        }
        return writers[format]()
    if format == "latex" and compact and has_coefficient_table(result):
        return coefficients_latex(result, page)
    writers = {
        "text": lambda: formulas.to_text(result, digits, width or formulas.TEXT_WIDTH, compact),
        "sympy": lambda: formulas.to_sympy_text(result),
        "csv": lambda: columns.series_csv(result, digits),
        "latex": lambda: to_latex(result, page, compact),
        "mathematica": lambda: formulas.to_mathematica(result, name),
        "python": lambda: code.to_python(result, name),
        "c": lambda: code.to_c(result, name),
        "fortran": lambda: code.to_fortran(result, name),
    }
    return writers[format]()
