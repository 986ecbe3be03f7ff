"""A table of values as a booktabs table."""

import re
from itertools import zip_longest

from exactqcd.formats.captions import comment, convention_lines, error_lines, heading, latex_quantity
from exactqcd.formats.latex_page import CONTINUED, default_width, describe, describe_cut, document, notes_on, width_of
from exactqcd.results.cells import UNDEFINED
from exactqcd.results.notation import LATEX, latex_number
from exactqcd.results.table import Table, shown_columns

_ROWS_PER_PAGE = 36
_CAPTION_LINE, _USUAL_CAPTION_LINES = 45, 4
_COLUMN_GAP = 1.2
_NARROWEST = 8


def table_latex(
    table: Table, standalone: bool = False, label: str | None = None, width: float | None = None, compact: bool = False
) -> str:
    """What is the same in every row goes in the caption. A table longer than a page is a longtable.

    With `compact`, each expansion and order has its own columns.
    """
    columns = shown_columns(table)
    fixed = {name: cells[0] for name, cells in columns.items() if len(set(cells)) == 1 and not _is_result(name)}
    columns = {name: cells for name, cells in columns.items() if name not in fixed}
    headings = [_heading(name, table) for name in columns]

    values = [(_symbol(name), text) for name, text in fixed.items() if name not in ("expansion", "order")]
    caption = describe(table, values)
    if "expansion" in fixed:
        caption += r" All orders in $\beta$." if fixed["expansion"] == "exact" else f" Expansion {fixed['expansion']}."
    if "order" in fixed:
        caption += rf" To order $\beta^{{{fixed['order']}}}$."
    if compact:
        columns, headings = _side_by_side(columns, headings)
    layout = "".join("l" if _is_result(name) else "c" if name == "expansion" else "r" for name in columns)
    return booktabs(
        columns,
        headings,
        layout,
        [caption, *_notes(table)],
        [*heading(table), *convention_lines(table.theory)],
        standalone,
        label,
        width,
    )


def booktabs(
    columns: dict[str, list[str]],
    headings: list[str],
    layout: str,
    sentences: list[str],
    comments: list[str],
    standalone: bool,
    label: str | None,
    width: float | None,
) -> str:
    """A fragment or a document: the `comments`, and a table with these sentences as its caption."""
    width = width or default_width(standalone)
    cells = _rows(columns, headings, width)
    rows = [" & ".join(row) + r" \\" for row in cells]
    notes = sentences + notes_on(rows)
    caption = rf"\caption[]{{{' '.join(notes)}}}" + (rf"\label{{{label}}}" if label else "")

    top = [r"\toprule", " & ".join(headings) + r" \\", r"\midrule"]
    if len(rows) + max(len(caption) // _CAPTION_LINE - _USUAL_CAPTION_LINES, 0) <= _ROWS_PER_PAGE:
        packages = "amsmath,booktabs"
        tabular = [rf"\begin{{tabular}}{{{layout}}}", *top, *rows, r"\bottomrule", r"\end{tabular}"]
        body = [r"\begin{table}[htbp]", r"\centering", *tabular, caption, r"\end{table}"]
    else:
        packages = "amsmath,booktabs,longtable"
        # An unprinted row of the widest cells aligns the columns in TeX's first run.
        distinct = map(dict.fromkeys, zip(*cells, strict=True))
        widest = [max(column, key=lambda cell: width_of(cell.replace("$", ""))) for column in distinct]
        gauge = " & ".join(widest) + r" \kill"
        heads = [caption + r" \\", gauge, *top, r"\endfirsthead", *top, r"\endhead", r"\bottomrule", r"\endfoot"]
        body = [rf"\begin{{longtable}}{{{layout}}}", *heads, *rows, r"\end{longtable}"]
    header = comment(comments, "%")
    if standalone:
        return document(header, [r"\sloppy", *body], width, packages)
    return "\n".join([*header, f"% Needs the packages {packages.replace(',', ', ')}.", *body]) + "\n"


def _notes(table: Table) -> list[str]:
    if not (table.has_estimates or table.has_best):
        return [escape(note) for note in table.notes]
    sentences = [f"{line[:1].upper()}{line[1:]}." for line in (*error_lines(table), *table.notes)]
    greek = (re.sub(r"\bmu\b", "μ", re.sub(r"\bbeta\b", "β", sentence)) for sentence in sentences)
    return [*describe_cut(table), *map(escape, greek)]


def escape(text: str) -> str:
    """Plain text as LaTeX. Characters that the standard fonts lack become "?"."""
    spelt = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$", "|": "$|$"}
    spelt |= {"β": r"$\beta$", "μ": r"$\mu$", "…": r"\dots{}", "±": r"$\pm$"} | {c: "\\" + c for c in "#$%&_{}"}
    return "".join(spelt.get(c, c if c.isascii() and c.isprintable() else "?") for c in text)


def _symbol(column: str) -> str:
    return "m_v" if column == "valence_mass" else column.replace("mass", "m")


def _is_result(name: str) -> bool:
    return name.startswith(("value", "error"))


def _side_by_side(columns: dict[str, list[str]], headings: list[str]) -> tuple[dict[str, list[str]], list[str]]:
    """One row for each point. Above the heading of each result stand its expansion and order."""
    titles, length = dict(zip(columns, headings, strict=True)), len(columns["value"])
    points = [name for name in columns if not _is_result(name) and name not in ("expansion", "order")]
    curves: dict[str, dict[tuple[str, ...], int]] = {}
    for i in range(length):
        expansion, order = (columns[name][i] if name in columns else "" for name in ("expansion", "order"))
        curve = ", ".join(filter(None, [expansion, order and rf"$\beta^{{{order}}}$"]))
        curves.setdefault(curve, {})[tuple(columns[name][i] for name in points)] = i
    rows = list(dict.fromkeys(point for places in curves.values() for point in places))
    wide = {name: [point[k] for point in rows] for k, name in enumerate(points)}
    for curve, places in curves.items():
        for name in filter(_is_result, columns):
            cells = [columns[name][places[point]] if point in places else "" for point in rows]
            if any(cells):
                wide[key := f"{name} {curve}"] = cells
                titles[key] = rf"\shortstack[l]{{{curve}\\ {titles[name]}}}" if curve else titles[name]
    return wide, [titles[name] for name in wide]


def _heading(name: str, table: Table) -> str:
    if name.startswith("value"):
        part = rf"\operatorname{{{'Re' if name == 'value' else 'Im'}}} " if table.is_complex else ""
        return f"${part}{latex_quantity(table)}$"
    return (
        name
        if name in ("expansion", "order", "error")
        else "kind"
        if name == "error_kind"
        else f"${LATEX.power(_symbol(name), 1)}$"
    )


def _rows(columns: dict[str, list[str]], headings: list[str], width: float) -> list[tuple[str, ...]]:
    """The printed rows: the longest numbers run on over several, as far as the table needs to fit."""
    longest = max(len(cell) for cells in columns.values() for cell in cells)
    margins = _COLUMN_GAP * len(columns)
    least = [0.5 * len(text) if text.isalpha() else 3 if "shortstack" in text else 1.5 for text in headings]
    widest = [max(dict.fromkeys(cells), key=lambda cell: width_of(latex_number(cell))) for cells in columns.values()]

    def total(limit: int) -> float:
        widths = (max(width_of(part) for part in _split(cell, limit)) for cell in widest)
        return margins + sum(map(max, least, widths))

    limit = min(longest, int(2 * width))
    while limit > _NARROWEST and total(limit) > width - 1:
        limit -= 1
    printed: list[tuple[str, ...]] = []
    for row in zip(*columns.values(), strict=True):
        parts = [[_cell(part) for part in _split(cell, limit)] for cell in row]
        printed += zip_longest(*parts, fillvalue="")
    return printed


def _split(cell: str, limit: int) -> list[str]:
    """The cell as mathematics, in parts of at most about `limit` characters."""
    if len(cell) <= limit or cell.isalpha():
        return [latex_number(cell)]
    parts = re.findall(rf"(?:\\times 10\^\{{-?\d+\}}|\\pi|.){{1,{limit}}}", latex_number(cell).replace(" \\", "\\"))
    return [part + CONTINUED for part in parts[:-1]] + parts[-1:]


def _cell(text: str) -> str:
    words = {"": "--", UNDEFINED: "undefined", "inf": r"$\infty$"}
    return words.get(text, text if text.isalpha() else f"${text}$")
