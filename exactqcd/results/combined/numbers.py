"""A combined series as a SymPy expression, and as a number at a point."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import acb, arb

from exactqcd.algebra.angles import to_complex_ball
from exactqcd.algebra.numbers import to_fmpq, to_fraction
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.action import SYMBOLIC_FLAVORS
from exactqcd.model.parameters import Mu, Parameters
from exactqcd.model.theory import FLAGS, flag_for
from exactqcd.results import hyperbolic
from exactqcd.results.combined.frame import Frame
from exactqcd.results.combined.quotients import Quotient
from exactqcd.results.combined.terms import LOG_COUPLING, Function
from exactqcd.results.evaluation import describe
from exactqcd.results.hopping.formula import exact_parameter
from exactqcd.results.hopping.symbols import function_values, parameter_ball, rational_parameter
from exactqcd.results.rounding import ZERO, Rounded, bits_for, round_ball, round_rational

_EXTRA_BITS = (0, 500, 20_000)


def as_sympy(value: Quotient, frame: Frame, functions: Mapping[str, Function], coupling: str) -> Any:
    import sympy

    values, given = {LOG_COUPLING: sympy.log(sympy.Symbol(coupling))}, hyperbolic.sympy_potentials(frame.potentials)
    for name, mass in frame.masses:
        assert frame.hopping is not None
        x = values[name] = sympy.Symbol(name) if isinstance(mass, str) else exact_parameter(frame.hopping, mass)
        values |= {f"{kind}_{name}": part for kind, part in function_values(frame.hopping, x, sympy.log).items()}
    for name in value.variables.intersection(functions):
        values[name] = getattr(sympy, functions[name].name)(
            as_sympy(functions[name].argument, frame, functions, coupling)
        )
    symbols = {sympy.Symbol(name): part for name, part in values.items()}
    factors = (hyperbolic.to_sympy(part, given).xreplace(symbols) ** -k for part, k in ((value.top, -1), *value.bottom))
    return sympy.Mul(*factors)


def variables_in(values: Sequence[Quotient], functions: Mapping[str, Function]) -> set[str]:
    """With those within its functions."""
    names = set[str]().union(*(value.variables for value in values))
    inner = [functions[name].argument for name in names.intersection(functions)]
    return names | variables_in(inner, functions) if inner else names


class SumOfQuotients:
    """The `PartialSum` of a combined series."""

    def __init__(self, values: Sequence[Quotient], frame: Frame, functions: Mapping[str, Function]) -> None:
        self._values, self._frame, self._functions = values, frame, functions
        self._used = variables_in(values, functions)
        for symbol in sorted(self._used & {SYMBOLIC_FLAVORS, *FLAGS}):
            raise InputError(f"the value depends on {symbol}; give a number for {flag_for(symbol)}")
        names = {name.rpartition("_")[2] for name in self._used}
        self.variables = self._used | {mass for name, mass in frame.masses if name in names and isinstance(mass, str)}

    def _given(self, point: Parameters) -> tuple[dict[str, Any], dict[str, Mu]]:
        """The masses, also by the names of their hopping parameters, and the potentials of the fugacities."""
        own = self._frame.parameters
        masses = {symbol: mass for symbol, mass in zip(own.mass, point.mass, strict=True) if isinstance(symbol, str)}
        hidden = {name: masses.get(mass, mass) if isinstance(mass, str) else mass for name, mass in self._frame.masses}
        masses |= {name: mass for name, mass in hidden.items() if not isinstance(mass, str)}
        mus = {
            symbol: mu
            for symbol, mu in zip(own.mu, point.mu, strict=True)
            if isinstance(symbol, str) and isinstance(mu, Mu)
        }
        return {name: mass for name, mass in masses.items() if not isinstance(mass, str)}, mus | self._frame.potentials

    def _numbers(
        self, masses: Mapping[str, Any], parameter: Callable[..., Any], log: Callable[[Any], Any]
    ) -> dict[str, Any]:
        hopping, numbers = self._frame.hopping, {}
        for name, mass in masses.items():
            if name not in dict(self._frame.masses):
                numbers[name] = None if hopping else to_fmpq(mass)
            elif hopping and (x := parameter(hopping, mass)) is not None:
                numbers |= {name: x} | {f"{kind}_{name}": y for kind, y in function_values(hopping, x, log).items()}
        return {name: number for name, number in numbers.items() if number is not None}

    def rational(self, point: Parameters, beta: Fraction) -> Fraction | None:
        masses, mus = self._given(point)
        numbers = self._numbers(masses, rational_parameter, lambda y: 0 if y == 1 else None)
        numbers |= {name: 1 for name, mu in mus.items() if not any(mu)}
        total = Quotient(Polynomial())
        for n, value in enumerate(self._values):
            if any(not base.substitute(numbers) for base, _ in value.bottom):
                raise InputError(f"a denominator vanishes at {describe(point)}")
            try:
                total += value.substitute(numbers).scaled(to_fmpq(beta**n))
            except ZeroDivisionError:
                raise InputError(f"a denominator vanishes at {describe(point)}") from None
        return None if (number := total.rational()) is None else to_fraction(number)

    def rounded(self, point: Parameters, beta: Fraction, digits: int) -> Rounded:
        if LOG_COUPLING in self._used and beta <= 0:
            raise InputError("this holds ln(beta), so it has a value only as a whole series, at a positive beta")
        if (fraction := self.rational(point, beta)) is not None:
            return Rounded(round_rational(to_fmpq(fraction), digits))
        masses, mus = self._given(point)
        for extra in _EXTRA_BITS:
            with working_precision(bits_for(digits) + extra):
                numbers = {name: acb(x) for name, x in self._numbers(masses, parameter_ball, arb.log).items()}
                numbers |= {name: to_complex_ball(*mu) for name, mu in mus.items()}
                numbers[LOG_COUPLING] = acb(to_fmpq(beta)).log()
                ball = sum(
                    (self._ball(value, numbers) * to_fmpq(beta**n) for n, value in enumerate(self._values)), acb(0)
                )
                real, imag = round_ball(ball.real, digits), round_ball(ball.imag, digits)
            if real is not None and imag is not None:
                return Rounded(real, imag or ZERO)
        raise TooLargeError(f"the value at {describe(point)} is infinite, or cannot be told from zero or from a tie")

    def _ball(self, value: Quotient, numbers: dict[str, acb]) -> acb:
        """A fugacity has its potential among the `numbers`. By cosh and sinh, what is real comes out real."""
        for name in value.variables.intersection(self._functions) - numbers.keys():
            kind, argument = self._functions[name]
            numbers[name] = getattr(self._ball(argument, numbers), kind)()
        total = acb(1)
        for polynomial, power in ((value.top, -1), *value.bottom):
            part = acb(0)
            for function, multiples, terms in hyperbolic.harmonics(polynomial):
                wave = getattr(sum((numbers[name] * k for name, k in multiples), acb(0)), function)()
                part += wave * sum(
                    math.prod((numbers[name] ** k for name, k in powers), start=acb(c)) for powers, c in terms
                )
            total *= part**-power
        return total
