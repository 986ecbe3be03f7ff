"""What LaTeX formulas and tables share: widths in print, captions and the document around them."""

import re
from collections.abc import Sequence

from exactqcd.formats.captions import (
    extents_text,
    flavour_text,
    has_exact_rows,
    hops_text,
    isotropic_text,
    kappa_denominator,
    latex_quantity,
    several_parameters,
)
from exactqcd.model.action import C1
from exactqcd.results.base import Series
from exactqcd.results.cells import anisotropy, exact_text
from exactqcd.results.notation import LATEX, latex_number
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros

CONTINUED = r"\backslash"

_DEFINITIONS = {
    "condensate": r"\partial_m \ln Z/V",
    "density": r"\partial_\mu \ln Z/V",
    "plaquette": r"\langle \operatorname{Re} \operatorname{tr} U_P \rangle / N_c",
    "chiral-susceptibility": r"\partial_m^2 \ln Z/V",
    "number-susceptibility": r"\partial_\mu^2 \ln Z/V",
    "spatial-plaquette": r"\langle \operatorname{Re} \operatorname{tr} U_P \rangle_s / N_c",
    "temporal-plaquette": r"\langle \operatorname{Re} \operatorname{tr} U_P \rangle_t / N_c",
    "rectangle": r"\langle \operatorname{Re} \operatorname{tr} U_R \rangle / N_c",
    "temporal-hopping": r"\gamma \partial_\gamma \ln Z/V",
    "polyakov": r"\langle \operatorname{tr} P \rangle / N_c",
    "anti-polyakov": r"\langle \operatorname{tr} P^\dagger \rangle / N_c",
    "wilson-loop": r"\langle \operatorname{Re} \operatorname{tr} W \rangle / N_c",
    "meson-correlator": r"\langle \bar\psi\psi(x) \, \bar\psi\psi(y) \rangle",
}
_OF_WILSON_QUARKS = {
    "condensate": r"2 \kappa \langle \operatorname{tr} M^{-1} \rangle / V",
    "chiral-susceptibility": r"\partial_m \Sigma",
}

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
    **{"=": 1.34, "m": 0.88, "W": 1.09, "N": 0.92, "i": 0.35, ".": 0.28, r"\ln": 1.17, r"\exp": 1.87},
}
_GROUP = r"\{((?:[^{}]|\{[^{}]*\})*)\}"
_TOKEN = re.compile(rf"\\frac{_GROUP}{_GROUP}|(?:_{_GROUP})?\^{_GROUP}|_{_GROUP}|(\d+)|(\\[a-zA-Z]+|.)")


def default_width(standalone: bool) -> int:
    """In em. A fragment fits the standard classes at 10, 11 and 12 pt; a document fills an A4 page."""
    return 48 if standalone else 32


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


def describe(result: Series | Table, values: Sequence[tuple[str, str]], expansion: str = "") -> str:
    """A sentence that states the quantity, the theory and the values of parameters."""
    name = result.quantity.replace("-", " ").capitalize() + " " if result.quantity in _DEFINITIONS else ""
    definitions = _DEFINITIONS | _OF_WILSON_QUARKS if result.theory.has_wilson_quarks else _DEFINITIONS
    definition = f" = {definitions[result.quantity]}" if name else ""
    name = {"polyakov": "Polyakov loop ", "anti-polyakov": "Conjugate Polyakov loop "}.get(result.quantity, name)
    if result.quarks is not None:
        name = "Canonical partition function "
    theory = latex_theory(result, r"$\times$")
    parts = [f"{name}${latex_quantity(result)}{definition}{expansion}${flavour_text(result)} for {theory}"]
    for symbol, value in values:
        parts.append(f"${LATEX.power(symbol, 1)} = {parameter_text(value)}$")
    return ", ".join(parts) + "."


def parameter_text(value: str) -> str:
    """A symbol, or a number that a line may end in."""
    text = re.sub(r"m\w*", lambda name: LATEX.power(name[0], 1), value) if "m" in value else latex_number(value)
    return re.sub(r"\d{10}(?=\d{10})", r"\g<0>\\hspace{0pt plus 3em}\\allowbreak ", text)


def latex_theory(result: Series | Table | Zeros, times: str) -> str:
    """The theory and the lattice as text, for TeX and for matplotlib."""
    is_finite = result.lattice.is_finite
    extents = extents_text(result.lattice, times if is_finite else r" \times ", r"\infty", "^{{{}}}")
    parts = [isotropic_text(result, extents if is_finite else f"${extents}$", "$N_f$")]
    for name, value in anisotropy(result.theory):
        symbol = r"\gamma" if name == "gamma" else r"\beta_t/\beta"
        parts.append(f"any ${symbol}$" if name == value else f"${symbol} = {latex_number(value)}$")
    if result.theory.has_rectangles:
        c1 = exact_text(result.theory.gauge_action)
        parts.append("rectangles with " + ("any $c_1$" if c1 == C1 else f"$c_1 = {latex_number(c1)}$"))
    return ", ".join(parts)


def latex_variable(result: Series | Table) -> str:
    """The definition of the hopping parameter, for TeX and for matplotlib."""
    q = 2 * result.lattice.dimension - 1
    if result.variable == "kappa":
        return rf"$\kappa = 1/({kappa_denominator(result)})$"
    return rf"$u = (\sqrt{{m^2 + {q}}} - m)/{q}$" if q > 1 else r"$u = \sqrt{m^2 + 1} - m$"


def describe_cut(result: Series | Table) -> list[str]:
    """A sentence that states the hops and the hopping parameter, if there are any."""
    if result.variable is None:
        return []
    function = LATEX.power(result.variable, 1)
    masses = [
        f"${LATEX.power(name, 1)} = {function}({parameter_text(mass)})$" for name, mass in several_parameters(result)
    ]
    subject = "For A and B, the series" if has_exact_rows(result) else "The series"
    cut = rf"{subject} of $\ln Z$ is cut after {hops_text(result)} in {latex_variable(result)}"
    return [", ".join([cut, *masses]) + "."]


def notes_on(rows: Sequence[str]) -> list[str]:
    is_continued = any(CONTINUED in row for row in rows)
    return [r"A number that ends in $\backslash$ goes on in the next line."] if is_continued else []


def document(header: Sequence[str], body: Sequence[str], width: float, packages: str = "amsmath") -> str:
    """A whole document whose text is `width` em wide, on A4 paper or a wider one."""
    paper = "a4paper" if width <= 52 else f"paperwidth={10 * width + 80:g}pt,paperheight=297mm"
    preamble = [
        r"\documentclass[10pt]{article}",
        rf"\usepackage{{{packages}}}",
        rf"\usepackage[{paper},textwidth={10 * width:g}pt,vmargin=25mm,hcentering]{{geometry}}",
    ]
    return "\n".join([*header, *preamble, r"\begin{document}", *body, r"\end{document}"]) + "\n"
