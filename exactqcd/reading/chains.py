"""Rows as successive measurements: gather each chain, and turn it into one row with an error."""

import math
from array import array
from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from exactqcd.errors import InputError
from exactqcd.reading.autocorrelation import Chain, analyse
from exactqcd.reading.names import PARAMETERS
from exactqcd.reading.printed_numbers import ZERO, Reading
from exactqcd.reading.selection import Selection
from exactqcd.reading.sheet import DataRow, Sheet

MANY_VALUES = 4
"""So many different values at one point look like samples, even where no column counts them."""


def point_of(row: DataRow) -> Hashable:
    """What the rows of one chain share."""
    setting = frozenset(fact[:2] for fact in row.stated if fact.role.rstrip("0123456789") not in PARAMETERS)
    return row.quantity, row.mass, row.kappa, row.valence_mass, row.mu, row.beta, row.order, row.expansion, setting


@dataclass
class _Samples:
    row: DataRow
    last: str = ""
    seen: int = 0
    real: "array[float]" = field(default_factory=lambda: array("d"))
    imag: "array[float]" = field(default_factory=lambda: array("d"))


def chain_rows(selection: Selection, discard: int) -> list[DataRow]:
    """One row for each point, or for each stream at a point, after leaving out the first `discard` samples."""
    chains: dict[Hashable, _Samples] = {}
    by_text: dict[Hashable, _Samples] = {}  # spares reading the same parameters a million times
    last = None
    for sheet, place, cells, quantity in selection:
        if sheet is not last:
            last, streams = sheet, [i for i, kind in enumerate(sheet.kinds) if kind == "stream"]
            places = [*sheet.key_places, *streams]
        text = (sheet, *[cells[i] for i in places])
        try:
            if (chain := by_text.get(text)) is None:
                row = sheet.row(place, cells, quantity, Reading(ZERO), None)
                key = point_of(row), *(cells[i] for i in streams)
                chain = by_text[text] = chains.setdefault(key, _Samples(row))
            chain.seen, chain.last = chain.seen + 1, place
            if chain.seen > discard:
                _append(chain, sheet, place, cells)
        except InputError as error:
            selection.report(error)
    return [] if selection.problems else [_mean(chain) for chain in chains.values()]


def _append(chain: _Samples, sheet: Sheet, place: str, cells: list[str]) -> None:
    text, column = cells[sheet.roles["value"]], sheet.roles.get("value_imag")
    try:
        value, other = float(text), None if column is None else float(cells[column])
        is_plain = math.isfinite(value + (other or 0)) and "_" not in text
    except ValueError:
        is_plain = False
    if not is_plain:
        real, imag = sheet.measured(place, cells)
        try:
            value, other = float(real.value), None if imag is None else float(imag.value)
        except OverflowError:
            raise InputError(f"{sheet.where(place, 'value')}: a sample must be within the range of a double") from None
    if other is not None:
        # Python prints no imaginary part where it is zero.
        chain.imag.extend([0.0] * (len(chain.real) - len(chain.imag)) + [other])
    chain.real.append(value)


def _mean(samples: _Samples) -> DataRow:
    place = f"{samples.row.place}-{samples.last.split()[-1]}" if samples.seen > 1 else samples.row.place
    if not samples.real:
        raise InputError(f"{place}: --discard leaves nothing of the chain's {samples.seen} sample(s)")
    chains = [analyse(np.array(samples.real))]
    if any(samples.imag):
        chains.append(analyse(np.pad(samples.imag, (0, len(samples.real) - len(samples.imag)))))
    imag = _reading(chains[1]) if len(chains) > 1 else Reading(ZERO) if samples.imag else None
    return samples.row._replace(place=place, real=_reading(chains[0]), imag=imag, chains=tuple(chains))


def _reading(chain: Chain) -> Reading:
    if not math.isfinite(chain.error):
        raise InputError("the samples scatter beyond the range of a double")
    return Reading(Fraction(repr(chain.mean)), Fraction(repr(chain.error)) or None)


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
