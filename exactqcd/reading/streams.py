"""The streams of samples at one point, turned into means: restarts kept apart, repeats left out, short ones pooled."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactqcd.errors import InputError
from exactqcd.reading.autocorrelation import Chain
from exactqcd.reading.printed_numbers import Reading
from exactqcd.reading.soundness import (
    MAX_DRIFT,
    MAX_DRIFT_BESIDE,
    MIN_LENGTH,
    TOO_SHORT,
    Numbers,
    analyse,
    equilibration,
)

Lines = NDArray[np.integer[Any]]

_WINDOW = 8
"""So many successive values that come again in the same order are a copy."""
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_BLOCK = 2**18


class Stream(NamedTuple):
    """`values` has a row for the real part, and may have one for the imaginary part. Each sample stands in a line.

    `accepted` has the lines that report an accept step, and 1 or 0 for each.
    """

    values: Numbers
    lines: Lines
    counters: Numbers | None = None
    accepted: tuple[Lines, Numbers] | None = None

    def part(self, chosen: Any) -> "Stream":
        counters = None if self.counters is None else self.counters[chosen]
        return Stream(self.values[:, chosen], self.lines[chosen], counters, self.accepted)


class ChainMean(NamedTuple):
    """Of the lines from `first` to `last`, of which those before `start` are left out. It has a chain for each part."""

    first: int
    start: int
    last: int
    chains: tuple[Chain, ...]

    def place(self, unit: str) -> str:
        return f"{unit} {self.first}" + (f"-{self.last}" if self.last > self.first else "")

    @property
    def readings(self) -> list[Reading]:
        if not all(math.isfinite(chain.error) for chain in self.chains):
            raise InputError("the samples scatter beyond the range of a double")
        return [Reading(Fraction(repr(chain.mean)), Fraction(repr(chain.error)) or None) for chain in self.chains]


class _Averaged(NamedTuple):
    mean: ChainMean
    kept: Numbers

    @property
    def length(self) -> int:
        return self.kept.shape[1]


class Averaging:
    """Leaves out `discard` samples at the start of each chain, or if that is None as many as each needs."""

    def __init__(self, discard: int | None, unit: str = "line") -> None:
        self.discard, self.unit = discard, unit
        self.notes: dict[str, None] = {}

    def means(self, streams: Sequence[Stream], is_bounded: bool, leaders: Sequence[ChainMean] = ()) -> list[ChainMean]:
        """`leaders` are the means of a quantity that shows better how the same configurations move."""
        pieces = self._without_copies([piece for stream in streams for piece in self._restarts(stream)])
        common = _common_start([piece.values[0] for piece in pieces]) if self.discard is None else 0
        found = [self._mean(piece, is_bounded, leaders, common or 0) for piece in pieces]
        short = [each for each in found if each.mean.chains[0].doubt.startswith(TOO_SHORT)]
        if len(found) < 2 or not short:
            return [each.mean for each in found]
        # Others of their length pass only because their tau_int came out too small, and their errors with it.
        longest = 2 * max(each.length for each in short)
        alike = [each for each in found if each.length <= longest and not each.mean.chains[0].doubt]
        short = sorted([*short, *alike], key=lambda each: each.mean.first)
        others = [each.mean for each in found if all(each is not pooled for pooled in short)]
        tau_int = max(each.mean.chains[0].tau_int for each in short)
        if sum(each.length for each in short) < MIN_LENGTH * tau_int and any(not x.chains[0].doubt for x in others):
            places = ", ".join(each.mean.place(self.unit) for each in short[:3]) + (", ..." if short[3:] else "")
            self.notes[f"what stands in {places} is too short to be judged, and is left out"] = None
            return others
        return [*others, self._pooled(short, is_bounded) if short[1:] else short[0].mean]

    def _restarts(self, stream: Stream) -> list[Stream]:
        """Cut where the counter goes back. Samples with one counter are measurements on one configuration."""
        if stream.counters is None or not _is_counting(stream.counters):
            return [stream._replace(counters=None)]
        starts = np.flatnonzero(np.diff(stream.counters, prepend=-np.inf))
        if len(starts) < len(stream.lines):
            values = np.add.reduceat(stream.values, starts, axis=1) / np.diff(starts, append=len(stream.lines))
            stream = stream.part(starts)._replace(values=values)
        cuts = [0, *np.flatnonzero(np.diff(np.asarray(stream.counters)) < 0) + 1, len(starts)]
        if np.median(np.diff(cuts)) < MIN_LENGTH / 5:  # an index within each configuration
            return [stream]
        if len(cuts) > 2:
            where = f"{self.unit} {stream.lines[cuts[1]]}" + (f" and {len(cuts) - 3} more times" if cuts[3:] else "")
            self.notes[f"the counter goes back at {where}, so a new chain starts there"] = None
        return [stream.part(slice(*ends)) for ends in zip(cuts, cuts[1:], strict=False)]

    def _without_copies(self, pieces: list[Stream]) -> list[Stream]:
        values = np.concatenate([piece.values[0] for piece in pieces]) if pieces[1:] else pieces[0].values[0]
        if (is_copy := _copies(values)) is None:
            return pieces
        masks = np.split(is_copy, np.cumsum([len(piece.lines) for piece in pieces])[:-1])
        first = next(piece.lines[mask][0] for piece, mask in zip(pieces, masks, strict=True) if mask.any())
        self.notes[f"samples from {self.unit} {first} on repeat earlier ones digit for digit, and are left out"] = None
        return [piece.part(~mask) for piece, mask in zip(pieces, masks, strict=True) if not mask.all()]

    def _mean(self, piece: Stream, is_bounded: bool, leaders: Sequence[ChainMean], least_start: int) -> _Averaged:
        lines, count = piece.lines, len(piece.lines)
        leader = next((mean for mean in leaders if mean.first <= lines[count // 2] <= mean.last), None)
        if (self.discard or 0) >= count:
            place = ChainMean(lines[0], 0, lines[-1], ()).place(self.unit)
            raise InputError(f"{place}: --discard leaves nothing of the chain's {count} sample(s)")
        is_finite = np.isfinite(piece.values).all(axis=0)
        values = piece.values if is_finite.all() else np.where(is_finite, piece.values, 0)
        start = self.discard
        if start is None:
            start = max(equilibration(values[0]), least_start)
            if leader and leader.start > leader.first:
                start = max(start, min(int(np.searchsorted(lines, leader.start)), count // 2))
        kept = values[:, start:]
        chains = [analyse(part, is_bounded, MAX_DRIFT_BESIDE if leader else MAX_DRIFT) for part in kept]
        doubt = _from_outside(piece, start, is_finite, leader, self.unit)
        chains = [chain._replace(doubt=doubt or chain.doubt, discarded=start) for chain in chains]
        return _Averaged(ChainMean(int(lines[0]), int(lines[start]), int(lines[-1]), tuple(chains)), kept)

    def _pooled(self, short: Sequence[_Averaged], is_bounded: bool) -> ChainMean:
        """One after the other, so that the Γ method sees whatever makes the samples of one stream alike."""
        parts = [kept for _, kept in short]
        rows, extra = min(map(len, parts)), _common_start([part[0] for part in parts]) if self.discard is None else 0
        joined = np.concatenate([part[:rows, extra or 0 :] for part in parts], axis=1)
        chains = [analyse(part, is_bounded) for part in joined]
        if extra is None:
            chains = [chain._replace(doubt="is made of short chains that are all still drifting") for chain in chains]
        means = [mean for mean, _ in short]
        first, last = min(mean.first for mean in means), max(mean.last for mean in means)
        self.notes[f"{len(parts)} chains from {self.unit} {first} on are pooled, since some are too short alone"] = None
        discarded = sum(mean.chains[0].discarded + (extra or 0) for mean in means)
        return ChainMean(first, first, last, tuple(chain._replace(discarded=discarded) for chain in chains))


def _from_outside(piece: Stream, start: int, is_finite: Any, leader: ChainMean | None, unit: str) -> str:
    """A doubt that the values alone do not show."""
    if not is_finite[start:].all():
        return (
            f"has no number in {unit} {piece.lines[start + np.argmin(is_finite[start:])]}, as a failed measurement has"
        )
    if piece.accepted is not None:
        lines, flags = piece.accepted
        own = flags[(lines >= piece.lines[start]) & (lines <= piece.lines[-1])]
        if (accepted := int(np.count_nonzero(own))) < min(MIN_LENGTH, len(own) / 4):
            return f"is stuck or barely moves: {accepted} of {len(own)} trajectories are accepted"
    if leader and (doubt := leader.chains[0].doubt) and doubt != TOO_SHORT:
        return f"is on configurations whose plaquette {doubt}"
    return ""


def _common_start(streams: Sequence[Numbers]) -> int | None:
    """Where many short streams, seen side by side, stop drifting. None if they do not."""
    length = min(map(len, streams))
    if len(streams) < 4 or length < 4:
        return 0
    table = np.array([stream[:length] for stream in streams])
    shifts = table[:, : length // 2] - table[:, length // 2 :].mean(axis=1, keepdims=True)
    errors = shifts.std(axis=0, ddof=1) / math.sqrt(len(streams))
    limit = 4 + 30 / len(streams)  # about Student's t for so few streams
    off = np.flatnonzero(np.abs(shifts.mean(axis=0)) > limit * errors)
    start = 2 * (int(off[-1]) + 1) if len(off) else 0
    return start if start <= length // 2 else None


def _is_counting(counters: Numbers) -> bool:
    """A column such as step or iter may hold something else than a count."""
    steps = np.diff(counters)
    up, down = int(np.count_nonzero(steps > 0)), int(np.count_nonzero(steps < 0))
    return bool(np.isfinite(counters).all() and up >= max(4 * down, len(steps) / 200, 1))


def _windows(values: Numbers) -> Iterator[NDArray[np.uint64]]:
    """A key for the run of values that starts at each place, block by block."""
    for start in range(0, len(values) - _WINDOW + 1, _BLOCK):
        bits = np.ascontiguousarray(values[start : start + _BLOCK + _WINDOW - 1]).view(np.uint64)
        keys = np.zeros(len(bits) - _WINDOW + 1, np.uint64)
        for shift in range(_WINDOW):
            keys = (keys ^ keys >> np.uint64(29)) * _MIXER + bits[shift : shift + len(keys)]
        yield (keys ^ keys >> np.uint64(29)) * _MIXER


def _copies(values: Numbers) -> NDArray[np.bool_] | None:
    """Which samples repeat an earlier stretch. None if none does, or if the values are too few to tell."""
    if len(np.unique(values[:_BLOCK])) < 4 * _WINDOW:
        return None
    has_moved = np.concatenate([[True], values[1:] != values[:-1]])
    moves = values if has_moved.all() else values[has_moved]
    if len(moves) > _BLOCK:  # most long chains have no copy, which a sixteenth of the keys shows
        some = np.concatenate([keys[keys >> np.uint64(60) == 0] for keys in _windows(moves)])
        if len(np.unique(some)) == len(some):
            return None
    seen, is_copy, place = np.zeros(0, np.uint64), np.zeros(len(moves), bool), 0
    for keys in _windows(moves):
        new, first = np.unique(keys, return_index=True)
        is_new = ~np.isin(new, seen, assume_unique=True)
        again = np.ones(len(keys), bool)
        again[first[is_new]] = False
        for shift in range(_WINDOW):
            is_copy[place + shift : place + shift + len(keys)] |= again
        seen, place = np.concatenate([seen, new[is_new]]), place + len(keys)
    return is_copy[np.cumsum(has_moved) - 1] if is_copy.any() else None
