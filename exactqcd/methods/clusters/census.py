"""Counting a lattice's clusters by shape and twist, as jobs of a runner."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.jobs.runner import JobList, Work
from exactqcd.methods.clusters.cells import ENDLESS, STATIC, Cluster, cells_around
from exactqcd.methods.clusters.listing import Listing
from exactqcd.methods.clusters.patches import grown, rim, single_plaquettes
from exactqcd.methods.clusters.phases import Twist, twists
from exactqcd.methods.clusters.question import longest_span
from exactqcd.methods.clusters.shapes import Shape, shape_of
from exactqcd.model.insertion import StaticLoop
from exactqcd.model.question import Cut

Census = dict[Shape, dict[Twist, Fraction]]
"""How many clusters there are for each site of the lattice."""

_PATCHES_PER_JOB = 200
_MOST_JOBS = 200


def seen_extents(extents: Sequence[float], cut: Cut, static: StaticLoop | None = None) -> tuple[int, ...]:
    """The extents as the clusters see them: one that none can wind round is as good as infinite."""
    return tuple(ENDLESS if extent > longest_span(extents, cut, static) else int(extent) for extent in extents)


class _CensusJob(NamedTuple):
    """The clusters whose root is one of `roots`, each with its number of plaquettes and of patches it may use."""

    extents: tuple[float, ...]
    cut: Cut
    by_axis: bool
    static: StaticLoop | None
    roots: Sequence[tuple[Cluster, int, int]]
    patches: Sequence[Cluster]


def take_census(
    extents: tuple[float, ...], cut: Cut, by_axis: bool = False, static: StaticLoop | None = None
) -> Work[Census]:
    """With a `static` loop, of the clusters that hold it. They are counted for one position of the loop."""
    seen = seen_extents(extents, cut, static)
    if static is None:
        patches = yield from _patches(seen, cut, None)
        roots: list[tuple[Cluster, int, int]] = [((), 0, 0)]
        roots += [(patch, n, i + 1) for i, patch in enumerate(patches) for n in range(len(patch), cut.order + 1)]
        others = [patch for patch in patches if 2 * len(patch) <= cut.order]
    else:
        patches = yield from _patches(seen, cut._replace(order=cut.order + 1), static)
        # Further patches hang on by quarks, and have what the loop's own patch leaves.
        cells = cells_around(seen, static)
        hops = cut.hops - min((len(rim(cells, patch)) for patch in patches), default=cut.hops)
        others = (yield from _patches(seen, Cut(cut.order + 1 - len(patches[0]), hops), None)) if hops else []
        roots = [(patch, n, len(others)) for patch in patches for n in range(len(patch), cut.order + 2)]
    # Small roots have the most clusters. They come first and have a job each.
    roots.sort(key=lambda root: (len(root[0]), -root[1]))
    count = min(len(roots), _MOST_JOBS)
    jobs = [_CensusJob(extents, cut, by_axis, static, roots[i::count], others) for i in range(count)]
    census: Census = {}
    for part in (yield JobList(_count, jobs, f"clusters {extents} {cut}")):
        for shape, counts in part:
            known = census.setdefault(Shape.decode(shape), {})
            for pairs, numerator, denominator in counts:
                twist = tuple((phase, winding) for phase, winding in pairs)
                known[twist] = known.get(twist, 0) + Fraction(numerator, denominator)
    return census


def _patches(extents: tuple[int, ...], cut: Cut, static: StaticLoop | None) -> Work[list[Cluster]]:
    """The patches within the cut, by size; with a `static` loop, those that hold it."""
    cells, patches = cells_around(extents, static), []
    level = sorted(single_plaquettes(cells)) if static is None else [(STATIC,)]
    for size in range(1, cut.order + 1):
        patches += [patch for patch in level if len(rim(cells, patch)) <= cut.hops]
        if size == cut.order:
            break
        if len(level) <= _PATCHES_PER_JOB:
            level = sorted(grown(cells, cut, level))
        else:
            count = min(math.ceil(len(level) / _PATCHES_PER_JOB), _MOST_JOBS)
            jobs = [(extents, cut, static, level[i::count]) for i in range(count)]
            parts = yield JobList(_grow, jobs, f"patches {extents} {cut} {size}")
            level = sorted({tuple(patch) for part in parts for patch in part})
    return patches


def _grow(job: tuple[tuple[int, ...], Cut, StaticLoop | None, Sequence[Cluster]]) -> list[Cluster]:
    extents, cut, static, patches = job
    return list(grown(cells_around(extents, static), cut, patches))


def _count(job: _CensusJob) -> list[Any]:
    cells = cells_around(seen_extents(job.extents, job.cut, job.static), job.static)
    # The listing keeps every symmetry. Only the shapes differ with the choice of the time axis.
    choices = [(time, [time]) for time in cells.times] if job.by_axis else [(None, cells.times)]
    census: Census = {}
    for root, plaquettes, usable in job.roots:
        for cluster, symmetries in Listing(cells, job.cut.hops, plaquettes, root, job.patches[:usable]):
            images = Fraction(cells.point_group_size, symmetries * len(choices))
            for time, times in choices:
                shape, edges = shape_of(cells, cluster, time)
                counts = census.setdefault(shape, {})
                for twist, share in twists(cells, job.extents, shape, edges, times).items():
                    counts[twist] = counts.get(twist, 0) + share * images
    return [
        (shape, [(twist, count.numerator, count.denominator) for twist, count in counts.items()])
        for shape, counts in census.items()
    ]
