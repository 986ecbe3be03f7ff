"""One exact coefficient of a series in β."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from exactqcd.algebra.angles import Angle, TimesPi, at_root_of_unity
from exactqcd.algebra.numbers import to_fraction
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError
from exactqcd.model.parameters import FIXED, Parameters, common_unit, multiple_of
from exactqcd.model.theory import Theory
from exactqcd.results.base import Coefficient
from exactqcd.results.combined.frame import Frame
from exactqcd.results.combined.quotients import Quotient
from exactqcd.results.combined.terms import CutTerm, Rules
from exactqcd.results.evaluation import rational_parts, rational_ratio, series_evaluator
from exactqcd.results.forms import Form, expansion_b
from exactqcd.results.hyperbolic import sympy_potentials, to_sympy
from exactqcd.results.notation import LATEX, Notation, formula
from exactqcd.results.numbers import PartialSum
from exactqcd.results.rounding import ZERO, Rounded
from exactqcd.results.value import Value

ONE = Polynomial.constant(1)


@dataclass(frozen=True, eq=False, repr=False)
class RationalCoefficient(Coefficient):
    """The coefficient of β^order: numerator / Z_0^power, or ln(Z_0) / V if `is_logarithm`.

    How a renderer reads it:

    - `is_logarithm` (only f_0, unless Z_0 is 1): ln(Z_0) / `lattice.volume`, on the principal branch.
    - Otherwise `numerator` / `base`^`power`, where `base` is Z_0. `power` is 0 for Z_n, for zero, and wherever
      Z_0 is a rational number, which is then part of the numerator.
    - Both are polynomials in `parameters.variables`: given masses are substituted, and given chemical potentials
      appear through the two fugacities of `parameters.potentials`. So ``notation.formula(c.numerator, TEXT,
      c.parameters.potentials)`` prints it. With no symbol left, `rounded(digits)` is the decimal value.
    """

    numerator: Polynomial
    base: Polynomial = ONE
    power: int = 0
    is_logarithm: bool = False

    def __post_init__(self) -> None:
        for part in ("numerator", "base"):
            object.__setattr__(self, part, self.parameters.reduced(getattr(self, part)))
        if (self.power or self.is_logarithm) and not self.base:
            raise InputError(
                "Z_0 vanishes at these parameters, so ln Z and its derivatives have no series in beta; "
                "choose another mass or mu"
            )
        if self.power and not (self.numerator and self.base.variables):
            if self.numerator:
                object.__setattr__(self, "numerator", self.numerator * self.base**-self.power)
            object.__setattr__(self, "power", 0)
        if self.is_logarithm and self.base == ONE:
            object.__setattr__(self, "is_logarithm", False)

    @property
    def form(self) -> Form:
        return Form(self.numerator, self.base, self.power, self.lattice.volume if self.is_logarithm else 0)

    def _at(self, target: Parameters, theory: Theory) -> Self:
        parts = (part.substitute(self.theory.values_in(theory)) for part in (self.numerator, self.base))
        numerator, base = (self.parameters.specialise(part, target) for part in parts)
        return replace(self, theory=theory, parameters=target, numerator=numerator, base=base)

    def _error(self) -> float:
        return 0.0

    def value(self, digits: int) -> Value[Decimal]:
        number = self.evaluate(digits=digits)
        return Value(number.real, number.imag, ZERO)

    @staticmethod
    def summed(terms: Sequence["RationalCoefficient"]) -> PartialSum:
        return _SumOfForms([term.form for term in terms], terms[0].parameters)

    @property
    def _length(self) -> int:
        return len(self.numerator)

    def _frame(self) -> Frame:
        return Frame(self.theory, self.lattice, self.parameters, self.parameters.units, self.theory.has_quarks)

    def _term(self, rules: Rules, units: Mapping[str, Any]) -> CutTerm:
        top, base = (Quotient(part.substitute(units)) for part in (self.numerator, self.base))
        if self.is_logarithm:
            return CutTerm(Quotient(rules.log_of(base) / self.lattice.volume))
        return CutTerm(top * base**-self.power)

    def to_sympy(self) -> Any:
        """The exact SymPy expression, in plain symbols m, mu (m1, mu1, … with several flavours), gamma, r and c1."""
        import sympy

        given = sympy_potentials(self.parameters.potentials)
        if self.is_logarithm:
            return sympy.log(to_sympy(self.base, given)) / self.lattice.volume
        numerator = to_sympy(self.numerator, given)
        return numerator / to_sympy(self.base, given) ** self.power if self.power else numerator

    def _formula(self, notation: Notation, z0: str | None = None) -> str:
        top, potentials = self.numerator, self.parameters.potentials
        if not (self.power or self.is_logarithm):
            return formula(top, notation, potentials)
        text, volume = z0 or formula(self.base, notation, potentials), self.lattice.volume
        base = z0 or (rf"\left({text}\right)" if notation is LATEX else f"({text})")
        if self.is_logarithm:
            return rf"\frac{{1}}{{{volume}}} \ln {base}" if notation is LATEX else f"ln({text}) / {volume}"
        if notation is LATEX:
            return rf"\frac{{{formula(top, LATEX, potentials)}}}{{{base}^{{{self.power}}}}}".replace("^{1}}", "}")
        return f"({formula(top, notation, potentials)}) / {notation.power(base, self.power)}"

    def __eq__(self, other: object) -> bool:
        if isinstance(other, numbers.Rational):
            value = Polynomial.constant(Fraction(other))
            other = replace(self, numerator=value, base=ONE, power=0, is_logarithm=False)
        if not isinstance(other, RationalCoefficient):
            return NotImplemented
        try:
            units = [common_unit(pair) for pair in zip(self._units, other._units, strict=True)]
        except InputError:  # a root of unity and a transcendental number
            return False
        a, b = self._in_units(units), other._in_units(units)

        def same(left: Polynomial, right: Polynomial) -> bool:
            return not at_root_of_unity(left - right, FIXED[1], units[1])

        if a.log_divisor or b.log_divisor:
            return a[2:] == b[2:] and same(a.numerator, b.numerator) and same(a.base, b.base)
        if a.base == b.base and a.power == b.power:
            return same(a.numerator, b.numerator)
        return same(a.numerator * b.base**b.power, b.numerator * a.base**a.power)

    @property
    def _units(self) -> list[Angle]:
        """Those of the given chemical potentials, as far as the value depends on them."""
        used = {*self.numerator.variables, *(self.base.variables if self.power or self.is_logarithm else ())}
        return [unit if name in used else Fraction(0) for name, unit in zip(FIXED, self.parameters.units, strict=True)]

    def _in_units(self, units: list[Angle]) -> Form:
        """The form, with given chemical potentials measured in these."""
        powers = {
            name: Polynomial.variable(name) ** multiple_of(own, unit)
            for name, own, unit in zip(FIXED, self._units, units, strict=True)
            if own and own != unit
        }
        numerator, base, power, log_divisor = self.form
        if powers:
            numerator, base = numerator.substitute(powers), base.substitute(powers)
        return Form(numerator, base, power, log_divisor)

    def __hash__(self) -> int:
        # The ratio of the leading terms does not depend on how a quotient is written.
        kept = FIXED[1:] if isinstance(self.parameters.units[1], TimesPi) else ()
        top, bottom = _leading(self.numerator, kept), _leading(self.base, kept) ** self.power
        ratio = rational_ratio(top, bottom, self.parameters)
        return hash(None if ratio is None else to_fraction(ratio))


def _leading(polynomial: Polynomial, kept: tuple[str, ...]) -> Polynomial:
    """The coefficient, a polynomial in the `kept` variables, of the highest monomial in the others."""
    others = [name for name in polynomial.variables if name not in kept]
    terms, count = polynomial.terms([*others, *kept]), len(others)
    highest = next(iter(terms), ())[:count]
    return Polynomial(kept, {powers[count:]: value for powers, value in terms.items() if powers[:count] == highest})


class _SumOfForms:
    def __init__(self, forms: Sequence[Form], parameters: Parameters) -> None:
        self._evaluator = series_evaluator(forms, parameters)
        self.variables = self._evaluator.variables

    def rounded(self, point: Parameters, beta: Fraction, digits: int) -> Rounded:
        return self._evaluator.rounded(expansion_b, point, beta, digits)

    def rational(self, point: Parameters, beta: Fraction) -> Fraction | None:
        form = self._evaluator.exact(expansion_b, point, beta)
        real, imag = rational_parts(form, point)
        if real is not None and imag == 0 and (not form.log_divisor or form.base == Polynomial.constant(1)):
            return to_fraction(real)
        return None
