"""Notes on the expansions A and B, where a value is further from the true one than its digits or its error suggest."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from flint import acb, arb

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.precision import working_precision
from exactqcd.model.parameters import Parameters
from exactqcd.model.request import RowPoint, Setting, strongest_ratio
from exactqcd.results.evaluation import place_of
from exactqcd.results.radius import past_the_crossover, past_the_limit
from exactqcd.results.rounding import decimal_text, round_up
from exactqcd.results.truncation import in_logarithm, physical_range, summed, unspanned
from exactqcd.results.value import ESTIMATE, Value, Values, from_ball

SMALL_CUT = 0.01
"""A value with no error gets a note once the cut in β is this share of it."""
MOST_POINTS = 6
"""So many of a table's masses and μ are looked at for the cut, which takes milliseconds for each row."""
_BITS = 600

Found = tuple[RowPoint, Value[Decimal]]


def cut_warnings(setting: Setting, values: Values, found: Iterable[Found]) -> list[str]:
    curves: dict[tuple[Any, ...], dict[Parameters, list[Found]]] = defaultdict(lambda: defaultdict(list))
    for point, value in found:
        if point.expansion in ("A", "B") and value.real is not None:
            curves[point.expansion, point.order][point.parameters].append((point, value))
    highest = max((order for _, order in curves), default=0)
    judge = _Judge(setting, values, highest)
    notes = []
    for by_point in curves.values():
        lines = list(by_point.values())
        sample = lines[:: -(-len(lines) // (MOST_POINTS - 1))] + lines[-1:]
        notes += [_outside(setting, lines), next(filter(None, map(judge.first_misleading, sample)), None)]
    return [note for note in dict.fromkeys(notes) if note]


def _outside(setting: Setting, lines: Iterable[Sequence[Found]]) -> str | None:
    for line in lines:
        low, high = physical_range(setting, line[0][0])
        for point, value in line:
            if not low - float(value.doubt) <= value.digits.real <= high + float(value.doubt):
                return f"{point.what_is_cut} leaves the physical range, {low:g} to {high:g}, first {place_of(point)}"
    return None


class _Judge:
    """It sets rows against the resummed series, to the `highest` order that the table has."""

    def __init__(self, setting: Setting, values: Values, highest: int) -> None:
        self._setting, self._values, self._highest = setting, values, highest
        self._terms = cache(self._terms_at)

    def first_misleading(self, line: list[Found]) -> str | None:
        """The cut grows with |β|, so a bisection finds where it begins to matter."""
        line = sorted((pair for pair in line if pair[0].beta), key=lambda pair: abs(pair[0].beta or Fraction(0)))
        if not line or self._note(*line[-1]) is None:
            return None
        first = bisect(range(len(line)), False, key=lambda place: self._note(*line[place]) is not None)
        return self._note(*line[min(first, len(line) - 1)])

    def _terms_at(self, point: RowPoint) -> list[Value[arb]] | None:
        terms = [self._values.ball(point._replace(order=n), _BITS) for n in range(self._highest + 1)]
        if any(term.real is None or not term.ball.is_finite() for term in terms):
            return None
        if self._setting.quantity.name != "z":
            return [from_ball(term.ball) for term in terms]
        with working_precision(_BITS):
            return None if terms[0].ball.contains(0) else in_logarithm(terms, self._setting.lattice.volume)

    def _note(self, point: RowPoint, value: Value[Decimal]) -> str | None:
        setting, beta, advice = self._setting, point.beta or Fraction(0), "--expansion best has the whole error"
        subject, start = point.what_is_cut, f"{place_of(point)} and beyond"
        if setting.lattice.dimension == 1 or not strongest_ratio(setting.theory, setting.lattice):
            return None
        if (terms := self._terms(RowPoint(point.mass, point.mu, None))) is None:
            return None
        with working_precision(_BITS):
            found, printed = summed(setting, beta, terms), acb(*(arb(str(part)) for part in value.digits))
            true, doubt = found.value, found.of_cut + unspanned(setting, point, found)
            plain = sum(
                (term.ball * to_fmpq(beta**n) for n, term in enumerate(terms[: (point.order or 0) + 1])), acb(0)
            )
            if setting.quantity.name == "z":
                true = (true * setting.lattice.volume).exp()
                doubt, plain = abs(true) * (doubt * setting.lattice.volume).min(1), true
            cut = abs(printed - true) + doubt / 4
            if point.expansion == "A" or setting.quantity.name == "z":
                is_far = abs(printed - true) > (abs(true) / 10).max(10 * abs(plain - true)).max(doubt)
                if is_far and setting.lattice.volume > (point.order or 0):
                    return (
                        f"{subject} has lost its meaning to the volume {start}, since Z needs far more orders; {advice}"
                    )
            if setting.lattice.dimension > 2 and past_the_crossover(setting, point):
                return f"{subject} means nothing {start}: {past_the_limit(setting)}"
            if not cut > (arb(str(value.doubt)) if value.kind == ESTIMATE and value.doubt else 0):
                return None
            if not self._setting.hopping and not cut > abs(printed) * SMALL_CUT:
                return None
            size = decimal_text(round_up(cut.abs_upper()))
        return (
            f"the cut in beta of {subject} is not in its error, and matters {start}, where it is about {size}; {advice}"
        )
