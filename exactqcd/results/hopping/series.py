"""A series in β whose coefficients are cut in the hopping parameter."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Self

from flint import arb, fmpq

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.action import C1, SYMBOLIC_FLAVORS
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import Quantity, check_quantity
from exactqcd.model.question import Cut, Route
from exactqcd.model.request import Request, Setting
from exactqcd.model.theory import FLAGS, Theory
from exactqcd.results.base import MAX_TERMS, Coefficient, Series
from exactqcd.results.character import BETA, CHARACTER, change_of_coupling, in_character
from exactqcd.results.combined.frame import Frame
from exactqcd.results.combined.quotients import Quotient
from exactqcd.results.combined.series import combine
from exactqcd.results.combined.terms import CutTerm, Rules
from exactqcd.results.forms import from_free_energy
from exactqcd.results.hopping.estimates import Estimator, HoppingValues
from exactqcd.results.hopping.formula import Formula, hidden_masses
from exactqcd.results.hopping.free_energy import FreeEnergy, by_order, needs_axes
from exactqcd.results.hopping.loop_sum import LoopSum, Monomial
from exactqcd.results.hopping.omitted import first_omitted
from exactqcd.results.hopping.symbols import check_masses, symbolic_quarks
from exactqcd.results.notation import LATEX, Notation, Piece, flatten, join
from exactqcd.results.numbers import PartialSum
from exactqcd.results.rational.coefficient import RationalCoefficient
from exactqcd.results.rational.series import gauge_series
from exactqcd.results.rounding import Rounded
from exactqcd.results.value import Value, Values


@dataclass(frozen=True)
class Observable:
    """A quantity of a cut ln Z."""

    free_energy: FreeEnergy
    quantity: Quantity
    of_flavor: int | None
    coupling: str = BETA

    def formulas(self, parameters: Parameters) -> list[Formula]:
        return _formulas(self, parameters)

    @cached_property
    def estimator(self) -> Estimator:
        return Estimator(self.free_energy, self.quantity, self.of_flavor)

    def __reduce__(self) -> tuple[Any, ...]:
        return Observable, (replace(self.free_energy), self.quantity, self.of_flavor, self.coupling)


@lru_cache(maxsize=64)
def _formulas(observable: Observable, parameters: Parameters) -> list[Formula]:
    free_energy, quantity = observable.free_energy, observable.quantity
    check_masses(free_energy.theory, free_energy.lattice, free_energy.variable, parameters.mass)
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
    if observable.coupling == CHARACTER:
        polynomials = in_character(polynomials, free_energy.theory.group)
    return [Formula(free_energy, parameters, polynomial, exponent) for polynomial in polynomials]


@dataclass(frozen=True, eq=False, repr=False)
class HoppingCoefficient(Coefficient):
    """One `formula` of an `Observable`."""

    observable: Observable

    @property
    def formula(self) -> Formula:
        return self.observable.formulas(self.parameters)[self.order]

    def _at(self, target: Parameters, theory: Theory) -> Self:
        observable = self.observable
        check_masses(theory, self.lattice, observable.free_energy.variable, target.mass)
        if theory != self.theory:
            free_energy = replace(observable.free_energy, theory=theory)
            order = free_energy.cut.order - observable.quantity.extra_orders
            observable = replace(observable, free_energy=free_energy.for_quantity(observable.quantity, order))
        return replace(self, theory=theory, parameters=target, observable=observable)

    def _with_flavors(self, flavors: Any) -> Any:
        if flavors is None or self.theory.flavors != SYMBOLIC_FLAVORS:
            return super()._with_flavors(flavors)
        return _for_flavors(self.observable, self.parameters, flavors, ())[self.order]

    def _hidden(self) -> dict[str, tuple[str, Any]]:
        return hidden_masses(self.observable.free_energy, self.formula.names)

    def estimated(self, mass: Any = None, mu: Any = None, digits: int = 17) -> Value[arb]:
        """The value with the estimate of its error. `DoesNotApplyError` where there is none."""
        estimates = self.observable.estimator.at(self.parameters.given(mass, mu), digits)
        if self.observable.coupling == BETA:
            return estimates.coefficient(self.order)
        return estimates.combination(change_of_coupling(self.theory.group, self.order, CHARACTER)[self.order])

    def value(self, digits: int) -> Value[Decimal]:
        return self.estimated(digits=digits).rounded(digits)

    @staticmethod
    def summed(terms: Sequence["HoppingCoefficient"]) -> PartialSum:
        return _SumOfFormulas(terms[0].observable, terms[0].parameters, [term.order for term in terms])

    @property
    def _length(self) -> int:
        return len(self.formula.polynomial)

    def _error(self) -> float:
        error = self.estimated().doubt
        return max(float(error), math.ulp(0)) if error > 0 else 0.0

    def _frame(self) -> Frame:
        masses = tuple((name, mass) for mass, name in self.formula.names.items())
        parameters, free_energy = self.parameters, self.observable.free_energy
        return Frame(self.theory, self.lattice, parameters, parameters.units, False, free_energy, masses)

    def _term(self, rules: Rules, units: Mapping[str, Any]) -> CutTerm:
        formula, quantity = self.formula, self.observable.quantity
        # Each derivative in the mass raises every power by one.
        known = formula.free_energy.cut.hops + 1 + (quantity.derivatives if quantity.variable == "mass" else 0)
        term = rules.cut(Quotient(formula.polynomial.substitute(units)), known)
        if not formula.exponent:
            return term
        return rules.multiply(term, rules.exponential(CutTerm(Quotient(formula.exponent.substitute(units)), known))[0])

    def to_sympy(self) -> Any:
        """The exact expression, in plain symbols u or kappa and mu (u1, mu1, … with several flavours), and nf."""
        return self.formula.to_sympy()

    def _formula(self, notation: Notation, z0: str | None = None) -> str:
        return join(flatten(self.formula.summands(notation, [Piece("+", z0)] if z0 and self.order else None)))

    def _identity(self) -> tuple[Any, ...]:
        formula = self.formula
        units = [unit for name, unit in formula.parameters.potentials.items() if name in formula.variables]
        # The same name means another parameter in another dimension.
        masses = [(name, mass, self.lattice.dimension, self.theory.fermions) for mass, name in formula.masses.items()]
        return formula.polynomial, formula.exponent, masses, units

    def __eq__(self, other: object) -> bool:
        if isinstance(other, HoppingCoefficient):
            return self._identity() == other._identity()
        value = self.formula.rational()
        return value is not None and other == value

    def __hash__(self) -> int:
        value = self.formula.rational()
        return hash(self.formula.polynomial if value is None else value)


@dataclass(frozen=True, repr=False)
class HoppingSeries(Series):
    """Made by `hopping_series`. It keeps the cut ln Z, so that every quantity derives from it, at given values too."""

    coefficients: tuple[HoppingCoefficient, ...]
    observable: Observable = field(kw_only=True)

    _combine = staticmethod(combine)

    @property
    def hops(self) -> int:
        return self.observable.free_energy.cut.hops

    @property
    def variable(self) -> str:
        return self.observable.free_energy.variable

    def _repr_latex_(self) -> str | None:
        power = LATEX.power(self.variable, first_omitted(self.hops, self.lattice, self.kind))
        where = " there" if self.quantity == "z" else ""
        cut = f"ln Z is cut after {self.hops} hops, which leaves out $O({power})${where}."
        return (formulas := super()._repr_latex_()) and f"{formulas}\n\n{cut}"

    def _check_gives(self, quantity: Quantity) -> None:
        is_by_axis = quantity.variable in ("beta", "gamma") and needs_axes(quantity, self.theory)
        if is_by_axis and not self.observable.free_energy.by_axis:
            raise InputError(f"this result does not keep time apart, so it lacks {quantity.name}; compute it itself")
        if quantity.planes == "rectangles" and not self.theory.has_rectangles:
            raise InputError("this result has no rectangles, so it lacks their mean; compute it itself")

    def _with_flavors(self, flavors: Any) -> Series:
        if flavors in (None, SYMBOLIC_FLAVORS) or self.theory.flavors != SYMBOLIC_FLAVORS:
            return super()._with_flavors(flavors)
        return _for_flavors(self.observable, self.parameters, flavors, self.routes)

    def _changed(self, coupling: str, rows: Sequence[Sequence[fmpq]]) -> Series:
        observable = replace(self.observable, coupling=coupling)
        terms = (replace(term, observable=observable) for term in self.coefficients)
        return replace(self, coefficients=tuple(terms), observable=observable, coupling=coupling)

    def derived(self, request: Request) -> Series:
        free_energy = replace(self.observable.free_energy, theory=request.theory)
        return hopping_series(free_energy, request, self.routes_to(request.order_of_z))

    def values(self, request: Request) -> Values:
        free_energy = replace(self.observable.free_energy, theory=request.theory)
        return HoppingValues(free_energy, request, self.routes_to(request.order_of_z))


def hopping_series(free_energy: FreeEnergy, request: Request, routes: tuple[Route, ...] = ()) -> HoppingSeries:
    quantity, theory, lattice, of_flavor, _ = request.setting
    observable = Observable(free_energy.for_quantity(quantity, request.order), quantity, of_flavor)
    parameters = request.parameters
    orders = range(len(observable.formulas(parameters)))  # formed now, so that formulas past the limit are refused
    terms = tuple(HoppingCoefficient(theory, lattice, n, parameters, observable) for n in orders)
    return HoppingSeries(
        quantity.name, theory, lattice, parameters, terms, of_flavor, routes, size=quantity.size, observable=observable
    )


def _for_flavors(observable: Observable, held: Parameters, flavors: Any, routes: tuple[Route, ...]) -> Series:
    """The series that would have been computed for them. A mass or μ that was given serves each."""
    free_energy, quantity = observable.free_energy, observable.quantity
    theory = Theory.parse(**free_energy.theory.keywords | {"flavors": flavors}, rooted=True)
    count, symbols = len(theory.sea), Parameters.symbolic(theory)

    def spread(entries: tuple[Any, ...], names: tuple[Any, ...]) -> tuple[Any, ...]:
        given = entries[:1] * count + entries[1:]
        return tuple(name if isinstance(entry, str) else entry for entry, name in zip(given, names, strict=True))

    def narrowed(loops: LoopSum) -> LoopSum:
        if not theory.has_quarks:
            return loops.within(Cut(free_energy.cut.order, 0))
        return loops.for_one_flavor() if theory.flavor_count == theory.flavors == 1 else loops

    inserted = None if free_energy.inserted is None else narrowed(free_energy.inserted)
    free_energy = replace(free_energy, theory=theory, loops=narrowed(free_energy.loops), inserted=inserted)
    setting = Setting(quantity, theory, free_energy.lattice, check_quantity(quantity, theory, free_energy.lattice))
    parameters = Parameters(spread(held.mass, symbols.mass), spread(held.mu, symbols.mu))
    request = Request.of(setting, free_energy.cut.order - quantity.extra_orders, parameters)
    if not theory.has_quarks:
        return gauge_series(request, free_energy.without_quarks(quantity), routes).derive(coupling=observable.coupling)
    return hopping_series(free_energy, request, routes).derive(coupling=observable.coupling)


class _SumOfFormulas:
    """The `PartialSum` of the whole series, or of one coefficient."""

    def __init__(self, observable: Observable, parameters: Parameters, orders: Sequence[int]) -> None:
        self._observable, self._orders = observable, orders
        formulas = self._chosen(parameters)
        used = set().union(*(formula.variables for formula in formulas))
        if SYMBOLIC_FLAVORS in used:
            raise InputError("the value depends on nf; give a number for --flavors")
        for symbol in used.intersection(FLAGS):
            raise InputError(f"the value depends on {symbol}; give a number for {FLAGS[symbol]}")
        self.variables = used | {mass for formula in formulas for mass in formula.masses if isinstance(mass, str)}

    def _chosen(self, point: Parameters) -> list[Formula]:
        formulas = self._observable.formulas(point)
        return [formulas[n] for n in self._orders]

    def _sum(self, point: Parameters, beta: Fraction) -> Formula:
        formulas = self._chosen(point)
        # The estimates raise where the series does not apply.
        estimates = self._observable.estimator.near(point)
        if estimates and len(formulas) == 1:
            estimates.coefficient(self._orders[0])
        elif estimates:
            estimates.value("B", len(formulas) - 1, beta)
        terms = (formula.polynomial * to_fmpq(beta**n) for n, formula in enumerate(formulas))
        return replace(formulas[0], polynomial=sum(terms, Polynomial()))

    def rounded(self, point: Parameters, beta: Fraction, digits: int) -> Rounded:
        return self._sum(point, beta).rounded(digits)

    def rational(self, point: Parameters, beta: Fraction) -> Fraction | None:
        return self._sum(point, beta).rational()


def loop_sum(series: Series) -> LoopSum:
    """The sum over clusters behind a series with hops, or behind ln Z / V of the pure gauge theory."""
    if isinstance(series, HoppingSeries):
        return series.observable.free_energy.loops
    return LoopSum.of(pair for term in series.up_to(series.order) for pair in _by_rectangles(term, series.theory))


def _by_rectangles(term: RationalCoefficient, theory: Theory) -> Iterator[tuple[Monomial, fmpq]]:
    """A power c1^k is c1^k (c0 + 8 c1)^(order − k), with the coupling c0 = 1 − 8 c1 of the plaquettes."""
    order = term.order
    for (k,), value in term.numerator.terms([C1]).items():
        for more in range(order - k + 1 if theory.has_rectangles else 1):
            yield Monomial(order, rectangles=k + more), value * math.comb(order - k, more) * 8**more
