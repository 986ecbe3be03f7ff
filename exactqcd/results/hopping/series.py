"""A series in β whose coefficients are cut in the hopping parameter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from exactqcd.algebra.numbers import to_count, to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.loop_sum import LoopSum
from exactqcd.model.question import Route
from exactqcd.model.theory import FLAGS, SYMBOLIC_FLAVORS
from exactqcd.results.canonical import check_canonical
from exactqcd.results.coefficient import Coefficient
from exactqcd.results.derive import MAX_TERMS, check_order, resolve, routes_to
from exactqcd.results.hopping.estimates import Estimated, Estimator
from exactqcd.results.hopping.formula import Formula
from exactqcd.results.hopping.free_energy import FreeEnergy, by_order
from exactqcd.results.hopping.symbols import check_masses, symbolic_quarks
from exactqcd.results.notation import Notation, Piece, flatten, join
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import Quantity, from_free_energy
from exactqcd.results.rounding import Rounded, to_digits
from exactqcd.results.series import Series
from exactqcd.results.values import evaluate_with


@dataclass(frozen=True)
class Observable:
    """A quantity of a cut ln Z."""

    free_energy: FreeEnergy
    quantity: Quantity
    of_flavor: int | None

    def formulas(self, parameters: Parameters) -> list[Formula]:
        return _formulas(self, parameters)

    @cached_property
    def estimator(self) -> Estimator:
        return Estimator(self.free_energy, self.quantity, self.of_flavor)

    def __reduce__(self) -> tuple[Any, ...]:
        return Observable, (replace(self.free_energy), self.quantity, self.of_flavor)

    def given(self, gamma: Any, beta_ratio: Any) -> Observable:
        """With the user's values in place of the symbols of the anisotropy."""
        free_energy = self.free_energy
        if (theory := free_energy.theory.given(gamma, beta_ratio)) == free_energy.theory:
            return self
        return replace(
            self, free_energy=replace(free_energy, theory=theory).for_quantity(self.quantity, free_energy.cut.order)
        )


@lru_cache(maxsize=64)
def _formulas(observable: Observable, parameters: Parameters) -> list[Formula]:
    free_energy, quantity = observable.free_energy, observable.quantity
    check_masses(free_energy.variable, parameters.mass)
    quarks = symbolic_quarks(free_energy, parameters, observable.of_flavor)
    # Each loop may be of any kind, and each term holds an exponent for every kind.
    sums = [free_energy.loops, free_energy.inserted or LoopSum(())]
    if sum(len(quarks) ** (len(term.loops) + 1) for each in sums for term, _ in each.terms) > MAX_TERMS:
        raise TooLargeError(
            f"the formulas for {len(quarks)} kinds of quark are past the limit of {MAX_TERMS} exponents; "
            "let flavours share their --mass and --mu, or make a table, which needs no formula"
        )
    terms = free_energy.terms(quarks, quantity)
    rows = by_order(terms, free_energy.cut.order)
    exponent = rows[0][0] * free_energy.lattice.volume if quantity.name == "z" else Polynomial()
    polynomials = from_free_energy(quantity, free_energy.lattice, rows)
    return [Formula(free_energy, parameters, polynomial, exponent) for polynomial in polynomials]


@dataclass(frozen=True, eq=False, repr=False)
class HoppingCoefficient(Coefficient):
    """How a renderer reads it: through `formula`, whose polynomial is also the `numerator`."""

    observable: Observable = field(kw_only=True)

    @property
    def formula(self) -> Formula:
        return self.observable.formulas(self.parameters)[self.order]

    def substitute(self, mass: Any = None, mu: Any = None, *, gamma: Any = None, beta_ratio: Any = None) -> Coefficient:
        target, observable = self.parameters.given(mass, mu), self.observable.given(gamma, beta_ratio)
        theory, numerator = observable.free_energy.theory, observable.formulas(target)[self.order].polynomial
        return replace(self, theory=theory, parameters=target, numerator=numerator, observable=observable)

    def evaluate(
        self, mass: Any = None, mu: Any = None, *, gamma: Any = None, beta_ratio: Any = None, digits: int | None = None
    ) -> Any:
        """The value of the cut series, of which `error` says how many digits count. InputError if it does not apply."""
        values = _Values(self.observable.given(gamma, beta_ratio), self.parameters, self.order)
        return evaluate_with(values, self.parameters, mass, mu, 0, digits)

    def estimated(self, mass: Any = None, mu: Any = None, digits: int = 17) -> Estimated:
        """The value with the estimate of its error. `DoesNotApplyError` where there is none."""
        return self.observable.estimator.at(self.parameters.given(mass, mu), digits).coefficient(self.order)

    def error(self, mass: Any = None, mu: Any = None) -> float:
        error = self.estimated(mass, mu).error
        return max(float(error), math.ulp(0)) if error > 0 else 0.0

    def rounded(self, digits: int = 17) -> Rounded:
        """The value to at most `digits` digits, none of which its error puts in doubt by more than two places."""
        return self.estimated(digits=to_digits(digits)).rounded(to_digits(digits))[0]

    def to_sympy(self) -> Any:
        """The exact expression, in plain symbols u or kappa and mu (u1, mu1, … with several flavours), and nf."""
        return self.formula.to_sympy()

    def _formula(self, notation: Notation, z0: str | None = None) -> str:
        return join(flatten(self.formula.summands(notation, [Piece("+", z0)] if z0 and self.order else None)))

    def _identity(self) -> tuple[Any, ...]:
        formula = self.formula
        units = [unit for name, unit in formula.parameters.potentials.items() if name in formula.variables]
        # The same name means another parameter in another dimension.
        masses = [(name, mass, self.lattice.dimension) for mass, name in formula.masses.items()]
        return formula.polynomial, formula.exponent, masses, units

    def __eq__(self, other: object) -> bool:
        if isinstance(other, HoppingCoefficient):
            return self._identity() == other._identity()
        value = self.formula.rational()
        return value is not None and other == value

    def __hash__(self) -> int:
        value = self.formula.rational()
        return hash(self.numerator if value is None else value)


@dataclass(frozen=True, repr=False)
class HoppingSeries(Series):
    """Made by `hopping_series`. It keeps the cut ln Z, so that every quantity derives from it, at given values too."""

    observable: Observable = field(kw_only=True)

    @property
    def hops(self) -> int:
        return self.observable.free_energy.cut.hops

    @property
    def variable(self) -> str:
        return self.observable.free_energy.variable

    def derive(
        self,
        quantity: str | Quantity | None = None,
        order: int | None = None,
        *,
        mass: Any = None,
        mu: Any = None,
        gamma: Any = None,
        beta_ratio: Any = None,
        of_flavor: int | None = None,
        quarks: int | Sequence[int] | str | None = None,
    ) -> Series:
        kind, of_flavor = resolve(self, quantity, of_flavor)
        if quarks is not None:
            check_canonical(kind, has_hops=True)
        theory, target = self.theory.given(gamma, beta_ratio), self.parameters.given(mass, mu)
        free_energy = replace(self.observable.free_energy, theory=theory)
        order = max(free_energy.cut.order - kind.extra_orders, 0) if order is None else to_count(order, "order")
        held = self.quantity, self.order, self.parameters, self.of_flavor, self.theory
        if (kind.name, order, target, of_flavor, theory) == held:
            return self
        routes = routes_to(self, order + kind.extra_orders)
        return hopping_series(free_energy, kind, order, target, of_flavor, routes)

    def evaluate(
        self,
        mass: Any = None,
        mu: Any = None,
        *,
        beta: Any,
        gamma: Any = None,
        beta_ratio: Any = None,
        digits: int | None = None,
    ) -> Any:
        """The sum of the cut series at β. `exactqcd.table` with this `source` gives it with its error."""
        values = _Values(self.observable.given(gamma, beta_ratio), self.parameters)
        return evaluate_with(values, self.parameters, mass, mu, beta, digits)

    def _repr_latex_(self) -> str | None:
        formulas = super()._repr_latex_()
        return formulas and f"{formulas}\n\nln Z is cut after {self.hops} hops."

    def __repr__(self) -> str:
        return super().__repr__().replace(":", f" and {self.hops} hops:", 1)


def hopping_series(
    free_energy: FreeEnergy,
    quantity: Quantity,
    order: int,
    parameters: Parameters,
    of_flavor: int | None = None,
    routes: tuple[Route, ...] = (),
) -> HoppingSeries:
    observable = observable_of(free_energy, quantity, order, of_flavor)
    theory, lattice = free_energy.theory, free_energy.lattice
    terms = tuple(
        HoppingCoefficient(theory, lattice, n, parameters, formula.polynomial, observable=observable)
        for n, formula in enumerate(observable.formulas(parameters))
    )
    return HoppingSeries(
        quantity.name, theory, lattice, parameters, terms, of_flavor, routes, size=quantity.size, observable=observable
    )


def observable_of(free_energy: FreeEnergy, quantity: Quantity, order: int, of_flavor: int | None) -> Observable:
    """The quantity to this order in β."""
    check_order(quantity, order, "ln Z", free_energy.cut.order)
    return Observable(free_energy.for_quantity(quantity, order + quantity.extra_orders), quantity, of_flavor)


class _Values:
    """The `PointValues` of the whole series, or of the coefficient of one `order`."""

    def __init__(self, observable: Observable, parameters: Parameters, order: int | None = None) -> None:
        self._observable, self._order = observable, order
        formulas = self._chosen(parameters)
        used = set().union(*(formula.variables for formula in formulas))
        if SYMBOLIC_FLAVORS in used:
            raise InputError("the value depends on nf; compute the series with a number for --flavors")
        for symbol in used.intersection(FLAGS):
            raise InputError(f"the value depends on {symbol}; give a number for {FLAGS[symbol]}")
        self.variables = used | {mass for formula in formulas for mass in formula.masses if isinstance(mass, str)}

    def _chosen(self, point: Parameters) -> list[Formula]:
        formulas = self._observable.formulas(point)
        return formulas if self._order is None else [formulas[self._order]]

    def _sum(self, point: Parameters, beta: Fraction) -> Formula:
        formulas = self._chosen(point)
        # The estimates raise where the series does not apply.
        if (estimates := self._observable.estimator.near(point)) and self._order is None:
            estimates.value("B", len(formulas) - 1, beta)
        elif estimates and self._order is not None:
            estimates.coefficient(self._order)
        terms = (formula.polynomial * to_fmpq(beta**n) for n, formula in enumerate(formulas))
        return replace(formulas[0], polynomial=sum(terms, Polynomial()))

    def rounded(self, point: Parameters, beta: Fraction, digits: int) -> Rounded:
        return self._sum(point, beta).rounded(digits)

    def rational(self, point: Parameters, beta: Fraction) -> Fraction | None:
        return self._sum(point, beta).rational()
