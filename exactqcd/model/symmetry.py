"""The symmetries of the staggered action, as they act on plaquettes."""

import math
from functools import lru_cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from exactqcd.model.lattice import Lattice

_MAX_TABLE = 1 << 22


class PlaquetteMaps(NamedTuple):
    """By (symmetry, plaquette): where the plaquette goes, and whether it is then traversed the other way."""

    images: np.ndarray
    reversed: np.ndarray


class _Generators(NamedTuple):
    axis_orders: list[tuple[int, ...]]
    reflections: list[tuple[int, ...]]
    shifts: list[range]
    conjugations: tuple[bool, ...]

    @property
    def size(self) -> int:
        return math.prod(map(len, [self.axis_orders, self.reflections, self.conjugations, *self.shifts]))


def _generators(lattice: Lattice) -> _Generators:
    """With even extents: translations, reflections, exchanges of equal spatial axes and charge conjugation.

    Reflecting time and conjugating each flip μ. With an odd extent, only the translations that leave every
    staggered phase as it is. Any subgroup is valid, so one is taken where the whole table would be too large.
    """
    extents, d = lattice.extents, lattice.dimension
    identity = _Generators([tuple(range(d))], [(1,) * d], [range(1)] * d, (False, True)[: 1 + lattice.is_even])
    steps = [1 if lattice.is_even or axis == d - 1 else 2 if n % 2 == 0 else n for axis, n in enumerate(extents)]
    groups = [identity, identity._replace(shifts=[range(0, n, step) for n, step in zip(extents, steps, strict=True)])]
    if lattice.is_even:
        groups.append(groups[-1]._replace(reflections=list(product((1, -1), repeat=d))))
        orders = [(0, *rest) for rest in permutations(range(1, d)) if tuple(extents[a] for a in rest) == extents[1:]]
        groups.append(groups[-1]._replace(axis_orders=orders))
    return [group for group in groups if group.size * len(lattice.plaquettes) <= _MAX_TABLE][-1]


def symmetry_count(lattice: Lattice) -> int:
    """The number of rows of `plaquette_maps`."""
    return _generators(lattice).size


@lru_cache(maxsize=4)
def plaquette_maps(lattice: Lattice) -> PlaquetteMaps:
    """A group of maps that leave the integral of det M times any function of the plaquettes unchanged, up to μ → -μ."""
    group, d = _generators(lattice), lattice.dimension
    sites = np.array([site for site, _, _ in lattice.plaquettes], dtype=np.int64).reshape(-1, d)
    a, b = np.array([plane for _, *plane in lattice.plaquettes], dtype=np.int64).reshape(-1, 2).T
    place = np.zeros((*lattice.extents, d, d), dtype=np.int64)
    place[(*sites.T, a, b)] = place[(*sites.T, b, a)] = np.arange(len(sites))
    spanned = np.eye(d, dtype=np.int64)[a] + np.eye(d, dtype=np.int64)[b]
    images, turned = [], []
    for order, reflection in product(map(np.array, group.axis_orders), map(np.array, group.reflections)):
        bases = np.where(reflection > 0, sites, -sites - spanned)[:, np.argsort(order)]
        flipped = (reflection[a] != reflection[b]) ^ (order[a] > order[b])
        for shift, conjugate in product(product(*group.shifts), group.conjugations):
            images.append(place[(*((bases + shift) % lattice.extents).T, order[a], order[b])])
            turned.append(flipped ^ conjugate)
    return PlaquetteMaps(np.array(images), np.array(turned))
