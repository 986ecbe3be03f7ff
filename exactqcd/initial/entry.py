"""One entry of the initial tensor, as a formula in m, cosh μ, sinh μ, β and the anisotropy, or as a number."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, arb, fmpz, fmpz_poly

from exactqcd.algebra.angles import TimesPi, to_complex_ball
from exactqcd.algebra.numbers import to_fmpq, to_fraction
from exactqcd.algebra.polynomial import Exponents, Polynomial
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError
from exactqcd.initial.edge_tensor import Factor
from exactqcd.model.parameters import Mu, Parameters
from exactqcd.model.theory import Theory, check_numbers
from exactqcd.results import hyperbolic
from exactqcd.results.notation import SYMPY, formula

BITS = 128
OUT_OF_RANGE = "an entry is outside the range of a float; choose a milder mass, mu or beta, or the exact JSON format"


class EntryParameters(NamedTuple):
    """The mass and μ of each flavour, β, γ and the ratio r: each a number or the name of a symbol."""

    mass: tuple[Any, ...]
    mu: tuple[Any, ...]
    beta: Fraction | str
    gamma: Fraction | str = Fraction(1)
    beta_ratio: Fraction | str = Fraction(1)

    @classmethod
    def parse(cls, theory: Theory, mass: Any = None, mu: Any = None, beta: Any = None) -> EntryParameters:
        given = Parameters.symbolic(theory).given(mass, mu)
        coupling = "beta" if beta is None else to_fraction(beta, "beta")
        return cls(given.mass, given.mu, coupling, theory.gamma, theory.beta_ratio)

    def couplings(self, powers: Factor | TensorEntry) -> list[tuple[Any, Fraction]]:
        """Those of β, γ and r that matter, each with its power."""
        pairs = (self.gamma, powers.gamma_power), (self.beta_ratio, powers.ratio_power)
        anisotropic = [(value, n) for value, n in pairs if n and value != 1]
        return [(self.beta, powers.beta_power), *anisotropic] if powers.beta_power else anisotropic

    def need_numbers(self, mass: Sequence[Any], mu: Sequence[Any], beta: Any) -> None:
        """Fail if a symbol is left where the given exponent is not zero."""
        for name, values, used in (("mass", self.mass, mass), ("mu", self.mu, mu), ("beta", [self.beta], [beta])):
            if any(power and isinstance(value, str) for value, power in zip(values, used, strict=True)):
                raise InputError(f"numerical entries need a number for {name}; give --{name}")

    def exponent(self, multiples: Sequence[Fraction]) -> Mu:
        """Σ_f multiples_f μ_f over the flavours whose μ is a number."""
        known = [(n, mu) for n, mu in zip(multiples, self.mu, strict=True) if not isinstance(mu, str)]
        real = sum((n * mu.real for n, mu in known), Fraction(0))
        return Mu(real, sum((n * mu.imag for n, mu in known), Fraction(0)))


def factor_value(factor: Factor, point: EntryParameters) -> complex:
    """The value of a product of roots and exponentials. Roots of a negative coupling are the principal ones."""
    with working_precision(BITS):
        fugacity = to_complex_ball(*point.exponent(factor.mu_multiples)).exp()
        value = fugacity * to_fmpq(factor.rational) * arb(to_fmpq(factor.radicand)).root(8)
        if not factor.radicand or not factor.rational:
            return 0j
        for coupling, power in point.couplings(factor):
            if coupling == 0:
                return 0j
            value *= acb(to_fmpq(coupling)).root(power.denominator) ** power.numerator
        if not sys.float_info.min < abs(value) < sys.float_info.max:
            raise InputError(OUT_OF_RANGE)
        return complex(*(0.0 if part.contains(0) else float(part) for part in (value.real, value.imag)))


@dataclass(frozen=True, repr=False)
class TensorEntry:
    """coefficient · radicand^(1/4) · Π_f m_f^mass_powers[f] · exp(Σ_f mu_multiples[f] μ_f) · β^beta_power.

    In an anisotropic theory, times γ^gamma_power · r^ratio_power; otherwise these two are left at 0.
    With rational weights the radicand is 1 and all exponents are whole numbers.
    """

    theory: Theory
    coefficient: Fraction
    radicand: int
    mass_powers: tuple[int, ...]
    mu_multiples: tuple[Fraction, ...]
    beta_power: Fraction
    gamma_power: Fraction = Fraction(0)
    ratio_power: Fraction = Fraction(0)

    @classmethod
    def of(cls, theory: Theory, colour: int, mass_powers: Sequence[int], legs: Sequence[Factor]) -> TensorEntry:
        """The colour factor, times the powers of 2m, times the factors of the legs."""
        rational = Fraction(colour * 2 ** sum(mass_powers)) * math.prod(leg.rational for leg in legs)
        square = Fraction(math.prod(leg.radicand for leg in legs))
        if not rational or not square:
            zero = Fraction(0)
            return cls(theory, zero, 1, (0,) * theory.flavor_count, (zero,) * theory.flavor_count, zero)
        outside, radicand = _eighth_root_of_square(square)
        multiples = tuple(Fraction(sum(leg.mu_multiples[f] for leg in legs)) for f in range(theory.flavor_count))
        powers = [sum(leg.beta_power for leg in legs)]
        if not theory.is_isotropic:
            powers += [sum(leg.gamma_power for leg in legs), sum(leg.ratio_power for leg in legs)]
        return cls(theory, rational * outside, radicand, tuple(mass_powers), multiples, *map(Fraction, powers))

    def __bool__(self) -> bool:
        return bool(self.coefficient)

    def evaluate(
        self, mass: Any = None, mu: Any = None, beta: Any = None, *, gamma: Any = None, beta_ratio: Any = None
    ) -> Fraction | float | complex:
        """The value: a Fraction when no root or exponential is left, otherwise a float or a complex."""
        point = EntryParameters.parse(self.theory.given(gamma, beta_ratio), mass, mu, beta)
        point.need_numbers(self.mass_powers, self.mu_multiples, self.beta_power)
        couplings = point.couplings(self)
        check_numbers((value for value, _ in couplings), "a numerical entry")
        rational = self.coefficient * math.prod(m**w for m, w in zip(point.mass, self.mass_powers, strict=True) if w)
        if not rational or any(value == 0 for value, _ in couplings):
            return Fraction(0)
        if self.radicand == 1 and not self._roots(point) and not any(point.exponent(self.mu_multiples)):
            return rational * math.prod(value ** int(power) for value, power in couplings)
        powers = self.beta_power, self.mu_multiples, self.gamma_power, self.ratio_power
        value = factor_value(Factor(rational, Fraction(self.radicand**2), *powers), point)
        return value if value.imag else value.real

    def _roots(self, point: EntryParameters) -> list[tuple[Any, Fraction]]:
        """The couplings whose power is not whole, with its fractional part."""
        return [(value, power % 1) for value, power in point.couplings(self) if power % 1]

    def _polynomial(self, point: EntryParameters) -> Polynomial:
        """All but the roots and the given μ. Its variables include names such as ``cosh(mu)``."""
        polynomial = Polynomial.constant(self.coefficient)
        whole = [(value, int(power)) for value, power in point.couplings(self)]
        for value, power in (*zip(point.mass, self.mass_powers, strict=True), *whole):
            base = Polynomial.variable(value) if isinstance(value, str) else Polynomial.constant(value)
            polynomial *= base**power
        for name in {mu for mu in point.mu if isinstance(mu, str)}:
            multiple = sum(n for n, mu in zip(self.mu_multiples, point.mu, strict=True) if mu == name)
            polynomial *= exponential(name, Fraction(multiple))
        return polynomial

    def formula(self, point: EntryParameters | None = None) -> str:
        """Text that `sympy.sympify` reads, with the numbers of `point` put in."""
        point = point or EntryParameters.parse(self.theory)
        polynomial = self._polynomial(point)
        real, imag = point.exponent(self.mu_multiples)
        others = [] if self.radicand == 1 else [f"{self.radicand}**(1/4)"]
        for value, root in self._roots(point):
            base = SYMPY.power(value, 1) if isinstance(value, str) else f"({to_fmpq(value)})"
            others.append(f"{base}**({root})")
        if real or imag:
            unit, multiple = ("I*pi", imag.factor) if isinstance(imag, TimesPi) else ("I", imag)
            others.append(f"exp({formula(Polynomial((unit,), {(0,): real, (1,): multiple}), SYMPY)})")
        text = formula(polynomial, SYMPY)
        return "*".join([f"({text})" if len(polynomial) > 1 else text, *others]) if others and polynomial else text

    def __repr__(self) -> str:
        return self.formula()

    def to_sympy(self) -> Any:
        """The exact SymPy expression, in plain symbols m, mu, beta, gamma and r (m1, mu1, … with several flavours)."""
        import sympy

        functions = {
            sympy.Symbol(f"{function.__name__}({name}{suffix})"): function(sympy.Symbol(name) / divisor)
            for function in (sympy.cosh, sympy.sinh)
            for name in self.theory.fugacities
            for suffix, divisor in (("", 1), ("/2", 2))
        }
        point = EntryParameters.parse(self.theory)
        expression = hyperbolic.to_sympy(self._polynomial(point)).xreplace(functions) * sympy.root(self.radicand, 4)
        for value, root in self._roots(point):
            base = sympy.Symbol(value) if isinstance(value, str) else sympy.Rational(value)
            expression *= base ** sympy.Rational(root)
        return expression

    _sympy_ = to_sympy

    def _repr_latex_(self) -> str:
        import sympy

        return rf"$\displaystyle {sympy.latex(self.to_sympy())}$"


def exponential(name: str, multiple: Fraction) -> Polynomial:
    """exp(n x) = T_n(cosh x) + sinh x U_{n-1}(cosh x), with x = μ, or x = μ/2 for a half-integer multiple.

    >>> formula(exponential("mu", Fraction(-2)))
    '2 cosh(mu)^2 - 2 cosh(mu) sinh(mu) - 1'
    """
    n, x = abs(multiple.numerator), f"{name}/2" if multiple.denominator == 2 else name
    even = fmpz_poly.chebyshev_t(n)
    odd = fmpz_poly.chebyshev_u(n - 1) * (1 if multiple > 0 else -1) if n else fmpz_poly()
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
