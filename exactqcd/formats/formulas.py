"""A series as exact formulas in plain text: for people, for SymPy and for Mathematica."""

from decimal import Decimal
from itertools import zip_longest

from exactqcd.errors import InputError
from exactqcd.formats.captions import caveat_lines, comment, convention_lines, error_lines, heading
from exactqcd.formats.kinds.rational import right_side
from exactqcd.formats.kinds.register import view_of
from exactqcd.formats.kinds.view import View
from exactqcd.formats.lines import break_lines
from exactqcd.results.base import Series
from exactqcd.results.canonical import quarks_text
from exactqcd.results.character import COUPLING_SYMBOLS
from exactqcd.results.hopping.omitted import DoesNotApplyError
from exactqcd.results.notation import MATHEMATICA, TEXT, Piece, Run, flatten, join
from exactqcd.results.rational.coefficient import RationalCoefficient
from exactqcd.results.value import EXACT, Value

TEXT_WIDTH = 100
_STEP = 2
_Z0 = [Piece("+", "Z_0")]


def to_text(series: Series, digits: int, width: int = TEXT_WIDTH, compact: bool = False) -> str:
    """Grouped by cosh terms, below a line that states the theory; with no symbol left, the decimal values too."""
    view = view_of(series, compact)
    equations = view.equations(TEXT, _Z0)
    values, notes = ([], view.legend()) if view.legend() else _values(view, digits)
    lines = comment([*heading(series), *notes], "#")
    for (symbol, order, summands), value in zip_longest(equations, values):
        name = _name(symbol, order)
        lines += text_equation(name, summands, value, width) if view.has_formulas else [f"{name} ~ {_number(value)}"]
    return "\n".join(lines) + "\n"


def _name(symbol: str, order: int) -> str:
    stem = symbol.rstrip("'")
    return f"{stem}_{order}{symbol.removeprefix(stem)}"


def _values(view: View, digits: int) -> tuple[list[Value[Decimal]], list[str]]:
    """One for each equation or none at all, and what there is to say about them."""
    if view.symbols_left():
        return [], []
    try:
        terms = [term for term in (view.series.denominator, *view.series) if term is not None]
        return [term.value(digits) for term in terms], error_lines(view.series)
    except DoesNotApplyError as refusal:
        return [], [f"No digits are given, since {refusal}"]


def equation_lines(name: str, term: RationalCoefficient, digits: int | None) -> list[str]:
    """``name = formula`` within the width; with `digits`, also the decimal value of anything but an integer."""
    return text_equation(name, right_side(term, TEXT, _Z0), term.value(digits) if digits else None, TEXT_WIDTH)


def text_equation(name: str, summands: list[Run], value: Value[Decimal] | None, width: int) -> list[str]:
    margin = len(name) + 3
    first, *rest = break_lines(summands, width - margin, len, _STEP)
    lines = [f"{name} = {first}", *(" " * (margin + _STEP * (line.level - 1)) + str(line) for line in rest)]
    is_integer = not rest and str(first).lstrip("-").isdigit()
    if value is not None and (value.error or not is_integer):
        lines.append(f"{' ' * len(name)} ~ {_number(value)}")
    return lines


def _number(value: Value[Decimal]) -> str:
    return str(value.digits) if value.kind == EXACT else join(TEXT.estimate(value.digits, value.doubt))


def to_sympy_text(series: Series) -> str:
    """One line per order and nothing else, so each line spells out Z_0."""
    # Python and SymPy skip a comment at the end of a line.
    sector = "" if series.quarks is None else f"  # canonical, quarks {quarks_text(series.quarks)}"
    sides = view_of(series).spelt_out()
    return "".join(f"{series.symbol}_{n} = {join(flatten(side))}{sector}\n" for n, side in enumerate(sides))


def to_mathematica(series: Series, name: str) -> str:
    """Definitions of name[n, m, mu] for each order n."""
    view = view_of(series)
    if name in series.theory.symbols or (name.startswith("kappa") and name in view.arguments):
        raise InputError(f"the name {name!r} is that of an argument; choose another")
    symbols, patterns = view.arguments, [f"{symbol}_" for symbol in view.arguments]
    z0, base = f"{name}[{', '.join(['0', *symbols])}]", view.denominator(MATHEMATICA)
    definitions = []
    if base is not None:
        z0, left = (f"{name}Z0[{', '.join(words)}]" if words else f"{name}Z0" for words in (symbols, patterns))
        definitions.append((left, base))
    for n, summands in enumerate(view.coefficients(MATHEMATICA, [Piece("+", z0)])):
        definitions.append((f"{name}[{', '.join([str(n), *patterns])}]", summands))

    kind = f"coefficient of {COUPLING_SYMBOLS[series.coupling]}^k"
    kind = f"exact {kind}" if series.hops is None else f"{kind} in the cut series"
    usage = f"{name}[{', '.join(['k', *symbols])}] is the {kind}, for k = 0 to {series.order}."
    output = [
        f"(* {line} *)" for line in (*heading(series), *convention_lines(series.theory), usage, *caveat_lines(series))
    ]
    # The brackets keep a line end from ending the expression.
    local = ", ".join(f"{symbol} = {value}" for symbol, value in view.abbreviations(MATHEMATICA).items())
    opening, closing = (f"With[{{{local}}}, (", ")]") if local else ("(", ")")
    for left, summands in definitions:
        lines = break_lines(summands, TEXT_WIDTH - 4, len)
        output += ["", f"{left} := {opening}", *(f"    {line}" for line in lines), f"{closing};"]
    return "\n".join(output) + "\n"
