"""Sparse integer arrays: an `index` with one row per axis and one column per entry, and the entries' `values`.

Values are int64 while a bound proves that they fit, and Python integers otherwise.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from flint import fmpq

Array = np.ndarray
Entries = tuple[Array, Array]

_ROOM = 1 << 62
CHUNK = 1 << 20


def integers(values: Sequence[int] | Array) -> Array:
    """The values in the narrowest of the two representations."""
    wide = np.asarray(values, dtype=object)
    return wide.astype(np.int64) if largest(wide) < _ROOM else wide


def clear_denominators(values: Sequence[fmpq]) -> tuple[list[int], fmpq]:
    """Coprime integers, and the factor that turns them into `values`."""
    denominator = math.lcm(*(int(value.q) for value in values))
    whole = [int((value * denominator).p) for value in values]
    content = math.gcd(*whole) or 1
    return [value // content for value in whole], fmpq(content, denominator)


def common_divisor(first: fmpq, second: fmpq) -> fmpq:
    """The largest number of which both are whole multiples."""
    return fmpq(first.p.gcd(second.p), first.q.lcm(second.q))


def primitive(values: Array) -> tuple[Array, int]:
    """The values divided by their greatest common divisor, and that divisor."""
    if values.dtype == object:
        content = math.gcd(*values) or 1
        return integers(values // content if content > 1 else values), content
    content = int(np.gcd.reduce(np.abs(values))) or 1
    return values // content, content


def largest(values: Array) -> int:
    return max(int(values.max()), -int(values.min())) if len(values) else 0


def multiply(left: Array, right: Array) -> Array:
    """The elementwise product, without overflow."""
    if left.dtype == right.dtype == np.int64 and largest(left) * largest(right) < _ROOM:
        return left * right
    return left.astype(object, copy=False) * right.astype(object, copy=False)


def negate_where(odd: Array, values: Array) -> Array:
    """(-1)^odd times the values."""
    return np.negative(values, out=values.copy(), where=(odd & 1).astype(bool))


def pack(index: Array) -> Array:
    """One integer per column, equal where the columns are equal and in their lexicographic order."""
    keys = np.zeros(index.shape[1], dtype=np.int64)
    if not index.size:
        return keys
    size = 1
    for row, low, high in zip(index, index.min(axis=1).tolist(), index.max(axis=1).tolist(), strict=True):
        span = high - low + 1
        if span == 1:
            continue
        if size * span >= _ROOM:
            keys, size = np.unique(keys, return_inverse=True)[1], len(keys)
        keys *= span
        keys += row
        keys -= low
        size *= span
    return keys


def matches(left: Array, right: Array) -> Iterator[tuple[Array, Array]]:
    """All pairs of equal columns of two indices, as two arrays of places, in pieces of bounded size."""
    keys = pack(np.concatenate([left, right], axis=1))
    left_keys, right_keys = keys[: left.shape[1]], keys[left.shape[1] :]
    order = np.argsort(right_keys)
    right_keys = right_keys[order]
    first = np.searchsorted(right_keys, left_keys, "left")
    counts = np.searchsorted(right_keys, left_keys, "right") - first
    ends = np.cumsum(counts)
    start = done = 0
    while True:
        stop = min(len(ends), max(start + 1, int(np.searchsorted(ends, done + CHUNK, "right"))))
        i = np.repeat(np.arange(start, stop), counts[start:stop])
        yield i, order[np.arange(done, done + len(i)) + (first + counts - ends)[i]]
        start, done = stop, done + len(i)
        if stop == len(ends):
            return


def collect(index: Array, values: Array) -> Entries:
    """Add the entries that share an index, drop the zeros and sort by index."""
    if not len(values):
        return index, values
    keys = pack(index)
    order = np.argsort(keys)
    starts = run_starts(keys[order])
    if values.dtype != object and largest(values) * len(values) >= _ROOM:
        values = values.astype(object)
    sums = np.add.reduceat(values[order], starts)
    nonzero = sums != 0
    return index[:, order[starts[nonzero]]], sums[nonzero]


def run_starts(keys: Array) -> Array:
    """Where each run of equal keys begins."""
    new = np.ones(len(keys), dtype=bool)
    new[1:] = keys[1:] != keys[:-1]
    return np.flatnonzero(new)


def total(pieces: Iterable[Entries]) -> Entries:
    """The sum of one or more sparse arrays, in memory proportional to the result."""
    held: list[Entries] = []
    for piece in pieces:
        held.append(collect(*piece))
        if sum(len(values) for _, values in held[1:]) > len(held[0][1]):
            held = [_merge(held)]
    return held[0] if len(held) == 1 else _merge(held)


def _merge(pieces: Sequence[Entries]) -> Entries:
    return collect(np.concatenate([p[0] for p in pieces], axis=1), np.concatenate([p[1] for p in pieces]))
