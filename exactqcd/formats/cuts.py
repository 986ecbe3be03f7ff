"""What every format says about a result with hops: where it is cut, and what its errors mean."""

from exactqcd.formats.captions import headline
from exactqcd.model.request import is_strip
from exactqcd.results.base import Series
from exactqcd.results.cells import exact_text
from exactqcd.results.hopping.symbols import hopping_names
from exactqcd.results.table import Table

_ESTIMATE = "an estimate, not a bound, of what the cut in hops leaves out"
_STRIP_ESTIMATE = "an estimate, not a bound, of the numerical error"
# Readers of tables take "quantity =" as a statement, so they do not compare a sector with the full Z.
_CANONICAL = "quantity = canonical Z, which is the coefficient of exp(quarks Nt mu) in Z"
ANISOTROPY = "Temporal hops have the factor gamma, and plaquettes that hold the time axis beta_ratio times beta"


def heading(result: Series | Table) -> list[str]:
    """The headline, what a sector and the anisotropy are, and where the result is cut in hops."""
    sector = [] if result.quarks is None else [_CANONICAL]
    anisotropic = [] if result.theory.is_isotropic else [ANISOTROPY]
    return [headline(result), *sector, *anisotropic, *cut_lines(result)]


def cut_lines(result: Series | Table) -> list[str]:
    """The hops and the definition of the hopping parameter, if there are any."""
    if result.hops is None:
        return []
    q = 2 * result.lattice.dimension - 1
    u = f"u = (sqrt(m^2 + {q}) - m)/{q}" if q > 1 else "u = sqrt(m^2 + 1) - m"
    definition = "kappa = 1/(2m)" if result.variable == "kappa" else u
    masses = "".join(f"; {name} is {result.variable}({mass})" for name, mass in several_parameters(result))
    return [f"{'For A and B, ' * has_exact_rows(result)}ln Z is cut after {hops_text(result)} in {definition}{masses}"]


def hops_text(result: Series | Table) -> str:
    return f"{result.hops} hop{'s' * (result.hops != 1)}"


def several_parameters(result: Series | Table) -> list[tuple[str, str]]:
    """The name of each hopping parameter in the formulas and its mass, unless there is just the plain one."""
    if isinstance(result, Table) or result.variable is None:
        return []
    names = hopping_names(result.variable, result.parameters)
    return [] if [*names.values()] == [result.variable] else [(name, exact_text(mass)) for mass, name in names.items()]


def error_lines(result: Series | Table, of_coefficients: bool = False) -> list[str]:
    """What kind of error stands beside the values. The bounds of the expansion exact alone need no line."""
    if is_strip(result.theory, result.lattice, result.hops):
        cut = "; it does not cover the cut in beta" * (isinstance(result, Table) and not of_coefficients)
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
    return [
        "A value is that of the cut series, so not all of its digits are those of the full theory.",
        f"The series does not apply where its terms do not fall, as for {small} and at small masses beyond that,",
        "nor at or past the onset in Re mu of baryons (or of mesons, if the flavours differ in mu).",
        "Nothing here checks that. exactqcd table does, and estimates the error.",
    ]


def has_exact_rows(result: Series | Table) -> bool:
    return isinstance(result, Table) and any(row.expansion == "exact" for row in result)
