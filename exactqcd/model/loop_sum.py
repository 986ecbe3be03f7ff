"""What the linked-cluster expansion is asked for, and what it gives: ln Z / V as a polynomial in quark loops."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group

MAX_HOPS = 48
OFFER_OF_HOPS = "--hops 12 expands in the hopping parameter too, on a lattice of any size"

Monomial = tuple[int, tuple[tuple[int, int], ...]]
"""The power of β, and quark loops in ascending order, each as (hops, windings round time)."""


@dataclass(frozen=True)
class LoopSumQuestion:
    """The sum over the clusters of a lattice. If it need only hold for `one_flavor`, it is much cheaper."""

    group: Group
    extents: tuple[float, ...]
    cut: Cut
    one_flavor: bool

    def simplest(self) -> LoopSumQuestion:
        """The same question, with each extent that makes no difference infinite, and the axes in a standard order."""
        span, feels_odd = longest_span(self.extents, self.cut), self.cut.hops > 0
        extents = [math.inf if n > span and not (feels_odd and n % 2 == 1) else n for n in self.extents]
        if not feels_odd:
            extents.sort()
        elif not any(n % 2 == 1 for n in extents):
            extents[1:] = sorted(extents[1:])
        return replace(self, extents=tuple(extents), one_flavor=self.one_flavor or not self.cut.hops)

    def covers(self, wanted: LoopSumQuestion) -> bool:
        """Whether the answer to this question holds that to another."""
        wanted = wanted.simplest()
        narrowed = replace(self, cut=wanted.cut, one_flavor=self.one_flavor or wanted.one_flavor)
        return self.cut.covers(wanted.cut) and narrowed.simplest() == wanted


def longest_span(extents: Sequence[float], cut: Cut) -> int:
    """The most links that a cluster spans along an axis.

    Between two layers of sites the flux must balance: by two hops, or by a closed band of plaquettes.
    """
    band = min(extents) if len(extents) <= 2 else min(4, *extents)
    return cut.hops // 2 + int(cut.order // band)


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

    def answering(self, question: LoopSumQuestion) -> LoopSum:
        """The answer to a question that this sum's own covers."""
        terms = self.within(question.cut)
        return terms.for_one_flavor() if question.one_flavor else terms

    def within(self, cut: Cut) -> LoopSum:
        return LoopSum(tuple(term for term in self.terms if cut.covers(Cut(term[0][0], hops_of(term[0])))))

    def for_one_flavor(self) -> LoopSum:
        """With one flavour, a product of loops is one loop."""
        return LoopSum.of(
            ((order, ((sum(h for h, _ in loops), sum(w for _, w in loops)),) if loops else ()), value)
            for (order, loops), value in self.terms
        )

    def without_quarks(self, order: int) -> list[Polynomial]:
        """f_0 … f_order of the pure gauge theory."""
        terms = dict(self.terms)
        return [Polynomial.constant(terms.get((n, ()), 0)) for n in range(order + 1)]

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
