"""Rows as successive measurements: gather each chain, and turn it into one row with an error."""

import math
from array import array
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from exactqcd.errors import InputError
from exactqcd.model.quantities import QUANTITIES
from exactqcd.reading.names import PARAMETERS
from exactqcd.reading.printed_numbers import ZERO, Reading
from exactqcd.reading.selection import Selection
from exactqcd.reading.sheet import DataRow, Sheet
from exactqcd.reading.streams import Averaging, ChainMean, Stream

MANY_VALUES = 4
"""So many different values at one point look like samples, even where no column counts them."""
_ACCEPTED = ("acc", "accept", "accepted", "iac", "iacc", "acceptance")


def point_of(row: DataRow) -> Hashable:
    """What the rows of one chain share."""
    setting = frozenset(fact[:2] for fact in row.stated if fact.role.rstrip("0123456789") not in PARAMETERS)
    return row.quantity, row.mass, row.kappa, row.valence_mass, row.mu, row.beta, row.order, row.expansion, setting


@dataclass
class _Samples:
    row: DataRow
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    real: "array[float]" = field(default_factory=lambda: array("d"))
    imag: "array[float]" = field(default_factory=lambda: array("d"))
    counters: "array[float]" = field(default_factory=lambda: array("d"))
    accepted: "array[float]" = field(default_factory=lambda: array("d"))

    def stream(self) -> Stream:
        count, lines = len(self.real), np.array(self.lines)
        parts = [self.real, np.pad(self.imag, (0, count - len(self.imag)))] if any(self.imag) else [self.real]
        counters = np.array(self.counters) if len(self.counters) == count else None
        is_accept_step = len(self.accepted) == count and 0 <= min(self.accepted) <= max(self.accepted) <= 1
        return Stream(np.array(parts), lines, counters, (lines, np.array(self.accepted)) if is_accept_step else None)


def chain_rows(selection: Selection, discard: int | None) -> tuple[list[DataRow], list[str]]:
    """One row for each chain, and notes on what was done to them."""
    points: dict[Hashable, dict[Hashable, _Samples]] = {}
    by_text: dict[Hashable, _Samples] = {}  # spares reading the same parameters a million times
    last = None
    for sheet, place, cells, quantity in selection:
        if sheet is not last:
            last, streams = sheet, [i for i, kind in enumerate(sheet.kinds) if kind == "stream"]
            places, counter = [*sheet.key_places, *streams], _first(sheet.kinds, ("counter",))
            accepted = _first([name.lower() for name in sheet.names], _ACCEPTED)
        text = (sheet, *[cells[i] for i in places])
        try:
            if (chain := by_text.get(text)) is None:
                row = sheet.row(place, cells, quantity, Reading(ZERO), None)
                at_point = points.setdefault(point_of(row), {})
                chain = by_text[text] = at_point.setdefault(tuple(cells[i] for i in streams), _Samples(row))
            _append(chain, sheet, place, cells, discard or 0)
        except InputError as error:
            selection.report(error)
            continue
        with suppress(ValueError):  # whole numbers from Python come as n/1
            if counter is not None:
                chain.counters.append(float(cells[counter].removesuffix("/1")))
            if accepted is not None:
                chain.accepted.append(float(cells[accepted].removesuffix("/1")))
    if selection.problems:
        return [], []
    rows, averaging = [], Averaging(discard, place.split()[0])
    for at_point in points.values():
        samples = list(at_point.values())
        has_imag = any(own.imag for own in samples)
        rows += mean_rows(samples[0].row, [own.stream() for own in samples], averaging, has_imag=has_imag)
    return rows, list(averaging.notes)


def mean_rows(row: DataRow, streams: Sequence[Stream], averaging: Averaging, has_imag: bool = False) -> list[DataRow]:
    """The row with each mean of the streams in turn."""
    means = averaging.means(streams, is_bounded(row.quantity))
    return [with_mean(row, mean, averaging.unit, has_imag) for mean in means]


def with_mean(row: DataRow, mean: ChainMean, unit: str, has_imag: bool = False) -> DataRow:
    real, imag, *_ = *mean.readings, Reading(ZERO) if has_imag else None
    return row._replace(place=mean.place(unit), real=real or row.real, imag=imag, chains=mean.chains)


def is_bounded(quantity: str) -> bool:
    return QUANTITIES[quantity].variable == "beta" or quantity == "wilson-loop"


def _first(names: Sequence[str], wanted: Sequence[str]) -> int | None:
    return next((place for place, name in enumerate(names) if name in wanted), None)


def _append(chain: _Samples, sheet: Sheet, place: str, cells: list[str], discard: int) -> None:
    text, column = cells[sheet.roles["value"]], sheet.roles.get("value_imag")
    try:
        value, other = float(text), None if column is None else float(cells[column])
        is_plain = math.isfinite(value + (other or 0)) and "_" not in text
    except ValueError:
        is_plain = False
    if not is_plain and len(chain.real) < discard:  # what is left out need not be a number
        value, other = math.nan, None
    elif not is_plain:
        real, imag = sheet.measured(place, cells)
        try:
            value, other = float(real.value), None if imag is None else float(imag.value)
        except OverflowError:
            raise InputError(f"{sheet.where(place, 'value')}: a sample must be within the range of a double") from None
    if other is not None:
        # Python prints no imaginary part where it is zero.
        chain.imag.extend([0.0] * (len(chain.real) - len(chain.imag)) + [other])
    chain.real.append(value)
    chain.lines.append(int(place.rpartition(" ")[2]))


class Repeats:
    """Watches for rows that look like samples: different values at one point, unless they scan a bond dimension."""

    def __init__(self) -> None:
        self.values: dict[Hashable, set[Fraction]] = {}
        self.warning: str | None = None

    def see(self, sheet: Sheet, row: DataRow) -> None:
        is_counted = "counter" in sheet.kinds
        is_scan = "resolution" in sheet.kinds or "chi" in sheet.unused()
        if self.warning or (not is_counted and (is_scan or row.real.error)):
            return
        values = self.values.setdefault(point_of(row), set())
        values.add(row.real.value)
        if len(values) >= (2 if is_counted and not row.real.error else MANY_VALUES):
            self.warning = (
                f"{row.place} and earlier rows have different values at the same parameters. If they are successive "
                "measurements, give --samples to verify their mean; otherwise choose rows with --select NAME=VALUE"
            )
