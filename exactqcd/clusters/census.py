"""Counting a lattice's clusters by shape and twist, as jobs of a runner."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.clusters.cells import ENDLESS, Cluster, cells_of
from exactqcd.clusters.listing import Listing
from exactqcd.clusters.patches import grown, rim, single_plaquettes
from exactqcd.clusters.phases import Twist, twists
from exactqcd.clusters.shapes import Shape, shape_of
from exactqcd.jobs.runner import JobList, Work
from exactqcd.model.loop_sum import longest_span
from exactqcd.model.question import Cut

Census = dict[Shape, dict[Twist, Fraction]]
"""How many clusters there are for each site of the lattice."""

_PATCHES_PER_JOB = 200
_MOST_JOBS = 200


def seen_extents(extents: Sequence[float], cut: Cut) -> tuple[int, ...]:
    """The extents as the clusters see them: one that none can wind round is as good as infinite."""
    return tuple(ENDLESS if extent > longest_span(extents, cut) else int(extent) for extent in extents)


class _Job(NamedTuple):
    """The clusters whose root is one of `roots`, each with its number of plaquettes and of patches it may use."""

    extents: tuple[float, ...]
    cut: Cut
    roots: Sequence[tuple[Cluster, int, int]]
    patches: Sequence[Cluster]


def take_census(extents: tuple[float, ...], cut: Cut) -> Work[Census]:
    patches = yield from _patches(seen_extents(extents, cut), cut)
    roots: list[tuple[Cluster, int, int]] = [((), 0, 0)]
    roots += [(patch, n, i + 1) for i, patch in enumerate(patches) for n in range(len(patch), cut.order + 1)]
    # Small roots have the most clusters. They come first and have a job each.
    roots.sort(key=lambda root: (len(root[0]), -root[1]))
    count = min(len(roots), _MOST_JOBS)
    small = [patch for patch in patches if 2 * len(patch) <= cut.order]
    jobs = [_Job(extents, cut, roots[i::count], small) for i in range(count)]
    census: Census = {}
    for part in (yield JobList(_count, jobs, f"clusters {extents} {cut}")):
        for shape, counts in part:
            known = census.setdefault(Shape.decode(shape), {})
            for pairs, numerator, denominator in counts:
                twist = tuple((phase, winding) for phase, winding in pairs)
                known[twist] = known.get(twist, 0) + Fraction(numerator, denominator)
    return census


def _patches(extents: tuple[int, ...], cut: Cut) -> Work[list[Cluster]]:
    """The patches within the cut, by size."""
    cells, patches = cells_of(extents), []
    level = sorted(single_plaquettes(cells))
    for size in range(1, cut.order + 1):
        patches += [patch for patch in level if len(rim(cells, patch)) <= cut.hops]
        if size == cut.order:
            break
        if len(level) <= _PATCHES_PER_JOB:
            level = sorted(grown(cells, cut, level))
        else:
            count = min(math.ceil(len(level) / _PATCHES_PER_JOB), _MOST_JOBS)
            jobs = [(extents, cut, level[i::count]) for i in range(count)]
            parts = yield JobList(_grow, jobs, f"patches {extents} {cut} {size}")
            level = sorted({tuple(patch) for part in parts for patch in part})
    return patches


def _grow(job: tuple[tuple[int, ...], Cut, Sequence[Cluster]]) -> list[Cluster]:
    extents, cut, patches = job
    return list(grown(cells_of(extents), cut, patches))


def _count(job: _Job) -> list[Any]:
    cells = cells_of(seen_extents(job.extents, job.cut))
    census: Census = {}
    for root, plaquettes, usable in job.roots:
        for cluster, symmetries in Listing(cells, job.cut.hops, plaquettes, root, job.patches[:usable]):
            shape, edges = shape_of(cells, cluster)
            counts = census.setdefault(shape, {})
            for twist, share in twists(cells, job.extents, shape, edges).items():
                counts[twist] = counts.get(twist, 0) + share * cells.point_group_size / symmetries
    return [
        (shape, [(twist, count.numerator, count.denominator) for twist, count in counts.items()])
        for shape, counts in census.items()
    ]
