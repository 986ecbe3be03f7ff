"""The sentences of LaTeX pages and captions: what a result is, for which theory, and what its symbols mean.

`verify` reads the theory and the parameters back from these sentences.
"""

import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

from exactqcd.formats.captions import (
    LATEX_SYMBOLS,
    extents_text,
    group_name,
    has_exact_rows,
    hops_text,
    latex_quantity,
    several_parameters,
)
from exactqcd.formats.latex_page import latex_couplings, latex_variable, parameter_text
from exactqcd.model.action import SYMBOLIC_FLAVORS
from exactqcd.model.theory import Theory
from exactqcd.results.base import Series
from exactqcd.results.character import CHARACTER
from exactqcd.results.hopping.omitted import first_omitted
from exactqcd.results.notation import LATEX
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros

PARENTHESES = "Parentheses give the error in the last digits."

_RE_TR = r"\operatorname{Re} \operatorname{tr}"
_PLAQUETTE = rf"\langle {_RE_TR} U_P \rangle / N_c"
_QUANTITIES = {
    "z": ("partition function", ""),
    "lnz": ("logarithm", ""),
    "condensate": ("chiral condensate", r"\partial_m \ln Z/V"),
    "density": ("quark number density", r"\partial_\mu \ln Z/V"),
    "plaquette": ("mean plaquette", _PLAQUETTE),
    "chiral-susceptibility": ("chiral susceptibility", r"\partial_m^2 \ln Z/V"),
    "number-susceptibility": ("quark number susceptibility", r"\partial_\mu^2 \ln Z/V"),
    "spatial-plaquette": ("mean spatial plaquette", _PLAQUETTE),
    "temporal-plaquette": ("mean temporal plaquette", _PLAQUETTE),
    "rectangle": ("mean rectangle", rf"\langle {_RE_TR} U_R \rangle / N_c"),
    "temporal-hopping": ("temporal hopping term", r"\gamma \partial_\gamma \ln Z/V"),
    "polyakov": ("Polyakov loop", r"\langle \operatorname{tr} U_L \rangle / N_c"),
    "anti-polyakov": ("conjugate Polyakov loop", r"\langle \operatorname{tr} U_L^\dagger \rangle / N_c"),
    "wilson-loop": ("Wilson loop", rf"\langle {_RE_TR} U_W \rangle / N_c"),
    "meson-correlator": ("meson correlator", r"\langle \bar\psi\psi(x) \, \bar\psi\psi(y) \rangle"),
}
_OF_WILSON_QUARKS = {
    "condensate": r"2 \kappa \langle \operatorname{tr} M^{-1} \rangle / V",
    "chiral-susceptibility": r"\partial_m (2 \kappa \langle \operatorname{tr} M^{-1} \rangle / V)",
}
_LETTER = r"(?<![a-zA-Z\\])"
_GLOSSARY = (
    (rf"{_LETTER}V\b", "V", "the number of sites"),
    ("N_c", "N_c", "the number of colours"),
    (r"N_\{?f", "N_f", "the number of flavours"),
    (r"\\psi", r"\psi", "the quark field"),
    (rf"{_LETTER}m(?![a-z_])", "m", "the {mass}"),
    (rf"{_LETTER}m_\{{\d", "m_f", "the {mass} of {flavour} $f$"),
    (rf"{_LETTER}m_\{{v", "m_v", "the mass of the valence quark"),
    (r"\\kappa_\{\d", r"\kappa_f", "the hopping parameter of {flavour} $f$"),
    (r"\\mu(?![a-z_])", r"\mu", "the quark chemical potential"),
    (r"\\mu_\{\d", r"\mu_f", "the chemical potential of {flavour} $f$"),
    (r"\\gamma(?!_a)", r"\gamma", "the factor on temporal hops"),
    (r"\\beta_t", r"\beta_t", "the coupling of the temporal plaquettes"),
    ("U_P", "U_P", "a plaquette"),
    ("U_R", "U_R", "a rectangle of two plaquettes"),
    ("U_L", "U_L", "the product of the links round time"),
    ("U_W", "U_W", "the product of the links round the loop"),
    ("U_a", "U_a", "the hop along axis $a$"),
    (r"\\gamma_a", r"\gamma_a", "a Dirac matrix"),
    ("u_f", "u_f", "the fundamental character coefficient, which is the plaquette of the pure theory in a plane"),
)


def listed(items: Sequence[str], last: str = "and") -> str:
    *first, final = items
    comma = "," if any(" and " in item for item in items) else ""
    return f"{', '.join(first)}{comma} {last} {final}" if first else final


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def quantity_phrase(result: Series | Table, with_symbol: bool = True) -> str:
    """Such as "the chiral condensate Σ = ∂ ln Z/V of flavour 1"."""
    theory, (name, definition) = result.theory, _QUANTITIES[result.quantity]
    definition = _OF_WILSON_QUARKS.get(result.quantity, definition) if theory.has_wilson_quarks else definition
    if theory.has_valence and not theory.has_wilson_quarks:
        definition = r"2 \langle \bar\psi\psi \rangle"
    elif result.of_flavor:
        definition = re.sub(r"\\partial_(m|\\mu)", rf"\\partial_{{\1_{{{result.of_flavor}}}}}", definition)
    symbol = latex_quantity(result) if with_symbol or not definition else ""
    formula = " = ".join(filter(None, [symbol, definition]))
    if result.quarks is not None:
        return f"the canonical {name} ${formula}$ {sector_phrase(result.quarks, theory)}"
    if result.quantity == "lnz":
        return f"the {name} ${formula}$ of the partition function per site"
    phrase = f"the {name} ${formula}$"
    if result.size is not None:
        phrase += f" of extent {result.size[0]} in time and {result.size[1]} in space"
    if result.distance is not None:
        phrase += f" at $y - x = ({','.join(map(str, result.distance))})$"
    if theory.has_valence:
        return f"{phrase} of a valence quark"
    if result.of_flavor:
        return f"{phrase} of {_flavour(theory)} {result.of_flavor}"
    return phrase + (" of all flavours together" if theory.flavors not in (0, 1) and result.kind.has_flavors else "")


def sector_phrase(quarks: tuple[int, ...], theory: Theory) -> str:
    numbers = listed([f"${count}$" for count in quarks])
    if len(quarks) > 1:
        return f"at the net quark numbers {numbers} of the flavours"
    return f"at the {'net' if theory.determinant_power == 1 else 'total'} quark number {numbers}"


def setting_phrase(result: Series | Table | Zeros, values: Sequence[tuple[str, str]]) -> str:
    """The theory, the lattice, and the name and text of each parameter that has a value."""
    theory = result.theory
    extents = extents_text(result.lattice, r"\times", r"\infty", "^{{{}}}")
    lattice = f"${extents}$-site" if result.lattice.dimension == 1 else f"${extents}$"
    kind = f"pure {group_name(theory)} gauge theory"
    if theory.sea:
        count = "$N_f$" if theory.flavors == SYMBOLIC_FLAVORS else str(theory.flavors)
        is_rooted = any(isinstance(species.power, Fraction) and species.power % 1 for species in theory.sea)
        quarks = ("rooted " if is_rooted else "") + ("Wilson" if theory.has_wilson_quarks else "staggered")
        kind = f"{group_name(theory)} gauge theory with {count} flavour{'s' * (count != '1')} of {quarks} quarks"
    given = [f"${LATEX.power(name, 1)} = {parameter_text(value)}$" for name, value in values]
    given += latex_couplings(theory)
    return f"{kind} on the {lattice} lattice" + (f", at {listed(given)}" if given else "")


def coefficient_name(symbol: str, order: int | str) -> str:
    stem, index = re.findall(r"([^_]+)(?:_\{(.*)\})?", LATEX_SYMBOLS.get(symbol, symbol))[0]
    return f"{stem}_{{{index},{order}}}" if index else f"{stem}_{{{order}}}"


def expansion_formula(left: str, symbol: str, series: Series) -> str:
    """`symbol` is that of the coefficients."""
    coupling = "u_f" if series.coupling == CHARACTER else r"\beta"
    if not series.order:
        return f"${left} = {coefficient_name(symbol, 0)} + O({coupling})$"
    terms = rf"\sum_{{k=0}}^{{{series.order}}} {coefficient_name(symbol, 'k')} {coupling}^k"
    return f"${left} = {terms} + O({coupling}^{{{series.order + 1}}})$"


def omitted_term(result: Series | Table) -> str:
    """The order of what the cut in hops leaves out; for Z, in its logarithm."""
    assert result.hops is not None and result.variable is not None
    return f"O({LATEX.power(result.variable, first_omitted(result.hops, result.lattice, result.kind))})"


def hopping_parameter(result: Series | Table) -> str:
    """With the parameter of each mass, if there are several."""
    function = LATEX.power(str(result.variable), 1)
    own = [f"${LATEX.power(name, 1)} = {function}({parameter_text(m)})$" for name, m in several_parameters(result)]
    plain = f"${function}$" if result.theory.has_wilson_quarks else latex_variable(result)
    return plain + (f", that is in {listed(own)}" if own else "")


def cut_sentences(result: Series | Table) -> list[str]:
    if result.hops is None:
        return []
    subject = "For A and B, the series" if has_exact_rows(result) else "The series"
    where = "" if result.quantity in ("z", "lnz") else f" in ${latex_quantity(result)}$"
    return [
        rf"{subject} of $\ln Z$ is cut after {hops_text(result)} in {hopping_parameter(result)}, "
        f"which leaves out ${omitted_term(result)}${where}."
    ]


def action_sentences(result: Series | Table | Zeros) -> list[str]:
    theory, lattice = result.theory, result.lattice
    gauge = rf"(\beta/N_c) {_RE_TR} U_P"
    if theory.has_rectangles:
        gauge = rf"(\beta/N_c) [(1 - 8 c_1) \sum {_RE_TR} U_P + c_1 \sum {_RE_TR} U_R]"
    terms = [f"the gauge term ${gauge}$"]
    if theory.has_quarks and not theory.has_wilson_quarks:
        terms += [r"the mass term $2 m \bar\psi\psi$", "hopping terms without a factor $1/2$"]
    sentences = [f"The weight in the partition function $Z$ is $e^{{+S}}$, where $S$ holds {listed(terms)}."]
    if theory.has_wilson_quarks:
        sentences.append(
            r"Each flavour gives the determinant of $M = 1 - \kappa \sum_a [(1 - \gamma_a) U_a + (1 + \gamma_a) "
            rf"U_a^\dagger]$, with the hopping parameter $\kappa = 1/(2m + {2 * lattice.dimension})$."
        )
    elif theory.sea:
        sentences.append("Each flavour gives one staggered determinant.")
    if theory.has_quarks and lattice.extents[0] != math.inf:
        sentences.append(f"Time is the first extent, and the quarks are {theory.boundary} in time.")
    elif len(set(lattice.extents)) > 1:
        sentences.append("Time is the first extent.")
    return sentences


def glossary(texts: Iterable[str], theory: Theory) -> str:
    """A sentence that defines those symbols that the texts use."""
    text = " ".join(texts)
    words = {"mass": "bare quark mass" if theory.has_wilson_quarks else "quark mass", "flavour": _flavour(theory)}
    (symbol, meaning), *others = (entry[1:] for entry in _GLOSSARY if re.search(entry[0], text))
    items = [f"${symbol}$ is {meaning}", *(f"${symbol}$ {meaning}" for symbol, meaning in others)]
    return f"Here {listed([item.format(**words) for item in items])}."


def _flavour(theory: Theory) -> str:
    return "species" if theory.has_unlike_species else "flavour"
