"""One link of a layer as a matrix on the states of the two sites that it joins."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from flint import fmpq

from exactqcd.algebra.sparse import Array, matches, run_starts
from exactqcd.methods.torus.rows.numbers import Numbers, Terms, Vectors
from exactqcd.methods.torus.rows.stages import Parities, Stage

NO_SITE = Stage(
    np.zeros((3, 1), dtype=np.int64), np.zeros((0, 1), dtype=np.int64), np.ones(1, dtype=np.int64), fmpq(1), *[(0,)] * 3
)
"""The partner of a site without links."""

_MOST_DENSE = 1 << 15
"""Up to this many entries in both the gate and the vectors, a dense product beats setting up a sparse one."""


class MatrixCache:
    """Keeps sparse matrices until it is full. Sweeps repeat in a cycle, so dropping old ones would gain nothing."""

    def __init__(self, room: float) -> None:
        self.room = room
        self.kept: dict[Hashable, Any] = {}

    def get(self, key: Hashable, build: Callable[[], Any]) -> Any:
        if (matrix := self.kept.get(key)) is None:
            matrix = build()
            if (size := matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes) < self.room:
                self.kept[key], self.room = matrix, self.room - size
        return matrix


class Gate:
    """`flips` says whether odd states take a phase -1: on the link, and after the stage of each site."""

    def __init__(
        self, numbers: Numbers, stages: tuple[Stage, Stage], terms: tuple[Terms, Terms], flips: tuple[bool, ...]
    ) -> None:
        first, second = stages
        self.numbers, self.after, self.before = numbers, (first.after, second.after), (first.before, second.before)
        self.unit = terms[0].unit * terms[1].unit
        i, j = map(np.concatenate, zip(*matches(first.index[1:2], second.index[1:2]), strict=True))
        (a_out, link, a_in), (b_out, _, b_in) = first.index[:, i], second.index[:, j]
        odd = np.array(first.link)[link], np.array(first.after)[a_out], np.array(second.after)[b_out]
        # To meet its partner, the link's second end passes the second site's state.
        signs = 1 - 2 * ((odd[0] * odd[2] + sum(flip * parity for flip, parity in zip(flips, odd, strict=True))) & 1)
        left, right = terms[0].array[:, i] * signs, terms[1].array[:, j]
        products = numbers.tidy(left[0] * right)
        for k in range(1, numbers.jet):
            products[k:] += numbers.tidy(left[k] * right[:-k])
        self.shape = len(first.after) * len(second.after), len(first.before) * len(second.before)
        places = (a_out * len(second.after) + b_out) * self.shape[1] + a_in * len(second.before) + b_in
        order = np.argsort(places)
        starts = run_starts(places[order])
        self.rows, self.columns = np.divmod(places[order[starts]], self.shape[1])
        self.is_zero = not len(starts)
        if not self.is_zero:
            self.values = numbers.tidy(np.add.reduceat(products[:, order], starts, axis=1))
            self.bits = terms[0].bits + terms[1].bits + numbers.growth(self.rows, self.values)

    def applied(self, vectors: Vectors, sites: tuple[int, ...], matrices: MatrixCache) -> Vectors:
        self.numbers.prepare(vectors, self.bits)
        parities, array = list(vectors.parities), vectors.array
        ahead, between = math.prod(map(len, parities[: sites[0]])), vectors.parities[sites[0] + 1 : sites[-1]]
        if max(array.size, math.prod(self.shape)) <= _MOST_DENSE:
            result = self._dense_product(array, ahead, between)
        else:
            jet = len(array)
            matrix = matrices.get((self, jet, ahead, between), lambda: self._lifted(jet, ahead, between))
            result = matrix @ array.reshape(matrix.shape[1], -1)
        for site, after in zip(sites, self.after, strict=False):
            parities[site] = after
        result = result.reshape(len(array), *map(len, parities), -1)
        return Vectors(result, tuple(parities), vectors.unit * self.unit, vectors.bits + self.bits, vectors.live)

    def _passing(self, between: tuple[Parities, ...], odd: Sequence[int] | Array) -> Array:
        """By the joint state of the sites between, the sign with which even or odd states pass them."""
        signs = 1 - 2 * np.outer(_joint_parities(between), odd)
        return signs if self.numbers.has_signs else np.abs(signs)

    @cached_property
    def _dense(self) -> Array:
        matrices = np.zeros((len(self.values), *self.shape), dtype=self.values.dtype)
        matrices[:, self.rows, self.columns] = self.values
        return matrices[: 1 + np.flatnonzero(self.values.any(axis=1)).max(initial=0)]

    def _dense_product(self, array: Array, ahead: int, between: tuple[Parities, ...]) -> Array:
        """With the two sites moved to the front, and back."""
        jet, middle = len(array), len(_joint_parities(between))
        array = array.reshape(jet, ahead, len(self.before[0]), middle, len(self.before[1]), -1)
        if between:
            array = array * self._passing(between, self.before[1])[..., None]
        front = array.transpose(0, 2, 4, 1, 3, 5).reshape(jet, self.shape[1], -1)
        result = self._dense[0] @ front
        for k, matrix in enumerate(self._dense[1:jet], 1):
            result[k:] += matrix @ front[:-k]
        result = result.reshape(jet, *map(len, self.after), ahead, middle, -1).transpose(0, 3, 1, 4, 2, 5).copy()
        if between:
            result *= self._passing(between, self.after[1])[..., None]
        return result

    def _lifted(self, jet: int, ahead: int, between: tuple[Parities, ...]) -> Any:
        """As a sparse matrix on the Taylor coefficients and all sites up to the second, so that no axis is moved."""
        from scipy.sparse import csr_array

        middle, (a_out, b_out), (a, b) = len(_joint_parities(between)), map(len, self.after), map(len, self.before)
        block, counts, columns, values = a * middle * b, [], [], []
        kind = np.int32 if jet * ahead * max(block, middle * self.values.size) < 1 << 31 else np.int64
        for k in range(jet):
            entry, lower = np.nonzero(self.values[: k + 1].T)
            (first_out, second_out), (first, second) = divmod(self.rows[entry], b_out), divmod(self.columns[entry], b)
            odd = np.array(self.after[1])[second_out] ^ np.array(self.before[1])[second]
            signed = self._passing(between, odd) * self.values[lower, entry]
            places = np.add.outer(b * np.arange(middle), (k - lower) * ahead * block + first * middle * b + second)
            # Rows go by the first site, then by the sites between, then by the second site.
            cuts = np.searchsorted(first_out, np.arange(1, a_out))
            places, signed = (np.concatenate([p.ravel() for p in np.hsplit(x, cuts)]) for x in (places, signed))
            per_row = np.bincount(self.rows[entry], minlength=self.shape[0]).astype(kind).reshape(a_out, 1, b_out)
            counts.append(np.broadcast_to(per_row, (ahead, a_out, middle, b_out)).ravel())
            columns.append(np.add.outer(block * np.arange(ahead, dtype=kind), places.astype(kind)).ravel())
            values.append(np.tile(signed, ahead))
        starts = np.cumsum(np.concatenate([np.zeros(1, kind), *counts]), dtype=kind)
        entries = (parts[0] if jet == 1 else np.concatenate(parts) for parts in (values, columns))
        return csr_array((*entries, starts), shape=(len(starts) - 1, jet * ahead * block))


@lru_cache(maxsize=64)
def _joint_parities(legs: tuple[Parities, ...]) -> Array:
    joint = np.zeros(1, dtype=np.int64)
    for parities in legs:
        joint = np.bitwise_xor.outer(joint, parities).ravel()
    return joint
