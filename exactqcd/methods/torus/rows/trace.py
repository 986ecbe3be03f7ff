"""The trace round the lattice as Σ_s ⟨s|layers|s⟩, modulo primes, in slices of start states."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from flint import fmpq

from exactqcd.algebra.modular import centred
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.sparse import Array, common_divisor
from exactqcd.methods.torus.assignments import Assignment
from exactqcd.methods.torus.reconstruction import Bound, ModularContraction, Quarks
from exactqcd.methods.torus.ring.ansatz import RingAnsatz, SamplePoint
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.rows.numbers import Numbers, RowMajorants, RowResidues, Vectors
from exactqcd.methods.torus.rows.starts import Starts, conjugates, parities_of, row_links, starts
from exactqcd.methods.torus.rows.transfer import Rows, Transfer
from exactqcd.model.insertion import Insertion, static_winding
from exactqcd.model.question import MassPoint
from exactqcd.model.symmetry import distinct_placements
from exactqcd.tensor.basis import LinkBasis


class RowsAnsatz(RingAnsatz):
    """The monomials of all flows together. Along time these give the powers of the fugacity, which are left out."""

    @cached_property
    def _rooms(self) -> dict[tuple[int, ...], list[int]]:
        if not self.ring.runs_along_time:
            return super()._rooms
        return {self.quarks: [self._room(0, 0)] * len(self.quarks)}

    def _further_hops(self, room: int) -> range:
        is_any = self.variables.has_gamma and self.ring.runs_along_time and len(self.ring) % 2
        return range(room + 1) if is_any else super()._further_hops(room)

    def trial_points(self, prime: int, attempt: int) -> list[SamplePoint]:
        """Small masses keep the gates' entries small, which saves most reductions."""
        points = np.array(self.random_points(prime, len(self), attempt), dtype=np.int64).reshape(len(self), -1)
        if self.mass is None and not attempt:
            for flavor in range(self.theory.flavor_count):
                points[:, flavor] = random.Random(flavor).sample(range(1, len(self) + 1), len(self))
        return list(map(tuple, points.tolist()))


@dataclass(frozen=True)
class RowsContraction(ModularContraction):
    """`batch` vectors are evolved at once. The batches are dealt out to `slices` jobs, of which this is `slice`."""

    basis: LinkBasis
    ring: Ring
    order: int
    mass: MassPoint | None
    insertion: Insertion | None = None
    batch: int = 1
    slices: int = 1
    slice: int = 0

    @property
    def is_symmetric(self) -> bool:
        """Whether the sum has the lattice's symmetries, and every assignment leaves some row unexcited."""
        return self.ring.lattice.is_even and len(self.ring) > self.order and self.insertion is None

    @cached_property
    def flows(self) -> list[tuple[int, ...]]:
        theory = self.basis.theory
        return self.ring.sectors(theory, static_winding(self.insertion)) if self.ring.runs_along_time else [()]

    def sectors(self) -> list[RowsAnsatz]:
        ansatz = RowsAnsatz(self.basis.theory, (0,) * self.basis.flavors, self.mass, False, self.ring, self.insertion)
        return [ansatz] if len(ansatz) and self.flows else []

    def factors(self) -> list[Polynomial]:
        names = self.basis.theory.fugacities if self.ring.runs_along_time else ()
        return [Polynomial(names, {tuple(len(self.ring) * n for n in flow): 1}) for flow in self.flows]

    def pieces(self) -> list[ModularContraction]:
        return [replace(self, slice=n) for n in range(self.slices)]

    def _first_rows(self, numbers: Numbers) -> Iterator[tuple[Transfer, Assignment]]:
        for placement in distinct_placements(self.insertion, self.ring.lattice):
            transfer = Transfer(self.basis, self.ring.lattice, self.ring.axes[0], numbers, placement)
            for row, _ in transfer.choices(tuple(transfer.sweep.row), 0 if self.is_symmetric else self.order):
                yield transfer, row
            transfer.release()

    def _round(
        self, transfer: Transfer, row: Assignment, start: Vectors, single: Array | None = None
    ) -> dict[int, Vectors]:
        """The vectors after all layers, by power of β. `single` is the `start` of `Transfer.layer`."""
        length, order = len(self.ring), self.order
        rows: Rows = {(row, 0): start}
        if not self.is_symmetric:
            for layer in range(length - 1):
                rows = transfer.layer(layer, rows, order - transfer.lowest_order(row))
            return {power: vectors for (_, power), vectors in transfer.layer(length - 1, rows, order, [row]).items()}
        # Mark one of the n powers of β, and shift the run of excited rows that holds it to the start.
        images = conjugates(self.basis)
        runs = transfer.runs(0, rows, order, start=single, halved=images == sorted(images or ()))
        plain: Rows = {}
        marked: Rows = {}
        for layer in range(length):
            plain = transfer.layer(layer, plain, 0)
            marked = transfer.layer(layer, marked, order, [()] if layer + 1 == length else None)
            for key, vectors in next(runs, {}).items():
                transfer.add(marked if key[1] else plain, key, vectors.times(fmpq(max(key[1], 1))))
        return {n: vectors.times(fmpq(length, n) if n else fmpq(1)) for (_, n), vectors in (plain | marked).items()}

    def bound(self, quarks: Quarks) -> Bound:
        """No trace of a matrix exceeds the sum of the magnitudes of all its entries."""
        majorants, ring = RowMajorants(self.mass), self.ring
        sums: list[list[tuple[fmpq, float]]] = [[] for _ in range(self.order + 1)]
        for transfer, row in self._first_rows(majorants):
            parities = parities_of(row_links(self.basis, ring.lattice, ring.axes[0], row, transfer.placement))
            if all(parities):
                ones = np.zeros((self.jet, *map(len, parities), 1))
                ones[0] = 1
                for n, vectors in self._round(transfer, row, Vectors(ones, parities)).items():
                    sums[n].append((abs(vectors.unit), math.log2(vectors.array.sum()) + vectors.bits))
        units = [reduce(common_divisor, [unit for unit, _ in terms] or [fmpq(1)]) for terms in sums]
        sizes = [
            math.log2(int((unit / common).p) * len(terms)) + bits
            for terms, common in zip(sums, units, strict=True)
            for unit, bits in terms
        ]
        bits = math.ceil(max(sizes)) + 1 if sizes else None  # the extra bit covers the rounding
        return {"units": list(map(str, units)), "bits": bits, "longest_sum": majorants.longest_sum}

    def residues(self, quarks: Quarks, prime: int, points: Sequence[SamplePoint]) -> list[list[int]]:
        return [self._residues(prime, point) for point in points]

    def _residues(self, prime: int, point: SamplePoint) -> list[int]:
        values, ring = list(point), self.ring
        if ring.runs_along_time:
            values[self.basis.variables.fugacities] = [1] * self.basis.flavors
        numbers, place = RowResidues(prime, values, self.mass), {flow: i for i, flow in enumerate(self.flows)}
        traces, dealt = np.zeros((len(place), self.order + 1, self.jet), dtype=object), 0
        for transfer, row in self._first_rows(numbers):
            listed = starts(self.basis, ring.lattice, ring.axes[0], row, transfer.placement, self.is_symmetric)
            for first in range(0, listed.count, self.batch):
                if (dealt := dealt + 1) % self.slices == self.slice:
                    for flow, n, diagonal in self._diagonals(transfer, row, listed, first, prime):
                        if (key := flow if ring.runs_along_time else ()) in place:  # other flows add up to 0
                            traces[place[key], n] += diagonal
        return [centred(x, prime) for x in traces.ravel().tolist()]

    def _diagonals(
        self, transfer: Transfer, row: Assignment, listed: Starts, first: int, prime: int
    ) -> Iterator[tuple[tuple[int, ...], int, list[int]]]:
        """For each start state of a batch and each order: its flow, the order, and its share of the trace."""
        chosen = np.flatnonzero((listed.vectors >= first) & (listed.vectors < first + self.batch))
        states, columns = listed.states[chosen], listed.vectors[chosen] - first
        flows, sizes = listed.flows[:, chosen].T.tolist(), listed.sizes[chosen].tolist()
        count, parities, single = columns.max() + 1, listed.parities, None
        if self.is_symmetric and count == len(states):
            single = np.array(np.unravel_index(states[np.argsort(columns)], list(map(len, parities))))
            parities = ((0,),) * len(parities)
        start = np.zeros((self.jet, *map(len, parities), count))
        start.reshape(self.jet, -1, count)[0, states if single is None else 0, columns] = 1
        for n, vectors in self._round(transfer, row, Vectors(start, parities), single).items():
            diagonals = vectors.whole(count).reshape(self.jet, -1, count)[:, states, columns]
            unit = centred(vectors.unit, prime)
            for flow, size, taylor in zip(flows, sizes, diagonals.T.astype(np.int64).tolist(), strict=True):
                yield tuple(flow), n, [x * unit * size * (-1) ** (sum(flow) % 2) % prime for x in taylor]
