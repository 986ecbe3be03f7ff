"""What a stored series can give: its own coefficients, or those of Z with the derivatives that a quantity needs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Protocol

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Route
from exactqcd.model.theory import Theory
from exactqcd.results.coefficient import ONE, Coefficient
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import Form, Quantity, check_quantity, find_quantity

MAX_TERMS = 500_000


class Source(Protocol):
    """What is read of a `Series` here. That class builds on this module, so it cannot be named."""

    @property
    def hops(self) -> int | None: ...

    @property
    def quantity(self) -> str: ...
    @property
    def theory(self) -> Theory: ...
    @property
    def lattice(self) -> Lattice: ...
    @property
    def order(self) -> int: ...
    @property
    def parameters(self) -> Parameters: ...
    @property
    def coefficients(self) -> tuple[Coefficient, ...]: ...
    @property
    def of_flavor(self) -> int | None: ...
    @property
    def routes(self) -> tuple[Route, ...]: ...
    @property
    def mass_derivatives(self) -> tuple[tuple[tuple[Polynomial, ...], ...], int | None]: ...


def jets(z: Source, quantity: Quantity, order: int, of_flavor: int | None) -> list[list[Polynomial]]:
    """Z_n and the derivatives in mass or μ that the quantity needs to this order, as `expand` takes them."""
    count = order + quantity.extra_orders + 1
    check_order(quantity, order, "Z", len(z.coefficients) - 1)
    rows = [[term.numerator for term in z.coefficients[:count]]]
    if quantity.variable not in ("mass", "mu"):
        return rows
    stored, stored_flavor = z.mass_derivatives
    if quantity.variable == "mass" and len(stored) >= quantity.derivatives and stored_flavor == of_flavor:
        return rows + [list(row[:count]) for row in stored[: quantity.derivatives]]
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


def check_length(z0: Polynomial, power: int) -> None:
    """A numerator over Z_0^power has about as many terms as that power, which is far cheaper to form."""
    product = ONE
    for reached in range(1, power + 1):
        product *= z0
        if len(product) > MAX_TERMS:
            raise TooLargeError(
                f"the formulas over Z_0^{reached} are past the limit of {MAX_TERMS} terms; "
                "lower the order, give --mass or --mu, or make a table, which needs no formula"
            )


def resolve(source: Source, name: str | None, of_flavor: Any) -> tuple[Quantity, int | None]:
    """The quantity and flavour that are asked for, if the series can give them."""
    quantity = find_quantity(source.quantity if name is None else name)
    if of_flavor is None and quantity.name == source.quantity:
        return quantity, source.of_flavor
    of_flavor = check_quantity(quantity, source.theory, source.lattice, of_flavor)
    if source.parameters.quarks is not None and quantity.name != "z":
        raise InputError(f"this result is a canonical Z, made with --quarks; {quantity.name} needs the full Z")
    gives_all = source.quantity == "z" or source.hops is not None or is_gauge_free_energy(source)
    if not gives_all and (quantity.name, of_flavor) != (source.quantity, source.of_flavor):
        held = source.quantity + (f" of flavour {source.of_flavor}" if source.of_flavor else "")
        raise InputError(f"this result holds {held}; only a result of z gives other quantities")
    return quantity, of_flavor


def is_gauge_free_energy(source: Source) -> bool:
    """Without quarks ln Z / V has no logarithm, so it gives every quantity, on an infinite lattice too."""
    return source.quantity == "lnz" and not source.theory.flavors


def check_order(quantity: Quantity, order: int, held: str, held_order: int) -> None:
    if order + quantity.extra_orders > held_order:
        raise InputError(
            f"{quantity.name} to order {order} needs {held} to order {order + quantity.extra_orders}, "
            f"but this result ends at order {held_order}"
        )


def stored_forms(source: Source, order: int) -> list[Form]:
    """The series' own coefficients up to `order`."""
    if order > source.order:
        raise InputError(f"this result ends at order {source.order}, so it cannot give order {order}")
    return [term.form for term in source.coefficients[: order + 1]]


def routes_to(source: Source, order: int) -> tuple[Route, ...]:
    """The routes of a series, as far as they concern Z to `order`."""
    return tuple(replace(route, order=min(route.order, order)) for route in source.routes)
