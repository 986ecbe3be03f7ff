"""What the linked-cluster expansion gives: ln Z / V as a polynomial in quark loops."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.question import Cut


class QuarkLoop(NamedTuple):
    """Σ_f u_f^hops exp(windings Nt μ_f) with periodic quarks. In a sum `by_axis`, `in_time` of the u are u_t."""

    hops: int
    windings: int
    in_time: int = 0


class Monomial(NamedTuple):
    """β^order times quark loops in ascending order.

    Of the β, so many are those of `rectangles`, and in a sum `by_axis` so many those of `temporal` plaquettes.
    """

    order: int
    loops: tuple[QuarkLoop, ...] = ()
    temporal: int = 0
    rectangles: int = 0

    @property
    def hops(self) -> int:
        return sum(loop.hops for loop in self.loops)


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
            (term._replace(loops=tuple(sorted(QuarkLoop(*loop[:2]) for loop in term.loops)), temporal=0), value)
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
        """Counts at the end are left out where they are 0."""
        terms = []
        for (order, loops, temporal, rectangles), value in self.terms:
            shares = [temporal, rectangles] if rectangles else filter(None, [temporal])
            terms.append([order, [list(loop[: 3 if loop.in_time else 2]) for loop in loops], str(value), *shares])
        return terms

    @classmethod
    def decode(cls, terms: Sequence[Any]) -> LoopSum:
        return cls.of(
            (Monomial(order, tuple(QuarkLoop(*loop) for loop in loops), *shares), fmpq(value))
            for order, loops, value, *shares in terms
        )

    def __hash__(self) -> int:
        return hash(tuple(monomial for monomial, _ in self.terms))

    def __reduce__(self) -> tuple[Any, ...]:
        return LoopSum.decode, (self.encode(),)
