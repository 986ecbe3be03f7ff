"""ln Z / V to a cut in β and hops, and its derivatives, term by term. The same sums serve polynomials and balls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from flint import fmpq, fmpq_poly

from exactqcd.algebra.series import logarithm, product
from exactqcd.model.lattice import Lattice
from exactqcd.model.loop_sum import LoopSum, Monomial, hops_of
from exactqcd.model.question import Cut
from exactqcd.model.theory import Theory
from exactqcd.results.quantities import Quantity

VARIABLES = ("u", "kappa")


class Quarks(NamedTuple):
    """`count` flavours of one mass and μ, in which the quantity differentiates if they are `moving`.

    With x for the hopping parameter and q = 2d − 1: `log_x` is ln x, `log_tree` is ln(1 + u²), `over_tree` is
    1/(1 + u²) and `over_slope` is 1/(1 + q u²). For κ the last three are 0, 1 and 1.
    """

    count: Any
    moving: bool
    fugacity: Any
    x: Any
    log_x: Any
    log_tree: Any
    over_tree: Any
    over_slope: Any


class Degree(NamedTuple):
    """A power of β, a number of hops, and how often the quarks wind round time, forward or backward."""

    order: int
    hops: int
    windings: int


@dataclass(frozen=True)
class FreeEnergy:
    """−Nc Σ_f [ln u_f + (d − 1) ln(1 + u_f²)] plus the `loops`; or that, expanded in κ = 1/(2m) and cut again."""

    theory: Theory
    lattice: Lattice
    cut: Cut
    variable: str
    loops: LoopSum

    def to_order(self, order: int) -> FreeEnergy:
        cut = Cut(order, self.cut.hops)
        return replace(self, cut=cut, loops=self.loops.within(cut))

    @property
    def branches(self) -> int:
        """The ways on for a quark that does not turn back."""
        return 2 * self.lattice.dimension - 1

    @cached_property
    def _loops_in_variable(self) -> LoopSum:
        return self.loops if self.variable == "u" else LoopSum.of(self._in_kappa())

    def _in_kappa(self) -> Iterator[tuple[Monomial, fmpq]]:
        most, square = self.cut.hops, fmpq_poly([0, 0, 1])
        ratio = fmpq_poly([1])  # u/κ = 1 − q u²
        for _ in range(most // 2):
            ratio = (1 - self.branches * square * ratio * ratio).truncate(most + 1)
        logs = (logarithm([series[h] for h in range(most + 1)]) for series in (ratio, 1 + square * ratio * ratio))
        for hops, (of_ratio, of_tree) in enumerate(zip(*logs, strict=True), 1):
            yield (0, ((hops, 0),)), -self.theory.colours * (of_ratio + (self.lattice.dimension - 1) * of_tree)
        for monomial, value in self.loops.terms:
            terms = [((), most - hops_of(monomial), value)]
            for hops, windings in monomial[1]:
                power = ratio.pow_trunc(hops, most + 1)
                terms = [
                    ((*loops, (hops + more, windings)), spare - more, factor * power[more])  # type: ignore[misc]
                    for loops, spare, factor in terms
                    for more in range(0, spare + 1, 2)
                ]
            yield from (((monomial[0], tuple(sorted(loops))), factor) for loops, _, factor in terms)

    def terms(self, quarks: Sequence[Quarks], quantity: Quantity) -> dict[Degree, list[Any]]:
        """Each term with as many derivatives in the mass or in μ as the quantity takes, each divided by k!."""
        count = 1 + quantity.derivatives * (quantity.variable != "beta")

        @cache
        def loop(hops: int, windings: int) -> list[Any]:
            jets = (self._loop(each, quantity.variable, hops, windings)[:count] for each in quarks)
            return [sum(column[1:], column[0]) for column in zip(*jets, strict=True)]

        zero = quarks[0].x * 0
        trees = (self._trees(each, quantity.variable)[:count] for each in quarks)
        terms = {Degree(0, 0, 0): [sum(column, zero) for column in zip(*trees, strict=True)]}
        for monomial, value in self._loops_in_variable.terms:
            order, loops = monomial
            jet = [zero + value, zero, zero][:count]
            for hops, windings in loops:
                jet = product(jet, loop(hops, windings))
            degree = Degree(order, hops_of(monomial), sum(abs(windings) for _, windings in loops))
            terms[degree] = [a + b for a, b in zip(terms[degree], jet, strict=True)] if degree in terms else jet
        return terms

    def _loop(self, quarks: Quarks, variable: str | None, hops: int, windings: int) -> list[Any]:
        x, slope = quarks.x, quarks.over_slope
        value, steps = x**hops * quarks.count, 0
        if windings:
            steps = windings * self.lattice.extents[0]
            value *= quarks.fugacity**steps * (-1 if self.theory.boundary == "antiperiodic" and windings % 2 else 1)
        if not quarks.moving:
            return [value, value * 0, value * 0]
        if variable == "mu":
            return [value, value * steps, value * fmpq(steps**2, 2)]
        # dx/dm = −2 x² over_slope
        bending = 2 * self.branches * x**2 * slope if self.variable == "u" else 0
        return [value, value * x * slope * (-2 * hops), value * (x * slope) ** 2 * (2 * hops) * (hops + 1 - bending)]

    def _trees(self, quarks: Quarks, variable: str | None) -> list[Any]:
        """The quarks that only go out and come back the same way."""
        x, scale = quarks.x, quarks.count * self.theory.colours
        value = -(quarks.log_x + quarks.log_tree * (self.lattice.dimension - 1)) * scale
        if not quarks.moving or variable != "mass":
            return [value, x * 0, x * 0]
        bending = (1 - x**2) * quarks.over_tree**2 if self.variable == "u" else 1
        return [value, x * quarks.over_tree * scale * 2, x**2 * quarks.over_slope * bending * scale * -2]


def by_order(terms: dict[Degree, list[Any]], order: int) -> list[list[Any]]:
    """The sums of the terms, as [k][n] for the k-th derivative of f_n."""
    first = terms[Degree(0, 0, 0)]
    sums = [[first[0] * 0] * (order + 1) for _ in first]
    for degree, jet in terms.items():
        for k, value in enumerate(jet if degree.order <= order else ()):
            sums[k][degree.order] = sums[k][degree.order] + value * (2 if k == 2 else 1)
    return sums
