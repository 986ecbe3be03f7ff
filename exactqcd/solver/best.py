"""The quantity itself, with one error for every cut: the sum of all orders where that is at hand, or else a series."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, TypeVar

from flint import arb

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.quantities import QUANTITIES, Quantity
from exactqcd.model.request import Request, RowPoint, Setting
from exactqcd.results.resummation import GUARD_BITS
from exactqcd.results.rounding import bits_for
from exactqcd.results.truncation import physical_range
from exactqcd.results.value import BOUND, ESTIMATE, EXACT, Value, Values, from_ball, missing
from exactqcd.solver.budget import Budget
from exactqcd.solver.ladder import Ladder, Rung
from exactqcd.solver.whole_series import OUT_OF_REACH, PureGauge, WholeSeries

PREFERENCE = 100
"""A proven bound is taken unless an estimate is so many times smaller."""
FEWEST_ERRORS, SMALL_ERROR = 4, 0.01
"""A value has no digit to trust if it is fewer times its error than this, unless that error is small."""
ENOUGH_ORDERS, ENOUGH_HOPS, ENOUGH_GAUGE_ORDERS = 3, 14, 14
"""The catalogue serves a setting if it has one of these: orders with all hops, hops, or orders without quarks."""
FEW_SITES = 4
NO_DIGIT = "the series leaves no digit here; take a smaller beta or a larger mass, or raise --budget"

_Real = TypeVar("_Real", Decimal, Fraction)


class NothingServesError(TooLargeError):
    """No method has the quantity, or none within the budget."""


class Best(Values):
    """For the `points` of one table. The setting's hops and the `order` are upper limits.

    `quarks` pick a sector of Z.
    """

    def __init__(
        self,
        setting: Setting,
        points: Sequence[RowPoint],
        budget: Budget,
        order: int | None = None,
        quarks: tuple[int, ...] | None = None,
    ) -> None:
        self.setting, self.budget = setting, budget
        self._may_sum_all = order is None and not setting.hopping and quarks is None and setting.lattice.dimension <= 2
        if not any(point.beta for point in points) or setting.lattice.dimension == 1:
            order, self._may_sum_all = 0, False
        # A true Z is taken from ln Z, which converges at any volume.
        is_from_lnz = setting.quantity.name == "z" and quarks is None
        summed = setting._replace(quantity=QUANTITIES["lnz"]) if is_from_lnz else setting
        self._order, self._betas = order, dict.fromkeys(point.beta for point in points)
        self.ladder = Ladder(summed, points, budget, order)
        self.series = WholeSeries(self.ladder, cache(self._pure_gauge), quarks)
        self._all_orders, self._to_bits = cache(self._all_orders_within), cache(self._within_bits)

    def rounded(self, point: RowPoint, digits: int) -> Value[Decimal]:
        def proven(values: Values) -> Value[Decimal]:
            return values.rounded(point, digits)._replace(cause="")

        def estimated(seconds: float) -> Value[Decimal]:
            found = self._from_series(point, seconds, 2 * bits_for(digits) + GUARD_BITS)
            return found if found.real is None else _with_its_rounding(found.for_a_row(digits))

        def is_accurate(found: Value[Decimal]) -> bool:
            return found.real is not None and found.doubt <= max(map(abs, found.digits)).scaleb(1 - digits)

        is_free = self.budget.options.budget is None and self._catalogue_serves(point)
        found = self._best(point, proven, estimated, is_accurate, is_free)
        return found._replace(cause=f"best has no value {{where}}: {found.cause}") if found.real is None else found

    def ball(self, point: RowPoint, bits: int) -> Value[arb]:
        found = self.within(point, Fraction(2) ** -bits)
        if found.real is None:
            return missing(found.cause, found.kind, found.source)
        with working_precision(2 * bits + GUARD_BITS):
            real, imag, error = (arb(to_fmpq(part)) for part in (found.real, found.imag, found.doubt))
        return Value(real, imag, error, found.kind, found.source)

    def within(
        self, point: RowPoint, accuracy: Fraction, enough: int = 1, named: Sequence[Rung] = ()
    ) -> Value[Fraction]:
        """To that accuracy if it comes cheaply. No further stage is started once it is within `enough` times that."""
        # Powers of two, so that a point that is asked for again is found.
        bits = accuracy.denominator.bit_length() - accuracy.numerator.bit_length() + 1
        return self._to_bits(point, bits, enough, tuple(named))

    def _within_bits(self, point: RowPoint, bits: int, enough: int, named: tuple[Rung, ...]) -> Value[Fraction]:
        accuracy, precision = Fraction(2) ** -bits, 2 * 64 * math.ceil(max(bits, 1) / 64) + GUARD_BITS

        def proven(values: Values) -> Value[Fraction]:
            found = values.ball(point, bits)
            with working_precision(precision):
                return found.rational()

        def estimated(seconds: float) -> Value[Fraction]:
            found = self._from_series(point, seconds, precision, named)
            with working_precision(precision):
                return found.rational()

        return self._best(point, proven, estimated, lambda found: found.doubt <= enough * accuracy)

    def _best(
        self,
        point: RowPoint,
        proven: Callable[[Values], Value[_Real]],
        estimated: Callable[[float], Value[_Real]],
        is_accurate: Callable[[Value[_Real]], bool],
        is_free: bool = False,
    ) -> Value[_Real]:
        """Stage by stage. What an earlier one has found is kept, so more work never gives less.

        If it `is_free`, no series is bought, but the sum of all orders may still be tried.
        """
        best: Value[_Real] = OUT_OF_REACH
        for seconds in self.budget.stages:
            if values := self._all_orders(seconds / 2):
                seconds = seconds if self._all_orders(0) else seconds / 2
                with suppress(TooLargeError):
                    found = self._trusted(proven(values)._replace(source="all orders"), point)
                    if is_accurate(found):
                        return found
                    best = found if found.doubt < best.doubt * PREFERENCE else best
            found = self._trusted(estimated(0 if is_free else seconds), point)
            if found.doubt * (PREFERENCE if best.kind == BOUND else 1) < best.doubt or best.real is None:
                best = best if found.cause == OUT_OF_REACH.cause else found
            # A proven bound is worth a quick try, and may have a value where the series has none.
            is_tiny = not seconds and best.kind == ESTIMATE and self.setting.lattice.volume <= FEW_SITES
            if (is_tiny or best.real is None) and self._all_orders(self.budget.total) and not self._all_orders(0):
                continue
            if is_free or is_accurate(best) or (best.real is None and not self._may_improve(best)):
                break
        if best is OUT_OF_REACH:
            raise self.budget.refusal or NothingServesError(self._what_would_work())
        return best

    def _may_improve(self, found: Value[Any]) -> bool:
        """No work moves the crossover, nor the onset of baryons for a series in hops."""
        return "crossover" not in found.cause and (self.ladder.has_all_hops or "hopping series" not in found.cause)

    def _what_would_work(self) -> str:
        quantity, _, lattice, _, hopping = self.setting
        if not self.ladder.has_all_hops and not self.ladder.has_hops:
            without = ", whole flavours and no --hops" if hopping or self.setting.theory.is_rooted else ""
            if not self.setting.action.is_papers_action:
                without += f", and no {self.setting.action.departures}"
            return f"no method gives {quantity.name} on lattice {lattice}; it needs a small finite lattice{without}"
        return (
            f"no series for {quantity.name} on lattice {lattice} is within the budget of {self.budget.total:g} s; "
            "raise --budget, or take a smaller lattice or fewer colours or flavours"
        )

    def _trusted(self, found: Value[_Real], point: RowPoint) -> Value[_Real]:
        if found.real is None:
            return found
        size, (low, high) = max(abs(found.real), abs(found.imag)), physical_range(self.setting, point)
        small = 0 if self.setting.quantity.name == "z" else SMALL_ERROR
        is_outside = found.kind == ESTIMATE and not low - float(found.doubt) <= found.real <= high + float(found.doubt)
        if is_outside or (found.doubt > small and found.doubt * FEWEST_ERRORS > size):
            return missing(NO_DIGIT, found.kind, "nothing")
        return found

    def _catalogue_serves(self, point: RowPoint) -> bool:
        orders = ENOUGH_ORDERS if self.setting.theory.has_quarks else ENOUGH_GAUGE_ORDERS
        return any(
            rung.order >= orders if rung.hops is None else rung.order >= 2 and rung.hops >= ENOUGH_HOPS
            for rung in self.ladder.rungs(point, 0)
        )

    def _all_orders_within(self, seconds: float) -> Values | None:
        request = Request.of(self.setting, 0, all_orders=True)
        if not self._may_sum_all or self.setting.needs_hops or not self.setting.action.is_papers_action:
            return None
        try:
            if self.budget.is_shipped(request):
                return self.budget.values(request)
            return self.budget.values(replace(request, seconds=seconds)) if seconds else None
        except (InputError, TooLargeError):
            return None

    def _from_series(self, point: RowPoint, seconds: float, bits: int, named: Sequence[Rung] = ()) -> Value[arb]:
        found = self.series.value(point, seconds, bits, named)
        if self.setting.quantity.name != "z" or found.real is None:
            return found
        with working_precision(bits):
            z = (found.ball * self.setting.lattice.volume).exp()
            error = abs(z) * (found.doubt * self.setting.lattice.volume).expm1()
            return from_ball(z, error.abs_upper(), found.kind)._replace(source=found.source)

    def _pure_gauge(self, quantity: Quantity) -> PureGauge | None:
        _, theory, lattice, _, _ = self.setting
        if not (theory.has_quarks and (quantity.name == "lnz" or quantity.variable == "beta" or quantity.size)):
            return None
        setting = Setting(quantity, replace(theory, species=(), gamma=Fraction(1)), lattice)
        pure = Best(setting, [RowPoint((), (), beta) for beta in self._betas], self.budget, self._order)
        return PureGauge(pure.ladder, lru_cache(4096)(pure._without_quarks))

    def _without_quarks(self, point: RowPoint, seconds: float, bits: int) -> Value[arb]:
        if self.setting.lattice.dimension == 2 and (values := self._all_orders(0)):
            with suppress(TooLargeError):
                found = values.ball(point, (bits - GUARD_BITS) // 2)
                return found._replace(error=found.ball.rad(), source="all orders")
        return self._from_series(point, seconds, bits)


def _with_its_rounding(found: Value[Decimal]) -> Value[Decimal]:
    """An exact value that is not zero is off by half a unit of its last digit at most."""
    if found.kind != EXACT or not any(found.digits):
        return found
    last = max(part.as_tuple().exponent for part in found.digits if part)
    return found._replace(error=max(found.doubt, Decimal(5).scaleb(int(last) - 1)))
