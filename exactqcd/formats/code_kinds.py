"""What generated code holds for each kind of series: its tables, its part of the template, and its words."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.formats.code_tables import CodeTables, to_tables
from exactqcd.model.theory import SYMBOLIC_FLAVORS
from exactqcd.results.hopping.series import HoppingSeries
from exactqcd.results.hopping.symbols import FUNCTIONS, hopping_names
from exactqcd.results.series import Series


class Program(NamedTuple):
    """`kind` names the templates that make a coefficient of the `tables`, and `fields` fills them in.

    They get the `reals`, each a symbol among the function's arguments or a number. `undefined` says where there
    is no value, and `accuracy` is a remark beyond that on the sums.
    """

    kind: str
    tables: CodeTables
    reals: Sequence[Fraction | str]
    fields: dict[str, Any]
    undefined: str
    accuracy: str = ""
    denominator_powers: Sequence[int] = ()


def program_for(series: Series) -> Program:
    return _hopping(series) if isinstance(series, HoppingSeries) else _whole(series)


def _whole(series: Series) -> Program:
    """The polynomials are the numerators and then Z_0, in the masses and the anisotropy."""
    z0, masses = series.denominator, series.parameters.mass_symbols + series.theory.symbols
    polynomials = [term.base if term.is_logarithm else term.numerator for term in series]
    polynomials.append(Polynomial() if z0 is None else z0.numerator)
    tables, fields = to_tables(polynomials, masses, series.parameters), {"log_volume": series[0].form.log_divisor}
    undefined = "where Z_0 vanishes in a denominator or logarithm"
    return Program("whole", tables, masses, fields, undefined, denominator_powers=[term.power for term in series])


def _hopping(series: HoppingSeries) -> Program:
    """The polynomials are those of the formulas and then ln Z_0, in five factors for each mass, nf, γ and r."""
    formulas, names = series.observable.formulas(series.parameters), hopping_names(series.variable, series.parameters)
    factors = [factor for name in names.values() for factor in (name, *(f"{f}_{name}" for f in FUNCTIONS))]
    polynomials = [*(formula.polynomial for formula in formulas), formulas[0].exponent]
    tables = to_tables(polynomials, [*factors, SYMBOLIC_FLAVORS, *series.theory.symbols], series.parameters)
    is_kappa, has_nf = series.variable == "kappa", series.theory.flavors == SYMBOLIC_FLAVORS
    logarithms = {"lnz": 1, "z": len(series)}.get(series.quantity, 0)
    fields = {"is_kappa": int(is_kappa), "branches": formulas[0].free_energy.branches, "logarithms": logarithms}
    undefined = "for arguments that are not finite"
    if is_kappa:
        undefined = "at m = 0" + ", for m < 0 if the coefficient holds ln(kappa)" * bool(logarithms)
    accuracy = "Z_0 is an exponential, so an absolute error of its exponent is a relative error of the result."
    reals = [*names, SYMBOLIC_FLAVORS if has_nf else Fraction(1), *series.theory.symbols]
    fields["plain"] = len(reals) - len(names)
    return Program("hopping", tables, reals, fields, undefined, accuracy * (series.quantity == "z"))
