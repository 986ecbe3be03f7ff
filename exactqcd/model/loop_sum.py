"""What the linked-cluster expansion is asked for, and what it gives: ln Z / V as a polynomial in quark loops."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from flint import fmpq

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import TooLargeError
from exactqcd.model.insertion import Insertion, PolyakovLoop, StaticLoop, WilsonLoop
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group

MAX_HOPS = 48
OFFER_OF_HOPS = "--hops 12 expands in the hopping parameter too, on a lattice of any size"
MAX_LOOP_SIDE = 24


class QuarkLoop(NamedTuple):
    """Σ_f u_f^hops exp(windings Nt μ_f) with periodic quarks. In a sum `by_axis`, `in_time` of the u are u_t."""

    hops: int
    windings: int
    in_time: int = 0


class Monomial(NamedTuple):
    """β^order times quark loops in ascending order. In a sum `by_axis`, `temporal` of the β are those of time."""

    order: int
    loops: tuple[QuarkLoop, ...] = ()
    temporal: int = 0

    @property
    def hops(self) -> int:
        return sum(loop.hops for loop in self.loops)


@dataclass(frozen=True)
class LoopSumQuestion:
    """The sum over the clusters of a lattice. If it need only hold for `one_flavor`, it is much cheaper.

    `by_axis` keeps time apart from space, for any anisotropy. With a `static` loop, the sum is that loop's mean.
    """

    group: Group
    extents: tuple[float, ...]
    cut: Cut
    one_flavor: bool
    by_axis: bool = False
    static: StaticLoop | None = None

    @property
    def vanishes(self) -> bool:
        """A Polyakov loop's flux must be balanced by a quark between any two time slices."""
        return isinstance(self.static, PolyakovLoop) and self.extents[0] > self.cut.hops

    def simplest(self) -> LoopSumQuestion:
        """The same question, with each extent that makes no difference infinite, and the axes in a standard order."""
        span, feels_odd = longest_span(self.extents, self.cut, self.static), self.cut.hops > 0
        extents = [math.inf if n > span and not (feels_odd and n % 2 == 1) else n for n in self.extents]
        fixed = 2 if self.static else int(feels_odd or self.by_axis)
        if not (feels_odd and any(n % 2 == 1 for n in extents)):
            extents[fixed:] = sorted(extents[fixed:])
        return replace(self, extents=tuple(extents), one_flavor=self.one_flavor or not self.cut.hops)

    def parts(self, insertion: Insertion | None) -> list[LoopSumQuestion]:
        """This sum for ln Z, and then that for the insertion if it is a static loop; each at its simplest."""
        loops = [replace(self, static=insertion)] if isinstance(insertion, StaticLoop) else []
        return [question.simplest() for question in (self, *loops)]

    def covers(self, wanted: LoopSumQuestion) -> bool:
        """Whether the answer to this question holds that to another."""
        wanted = wanted.simplest()
        narrowed = replace(self, cut=wanted.cut, one_flavor=self.one_flavor or wanted.one_flavor)
        return self.cut.covers(wanted.cut) and narrowed.simplest() == wanted


def check_static(insertion: Insertion | None) -> None:
    if isinstance(insertion, WilsonLoop) and max(insertion.time, insertion.space) > MAX_LOOP_SIDE:
        raise TooLargeError(f"with linked clusters, a side of the loop is past the limit of {MAX_LOOP_SIDE}")


def longest_span(extents: Sequence[float], cut: Cut, static: StaticLoop | None = None) -> float:
    """The most links that a cluster spans along an axis.

    Between two layers of sites the flux must balance: by two hops, by a closed band of plaquettes, or by the loop.
    """
    band = min(extents) if len(extents) <= 2 else min(4, *extents)
    own = 0 if static is None else extents[0] if isinstance(static, PolyakovLoop) else max(static.time, static.space)
    return cut.hops // 2 + int(cut.order // band) + own


@dataclass(frozen=True)
class LoopSum:
    """Σ coefficient · monomial."""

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
        return LoopSum(tuple(term for term in self.terms if cut.covers(Cut(term[0].order, term[0].hops))))

    def for_one_flavor(self) -> LoopSum:
        """With one flavour, a product of loops is one loop."""

        def joined(loops: tuple[QuarkLoop, ...]) -> tuple[QuarkLoop, ...]:
            return (QuarkLoop(*map(sum, zip(*loops, strict=True))),) if loops else ()

        return LoopSum.of((term._replace(loops=joined(term.loops)), value) for term, value in self.terms)

    def isotropic(self) -> LoopSum:
        """With time and space no longer kept apart."""
        return LoopSum.of(
            (Monomial(term.order, tuple(sorted(QuarkLoop(*loop[:2]) for loop in term.loops))), value)
            for term, value in self.terms
        )

    def without_quarks(self, order: int, ratio: Any = 1) -> list[Polynomial]:
        """The coefficients of β^0 … β^order in the pure gauge theory, at a `ratio` of the couplings."""
        sums = [Polynomial()] * (order + 1)
        for term, value in self.terms:
            if term.order <= order and not term.loops:
                sums[term.order] += Polynomial.constant(value) * ratio**term.temporal
        return sums

    def encode(self) -> list[Any]:
        """Counts in time are left out where they are 0."""
        return [
            [order, [list(loop[: 3 if loop.in_time else 2]) for loop in loops], str(value), *filter(None, [temporal])]
            for (order, loops, temporal), value in self.terms
        ]

    @classmethod
    def decode(cls, terms: Sequence[Any]) -> LoopSum:
        return cls.of(
            (Monomial(order, tuple(QuarkLoop(*loop) for loop in loops), *temporal), fmpq(value))
            for order, loops, value, *temporal in terms
        )

    def __hash__(self) -> int:
        return hash(tuple(monomial for monomial, _ in self.terms))

    def __reduce__(self) -> tuple[Any, ...]:
        return LoopSum.decode, (self.encode(),)
