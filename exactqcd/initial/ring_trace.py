"""The trace of the truncated initial tensor as a program for the ring engine.

The truncation sees only a plaquette's load n + n̄, and the terms of one load add up to (tr U + tr U†)^load / load!.
So that may be expanded in any basis, and the trace stays the same.

The bound at a site couples only neighbouring rows of plaquettes. Two opposite rows are held fixed, one pair for each
orbit of the symmetries, and the rows between them are summed on the way, with the powers of β kept apart.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactqcd.algebra.sparse import Array
from exactqcd.errors import TooLargeError
from exactqcd.methods.torus.assignments import labels_at
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.ring.layers import Slice
from exactqcd.methods.torus.ring.program import Node, Program, ProgramWriter
from exactqcd.methods.torus.ring.residues import RingContraction
from exactqcd.model.placement import UNMARKED
from exactqcd.model.symmetry import plaquette_maps
from exactqcd.tensor.basis import Label, LinkBasis

MAX_ROWS = 1000
MAX_LAYERS = 128
MAX_PRODUCTS = 40_000


class Term(NamedTuple):
    """One term of a plaquette's expansion: weight · β^load · the character of `label`."""

    load: int
    label: Label
    weight: fmpq


class Power(NamedTuple):
    """The power of β, and how much of it comes from plaquettes that hold the time axis."""

    total: int = 0
    temporal: int = 0

    def plus(self, other: "Power") -> "Power":
        return Power(self.total + other.total, self.temporal + other.temporal)


Row = tuple[int, ...]
"""The number of a `Term` for each plaquette that is based in one layer."""


class AdmittedRows:
    """The rows that the truncation at `order` admits, and which may follow which. Listing stops past `MAX_ROWS`."""

    def __init__(self, basis: LinkBasis, ring: Ring, order: int) -> None:
        self.basis, self.ring, self.order = basis, ring, order
        weights = {label: basis.weight(label, order) for label in basis.labels(order)}
        self.terms = [Term(n, label, w[n]) for n in range(order + 1) for label, w in weights.items() if w[n]]
        plaquettes = ring.lattice.plaquettes
        self.plaquettes: list[list[int]] = [[] for _ in range(len(ring))]
        for place, (site, _, _) in enumerate(plaquettes):
            self.plaquettes[ring.layer_of(site)].append(place)
        self._is_temporal = [plaquettes[place][1] == 0 for place in self.plaquettes[0]]
        # How many corners each plaquette of row 0 has at each site of layers 0 and 1.
        around = [ring.lattice.plaquettes_at[site] for site in ring.sites(0) + ring.sites(1)]
        self._corners = np.array([[at.count(p) for at in around] for p in self.plaquettes[0]]).reshape(-1, len(around))
        self.rows = list(islice(self._completed((), np.zeros(len(around))), MAX_ROWS + 1))

    def _completed(self, row: Row, loads: Array) -> Iterator[Row]:
        if len(row) == len(self._corners):
            yield row
            return
        for number, term in enumerate(self.terms):
            more = loads + term.load * self._corners[len(row)]
            if more.max() > self.order:
                return
            yield from self._completed((*row, number), more)

    @cached_property
    def may_follow(self) -> Array:
        """By (row, next row), whether the loads on the layer between them are within the order."""
        loads = np.array([term.load for term in self.terms])[np.array(self.rows, dtype=np.int64)] @ self._corners
        own, following = np.split(loads, 2, axis=1)
        return np.array([(load + own).max(axis=1) <= self.order for load in following])

    def weight(self, row: int) -> tuple[fmpq, Power]:
        terms = [self.terms[number] for number in self.rows[row]]
        temporal = sum(term.load for term, holds_time in zip(terms, self._is_temporal, strict=True) if holds_time)
        weight = math.prod((term.weight for term in terms), start=fmpq(1))
        return weight, Power(sum(term.load for term in terms), temporal)

    def layer(self, t: int, before: int, after: int) -> Slice:
        """Layer t, between these in rows t - 1 and t."""
        places, numbers = self.plaquettes[t - 1] + self.plaquettes[t], self.rows[before] + self.rows[after]
        excited = {place: self.terms[number].label for place, number in zip(places, numbers, strict=True)}
        labels = tuple(labels_at(self.basis, self.ring.lattice, excited, site) for site in self.ring.sites(t))
        return Slice(t % 2, labels, (UNMARKED,) * len(labels))

    def pair_orbits(self, first: int, second: int) -> Iterator[tuple[int, int, int]]:
        """What these two rows of the lattice hold, up to the symmetries that keep them; and the orbit's size."""
        places = self.plaquettes[first] + self.plaquettes[second]
        position, width = {place: i for i, place in enumerate(places)}, len(places) // 2
        labels = [(term.load, term.label) for term in self.terms]
        conjugates = [labels.index((load, self.basis.conjugate(label))) for load, label in labels]
        images, turned = (table[:, places].tolist() for table in plaquette_maps(self.ring.lattice))
        moves = {
            tuple(sorted(zip(map(position.get, image), range(len(places)), turns, strict=True)))
            for image, turns in zip(images, turned, strict=True)
            if set(image) == position.keys()
        }
        number = {row: i for i, row in enumerate(self.rows)}
        seen = np.zeros((len(self.rows), len(self.rows)), dtype=bool)
        # The most loaded rows come first, since few rows may stand beside them.
        for a in np.argsort(self.may_follow.sum(axis=1), kind="stable").tolist():
            for c in range(len(self.rows)):
                if not seen[a, c]:
                    both = self.rows[a] + self.rows[c]
                    orbit = {tuple(conjugates[both[i]] if turn else both[i] for _, i, turn in move) for move in moves}
                    for image in orbit:
                        seen[number[image[:width]], number[image[width:]]] = True
                    yield a, c, len(orbit)


Chain = dict[Power, Node]
"""A product of layers, summed over the rows between them."""


class _Chains:
    """The two halves of the ring. Both grow away from its last row, so that those from one such row share work."""

    def __init__(self, rows: AdmittedRows, writer: ProgramWriter) -> None:
        self.rows, self.writer, self.products = rows, writer, 0
        self.weight, self.layer = cache(rows.weight), cache(self._layer)
        self.forward, self.backward = cache(self._forward), cache(self._backward)

    def _layer(self, t: int, before: int, after: int) -> Chain:
        if not self.rows.may_follow[before, after]:
            return {}
        return {Power(): self.writer.layer(self.rows.layer(t, before, after))}

    def _forward(self, t: int, last: int, after: int) -> Chain:
        """Layers 0 … t."""
        if t == 0:
            return self.layer(t, last, after)
        between = np.flatnonzero(self.rows.may_follow[:, after]).tolist()
        return self._sum([(self.forward(t - 1, last, row), row, self.layer(t, row, after)) for row in between])

    def _backward(self, t: int, before: int, last: int) -> Chain:
        """The layers from t on."""
        if t == len(self.rows.ring) - 1:
            return self.layer(t, before, last)
        between = np.flatnonzero(self.rows.may_follow[before]).tolist()
        return self._sum([(self.layer(t, before, row), row, self.backward(t + 1, row, last)) for row in between])

    def _sum(self, joins: list[tuple[Chain, int, Chain]]) -> Chain:
        terms: dict[Power, list[tuple[Node, fmpq]]] = defaultdict(list)
        for left, row, right in joins:
            factor, power = self.weight(row)
            for i, first in left.items():
                for j, second in right.items():
                    terms[power.plus(i).plus(j)].append((self.writer.product(first, second), factor))
            self.products += len(left) * len(right)
        if self.products > MAX_PRODUCTS:
            raise TooLargeError(f"{MAX_PRODUCTS} matrix products")
        return {power: node for power, part in terms.items() if (node := self.writer.sum(part)) is not None}


@lru_cache(maxsize=2)
def trace_program(basis: LinkBasis, ring: Ring, order: int) -> tuple[Program, list[Power]]:
    """The program, and the power that each of its outputs multiplies. It is still to be averaged over μ → -μ."""
    rows, writer, half = AdmittedRows(basis, ring, order), ProgramWriter(), len(ring) // 2
    if len(rows.rows) > MAX_ROWS or len(ring) > MAX_LAYERS:
        raise TooLargeError(f"{MAX_LAYERS} rows of plaquettes, with {MAX_ROWS} occupations each")
    chains, traces = _Chains(rows, writer), []
    for last, opposite, size in rows.pair_orbits(len(ring) - 1, half - 1):
        (factor, power), (other_factor, other_power) = chains.weight(last), chains.weight(opposite)
        for i, left in chains.forward(half - 1, last, opposite).items():
            for j, right in chains.backward(half, opposite, last).items():
                total = power.plus(other_power).plus(i).plus(j)
                traces.append((total, writer.trace(left, right), factor * other_factor * size))
    powers = sorted({power for power, _, _ in traces})
    outputs = [writer.sum((node, factor) for power, node, factor in traces if power == wanted) for wanted in powers]
    # Asking first for the traces as they were written, and not power by power, frees each matrix soon.
    program = writer.finish([*outputs, writer.sum((node, 1) for _, node, _ in traces)])
    return Program(program.schedule, outputs), powers


@dataclass(frozen=True)
class RingTrace(RingContraction):
    """The trace of the tensor of order `truncation`. Its "orders" 0 … `order` are the outputs of `trace_program`."""

    truncation: int = 0

    @property
    def program(self) -> Program:
        return trace_program(self.basis, self.ring, self.truncation)[0]
