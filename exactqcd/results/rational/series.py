"""A series with all hops, and the quantities that follow from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import Any

from flint import acb, arb, fmpq

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.precision import working_precision
from exactqcd.algebra.series import exponential, product
from exactqcd.errors import InputError
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import QUANTITIES, Quantity
from exactqcd.model.question import Route
from exactqcd.model.request import Request, RowPoint, Setting
from exactqcd.results.base import Series
from exactqcd.results.canonical import in_sector, project
from exactqcd.results.combined.series import combine
from exactqcd.results.evaluation import Evaluator, FormRule, ZeroOfZError, jet_evaluator, series_evaluator, to_ball
from exactqcd.results.forms import Form, expand, expansion_a, expansion_b, from_free_energy
from exactqcd.results.rational.coefficient import ONE, RationalCoefficient
from exactqcd.results.rational.jets import MassDerivatives, check_length, jets, z_from_logarithm
from exactqcd.results.value import Value, Values, from_ball, missing

_VANISHING = {
    "A": "the truncated Z vanishes {where}, so expansion A has no value there",
    "B": "Z_0 vanishes {where}, so expansion B has no value there",
    None: "Z_0 vanishes {where}, so the series has no value there",
}


@dataclass(frozen=True, repr=False)
class RationalSeries(Series):
    """A series of Z on its way from the solver may have the coefficients of Z⟨O⟩ `inserted`.

    A series that was derived from Z keeps the `jets` that it came from.
    """

    coefficients: tuple[RationalCoefficient, ...]
    mass_derivatives: MassDerivatives = field(default=MassDerivatives(), compare=False)
    inserted: tuple[Polynomial, ...] = field(default=(), compare=False, kw_only=True)
    jets: tuple[tuple[Polynomial, ...], ...] = field(default=(), compare=False, kw_only=True)

    _combine = staticmethod(combine)

    @classmethod
    def of(
        cls, setting: Setting, parameters: Parameters, forms: Iterable[Form], routes: Sequence[Route] = (), **more: Any
    ) -> RationalSeries:
        quantity, theory, lattice, of_flavor, _ = setting
        terms = tuple(
            RationalCoefficient(theory, lattice, n, parameters, top, base, power, bool(log_divisor))
            for n, (top, base, power, log_divisor) in enumerate(forms)
        )
        more |= {"size": quantity.size, "distance": quantity.distance}
        return cls(quantity.name, theory, lattice, parameters, terms, of_flavor, tuple(routes), **more)

    @property
    def denominator(self) -> RationalCoefficient | None:
        for coefficient in self.coefficients:
            if coefficient.power or coefficient.is_logarithm:
                return RationalCoefficient(self.theory, self.lattice, 0, self.parameters, coefficient.base)
        return None

    def _check_gives(self, quantity: Quantity) -> None:
        if self.quantity not in ("z", "lnz"):
            raise self._only_its_own("only a result of z or lnz gives other quantities")

    def derived(self, request: Request) -> RationalSeries:
        quantity, routes = request.quantity, self.routes_to(request.order_of_z)
        if self.quantity == "lnz" and quantity.name != "lnz":
            if self.theory.has_quarks:
                return self._z().derived(request)
            return gauge_series(request, jets(self, request, self.mass_derivatives), routes)
        if request.quarks != self.quarks:
            return self.derived(replace(request, quarks=None))._sector(request.quarks)
        target, values = replace(request.parameters, quarks=self.quarks), self.theory.values_in(request.theory)

        def specialise(row: Sequence[Polynomial]) -> tuple[Polynomial, ...]:
            return tuple(target.reduced(self.parameters.specialise(term.substitute(values), target)) for term in row)

        if quantity.name != self.quantity:
            # Differentiate first and substitute then, so that derivatives stay right at a given value.
            rows = tuple(map(specialise, jets(self, request, self.mass_derivatives, self.inserted)))
            check_length(rows[0][0], request.order + quantity.derivatives)
            return self.of(request.setting, target, expand(quantity, self.lattice, rows), routes, jets=rows)
        forms = [term.form for term in self.up_to(request.order)]
        base, *numerators = specialise([forms[0].base, *(form.numerator for form in forms)])
        forms = [form._replace(numerator=top, base=base) for form, top in zip(forms, numerators, strict=True)]
        slopes = tuple(specialise(row[: request.order + 1]) for row in self.mass_derivatives.series)
        rows = tuple(specialise(row[: request.order_of_z + 1]) for row in self.jets)
        derivatives = self.mass_derivatives._replace(series=slopes)
        return self.of(request.setting, target, forms, routes, mass_derivatives=derivatives, jets=rows)

    def _changed(self, coupling: str, rows: Sequence[Sequence[fmpq]]) -> RationalSeries:
        z0, terms = self.denominator.numerator if self.denominator is not None else ONE, self.coefficients
        changed = [terms[0]]
        for k, row in enumerate(rows[1:], 1):
            parts = [(term, factor) for term, factor in zip(terms, row, strict=False) if factor]
            power = max(term.power for term, _ in parts)
            top = sum((term.numerator * factor * z0 ** (power - term.power) for term, factor in parts), Polynomial())
            changed.append(replace(terms[k], numerator=top, base=z0, power=power))
        return replace(
            self, coefficients=tuple(changed), coupling=coupling, mass_derivatives=MassDerivatives(), jets=()
        )

    def _with_polynomials(self, parameters: Parameters, terms: Iterable[Polynomial]) -> RationalSeries:
        """A series of Z in the same theory."""
        setting = Setting(QUANTITIES["z"], self.theory, self.lattice)
        return self.of(setting, parameters, (Form(term, ONE) for term in terms), self.routes)

    def _z(self) -> RationalSeries:
        return self._with_polynomials(self.parameters, z_from_logarithm(self.coefficients))

    def _sector(self, quarks: Any) -> RationalSeries:
        time = self.lattice.extents[0]
        terms = (project(z.numerator, self.parameters, quarks, time) for z in self.coefficients)
        return self._with_polynomials(in_sector(self.parameters, quarks), terms)

    def values(self, request: Request) -> Values:
        source: Any = self
        if request.quarks is not None:
            source = self.derive("z", mu="mu" if len(request.quarks) == 1 else None, quarks=request.quarks)
        return RationalValues(request, partial(source._evaluator, request), self.routes_to(request.order_of_z))

    def _evaluator(self, request: Request, is_expansion_a: bool, order: int) -> Evaluator:
        """For expansion A its formulas receive the jets of Z, and otherwise the forms of the coefficients."""
        request, quantity = replace(request, order=order), request.quantity
        if self.quantity == "z":
            rows = jets(self, request, self.mass_derivatives, self.inserted)
            then = list if is_expansion_a else partial(expand, quantity, self.lattice)
            return jet_evaluator(rows, self.parameters, then)
        if self.quantity == "lnz" and self.lattice.is_finite and (is_expansion_a or quantity.name != "lnz"):
            return self._z()._evaluator(request, is_expansion_a, order)
        if is_expansion_a:
            raise InputError(f"expansion A needs Z, but this result holds {self.quantity}; use expansion B")
        own = self.derived(Request.of(request.setting, order, self.parameters))
        return series_evaluator([term.form for term in own.coefficients], self.parameters)


def gauge_series(request: Request, sums: Sequence[Sequence[Polynomial]], routes: Sequence[Route]) -> RationalSeries:
    """A quantity of the pure gauge theory, from the `sums` of `from_free_energy`."""
    polynomials = from_free_energy(request.quantity, request.lattice, sums)
    return RationalSeries.of(request.setting, request.parameters, (Form(term, ONE) for term in polynomials), routes)


def gauge_values(request: Request, sums: Sequence[Sequence[Polynomial]], routes: tuple[Route, ...]) -> Values:
    """Likewise for a table. Only expansion A needs Z."""
    series, volume = gauge_series(request, sums, routes), request.lattice.volume

    def evaluator(is_expansion_a: bool, order: int) -> Evaluator:
        if not is_expansion_a:
            return series_evaluator([term.form for term in series.up_to(order)], request.parameters)
        z = exponential([term * volume for term in sums[0]])
        scale = 1 if request.quantity.variable == "source" else volume  # a mean does not grow with the volume
        rows = [z, *(product([term * scale for term in row], z) for row in sums[1:])]
        return jet_evaluator(rows, request.parameters, list)

    return RationalValues(request, evaluator, routes)


class RationalValues(Values):
    """The series at many points. From Z, the arithmetic of series is done on balls, point by point.

    `evaluator` takes whether it is for expansion A, and the order.
    """

    def __init__(
        self, request: Request, evaluator: Callable[[bool, int], Evaluator], routes: tuple[Route, ...]
    ) -> None:
        self._request, self._evaluator, self.routes = request, cache(evaluator), routes
        # Many rows share their mass and μ.
        self._prepared = lru_cache(256)(Evaluator.prepared)

    def _formula(self, point: RowPoint) -> FormRule:
        quantity, lattice, count = self._request.quantity, self._request.lattice, (point.order or 0) + 1
        if point.beta is None:
            return lambda forms, beta: forms[count - 1]
        if point.expansion == "A":
            count += quantity.extra_orders
            return lambda rows, beta: expansion_a(quantity, lattice, [row[:count] for row in rows], beta)
        return lambda forms, beta: expansion_b(forms[:count], beta)

    def rounded(self, point: RowPoint, digits: int) -> Value[Decimal]:
        evaluator = self._evaluator(point.expansion == "A", point.order)
        try:
            number = evaluator.rounded(self._formula(point), point.parameters, point.beta or Fraction(0), digits)
        except ZeroOfZError:
            return missing(_VANISHING[point.expansion])
        return Value(number.real, number.imag, Decimal(0))

    def ball(self, point: RowPoint, bits: int) -> Value[arb]:
        evaluator = self._evaluator(point.expansion == "A", self._request.order)
        with working_precision(bits):
            prepared = self._prepared(evaluator, point.parameters, bits)
            return from_ball(to_ball(self._formula(point)(prepared, acb(to_fmpq(point.beta or 0)))))
