"""A layer applied to vectors, summed over the labels of its plaquettes with the orders in β kept apart.

The `background_weight` is left out. A label brings its lowest power of β when it is chosen, and the rest of its
weight when the sweep is done with it.
"""

from collections.abc import Collection, Iterator
from functools import cache, cached_property, lru_cache
from itertools import combinations
from typing import Any

import numpy as np
from flint import fmpq

from exactqcd.algebra.sparse import Array
from exactqcd.methods.torus.assignments import Assignment, relative_weight
from exactqcd.methods.torus.rows.gates import NO_SITE, Gate, MatrixCache
from exactqcd.methods.torus.rows.numbers import Numbers, Terms, Vectors
from exactqcd.methods.torus.rows.stages import Parities, Passage, Stage, stages
from exactqcd.methods.torus.rows.starts import parities_of, row_links
from exactqcd.methods.torus.rows.sweep import Slot, Sweep
from exactqcd.model.lattice import Lattice, staggered_phases
from exactqcd.model.placement import NOTHING, UNMARKED, Placement, marks_at
from exactqcd.tensor.basis import Label, LinkBasis

Rows = dict[tuple[Assignment, int], Vectors]
"""Vectors on the links between two layers, by the labels of the plaquettes there and by power of β."""

_KEPT_GATES = 8192
KEPT_MATRIX_BYTES = 5e8


class Transfer:
    """The layers of a `lattice`, whose extent along the sweep's axis matters only to a `placement`.

    With `antiperiodic`, a time link that wraps round within a layer has the sign of the boundary.
    """

    def __init__(
        self,
        basis: LinkBasis,
        lattice: Lattice,
        axis: int,
        numbers: Numbers,
        placement: Placement = NOTHING,
        antiperiodic: bool = False,
    ) -> None:
        self.basis, self.lattice, self.numbers, self.placement = basis, lattice, numbers, placement
        self.sweep, self.antiperiodic = Sweep.across(lattice, axis), antiperiodic and axis != 0
        self.choices, self._weight = cache(self._choices), cache(self._rest_of_weight)
        self._phases, self._passage = cache(self._site_phases), cache(self._site_passage)
        self._stages, self._terms = cache(self._site_stages), cache(numbers.terms)
        self._matrices = MatrixCache(KEPT_MATRIX_BYTES)
        self._gate = lru_cache(maxsize=_KEPT_GATES)(self._build_gate)

    def layer(
        self,
        layer: int,
        rows: Rows,
        order: int,
        wanted: Collection[Assignment] | None = None,
        start: Array | None = None,
        halved: bool = False,
    ) -> Rows:
        """Up to β^order, and only the `wanted` labels of the next row if there is such a list.

        If the vectors are single states, `start` has them by (site, vector), and a site gets its axis only when the
        sweep comes to it. Many labels annihilate such a state, which is then dropped.
        If `halved`, conjugation leaves the vectors alone, so the labels chosen first also stand for their conjugates.
        """
        layer = layer if self.placement != NOTHING else layer % 2
        current = {(tuple(sorted((~p, x) for p, x in row)), power): vectors for (row, power), vectors in rows.items()}
        chosen: set[Slot] = set()
        for n, step in enumerate(self.sweep.steps):
            chosen |= set(step.opens).intersection(self.sweep.row)
            allowed = {tuple(entry for entry in row if entry[0] in chosen) for row in wanted or ()}
            following: Rows = {}
            while current:
                (labels, power), vectors = current.popitem()
                for site, stage in zip(step.sites, step.stages, strict=True):
                    if start is not None and not stage:
                        vectors = vectors.with_site(site, self._plain_link, start[site])
                for new, lowest in self.choices(step.opens, order - power):
                    both = tuple(sorted(labels + new)) if new else labels
                    if allowed and tuple(entry for entry in both if entry[0] in chosen) not in allowed:
                        continue
                    copies = self._with_conjugate(new) if halved and not power else 1
                    if copies and (gate := self._gate_at(layer, n, dict(both))):
                        kept = tuple(entry for entry in both if entry[0] not in step.closes)
                        done = tuple((max(p, ~p), label) for p, label in both if p in step.closes)
                        weights = self._weight(done, order - power - lowest)
                        result = gate.applied(vectors, step.sites, self._matrices)
                        if start is not None and both and 0 in step.stages and not result.drop_zeros():
                            continue
                        for more, weight in weights:
                            term = result.times(weight * copies, copy=more != weights[-1][0])
                            self.add(following, (kept, power + lowest + more), term)
            current = following
        return current

    @cached_property
    def _plain_link(self) -> Parities:
        return parities_of(row_links(self.basis, self.lattice, self.sweep.axis))[0]

    def release(self) -> None:
        """Free the matrices now: the caches of methods make cycles, which are collected late."""
        self._matrices = MatrixCache(KEPT_MATRIX_BYTES)
        self._gate.cache_clear()

    def _with_conjugate(self, labels: Assignment) -> int:
        conjugate = tuple((slot, self.basis.conjugate(label)) for slot, label in labels)
        if labels == conjugate:
            return 1
        return 2 if labels < conjugate else 0

    def add(self, rows: Rows, key: tuple[Assignment, int], term: Vectors) -> None:
        if key in rows:
            self.numbers.add(rows[key], term)
        else:
            rows[key] = term

    def _choices(self, slots: tuple[Slot, ...], order: int) -> list[tuple[Assignment, int]]:
        """The labels that these plaquettes can take within an order, and the power of β at which they start."""
        if order < 0:
            return []
        if not slots:
            return [((), 0)]
        found = []
        for label in self.basis.labels(order):
            lowest = self.basis.lowest_order(label)
            first = ((slots[0], label),) if lowest else ()
            found += [(first + rest, lowest + more) for rest, more in self.choices(slots[1:], order - lowest)]
        return found

    def lowest_order(self, labels: Assignment) -> int:
        return sum(self.basis.lowest_order(label) for _, label in labels)

    def _rest_of_weight(self, labels: Assignment, order: int) -> list[tuple[int, fmpq]]:
        lowest = self.lowest_order(labels)
        weights = relative_weight(self.basis, self.sweep.slab, labels, lowest + order).coeffs()[lowest:]
        return [(power, weight) for power, weight in enumerate(weights) if weight]

    def _site_phases(self, layer: int, place: int) -> tuple[int, ...]:
        site = self.sweep.site(place, layer)
        time, *space = staggered_phases(site)
        return -time if self.antiperiodic and site[0] + 1 == self.lattice.extents[0] else time, *space

    def _site_passage(self, layer: int, place: int) -> Passage:
        sweep, legs, phases = self.sweep, self.sweep.legs(place), self._phases(layer, place)
        loops = tuple((a, phases[a]) for a, n in enumerate(sweep.slab.extents) if n == 1 and a != sweep.axis)
        return Passage(sweep.axis, tuple(leg for leg, _ in legs), tuple(leg for leg, to in legs if to > place), loops)

    def _site_stages(self, layer: int, place: int, labels: tuple[Label, ...]) -> list[Stage] | None:
        site = self.sweep.site(place, layer)
        marks = UNMARKED if self.placement == NOTHING else marks_at(self.placement, self.lattice, site)
        is_ruled = self.basis.dimension == 2 and not marks.strands
        if is_ruled and not all(self.basis.may_touch(*pair) for pair in combinations(set(labels), 2)):
            return None
        return stages(self.basis, labels, marks, self._passage(layer, place))

    def _gate_at(self, layer: int, n: int, excited: dict[Slot, Label]) -> Gate | None:
        step, pair, flips = self.sweep.steps[n], [NO_SITE, NO_SITE], [False] * 3
        trivial = self.basis.trivial
        for side, (place, number) in enumerate(zip(step.sites, step.stages, strict=True)):
            labels = tuple([excited.get(slot, trivial) for slot in self.sweep.corners[place]])
            if (chain := self._stages(layer, place, labels)) is None:
                return None
            pair[side] = chain[number]
            flips[1 + side] = number + 1 == len(chain) and self._phases(layer, place)[self.sweep.axis] < 0
        flips[0] = self._phases(layer, step.source)[step.axis] < 0
        gate = self._gate(*pair, tuple(flips))
        return None if gate.is_zero else gate

    def _build_gate(self, first: Stage, second: Stage, flips: tuple[bool, ...]) -> Gate:
        terms = self._terms(first), Terms(np.eye(self.numbers.jet, 1)) if second is NO_SITE else self._terms(second)
        return Gate(self.numbers, (first, second), terms, flips)

    def runs(self, layer: int, rows: Rows, order: int, **first: Any) -> Iterator[Rows]:
        """From an unexcited row to the next one: after each layer, the vectors that have come back to such a row.

        The keywords are those of `layer`, for the first one.
        """
        rows = self.layer(layer, rows, order, **first)
        while rows:
            yield {key: rows.pop(key) for key in list(rows) if not key[0]}
            rows = self.layer(layer := layer + 1, rows, order)
