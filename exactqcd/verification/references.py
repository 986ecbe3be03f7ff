"""References from a series of Z or from enclosures of Z, in ball arithmetic at the accuracy that a row needs."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import acb, arb, ctx

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.reading.printed_numbers import ZERO
from exactqcd.results.derive import jets
from exactqcd.results.evaluation import Evaluator, to_ball
from exactqcd.results.parameters import Mu, Parameters
from exactqcd.results.quantities import QUANTITIES, expand, expansion_a, expansion_b, from_derivatives
from exactqcd.results.series import Series
from exactqcd.verification.points import Reference, RowPoint, Setting
from exactqcd.verification.truncation import Envelope, envelope
from exactqcd.verification.verdicts import to_float

PRECISIONS = (128, 1024, 16384)
MAX_EXPONENT = 10**5
"""Binary exponents past this are far outside what a table may print, and would make huge fractions."""
LNZ = QUANTITIES["lnz"]


class SeriesValues:
    """A quantity's coefficients and sums, from Z to some order."""

    def __init__(self, setting: Setting, z: Series) -> None:
        self.setting, self.order = setting, z.order - setting.quantity.extra_orders
        rows = jets(z, setting.quantity, self.order, setting.of_flavor)
        self._length = len(rows[0])
        self._evaluator = Evaluator([term for row in rows for term in row], z.parameters)
        # Many rows share their mass and μ.
        self._jets = lru_cache(256)(self._jets_at)
        self._forms = lru_cache(256)(lambda quantity, *key: expand(quantity, setting.lattice, self._jets(*key)))
        self._envelope = lru_cache(256)(self._envelope_at)

    def reference(self, point: RowPoint, accuracy: Fraction) -> Reference:
        """A coefficient, or expansion A or B, which are known exactly."""
        quantity, _, lattice, _ = self.setting
        order = point.order or 0
        for bits in PRECISIONS:
            key = point.mass, point.mu, bits
            with ctx.workprec(bits):
                if point.beta is None:
                    form = self._forms(quantity, *key)[order]
                elif point.expansion == "B":
                    form = expansion_b(self._forms(quantity, *key)[: order + 1], acb(to_fmpq(point.beta)))
                else:
                    rows = [row[: order + quantity.extra_orders + 1] for row in self._jets(*key)]
                    form = expansion_a(quantity, lattice, rows, acb(to_fmpq(point.beta)))
                source = "coefficient" if point.beta is None else f"expansion {point.expansion} to order {order}"
                found = _reference(to_ball(form), source)
            if found.uncertainty is not None and found.uncertainty <= accuracy:
                break
        return found

    def estimate(self, point: RowPoint, accuracy: Fraction) -> Reference:
        """The true value at β, with the truncation estimated. Z is taken from ln Z, which converges at any volume."""
        assert point.beta is not None
        quantity, _, lattice, _ = self.setting
        for bits in PRECISIONS:
            key = point.mass, point.mu, bits
            with ctx.workprec(bits):
                forms = self._forms(LNZ if quantity.name == "z" else quantity, *key)
                ball = to_ball(expansion_b(forms, acb(to_fmpq(point.beta))))
                ball = (ball * lattice.volume).exp() if quantity.name == "z" else ball
                found = _reference(ball, f"series to order {self.order}")
                if found.real is not None and (found.uncertainty or 0) <= accuracy:
                    break
        if found.real is None or found.uncertainty is None:
            return found
        with ctx.workprec(bits):
            tail = self._envelope(*key).tail(to_float(point.beta))
        if not tail * lattice.volume < 100:
            return found._replace(uncertainty=None)
        if quantity.name == "z":
            doubt = (abs(found.real) + abs(found.imag)) * Fraction(math.expm1(tail * lattice.volume))
        return found._replace(uncertainty=found.uncertainty + (doubt if quantity.name == "z" else Fraction(tail)))

    def _jets_at(self, mass: tuple[Fraction, ...], mu: tuple[Mu, ...], bits: int) -> list[list[Any]]:
        balls = self._evaluator.balls(Parameters(mass, mu), bits)
        return [balls[start : start + self._length] for start in range(0, len(balls), self._length)]

    def _envelope_at(self, *key: Any) -> Envelope:
        quantity = self.setting.quantity
        own, free_energy = (
            [float(to_ball(form).abs_lower()) for form in self._forms(which, *key)]
            for which in (quantity if quantity.derivatives else LNZ, LNZ)
        )
        return envelope(self.setting, own, free_energy)


def enclosed(
    setting: Setting, enclosures: Iterable[Sequence[acb]], digits: int, accuracy: Fraction | None
) -> Reference:
    """The quantity from ever tighter balls of Z's derivatives, until it has the accuracy; None takes the first."""
    for derivatives in enclosures:
        with ctx.workprec(8 * digits + 128):
            found = _reference(to_ball(from_derivatives(setting.quantity, setting.lattice, derivatives)), "all orders")
        if accuracy is None or (found.uncertainty is not None and found.uncertainty <= accuracy):
            break
    return found


def _reference(ball: acb, source: str) -> Reference:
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
