"""The arithmetics in which a layer is applied: residues for an exact trace, and majorants for a proven bound on it.

Arrays have a leading axis for the Taylor coefficients in one parameter.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactqcd.algebra import modular
from exactqcd.algebra.sparse import Array, common_divisor
from exactqcd.methods.torus.rows.stages import Parities, Stage
from exactqcd.model.question import MassPoint

_ONE = fmpq(1)


@dataclass
class Vectors:
    """`unit` times an array by (Taylor coefficient, the state of each site…, vector).

    For residues, no entry is larger than 2^bits. For majorants, the array stands for 2^bits times itself.
    """

    array: Array
    parities: tuple[Parities, ...]
    unit: fmpq = _ONE
    bits: float = 0.0
    live: Array | None = None
    """The places of the array's vectors in their batch, if those that vanish were dropped."""

    def times(self, factor: fmpq, copy: bool = False) -> Vectors:
        return replace(self, array=self.array.copy() if copy else self.array, unit=self.unit * factor)

    def drop_zeros(self) -> bool:
        """False if all are zero."""
        count = self.array.shape[-1]
        flat = self.array.reshape(-1, count)
        kept = np.flatnonzero(np.einsum("ij,ij->j", flat, flat))
        if 0 < len(kept) < count:
            self.array, self.live = self.array.take(kept, axis=-1), kept if self.live is None else self.live[kept]
        return bool(len(kept))

    def with_site(self, site: int, parities: Parities, states: Array) -> Vectors:
        """With an axis for a site that had none, on which vector i of the batch has the state `states[i]`."""
        states = states[: self.array.shape[-1]] if self.live is None else states[self.live]
        before, after = self.parities[:site], self.parities[site + 1 :]
        array = self.array * (np.arange(len(parities))[:, None] == states).reshape(-1, *[1] * len(after), len(states))
        return replace(self, array=array, parities=(*before, parities, *after))

    def whole(self, count: int) -> Array:
        """The array for the first `count` vectors of its batch. Those past its own vanish."""
        if self.live is None and self.array.shape[-1] == count:
            return self.array
        array = np.zeros((*self.array.shape[:-1], count))
        array[..., np.arange(self.array.shape[-1]) if self.live is None else self.live] = self.array
        return array


class Terms(NamedTuple):
    """The entries of a stage, by (Taylor coefficient, entry), with a unit and bits as for `Vectors`."""

    array: Array
    unit: fmpq = _ONE
    bits: float = 0.0


class Numbers(ABC):
    jet: int
    has_signs = True

    @abstractmethod
    def terms(self, stage: Stage) -> Terms: ...

    def tidy(self, array: Array) -> Array:
        """Bring products of two entries, or sums of entries, back into range."""
        return array

    def growth(self, rows: Array, values: Array) -> float:
        """The bits that a matrix with these entries adds to those of its stages."""
        return 0.0

    def prepare(self, vectors: Vectors, bits: float) -> None:  # noqa: B027
        """Make room for a matrix of that many bits."""

    @abstractmethod
    def add(self, total: Vectors, term: Vectors) -> None:
        """In place. The term is used up."""


def _mass_factors(mass: MassPoint | None, exponents: Array, jet: int) -> tuple[list[list[int]], fmpq, Array]:
    """Π (2m + 2 dm)^n at fixed masses: whole Taylor coefficients by distinct n, their unit, and each entry's n."""
    if mass is None or not mass.values:
        return [[1] + [0] * (jet - 1)], _ONE, np.zeros(exponents.shape[1], dtype=np.int64)
    distinct, places = np.unique(exponents[: len(mass.values)], axis=1, return_inverse=True)
    most = distinct.max(axis=1).tolist()
    cleared = math.prod((2 * m).denominator ** n for m, n in zip(mass.values, most, strict=True))
    taylors = [[int(c * cleared) for c in _taylor(mass, tuple(powers))] for powers in distinct.T.tolist()]
    return taylors, fmpq(1, cleared), places.ravel()


@cache
def _taylor(mass: MassPoint, powers: tuple[int, ...]) -> list[Fraction]:
    taylor = [Fraction(1)] + [Fraction(0)] * mass.derivatives
    for flavor, (value, power) in enumerate(zip(mass.values, powers, strict=True)):
        slope = int(mass.moves(flavor))
        for _ in range(power):
            taylor = [2 * (value * c + slope * lower) for lower, c in pairwise([Fraction(0), *taylor])]
    return taylor


class RowResidues(Numbers):
    """Modulo a prime, at one point. Small entries stay small, so vectors are reduced only when they must be."""

    _ROOM = 52.9

    def __init__(self, prime: int, point: Sequence[int], mass: MassPoint | None) -> None:
        self.prime, self._point, self._mass = prime, point, mass
        self.jet = 1 + (mass.derivatives if mass else 0)

    def _residues(self, numbers: Sequence[int]) -> Array:
        return np.array([modular.centred(number, self.prime) for number in numbers], dtype=np.float64)

    def terms(self, stage: Stage) -> Terms:
        taylors, unit, places = _mass_factors(self._mass, stage.exponents, self.jet)
        array = np.array(list(map(self._residues, taylors))).T[:, places] * self._residues(stage.values.tolist())
        fixed = len(self._mass.values) if self._mass else 0
        for value, exponents in zip(self._point[fixed:], stage.exponents[fixed:], strict=True):
            if value != 1 and exponents.any():
                powers, places = np.unique(exponents, return_inverse=True)
                array = self.tidy(array) * self._residues([pow(value, n, self.prime) for n in powers.tolist()])[places]
        return Terms(self.tidy(array), unit * stage.scale)

    def tidy(self, array: Array) -> Array:
        return modular.reduce(np.ascontiguousarray(array), self.prime)

    def growth(self, rows: Array, values: Array) -> float:
        if self.jet * np.bincount(rows).max() > modular.longest_sum(self.prime):
            raise OverflowError(f"a sum of products modulo {self.prime} would be rounded")
        return math.log2(max(np.bincount(rows, np.abs(values).sum(axis=0)).max(), 1))

    def prepare(self, vectors: Vectors, bits: float) -> None:
        reduced = math.log2(modular.largest_residue(self.prime))
        if vectors.bits + bits > self._ROOM and vectors.bits > reduced:
            vectors.array, vectors.bits = self.tidy(vectors.array), reduced

    def add(self, total: Vectors, term: Vectors) -> None:
        unit = common_divisor(total.unit, term.unit)
        for vectors in (total, term):
            factor = modular.centred(vectors.unit / unit, self.prime)
            bits = math.log2(max(abs(factor), 1))
            self.prepare(vectors, bits + 1)
            if factor != 1:
                vectors.array *= factor
            vectors.bits += bits
        if total.live is None and term.live is None and total.array.shape == term.array.shape:
            total.array += term.array
        else:
            count = max(v.array.shape[-1] if v.live is None else v.live[-1] + 1 for v in (total, term))
            total.array, total.live = total.whole(count), None
            total.array[..., slice(term.array.shape[-1]) if term.live is None else term.live] += term.array
        total.unit, total.bits = unit, math.log2(2**total.bits + 2**term.bits)


class RowMajorants(Numbers):
    """Upper bounds on the sum of the magnitudes of each entry's coefficients, which are whole multiples of the unit.

    Symbolic variables count as 1. Exponents are kept apart, so nothing overflows, and small entries are raised to a
    floor, so nothing underflows. Only positive numbers are added, which keeps the rounding far below one bit.
    """

    has_signs = False
    _FLOOR = -300

    def __init__(self, mass: MassPoint | None) -> None:
        self._mass, self.longest_sum = mass, 1
        self.jet = 1 + (mass.derivatives if mass else 0)

    def terms(self, stage: Stage) -> Terms:
        taylors, unit, places = _mass_factors(self._mass, stage.exponents, self.jet)
        logs = np.array([[math.log2(abs(c)) if c else -np.inf for c in taylor] for taylor in taylors]).T[:, places]
        logs += [math.log2(abs(value)) for value in stage.values.tolist()]
        bits = max(logs.max(), 0)
        return Terms(np.exp2(np.maximum(logs - bits, self._FLOOR)), abs(unit * stage.scale), bits)

    def tidy(self, array: Array) -> Array:
        return np.abs(array)

    def growth(self, rows: Array, values: Array) -> float:
        self.longest_sum = max(self.longest_sum, self.jet * int(np.bincount(rows).max()))
        return 0.0

    def prepare(self, vectors: Vectors, bits: float) -> None:
        shift = math.frexp(vectors.array.max())[1]
        vectors.array = np.maximum(np.ldexp(vectors.array, -shift), 2.0**self._FLOOR)
        vectors.bits += shift

    def add(self, total: Vectors, term: Vectors) -> None:
        unit, parts = common_divisor(total.unit, term.unit), (total, term)
        for vectors in parts:
            self.prepare(vectors, 0)
        sizes = [vectors.bits + math.log2(abs(int((vectors.unit / unit).p))) for vectors in parts]
        first, second = (2.0 ** max(size - max(sizes), self._FLOOR) for size in sizes)
        total.array, total.unit, total.bits = total.array * first + term.array * second, unit, max(sizes)
