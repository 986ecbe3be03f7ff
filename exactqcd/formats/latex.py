"""A series as a paragraph of LaTeX with equations as in the paper's appendix B, broken by their width in print."""

import math
import re
from collections.abc import Callable, Sequence

from flint import fmpq

from exactqcd.formats.captions import convention_lines, error_lines, given, heading, latex_quantity
from exactqcd.formats.kinds.register import view_of
from exactqcd.formats.kinds.view import Equation
from exactqcd.formats.latex_page import CONTINUED, Page, notes_on, width_of
from exactqcd.formats.latex_prose import (
    PARENTHESES,
    action_sentences,
    coefficient_name,
    cut_sentences,
    expansion_formula,
    glossary,
    listed,
    omitted_term,
    quantity_phrase,
    setting_phrase,
)
from exactqcd.formats.lines import break_lines
from exactqcd.model.theory import Theory
from exactqcd.results.base import Series
from exactqcd.results.hopping.omitted import DoesNotApplyError
from exactqcd.results.hopping.series import HoppingSeries
from exactqcd.results.notation import LATEX, LatexNotation, Notation, Piece, Run, join

_PRIME = "'"
_INDENT = 1.0
_EQUATION_NUMBER = 3.5
_BRACKETS = 9.0
"""Room in em for what may surround a term: indentation, sign, 1/Z_0^n, brackets and the equation number."""
_MOST_DIGITS = 17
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


def to_latex(series: Series, page: Page, compact: bool = False) -> str:
    """One numbered equation for each coefficient, after that for Z_0 if they refer to it."""
    view, z0 = view_of(series, compact), [Piece("+", "Z_{0}")]
    names = [coefficient_name(series.symbol, series.order)]
    if series.denominator is not None:
        names.append("Z_{0}")
    if view.legend():
        names.append(coefficient_name("Z''", series.order + 1))

    def equations(notation: Notation) -> list[Equation]:
        if not isinstance(series, HoppingSeries):
            return view.equations(notation, z0)
        formulas, omitted = series.observable.formulas(series.parameters), omitted_term(series)
        sides = (formula.summands(notation, z0 if n else None, omitted) for n, formula in enumerate(formulas))
        return [Equation(series.symbol, n, side) for n, side in enumerate(sides)]

    sentences = introduction(series)
    if series.quantity != "z" and (view.legend() or series.denominator is not None):
        z = "$Z_n$, the coefficients of $Z$" if view.legend() else r"$Z_0$, which is $Z$ at $\beta = 0$"
        sentences.append(f"It is written through {z}.")
    sentences += [*map(_typeset, view.legend()), *values_sentences(series)]
    if not view.has_formulas:
        sentences += [PARENTHESES, *(f"{line}." for line in error_lines(series))]
    comments = [*heading(series), *convention_lines(series.theory), *view.legend()]
    return paragraph(equations, names, [*sentences, *action_sentences(series)], comments, series.theory, page)


def paragraph(
    equations: Callable[[Notation], list[Equation]],
    names: Sequence[str],
    sentences: Sequence[str],
    comments: Sequence[str],
    theory: Theory,
    page: Page,
) -> str:
    """The sentences, what their symbols mean, and the equations, whose widest left side is among the `names`."""
    widest = max(names, key=width_of)
    room = page.width - width_of(widest + "=") - 0.5
    rows: list[str] = []
    for symbol, order, summands in equations(FittedLatex(room - _BRACKETS)):
        tag = rf" \label{{{page.label}:{symbol.replace(_PRIME, 'p')}{order}}}" if page.label else ""
        rows += _equation(coefficient_name(symbol, order), summands, room, tag)
    text = [*sentences, glossary([*sentences, *rows], theory), *notes_on(rows), "The coefficients are"]
    return page.written(
        comments,
        [r"\begingroup\sloppy\allowdisplaybreaks\advance\jot by 2pt", *text, *_aligns(rows, widest), r"\endgroup"],
    )


def introduction(series: Series) -> list[str]:
    """What the series is, and where it is cut."""
    expansion = expansion_formula(latex_quantity(series), series.symbol, series)
    setting = setting_phrase(series, given(series))
    sentences = [f"For {setting}, {quantity_phrase(series)} has the series {expansion}.", *cut_sentences(series)]
    # The formulas are those of the cut ln Z, and these two reach past its cut.
    reaches_past = series.quantity == "z" or (series.quantity == "chiral-susceptibility" and series.variable == "u")
    return sentences + (["Terms of that order or higher are incomplete."] if series.hops and reaches_past else [])


def values_sentences(series: Series) -> list[str]:
    """The digits of a series with hops in which no symbol is left."""
    if series.hops is None or view_of(series).symbols_left():
        return []
    try:
        values = [term.value(_MOST_DIGITS) for term in series]
    except DoesNotApplyError:
        return ["At these parameters the series does not apply."]
    numbers = [
        f"${coefficient_name(series.symbol, n)} = {join(LATEX.estimate(value.digits, value.doubt))}$"
        for n, value in enumerate(values)
    ]
    return [f"This gives {listed(numbers)}.", PARENTHESES, *(f"{line}." for line in error_lines(series))]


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
