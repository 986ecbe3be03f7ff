"""A combined series as text, as SymPy's input, as LaTeX or as numbers, with the formula that made it."""

import re
from fractions import Fraction
from functools import partial
from typing import Any

from exactqcd.errors import InputError
from exactqcd.formats.captions import comment, cut_lines, given, hops_text, meaning, theory_text
from exactqcd.formats.columns import csv_text
from exactqcd.formats.formulas import TEXT_WIDTH, text_equation
from exactqcd.formats.kinds.view import Equation
from exactqcd.formats.latex import paragraph
from exactqcd.formats.latex_page import Page
from exactqcd.formats.latex_prose import (
    action_sentences,
    coefficient_name,
    expansion_formula,
    hopping_parameter,
    listed,
    quantity_phrase,
    setting_phrase,
)
from exactqcd.results.base import Coefficient, Series
from exactqcd.results.cells import part_text
from exactqcd.results.character import COUPLING_SYMBOLS
from exactqcd.results.combined.printing import Printer
from exactqcd.results.combined.series import CombinedSeries
from exactqcd.results.notation import LATEX, TEXT, Notation

COMBINED_FORMATS = ("text", "sympy", "latex", "csv")
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "**": 3}
_NAMES = "ABCEFGHJKMPQRSTXY"


class _Legend:
    """The `formula` in one letter for each of the series that went in, which are the `operands`."""

    def __init__(self, series: CombinedSeries, is_latex: bool = False) -> None:
        self.operands: list[Series] = []
        self.coefficients: list[Coefficient] = []
        self._is_latex = is_latex
        self._gather(series)
        self.formula = self._text(series, 0)

    def _gather(self, operand: Any) -> None:
        if isinstance(operand, CombinedSeries):
            for inner in operand.recipe.operands:
                self._gather(inner)
        elif isinstance(operand, Series) and operand not in self.operands:
            self.operands.append(operand)

    def name(self, operand: Series) -> str:
        turn, place = divmod(self.operands.index(operand), len(_NAMES))
        return _NAMES[place] + "'" * turn

    def _text(self, operand: Any, binding: int) -> str:
        """In brackets if it binds less tightly."""
        if isinstance(operand, Fraction):
            return f"({operand})" if binding > 1 and (operand < 0 or operand.denominator > 1) else str(operand)
        if isinstance(operand, Coefficient):
            owners = (each for each in self.operands if operand.order <= each.order and each[operand.order] == operand)
            if owner := next(owners, None):
                return (
                    f"{self.name(owner)}_{{{operand.order}}}"
                    if self._is_latex
                    else f"{self.name(owner)}_{operand.order}"
                )
            return f"({operand._formula(LATEX if self._is_latex else TEXT)})"
        if not isinstance(operand, CombinedSeries):
            return self.name(operand)
        operation, (first, *others) = operand.recipe
        if operation == "cut":
            return self._text(first, binding)
        if operation not in _BINDING:
            return ("\\" if self._is_latex else "") + f"{operation.replace('log', 'ln')}({self._text(first, 0)})"
        own = _BINDING[operation]
        if operation == "**":
            text = self._text(first, own + 1) + (
                f"^{{{others[0]}}}" if self._is_latex else f"^{self._text(others[0], own)}"
            )
        elif operation == "*" and first == Fraction(-1):
            text, own = f"-{self._text(others[0], own)}", 1
        else:
            sign = {"*": r" \, " if self._is_latex else " ", "/": "/"}.get(operation, f" {operation} ")
            text = self._text(first, own) + sign + self._text(others[0], own + (operation in "-/"))
        return f"({text})" if own < binding else text


def _equations(series: CombinedSeries, notation: Notation, symbol: str) -> list[Equation]:
    first = series.coefficients[0]
    printer = Printer(first.frame, first.functions, COUPLING_SYMBOLS[series.coupling], notation)
    sides = [Equation(symbol, each.order, printer.summands(each.term)) for each in series.coefficients]
    return [*(Equation("D", n, runs) for n, runs in enumerate(printer.definitions.values(), 1)), *sides]


def _heading(series: CombinedSeries) -> list[str]:
    legend, coupling = _Legend(series), COUPLING_SYMBOLS[series.coupling]
    lines = [f"{legend.formula} = sum_k {series.symbol}_k {coupling}^k + O({coupling}^{series.order + 1})"]
    for operand in legend.operands:
        values = "".join(f", {name} = {value}" for name, value in given(operand))
        lines += [f"{legend.name(operand)} is {meaning(operand)}: {theory_text(operand)}{values}", *cut_lines(operand)]
    return lines


def combined_text(series: CombinedSeries, format: str, digits: int, width: int | None) -> str:
    if format == "sympy":
        return "".join(f"{series.symbol}_{each.order} = {each.to_sympy()}\n" for each in series)
    if format == "csv":
        values = [each.value(digits) for each in series]
        columns = {"order": [str(each.order) for each in series], "value": [part_text(x.digits, 0) for x in values]}
        if any(value.imag for value in values):
            columns["value_imag"] = [part_text(value.digits, 1) for value in values]
        return csv_text(_heading(series), columns)
    lines = comment(_heading(series), "#")
    for symbol, order, summands in _equations(series, TEXT, series.symbol):
        lines += text_equation(
            f"D{order}" if symbol == "D" else f"{symbol}_{order}", summands, None, width or TEXT_WIDTH
        )
    return "\n".join(lines) + "\n"


def combined_latex(series: CombinedSeries, page: Page) -> str:
    legend = _Legend(series, is_latex=True)
    symbol = "a" if any(operand.theory.has_rectangles for operand in legend.operands) else series.symbol  # not c_1
    expansion = expansion_formula(legend.formula, symbol, series)
    sentences = [f"The series {expansion} is formed from the following."]
    by_setting: dict[str, list[str]] = {}
    for operand in legend.operands:
        hops = "" if operand.hops is None else f", cut after {hops_text(operand)}"
        phrase = f"${legend.name(operand)}$ is {quantity_phrase(operand, with_symbol=False)}{hops}"
        by_setting.setdefault(setting_phrase(operand, given(operand)), []).append(phrase)
    sentences += [f"For {setting}, {listed(phrases)}." for setting, phrases in by_setting.items()]
    if re.search(r"[A-Z]'*_\{", legend.formula):
        sentences.append("A letter with an index is the coefficient of that order.")
    if parameters := [hopping_parameter(operand) for operand in legend.operands if operand.hops is not None]:
        sentences.append(f"The hopping expansion is in {listed([*dict.fromkeys(parameters)])}.")
    if any(each.symbol == "D" for each in _equations(series, TEXT, symbol)):
        sentences.append("The $D_j$ are abbreviations, which are defined first.")
    sentences += dict.fromkeys(line for operand in legend.operands for line in action_sentences(operand))
    names = [coefficient_name(symbol, series.order), coefficient_name("D", 10)]
    return paragraph(
        partial(_equations, series, symbol=symbol), names, sentences, _heading(series), series.theory, page
    )


def check_combined_format(format: str, compact: bool) -> None:
    if format not in COMBINED_FORMATS or compact:
        raise InputError(
            f"a combined series has the formats {', '.join(COMBINED_FORMATS)}, and no compact form; "
            "to keep it, save its operands"
        )
