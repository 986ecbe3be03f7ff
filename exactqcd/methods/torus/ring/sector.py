"""Running a program on the blocks in which a given number of quarks flows round the ring."""

from functools import cached_property, lru_cache

import numpy as np

from exactqcd.algebra.sparse import Array
from exactqcd.methods.torus.ring.arithmetic import Arithmetic, Operand
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.ring.half_layers import Half, flow_code
from exactqcd.methods.torus.ring.joining import Joining
from exactqcd.methods.torus.ring.layers import Layer, Slice, layers_of
from exactqcd.methods.torus.ring.momenta import Momenta, row_orbits
from exactqcd.methods.torus.ring.program import Node, Program, Step
from exactqcd.model.lattice import corners
from exactqcd.model.placement import UNMARKED
from exactqcd.tensor.basis import LinkBasis

EVALUATED_HALVES = 16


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
            diagonal = self.arithmetic.multiply(left, right, _diagonal_of_product)
        # Momenta that the arithmetic does not keep count like the one that it does.
        copies = self.ring.shifts // left.shape[2] if left.ndim == 5 else 1
        return self.arithmetic.tidy(diagonal.reshape(*self.arithmetic.shape, -1).sum(axis=2) * copies)

    @cached_property
    def momenta(self) -> Momenta:
        unexcited = ((self.basis.trivial,) * len(corners(self.basis.dimension)),) * self.ring.width
        both = self.halves(Slice(0, unexcited, (UNMARKED,) * self.ring.width))
        assert both is not None  # the mass term alone fills any unexcited layer
        return Momenta(row_orbits(self.ring, both[0].inward, both[1].inward, self.flow), self.arithmetic)


def _diagonal_of_product(left: Array, right: Array) -> Array:
    return np.einsum("...ij,...ji->...i", left, right)
