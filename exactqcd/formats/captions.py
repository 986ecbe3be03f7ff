"""What every format says about a result: theory, lattice, given parameters and conventions."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.theory import SYMBOLIC_FLAVORS, Theory
from exactqcd.results.base import Series
from exactqcd.results.canonical import quarks_text
from exactqcd.results.cells import exact_text
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros

CONVENTION_LINES = (
    "Conventions of arXiv:2508.09891: weight exp(+S), mass term 2 m psibar psi, hopping terms without 1/2,",
    "gauge term (beta/Nc) Re tr U_P, quark chemical potential mu, first extent time, V sites.",
)

LATEX_SYMBOLS = {"Sigma": r"\Sigma", "chi_m": r"\chi_{m}", "chi_mu": r"\chi_{\mu}"}
LATEX_SYMBOLS |= {"P_s": "P_{s}", "P_t": "P_{t}", "Lbar": r"\bar{L}"}


def group_name(theory: Theory) -> str:
    return f"{'SU' if theory.group.special else 'U'}({theory.colours})"


def theory_text(result: Series | Table | Zeros) -> str:
    """Such as ``SU(3), 1 flavour, 2x2 lattice, quarks antiperiodic in time, gamma = 1.5``."""
    values = (f"any {name}" if name == value else f"{name} = {value}" for name, value in anisotropy(result.theory))
    return ", ".join([isotropic_text(result), *values])


def anisotropy(theory: Theory) -> list[tuple[str, str]]:
    """The name and the text of γ and of the ratio, where they are not 1."""
    return [(name, exact_text(value)) for name in ("gamma", "beta_ratio") if (value := getattr(theory, name)) != 1]


def isotropic_text(result: Series | Table | Zeros, lattice: str | None = None, nf: str = SYMBOLIC_FLAVORS) -> str:
    """The theory less its anisotropy, and the lattice. The extents and nf may be spelt anew."""
    theory = result.theory
    lattice = (lattice or extents_text(result.lattice)) + "-site" * (result.lattice.dimension == 1) + " lattice"
    if not theory.has_quarks:
        return f"{group_name(theory)}, pure gauge, {lattice}"
    count = nf if theory.determinant_power == SYMBOLIC_FLAVORS else theory.determinant_power
    flavours = f"{count} {'rooted ' * isinstance(count, Fraction)}flavour{'s' * (count != 1)}"
    return f"{group_name(theory)}, {flavours}, {lattice}, quarks {theory.boundary} in time"


def extents_text(lattice: Lattice, times: str = "x", infinity: str = "inf", power: str = "^{}") -> str:
    """The extents, with a power for infinite ones that follow each other.

    >>> extents_text(Lattice.parse("4x4xinfxinf"))
    '4x4xinf^2'
    """
    parts: list[str] = []
    for extent, run in groupby(lattice.extents):
        count = len(list(run))
        parts += [infinity + power.format(count) * (count > 1)] if extent == math.inf else [str(extent)] * count
    return times.join(parts)


def settings(names: Sequence[str], entries: Sequence[Any]) -> list[tuple[str, str]]:
    """Name and text of each entry that is not its own symbol."""
    return [(name, exact_text(entry)) for name, entry in zip(names, entries, strict=True) if entry != name]


def given(series: Series | Zeros) -> list[tuple[str, str]]:
    theory, parameters = series.theory, series.parameters
    mus = theory.fugacities if series.quarks is None else ()
    return settings(theory.masses + mus, parameters.mass + parameters.mu)


def meaning(result: Series | Table) -> str:
    """Such as ``condensate d(ln Z / V)/dm of flavour 1``."""
    if result.quarks is not None:
        return f"canonical Z ({sector_text(result.quarks, result.theory)})"
    quantity = QUANTITIES[result.quantity]
    return (
        (f"{quantity.name} " if quantity.variable else "")
        + quantity.meaning
        + flavour_text(result)
        + shape_text(result)
    )


def shape_text(result: Series | Table) -> str:
    if result.size is not None:
        return f" with size = {'x'.join(map(str, result.size))}"
    return "" if result.distance is None else f" at distance = {','.join(map(str, result.distance))}"


def sector_text(quarks: tuple[int, ...], theory: Theory) -> str:
    """Such as ``quarks = 3``, ``quarks = 1,2 by flavour`` or ``quarks = 3 in total``."""
    if theory.determinant_power == 1:
        return f"quarks = {quarks_text(quarks)}"
    return f"quarks = {quarks_text(quarks)} {'in total' if len(quarks) == 1 else 'by flavour'}"


def flavour_text(result: Series | Table) -> str:
    if result.of_flavor:
        return f" of flavour {result.of_flavor}"
    is_sum = result.theory.determinant_power not in (0, 1) and result.kind.has_flavors
    return " of all flavours" * is_sum


def headline(result: Series | Table) -> str:
    """One line that states the quantity, the theory and the lattice."""
    if isinstance(result, Table):
        return f"{meaning(result)}: {theory_text(result)}"
    values = "".join(f", {name} = {value}" for name, value in given(result))
    return f"{meaning(result)} = sum_k {result.symbol}_k beta^k: {theory_text(result)}{values}"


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
