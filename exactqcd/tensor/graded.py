"""Exact sparse Grassmann tensors whose entries are monomials with rational coefficients.

A leg in a state of odd quark number carries the auxiliary variable χ if it points out of the tensor and dχ if it
points in. They stand in the order of the legs, and ∫dχ χ = 1. Every tensor is Grassmann even.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactqcd.algebra.sparse import Array, Entries, collect, matches, multiply, negate_where, primitive, total


class Leg(NamedTuple):
    """One end of a link. `charges` holds the quarks carried along the link, by (state, flavour)."""

    link: Hashable
    outgoing: bool
    charges: Array


@dataclass(frozen=True, eq=False)
class GradedTensor:
    """`scale * values` at `index`, whose rows are the state on each leg and then the exponents of the variables."""

    legs: tuple[Leg, ...]
    index: Array
    values: Array
    scale: fmpq

    @classmethod
    def normalised(cls, legs: Sequence[Leg], entries: Entries, scale: fmpq) -> GradedTensor:
        """With the entries' common factor moved into the scale, which keeps the integers short."""
        values, content = primitive(entries[1])
        return cls(tuple(legs), entries[0], values, scale * content)

    @classmethod
    def one(cls, variables: int) -> GradedTensor:
        return cls((), np.zeros((variables, 1), dtype=np.int64), np.ones(1, dtype=np.int64), fmpq(1))

    @property
    def exponents(self) -> Array:
        return self.index[len(self.legs) :]

    @property
    def links(self) -> list[Hashable]:
        return [leg.link for leg in self.legs]

    def parity(self, leg: int) -> Array:
        """The Grassmann parity F of a leg, for every entry."""
        return (self.legs[leg].charges.sum(axis=1) & 1)[self.index[leg]]

    def on_links(self, links: Sequence[Hashable]) -> GradedTensor:
        """The same tensor with its legs renamed."""
        return replace(self, legs=tuple(leg._replace(link=link) for leg, link in zip(self.legs, links, strict=True)))

    def signed(self, legs: Sequence[int]) -> GradedTensor:
        """Times (-1)^F for each of these legs."""
        if not legs:
            return self
        return replace(self, values=negate_where(np.sum([self.parity(leg) for leg in legs], axis=0), self.values))

    def arranged(self, order: Sequence[int], closing: Sequence[int] = ()) -> GradedTensor:
        """With the legs in a new order, and a sign for each exchange of two odd ones.

        The `closing` legs are prepared to meet their partners on their right: χ dχ = -dχ χ.
        """
        seen = np.zeros(len(self.values), dtype=np.int64)
        odd = np.zeros_like(seen)
        for leg in order:
            parity = self.parity(leg)
            odd += parity * (np.bitwise_count(seen >> leg) + (leg in closing and self.legs[leg].outgoing))
            seen |= parity << leg
        index = self.index[[*order, *range(len(order), len(self.index))]]
        return GradedTensor(tuple(self.legs[leg] for leg in order), index, negate_where(odd, self.values), self.scale)

    def transformed(self, leg: int, matrix: Entries, scale: fmpq, charges: Array) -> GradedTensor:
        """Times a sparse matrix, indexed by (old state, new state), on one leg."""

        def terms() -> Iterator[Entries]:
            for i, j in matches(self.index[leg : leg + 1], matrix[0][:1]):
                index = self.index[:, i]
                index[leg] = matrix[0][1, j]
                yield index, multiply(self.values[i], matrix[1][j])

        legs = (*self.legs[:leg], self.legs[leg]._replace(charges=charges), *self.legs[leg + 1 :])
        return GradedTensor.normalised(legs, total(terms()), self.scale * scale)

    def traced(self) -> GradedTensor:
        """With every link that starts and ends here summed over."""
        links = self.links
        for first, link in enumerate(links):
            if link in links[first + 1 :]:
                pair = [first, links.index(link, first + 1)]
                front = self.arranged(pair + [leg for leg in range(len(links)) if leg not in pair], closing=[first])
                diagonal = front.index[0] == front.index[1]
                entries = collect(front.index[2:, diagonal], front.values[diagonal])
                return GradedTensor.normalised(front.legs[2:], entries, self.scale).traced()
        return self


def facing(left: GradedTensor, right: GradedTensor) -> tuple[GradedTensor, GradedTensor, int]:
    """Both tensors with their shared legs mirrored between them, so that no sign is left; and the number of these."""
    left_links, right_links = left.links, right.links
    shared = [i for i, link in enumerate(left_links) if link in right_links]
    partners = [right_links.index(left_links[i]) for i in reversed(shared)]
    return (
        left.arranged([i for i in range(len(left_links)) if i not in shared] + shared, closing=shared),
        right.arranged(partners + [j for j in range(len(right_links)) if j not in partners]),
        len(shared),
    )


def contract(left: GradedTensor, right: GradedTensor) -> GradedTensor:
    """The product of two tensors, summed and integrated over the links that they share."""
    left, right, shared = facing(left, right)
    kept = len(left.legs) - shared

    def terms() -> Iterator[Entries]:
        for i, j in matches(left.index[kept : kept + shared], right.index[:shared][::-1]):
            index = np.concatenate([left.index[:kept, i], right.index[shared:, j]])
            index[len(index) - len(left.exponents) :] += left.exponents[:, i]
            yield index, multiply(left.values[i], right.values[j])

    return GradedTensor.normalised(left.legs[:kept] + right.legs[shared:], total(terms()), left.scale * right.scale)
