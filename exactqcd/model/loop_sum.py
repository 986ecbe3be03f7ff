"""What the linked-cluster expansion is asked for, and what it gives: ln Z / V as a polynomial in quark loops."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from exactqcd.model.question import Cut
from exactqcd.model.theory import Group

Monomial = tuple[int, tuple[tuple[int, int], ...]]
"""The power of β, and quark loops in ascending order, each as (hops, windings round time)."""


@dataclass(frozen=True)
class LoopSumQuestion:
    """The sum over the clusters of a lattice. If it need only hold for `one_flavor`, it is much cheaper."""

    group: Group
    extents: tuple[float, ...]
    cut: Cut
    one_flavor: bool


@dataclass(frozen=True)
class LoopSum:
    """Σ coefficient · β^n · Π loops, where the loop (h, w) stands for Σ_f u_f^h exp(w Nt μ_f) with periodic quarks."""

    terms: tuple[tuple[Monomial, fmpq], ...]

    @classmethod
    def of(cls, terms: Iterable[tuple[Monomial, fmpq]]) -> LoopSum:
        """The sum of these terms."""
        total: dict[Monomial, fmpq] = {}
        for monomial, value in terms:
            total[monomial] = total.get(monomial, 0) + value
        return cls(tuple(sorted((monomial, value) for monomial, value in total.items() if value)))

    def within(self, cut: Cut) -> LoopSum:
        return LoopSum(tuple(term for term in self.terms if cut.covers(Cut(term[0][0], hops_of(term[0])))))

    def for_one_flavor(self) -> LoopSum:
        """With one flavour, a product of loops is one loop."""
        return LoopSum.of(
            ((order, ((sum(h for h, _ in loops), sum(w for _, w in loops)),) if loops else ()), value)
            for (order, loops), value in self.terms
        )

    def encode(self) -> list[Any]:
        return [[order, [list(loop) for loop in loops], str(value)] for (order, loops), value in self.terms]

    @classmethod
    def decode(cls, terms: Sequence[Any]) -> LoopSum:
        return cls.of(((order, tuple((h, w) for h, w in loops)), fmpq(value)) for order, loops, value in terms)

    def __hash__(self) -> int:
        return hash(tuple(monomial for monomial, _ in self.terms))

    def __reduce__(self) -> tuple[Any, ...]:
        return LoopSum.decode, (self.encode(),)


def hops_of(monomial: Monomial) -> int:
    return sum(hops for hops, _ in monomial[1])
