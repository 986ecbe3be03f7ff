"""A series as LaTeX, in the manner of the paper's appendix B, with lines broken by their width in print."""

import math
import re
from collections.abc import Sequence

from flint import fmpq

from exactqcd.formats.captions import LATEX_SYMBOLS, comment, convention_lines, error_lines, given, heading
from exactqcd.formats.kinds.register import view_of
from exactqcd.formats.latex_page import CONTINUED, default_width, describe, describe_cut, document, notes_on, width_of
from exactqcd.formats.lines import break_lines
from exactqcd.results.base import Series
from exactqcd.results.character import CHARACTER
from exactqcd.results.notation import LatexNotation, Piece, Run, join

_PRIME = "'"
_INDENT = 1.0
_EQUATION_NUMBER = 3.5
_BRACKETS = 9.0
"""Room in em for what may surround a term: indentation, sign, 1/Z_0^n, brackets and the equation number."""
_LINES_PER_ALIGN = 250
"""TeX holds a whole align in its memory, which a few thousand lines exhaust."""


class FittedLatex(LatexNotation):
    """LaTeX in which no piece is wider than `room` em: a longer number runs on over several lines."""

    def __init__(self, room: float) -> None:
        self.room = room

    def product(self, size: fmpq, factors: Sequence[str]) -> Run:
        whole = super().product(size, factors)
        if width_of(whole[0].text) <= self.room:
            return whole
        digits, step = str(size), int(2 * self.room) - 2
        parts = [digits[start : start + step] for start in range(0, len(digits), step)]
        parts = [part + CONTINUED for part in parts[:-1]] + parts[-1:]
        if size.q != 1:
            parts[0] = "(" + parts[0]
            parts[-1] += ")"
        first, *rest = [*parts, *factors]
        return [Piece("+", first), *(Piece("", part) for part in rest)]

    def unbroken(self, run: Run) -> Run:
        return super().unbroken(run) if width_of(join(run)) <= self.room else run

    def multiply(self, left: Run, right: Run) -> Run:
        if width_of(left[-1].text + right[0].text) <= self.room:
            return super().multiply(left, right)
        return [*left, Piece("", r"\times " + right[0].text), *right[1:]]


def to_latex(
    series: Series,
    standalone: bool = False,
    label: str | None = None,
    width: float | None = None,
    compact: bool = False,
) -> str:
    """One numbered equation for each coefficient, after that for Z_0 if they refer to it. `width` is in em."""
    width = width or default_width(standalone)
    view = view_of(series, compact)
    orders = [(series.symbol, term.order) for term in series]
    if series.denominator is not None:
        orders.insert(0, ("Z", 0))
    if view.legend():
        orders.append(("Z''", series.order + 1))
    widest = max((_name(*pair) for pair in orders), key=width_of)
    room = width - width_of(widest + "=") - 0.5
    rows: list[str] = []
    for symbol, order, summands in view.equations(FittedLatex(room - _BRACKETS), [Piece("+", "Z_{0}")]):
        tag = rf" \label{{{label}:{symbol.replace(_PRIME, 'p')}{order}}}" if label else ""
        rows += _equation(_name(symbol, order), summands, room, tag)
    body = [r"\begingroup\allowdisplaybreaks", *_aligns(rows, widest), r"\endgroup"]
    notes = [] if view.has_formulas else [f"{line}." for line in error_lines(series)]
    notes += notes_on(rows)
    header = comment([*heading(series), *convention_lines(series.theory), *view.legend()], "%")
    if not standalone:
        return "\n".join([*header, *comment(["Needs the package amsmath.", *notes], "%"), *body]) + "\n"
    power = r"u_f^k" if series.coupling == CHARACTER else r"\beta^k"
    subject = describe(series, given(series), rf" = \sum_k {_name(series.symbol, 'k')} {power}")
    if series.coupling == CHARACTER:
        subject += r" The character coefficient is $u_f = c_f/(N_c c_0)$."
    introduction = [subject, *describe_cut(series), *map(_typeset, view.legend()), *notes]
    return document(header, [r"\raggedright", *introduction, *body], width)


def _typeset(sentence: str) -> str:
    """A line of a legend."""
    mathematics = {
        "gamma d(Z_n)/dgamma": r"\gamma \partial_\gamma Z_n",
        "beta^(n-1)": r"\beta^{n-1}",
        "beta^n": r"\beta^n",
        "Zbar_n": r"\bar{Z}_n",
        "Nbar_n": r"\bar{N}_n",
        "mu": r"\mu",
    }
    names = "|".join([*map(re.escape, mathematics), r"[ZN](?:_n)?(?:/Z_0)?"])
    return re.sub(rf"\b(?:{names})(?!\w)", lambda name: f"${mathematics.get(name[0], name[0])}$", sentence) + "."


def _name(symbol: str, order: int | str) -> str:
    stem, index = re.findall(r"([^_]+)(?:_\{(.*)\})?", LATEX_SYMBOLS.get(symbol, symbol))[0]
    return f"{stem}_{{{index},{order}}}" if index else f"{stem}_{{{order}}}"


def _measure(text: str) -> float:
    """A part of a number that runs on has a line to itself."""
    return math.inf if text.endswith(CONTINUED) else width_of(text)


def _equation(name: str, summands: list[Run], room: float, tag: str) -> list[str]:
    first, *others = break_lines(summands, room, _measure, _INDENT, _EQUATION_NUMBER)
    rows = [f"{name} &= {first}"]
    rows += [("&" + (r"\quad" if line.level == 1 else r"\qquad") + f" {line}") for line in others]
    return [*(row + r" \notag" for row in rows[:-1]), rows[-1] + tag]


def _aligns(rows: list[str], widest: str) -> list[str]:
    """The rows in as few aligns as TeX can hold, which keep the same left margin."""
    count = -(-len(rows) // _LINES_PER_ALIGN)
    size = -(-len(rows) // count)
    output = []
    for start in range(0, len(rows), size):
        part = rows[start : start + size]
        if part[0].startswith("&"):
            part[0] = rf"\hphantom{{{widest}}} {part[0]}"
        output += [r"\begin{align}", *(rf"  {row} \\" for row in part[:-1]), f"  {part[-1]}", r"\end{align}"]
    return output
