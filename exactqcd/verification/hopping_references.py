"""References from series that are cut in hops, whose uncertainty is an estimate."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import acb

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.precision import working_precision
from exactqcd.model.question import Cut
from exactqcd.reading.printed_numbers import ZERO
from exactqcd.results.evaluation import ZeroOfZError
from exactqcd.results.hopping.estimates import Estimated, Estimator
from exactqcd.results.hopping.free_energy import FreeEnergy
from exactqcd.results.hopping.omitted import DoesNotApplyError
from exactqcd.results.parameters import Mu, Parameters
from exactqcd.results.quantities import Quantity
from exactqcd.verification.points import Reference, RowPoint, Setting
from exactqcd.verification.references import LNZ, of_ball, summed_quantity, true_value, widened
from exactqcd.verification.truncation import envelope, log_size
from exactqcd.verification.verdicts import to_float


class HoppingValues:
    """A quantity's coefficients and expansions, from ln Z to one cut."""

    def __init__(self, setting: Setting, free_energy: FreeEnergy) -> None:
        self.setting, self.cut, self.variable = setting, free_energy.cut, free_energy.variable
        self._estimators = {
            setting.quantity: Estimator(free_energy, setting.quantity, setting.of_flavor),
            LNZ: Estimator(free_energy, LNZ, None),
        }
        self.coefficient = lru_cache(4096)(self._coefficient)

    def _coefficient(self, quantity: Quantity, mass: tuple[Fraction, ...], mu: tuple[Mu, ...], order: int) -> Estimated:
        return self._estimators[quantity].at(Parameters(mass, mu)).coefficient(order)

    def reference(self, point: RowPoint) -> Reference:
        """A coefficient, or expansion A or B."""
        source = f"{point.what_is_cut} with {_hops_text([self])}"
        quantity, order = self.setting.quantity, point.order or 0
        try:
            if point.beta is None:
                found = self.coefficient(quantity, point.mass, point.mu, order)
            else:
                estimates = self._estimators[quantity].at(Parameters(point.mass, point.mu))
                found = estimates.value(point.expansion or "B", order, point.beta)
        except DoesNotApplyError as refusal:
            return _refused(refusal)
        except ZeroOfZError:
            return Reference(None, ZERO, None, source)
        with working_precision(found.bits):
            return widened(of_ball(found.value, source), found.error)


class HoppingSum(NamedTuple):
    """A true value, with the share of its uncertainty that comes from the hops of each order and from the `tail`."""

    reference: Reference
    shares: dict[Cut, float]
    tail: float
    can_go_on: bool
    """False if the series does not apply at some order, so that higher ones are of no use."""


def hopping_sum(setting: Setting, cuts: Iterable[HoppingValues], point: RowPoint) -> HoppingSum:
    """The sum of the series at the point's β, with each order from the cut that holds it with the most hops."""
    assert point.beta is not None
    quantity, cuts = summed_quantity(setting), sorted(cuts, key=lambda values: -values.cut.hops)
    extra, highest = quantity.extra_orders, max(values.cut.order for values in cuts)
    used: list[HoppingValues] = []
    terms: list[Estimated] = []
    free_energy: list[Estimated] = []
    try:
        for order in range(highest + 1):
            values = next(values for values in cuts if values.cut.order >= order)
            free_energy.append(values.coefficient(LNZ, point.mass, point.mu, order))
            if order >= extra:
                terms.append(values.coefficient(quantity, point.mass, point.mu, order - extra))
                used.append(values)
    except DoesNotApplyError as refusal:
        if len(terms) < min(2, highest + 1 - extra):
            return HoppingSum(_refused(refusal), {}, math.inf, False)
    with working_precision(terms[0].bits):
        powers = [to_fmpq(point.beta**n) for n in range(len(terms))]
        total = sum((term.value * power for term, power in zip(terms, powers, strict=True)), acb(0))
        errors = [float(term.error * abs(power)) for term, power in zip(terms, powers, strict=True)]
        sizes = [log_size(term.value.abs_lower() + term.error) for term in terms]
        shape = envelope(setting, point, sizes, [log_size(term.value.abs_lower()) for term in free_energy])
        source = f"series to order {len(terms) - 1} with {_hops_text(used)}"
        reference = true_value(setting, point, total, shape, source, math.fsum(errors))
    shares = {Cut(n + extra, used[n].cut.hops): error for n, error in enumerate(errors)}
    return HoppingSum(reference, shares, shape.tail(to_float(point.beta)), len(terms) + extra > highest)


def _hops_text(used: Iterable[HoppingValues]) -> str:
    ordered = sorted(used, key=lambda values: values.cut.hops)
    fewest, most = ordered[0].cut.hops, ordered[-1].cut.hops
    return f"{fewest} to " * (fewest < most) + f"{most} hops in {ordered[0].variable}"


def _refused(refusal: DoesNotApplyError) -> Reference:
    return Reference(None, ZERO, None, "nothing", cause=f"the hopping series does not apply: {refusal.cause}")
