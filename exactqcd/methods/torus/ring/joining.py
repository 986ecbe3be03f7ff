"""A layer's matrix in one sector, from its two halves: a product over their bond for each pair of blocks."""

import math
from itertools import product

import numpy as np

from exactqcd.algebra.sparse import Array
from exactqcd.methods.torus.ring.half_layers import Half, cut_offsets, first_rows

_LONG_SCATTER = 256
"""From this many entries on, NumPy places them faster matrix by matrix."""


class Joining:
    """Only the entries that both halves allow are computed and reduced. They are a small share of the matrix."""

    def __init__(self, first: Half, second: Half, flow: int) -> None:
        self.first, self.second, self.flow = first, second, flow
        self.blocks = []
        self.count = 0
        for (flow_in, flow_out), a in first.blocks.items():
            if b := second.blocks.get((flow - flow_in, flow - flow_out)):
                start, self.count = self.count, self.count + a.shape[0] * b.shape[0]
                self.blocks.append((a, b, slice(start, self.count)))

    @property
    def shape(self) -> tuple[int, int]:
        first, second, flow = self.first, self.second, self.flow
        return cut_offsets(first.inward, second.inward, flow)[1], cut_offsets(first.outward, second.outward, flow)[1]

    @property
    def longest_sum(self) -> int:
        return max((a.shape[1] for a, _, _ in self.blocks), default=0)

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
        lead, places = entries.shape[:2], self._places()
        matrices = np.zeros((*lead, math.prod(self.shape)))
        if self.count < _LONG_SCATTER:
            matrices[..., places] = entries
        else:
            for index in product(*map(range, lead)):
                matrices[index][places] = entries[index]
        return matrices.reshape(lead + self.shape)

    def _places(self) -> Array:
        """Where the entries lie in the flat matrix: the sum of a share from each half."""
        first, second, width = self.first, self.second, self.shape[1]
        coarse = first_rows(first.inward, second.inward, self.flow).take(first.pairs[0]) * width
        coarse += first_rows(first.outward, second.outward, self.flow).take(first.pairs[1])
        fine = second.inward.places.take(second.pairs[0]) * width + second.outward.places.take(second.pairs[1])
        places = np.empty(self.count, dtype=np.int64)
        for a, b, part in self.blocks:
            np.add(coarse[a.pairs, None], fine[b.pairs], out=places[part].reshape(a.shape[0], b.shape[0]))
        return places
