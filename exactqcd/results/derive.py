"""From the solver's Z, or from a stored series, to the series that was asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from exactqcd.algebra.numbers import to_count
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.question import DISPLACEMENT, Question, Route
from exactqcd.results.coefficient import ONE, Coefficient
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import Form, Quantity, check_quantity, expand, find_quantity
from exactqcd.results.series import MassDerivatives, Series

MAX_TERMS = 500_000


def z_series(question: Question, polynomials: Sequence[Polynomial], routes: Sequence[Route] = ()) -> Series:
    """The solver's answer as a series of Z. A Taylor polynomial about a fixed mass becomes `mass_derivatives`."""
    theory, lattice, point = question.theory, question.lattice, question.mass
    parameters, derivatives = Parameters.symbolic(theory), MassDerivatives()
    if point is not None:
        parameters = replace(parameters, mass=point.values)
        rows = []
        for _ in range(point.derivatives + 1):
            rows.append(tuple(z.substitute({DISPLACEMENT: 0}) for z in polynomials))
            polynomials = [z.derivative(DISPLACEMENT) for z in polynomials]
        polynomials = rows[0]
        if point.derivatives:
            alone = None if point.flavor is None or theory.flavors == 1 else point.flavor + 1
            derivatives = MassDerivatives(tuple(rows[1:]), alone)
    coefficients = tuple(Coefficient(theory, lattice, n, parameters, z) for n, z in enumerate(polynomials))
    return Series("z", theory, lattice, parameters, coefficients, None, tuple(routes), derivatives)


def answer(z: Series, question: Question) -> tuple[Polynomial, ...] | None:
    """The inverse of `z_series`: what the solver would return, or None if this series does not cover the question."""
    symbolic, point = Parameters.symbolic(z.theory), question.mass
    same = (z.quantity, z.theory, z.lattice, z.parameters.mu) == ("z", question.theory, question.lattice, symbolic.mu)
    if not same or z.order < question.order:
        return None
    polynomials = [term.numerator for term in z[: question.order + 1]]
    if z.parameters == symbolic:
        return tuple(map(question.restrict, polynomials))
    if point is None or z.parameters.mass != point.values:
        return None
    alone = None if point.flavor is None or z.theory.flavors == 1 else point.flavor + 1
    stored = z.mass_derivatives
    if point.derivatives and (len(stored.series) < point.derivatives or stored.of_flavor != alone):
        return None
    monomial = ONE
    for k, row in enumerate(stored.series[: point.derivatives], 1):
        monomial *= Polynomial.variable(DISPLACEMENT) / k
        polynomials = [total + term * monomial for total, term in zip(polynomials, row, strict=False)]
    return tuple(polynomials)


def jets(z: Series, quantity: Quantity, order: int, of_flavor: int | None) -> list[list[Polynomial]]:
    """Z_n and the derivatives in mass or μ that the quantity needs to this order, as `expand` takes them."""
    count = order + quantity.extra_orders + 1
    if count > len(z):
        raise InputError(
            f"{quantity.name} to order {order} needs Z to order {count - 1}, but this result ends at order {z.order}"
        )
    rows = [[term.numerator for term in z[:count]]]
    if quantity.variable not in ("mass", "mu"):
        return rows
    stored = z.mass_derivatives
    if quantity.variable == "mass" and len(stored.series) >= quantity.derivatives and stored.of_flavor == of_flavor:
        return rows + [list(row[:count]) for row in stored.series[: quantity.derivatives]]
    entries = getattr(z.parameters, quantity.variable)
    moving = entries if of_flavor is None else entries[of_flavor - 1 : of_flavor]
    if not all(isinstance(entry, str) for entry in moving) or (of_flavor and entries.count(moving[0]) > 1):
        raise InputError(
            f"this Z was computed at a fixed or shared {quantity.variable} and lacks the derivatives for "
            f"{quantity.name}; compute {quantity.name} itself, or Z without --{quantity.variable}"
        )
    differentiate = Polynomial.derivative if quantity.variable == "mass" else Polynomial.log_derivative
    for _ in range(quantity.derivatives):
        rows.append([sum((differentiate(term, name) for name in set(moving)), Polynomial()) for term in rows[-1]])
    return rows


def derive(source: Series, name: str | None, order: Any, mass: Any, mu: Any, of_flavor: Any) -> Series:
    """See `Series.derive`."""
    quantity, of_flavor = resolve(source, name, of_flavor)
    converts = quantity.name != source.quantity
    order = max(source.order - converts * quantity.extra_orders, 0) if order is None else to_count(order, "order")
    target = source.parameters.given(mass, mu)
    if not converts and order == source.order and target == source.parameters:
        return source

    def specialise(row: Sequence[Polynomial]) -> tuple[Polynomial, ...]:
        return tuple(source.parameters.specialise(term, target) for term in row)

    derivatives = MassDerivatives()
    if converts:
        # Differentiate first and substitute then, so that derivatives stay right at a given value.
        rows = tuple(specialise(row) for row in jets(source, quantity, order, of_flavor))
        _check_length(rows[0][0], order + quantity.derivatives)
        forms = expand(quantity, source.lattice, rows)
    else:
        forms = stored_forms(source, order)
        base, *numerators = specialise([forms[0].base, *(form.numerator for form in forms)])
        forms = [form._replace(numerator=top, base=base) for form, top in zip(forms, numerators, strict=True)]
        rows = tuple(specialise(row[: order + 1]) for row in source.mass_derivatives.series)
        derivatives = source.mass_derivatives._replace(series=rows)
    coefficients = tuple(
        Coefficient(source.theory, source.lattice, n, target, top, base, power, bool(log_divisor))
        for n, (top, base, power, log_divisor) in enumerate(forms)
    )
    routes = routes_to(source, order + quantity.extra_orders)
    return Series(quantity.name, source.theory, source.lattice, target, coefficients, of_flavor, routes, derivatives)


def _check_length(z0: Polynomial, power: int) -> None:
    """A numerator over Z_0^power has about as many terms as that power, which is far cheaper to form."""
    product = ONE
    for reached in range(1, power + 1):
        product *= z0
        if len(product) > MAX_TERMS:
            raise TooLargeError(
                f"the formulas over Z_0^{reached} are past the limit of {MAX_TERMS} terms; "
                "lower the order, give --mass or --mu, or make a table, which needs no formula"
            )


def resolve(source: Series, name: str | None, of_flavor: Any) -> tuple[Quantity, int | None]:
    """The quantity and flavour that are asked for, if the series can give them."""
    quantity = find_quantity(source.quantity if name is None else name)
    if of_flavor is None and quantity.name == source.quantity:
        return quantity, source.of_flavor
    of_flavor = check_quantity(quantity, source.theory, source.lattice, of_flavor)
    if source.quantity != "z" and (quantity.name, of_flavor) != (source.quantity, source.of_flavor):
        held = source.quantity + (f" of flavour {source.of_flavor}" if source.of_flavor else "")
        raise InputError(f"this result holds {held}; only a result of z gives other quantities")
    return quantity, of_flavor


def stored_forms(source: Series, order: int) -> list[Form]:
    """The series' own coefficients up to `order`."""
    if order > source.order:
        raise InputError(f"this result ends at order {source.order}, so it cannot give order {order}")
    return [term.form for term in source[: order + 1]]


def routes_to(source: Series, order: int) -> tuple[Route, ...]:
    """The routes of a series, as far as they concern Z to `order`."""
    return tuple(Route(route.basis, route.method, min(route.order, order)) for route in source.routes)
