"""The symmetries of the staggered action, as they act on plaquettes and on insertions."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from exactqcd.model.insertion import Insertion, static_winding
from exactqcd.model.lattice import Direction, Lattice, Site
from exactqcd.model.placement import NOTHING, Placement, Step, placements_at
from exactqcd.model.theory import Group

_MAX_TABLE = 1 << 22


class PlaquetteMaps(NamedTuple):
    """By (symmetry, plaquette): where the plaquette goes, and whether it is then traversed the other way."""

    images: np.ndarray
    reversed: np.ndarray


class _Symmetry(NamedTuple):
    """Axis a is reflected by `reflection[a]` and becomes axis `order[a]`; then comes the shift."""

    order: tuple[int, ...]
    reflection: tuple[int, ...]
    shift: tuple[int, ...]
    conjugates: bool

    def site(self, site: Site, lattice: Lattice) -> Site:
        moved = dict(zip(self.order, (x * sign for x, sign in zip(site, self.reflection, strict=True)), strict=True))
        return tuple((moved[axis] + self.shift[axis]) % n for axis, n in enumerate(lattice.extents))

    def step(self, step: Step, lattice: Lattice) -> Step:
        """Conjugating the links reverses a path."""
        site, (axis, sign) = step
        if self.conjugates:
            site, sign = lattice.step(site, axis, sign), -sign
        return self.site(site, lattice), Direction(self.order[axis], sign * self.reflection[axis])

    def keeps(self, placement: Placement, lattice: Lattice) -> bool:
        if tuple(sorted(self.site(site, lattice) for site in placement.scalars)) != placement.scalars:
            return False
        path = placement.path
        if not path:
            return True
        if self.step(path[0], lattice) not in path:
            return False
        image = tuple(self.step(step, lattice) for step in (reversed(path) if self.conjugates else path))
        return any(image == path[start:] + path[:start] for start, step in enumerate(path) if step == image[0])


class _Generators(NamedTuple):
    axis_orders: list[tuple[int, ...]]
    reflections: list[tuple[int, ...]]
    shifts: list[range]
    conjugations: tuple[bool, ...]

    @property
    def size(self) -> int:
        return math.prod(map(len, [self.axis_orders, self.reflections, self.conjugations, *self.shifts]))

    def elements(self) -> Iterator[_Symmetry]:
        choices = product(self.axis_orders, self.reflections, product(*self.shifts), self.conjugations)
        return (_Symmetry(*choice) for choice in choices)


def _periods(lattice: Lattice) -> list[int]:
    """The shortest shift along each axis that is a symmetry. With an odd extent it must keep every staggered phase."""
    if lattice.is_even:
        return [1] * lattice.dimension
    return [2 if n % 2 == 0 else n for n in lattice.extents[:-1]] + [1]


def _generators(lattice: Lattice) -> _Generators:
    """With even extents: translations, reflections, exchanges of equal spatial axes and charge conjugation.

    Reflecting time and conjugating each flip μ. With an odd extent, only translations.
    Any subgroup is valid, so one is taken where the whole table would be too large.
    """
    extents, d = lattice.extents, lattice.dimension
    conjugations = (False, True) if lattice.is_even else (False,)
    identity = _Generators([tuple(range(d))], [(1,) * d], [range(1)] * d, conjugations)
    shifts = [range(0, n, period) for n, period in zip(extents, _periods(lattice), strict=True)]
    groups = [identity, identity._replace(shifts=shifts)]
    if lattice.is_even:
        groups.append(groups[-1]._replace(reflections=list(product((1, -1), repeat=d))))
        orders = [(0, *rest) for rest in permutations(range(1, d)) if tuple(extents[a] for a in rest) == extents[1:]]
        groups.append(groups[-1]._replace(axis_orders=orders))
    return [group for group in groups if group.size * len(lattice.plaquettes) <= _MAX_TABLE][-1]


@lru_cache(maxsize=64)
def _stabiliser(lattice: Lattice, placement: Placement) -> list[_Symmetry]:
    return [symmetry for symmetry in _generators(lattice).elements() if symmetry.keeps(placement, lattice)]


def symmetry_count(lattice: Lattice, placement: Placement = NOTHING) -> int:
    """The number of rows of `plaquette_maps`."""
    return _generators(lattice).size if placement == NOTHING else len(_stabiliser(lattice, placement))


def is_even_in_mu(lattice: Lattice, insertion: Insertion | None = None) -> bool:
    """Whether a symmetry flips μ. It would turn a Polyakov loop round."""
    return lattice.is_even and not static_winding(insertion)


def z_is_even_in_mu(group: Group, lattice: Lattice) -> bool:
    """Reflecting time flips μ if the time extent is even. Conjugation always does, and flips each hop's sign.

    Round an odd extent that sign is left over, unless -1 is in the centre of the group and takes it away.
    """
    return lattice.extents[0] % 2 == 0 or group.colours % 2 == 0 or not group.special


def shortest_distance(distance: tuple[int, ...], lattice: Lattice) -> tuple[int, ...]:
    """One for all the distances between two sites that the symmetries relate."""
    if not lattice.is_finite:
        return distance
    wrapped = [dx % n for dx, n in zip(distance, lattice.extents, strict=True)]
    if not lattice.is_even:
        return tuple(wrapped)
    time, *space = (min(dx, n - dx) for dx, n in zip(wrapped, lattice.extents, strict=True))
    alike = {n: sorted(dx for dx, m in zip(space, lattice.extents[1:], strict=True) if m == n) for n in lattice.extents}
    return (time, *(alike[n].pop() for n in lattice.extents[1:]))


def distinct_placements(insertion: Insertion | None, lattice: Lattice) -> list[Placement]:
    """As few as have the same mean as all. With even extents, a reflection turns a Wilson loop round."""
    if insertion is None:
        return [NOTHING]
    sites = product(*map(range, _periods(lattice)))
    placements = [placement for site in sites for placement in placements_at(insertion, lattice, site)]
    return placements[:1] if lattice.is_even else placements


@lru_cache(maxsize=4)
def plaquette_maps(lattice: Lattice, placement: Placement = NOTHING) -> PlaquetteMaps:
    """A group of maps that leave the integral of det M times any function of the plaquettes unchanged, up to μ → -μ.

    With a `placement` under the integral too, only those that keep it.
    """
    d = lattice.dimension
    sites = np.array([site for site, _, _ in lattice.plaquettes], dtype=np.int64).reshape(-1, d)
    a, b = np.array([plane for _, *plane in lattice.plaquettes], dtype=np.int64).reshape(-1, 2).T
    place = np.zeros((*lattice.extents, d, d), dtype=np.int64)
    place[(*sites.T, a, b)] = place[(*sites.T, b, a)] = np.arange(len(sites))
    spanned = np.eye(d, dtype=np.int64)[a] + np.eye(d, dtype=np.int64)[b]
    images, turned = [], []
    for symmetry in _stabiliser(lattice, placement):
        order, reflection = np.array(symmetry.order), np.array(symmetry.reflection)
        bases = np.where(reflection > 0, sites, -sites - spanned)[:, np.argsort(order)]
        images.append(place[(*((bases + symmetry.shift) % lattice.extents).T, order[a], order[b])])
        turned.append((reflection[a] != reflection[b]) ^ (order[a] > order[b]) ^ symmetry.conjugates)
    return PlaquetteMaps(np.array(images), np.array(turned))
