"""A series summed at β, with an error for its cut: an estimate, not a bound."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from exactqcd.algebra.numbers import to_float, to_fmpq
from exactqcd.algebra.precision import current_precision
from exactqcd.algebra.series import logarithm
from exactqcd.model.action import SPIN_COMPONENTS
from exactqcd.model.request import RowPoint, Setting, strongest_ratio
from exactqcd.results.character import character_coefficient, in_character
from exactqcd.results.radius import strongest_character, usual_radius
from exactqcd.results.resummation import Tuning, is_zero, remainder
from exactqcd.results.value import Value, from_ball

IN_BETA = Tuning(0.4, 3.7, 2.3, 0.18, 0.77, 0.66, 0.13, 0.72, 0.8)
RATE_FACTOR = 3.2
"""The rate that is expected of the terms, over |β| / `usual_radius`. It was tuned with the constants above."""


class Summed(NamedTuple):
    """The sum of a series to `order`. Its error has a part from the cut in β and one `of_terms`."""

    value: acb
    of_cut: arb
    of_terms: arb
    order: int

    @property
    def error(self) -> arb:
        return (self.of_cut**2 + self.of_terms**2).mid().sqrt().mid()


def summed(setting: Setting, beta: Fraction, coefficients: Sequence[Value[arb]]) -> Summed:
    """The last orders are left out while their own errors do more harm than they do good."""
    found = _summed(setting, beta, coefficients)
    while found.order > 2 and found.of_terms > found.of_cut:
        shorter = _summed(setting, beta, coefficients[: found.order])
        if not shorter.error < found.error:
            break
        found = shorter
    return found


def _summed(setting: Setting, beta: Fraction, coefficients: Sequence[Value[arb]]) -> Summed:
    x, order, group = arb(to_fmpq(beta)), len(coefficients) - 1, setting.theory.group
    terms = [acb(0), *(term.ball * x**n for n, term in enumerate(coefficients[1:], 1))]
    total = sum(terms, coefficients[0].ball)
    of_terms = sum((term.doubt * abs(x) ** n for n, term in enumerate(coefficients)), arb(0)).abs_upper()
    if is_zero(terms):
        return Summed(total, arb(0), of_terms, order)
    coupling = beta * strongest_ratio(setting.theory, setting.lattice)
    u, y = character_coefficient(group, coupling, current_precision()), arb(to_fmpq(coupling))
    in_u = in_character([term / y**n for n, term in enumerate(terms)], group)
    forms = [[term * u**k for k, term in enumerate(in_u)]]
    rest = remainder(
        terms, (abs(x) * RATE_FACTOR / usual_radius(setting.theory, setting.lattice)).mid(), IN_BETA, other_forms=forms
    )
    return Summed(total + rest.value, rest.error, of_terms, order)


def unspanned(setting: Setting, point: RowPoint, found: Summed) -> arb:
    """What a loop gains from surfaces that have more plaquettes than its series has orders."""
    quantity, (time, *space) = setting.quantity, setting.lattice.extents
    if quantity.variable != "source" or quantity.distance:
        return arb(0)
    if quantity.size is None:  # it ends on a quark that winds beside the Polyakov loop
        u = arb(strongest_character(setting, point._replace(mass=())))
        return (abs(found.value) * 2 * len(space) * u**time).mid() if found.order < time else arb(0)
    # Round a torus, the rest of the plane is a surface too. A side as long as its extent closes on itself.
    area, fits = math.prod(quantity.size), quantity.size[0] < time and quantity.size[1] < space[0]
    area = min(area, time * space[0] - area) if fits else min(area, time * space[0])
    if found.order >= area:
        return arb(0)
    u = arb(strongest_character(setting, point))
    if setting.theory.has_rectangles and 2 * found.order < area:  # one power of β then covers two squares
        u = (
            u**2
            + u * to_fmpq(abs(Fraction(setting.theory.gauge_action)) / strongest_ratio(setting.theory, setting.lattice))
        ).sqrt()
    return (3 * (u * (1 + 6 * (len(space) - 1) * u**4)) ** area).mid()


def in_logarithm(z: Sequence[Value[arb]], volume: float) -> list[Value[arb]]:
    """The coefficients of ln Z / V from those of Z, whose own errors are dropped."""
    z0, balls = z[0].ball, [term.ball for term in z]
    higher = (term / z0**n for n, term in enumerate(logarithm(balls), 1))
    return [from_ball(term / volume) for term in (z0.log(), *higher)]


def physical_range(setting: Setting, point: RowPoint) -> tuple[float, float]:
    """What no true value leaves. Little is known at a complex μ, or where an odd extent makes the weight negative."""
    quantity, theory = setting.quantity, setting.theory
    if any(mu.imag for mu in point.mu) or (theory.has_quarks and any(n % 2 == 1 for n in setting.lattice.extents)):
        return -math.inf, math.inf
    power = theory.species[setting.of_flavor - 1].power if setting.of_flavor else theory.determinant_power
    spins = SPIN_COMPONENTS[setting.lattice.dimension] / 2 if theory.has_wilson_quarks else 1
    quarks = theory.colours * float(power or theory.has_valence) * spins
    if quantity.variable == "beta" or (quantity.variable == "source" and not quantity.distance):
        return -1, 1
    if quantity.name == "density":
        return -quarks, quarks
    is_massive = point.mass and min(point.mass) > 0 and not theory.has_wilson_quarks
    if quantity.name == "condensate" and is_massive and not any(mu.real for mu in point.mu):
        return 0, quarks * (1 + 1e-12) / max(to_float(min(point.mass)), 1e-300)
    return (0, math.inf) if quantity.name == "z" and not any(mu.real for mu in point.mu) else (-math.inf, math.inf)
