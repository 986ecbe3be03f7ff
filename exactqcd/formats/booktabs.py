"""Columns as a booktabs table that fits its page: in blocks if it is too wide, as a longtable if it is too long."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from exactqcd.formats.latex_page import CONTINUED, Page, notes_on, width_of
from exactqcd.results.cells import UNDEFINED
from exactqcd.results.notation import latex_number

_COLUMN_GAP = 1.2
_NARROWEST = 8
_MINUS = 0.8
_STRETCH = 1.2
_LETTERS_PER_EM = 2.4
_LINES, _SMALL_LINES, _LINES_OF_A_DOCUMENT = 33, 44, 54
"""What a page of the standard classes holds at 12 pt, the same in small print, and what an A4 page holds."""


class Column(NamedTuple):
    """The `heading` has its lines in LaTeX. A cell is a word, a number as text, or mathematics between dollar signs."""

    heading: Sequence[str]
    cells: Sequence[str]
    align: str = "r"


class _Tabular(NamedTuple):
    layout: str
    top: list[str]
    rows: list[tuple[str, ...]]


def booktabs(
    keys: Sequence[Column],
    groups: Sequence[Sequence[Column]],
    sentences: Sequence[str],
    comments: Sequence[str],
    page: Page,
    void: str = "",
) -> str:
    """Groups of columns that do not fit go to a further block, which repeats the `keys`.

    A block leaves out the rows in which all its cells are `void`.
    """
    blocks = [_block(keys, columns, page.width, void) for columns in _packed(keys, groups, page.width)]
    text = " ".join([*sentences, *notes_on([cell for block in blocks for row in block.rows for cell in row])])
    has_powers = any(cell.startswith("$") for key in keys for cell in key.cells)
    lines = sum(len(block.top) + len(block.rows) - 1 for block in blocks) * (_STRETCH if has_powers else 1)
    lines += len(re.sub(r"\\[a-z]+|[${}]", "", text)) / (_LETTERS_PER_EM * page.width)
    is_float = lines <= (_LINES_OF_A_DOCUMENT if page.standalone else _SMALL_LINES)
    size = r"\footnotesize " if is_float and lines > _LINES and not page.standalone else ""
    caption = rf"\caption[]{{{size}{text}}}" + (rf"\label{{{page.label}}}" if page.label else "")
    settings = r"\sloppy" + (rf"\renewcommand{{\arraystretch}}{{{_STRETCH}}}" if has_powers else "")
    if is_float:
        body = [line for block in blocks for line in (r"\par\medskip", *_tabular(block))]
        table = [r"\begin{table}[htbp]", settings, caption, rf"{size}\centering", *body, r"\end{table}"]
        return page.written(comments, table, "amsmath,booktabs")
    first, *others = blocks
    table = [rf"\begingroup{settings}\LTcapwidth=\linewidth", *_longtable(first, [caption + r" \\"])]
    for block in others:
        table += [*_longtable(block, []), r"\addtocounter{table}{-1}"]
    return page.written(comments, [*table, r"\endgroup"], "amsmath,booktabs,longtable")


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _tabular(block: _Tabular) -> list[str]:
    body = [*block.top, *map(_line, block.rows), r"\bottomrule"]
    return [rf"\begin{{tabular}}{{{block.layout}}}", *body, r"\end{tabular}"]


def _longtable(block: _Tabular, caption: list[str]) -> list[str]:
    # An unprinted row of the widest cells aligns the columns in TeX's first run.
    widest = [max(dict.fromkeys(column), key=_printed_width) for column in zip(*block.rows, strict=True)]
    gauge = [" & ".join(widest) + r" \kill"] if widest else []
    heads = [*caption, *gauge, *block.top, r"\endfirsthead", *block.top, r"\endhead", r"\bottomrule", r"\endfoot"]
    return [rf"\begin{{longtable}}{{{block.layout}}}", *heads, *map(_line, block.rows), r"\end{longtable}"]


def _packed(keys: Sequence[Column], groups: Sequence[Sequence[Column]], width: float) -> list[list[Column]]:
    room = width - 1 - sum(map(_width, keys))
    blocks: list[list[Column]] = []
    left = 0.0
    for group in groups:
        size = sum(map(_width, group))
        if not blocks or size > left:
            blocks.append([])
            left = room
        blocks[-1] += group
        left -= size
    return blocks


def _block(keys: Sequence[Column], results: Sequence[Column], width: float, void: str) -> _Tabular:
    """The longest numbers run on over several rows, as far as the block needs to fit."""
    columns = [*keys, *results]
    widest = [column._replace(cells=_widest_cells(column)) for column in columns]

    def total(limit: int) -> float:
        return sum(_width(column, limit) for column in widest)

    room = max(width - 1, total(_NARROWEST))
    limit = next(limit for limit in range(int(2 * width), _NARROWEST - 1, -1) if total(limit) <= room)
    signed = list(map(_is_signed, columns))
    rows: list[tuple[str, ...]] = []
    for row in zip(*(column.cells for column in columns), strict=True):
        if any(cell != void for cell in row[len(keys) :]):
            rows += zip_longest(*(_lines(*pair, limit) for pair in zip(row, signed, strict=True)), fillvalue="")
    headings = reversed([*zip_longest(*(column.heading[::-1] for column in columns), fillvalue="")])
    top = [r"\toprule", *map(_line, headings), r"\midrule"]
    return _Tabular("".join(column.align for column in columns), top, rows)


def _is_signed(column: Column) -> bool:
    return column.align == "l" and any(cell.startswith("-") for cell in column.cells)


def _widest_cells(column: Column) -> list[str]:
    """The widest in print, the longest, and the widest with a sign, which moves the others."""
    by_width = sorted(dict.fromkeys(column.cells), key=lambda cell: _printed_width(_lines(cell, False, len(cell))[0]))
    return by_width[-1:] + sorted(by_width, key=len)[-1:] + [cell for cell in by_width if cell.startswith("-")][-1:]


def _width(column: Column, limit: int | None = None) -> float:
    signed = _is_signed(column)
    lines = [line for cell in dict.fromkeys(column.cells) for line in _lines(cell, signed, limit or len(cell))]
    return _COLUMN_GAP + max(map(_printed_width, [*column.heading, *lines]))


def _printed_width(text: str) -> float:
    """Of words with mathematics between dollar signs."""
    parts = text.replace(r"\phantom{-}", "-").split("$")
    signs = sum(part.startswith("-") for part in parts[1::2])
    formulas = sum(width_of(part.removeprefix("-")) for part in parts[1::2])
    return 0.5 * sum(map(len, parts[::2])) + formulas + _MINUS * signs


def _lines(cell: str, is_signed: bool, limit: int) -> list[str]:
    """The cell in LaTeX, a number in parts of at most about `limit` characters."""
    if not cell or cell.isalpha() or cell.startswith("$"):
        return [{"": "--", UNDEFINED: "undefined", "inf": r"$\infty$"}.get(cell, cell)]
    parts = [latex_number(cell)]
    if len(cell) > limit:
        parts = re.findall(rf"(?:\\times 10\^\{{-?\d+\}}|\\[a-z]+|.){{1,{limit}}}", parts[0].replace(" \\", "\\"))
    if is_signed and not cell.startswith("-"):
        parts[0] = r"\phantom{-}" + parts[0]
    return [f"${part}{CONTINUED}$" for part in parts[:-1]] + [f"${parts[-1]}$"]
