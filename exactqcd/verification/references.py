"""References from a series of Z or from enclosures of Z, in ball arithmetic at the accuracy that a row needs."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import acb, arb

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.precision import working_precision
from exactqcd.reading.printed_numbers import ZERO
from exactqcd.results.derive import jets
from exactqcd.results.evaluation import Evaluator, to_ball
from exactqcd.results.hopping.free_energy import FreeEnergy
from exactqcd.results.parameters import Mu, Parameters
from exactqcd.results.quantities import (
    QUANTITIES,
    Form,
    Quantity,
    expand,
    expansion_a,
    expansion_b,
    from_derivatives,
    from_free_energy,
)
from exactqcd.results.series import Series
from exactqcd.verification.points import Reference, RowPoint, Setting
from exactqcd.verification.truncation import Envelope, envelope, log_size
from exactqcd.verification.verdicts import to_float

PRECISIONS = (128, 1024, 16384)
MAX_EXPONENT = 10**5
"""Binary exponents past this are far outside what a table may print, and would make huge fractions."""
LNZ = QUANTITIES["lnz"]


class SeriesValues:
    """A quantity's coefficients and sums, from Z to some order."""

    def __init__(self, setting: Setting, z: Series) -> None:
        self._begin(setting, z.order)
        rows = jets(z, setting.quantity, self.order, setting.of_flavor, setting.theory)
        self._length = len(rows[0])
        self._evaluator = Evaluator([term for row in rows for term in row], z.parameters)

    def _begin(self, setting: Setting, order: int) -> None:
        self.setting, self.order = setting, order - setting.quantity.extra_orders
        # Many rows share their mass and μ.
        self._jets = lru_cache(256)(self._jets_at)
        self._forms = lru_cache(256)(self._forms_at)
        self._envelope = lru_cache(256)(self._envelope_at)

    def reference(self, point: RowPoint, accuracy: Fraction) -> Reference:
        """A coefficient, or expansion A or B, which are known exactly."""
        quantity, lattice = self.setting.quantity, self.setting.lattice
        order = point.order or 0
        for bits in PRECISIONS:
            key = point.mass, point.mu, bits
            with working_precision(bits):
                if point.beta is None:
                    form = self._forms(quantity, *key)[order]
                elif point.expansion == "B":
                    form = expansion_b(self._forms(quantity, *key)[: order + 1], acb(to_fmpq(point.beta)))
                else:
                    rows = [row[: order + quantity.extra_orders + 1] for row in self._jets(*key)]
                    form = expansion_a(quantity, lattice, rows, acb(to_fmpq(point.beta)))
                found = of_ball(to_ball(form), point.what_is_cut)
            if found.doubt <= accuracy:
                break
        return found

    def estimate(self, point: RowPoint, accuracy: Fraction) -> Reference:
        """The true value at β, with the truncation estimated."""
        assert point.beta is not None
        for bits in PRECISIONS:
            key = point.mass, point.mu, bits
            with working_precision(bits):
                forms = self._forms(summed_quantity(self.setting), *key)
                total = to_ball(expansion_b(forms, acb(to_fmpq(point.beta))))
                if of_ball(_from_sum(self.setting, total), "").doubt <= accuracy:
                    break
        with working_precision(bits):
            return true_value(self.setting, point, total, self._envelope(*key), f"series to order {self.order}")

    def _forms_at(self, quantity: Quantity, *key: Any) -> list[Form]:
        return expand(quantity, self.setting.lattice, self._jets(*key))

    def _jets_at(self, mass: tuple[Fraction, ...], mu: tuple[Mu, ...], bits: int) -> list[list[Any]]:
        balls = self._evaluator.balls(Parameters(mass, mu), bits)
        return [balls[start : start + self._length] for start in range(0, len(balls), self._length)]

    def _envelope_at(self, mass: tuple[Fraction, ...], mu: tuple[Mu, ...], bits: int) -> Envelope:
        own, free_energy = (
            [log_size(to_ball(form).abs_lower()) for form in self._forms(which, mass, mu, bits)]
            for which in (summed_quantity(self.setting), LNZ)
        )
        return envelope(self.setting, RowPoint(mass, mu, None), own, free_energy)


class GaugeValues(SeriesValues):
    """The same from ln Z / V of the pure gauge theory, for a lattice on which Z is infinite."""

    def __init__(self, setting: Setting, free_energy: FreeEnergy) -> None:
        self._begin(setting, free_energy.cut.order)
        self._free_energy = free_energy

    def _forms_at(self, quantity: Quantity, *key: Any) -> list[Form]:
        terms = from_free_energy(quantity, self.setting.lattice, self._free_energy.without_quarks(quantity))
        return [Form(acb(term.terms(()).get((), 0)), acb(1)) for term in terms]


def summed_quantity(setting: Setting) -> Quantity:
    """A true Z is taken from ln Z, which converges at any volume."""
    return LNZ if setting.quantity.name == "z" else setting.quantity


def _from_sum(setting: Setting, total: acb) -> acb:
    return (total * setting.lattice.volume).exp() if setting.quantity.name == "z" else total


def true_value(
    setting: Setting, point: RowPoint, total: acb, shape: Envelope, source: str, hops_error: float = 0
) -> Reference:
    """From the `total` of the `summed_quantity` at the point's β, and the envelope of its coefficients."""
    ball, beta = _from_sum(setting, total), to_float(point.beta or ZERO)
    found, error = of_ball(ball, source), arb(shape.tail(beta) + hops_error)
    if setting.quantity.name == "z":
        error = abs(ball) * (error * setting.lattice.volume).expm1()
    if found.real is not None and abs(beta) > shape.reach:
        found = found._replace(cause=past_reach(shape.reach))
    return widened(found, error)


def past_reach(reach: float) -> str:
    return f"the series in beta is trusted only up to |beta| = {reach:.3g} here; check at a smaller beta"


def widened(found: Reference, error: arb) -> Reference:
    """With an estimated error added to its uncertainty."""
    if found.uncertainty is None or not error.is_finite() or not error < arb(2) ** MAX_EXPONENT:
        return found._replace(uncertainty=None, estimated=True)
    return found._replace(uncertainty=found.uncertainty + _fraction(error), estimated=True)


def enclosed(
    setting: Setting, enclosures: Iterable[Sequence[acb]], digits: int, accuracy: Fraction | None
) -> Reference:
    """The quantity from ever tighter balls of Z's derivatives, until it has the accuracy; None takes the first."""
    for derivatives in enclosures:
        with working_precision(8 * digits + 128):
            found = of_ball(to_ball(from_derivatives(setting.quantity, setting.lattice, derivatives)), "all orders")
        if accuracy is None or found.doubt <= accuracy:
            break
    return found


def of_ball(ball: acb, source: str) -> Reference:
    if not ball.is_finite() or ball.abs_upper() > arb(2) ** MAX_EXPONENT:
        return Reference(None, ZERO, None, source)
    # A part that cannot be told from zero is shown as zero.
    parts = [
        (ZERO, part.abs_upper()) if 0 in part else (_fraction(part), part.rad()) for part in (ball.real, ball.imag)
    ]
    return Reference(parts[0][0], parts[1][0], _fraction(parts[0][1].max(parts[1][1]).upper()), source)


def _fraction(number: arb) -> Fraction:
    mantissa, exponent = map(int, number.mid().man_exp())
    if exponent < -2 * MAX_EXPONENT:
        return ZERO
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)
