"""The lattice as a ring of layers, so that its network is the trace of a product of matrices."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Self

from exactqcd.methods.torus.sparse import bisect
from exactqcd.model.lattice import Lattice, Site, staggered_phases
from exactqcd.model.theory import Theory


@dataclass(frozen=True)
class Ring:
    """The slices across one axis of extent 3 or more, or the four that go round the plane of two axes of extent 2."""

    lattice: Lattice
    axes: tuple[int, ...]

    @classmethod
    def choices(cls, lattice: Lattice) -> list[Self]:
        """The rings with the smallest layers. Of equals, only the earliest axis, since time gives μ for free."""
        extents = lattice.extents
        if max(extents) > 2:
            return [cls(lattice, (axis,)) for axis in sorted({extents.index(max(extents)), 0}) if extents[axis] > 2]
        pairs = [axis for axis, extent in enumerate(extents) if extent == 2]
        return [cls(lattice, tuple(pairs[-2:]))] if len(pairs) > 1 else []

    @property
    def is_straight(self) -> bool:
        return len(self.axes) == 1

    @property
    def runs_along_time(self) -> bool:
        return self.axes == (0,)

    def __len__(self) -> int:
        return self.lattice.extents[self.axes[0]] if self.is_straight else 4

    @property
    def width(self) -> int:
        """The number of sites in a layer."""
        return self.lattice.volume // len(self)

    def layer_of(self, site: Site) -> int:
        if self.is_straight:
            return site[self.axes[0]]
        return [(0, 0), (0, 1), (1, 1), (1, 0)].index((site[self.axes[0]], site[self.axes[1]]))

    @cached_property
    def halves(self) -> list[tuple[tuple[Site, ...], tuple[Site, ...]]]:
        """The sites of each layer, as two boxes. A layer of one site has an empty second half."""
        layers: list[list[Site]] = [[] for _ in range(len(self))]
        for site in self.lattice.sites:
            layers[self.layer_of(site)].append(site)
        return [bisect(sites) for sites in layers]

    def sites(self, layer: int) -> tuple[Site, ...]:
        return self.halves[layer][0] + self.halves[layer][1]

    @cached_property
    def _axis_order(self) -> list[int]:
        """With even extents, any order of the axes gives the same staggered phases up to the quarks' signs."""
        axes = list(range(self.lattice.dimension))
        return sorted(axes, key=lambda a: a not in self.axes) if self.is_straight and self.lattice.is_even else axes

    def phases(self, site: Site) -> tuple[int, ...]:
        reordered = staggered_phases(tuple(site[axis] for axis in self._axis_order))
        return tuple(reordered[self._axis_order.index(axis)] for axis in range(len(site)))

    @property
    def shift_axis(self) -> int | None:
        """An axis within the layers on which no phase depends, so that shifts along it are a symmetry of each."""
        last = self._axis_order[-1]
        return last if self.is_straight and last not in self.axes else None

    @property
    def shifts(self) -> int:
        return 1 if self.shift_axis is None else self.lattice.extents[self.shift_axis]

    def sectors(self, theory: Theory, static: int = 0) -> list[tuple[int, ...]]:
        """The numbers of quarks of each flavour that can flow round the ring, if `static` ones go round time."""
        most = theory.colours * self.width
        beside = static if self.runs_along_time else 0
        flows = product(range(-most, most + 1), repeat=theory.flavor_count)
        return [flow for flow in flows if not self.is_straight or can_wind(theory, (*flow, beside))]


def can_wind(theory: Theory, quarks: tuple[int, ...]) -> bool:
    """Whether centre symmetry lets these numbers of quarks wind round the lattice."""
    return sum(quarks) % theory.colours == 0 if theory.group.special else sum(quarks) == 0
