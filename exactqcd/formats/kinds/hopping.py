"""A series that is cut in the hopping parameter."""

from fractions import Fraction

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.formats.code_tables import Code, to_tables
from exactqcd.formats.kinds.view import View
from exactqcd.formats.stored.entries import Document
from exactqcd.formats.stored.hopping import write_hopping_series
from exactqcd.model.theory import SYMBOLIC_FLAVORS
from exactqcd.results.hopping.estimates import symbols_for_estimates
from exactqcd.results.hopping.series import HoppingSeries
from exactqcd.results.hopping.symbols import FUNCTIONS, hopping_names
from exactqcd.results.notation import SYMPY, Notation, Piece, Run, SympyNotation, join


class HoppingView(View):
    series: HoppingSeries

    @property
    def arguments(self) -> tuple[str, ...]:
        has_nf = self.series.theory.determinant_power == SYMBOLIC_FLAVORS
        return (*super().arguments, SYMBOLIC_FLAVORS) if has_nf else super().arguments

    def coefficients(self, notation: Notation, z0: Run | None) -> list[list[Run]]:
        formulas = self.series.observable.formulas(self.series.parameters)
        return [formula.summands(notation, z0 if n else None) for n, formula in enumerate(formulas)]

    def spelt_out(self) -> list[list[Run]]:
        names = hopping_names(self.series.variable, self.series.parameters)
        given = {name: self._exact_parameter(mass) for mass, name in names.items() if not isinstance(mass, str)}
        return self.coefficients(_WithValues(given), None)

    def abbreviations(self, notation: Notation) -> dict[str, str]:
        names = hopping_names(self.series.variable, self.series.parameters)
        return {name: self._parameter(mass, notation) for mass, name in names.items()}

    def _parameter(self, mass: Fraction | str, notation: Notation) -> str:
        """The hopping parameter, in a form that has no cancellation at a positive mass."""
        m = mass if isinstance(mass, str) else f"({_number(mass)})"
        if self.series.variable == "kappa":
            return f"1/(2*{m})"
        square = [Piece("+", notation.power(m, 2)), Piece("+", str(self.series.observable.free_energy.branches))]
        return f"1/({m} + {join(notation.call('sqrt', square))})"

    def _exact_parameter(self, mass: Fraction) -> str:
        """For SymPy, in the form that `to_sympy` gives it."""
        if self.series.variable == "kappa":
            return _number(1 / (2 * mass))
        q = self.series.observable.free_energy.branches
        return join([Piece("+", f"sqrt({_number((mass**2 + q) / q**2)})"), *SYMPY.monomial(to_fmpq(-mass / q))])

    def symbols_left(self) -> list[str]:
        return symbols_for_estimates(self.series.theory, self.series.lattice, self.series.parameters, self.series.kind)

    def stored(self) -> Document:
        return write_hopping_series(self.series)

    def code(self) -> Code:
        """The polynomials are those of the formulas and then ln Z_0, in five factors for each mass, nf, γ and r."""
        series = self.series
        formulas, names = (
            series.observable.formulas(series.parameters),
            hopping_names(series.variable, series.parameters),
        )
        factors = [factor for name in names.values() for factor in (name, *(f"{f}_{name}" for f in FUNCTIONS))]
        polynomials = [*(formula.polynomial for formula in formulas), formulas[0].exponent]
        tables = to_tables(polynomials, [*factors, SYMBOLIC_FLAVORS, *series.theory.symbols], series.parameters)
        is_kappa, has_nf = series.variable == "kappa", series.theory.determinant_power == SYMBOLIC_FLAVORS
        logarithms = {"lnz": 1, "z": len(series)}.get(series.quantity, 0)
        fields = {"is_kappa": int(is_kappa), "branches": formulas[0].free_energy.branches, "logarithms": logarithms}
        undefined = "for arguments that are not finite"
        if is_kappa:
            undefined = "at m = 0, for m < 0 if the coefficient holds ln(kappa)" if logarithms else "at m = 0"
        accuracy = "Z_0 is an exponential, so an absolute error of its exponent is a relative error of the result."
        reals = [*names, SYMBOLIC_FLAVORS if has_nf else Fraction(1), *series.theory.symbols]
        fields["plain"] = len(reals) - len(names)
        return Code("hopping", tables, reals, fields, undefined, accuracy if series.quantity == "z" else "")


def _number(value: Fraction) -> str:
    return join(SYMPY.monomial(to_fmpq(value)))


class _WithValues(SympyNotation):
    """With expressions in place of some symbols."""

    def __init__(self, values: dict[str, str]) -> None:
        self._values = values

    def power(self, name: str, exponent: int) -> str:
        return super().power(f"({self._values[name]})" if name in self._values else name, exponent)
