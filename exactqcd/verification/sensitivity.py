"""How much an agreement has tested: the deviation that would have shown, and which parts of the action mattered."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, Self

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.request import RowPoint, Setting
from exactqcd.reading.printed_numbers import ZERO
from exactqcd.verification.conventions import Variant, expected
from exactqcd.verification.diagnosis import Oracles
from exactqcd.verification.verdicts import AGREES, INCONCLUSIVE, Comparison

_ROWS_TRIED = 4


class Precision(NamedTuple):
    """The option --precision."""

    size: Fraction
    is_relative: bool

    @classmethod
    def parse(cls, value: Any) -> Self | None:
        if value is None:
            return None
        is_relative = isinstance(value, str) and value.strip().endswith("%")
        size = to_fraction(value.strip()[:-1] if is_relative else value, "--precision")
        if size <= 0:
            raise InputError(f"--precision must be positive, such as 0.5% or 1e-4, not {shorten(str(value))}")
        return cls(size / 100 if is_relative else size, is_relative)

    def __str__(self) -> str:
        return f"{float(100 * self.size):g}%" if self.is_relative else f"{float(self.size):g}"

    def applied(self, row: Comparison) -> Comparison:
        """A row that would not have shown such a deviation does not agree."""
        needed = self.size * abs(row.exact or ZERO) if self.is_relative else self.size
        if row.verdict != AGREES or row.sensitivity is None or row.sensitivity <= needed:
            return row
        cause = f"a deviation of {self} would not have been seen, so --precision is not met"
        return row._replace(verdict=INCONCLUSIVE, cause=cause)


def is_null(row: Comparison) -> bool:
    """Whether 0 would have passed for our value."""
    return row.sensitivity is not None and abs(row.exact or ZERO) <= row.sensitivity


def what_would_show(rows: Sequence[Comparison]) -> str:
    """For each quantity, the deviation that its sharpest row would have shown."""
    sharpest: dict[str, tuple[bool, Fraction]] = {}
    for row in rows:
        if row.sensitivity is not None:
            size = (True, row.sensitivity) if is_null(row) else (False, row.sensitivity / abs(row.exact or Fraction(1)))
            name = row.setting.quantity.name
            sharpest[name] = min(sharpest.get(name, size), size)
    parts = [
        f"{_short(size) if is_absolute or size < 1e-5 else _short(100 * size) + '%'}"
        f"{' (absolute)' if is_absolute else '' if size >= 1e-5 else ' (relative)'} in {name}"
        for name, (is_absolute, size) in sharpest.items()
    ]
    return " or ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _short(number: Fraction) -> str:
    return f"{float(f'{float(min(number, Fraction(10**300))):.2g}'):g}" if number > 1e-300 else "under 1e-300"


def resolved_parts(oracles: Oracles, conventions: frozenset[str], rows: Sequence[Comparison]) -> dict[str, bool]:
    """For the sea quarks and the rectangles, if there are any: whether some row would not agree without them."""
    with_sea = [row for row in rows if row.setting.theory.sea]
    gauge = [
        row
        for row in with_sea
        if row.setting.quantity.variable in ("beta", "source") and not row.setting.quantity.distance
    ]
    found = {}
    if with_sea:
        # What is made of quarks tests them, unless it might as well be 0.
        of_quarks = any(
            not is_null(row)
            for row in with_sea
            if row.setting.quantity.has_flavors or row.setting.quantity.variable in (None, "gamma")
        )
        found["quarks"] = of_quarks or _any_differs(oracles, conventions, gauge, _without_quarks)
        if of_quarks and gauge:
            found["sea"] = _any_differs(oracles, conventions, gauge, _without_quarks)
    if with_rectangles := [row for row in rows if row.setting.theory.has_rectangles and row.point.beta]:
        found["rectangles"] = _any_differs(oracles, conventions, with_rectangles, _without_rectangles)
    return found


def _without_quarks(setting: Setting, point: RowPoint) -> tuple[Setting, RowPoint]:
    theory = replace(setting.theory, species=(), gamma=Fraction(1))
    return setting._replace(theory=theory, hopping=None), point._replace(mass=(), mu=())


def _without_rectangles(setting: Setting, point: RowPoint) -> tuple[Setting, RowPoint]:
    """The plaquettes keep their own coupling."""
    beta = (point.beta or 0) * (1 - 8 * Fraction(setting.theory.gauge_action))
    return setting._replace(theory=setting.theory.with_c1(Fraction(0))), point._replace(beta=beta)


def _any_differs(oracles: Oracles, conventions: frozenset[str], rows: Sequence[Comparison], change: Any) -> bool:
    def likeliest(row: Comparison) -> tuple[Any, ...]:
        return row.setting.quantity.planes != "all", row.allowed / (abs(row.exact or ZERO) or Fraction(1, 10**30))

    ranked = sorted(rows, key=likeliest)
    lightest = [min(rows, key=lambda row: min(row.point.mass, default=0))] if rows else []
    for row in [*ranked[:_ROWS_TRIED], *lightest]:
        setting, point = change(row.setting, row.point)
        try:
            other = expected(oracles[row.setting], Variant(setting, conventions), point, row.allowed / 20)
        except (InputError, TooLargeError):
            continue
        if other.real is None or other.error is None or row.exact is None:
            continue
        if abs((other.imag if row.imaginary else other.real) - row.exact) > row.allowed + other.error:
            return True
    return False


def on_resolved(resolved: Mapping[str, bool]) -> Iterator[str]:
    """For the report."""
    if "quarks" in resolved:
        if not resolved["quarks"]:
            yield "the quarks are not tested: a run without them would agree too; take lighter ones or run longer"
        elif resolved.get("sea", True):
            yield "the quarks are resolved: a run without them would disagree"
        else:
            yield "the quarks are resolved by their own observables, but their effect on the gauge field is not"
    if "rectangles" in resolved:
        yield (
            "the rectangles are resolved: a run without them would disagree"
            if resolved["rectangles"]
            else "the rectangles are not tested: a run without them would agree too; raise beta or run longer"
        )
