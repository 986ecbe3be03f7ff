"""What every format says about a result: theory, lattice, parameters, conventions, its cut in hops and its errors."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import Any

from exactqcd.model.action import C1, SYMBOLIC_FLAVORS
from exactqcd.model.kappa import as_given, is_from_kappa
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.request import is_strip
from exactqcd.model.theory import Theory
from exactqcd.results.base import Series
from exactqcd.results.canonical import quarks_text
from exactqcd.results.cells import anisotropy, exact_text
from exactqcd.results.character import CHARACTER, COUPLING_SYMBOLS
from exactqcd.results.hopping.symbols import hopping_names
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros

CONVENTION_LINES = (
    "Conventions of arXiv:2508.09891: weight exp(+S), mass term 2 m psibar psi, hopping terms without 1/2,",
    "gauge term (beta/Nc) Re tr U_P, quark chemical potential mu, first extent time, V sites.",
)
CHARACTER_LINE = "uf is the character coefficient c_f/(Nc c_0) at beta, the plaquette of the pure gauge theory on inf^2"
RECTANGLES = "The gauge term is (beta/Nc) [(1 - 8 c1) Re tr U_P + c1 Re tr U_R], summed over plaquettes and rectangles"
WILSON_MATRIX = "Each flavour has det M, with M = 1 - kappa sum_a [(1 - gamma_a) U_a + (1 + gamma_a) U_a^dagger]"
_WILSON_MEANINGS = {"condensate": "<2 kappa tr M^-1> / V", "chiral-susceptibility": "d(condensate)/dm"}

LATEX_SYMBOLS = {"Sigma": r"\Sigma", "chi_m": r"\chi_{m}", "chi_mu": r"\chi_{\mu}"}

_ESTIMATE = "an estimate, not a bound, of what the cut in hops leaves out"
_STRIP_ESTIMATE = "an estimate, not a bound, of the numerical error"
# Readers of tables take "quantity =" as a statement, so they do not compare a sector with the full Z.
_CANONICAL = "quantity = canonical Z, which is the coefficient of exp(quarks Nt mu) in Z"
ANISOTROPY = "Temporal hops have the factor gamma, and plaquettes that hold the time axis beta_ratio times beta"
LATEX_SYMBOLS |= {"P_s": "P_{s}", "P_t": "P_{t}", "Lbar": r"\bar{L}"}


def group_name(theory: Theory) -> str:
    return f"{'SU' if theory.group.special else 'U'}({theory.colours})"


def theory_text(result: Series | Table | Zeros) -> str:
    """Such as ``SU(3), 1 flavour, 2x2 lattice, quarks antiperiodic in time, gamma = 1.5``."""
    theory, c1 = result.theory, exact_text(result.theory.gauge_action)
    rectangles = ["any c1" if c1 == C1 else f"c1 = {c1}"] if theory.has_rectangles else []
    return ", ".join([isotropic_text(result), *anisotropy_texts(theory), *rectangles])


def anisotropy_texts(theory: Theory) -> list[str]:
    return [f"any {name}" if name == value else f"{name} = {value}" for name, value in anisotropy(theory)]


def isotropic_text(result: Series | Table | Zeros, lattice: str | None = None, nf: str = SYMBOLIC_FLAVORS) -> str:
    """The theory less its couplings, and the lattice. The extents and nf may be spelt anew."""
    theory = result.theory
    extents = lattice or extents_text(result.lattice)
    lattice = f"{extents}-site lattice" if result.lattice.dimension == 1 else f"{extents} lattice"
    if not theory.has_quarks:
        return f"{group_name(theory)}, pure gauge, {lattice}"
    count = nf if theory.flavors == SYMBOLIC_FLAVORS else theory.flavors
    is_fraction = any(isinstance(species.power, Fraction) for species in theory.species)
    words = [str(count), "rooted" if is_fraction else "", "Wilson" if theory.has_wilson_quarks else ""]
    flavours = " ".join([*filter(None, words), "flavour" if count == 1 else "flavours"])
    if theory.has_valence:
        flavours += ", a valence quark"
    return f"{group_name(theory)}, {flavours}, {lattice}, quarks {theory.boundary} in time"


def extents_text(lattice: Lattice, times: str = "x", infinity: str = "inf", power: str = "^{}") -> str:
    """The extents, with a power for infinite ones that follow each other.

    >>> extents_text(Lattice.parse("4x4xinfxinf"))
    '4x4xinf^2'
    """
    parts: list[str] = []
    for extent, run in groupby(lattice.extents):
        count, name = len(list(run)), infinity if extent == math.inf else str(extent)
        parts += [infinity + power.format(count)] if extent == math.inf and count > 1 else [name] * count
    return times.join(parts)


def settings(names: Sequence[str], entries: Sequence[Any]) -> list[tuple[str, str]]:
    """Name and text of each entry that is not its own symbol."""
    return [(name, exact_text(entry)) for name, entry in zip(names, entries, strict=True) if entry != name]


def given(series: Series | Zeros) -> list[tuple[str, str]]:
    theory, parameters = series.theory, series.parameters
    mus = theory.fugacities if series.quarks is None else ()
    pairs = zip(theory.masses, parameters.mass, strict=True)
    names = [name.replace("m", "kappa") if is_from_kappa(mass) else name for name, mass in pairs]
    return settings([*names, *mus], [*map(as_given, parameters.mass), *parameters.mu])


def definition(result: Series | Table) -> str:
    own = _WILSON_MEANINGS if result.theory.has_wilson_quarks else {}
    return own.get(result.quantity, QUANTITIES[result.quantity].meaning)


def convention_lines(theory: Theory) -> list[str]:
    """The paper's, as far as the action is that of the paper."""
    if theory.is_papers_action:
        return list(CONVENTION_LINES)
    mass = "" if theory.has_wilson_quarks else " mass term 2 m psibar psi, hopping terms without 1/2,"
    gauge = "" if theory.has_rectangles else "gauge term (beta/Nc) Re tr U_P, "
    return [f"Conventions: weight exp(+S),{mass}", f"{gauge}quark chemical potential mu, first extent time, V sites."]


def meaning(result: Series | Table) -> str:
    """Such as ``condensate d(ln Z / V)/dm of flavour 1``."""
    if result.quarks is not None:
        return f"canonical Z ({sector_text(result.quarks, result.theory)})"
    quantity = QUANTITIES[result.quantity]
    text = definition(result) + flavour_text(result)
    if result.size is not None:
        text += f" with size = {'x'.join(map(str, result.size))}"
    elif result.distance is not None:
        text += f" at distance = {','.join(map(str, result.distance))}"
    return f"{quantity.name} {text}" if quantity.variable else text


def sector_text(quarks: tuple[int, ...], theory: Theory) -> str:
    """Such as ``quarks = 3``, ``quarks = 1,2 by flavour`` or ``quarks = 3 in total``."""
    if theory.determinant_power == 1:
        return f"quarks = {quarks_text(quarks)}"
    return f"quarks = {quarks_text(quarks)} {'in total' if len(quarks) == 1 else 'by flavour'}"


def flavour_text(result: Series | Table) -> str:
    if result.theory.has_valence:
        return " of the valence quark" + (f" (flavour {result.of_flavor})" if result.of_flavor else "")
    if result.of_flavor:
        return f" of flavour {result.of_flavor}"
    is_sum = result.theory.flavors not in (0, 1) and result.kind.has_flavors
    return " of all flavours" if is_sum else ""


def headline(result: Series | Table) -> str:
    """One line that states the quantity, the theory and the lattice."""
    if isinstance(result, Table):
        return f"{meaning(result)}: {theory_text(result)}"
    values = "".join(f", {name} = {value}" for name, value in given(result))
    term = f"{result.symbol}_k {COUPLING_SYMBOLS[result.coupling]}^k"
    return f"{meaning(result)} = sum_k {term}: {theory_text(result)}{values}"


def latex_quantity(result: Series | Table) -> str:
    """The quantity's symbol, for TeX and for matplotlib."""
    if result.quantity == "lnz":
        return r"\ln Z/V"
    if result.quarks is not None:
        return rf"Z^{{(\mathrm{{quarks}}\,=\,{quarks_text(result.quarks)})}}"
    symbol = QUANTITIES[result.quantity].symbol
    steps = result.size or result.distance
    flavour = f"^{{({result.of_flavor})}}" if result.of_flavor else ""
    return LATEX_SYMBOLS.get(symbol, symbol) + flavour + (f"({','.join(map(str, steps))})" if steps else "")


def comment(lines: Sequence[str], mark: str) -> list[str]:
    """The lines as comments, whatever line ends they hold."""
    parts = [part for line in lines for part in line.splitlines() or [""]]
    return [f"{mark} {part}".rstrip() for part in parts]


def heading(result: Series | Table) -> list[str]:
    """The headline, what a sector and the anisotropy are, and where the result is cut in hops."""
    sector = [] if result.quarks is None else [_CANONICAL]
    anisotropic = [] if result.theory.is_isotropic else [ANISOTROPY]
    coupling = [CHARACTER_LINE] if isinstance(result, Series) and result.coupling == CHARACTER else []
    action = [RECTANGLES] if result.theory.has_rectangles else []
    action += [WILSON_MATRIX] if result.theory.has_wilson_quarks else []
    return [headline(result), *action, *coupling, *sector, *anisotropic, *cut_lines(result)]


def cut_lines(result: Series | Table) -> list[str]:
    """The hops and the definition of the hopping parameter, if there are any."""
    if result.hops is None:
        return []
    q = 2 * result.lattice.dimension - 1
    u = f"u = (sqrt(m^2 + {q}) - m)/{q}" if q > 1 else "u = sqrt(m^2 + 1) - m"
    parameter = f"kappa = 1/({kappa_denominator(result)})" if result.variable == "kappa" else u
    masses = "".join(f"; {name} is {result.variable}({mass})" for name, mass in several_parameters(result))
    subject = "For A and B, ln Z" if has_exact_rows(result) else "ln Z"
    return [f"{subject} is cut after {hops_text(result)} in {parameter}{masses}"]


def kappa_denominator(result: Series | Table) -> str:
    return f"2m + {2 * result.lattice.dimension}" if result.theory.has_wilson_quarks else "2m"


def hops_text(result: Series | Table) -> str:
    return "1 hop" if result.hops == 1 else f"{result.hops} hops"


def several_parameters(result: Series | Table) -> list[tuple[str, str]]:
    """The name of each hopping parameter in the formulas and its mass, unless there is just the plain one."""
    if isinstance(result, Table) or result.variable is None:
        return []
    names = hopping_names(result.variable, result.parameters)
    named = [(name, exact_text(mass)) for mass, name in names.items() if not is_from_kappa(mass)]
    return [] if [*names.values()] == [result.variable] else named


def error_lines(result: Series | Table, of_coefficients: bool = False) -> list[str]:
    """What kind of error stands beside the values. The bounds of the expansion exact alone need no line."""
    if isinstance(result, Table) and result.has_best:
        rows = tuple(row for row in result if row.expansion != "best")
        others = error_lines(replace(result, rows=rows)) if rows else []
        return [*(line.replace("The error", "The error of A and B") for line in others), *result.best_lines]
    if is_strip(result.theory, result.lattice, result.hops):
        cut = "; it does not cover the cut in beta" if isinstance(result, Table) and not of_coefficients else ""
        return [f"The error is {_STRIP_ESTIMATE}{cut}"]
    if result.hops is None:
        return []
    if isinstance(result, Series) or of_coefficients:
        return [f"The error is {_ESTIMATE}"]
    if not has_exact_rows(result):
        return [f"The error is {_ESTIMATE}; it does not cover the cut in beta"]
    return [
        f"In the rows of A and B the error is {_ESTIMATE}; it does not cover the cut in beta",
        "In the rows of exact the error is a proven bound",
    ]


def caveat_lines(series: Series) -> list[str]:
    """For functions that others call, which give a value wherever they can."""
    if series.hops is None:
        return []
    small = f"m <= sqrt({2 * series.lattice.dimension - 1})" if series.variable == "kappa" else "m <= 0"
    where = f"for {small} and at small masses beyond that"
    if series.theory.has_wilson_quarks:
        where = f"near and past the critical kappa, which is 1/sqrt({4 * series.lattice.dimension}) at beta = 0"
    return [
        "A value is that of the cut series, so not all of its digits are those of the full theory.",
        f"The series does not apply where its terms do not fall, as {where},",
        "nor at or past the onset in Re mu of baryons (or of mesons, if the flavours differ in mu).",
        "Nothing here checks that. exactqcd table does, and estimates the error.",
    ]


def has_exact_rows(result: Series | Table) -> bool:
    return isinstance(result, Table) and any(row.order is None for row in result)
