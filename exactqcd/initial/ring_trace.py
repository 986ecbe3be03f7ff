"""The trace of the truncated initial tensor as a program for the ring engine.

The bound at a site couples only neighbouring rows of plaquettes. Two opposite rows are held fixed, one pair for each
orbit of the symmetries, and the rows between them are summed on the way, with the powers of β kept apart.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from flint import fmpq

from exactqcd.errors import TooLargeError
from exactqcd.initial.loaded_rows import MAX_ROWS, LoadedRows, Power
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.ring.program import Node, Program, ProgramWriter
from exactqcd.methods.torus.ring.residues import RingContraction
from exactqcd.tensor.basis import LinkBasis

MAX_LAYERS = 128
MAX_PRODUCTS = 40_000

Chain = dict[Power, Node]
"""A product of layers, summed over the rows between them."""


class _Chains:
    """The two halves of the ring. Both grow away from its last row, so that those from one such row share work."""

    def __init__(self, rows: LoadedRows, writer: ProgramWriter) -> None:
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
    rows, writer, half = LoadedRows(basis, ring, order), ProgramWriter(), len(ring) // 2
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
