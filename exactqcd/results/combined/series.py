"""Sums, products, quotients, powers, logarithms and exponentials of series."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn, Self

from flint import fmpq

from exactqcd.algebra.numbers import to_count, to_fmpq, to_fraction
from exactqcd.errors import InputError
from exactqcd.model.action import SYMBOLIC_FLAVORS
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import Quantity
from exactqcd.model.request import Request
from exactqcd.model.theory import Theory
from exactqcd.results.base import Coefficient, Series
from exactqcd.results.character import COUPLING_SYMBOLS
from exactqcd.results.combined import expansion
from exactqcd.results.combined.frame import Frame
from exactqcd.results.combined.numbers import SumOfQuotients, as_sympy
from exactqcd.results.combined.printing import Printer
from exactqcd.results.combined.terms import CutTerm, Function, Rules
from exactqcd.results.hopping.formula import hidden_masses
from exactqcd.results.notation import Notation, flatten, join
from exactqcd.results.numbers import PartialSum
from exactqcd.results.rounding import ZERO
from exactqcd.results.value import Value, Values

_OPERATIONS: dict[str, Callable[..., list[CutTerm]]] = {
    "+": expansion.added,
    "-": expansion.subtracted,
    "*": expansion.multiplied,
    "/": expansion.divided,
    "log": expansion.logarithm,
    "exp": expansion.exponential,
}


class Recipe(NamedTuple):
    """How a series was made. An operand is a series, a coefficient or a Fraction."""

    operation: str
    operands: tuple[Any, ...]


@dataclass(frozen=True, eq=False, repr=False)
class CombinedCoefficient(Coefficient):
    term: CutTerm
    frame: Frame
    functions: Mapping[str, Function]
    coupling: str
    recipe: Recipe

    def _at(self, target: Parameters, theory: Theory) -> Self:
        return self

    def substitute(self, mass: Any = None, mu: Any = None, **values: Any) -> Any:
        values |= {"mass": mass, "mu": mu}
        return _again(self.recipe, values)[self.order] if any(x is not None for x in values.values()) else self

    def value(self, digits: int) -> Value[Decimal]:
        self._error()
        number = self.evaluate(digits=digits)
        return Value(number.real, number.imag, ZERO)

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        return format(complex(self) if complex(self).imag else self.evaluate(digits=17), spec)

    def _error(self) -> float:
        if self.term.known < math.inf:
            raise InputError("the cut in hops has no calibrated error in a combined series; combine values from table")
        return 0.0

    @staticmethod
    def summed(terms: Sequence[CombinedCoefficient]) -> PartialSum:
        return SumOfQuotients([each.term.value for each in terms], terms[0].frame, terms[0].functions)

    def _frame(self) -> Frame:
        return self.frame

    def _term(self, rules: Rules, units: Mapping[str, Any]) -> CutTerm:
        # A function keeps its variable, though its argument may now be spelt in other units.
        rules.functions |= {name: Function(kind, x.substitute(units)) for name, (kind, x) in self.functions.items()}
        return CutTerm(self.term.value.substitute(units), self.term.known) if units else self.term

    def to_sympy(self) -> Any:
        return as_sympy(self.term.value, self.frame, self.functions, COUPLING_SYMBOLS[self.coupling])

    def _hidden(self) -> dict[str, tuple[str, Any]]:
        return (
            hidden_masses(self.frame.hopping, {mass: name for name, mass in self.frame.masses})
            if self.frame.hopping
            else {}
        )

    def _formula(self, notation: Notation, z0: str | None = None) -> str:
        printer = Printer(self.frame, self.functions, COUPLING_SYMBOLS[self.coupling], notation, is_inline=True)
        return join(flatten(printer.summands(self.term)))

    @property
    def _length(self) -> int:
        return len(self.term.value.top) + sum(len(base) for base, _ in self.term.value.bottom)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, numbers.Rational):
            return self.term.value.rational() == to_fmpq(Fraction(other))
        if not isinstance(other, Coefficient):
            return NotImplemented
        try:
            rules, _, (own, theirs) = _aligned([self, other])
        except InputError:
            return False
        return not rules.cut(own[0].value + theirs[0].value.scaled(-1), math.inf).value

    def __hash__(self) -> int:
        number = self.term.value.rational()
        return hash(None if number is None else to_fraction(number))


@dataclass(frozen=True, repr=False, eq=False)
class CombinedSeries(Series):
    """Its `theory`, `lattice` and `parameters` are those of the operand with the most symbols."""

    coefficients: tuple[CombinedCoefficient, ...]
    recipe: Recipe = field(kw_only=True)

    @property
    def symbol(self) -> str:
        return "c"

    @property
    def hops(self) -> int | None:
        """The highest power of the hopping parameter to which every coefficient is known."""
        known = min(each.term.known for each in self.coefficients)
        return None if known == math.inf else int(known) - 1

    @property
    def variable(self) -> str | None:
        hopping = self.coefficients[0].frame.hopping
        return hopping.variable if hopping else None

    @staticmethod
    def _combine(operation: str, *operands: Any) -> Any:
        return combine(operation, *operands)

    def _refuse(self, *_: Any) -> NoReturn:
        raise InputError("a combined series gives no other quantity and no table; derive its operands, or evaluate it")

    @property
    def kind(self) -> Quantity:
        self._refuse()

    def resolve(self, name: str | Quantity | None, of_flavor: Any) -> tuple[Quantity, int | None]:
        self._refuse()

    def _check_gives(self, quantity: Quantity) -> None:
        self._refuse()

    def derived(self, request: Request) -> Series:
        self._refuse()

    def values(self, request: Request) -> Values:
        self._refuse()

    def _changed(self, coupling: str, rows: Sequence[Sequence[fmpq]]) -> Series:
        return self.derive(coupling=coupling)

    def derive(self, quantity: str | Quantity | None = None, order: int | None = None, **values: Any) -> Series:
        """To a lower order, at given values or in another coupling. It is made again from its operands."""
        if quantity is not None or any(values.pop(name, None) is not None for name in ("of_flavor", "quarks")):
            self._refuse()
        made = _again(self.recipe, values) if any(x is not None for x in values.values()) else self
        if order is None:
            return made
        return combine("cut", made, Fraction(len(made.up_to(to_count(order, "order"))) - 1))

    def to_pandas(self) -> Any:
        """With hops, the values are those of the cut formulas, and their error is NaN."""
        frame = super().to_pandas()
        if "value" not in frame:
            with suppress(InputError):
                values = [complex(term) for term in self]
                frame["value"] = values if any(value.imag for value in values) else [value.real for value in values]
                frame["error"] = math.nan
        return frame

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series) and (self.coupling, self.coefficients) == (other.coupling, other.coefficients)

    def __hash__(self) -> int:
        return hash(self.coefficients)

    def __repr__(self) -> str:
        hops = "" if self.hops is None else f" and {self.hops} hops"
        return f"<Combined series to order {self.order}{hops}: {self.theory.group}>"


def combine(operation: str, *operands: Any) -> Any:
    """NotImplemented for an operand that is no series, coefficient or real number."""
    if not all(isinstance(each, Series | Coefficient | numbers.Real | Decimal) for each in operands):
        return NotImplemented
    operands = tuple(each if isinstance(each, Series | Coefficient) else to_fraction(each) for each in operands)
    if operation == "/" and isinstance(operands[1], Fraction) and not operands[1]:
        raise InputError("the divisor is 0")
    couplings = {each.coupling for each in operands if isinstance(each, Series)}
    if len(couplings) > 1:
        raise InputError(
            "one series is in beta, and the other in the character coefficient; derive one coupling for both"
        )
    rules, frame, terms = _aligned(operands)
    if operation == "**":
        if not isinstance(operands[1], Fraction):
            raise InputError("the power of a series must be a number")
        made = expansion.raised(rules, terms[0], operands[1])
    elif operation == "cut":
        made = terms[0][: int(operands[1]) + 1]
    else:
        length = max(map(len, terms))
        whole = [
            own if isinstance(x, Series) else [*own, *[expansion.ZERO] * (length - 1)]
            for x, own in zip(operands, terms, strict=True)
        ]
        made = _OPERATIONS[operation](rules, *whole)
        made = made if all(isinstance(each, Series) for each in operands) else made[:length]
    coupling, recipe, about = couplings.pop(), Recipe(operation, operands), (frame.theory, frame.lattice)
    coefficients = tuple(
        CombinedCoefficient(*about, n, frame.parameters, term, frame, rules.functions, coupling, recipe)
        for n, term in enumerate(made)
    )
    return CombinedSeries("combined", *about, frame.parameters, coefficients, coupling=coupling, recipe=recipe)


def _again(recipe: Recipe, values: Mapping[str, Any]) -> Series:
    """With values for the symbols that each operand has."""

    def given(operand: Any) -> Any:
        if isinstance(operand, Fraction):
            return operand
        own = dict(values)
        if not isinstance(operand, CombinedSeries | CombinedCoefficient):
            own = {name: value for name, value in values.items() if _takes(operand, name)}
        return _given(operand, own)

    found: Series = combine(recipe.operation, *map(given, recipe.operands))
    return found


def _given(operand: Series | Coefficient, values: dict[str, Any]) -> Any:
    if isinstance(operand, Series):
        return operand.derive(**values)
    return operand.substitute(**{name: value for name, value in values.items() if name != "coupling"})


def _takes(operand: Series | Coefficient, name: str) -> bool:
    """A value for a symbol leaves an operand alone that has a number in its place."""
    theory, parameters = operand.theory, operand.parameters
    has = {
        **dict.fromkeys(("mass", "kappa"), bool(parameters.mass_symbols)),
        "valence_mass": theory.has_valence,
        "mu": bool(parameters.mu_symbols),
        "flavors": theory.flavors == SYMBOLIC_FLAVORS,
        **{key: isinstance(getattr(theory, key), str) for key in ("gamma", "beta_ratio", "gauge_action")},
    }
    return has.get(name, True)


def _aligned(operands: Sequence[Any]) -> tuple[Rules, Frame, list[list[CutTerm]]]:
    """The coefficients of each operand, in one frame."""
    parts = [[] if isinstance(x, Fraction) else list(x) if isinstance(x, Series) else [x] for x in operands]
    frames = [own[0]._frame() if own else None for own in parts]
    frame, *others = filter(None, frames)
    for other in others:
        frame = frame.joined(other)
    rules, found = frame.rules({}), []
    for operand, coefficients, own in zip(operands, parts, frames, strict=True):
        units = own.in_units_of(frame) if own else {}
        found.append([each._term(rules, units) for each in coefficients] if own else [CutTerm.constant(operand)])
    return rules, frame, found
