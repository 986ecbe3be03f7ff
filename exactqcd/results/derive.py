"""What a stored series can give: its own coefficients, or those of Z with the derivatives that a quantity needs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Protocol

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.insertion import Insertion
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Route
from exactqcd.model.theory import FLAGS, GAMMA, RATIO, Theory
from exactqcd.results.coefficient import ONE, Coefficient
from exactqcd.results.hopping.free_energy import needs_axes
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
    @property
    def inserted(self) -> tuple[Insertion, tuple[Polynomial, ...]] | None: ...
    @property
    def kind(self) -> Quantity: ...


def jets(
    z: Source, quantity: Quantity, order: int, of_flavor: int | None, theory: Theory | None = None
) -> list[list[Polynomial]]:
    """Z_n and the derivatives that the quantity needs to this order, as `expand` takes them.

    The numbers of `theory` go in for the symbols of the anisotropy after the derivatives are taken.
    """
    check_order(quantity, order, "Z", len(z.coefficients) - 1)
    terms = [term.numerator for term in z.coefficients[: order + quantity.extra_orders + 1]]
    if quantity.variable in ("mass", "mu"):
        rows = _in_mass_or_mu(z, terms, quantity, of_flavor)
    elif quantity.variable == "source":
        assert z.inserted is not None and z.inserted[0] == quantity.insertion(z.lattice, of_flavor)
        rows = [terms, list(z.inserted[1][: len(terms)])]
    else:
        rows = [terms, *_in_anisotropy(z, terms, quantity)]
    values = z.theory.values_in(theory or z.theory)
    return [[term.substitute(values) for term in row] for row in rows]


def _in_anisotropy(z: Source, terms: list[Polynomial], quantity: Quantity) -> list[list[Polynomial]]:
    """No row for a quantity that needs no derivative but that in β."""
    ratio = z.theory.beta_ratio
    if quantity.variable == "beta" and z.lattice.dimension == 2 and ratio not in (0, RATIO):
        return [[term * n / ratio for n, term in enumerate(terms)]]
    if quantity.theory_to_differentiate(z.theory) != z.theory:
        symbol = GAMMA if quantity.variable == "gamma" else RATIO
        raise InputError(
            f"this Z was computed at a fixed {FLAGS[symbol]} and lacks the derivative for {quantity.name}; "
            f"compute {quantity.name} itself, or Z with {FLAGS[symbol]} {symbol}"
        )
    if quantity.variable == "gamma":
        return [[term.log_derivative(GAMMA) for term in terms]]
    if quantity.variable != "beta" or ratio != RATIO:
        return []
    temporal = [term.derivative(RATIO) for term in terms]
    spatial = [term * n - term.log_derivative(RATIO) for n, term in enumerate(terms)]
    both = [a + b for a, b in zip(temporal, spatial, strict=True)]
    return [{"temporal": temporal, "spatial": spatial, "all": both}[quantity.planes]]


def _in_mass_or_mu(
    z: Source, terms: list[Polynomial], quantity: Quantity, of_flavor: int | None
) -> list[list[Polynomial]]:
    rows, count = [terms], len(terms)
    assert quantity.variable is not None
    stored, stored_flavor = z.mass_derivatives
    if quantity.variable == "mass" and len(stored) >= quantity.derivatives and stored_flavor == of_flavor:
        return rows + [list(row[:count]) for row in stored[: quantity.derivatives]]
    entries = getattr(z.parameters, quantity.variable)
    moving = entries if of_flavor is None else entries[of_flavor - 1 : of_flavor]
    has_opposites = quantity.variable == "mu" and z.parameters.has_opposite_mus
    if (
        has_opposites
        or not all(isinstance(entry, str) for entry in moving)
        or (of_flavor and entries.count(moving[0]) > 1)
    ):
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


def resolve(source: Source, name: str | Quantity | None, of_flavor: Any) -> tuple[Quantity, int | None]:
    """The quantity and flavour that are asked for, if the series can give them."""
    quantity = find_quantity(source.quantity if name is None else name)
    if quantity.name == source.quantity:
        if quantity not in (source.kind, find_quantity(quantity.name)):
            raise InputError(f"this result holds {quantity.name} at another --size or --distance; leave that out")
        quantity = source.kind
        if of_flavor is None:
            return quantity, source.of_flavor
    elif quantity.variable == "source" and source.inserted is None:
        raise InputError(f"this result holds {source.quantity}, which does not give {quantity.name}; compute it itself")
    of_flavor = check_quantity(quantity, source.theory, source.lattice, of_flavor)
    if source.parameters.quarks is not None and quantity.name != "z":
        raise InputError(f"this result is a canonical Z, made with --quarks; {quantity.name} needs the full Z")
    is_plain = quantity.variable not in ("beta", "gamma") or not needs_axes(quantity, source.theory)
    if source.hops is not None:
        gives_all = is_plain or needs_axes(source.kind, source.theory)
        if not gives_all:
            raise InputError(f"this result does not keep time apart, so it lacks {quantity.name}; compute it itself")
    else:
        gives_all = source.quantity == "z" or (is_gauge_free_energy(source) and is_plain)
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
