"""A formula with hops as text, as a SymPy expression and as a number."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from flint import acb, arb

from exactqcd.algebra.angles import to_complex_ball
from exactqcd.algebra.numbers import to_fmpq, to_fraction
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import TooLargeError
from exactqcd.model.parameters import Parameters
from exactqcd.results import hyperbolic
from exactqcd.results.evaluation import describe
from exactqcd.results.hopping.free_energy import FreeEnergy
from exactqcd.results.hopping.printing import printed
from exactqcd.results.hopping.symbols import function_values, hopping_names, parameter_ball, parts, rational_parameter
from exactqcd.results.notation import Notation, Run, flatten
from exactqcd.results.rounding import Rounded, bits_for, round_ball, round_rational

_EXTRA_BITS = (0, 500, 20_000)


@dataclass(frozen=True)
class Formula:
    """`polynomial` · exp(`exponent`), both in the variables of `symbols`. Only Z has an exponent, V f_0."""

    free_energy: FreeEnergy
    parameters: Parameters
    polynomial: Polynomial
    exponent: Polynomial = Polynomial()

    def __post_init__(self) -> None:
        for part in ("polynomial", "exponent"):
            object.__setattr__(self, part, self.parameters.reduced(getattr(self, part)))

    @property
    def names(self) -> dict[Fraction | str, str]:
        return hopping_names(self.free_energy.variable, self.parameters)

    @property
    def variables(self) -> set[str]:
        return {*self.polynomial.variables, *self.exponent.variables}

    @property
    def masses(self) -> dict[Fraction | str, str]:
        """The masses that it depends on, with the names of their hopping parameters."""
        used = {variable.rpartition("_")[2] for variable in self.variables}
        return {mass: name for mass, name in self.names.items() if name in used}

    def _values(self, parameter: Callable[[Fraction], Any], log: Callable[[Any], Any]) -> dict[str, Any]:
        """The hopping parameter of each given mass and its functions, as far as these two callables give them."""
        values: dict[str, Any] = {}
        for mass, name in self.names.items():
            if not isinstance(mass, str) and (x := parameter(mass)) is not None:
                functions = function_values(self.free_energy, x, log)
                values |= {name: x} | {f"{f}_{name}": value for f, value in functions.items() if value is not None}
        return values

    def summands(self, notation: Notation, z0: Run | None = None) -> list[Run]:
        """For print, with the hopping parameters by name, and with `z0` for the exponential if that is given."""
        if not self.exponent or not self.polynomial:
            return self._printed(self.polynomial, notation)
        factor = [z0] if z0 else notation.exponential(self._printed(self.exponent, notation))
        if self.polynomial == Polynomial.constant(1):
            return factor
        return notation.scaled(flatten(factor), self._printed(self.polynomial, notation))

    def _printed(self, polynomial: Polynomial, notation: Notation) -> list[Run]:
        return printed(polynomial, self.free_energy.branches, notation, self.parameters.potentials)

    def to_sympy(self) -> Any:
        """With the exact hopping parameter of each given mass put in."""
        import sympy

        q, values = self.free_energy.branches, {}
        for mass, name in self.names.items():
            x = sympy.Symbol(name)
            if not isinstance(mass, str):
                m = sympy.Rational(mass.numerator, mass.denominator)
                values[x] = x = (sympy.sqrt(m**2 + q) - m) / q if self.free_energy.variable == "u" else 1 / (2 * m)
            functions = function_values(self.free_energy, x, sympy.log)
            values |= {sympy.Symbol(f"{function}_{name}"): value for function, value in functions.items()}
        given = hyperbolic.sympy_potentials(self.parameters.potentials)

        def converted(polynomial: Polynomial) -> Any:
            return sympy.Add(
                *(
                    hyperbolic.to_sympy(part.polynomial, given).xreplace(values)
                    * sympy.Mul(*(values[sympy.Symbol(f"{f}_{name}")] ** k for f, name, k in part.functions))
                    for part in parts(polynomial)
                )
            )

        return converted(self.polynomial) * sympy.exp(converted(self.exponent))

    def rational(self) -> Fraction | None:
        """The value, if every parameter that it depends on is given and makes it plainly rational."""
        values = self._values(partial(rational_parameter, self.free_energy), lambda y: 0 if y == 1 else None)
        value = self.polynomial.substitute(values)
        if value and (value.variables or self.exponent):
            return None
        return to_fraction(value.terms(()).get((), 0))

    def rounded(self, digits: int) -> Rounded:
        """The value to `digits` correct digits. Every parameter that it depends on must be given."""
        if (fraction := self.rational()) is not None:
            return Rounded(round_rational(to_fmpq(fraction), digits))
        for extra in _EXTRA_BITS:
            with working_precision(bits_for(digits) + extra):
                polynomial, exponent = self._balls([self.polynomial, self.exponent])
                ball = polynomial * exponent.exp()
                real, imag = round_ball(ball.real, digits), round_ball(ball.imag, digits)
            if real is not None and imag is not None:
                return Rounded(real, imag)
        raise TooLargeError(f"the value at {describe(self.parameters)} cannot be told from zero or from a tie")

    def _balls(self, polynomials: Sequence[Polynomial]) -> list[acb]:
        values = self._values(partial(parameter_ball, self.free_energy.variable, self.free_energy.branches), arb.log)
        potentials, balls = self.parameters.potentials, []
        for polynomial in polynomials:
            total = acb(0)
            for harmonic in hyperbolic.harmonics(polynomial, potentials):
                _, real, imag = hyperbolic.angle(harmonic.multiples, potentials)
                wave = getattr(to_complex_ball(real, imag), harmonic.function)()
                terms = (
                    math.prod((values[name] ** k for name, k in powers), start=arb(c)) for powers, c in harmonic.terms
                )
                total += sum(terms) * wave
            balls.append(total)
        return balls
