"""The derivatives of Z that a quantity needs, and Z itself from its logarithm."""

from collections.abc import Sequence
from typing import NamedTuple

from exactqcd.algebra.angles import conjugates
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.action import C1
from exactqcd.model.parameters import FIXED
from exactqcd.model.quantities import Quantity, check_order
from exactqcd.model.request import Request
from exactqcd.model.theory import FLAGS, GAMMA, RATIO
from exactqcd.results.base import MAX_TERMS, Series
from exactqcd.results.rational.coefficient import ONE, RationalCoefficient


class MassDerivatives(NamedTuple):
    """`series[k - 1][n]` is the k-th derivative of Z_n in the mass of `of_flavor` (from 1), or in all masses."""

    series: tuple[tuple[Polynomial, ...], ...] = ()
    of_flavor: int | None = None


def jets(
    z: Series, request: Request, stored: MassDerivatives, inserted: Sequence[Polynomial] = ()
) -> list[list[Polynomial]]:
    """Z_n and the derivatives that the request needs, as `expand` takes them. Without quarks `z` may be ln Z / V.

    The request's numbers go in for the symbols of the action after the derivatives are taken.
    """
    quantity = request.quantity
    check_order(quantity, request.order, "Z" if z.quantity == "z" else "ln Z", z.order)
    terms = [term.numerator for term in z.up_to(request.order_of_z)]
    if quantity.variable in ("mass", "mu"):
        rows = _in_mass_or_mu(z, terms, stored, quantity, request.of_flavor)
    elif quantity.variable == "source":
        assert inserted
        rows = [terms, list(inserted[: len(terms)])]
    else:
        rows = [terms, *_in_couplings(z, terms, quantity)]
    values = z.theory.values_in(request.theory)
    return [[term.substitute(values) for term in row] for row in rows]


def _in_couplings(z: Series, terms: list[Polynomial], quantity: Quantity) -> list[list[Polynomial]]:
    """No row for a quantity that needs no derivative but that in β."""
    ratio, needed = z.theory.beta_ratio, quantity.theory_to_differentiate(z.theory)
    if quantity.variable == "beta" and needed.has_rectangles:
        if needed != z.theory:
            raise InputError(
                f"this result lacks the derivative for {quantity.name}; compute {quantity.name} itself"
                + (", or lnz with --gauge-action c1" if needed.beta_ratio == 1 else "")
            )
        # The coefficient n is homogeneous of degree n in the two couplings, 1 − 8 c1 and c1.
        by_c0 = [term * n - term.log_derivative(C1) for n, term in enumerate(terms)]
        by_c1 = [term.derivative(C1) + slope * 8 for term, slope in zip(terms, by_c0, strict=True)]
        return [by_c1 if quantity.planes == "rectangles" else by_c0]
    if quantity.variable == "beta" and z.lattice.dimension == 2 and ratio not in (0, RATIO):
        return [[term * n / ratio for n, term in enumerate(terms)]]
    if needed != z.theory:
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
    z: Series, terms: list[Polynomial], stored: MassDerivatives, quantity: Quantity, of_flavor: int | None
) -> list[list[Polynomial]]:
    rows, count = [terms], len(terms)
    assert quantity.variable is not None
    if quantity.variable == "mass" and len(stored.series) >= quantity.derivatives and stored.of_flavor == of_flavor:
        return rows + [list(row[:count]) for row in stored.series[: quantity.derivatives]]
    entries = getattr(z.parameters, quantity.variable)
    moving = entries if of_flavor is None else entries[of_flavor - 1 : of_flavor]
    has_opposites = quantity.variable == "mu" and z.parameters.has_opposite_mus
    is_fixed = not all(isinstance(entry, str) for entry in moving)
    if has_opposites or is_fixed or (of_flavor and entries.count(moving[0]) > 1):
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


def z_from_logarithm(lnz: Sequence[RationalCoefficient]) -> list[Polynomial]:
    """Z_0, Z_1, … by n Z_n = V Σ_k k f_k Z_(n-k). The powers of Z_0 below the f_k cancel in that sum."""
    z0, volume, parameters = lnz[0].base, lnz[0].lattice.volume, lnz[0].parameters
    # Times its conjugates, Z_0 is free of any root of unity, and so divides as a plain polynomial.
    cofactor = conjugates(z0, FIXED[1], parameters.units[1])
    norm, z = parameters.reduced(z0 * cofactor), [z0]
    for n in range(1, len(lnz)):
        terms = (f.numerator * k * z[n - k] * z0 ** (n - f.power) for k, f in enumerate(lnz[1 : n + 1], 1))
        total = sum(terms, Polynomial()) * volume / n
        try:
            for _ in range(n):
                total = parameters.reduced(total * cofactor) // norm
        except ArithmeticError:
            raise InputError(f"coefficient {n} of this lnz belongs to no Z; save the result again") from None
        z.append(total)
    return z
