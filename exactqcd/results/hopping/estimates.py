"""The values of a series with hops at given parameters, each with an estimate of what the cut in hops leaves out."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from operator import mul
from typing import Any

from flint import acb, arb, fmpq

from exactqcd.algebra.angles import to_complex_ball
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.precision import working_precision
from exactqcd.algebra.series import exponential, product
from exactqcd.errors import InputError
from exactqcd.model.action import SYMBOLIC_FLAVORS
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Mu, Parameters
from exactqcd.model.quantities import Quantity
from exactqcd.model.question import Route
from exactqcd.model.request import Request, RowPoint
from exactqcd.model.theory import Theory, flag_for
from exactqcd.results.evaluation import ZeroOfZError, describe, to_ball
from exactqcd.results.forms import expansion_a, from_free_energy
from exactqcd.results.hopping.free_energy import Degree, FreeEnergy, Quarks, by_order
from exactqcd.results.hopping.omitted import DoesNotApplyError, NaturalSizes, check_applies, natural_sizes
from exactqcd.results.hopping.resummed import resummed_sum
from exactqcd.results.hopping.symbols import alike_quarks, check_masses, function_values, parameter_ball
from exactqcd.results.radius import strongest_character
from exactqcd.results.rounding import bits_for
from exactqcd.results.value import ESTIMATE, SPARE_BITS, Value, Values, from_ball, missing

_USUAL_DIGITS = 40

SLOW_RATE, SETTLING_HOPS = math.log(0.85), 8

Sums = Sequence[Sequence[Any]]
Terms = dict[Degree, list[acb]]


def symbols_for_estimates(theory: Theory, lattice: Lattice, parameters: Parameters, quantity: Quantity) -> list[str]:
    """The symbols on which a hopping series or its error depends. Only flux round time feels μ."""
    feels_mu = lattice.extents[0] < math.inf and not parameters.mu_drops_out(theory, quantity.name)
    symbols = [*parameters.mass_symbols, *(parameters.mu_symbols if feels_mu else ()), *theory.symbols]
    return [*symbols, SYMBOLIC_FLAVORS] if theory.determinant_power == SYMBOLIC_FLAVORS else symbols


def _with_free_mu_at_zero(point: Parameters) -> Parameters:
    return point.given(mu=[0 if isinstance(mu, str) else mu for mu in point.mu])


class Estimator:
    """One quantity of a cut ln Z, at many points."""

    def __init__(self, free_energy: FreeEnergy, quantity: Quantity, of_flavor: int | None) -> None:
        self.free_energy, self.quantity, self.of_flavor = free_energy, quantity, of_flavor
        self.at, self._terms = lru_cache(maxsize=16)(self._at), lru_cache(maxsize=4)(self._terms_at)

    def near(self, point: Parameters) -> PointEstimates | None:
        """As `at`, with 0 for a μ that is not given. None if another parameter is a symbol."""
        theory = self.free_energy.theory
        if point.mass_symbols or theory.symbols or theory.determinant_power == SYMBOLIC_FLAVORS:
            return None
        return self.at(_with_free_mu_at_zero(point))

    def _at(self, point: Parameters, digits: int = _USUAL_DIGITS) -> PointEstimates:
        free_energy, theory = self.free_energy, self.free_energy.theory
        for symbol in symbols_for_estimates(theory, free_energy.lattice, point, self.quantity):
            raise InputError(f"the value or its error depends on {symbol}; give a number for {flag_for(symbol)}")
        point = _with_free_mu_at_zero(point)
        check_masses(theory, free_energy.lattice, free_energy.variable, point.mass)
        check_applies(free_energy, point, self.of_flavor)
        bits = bits_for(digits) + SPARE_BITS
        with working_precision(bits):
            terms, sizes = self._terms(point, bits)
            errors = [[self._error(each, order, terms) for order in range(free_energy.cut.order + 1)] for each in sizes]
            return PointEstimates(self, point, terms, errors, bits)

    def _error(self, sizes: NaturalSizes, order: int, terms: Terms) -> arb:
        """Where terms fall slowly they alternate, and their envelope grows with the hops while the sum settles."""
        error = arb(size).exp().mid() if (size := sizes.error(order)) > -math.inf else arb(0)
        if self.free_energy.variable != "u" or sizes.rate < SLOW_RATE or self.free_energy.cut.hops < SETTLING_HOPS:
            return error
        own = _of_order(terms, sizes.derivatives, order)
        whole = resummed_sum(sizes, order, own)
        return error.min(abs(whole.ball - sum(own.values())) + 2 * whole.doubt).abs_upper()

    def _terms_at(self, point: Parameters, bits: int) -> tuple[Terms, list[NaturalSizes]]:
        with working_precision(bits):
            kinds = alike_quarks(self.free_energy.theory, point, self.of_flavor)
            terms = self.free_energy.terms([self._quarks(point, *kind) for kind in kinds], self.quantity)
            return terms, natural_sizes(self.free_energy, self.quantity, self.of_flavor, point, terms)

    def resummed(self, point: Parameters, order: int, bits: int) -> Value[arb]:
        """That coefficient of the quantity with all hops. It is not one of Z."""
        quantity, (terms, sizes) = self.quantity, self._terms(point, bits)
        k, order = len(sizes) - 1, order + quantity.extra_orders
        with working_precision(bits):
            found, factor = resummed_sum(sizes[k], order, _of_order(terms, k, order)), arb(1)
            if quantity.variable == "beta":  # a sum by axis has its own derivative, with a factor β
                factor = arb(1 if k else order) / quantity.plaquettes_per_site(self.free_energy.lattice.dimension)
            return from_ball(found.ball * factor, found.doubt * factor, ESTIMATE)

    def _quarks(self, point: Parameters, flavor: int, count: Any, moving: Any) -> Quarks:
        mass, mu = point.mass[flavor], point.mu[flavor]
        assert not isinstance(mass, str) and isinstance(mu, Mu)
        x = acb(parameter_ball(self.free_energy, mass))
        functions = function_values(self.free_energy, x, acb.log)
        return Quarks(to_fmpq(count), to_fmpq(moving), to_complex_ball(*mu).exp(), x, **functions)


def _of_order(terms: Terms, derivatives: int, order: int) -> dict[Degree, acb]:
    factor = math.factorial(derivatives)
    return {degree: jet[derivatives] * factor for degree, jet in terms.items() if degree.order == order}


class PointEstimates:
    """The quantity at one mass and μ. `sums` and `errors` are by [derivative][order] of ln Z / V."""

    def __init__(self, estimator: Estimator, point: Parameters, terms: Terms, errors: Sums, bits: int) -> None:
        self.quantity = estimator.quantity
        self.lattice, self.cut = estimator.free_energy.lattice, estimator.free_energy.cut
        self.point, self.sums, self.errors, self.bits = point, by_order(terms, self.cut.order), errors, bits

    def coefficient(self, order: int) -> Value[arb]:
        return self._propagated(lambda sums: self._coefficients(sums)[order], order)

    def combination(self, factors: Sequence[fmpq]) -> Value[arb]:
        """Σ_n factors[n] times the coefficient n."""
        return self._propagated(lambda sums: sum(map(mul, self._coefficients(sums), factors), acb(0)), len(factors) - 1)

    def value(self, expansion: str, order: int, beta: Fraction) -> Value[arb]:
        """Expansion A or B to this order."""

        def total(sums: Sums) -> acb:
            if expansion == "A" and self.quantity.name != "z":
                return self._expansion_a(sums, acb(to_fmpq(beta)))
            return sum((term * to_fmpq(beta**n) for n, term in enumerate(self._coefficients(sums))), acb(0))

        found = self._propagated(total, order)
        if not found.ball.is_finite() or not found.doubt.is_finite():
            raise ZeroOfZError(f"Z vanishes at {describe(self.point)}")
        return found

    def _coefficients(self, sums: Sums) -> list[acb]:
        terms = from_free_energy(self.quantity, self.lattice, sums)
        if self.quantity.name != "z":
            return terms
        return [term * (sums[0][0] * self.lattice.volume).exp() for term in terms]

    def _expansion_a(self, sums: Sums, beta: acb) -> acb:
        """From Z_n/Z_0 and the derivatives of Z over Z_0, in which the factor Z_0 cancels or adds its logarithm."""
        whole = [[term * self.lattice.volume for term in row] for row in sums]
        if self.quantity.variable == "source":  # a mean, which does not grow with the volume
            whole[1] = list(sums[1])
        jets = [exponential(whole[0])]
        if len(whole) > 1:
            jets.append(product(whole[1], jets[0]))
        if len(whole) > 2:
            jets.append([a + b for a, b in zip(product(whole[2], jets[0]), product(whole[1], jets[1]), strict=True)])
        if not any(mu.real and mu.imag for mu in self.point.mu if isinstance(mu, Mu)) and jets[0][-1].imag.contains(0):
            # A negative Z must not straddle the cut of the logarithm.
            jets[0] = [acb(term.real) if term.imag.contains(0) else term for term in jets[0]]
        value = to_ball(expansion_a(self.quantity, self.lattice, jets, beta))
        return value + sums[0][0] if self.quantity.name == "lnz" else value

    def _propagated(self, function: Callable[[Sums], acb], order: int) -> Value[arb]:
        """The function of the sums, and how far it moves when each of them in turn is off by its error."""
        sums = [list(row[: order + self.quantity.extra_orders + 1]) for row in self.sums]
        with working_precision(self.bits):
            value, error = function(sums), arb(0)
            for row, errors in zip(sums, self.errors, strict=True):
                for n, term in enumerate(row):
                    if errors[n] > 0:
                        # An error below the precision would vanish, so a larger step stands in for it.
                        step = errors[n].max((abs(term) + 1) * arb(2) ** (-self.bits // 2)).mid()
                        row[n] = term + step
                        change = abs(function(sums) - value)
                        error += 0 if change.is_finite() and change.contains(0) else change.mid() * errors[n] / step
                        row[n] = term
            if self.quantity.name == "z" and not self.errors[0][0] * self.lattice.volume < 1:
                raise DoesNotApplyError(
                    "its error leaves z open by more than a factor e; ask for lnz", describe(self.point)
                )
            return from_ball(value, error.mid(), ESTIMATE)


class HoppingValues(Values):
    def __init__(self, free_energy: FreeEnergy, request: Request, routes: tuple[Route, ...] = ()) -> None:
        needed = free_energy.for_quantity(request.quantity, request.order)
        self._estimator = Estimator(needed, request.quantity, request.of_flavor)
        self._resummed = lru_cache(maxsize=4096)(self._estimator.resummed)
        self._u_f = lru_cache(maxsize=1)(lambda beta: strongest_character(request.setting, RowPoint((), (), beta)))
        self.routes, self.qualifier = routes, f" with {needed.cut.hops} hops in {needed.variable}"

    def _estimate(self, point: RowPoint, digits: int) -> Value[arb]:
        at, order = self._estimator.at(point.parameters, digits), point.order or 0
        return at.coefficient(order) if point.beta is None else at.value(point.expansion or "B", order, point.beta)

    def rounded(self, point: RowPoint, digits: int) -> Value[Decimal]:
        try:
            return self._estimate(point, digits).for_a_row(digits)
        except DoesNotApplyError as refusal:
            return missing(f"the hopping series does not apply {{where}}: {refusal.cause}", ESTIMATE)
        except ZeroOfZError:
            return missing("the truncated Z vanishes {where}, so expansion A has no value there", ESTIMATE)

    def ball(self, point: RowPoint, bits: int) -> Value[arb]:
        try:
            return self._estimate(point, _USUAL_DIGITS)
        except DoesNotApplyError as refusal:
            return missing(f"the hopping series does not apply: {refusal.cause}", source="nothing")
        except ZeroOfZError:
            return missing()

    def term(self, point: RowPoint, order: int, bits: int) -> Value[arb]:
        estimator = self._estimator
        try:
            check_applies(estimator.free_energy, point.parameters, estimator.of_flavor, self._u_f(point.beta))
        except DoesNotApplyError as refusal:
            return missing(f"the hopping series does not apply: {refusal.cause}", ESTIMATE)
        return self._resummed(point.parameters, order, bits)
