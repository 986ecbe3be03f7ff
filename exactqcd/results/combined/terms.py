"""One coefficient in β under arithmetic: a quotient that is known up to some power of the hopping parameters."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flint import fmpq

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError
from exactqcd.results.combined.quotients import ONE, Quotient

LOG_COUPLING = "ln_coupling"
"""The variable for ln β, which the logarithm of a series that starts at a higher order has."""
_SMALL_NUMBER = 10**30
"""The logarithm of a rational number within this is split into those of primes, so that it has one form."""


class Function(NamedTuple):
    """log or exp of a quotient, which a variable stands for."""

    name: str
    argument: Quotient

    @property
    def variable(self) -> str:
        if self.name == "log" and (number := self.argument.rational()) is not None and number.q == 1 and number > 1:
            return f"ln_{number}"
        parts = [(part.encode(), power) for part, power in ((self.argument.top, -1), *self.argument.bottom)]
        return f"{self.name}_{hashlib.sha256(repr(parts).encode()).hexdigest()}"


class CutTerm(NamedTuple):
    """`value` + O(x^known), where x is any hopping parameter. Without those it is known exactly."""

    value: Quotient
    known: float = math.inf

    @classmethod
    def constant(cls, number: Any) -> CutTerm:
        return cls(Quotient(Polynomial.constant(number)))

    @property
    def is_zero(self) -> bool:
        return not self.value and self.known == math.inf


@dataclass
class Rules:
    """For terms in the hopping parameters `names`. It collects the `functions` that its results refer to.

    `branches` is the q of 1 + q u². `reduced` brings a polynomial to a form that shows whether it is 0.
    """

    names: tuple[str, ...]
    branches: int
    reduced: Callable[[Polynomial], Polynomial]
    functions: dict[str, Function] = field(default_factory=dict)

    def _by_degree(self, value: Quotient) -> dict[int, Polynomial]:
        """The parts of the numerator. Every base of a denominator has one degree."""
        if not value.variables.intersection(self.names):
            return {0: value.top} if value else {}
        below = sum(power * next(iter(self._by_degree(Quotient(base)))) for base, power in value.bottom)
        names = [*self.names, *(name for name in value.top.variables if name not in self.names)]
        parts: dict[int, dict[tuple[int, ...], fmpq]] = {}
        for powers, number in value.top.terms(names).items():
            parts.setdefault(sum(powers[: len(self.names)]) - below, {})[powers] = number
        return {degree: Polynomial(names, terms) for degree, terms in parts.items()}

    def _lowest(self, term: CutTerm) -> float:
        return min(self._by_degree(term.value), default=term.known)

    def cut(self, value: Quotient, known: float) -> CutTerm:
        value = Quotient(self.reduced(value.top), value.bottom)
        if known < math.inf:
            kept = sum((part for degree, part in self._by_degree(value).items() if degree < known), Polynomial())
            value = Quotient(kept, value.bottom)
        return CutTerm(value if value else Quotient(Polynomial()), known)

    def add(self, first: CutTerm, second: CutTerm) -> CutTerm:
        if first.is_zero or second.is_zero:
            return second if first.is_zero else first
        if len({self._hidden_powers(term) for term in (first, second) if term.value}) > 1:
            raise InputError("these series differ by a power of the hopping parameter that is not whole; divide them")
        return self.cut(first.value + second.value, min(first.known, second.known))

    def _hidden_powers(self, term: CutTerm) -> frozenset[tuple[int, ...]]:
        """Those of the exponentials that hold a hopping parameter, as u^nf does, and so have no degree."""
        hiding = [
            name for name, (kind, argument) in self.functions.items() if kind == "exp" and self._holds_hops(argument)
        ]
        if not hiding:
            return frozenset()
        names = [*hiding, *(name for name in term.value.top.variables if name not in hiding)]
        return frozenset(powers[: len(hiding)] for powers in term.value.top.terms(names))

    def _holds_hops(self, value: Quotient) -> bool:
        return any(
            self._holds_hops(self.functions[name].argument)
            if name in self.functions
            else name.rpartition("_")[2] in self.names
            for name in value.variables
        )

    def multiply(self, first: CutTerm, second: CutTerm) -> CutTerm:
        known = min(first.known + self._lowest(second), second.known + self._lowest(first))
        return self.cut(first.value * second.value, known)

    @staticmethod
    def scaled(term: CutTerm, factor: Any) -> CutTerm:
        return CutTerm(term.value.scaled(factor), term.known)

    def _expanded(self, term: CutTerm) -> CutTerm:
        """With ln(1 + u²), 1/(1 + u²) and 1/(1 + q u²) as series, so that its lowest power shows."""
        if term.known == math.inf:
            return term
        count, series = int(term.known - self._lowest(term)) // 2 + 1, {}
        for name in self.names:
            powers = [(-(Polynomial.variable(name) ** 2)) ** k for k in range(count)]
            series[f"log_tree_{name}"] = sum((-power / k for k, power in enumerate(powers) if k), Polynomial())
            series[f"over_tree_{name}"] = sum(powers, Polynomial())
            series[f"over_slope_{name}"] = sum(
                (power * self.branches**k for k, power in enumerate(powers)), Polynomial()
            )
        value = term.value
        for name in value.variables.intersection(series):  # one by one, or high powers are formed only to be dropped
            value = self.cut(value.substitute({name: series[name]}), term.known).value
        return CutTerm(value, term.known)

    def _leading(self, term: CutTerm) -> tuple[Quotient, CutTerm]:
        """The L and r with term = L (1 + r), where r has only positive powers."""
        term = self._expanded(term)
        if not term.value:
            raise InputError("the first coefficient of a divisor or logarithm is 0 as far as it is known; raise hops")
        parts = self._by_degree(term.value)
        leading = Quotient.of(parts[min(parts)], dict(term.value.bottom))
        if term.known == math.inf:
            return term.value, CutTerm.constant(0)
        return leading, self.add(self.multiply(term, CutTerm(leading**-1)), CutTerm.constant(-1))

    def _power_series(self, small: CutTerm, coefficient: Callable[[int], Any]) -> CutTerm:
        total, power, k = CutTerm(CutTerm.constant(coefficient(0)).value, small.known), small, 1
        while power.value:
            total = self.add(total, self.scaled(power, coefficient(k)))
            power, k = self.cut(power.value * small.value, small.known), k + 1
        return total

    def inverse(self, term: CutTerm) -> CutTerm:
        leading, rest = self._leading(term)
        return self.multiply(CutTerm(leading**-1), self._power_series(rest, lambda k: (-1) ** k))

    def logarithm(self, term: CutTerm) -> CutTerm:
        leading, rest = self._leading(term)
        return self.add(
            CutTerm(Quotient(self.log_of(leading))), self._power_series(rest, lambda k: k and fmpq((-1) ** (k + 1), k))
        )

    def log_of(self, value: Quotient) -> Polynomial:
        """Positive factors of a single term come apart: primes, and hopping parameters."""
        total = Polynomial()
        if len(value.top) == 1 and not value.bottom:
            names = value.top.variables
            ((powers, number),) = value.top.terms(names).items()
            for name, power in zip(names, powers, strict=True):
                if name in self.names:
                    total += Polynomial.variable(f"log_x_{name}") * power
                    value *= Quotient(Polynomial.variable(name) ** -power)
            if max(abs(number.p), number.q) < _SMALL_NUMBER:
                for sign, whole in ((1, abs(number.p)), (-1, number.q)):
                    total += sum(
                        self._variable("log", CutTerm.constant(p).value) * (sign * k) for p, k in whole.factor()
                    )
                value = value.scaled(1 / abs(number))
        return total if value == Quotient(ONE) else total + self._variable("log", value)

    def _variable(self, name: str, argument: Quotient) -> Polynomial:
        function = Function(name, argument)
        self.functions[function.variable] = function
        return Polynomial.variable(function.variable)

    def exponential(self, term: CutTerm) -> tuple[CutTerm, int]:
        """With the power of the coupling that its logarithm gives."""
        term = self._expanded(term)
        parts = self._by_degree(term.value)
        if min([*parts, term.known - 1, 0]) < 0:
            raise InputError(
                "this exponential has no series: its argument has negative powers of the hopping parameter"
            )
        constant = Quotient.of(parts.get(0, Polynomial()), dict(term.value.bottom))
        rest = self.add(term, CutTerm(constant.scaled(-1)))
        factor, coupling = Quotient(ONE), 0
        for name, power in _linear_terms(constant).items():
            if name == LOG_COUPLING and power.q != 1:
                raise InputError(f"the result would start with beta^({power}), so it is no power series")
            if power.q == 1 and (argument := self._argument_of_log(name)) is not None:
                constant += Quotient(Polynomial.variable(name) * -power)
                factor *= argument ** int(power)
                coupling += int(power) if name == LOG_COUPLING else 0
        if LOG_COUPLING in constant.variables:
            raise InputError("the result would hold a power of beta that is not whole, so it is no power series")
        if constant:
            factor *= Quotient(self._variable("exp", constant))
        return self.multiply(CutTerm(factor), self._power_series(rest, lambda k: fmpq(1, math.factorial(k)))), coupling

    def _argument_of_log(self, name: str) -> Quotient | None:
        if name == LOG_COUPLING:
            return Quotient(ONE)
        if name.startswith("log_x_"):
            return Quotient(Polynomial.variable(name.removeprefix("log_x_")))
        function = self.functions.get(name)
        return function.argument if function and function.name == "log" else None


def _linear_terms(value: Quotient) -> Mapping[str, fmpq]:
    """The coefficient of each variable that stands alone in a term."""
    names = value.top.variables
    terms = {} if value.bottom else value.top.terms(names)
    return {
        names[powers.index(1)]: number for powers, number in terms.items() if sum(map(abs, powers)) == sum(powers) == 1
    }
