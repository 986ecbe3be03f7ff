"""Oracles for conventions that need several of our values: at an irrational γ, or less the condensate's square."""

import math
from dataclasses import replace
from fractions import Fraction

from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.request import RowPoint, Setting
from exactqcd.results.value import ESTIMATE, Value
from exactqcd.verification.points import Oracle

ROOT_DENOMINATOR = 10**8
"""Fractions with denominators up to this enclose a square root to about 16 digits."""


def at_root_of(square: Fraction, oracle: Oracle) -> Oracle:
    """With γ = √square. If that is irrational, the values at a fraction on each side of it estimate the difference."""
    top, bottom = square.as_integer_ratio()
    root = Fraction(math.isqrt(top * bottom * 10**60), bottom * 10**30)
    if root**2 != square:
        root = root.limit_denominator(ROOT_DENOMINATOR) or root

    def at_root(setting: Setting, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
        one, other = (
            oracle(setting._replace(theory=replace(setting.theory, gamma=gamma)), point, accuracy)
            for gamma in (root, square / root)
        )
        if root**2 == square or one.real is None or one.error is None:
            return one
        if other.real is None or other.error is None:
            return other
        spread = max(abs(one.real - other.real), abs(one.imag - other.imag)) + other.error
        return one._replace(error=one.error + spread, kind=ESTIMATE)

    return at_root


def less_the_condensate(oracle: Oracle) -> Oracle:
    """For the correlator less (Σ/2)². A series is multiplied out, and then cut."""

    def subtracted(setting: Setting, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
        total = oracle(setting, point, accuracy / 2)
        condensate = setting._replace(quantity=QUANTITIES["condensate"])
        for weight, *points in _products(point):
            a, b = (oracle(condensate, own, accuracy / 100) for own in points)
            if total.real is None or a.real is None or b.real is None:
                return total._replace(real=None, error=None)
            uncertainty = None
            if not (total.error is None or a.error is None or b.error is None):
                size_a, size_b = abs(a.real) + abs(a.imag), abs(b.real) + abs(b.imag)
                spread = a.error * size_b + b.error * size_a + 2 * a.error * b.error
                uncertainty = total.error + abs(weight) * spread / 4
            total = total._replace(
                real=total.real - weight * (a.real * b.real - a.imag * b.imag) / 4,
                imag=total.imag - weight * (a.real * b.imag + a.imag * b.real) / 4,
                error=uncertainty,
                kind=ESTIMATE if ESTIMATE in (a.kind, b.kind) else total.kind,
            )
        return total

    return subtracted


def _products(point: RowPoint) -> list[tuple[Fraction, RowPoint, RowPoint]]:
    """The square of a quantity at this point, as weights and the points of two factors."""
    if point.beta is not None and point.expansion != "B":
        return [(Fraction(1), point, point)]
    order, bare = point.order or 0, point._replace(beta=None, expansion=None)
    weights = {order: Fraction(1)} if point.beta is None else {n: point.beta**n for n in range(order + 1)}
    return [
        (weight, bare._replace(order=k), bare._replace(order=n - k))
        for n, weight in weights.items()
        for k in range(n + 1)
    ]
