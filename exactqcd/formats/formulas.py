"""A series as exact formulas in plain text: for people, for SymPy and for Mathematica."""

from exactqcd.formats.captions import CONVENTION_LINES, headline
from exactqcd.formats.lines import break_lines
from exactqcd.results.coefficient import Coefficient
from exactqcd.results.notation import MATHEMATICA, SYMPY, TEXT, Notation, Piece, Run, enclose, flatten, join
from exactqcd.results.series import Series

TEXT_WIDTH = 100
_STEP = 2


def right_side(coefficient: Coefficient, notation: Notation, z0: Run) -> list[Run]:
    """The summands of a coefficient, with `z0` standing for Z_0."""
    if coefficient.is_logarithm:
        logarithm, volume = notation.call("ln" if notation is TEXT else "log", z0), coefficient.lattice.volume
        return enclose("", [logarithm], f" / {volume}" * (volume > 1))
    summands = notation.summands(coefficient.numerator, coefficient.parameters.potentials)
    if not coefficient.power:
        return summands
    opening, closing = "[]" if notation is TEXT else "()"
    return enclose(opening, summands, f"{closing} / {notation.power(join(z0), coefficient.power)}")


def symbols_left(series: Series) -> list[str]:
    """The symbols on which the coefficients depend."""
    used = {name for term in (*series, series.denominator) if term is not None for name in term.numerator.variables}
    return [name for name in (*series.parameters.mass_symbols, *series.parameters.mu_symbols) if name in used]


def to_text(series: Series, digits: int, width: int = TEXT_WIDTH) -> str:
    """Grouped by cosh terms, below a line that states the theory; with no symbol left, the decimal values too."""
    named = [(f"{series.symbol}_{term.order}", term) for term in series]
    if (z0 := series.denominator) is not None:
        named.insert(0, ("Z_0", z0))
    shown = None if symbols_left(series) else digits
    lines = (line for name, term in named for line in equation_lines(name, term, shown, width))
    return "\n".join([f"# {headline(series)}", *lines]) + "\n"


def equation_lines(name: str, term: Coefficient, digits: int | None, width: int = TEXT_WIDTH) -> list[str]:
    """``name = formula`` within the width; with `digits`, also the decimal value of anything but an integer."""
    margin = len(name) + 3
    first, *rest = break_lines(right_side(term, TEXT, [Piece("+", "Z_0")]), width - margin, len, _STEP)
    lines = [f"{name} = {first}", *(" " * (margin + _STEP * (line.level - 1)) + str(line) for line in rest)]
    is_integer = not rest and str(first).lstrip("-").isdigit()
    if digits and not is_integer:
        lines.append(f"{' ' * len(name)} ~ {term.rounded(digits)}")
    return lines


def to_sympy_text(series: Series) -> str:
    """One line per order and nothing else, so each line spells out Z_0."""
    z0 = series.denominator
    base = flatten(SYMPY.summands(z0.numerator, z0.parameters.potentials)) if z0 is not None else []
    bracketed = [Piece("+", f"({join(base)})")]
    sides = (right_side(term, SYMPY, base if term.is_logarithm else bracketed) for term in series)
    return "".join(f"{series.symbol}_{n} = {join(flatten(side))}\n" for n, side in enumerate(sides))


def to_mathematica(series: Series, name: str) -> str:
    """Definitions of name[n, m, mu] for each order n."""
    symbols = (*series.parameters.mass_symbols, *series.parameters.mu_symbols)
    patterns, z0_call = [f"{symbol}_" for symbol in symbols], f"{name}Z0[{', '.join(symbols)}]" if symbols else ""
    named = [(f"{name}[{', '.join([str(term.order), *patterns])}]", term) for term in series]
    if (z0 := series.denominator) is not None:
        named.insert(0, (f"{name}Z0" + f"[{', '.join(patterns)}]" * bool(symbols), z0))
    usage = f"{name}[{', '.join(['k', *symbols])}] is the exact coefficient of beta^k, for k = 0 to {series.order}."
    output = [f"(* {line} *)" for line in (headline(series), *CONVENTION_LINES, usage)]
    for left, term in named:
        lines = break_lines(right_side(term, MATHEMATICA, [Piece("+", z0_call or f"{name}Z0")]), TEXT_WIDTH - 4, len)
        # The brackets keep a line end from ending the expression.
        output += ["", f"{left} := (", *(f"    {line}" for line in lines), ");"]
    return "\n".join(output) + "\n"
