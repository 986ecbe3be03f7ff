"""Running a program on the blocks in which a given number of quarks flows round the ring."""

from functools import cached_property, lru_cache, partial
from itertools import product

import numpy as np

from exactqcd.algebra.sparse import Array
from exactqcd.methods.torus.ring.arithmetic import Arithmetic, Operand
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.ring.half_layers import Half, cut_offsets, first_rows, flow_code
from exactqcd.methods.torus.ring.layers import Layer, Slice, layers_of
from exactqcd.methods.torus.ring.momenta import Momenta, row_orbits
from exactqcd.methods.torus.ring.program import Node, Program, Step
from exactqcd.model.lattice import corners
from exactqcd.model.placement import UNMARKED
from exactqcd.tensor.basis import LinkBasis

EVALUATED_HALVES = 16
_LONG_SCATTER = 256
"""From this many entries on, NumPy places them faster matrix by matrix."""


def run_sector(
    program: Program, basis: LinkBasis, ring: Ring, quarks: tuple[int, ...], arithmetic: Arithmetic
) -> list[Operand | None]:
    """The program's outputs, None where they vanish, without the sign of the trace."""
    sector = _Sector(basis, ring, int(flow_code(quarks)), arithmetic)
    values: dict[Node | None, Operand | None] = {None: None}
    for node, step, released in program.schedule:
        values[node] = sector.perform(step, [values[operand] for operand in step.operands])
        for operand in released:
            del values[operand]
    return [values[node] for node in program.outputs]


class _Sector:
    def __init__(self, basis: LinkBasis, ring: Ring, flow: int, arithmetic: Arithmetic) -> None:
        self.basis, self.ring, self.flow, self.arithmetic = basis, ring, flow, arithmetic
        self.halves = layers_of(basis, ring).halves
        self.evaluated = lru_cache(maxsize=EVALUATED_HALVES)(self._evaluate)

    def perform(self, step: Step, operands: list[Operand | None]) -> Operand | None:
        if step.layer is not None:
            return self.layer(step.layer)
        if step.factor is not None:
            term, total = [*operands, None][:2]
            return total if term is None else self.arithmetic.add(step.factor, term, total)
        factors = [operand for operand in operands if operand is not None]
        if len(factors) < len(operands):
            return None
        arrays = [factor.array for factor in factors]
        if step.operation == "product":
            array = self.arithmetic.multiply(arrays[0], arrays[1])
        elif step.operation == "trace":
            array = self.trace(*arrays)
        else:
            array = getattr(self.momenta, step.operation)(*arrays)
        return self.arithmetic.value(array, *factors)

    def _evaluate(self, half: Half) -> Operand:
        terms = self.arithmetic.terms(half)
        sums = terms.array
        if len(half.starts) < len(half.values):
            sums = self.arithmetic.tidy(np.add.reduceat(sums, half.starts, axis=-1))
        storage = np.zeros((*self.arithmetic.shape, half.size))
        storage[..., half.places] = sums
        return terms._replace(array=storage)

    def layer(self, layer: Layer) -> Operand | None:
        if (both := self.halves(layer)) is None:
            return None
        joining = Joining(*both, self.flow)
        if not joining.count:
            return None
        left, right = map(self.evaluated, both)
        entries = self.arithmetic.multiply(left.array, right.array, joining.entries, joining.longest_sum)
        value = self.arithmetic.value(entries, left, right)
        return value._replace(array=joining.matrix(value.array))

    def trace(self, left: Array, right: Array | None = None) -> Array:
        if right is None:
            diagonal = np.einsum("...ii->...i", left)
        else:
            diagonal = self.arithmetic.multiply(left, right, partial(np.einsum, "...ij,...ji->...i"))
        # Momenta that the arithmetic does not keep count like the one that it does.
        copies = self.ring.shifts // left.shape[2] if left.ndim == 5 else 1
        return self.arithmetic.tidy(diagonal.reshape(*self.arithmetic.shape, -1).sum(axis=2) * copies)

    @cached_property
    def momenta(self) -> Momenta:
        unexcited = ((self.basis.trivial,) * len(corners(self.basis.dimension)),) * self.ring.width
        both = self.halves(Slice(0, unexcited, (UNMARKED,) * self.ring.width))
        assert both is not None  # the mass term alone fills any unexcited layer
        return Momenta(row_orbits(self.ring, both[0].inward, both[1].inward, self.flow), self.arithmetic)


class Joining:
    """A layer's matrix in one sector, from its two halves: a product over their bond for each pair of blocks.

    Only the entries that both halves allow are computed and reduced. They are a small share of the matrix.
    """

    def __init__(self, first: Half, second: Half, flow: int) -> None:
        self.first, self.second, self.flow = first, second, flow
        self.blocks = []
        self.count = 0
        for (flow_in, flow_out), a in first.blocks.items():
            if b := second.blocks.get((flow - flow_in, flow - flow_out)):
                start, self.count = self.count, self.count + a.shape[0] * b.shape[0]
                self.blocks.append((a, b, slice(start, self.count)))
        self.longest_sum = max((a.shape[1] for a, _, _ in self.blocks), default=0)

    def entries(self, left: Array, right: Array) -> Array:
        """The bilinear map from the storage of the halves. The leading axes of `left` broadcast to those of `right`."""
        left_lead, lead = left.shape[:2], right.shape[:2]
        entries = np.empty((*lead, self.count))
        for a, b, part in self.blocks:
            np.matmul(
                left[..., a.storage].reshape(left_lead + a.shape),
                right[..., b.storage].reshape(lead + b.shape).mT,
                # Splitting an axis never copies, so this writes into the entries.
                out=entries[..., part].reshape(*lead, a.shape[0], b.shape[0]),
            )
        return entries

    def matrix(self, entries: Array) -> Array:
        height = cut_offsets(self.first.inward, self.second.inward, self.flow)[1]
        width = cut_offsets(self.first.outward, self.second.outward, self.flow)[1]
        lead, places = entries.shape[:2], self._places(width)
        matrices = np.zeros((*lead, height * width))
        if self.count < _LONG_SCATTER:
            matrices[..., places] = entries
        else:
            for index in product(*map(range, lead)):
                matrices[index][places] = entries[index]
        return matrices.reshape(*lead, height, width)

    def _places(self, width: int) -> Array:
        """Where the entries lie in the flat matrix: the sum of a share from each half."""
        first, second = self.first, self.second
        coarse = first_rows(first.inward, second.inward, self.flow).take(first.pairs[0]) * width
        coarse += first_rows(first.outward, second.outward, self.flow).take(first.pairs[1])
        fine = second.inward.places.take(second.pairs[0]) * width + second.outward.places.take(second.pairs[1])
        places = np.empty(self.count, dtype=np.int64)
        for a, b, part in self.blocks:
            np.add(coarse[a.pairs, None], fine[b.pairs], out=places[part].reshape(a.shape[0], b.shape[0]))
        return places
