"""What LaTeX formulas, tables and figures share: widths in print, parameters, and the document around them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from exactqcd.formats.captions import comment, extents_text, isotropic_text, kappa_denominator
from exactqcd.model.action import C1
from exactqcd.model.theory import Theory
from exactqcd.results.base import Series
from exactqcd.results.cells import anisotropy, exact_text
from exactqcd.results.notation import LATEX, latex_number
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros

CONTINUED = r"\backslash"

# Widths in em in Computer Modern, with the space that TeX puts around operators. A digit is 0.5.
_WIDTHS = {
    **dict.fromkeys(("+", "-", r"\times", r"\pm"), 1.23),
    **dict.fromkeys((r"\cosh", r"\sinh"), 2.24),
    **dict.fromkeys((r"\cos", r"\sin"), 1.68),
    **dict.fromkeys((r"\biggl", r"\biggr"), 0.35),
    **dict.fromkeys((r"\bigl", r"\bigr"), 0.07),
    **dict.fromkeys("()[]", 0.39),
    **dict.fromkeys("{} ", 0.0),
    **dict.fromkeys(("Z", "P", "R", "L", "C", r"\Sigma"), 0.79),
    **dict.fromkeys(("f", "n", "h", "u", r"\gamma", r"\kappa", r"\mu", r"\chi"), 0.63),
    **dict.fromkeys((r"\operatorname", r"\mathrm", r"\bar"), 0.2),
    **{"=": 1.34, "m": 0.88, "W": 1.09, "N": 0.92, "i": 0.35, ".": 0.28, r"\ln": 1.17, r"\exp": 1.87},
}
_GROUP = r"\{((?:[^{}]|\{[^{}]*\})*)\}"
_TOKEN = re.compile(rf"\\frac{_GROUP}{_GROUP}|(?:_{_GROUP})?\^{_GROUP}|_{_GROUP}|(\d+)|(\\[a-zA-Z]+|.)")


class Page(NamedTuple):
    """A fragment or a document, whose text is `width` em wide."""

    standalone: bool
    label: str | None
    width: float

    @classmethod
    def of(cls, standalone: bool, label: str | None, width: float | None) -> "Page":
        """By default a fragment fits the standard classes at 10, 11 and 12 pt, and a document fills an A4 page."""
        return cls(standalone, label, width or (48 if standalone else 32))

    def written(self, comments: Sequence[str], body: Sequence[str], packages: str = "amsmath") -> str:
        if not self.standalone:
            needs = f"Needs the package{'s' * (',' in packages)} {packages.replace(',', ', ')}."
            return "\n".join([*comment([*comments, needs], "%"), *body]) + "\n"
        paper = "a4paper" if self.width <= 52 else f"paperwidth={10 * self.width + 80:g}pt,paperheight=297mm"
        preamble = [
            r"\documentclass[10pt]{article}",
            rf"\usepackage{{{packages}}}",
            rf"\usepackage[{paper},textwidth={10 * self.width:g}pt,vmargin=25mm,hcentering]{{geometry}}",
        ]
        return "\n".join([*comment(comments, "%"), *preamble, r"\begin{document}", *body, r"\end{document}"]) + "\n"


def width_of(formula: str) -> float:
    """The printed width in em, erring on the wide side, of the mathematics that this package writes.

    >>> round(width_of(r"\\frac{1024 m^{8}}{3}"), 2)
    3.57
    """
    total = 0.0
    for numerator, denominator, *scripts, digits, token in _TOKEN.findall(formula):
        if numerator:
            total += max(width_of(numerator), width_of(denominator)) + 0.24
        elif any(scripts):
            total += 0.8 * max(map(width_of, scripts)) + 0.05
        else:
            total += 0.5 * len(digits) if digits else _WIDTHS.get(token, 0.5)
    return total


def parameter_text(value: str) -> str:
    """A symbol, or a number that a line may end in."""
    text = re.sub(r"m\w*", lambda name: LATEX.power(name[0], 1), value) if "m" in value else latex_number(value)
    return re.sub(r"\d{10}(?=\d{10})", r"\g<0>\\hspace{0pt plus 3em}\\allowbreak ", text)


def latex_theory(result: Series | Table | Zeros) -> list[str]:
    """The theory, the lattice and the couplings, for the title of a figure."""
    is_finite = result.lattice.is_finite
    extents = extents_text(result.lattice, "×" if is_finite else r" \times ", r"\infty", "^{{{}}}")
    phrases = isotropic_text(result, extents if is_finite else f"${extents}$", "$N_f$").split(", ")
    return [*phrases, *latex_couplings(result.theory)]


def latex_couplings(theory: Theory) -> list[str]:
    """The anisotropy and c1, where they are numbers other than the usual ones, and the name of a ratio."""
    given = [(r"\gamma" if name == "gamma" else r"\beta_t/\beta", value) for name, value in anisotropy(theory)]
    given += [("c_1", exact_text(theory.gauge_action))] if theory.has_rectangles else []
    symbols = {"gamma": None, C1: None, "beta_ratio": "r"}
    return [f"${name} = {text}$" for name, value in given if (text := symbols.get(value, latex_number(value)))]


def latex_variable(result: Series | Table) -> str:
    """The definition of the hopping parameter, for TeX and for matplotlib."""
    q = 2 * result.lattice.dimension - 1
    if result.variable == "kappa":
        return rf"$\kappa = 1/({kappa_denominator(result)})$"
    return rf"$u = (\sqrt{{m^2 + {q}}} - m)/{q}$" if q > 1 else r"$u = \sqrt{m^2 + 1} - m$"


def notes_on(rows: Sequence[str]) -> list[str]:
    is_continued = any(CONTINUED in row for row in rows)
    return [r"A number that ends in $\backslash$ goes on in the next line."] if is_continued else []
