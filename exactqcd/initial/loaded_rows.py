"""The rows of plaquettes that the truncation of the initial tensor admits, across one axis of the lattice.

The truncation sees only a plaquette's load n + n̄, and the terms of one load add up to (tr U + tr U†)^load / load!.
So that may be expanded in any basis, and the trace stays the same.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactqcd.algebra.sparse import Array
from exactqcd.methods.torus.assignments import labels_at
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.ring.layers import Slice
from exactqcd.model.placement import UNMARKED
from exactqcd.model.symmetry import plaquette_maps
from exactqcd.tensor.basis import Label, LinkBasis

MAX_ROWS = 1000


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


class LoadedRows:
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
