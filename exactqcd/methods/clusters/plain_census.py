"""The census by the listing in plain Python, as jobs of a runner: for small jobs, and to check the compiled one."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactqcd.jobs.runner import JobList, Work
from exactqcd.methods.clusters.cells import STATIC, Cluster
from exactqcd.methods.clusters.census import ClusterCensus
from exactqcd.methods.clusters.listing import Listing
from exactqcd.methods.clusters.patches import grown, rim, single_faces
from exactqcd.methods.clusters.question import Ground, LoopSumQuestion
from exactqcd.model.question import Cut

_PATCHES_PER_JOB = 200

_Root = tuple[Cluster, int, int]
"""A patch, the number of faces of its clusters, and how many of the other patches they may use."""


def plain_census(question: LoopSumQuestion, jobs: int) -> Work[ClusterCensus]:
    """Each list has at most so many `jobs`."""
    cut, ground = question.cut, question.ground
    if question.static is None:
        patches = yield from _patches(ground, cut, jobs)
        roots: list[_Root] = [((), 0, 0)]
        roots += [(patch, n, i + 1) for i, patch in enumerate(patches) for n in range(len(patch), cut.order + 1)]
        others = [patch for patch in patches if 2 * len(patch) <= cut.order]
    else:
        patches = yield from _patches(ground, cut._replace(order=cut.order + 1), jobs)
        # Further patches hang on by quarks, and have what the loop's own patch leaves.
        hops = cut.hops - min((len(rim(ground.cells, patch)) for patch in patches), default=cut.hops)
        bare = ground._replace(static=None)
        others = (yield from _patches(bare, Cut(cut.order + 1 - len(patches[0]), hops), jobs)) if hops else []
        roots = [(patch, n, len(others)) for patch in patches for n in range(len(patch), cut.order + 2)]
    # Small roots have the most clusters, so they go to different jobs.
    roots.sort(key=lambda root: (len(root[0]), -root[1]))
    tasks = [(question, roots[i::jobs], others) for i in range(min(jobs, len(roots)))]
    return ClusterCensus.of_parts((yield JobList(_count, tasks, f"clusters {question.extents} {cut}")))


def _patches(ground: Ground, cut: Cut, jobs: int) -> Work[list[Cluster]]:
    """The patches within the cut, by size; with a static loop, those that hold it."""
    cells, patches = ground.cells, []
    level = sorted(single_faces(cells)) if ground.static is None else [(STATIC,)]
    for size in range(1, cut.order + 1):
        patches += [patch for patch in level if len(rim(cells, patch)) <= cut.hops]
        if size == cut.order:
            break
        count = min(math.ceil(len(level) / _PATCHES_PER_JOB), jobs)
        if count <= 1:
            level = sorted(grown(cells, cut, level))
        else:
            tasks = [(ground, cut, level[i::count]) for i in range(count)]
            parts = yield JobList(_grow, tasks, f"patches {ground.extents} {cut} {size}")
            level = sorted({tuple(patch) for part in parts for patch in part})
    return patches


def _grow(job: tuple[Ground, Cut, Sequence[Cluster]]) -> list[Cluster]:
    ground, cut, patches = job
    return list(grown(ground.cells, cut, patches))


def _count(job: tuple[LoopSumQuestion, Sequence[_Root], Sequence[Cluster]]) -> list[Any]:
    question, roots, patches = job
    cells, census = question.ground.cells, ClusterCensus()
    for root, faces, usable in roots:
        for cluster, symmetries in Listing(cells, question.cut.hops, faces, root, patches[:usable]):
            census.add(question, cells, cluster, cells.times, Fraction(cells.point_group_size, symmetries))
    return census.encode()
