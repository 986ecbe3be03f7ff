"""Counting a lattice's clusters by shape and twist, as jobs of a runner."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.jobs.runner import JobList, Work
from exactqcd.methods.clusters.cells import STATIC, Cells, Cluster, cells_around
from exactqcd.methods.clusters.listing import Listing
from exactqcd.methods.clusters.patches import grown, rim, single_faces
from exactqcd.methods.clusters.phases import staggered_twists
from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.methods.clusters.shapes import Shape, Twist, shape_of
from exactqcd.methods.clusters.spin import wilson_twists
from exactqcd.model.action import STAGGERED, WILSON
from exactqcd.model.insertion import StaticLoop
from exactqcd.model.question import Cut

Census = dict[Shape, dict[Twist, Fraction]]
"""How many clusters there are for each site of the lattice."""

_TWISTS = {STAGGERED: staggered_twists, WILSON: wilson_twists}
_PATCHES_PER_JOB = 200
_MOST_JOBS = 200


class _Ground(NamedTuple):
    """What clusters are listed on."""

    extents: tuple[int, ...]
    static: StaticLoop | None
    has_rectangles: bool

    @property
    def cells(self) -> Cells:
        return cells_around(*self)


class _CensusJob(NamedTuple):
    """The clusters whose root is one of `roots`, each with its number of faces and of patches it may use.

    The `extents` are the true ones.
    """

    ground: _Ground
    extents: tuple[float, ...]
    hops: int
    by_axis: bool
    fermions: str
    roots: Sequence[tuple[Cluster, int, int]]
    patches: Sequence[Cluster]


def take_census(question: LoopSumQuestion) -> Work[Census]:
    """With a static loop, of the clusters that hold it. They are counted for one position of the loop."""
    cut, ground = question.cut, _Ground(question.seen_extents, question.static, question.theory.has_rectangles)
    if question.static is None:
        patches = yield from _patches(ground, cut)
        roots: list[tuple[Cluster, int, int]] = [((), 0, 0)]
        roots += [(patch, n, i + 1) for i, patch in enumerate(patches) for n in range(len(patch), cut.order + 1)]
        others = [patch for patch in patches if 2 * len(patch) <= cut.order]
    else:
        patches = yield from _patches(ground, cut._replace(order=cut.order + 1))
        # Further patches hang on by quarks, and have what the loop's own patch leaves.
        hops = cut.hops - min((len(rim(ground.cells, patch)) for patch in patches), default=cut.hops)
        bare = ground._replace(static=None)
        others = (yield from _patches(bare, Cut(cut.order + 1 - len(patches[0]), hops))) if hops else []
        roots = [(patch, n, len(others)) for patch in patches for n in range(len(patch), cut.order + 2)]
    # Small roots have the most clusters. They come first and have a job each.
    roots.sort(key=lambda root: (len(root[0]), -root[1]))
    count, shared = (
        min(len(roots), _MOST_JOBS),
        (question.extents, cut.hops, question.by_axis, question.theory.fermions),
    )
    jobs = [_CensusJob(ground, *shared, roots[i::count], others) for i in range(count)]
    census: Census = {}
    for part in (yield JobList(_count, jobs, f"clusters {question.extents} {cut}")):
        for shape, counts in part:
            known = census.setdefault(Shape.decode(shape), {})
            for lists, numerator, denominator in counts:
                twist = tuple(map(tuple, lists))
                known[twist] = known.get(twist, 0) + Fraction(numerator, denominator)
    return census


def _patches(ground: _Ground, cut: Cut) -> Work[list[Cluster]]:
    """The patches within the cut, by size; with a static loop, those that hold it."""
    cells, patches = ground.cells, []
    level = sorted(single_faces(cells)) if ground.static is None else [(STATIC,)]
    for size in range(1, cut.order + 1):
        patches += [patch for patch in level if len(rim(cells, patch)) <= cut.hops]
        if size == cut.order:
            break
        if len(level) <= _PATCHES_PER_JOB:
            level = sorted(grown(cells, cut, level))
        else:
            count = min(math.ceil(len(level) / _PATCHES_PER_JOB), _MOST_JOBS)
            jobs = [(ground, cut, level[i::count]) for i in range(count)]
            parts = yield JobList(_grow, jobs, f"patches {ground.extents} {cut} {size}")
            level = sorted({tuple(patch) for part in parts for patch in part})
    return patches


def _grow(job: tuple[_Ground, Cut, Sequence[Cluster]]) -> list[Cluster]:
    ground, cut, patches = job
    return list(grown(ground.cells, cut, patches))


def _count(job: _CensusJob) -> list[Any]:
    cells, twists = job.ground.cells, _TWISTS[job.fermions]
    # The listing keeps every symmetry. Only the shapes differ with the choice of the time axis.
    choices = [(time, [time]) for time in cells.times] if job.by_axis else [(None, cells.times)]
    census: Census = {}
    for root, faces, usable in job.roots:
        for cluster, symmetries in Listing(cells, job.hops, faces, root, job.patches[:usable]):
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
