"""What the linked-cluster expansion is asked for, and when one sum holds another."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, Self

from exactqcd.errors import TooLargeError
from exactqcd.methods.clusters.cells import ENDLESS, Cells, cells_around
from exactqcd.model.action import C1, Species
from exactqcd.model.insertion import Insertion, PolyakovLoop, StaticLoop, WilsonLoop
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Cut
from exactqcd.model.request import Request
from exactqcd.model.theory import Group, Theory
from exactqcd.results.hopping.free_energy import needs_axes
from exactqcd.results.hopping.loop_sum import LoopSum

MAX_LOOP_SIDE = 24


class Ground(NamedTuple):
    """What clusters are listed on."""

    extents: tuple[int, ...]
    static: StaticLoop | None
    has_rectangles: bool

    @property
    def cells(self) -> Cells:
        return cells_around(*self)


@dataclass(frozen=True)
class LoopSumQuestion:
    """The sum over the clusters of a lattice. If it need only hold for `one_flavor`, it is much cheaper.

    `by_axis` keeps time apart from space, for any anisotropy. With a `static` loop, the sum is that loop's mean.
    """

    theory: Theory
    extents: tuple[float, ...]
    cut: Cut
    one_flavor: bool
    by_axis: bool = False
    static: StaticLoop | None = None

    @property
    def group(self) -> Group:
        return self.theory.group

    @property
    def longest_span(self) -> float:
        """The most links that a cluster spans along an axis.

        Between two layers of sites the flux must balance: by two hops, by a closed band of faces, or by the loop.
        """
        extents, (order, hops), static = self.extents, self.cut, self.static
        if self.theory.has_rectangles:
            # Two rectangles close a band, or one across an extent of 1, and each reaches through two layers.
            span = hops // 2 + order * (2 if 1 in extents else 1)
        else:
            span = hops // 2 + int(order // (min(extents) if len(extents) <= 2 else min(4, *extents)))
        if static is None:
            return span
        return span + (extents[0] if isinstance(static, PolyakovLoop) else max(static.time, static.space))

    @property
    def seen_extents(self) -> tuple[int, ...]:
        """As the clusters see them: an extent that none can wind round is as good as infinite."""
        span = self.longest_span
        return tuple(ENDLESS if extent > span else int(extent) for extent in self.extents)

    @property
    def ground(self) -> Ground:
        return Ground(self.seen_extents, self.static, self.theory.has_rectangles)

    @property
    def has_seam(self) -> bool:
        """Across an odd extent the staggered phases do not alternate, so a cluster's position matters."""
        return self.cut.hops > 0 and not self.theory.has_wilson_quarks and any(n % 2 == 1 for n in self.extents)

    @property
    def vanishes(self) -> bool:
        """A Polyakov loop's flux must be balanced by a quark between any two time slices."""
        return isinstance(self.static, PolyakovLoop) and self.extents[0] > self.cut.hops

    def simplest(self) -> Self:
        """The same question, with each extent that makes no difference infinite, and the axes in a standard order."""
        span, has_hops = self.longest_span, self.cut.hops > 0
        extents = [math.inf if n > span and not (self.has_seam and n % 2 == 1) else n for n in self.extents]
        fixed = 2 if self.static else int(has_hops or self.by_axis)
        if not self.has_seam:
            extents[fixed:] = sorted(extents[fixed:])
        return replace(self, extents=tuple(extents), one_flavor=self.one_flavor or not self.cut.hops)

    def part_of(self, held: LoopSum) -> LoopSum:
        """The answer, from that to a question that `covers` this one."""
        terms = held.within(self.cut)
        return terms.for_one_flavor() if self.one_flavor else terms

    def covers(self, wanted: Self) -> bool:
        """Whether the answer to this question holds that to another."""
        if not (self.cut.covers(wanted.cut) and (self.group, len(self.extents)) == (wanted.group, len(wanted.extents))):
            return False
        wanted = wanted.simplest()
        narrowed = replace(self, cut=wanted.cut, one_flavor=self.one_flavor or wanted.one_flavor)
        return narrowed.simplest() == wanted


def sums_for(
    theory: Theory, lattice: Lattice, cut: Cut, by_axis: bool, insertion: Insertion | None = None
) -> list[LoopSumQuestion]:
    """The sum for ln Z, and then that for the insertion if it is a static loop; each at its simplest."""
    # These are put in afterwards, so one sum serves all their values. Any other part of the action keeps sums apart.
    quarks = Species(1, theory.fermions) if cut.hops else Species()
    action = replace(theory, species=(quarks,), boundary="antiperiodic", gamma=Fraction(1), beta_ratio=Fraction(1))
    action = action.with_c1(C1) if theory.has_rectangles else action
    plain = LoopSumQuestion(action, lattice.extents, cut, theory.species == (Species(),), by_axis)
    loops = [replace(plain, static=insertion)] if isinstance(insertion, StaticLoop) else []
    return [question.simplest() for question in (plain, *loops)]


def sums_of(request: Request) -> list[LoopSumQuestion]:
    quantity, theory, lattice, _, hopping = request.setting
    cut = Cut(request.order_of_z, hopping.hops if hopping else 0)
    return sums_for(request.setting.action, lattice, cut, needs_axes(quantity, theory), quantity.insertion(lattice))


def check_static(insertion: Insertion | None) -> None:
    if isinstance(insertion, WilsonLoop) and max(insertion.time, insertion.space) > MAX_LOOP_SIDE:
        raise TooLargeError(f"with linked clusters, a side of the loop is past the limit of {MAX_LOOP_SIDE}")
