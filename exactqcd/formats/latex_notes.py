"""Plain text in LaTeX. A note may come from a user's file, so nothing of it passes unescaped."""

import re
from collections.abc import Sequence
from fractions import Fraction

from exactqcd.formats.latex_page import parameter_text
from exactqcd.results.cells import exact_text

_ADVICE = re.compile(r"; (?:--|take |raise |ask for ).*")
_SETTING = r"(?:mass|kappa|mu|beta) (?:none|[-+\d/ip*]+(?:,[-+\d/ip*]+)*)"
_PLACE_OR_SYMBOL = re.compile(rf"(\bat {_SETTING}(?:, {_SETTING})*|\|beta\||\b(?:beta|mu|kappa|Z)\b)")
_SYMBOLS = {"|beta|": r"$|\beta|$", "beta": r"$\beta$", "mu": r"$\mu$", "kappa": r"$\kappa$", "Z": "$Z$"}


def escape(text: str) -> str:
    """Characters that the standard fonts lack become "?"."""
    spelt = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$", "|": "$|$"}
    spelt |= {"β": r"$\beta$", "μ": r"$\mu$", "…": r"\dots{}", "±": r"$\pm$"} | {c: "\\" + c for c in "#$%&_{}"}
    return "".join(spelt.get(c, c if c.isascii() and c.isprintable() else "?") for c in text)


def note_sentence(note: str, symbols: Sequence[str | None] = ()) -> str:
    r"""Without its advice on options. `symbols` has one for each mass, μ and β of a row, or None if that never varies.

    >>> print(note_sentence("Z vanishes at mass 1/2, mu 0, beta 1; take a larger mass", ["m", None, r"\beta"]))
    $Z$ vanishes at $m = 0.5$, $\beta = 1$.
    """
    note = _ADVICE.sub("", note).replace("best has no value", "there is no best value")
    parts = _PLACE_OR_SYMBOL.split(note)
    parts[0] = parts[0][:1].upper() + parts[0][1:]
    parts[::2] = map(escape, parts[::2])
    parts[1::2] = (_SYMBOLS.get(part) or _place(part, symbols) for part in parts[1::2])
    return "".join(parts).rstrip(".") + "."


def _place(text: str, symbols: Sequence[str | None]) -> str:
    values = [value for setting in text.split(", ") for value in setting.split()[-1].split(",") if value != "none"]
    if len(values) != len(symbols):
        return escape(text)
    given = [f"${symbol} = {_number(value)}$" for symbol, value in zip(symbols, values, strict=True) if symbol]
    return f"at {', '.join(given) or 'this point'}"


def _number(text: str) -> str:
    is_fraction = re.fullmatch(r"-?\d{1,99}/[1-9]\d{0,99}", text)
    return parameter_text(exact_text(Fraction(text)) if is_fraction else text)
