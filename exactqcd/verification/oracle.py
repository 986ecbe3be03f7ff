"""Where `verify` gets its exact values: the solver's series, or the sum of all orders."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from exactqcd.errors import TooLargeError
from exactqcd.finite_beta.expansion import ExactExpansion, has_exact_expansion
from exactqcd.model.question import Question
from exactqcd.reading.printed_numbers import ZERO
from exactqcd.solver.request import question_for, solve_z
from exactqcd.solver.solve import Options, make_plan
from exactqcd.verification.points import Reference, RowPoint, Setting
from exactqcd.verification.references import SeriesValues, enclosed
from exactqcd.verification.truncation import REACH, usual_radius

BUDGET = 30
"""Seconds that the planner may expect for a series that the user has not asked for by its order."""
ORDERS = (1, 2, 3, 4, 6, 8, 12, 16, 24)
FRUGAL_BETA = 8
"""Beyond this β the sum of all orders is too slow for trying out conventions."""
FEW_MASSES = 2
"""Up to this many masses are solved one by one; more share a series that is symbolic in the mass."""


class SolverOracle:
    """An `Oracle` for the points of one table. Once `frugal`, it starts no long computation."""

    def __init__(self, points: Sequence[RowPoint], options: Options) -> None:
        self.options, self.frugal = options, False
        self.largest_beta = Fraction(FRUGAL_BETA)
        self.masses = {point.mass for point in points}
        self.orders: dict[Any, int] = {}
        for point in points:
            self.orders[self._key(point)] = max(point.order or 0, self.orders.get(self._key(point), 0))
        self.highest = max(self.orders.values())
        self._exact = cache(lambda setting: ExactExpansion(setting.theory, setting.lattice, options))
        self._values = cache(lambda setting, question: SeriesValues(setting, solve_z(question, options)))
        self._seconds = cache(self._planned_seconds)
        self._all_orders = cache(self._sum_all_orders)

    def __call__(self, setting: Setting, point: RowPoint, accuracy: Fraction) -> Reference:
        if point.beta is None or point.expansion in ("A", "B"):
            # A convention may have turned the mass into that of rows with lower orders.
            order = max(point.order or 0, self.orders.get(self._key(point), self.highest))
            return self._asked_for(setting, point, order).reference(point, accuracy)
        if not point.beta or setting.lattice.dimension == 1:
            leading = point._replace(beta=None, order=0)
            return self._asked_for(setting, leading, 0).reference(leading, accuracy)._replace(source="all orders")
        if point.order is not None:
            return self._asked_for(setting, point, point.order).estimate(point, accuracy)
        best = Reference(None, ZERO, None, "no series within reach")
        if not self.frugal:
            self.largest_beta = max(self.largest_beta, abs(point.beta))
        elif abs(point.beta) > self.largest_beta:
            return best
        if point.expansion == "exact" or has_exact_expansion(setting.theory, setting.lattice):
            # Powers of two, so that a point that is asked for again is found.
            bits = accuracy.denominator.bit_length() - accuracy.numerator.bit_length() + 1
            try:
                best = self._all_orders(setting, point, bits)
            except TooLargeError:
                if point.expansion == "exact":
                    raise
        converges = abs(point.beta) <= REACH * usual_radius(setting)
        for order in () if point.expansion == "exact" else ORDERS:
            if _doubt(best) <= 10 * accuracy or (best.real is not None and not converges):
                break
            values = self._within_budget(setting, point, order)
            if values is None:
                if best.real is None and not self.frugal:
                    make_plan(self._questions(setting, point, 0)[-1], self.options)  # refuses a hopeless lattice
                break
            best = min(values.estimate(point, accuracy), best, key=lambda found: (_doubt(found), found.real is None))
        return best

    def _key(self, point: RowPoint) -> Any:
        return point.mass if len(self.masses) <= FEW_MASSES else None

    def _questions(self, setting: Setting, point: RowPoint, order: int) -> list[Question]:
        """The questions that would give the point, the preferred one first."""
        quantity, theory, lattice, of_flavor = setting
        choices = [point.mass] if len(self.masses) <= FEW_MASSES else [None, point.mass]
        return [question_for(quantity, theory, lattice, order, masses, of_flavor) for masses in choices]

    def _planned_seconds(self, question: Question) -> float:
        try:
            return float(make_plan(question, self.options).seconds)
        except TooLargeError:
            return math.inf

    def _within_budget(self, setting: Setting, point: RowPoint, order: int) -> SeriesValues | None:
        for question in self._questions(setting, point, order):
            if self._seconds(question) * (len(self.masses) if question.mass else 1) <= BUDGET:
                return self._values(setting, question)
        return None

    def _asked_for(self, setting: Setting, point: RowPoint, order: int) -> SeriesValues:
        values = self._within_budget(setting, point, order)
        if values is not None:
            return values
        if self.frugal:
            raise TooLargeError("this convention needs a long computation")
        questions = self._questions(setting, point, order)
        costs = [self._seconds(question) * (len(self.masses) if question.mass else 1) for question in questions]
        return self._values(setting, questions[costs.index(min(costs))])

    def _sum_all_orders(self, setting: Setting, point: RowPoint, bits: int) -> Reference:
        mass, mu, beta = point.mass, point.mu, point.beta or ZERO
        quantity, exact, accuracy = setting.quantity, self._exact(setting), Fraction(2) ** -bits
        flavor = None if setting.of_flavor is None else setting.of_flavor - 1

        def to_digits(digits: int, accuracy: Fraction | None) -> Reference:
            balls = exact.enclosures(mass, mu, beta, quantity.variable, quantity.derivatives, flavor, digits)
            return enclosed(setting, balls, digits, accuracy)

        if quantity.name == "z":  # its digits count from its size, whereas the others are near 1
            rough = to_digits(2, None)
            size = abs(rough.real or ZERO) + abs(rough.imag) or Fraction(1)
            bits += size.numerator.bit_length() - size.denominator.bit_length()
        return to_digits(min(max(2, math.ceil(bits * math.log10(2))), 1100), accuracy)


def _doubt(reference: Reference) -> Fraction | float:
    return math.inf if reference.uncertainty is None else reference.uncertainty
