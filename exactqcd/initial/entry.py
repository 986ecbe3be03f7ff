"""One entry of the initial tensor, as a formula in m, cosh μ, sinh μ and β, or as a number."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, arb, fmpz, fmpz_poly

from exactqcd.algebra.angles import to_complex_ball
from exactqcd.algebra.numbers import to_fmpq, to_fraction
from exactqcd.algebra.polynomial import Exponents, Polynomial
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError
from exactqcd.initial.edge_tensor import Factor
from exactqcd.model.theory import Theory
from exactqcd.results import hyperbolic
from exactqcd.results.notation import SYMPY, formula
from exactqcd.results.parameters import Mu, Parameters

BITS = 128
OUT_OF_RANGE = "an entry is outside the range of a float; choose a milder mass, mu or beta, or the exact JSON format"


class EntryParameters(NamedTuple):
    """The mass and μ of each flavour, and β: each a number or the name of a symbol."""

    mass: tuple[Any, ...]
    mu: tuple[Any, ...]
    beta: Fraction | str

    @classmethod
    def parse(cls, theory: Theory, mass: Any = None, mu: Any = None, beta: Any = None) -> EntryParameters:
        given = Parameters.symbolic(theory).given(mass, mu)
        return cls(given.mass, given.mu, "beta" if beta is None else to_fraction(beta, "beta"))

    def need_numbers(self, mass: Sequence[Any], mu: Sequence[Any], beta: Any) -> None:
        """Fail if a symbol is left where the given exponent is not zero."""
        for name, values, used in (("mass", self.mass, mass), ("mu", self.mu, mu), ("beta", [self.beta], [beta])):
            if any(power and isinstance(value, str) for value, power in zip(values, used, strict=True)):
                raise InputError(f"numerical entries need a number for {name}; give --{name}")

    def exponent(self, multiples: Sequence[Fraction]) -> Mu:
        """Σ_f multiples_f μ_f over the flavours whose μ is a number."""
        known = [(n, mu) for n, mu in zip(multiples, self.mu, strict=True) if not isinstance(mu, str)]
        return Mu(
            sum((n * mu.real for n, mu in known), Fraction(0)), sum((n * mu.imag for n, mu in known), Fraction(0))
        )


def factor_value(factor: Factor, point: EntryParameters) -> complex:
    """The value of a product of roots and exponentials. Roots of a negative β are the principal ones."""
    with working_precision(BITS):
        value = (
            to_complex_ball(*point.exponent(factor.mu_multiples)).exp()
            * to_fmpq(factor.rational)
            * arb(to_fmpq(factor.radicand)).root(8)
        )
        if factor.beta_power and point.beta == 0 or not factor.radicand or not factor.rational:
            return 0j
        if factor.beta_power:
            value *= acb(to_fmpq(point.beta)).root(factor.beta_power.denominator) ** factor.beta_power.numerator
        if not sys.float_info.min < abs(value) < sys.float_info.max:
            raise InputError(OUT_OF_RANGE)
        return complex(*(0.0 if part.contains(0) else float(part) for part in (value.real, value.imag)))


@dataclass(frozen=True, repr=False)
class TensorEntry:
    """coefficient · radicand^(1/4) · Π_f m_f^mass_powers[f] · exp(Σ_f mu_multiples[f] μ_f) · β^beta_power.

    With rational weights the radicand is 1 and all exponents are whole numbers.
    """

    theory: Theory
    coefficient: Fraction
    radicand: int
    mass_powers: tuple[int, ...]
    mu_multiples: tuple[Fraction, ...]
    beta_power: Fraction

    @classmethod
    def of(cls, theory: Theory, colour: int, mass_powers: Sequence[int], legs: Sequence[Factor]) -> TensorEntry:
        """The colour factor, times the powers of 2m, times the factors of the legs."""
        rational = Fraction(colour * 2 ** sum(mass_powers)) * math.prod(leg.rational for leg in legs)
        square = Fraction(math.prod(leg.radicand for leg in legs))
        if not rational or not square:
            return cls(theory, Fraction(0), 1, (0,) * theory.flavors, (Fraction(0),) * theory.flavors, Fraction(0))
        outside, radicand = _eighth_root_of_square(square)
        multiples = tuple(Fraction(sum(leg.mu_multiples[f] for leg in legs)) for f in range(theory.flavors))
        beta_power = Fraction(sum(leg.beta_power for leg in legs))
        return cls(theory, rational * outside, radicand, tuple(mass_powers), multiples, beta_power)

    def __bool__(self) -> bool:
        return bool(self.coefficient)

    def evaluate(self, mass: Any = None, mu: Any = None, beta: Any = None) -> Fraction | float | complex:
        """The value: a Fraction when no root or exponential is left, otherwise a float or a complex."""
        point = EntryParameters.parse(self.theory, mass, mu, beta)
        point.need_numbers(self.mass_powers, self.mu_multiples, self.beta_power)
        rational = self.coefficient * math.prod(m**w for m, w in zip(point.mass, self.mass_powers, strict=True) if w)
        if not rational or self.beta_power and point.beta == 0:
            return Fraction(0)
        if self.radicand == 1 and self.beta_power.denominator == 1 and not any(point.exponent(self.mu_multiples)):
            return rational * (Fraction(point.beta) ** int(self.beta_power) if self.beta_power else 1)
        value = factor_value(Factor(rational, Fraction(self.radicand**2), self.beta_power, self.mu_multiples), point)
        return value if value.imag else value.real

    def _polynomial(self, point: EntryParameters) -> Polynomial:
        """All but the roots and the given μ. Its variables include names such as ``cosh(mu)``."""
        polynomial = Polynomial.constant(self.coefficient)
        for value, power in zip((*point.mass, point.beta), (*self.mass_powers, int(self.beta_power)), strict=True):
            polynomial *= (
                Polynomial.variable(value) if isinstance(value, str) else Polynomial.constant(value)
            ) ** power
        for name in {mu for mu in point.mu if isinstance(mu, str)}:
            polynomial *= exponential(
                name, Fraction(sum(n for n, mu in zip(self.mu_multiples, point.mu, strict=True) if mu == name))
            )
        return polynomial

    def formula(self, point: EntryParameters | None = None) -> str:
        """Text that `sympy.sympify` reads, with the numbers of `point` put in."""
        point = point or EntryParameters.parse(self.theory)
        polynomial = self._polynomial(point)
        real, imag = point.exponent(self.mu_multiples)
        others = [f"{self.radicand}**(1/4)"] * (self.radicand != 1)
        if root := self.beta_power % 1:
            others.append(f"beta**({root})" if point.beta == "beta" else f"({to_fmpq(point.beta)})**({root})")
        if real or imag:
            others.append(f"exp({formula(Polynomial(('I',), {(0,): real, (1,): imag}), SYMPY)})")
        text = formula(polynomial, SYMPY)
        return "*".join([f"({text})" if len(polynomial) > 1 else text, *others]) if others and polynomial else text

    def __repr__(self) -> str:
        return self.formula()

    def to_sympy(self) -> Any:
        """The exact SymPy expression, in plain symbols m, mu and beta (m1, mu1, … with several flavours)."""
        import sympy

        functions = {
            sympy.Symbol(f"{function.__name__}({name}{suffix})"): function(sympy.Symbol(name) / divisor)
            for function in (sympy.cosh, sympy.sinh)
            for name in self.theory.fugacities
            for suffix, divisor in (("", 1), ("/2", 2))
        }
        polynomial = hyperbolic.to_sympy(self._polynomial(EntryParameters.parse(self.theory))).xreplace(functions)
        return polynomial * sympy.root(self.radicand, 4) * sympy.Symbol("beta") ** sympy.Rational(self.beta_power % 1)

    _sympy_ = to_sympy

    def _repr_latex_(self) -> str:
        import sympy

        return rf"$\displaystyle {sympy.latex(self.to_sympy())}$"


def exponential(name: str, multiple: Fraction) -> Polynomial:
    """exp(n x) = T_n(cosh x) + sinh x U_{n-1}(cosh x), with x = μ, or x = μ/2 for a half-integer multiple.

    >>> formula(exponential("mu", Fraction(-2)))
    '2 cosh(mu)^2 - 2 cosh(mu) sinh(mu) - 1'
    """
    n, x = abs(multiple.numerator), name + "/2" * (multiple.denominator == 2)
    even, odd = (
        fmpz_poly.chebyshev_t(n),
        fmpz_poly.chebyshev_u(n - 1) * (1 if multiple > 0 else -1) if n else fmpz_poly(),
    )
    terms: dict[Exponents, fmpz] = {
        (power, sinh): c for sinh, part in enumerate((even, odd)) for power, c in enumerate(part.coeffs())
    }
    return Polynomial((f"cosh({x})", f"sinh({x})"), terms)


@lru_cache(maxsize=4096)
def _eighth_root_of_square(square: Fraction) -> tuple[Fraction, int]:
    """As a rational times the fourth root of an integer that holds no fourth power."""
    outside, radicand = Fraction(1), 1
    for part, sign in ((square.numerator, 1), (square.denominator, -1)):
        for prime, exponent in fmpz(part).factor():
            whole, rest = divmod(sign * exponent // 2, 4)
            outside, radicand = outside * Fraction(int(prime)) ** whole, radicand * int(prime) ** rest
    return outside, radicand
