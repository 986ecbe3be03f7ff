"""Rational multiples of π, and polynomials in the roots of unity that they give."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, total_ordering
from typing import Any

from flint import acb, arb, fmpq, fmpq_poly, fmpz_poly

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Exponents, Polynomial
from exactqcd.errors import InputError, TooLargeError

MAX_ROOT_ORDER = 2000
MAX_CONJUGATES = 32


@total_ordering
@dataclass(frozen=True, repr=False)
class TimesPi:
    """`factor` · π, which `times_pi` makes and which is never 0.

    It is no kind of Fraction, so that code which expects a rational fails rather than drops the π.
    """

    factor: Fraction

    def __float__(self) -> float:
        return math.pi * self.factor

    def __repr__(self) -> str:
        return f"{self.factor}*pi"

    def __neg__(self) -> TimesPi:
        return TimesPi(-self.factor)

    def __abs__(self) -> TimesPi:
        return TimesPi(abs(self.factor))

    def __add__(self, other: Any) -> Angle:
        return times_pi(self.factor + in_pi(other))

    def __sub__(self, other: Any) -> Angle:
        return self + -other

    def __rsub__(self, other: Any) -> Angle:
        return -self + other

    def __mul__(self, other: int | Fraction) -> Angle:
        return times_pi(self.factor * Fraction(other))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Angle:
        return self.factor / other.factor if isinstance(other, TimesPi) else times_pi(self.factor / Fraction(other))

    def __rtruediv__(self, other: Any) -> Fraction:
        return in_pi(other) / self.factor

    def __lt__(self, other: Any) -> bool:
        return self.factor < other.factor if isinstance(other, TimesPi) else float(self) < other


Angle = Fraction | TimesPi


def times_pi(factor: Fraction) -> Angle:
    return TimesPi(factor) if factor else Fraction(0)


def in_pi(angle: Any) -> Fraction:
    """The factor of π."""
    if isinstance(angle, TimesPi):
        return angle.factor
    if angle:
        raise InputError("imaginary parts of mu with and without pi cannot be combined; write all of them one way")
    return Fraction(0)


def to_complex_ball(real: Fraction, imag: Angle) -> acb:
    return acb(to_fmpq(real), arb.pi() * to_fmpq(imag.factor) if isinstance(imag, TimesPi) else to_fmpq(imag))


def at_root_of_unity(polynomial: Polynomial, name: str, angle: Angle) -> Polynomial:
    """With the variable `name` standing for exp(i angle), a form that is 0 or a rational exactly when the value is.

    Inverting that variable still conjugates the value. A rational angle gives no root of unity, and changes nothing.
    """
    if not isinstance(angle, TimesPi) or name not in polynomial.variables:
        return polynomial
    names = (name, *(other for other in polynomial.variables if other != name))
    terms = polynomial.terms(names)
    step = math.gcd(*(powers[0] for powers in terms))
    order = (angle.factor * step / 2).denominator
    if order > MAX_ROOT_ORDER:
        raise TooLargeError(f"exp(mu) enters as a root of unity past the limit of order {MAX_ROOT_ORDER}")
    reduced: dict[Exponents, fmpq] = {}
    for (power, *others), value in terms.items():
        for lower, coefficient in _power_of_root(order, power // step % order).items():
            key = (lower * step, *others)
            reduced[key] = reduced.get(key, 0) + value * coefficient
    return Polynomial(names, {powers: value for powers, value in reduced.items() if value})


def conjugates(polynomial: Polynomial, name: str, angle: Angle) -> Polynomial:
    """The product of its images as exp(i angle) goes to each other primitive root of unity; 1 if that is no root."""
    total = Polynomial.constant(1)
    if not isinstance(angle, TimesPi) or name not in polynomial.variables:
        return total
    place = polynomial.variables.index(name)
    step = math.gcd(*(powers[place] for powers in polynomial.terms(polynomial.variables)))
    order = (angle.factor * step / 2).denominator
    others = [k for k in range(2, order) if math.gcd(k, order) == 1]
    if len(others) > MAX_CONJUGATES:
        raise TooLargeError(f"exp(mu) has more than the limit of {MAX_CONJUGATES} conjugates; start from a series of z")
    for k in others:
        total = at_root_of_unity(total * polynomial.substitute({name: Polynomial.variable(name) ** k}), name, angle)
    return total


@lru_cache(maxsize=4096)
def _power_of_root(order: int, power: int) -> dict[int, fmpq]:
    """ζ^power for a primitive root of unity, in powers as close to 0 as can be and alike for ζ and 1/ζ."""
    if order <= 2:
        return {0: fmpq(-1) ** power}
    minimal = fmpq_poly(fmpz_poly.cyclotomic(order))
    half = minimal.degree() // 2
    rest = fmpq_poly([0, 1]) ** (power + half) % minimal
    rest -= minimal * rest[0] / 2
    return {k - half: coefficient for k, coefficient in enumerate(rest.coeffs()) if coefficient}
