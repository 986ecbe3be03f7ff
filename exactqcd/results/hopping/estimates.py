"""The values of a series with hops at given parameters, each with an estimate of what the cut in hops leaves out."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, arb

from exactqcd.algebra.angles import to_complex_ball
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.precision import working_precision
from exactqcd.algebra.series import exponential, product
from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import FLAGS, SYMBOLIC_FLAVORS, Theory
from exactqcd.results.evaluation import ZeroOfZError, describe, to_ball
from exactqcd.results.hopping.free_energy import Degree, FreeEnergy, Quarks, by_order
from exactqcd.results.hopping.omitted import DoesNotApplyError, check_applies, check_falling, log_errors
from exactqcd.results.hopping.symbols import check_masses, function_values, parameter_ball, species
from exactqcd.results.parameters import Mu, Parameters
from exactqcd.results.quantities import Quantity, expansion_a, from_free_energy
from exactqcd.results.rounding import ZERO, Rounded, bits_for, round_ball, round_up

_SPARE_BITS = 200
"""Expansion A subtracts terms of the size of a power of the volume."""

Sums = Sequence[Sequence[Any]]


class Estimated(NamedTuple):
    """A value, and an estimate of its distance from that with all orders in the hopping parameter."""

    value: acb
    error: arb
    bits: int

    def rounded(self, digits: int) -> tuple[Rounded, Decimal]:
        """The value down to the second digit of its error, but to `digits` at most, and the error rounded up."""
        with working_precision(self.bits):
            last = round_up(self.error).as_tuple().exponent if self.error > 0 else None
            value = Rounded(*(_to_place(part, last, digits) for part in (self.value.real, self.value.imag)))
            rounding = abs(self.value.mid() - acb(*(arb(str(part)) for part in value)))
            return value, round_up(self.error + rounding) if self.error > 0 or any(value) else ZERO


def _to_place(ball: arb, last: Any, digits: int) -> Decimal:
    if not (ball > 0 or ball < 0):
        return ZERO
    if last is not None:
        leading = abs(ball).log_base(10).mid().floor().unique_fmpz()
        digits = min(digits, int(leading) - last + 1)
    # Any neighbour will do at a tie, since the error includes the rounding.
    nudged = (ball.mid() * (1 + arb(2) ** -bits_for(digits) * 2**20)).mid()
    return (round_ball(nudged, digits) or ZERO) if digits > 0 else ZERO


def symbols_for_estimates(theory: Theory, lattice: Lattice, parameters: Parameters, quantity: Quantity) -> list[str]:
    """The symbols on which a hopping series or its error depends. Only flux round time feels μ."""
    feels_mu = lattice.extents[0] < math.inf and (
        theory.group.special or theory.fields > 1 or "polyakov" in quantity.name
    )
    flavors = [SYMBOLIC_FLAVORS] * (theory.flavors == SYMBOLIC_FLAVORS)
    return [*parameters.mass_symbols, *(parameters.mu_symbols if feels_mu else ()), *theory.symbols, *flavors]


def _with_free_mu_at_zero(point: Parameters) -> Parameters:
    return point.given(mu=[0 if isinstance(mu, str) else mu for mu in point.mu])


class Estimator:
    """One quantity of a cut ln Z, at many points."""

    def __init__(self, free_energy: FreeEnergy, quantity: Quantity, of_flavor: int | None) -> None:
        self.free_energy, self.quantity, self.of_flavor = free_energy, quantity, of_flavor
        self.at = lru_cache(maxsize=16)(self._at)

    def near(self, point: Parameters) -> PointEstimates | None:
        """As `at`, with 0 for a μ that is not given. None if another parameter is a symbol."""
        theory = self.free_energy.theory
        if point.mass_symbols or theory.symbols or theory.flavors == SYMBOLIC_FLAVORS:
            return None
        return self.at(_with_free_mu_at_zero(point))

    def _at(self, point: Parameters, digits: int = 40) -> PointEstimates:
        free_energy, theory = self.free_energy, self.free_energy.theory
        for symbol in symbols_for_estimates(theory, free_energy.lattice, point, self.quantity):
            flag = (FLAGS | {SYMBOLIC_FLAVORS: "--flavors"}).get(
                symbol, "--mu" if symbol.startswith("mu") else "--mass"
            )
            raise InputError(f"the value or its error depends on {symbol}; give a number for {flag}")
        point = _with_free_mu_at_zero(point)
        check_masses(free_energy.variable, point.mass)
        check_applies(free_energy, point, self.of_flavor)
        bits = bits_for(digits) + _SPARE_BITS
        with working_precision(bits):
            quarks = [self._quarks(point, *kind) for kind in species(theory, point, self.of_flavor)]
            terms = free_energy.terms(quarks, self.quantity)
            errors = log_errors(free_energy, self.quantity, self.of_flavor, point, terms)
            sizes = [[arb(size).exp().mid() if size > -math.inf else arb(0) for size in row] for row in errors]
            return PointEstimates(self, point, terms, sizes, bits)

    def _quarks(self, point: Parameters, flavor: int, count: Any, moving: bool) -> Quarks:
        mass, mu = point.mass[flavor], point.mu[flavor]
        assert isinstance(mass, Fraction) and isinstance(mu, Mu)
        x = acb(parameter_ball(self.free_energy.variable, self.free_energy.branches, mass))
        functions = function_values(self.free_energy, x, acb.log)
        return Quarks(to_fmpq(count), moving, to_complex_ball(*mu).exp(), x, **functions)


class PointEstimates:
    """The quantity at one mass and μ. `sums` and `errors` are by [derivative][order] of ln Z / V."""

    def __init__(
        self, estimator: Estimator, point: Parameters, terms: dict[Degree, list[acb]], errors: Sums, bits: int
    ) -> None:
        self.quantity = estimator.quantity
        self.lattice, self.cut = estimator.free_energy.lattice, estimator.free_energy.cut
        self.point, self.sums, self.errors, self.bits = point, by_order(terms, self.cut.order), errors, bits
        self._sizes = {degree: abs(jet[-1]) for degree, jet in terms.items()}

    def _check_falling(self, weights: Mapping[int, Fraction]) -> None:
        """For the sum of the quantity's coefficients with these weights."""
        sizes: dict[int, arb] = {}
        for degree, size in self._sizes.items():
            if weight := weights.get(degree.order - self.quantity.extra_orders):
                sizes[degree.hops] = sizes.get(degree.hops, 0) + size * to_fmpq(abs(weight))
        check_falling(sizes, self.cut.hops, self.point)

    def coefficient(self, order: int) -> Estimated:
        self._check_falling({order: Fraction(1)})
        return self._propagated(lambda sums: self._coefficients(sums)[order], order)

    def value(self, expansion: str, order: int, beta: Fraction) -> Estimated:
        """Expansion A or B to this order."""
        self._check_falling({n: beta**n for n in range(order + 1)})

        def total(sums: Sums) -> acb:
            if expansion == "A" and self.quantity.name != "z":
                return self._expansion_a(sums, acb(to_fmpq(beta)))
            return sum((term * to_fmpq(beta**n) for n, term in enumerate(self._coefficients(sums))), acb(0))

        found = self._propagated(total, order)
        if not found.value.is_finite() or not found.error.is_finite():
            raise ZeroOfZError(f"Z vanishes at {describe(self.point)}")
        return found

    def _coefficients(self, sums: Sums) -> list[acb]:
        terms = from_free_energy(self.quantity, self.lattice, sums)
        return (
            [term * (sums[0][0] * self.lattice.volume).exp() for term in terms] if self.quantity.name == "z" else terms
        )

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

    def _propagated(self, function: Callable[[Sums], acb], order: int) -> Estimated:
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
            return Estimated(value, error.mid(), self.bits)
