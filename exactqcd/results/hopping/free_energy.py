"""ln Z / V to a cut in β and hops, and its derivatives, term by term. The same sums serve polynomials and balls."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple, Self

from flint import fmpq

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.series import product
from exactqcd.model.action import SPIN_COMPONENTS
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import Quantity, check_order
from exactqcd.model.question import Cut
from exactqcd.model.theory import GAMMA, Theory
from exactqcd.results.hopping.loop_sum import LoopSum, Monomial, QuarkLoop
from exactqcd.results.hopping.reexpansion import Reexpansion


class Quarks(NamedTuple):
    """`count` flavours of one mass and μ. The quantity differentiates in those of `moving` flavours.

    That is `count` or 0; but for a valence quark, whose count is 0, it is 1.

    With x for the hopping parameter and q = 2d − 1: `log_x` is ln x, `log_tree` is ln(1 + u²), `over_tree` is
    1/(1 + u²) and `over_slope` is 1/(1 + q u²). For κ the last three are 0, 1 and 1.
    """

    count: Any
    moving: Any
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
    """−Nc Σ_f [ln u_f + (d − 1) ln(1 + u_f²)] plus the `loops`; or that, expanded in κ = 1/(2m) and cut again.

    Wilson quarks never step back, so they have the `loops` alone, in their own κ. Sums `by_axis` serve any
    anisotropy, and are expanded again in u too. `inserted` is the mean of a static loop.
    """

    theory: Theory
    lattice: Lattice
    cut: Cut
    variable: str
    loops: LoopSum
    by_axis: bool = False
    inserted: LoopSum | None = None

    def for_quantity(self, quantity: Quantity, order: int) -> Self:
        """No more than the quantity needs, to this order of its own."""
        check_order(quantity, order, "ln Z", self.cut.order)
        cut, by_axis = Cut(order + quantity.extra_orders, self.cut.hops), needs_axes(quantity, self.theory)
        assert self.by_axis or not by_axis

        def kept(loops: LoopSum) -> LoopSum:
            loops = loops.within(cut)
            if not quantity.theory_to_differentiate(self.theory).has_rectangles:
                loops = LoopSum(tuple(pair for pair in loops.terms if not pair[0].rectangles))
            return loops if by_axis == self.by_axis else loops.isotropic()

        inserted = kept(self.inserted) if self.inserted is not None and quantity.variable == "source" else None
        return replace(self, cut=cut, loops=kept(self.loops), by_axis=by_axis, inserted=inserted)

    @property
    def branches(self) -> int:
        """The ways on for a quark that does not turn back."""
        return 2 * self.lattice.dimension - 1

    def _in_variable(self, loops: LoopSum, gamma: Any, has_trees: bool) -> Iterator[tuple[Monomial, Any]]:
        if not self.theory.has_quarks or (self.variable == "u" and gamma == 1):
            yield from loops.terms
            return
        if self.theory.has_wilson_quarks:
            yield from (
                (term, value * gamma ** sum(loop.in_time for loop in term.loops)) for term, value in loops.terms
            )
            return
        series = Reexpansion(self.lattice.dimension, self.variable, gamma, self.cut.hops)
        for hops, value in series.trees() if has_trees else ():
            yield Monomial(0, (QuarkLoop(hops, 0),)), value * self.theory.colours
        for monomial, value in loops.terms:
            terms: list[tuple[tuple[QuarkLoop, ...], int, Any]] = [((), self.cut.hops - monomial.hops, value)]
            for loop in monomial.loops:
                terms = [
                    ((*before, QuarkLoop(loop.hops + more, loop.windings)), spare - more, factor * coefficient)
                    for before, spare, coefficient in terms
                    for more, factor in series.loop(loop, spare)
                ]
            yield from ((monomial._replace(loops=tuple(sorted(made))), factor) for made, _, factor in terms)

    def coefficients(self, quantity: Quantity) -> dict[Monomial, list[Any]]:
        """That of each product of loops in the variable, with its derivative in γ, a coupling or a source if needed.

        These are rational numbers, or polynomials where the action has a symbol.
        """
        key = (quantity.variable, quantity.planes) if self.has_own_derivative(quantity) else None
        if key not in self._coefficients:
            self._coefficients[key] = self._collected(*(key or (None, "all")))
        return self._coefficients[key]

    @cached_property
    def _coefficients(self) -> dict[Any, dict[Monomial, list[Any]]]:
        return {}

    def has_own_derivative(self, quantity: Quantity) -> bool:
        """Whether it differentiates the sum over clusters itself, rather than the quark loops or just β."""
        if quantity.variable == "beta":
            return self.by_axis or quantity.theory_to_differentiate(self.theory).has_rectangles
        return quantity.variable in ("gamma", "source")

    def _collected(self, variable: str | None, planes: str) -> dict[Monomial, list[Any]]:
        gamma = Polynomial.variable(GAMMA) if variable == "gamma" else as_factor(self.theory.gamma)
        ratio, c1 = as_factor(self.theory.beta_ratio), as_factor(self.theory.gauge_action)
        c0, total = 1 - 8 * c1, dict[Monomial, list[Any]]()

        def couplings(spatial: int, temporal: int, rectangles: int) -> Any:
            """Over β to their powers. A power of −1 comes with a factor 0."""
            return c0 ** max(spatial + temporal, 0) * ratio ** max(temporal, 0) * c1 ** max(rectangles, 0)

        sums = [self.loops, self.inserted] if variable == "source" and self.inserted is not None else [self.loops]
        for row, loops in enumerate(sums):
            for (order, made, t, r), value in self._in_variable(loops, gamma, not row):
                s = order - t - r
                jet = [value * couplings(s, t, r)]
                if variable == "source":
                    jet.insert(1 - row, 0 * value)
                elif variable == "gamma":
                    jet.append((Polynomial() + jet[0]).log_derivative(GAMMA))
                elif variable == "beta":  # with a factor β, as `from_free_energy` takes it
                    slopes = {"spatial": s * couplings(s - 1, t, r), "temporal": t * couplings(s, t - 1, r)}
                    slopes |= {"all": slopes["spatial"] + slopes["temporal"], "rectangles": r * couplings(s, t, r - 1)}
                    jet.append(value * slopes[planes])
                key = Monomial(order, tuple(sorted(QuarkLoop(*loop[:2]) for loop in made)))
                total[key] = [a + b for a, b in zip(total[key], jet, strict=True)] if key in total else jet
        numbers = {} if self.theory.gamma == GAMMA else {GAMMA: self.theory.gamma}
        jets = {key: [_simplest(term, numbers) for term in jet] for key, jet in sorted(total.items())}
        return {key: jet for key, jet in jets.items() if any(jet)}

    def without_quarks(self, quantity: Quantity) -> list[list[Polynomial]]:
        """The sums of the pure gauge theory, as `from_free_energy` takes them."""
        sums = [[Polynomial()] * (self.cut.order + 1) for _ in range(self._rows(quantity))]
        for monomial, jet in self.coefficients(quantity).items():
            for row, term in zip(sums, jet, strict=False):
                row[monomial.order] += term
        return sums

    def _rows(self, quantity: Quantity) -> int:
        return 1 if quantity.variable == "beta" and not self.has_own_derivative(quantity) else 1 + quantity.derivatives

    def terms(self, quarks: Sequence[Quarks], quantity: Quantity) -> dict[Degree, list[Any]]:
        """Each term with as many derivatives as the quantity takes, each divided by k!."""
        count = self._rows(quantity)
        if self.has_own_derivative(quantity):
            quarks = [each._replace(moving=0) for each in quarks]

        @cache
        def loop(hops: int, windings: int) -> list[Any]:
            jets = (self._loop(each, quantity.variable, hops, windings)[:count] for each in quarks)
            return [sum(column[1:], column[0]) for column in zip(*jets, strict=True)]

        zero = quarks[0].x * 0
        trees = (self._trees(each, quantity.variable)[:count] for each in quarks)
        terms = {Degree(0, 0, 0): [sum(column, zero) for column in zip(*trees, strict=True)]}
        for monomial, values in self.coefficients(quantity).items():
            jet = [*(zero + value for value in values), zero, zero][:count]
            for hops, windings, _ in monomial.loops:
                jet = product(jet, loop(hops, windings))
            degree = Degree(monomial.order, monomial.hops, sum(abs(each.windings) for each in monomial.loops))
            terms[degree] = [a + b for a, b in zip(terms[degree], jet, strict=True)] if degree in terms else jet
        return terms

    def _loop(self, quarks: Quarks, variable: str | None, hops: int, windings: int) -> list[Any]:
        x, slope = quarks.x, quarks.over_slope
        one, steps = x**hops, 0
        if windings:
            steps = windings * self.lattice.extents[0]
            one *= quarks.fugacity**steps * (-1 if self.theory.boundary == "antiperiodic" and windings % 2 else 1)
        value, moving = one * quarks.count, one * quarks.moving
        if variable == "mu" or not quarks.moving:
            return [value, moving * steps, moving * fmpq(steps**2, 2)]
        # dx/dm = −2 x² over_slope
        bending = 2 * self.branches * x**2 * slope if self.variable == "u" else 0
        return [value, moving * x * slope * (-2 * hops), moving * (x * slope) ** 2 * (2 * hops) * (hops + 1 - bending)]

    def _trees(self, quarks: Quarks, variable: str | None) -> list[Any]:
        """The quarks that only go out and come back the same way.

        The Wilson matrix has no factor 1/(2κ) to give a logarithm, but the condensate is defined as if it had.
        """
        x, states = quarks.x, self.theory.colours
        if self.theory.has_wilson_quarks:
            value, states = x * 0, states * SPIN_COMPONENTS[self.lattice.dimension]
        else:
            value = -(quarks.log_x + quarks.log_tree * (self.lattice.dimension - 1)) * quarks.count * states
        if not quarks.moving or variable != "mass":
            return [value, x * 0, x * 0]
        bending, scale = (1 - x**2) * quarks.over_tree**2 if self.variable == "u" else 1, quarks.moving * states
        return [value, x * quarks.over_tree * scale * 2, x**2 * quarks.over_slope * bending * scale * -2]


def needs_axes(quantity: Quantity, theory: Theory) -> bool:
    """Whether the sum over clusters must keep time apart from space."""
    return not quantity.theory_to_differentiate(theory).is_isotropic


def as_factor(coupling: Fraction | str) -> Any:
    """A number, or the polynomial of a symbol."""
    return Polynomial.variable(coupling) if isinstance(coupling, str) else to_fmpq(coupling)


def _simplest(term: Any, numbers: dict[str, Any]) -> Any:
    """A rational number where that is all that is left, since balls do not mix with polynomials."""
    if not isinstance(term, Polynomial):
        return term
    term = term.substitute(numbers)
    return term if term.variables else term.terms(()).get((), fmpq())


def by_order(terms: dict[Degree, list[Any]], order: int) -> list[list[Any]]:
    """The sums of the terms, as [k][n] for the k-th derivative of f_n."""
    first = terms[Degree(0, 0, 0)]
    sums = [[first[0] * 0] * (order + 1) for _ in first]
    for degree, jet in terms.items():
        for k, value in enumerate(jet if degree.order <= order else ()):
            sums[k][degree.order] = sums[k][degree.order] + value * (2 if k == 2 else 1)
    return sums
