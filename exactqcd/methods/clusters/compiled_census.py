"""The census by the compiled search, as three lists of jobs: the patches, the clusters on them, and their shapes."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactqcd.jobs.runner import JobList, Work
from exactqcd.methods.clusters.cells import STATIC, Cells, Cluster, unpacked
from exactqcd.methods.clusters.census import ClusterCensus
from exactqcd.methods.clusters.compiled import WHOLE, CompiledSearch, KeyParts, Share, Tally, added_up
from exactqcd.methods.clusters.patches import rim
from exactqcd.methods.clusters.question import Ground, LoopSumQuestion
from exactqcd.model.question import Cut


def compiled_census(question: LoopSumQuestion, jobs: int) -> Work[ClusterCensus]:
    """Each list has at most so many `jobs`."""
    cut, ground, name = question.cut, question.ground, f"{question.extents} {question.cut}"
    cells = ground.cells
    roots = yield from _patches(ground, cut, jobs)
    others, rims = roots, {root: len(rim(cells, root)) for root in roots}
    if question.static:
        # Further patches hang on by quarks, and have what the loop's own patch leaves.
        left = Cut(cut.order + 1 - len(roots[0]), cut.hops - min(rims.values())) if roots else Cut(0, 0)
        others = (yield from _patches(ground._replace(static=None), left, jobs)) if left.hops else []
        rims |= {patch: len(rim(cells, patch)) for patch in others}
    elif cut.hops:
        roots, rims[()] = [(), *roots], 0
    costs = {(len(patch), max(rims[patch], 1)) for patch in others}
    cheapest = [min((hops for faces, hops in costs if faces <= n), default=cut.hops + 1) for n in range(cut.order + 1)]

    # A root with many hops to spare is shared by all jobs, in branches that have about half the hops left.
    split = max(cut.hops // 2 - 2, 0)
    shared = [root for root in roots if cut.hops - rims[root] > split]
    whole = sorted((root for root in roots if cut.hops - rims[root] <= split), key=rims.__getitem__)
    dealt = [
        [(root, Share(i, jobs, split)) for root in shared] + [(root, WHOLE) for root in whole[i::jobs]]
        for i in range(jobs)
    ]
    tasks = [(question, own, cheapest) for own in dealt if own]
    tallies = added_up([tally for part in (yield JobList(_search, tasks, f"search {name}")) for tally in part])
    if question.static:
        tallies = [tally._replace(cluster=(*tally.cluster, STATIC)) for tally in tallies]
    if question.has_seam:
        tallies = _by_orbit(cells, tallies)
    parts = [(question, tallies[i::jobs]) for i in range(min(jobs, len(tallies)))]
    return ClusterCensus.of_parts((yield JobList(_describe, parts, f"shapes {name}")))


def _patches(ground: Ground, cut: Cut, jobs: int) -> Work[list[Cluster]]:
    """By size; with a static loop, those that hold it."""
    if not cut.order and not ground.static:
        return []
    # Without quarks the tree of patches is widest halfway down, and with them at its end.
    split = cut.order // 2 - 1 if cut.hops else cut.order * 3 // 5
    tasks = [(ground, cut, Share(i, jobs, split)) for i in range(jobs)]
    parts = yield JobList(_search_patches, tasks, f"search patches {ground.extents} {cut}")
    return sorted({tuple(patch) for part in parts for patch in part}, key=lambda patch: (len(patch), patch))


def _search_patches(job: tuple[Ground, Cut, Share]) -> list[Cluster]:
    ground, cut, share = job
    return list(CompiledSearch(ground.cells, cut).patches(share))


def _key_parts(question: LoopSumQuestion) -> KeyParts:
    cells = question.ground.cells
    time_matters = (question.by_axis or cells.extents[0]) and not question.has_seam
    times = cells.times if time_matters else cells.times[:1]
    return KeyParts(times, question.by_axis, question.theory.has_wilson_quarks, question.has_seam)


def _search(job: tuple[LoopSumQuestion, Sequence[tuple[Cluster, Share]], Sequence[int]]) -> list[str]:
    question, roots, cheapest = job
    return CompiledSearch(question.ground.cells, question.cut).clusters(roots, cheapest, _key_parts(question))


def _by_orbit(cells: Cells, tallies: Sequence[Tally]) -> list[Tally]:
    """With a seam each cluster has a key of its own, and its twists take long. So its images are put together."""
    counts: dict[bytes, Fraction] = {}
    for tally in tallies:
        packed = cells.canonical(tally.cluster)[0]
        counts[packed] = counts.get(packed, 0) + tally.per_site
    return [Tally(unpacked(packed), 0, count) for packed, count in counts.items()]


def _describe(job: tuple[LoopSumQuestion, Sequence[Tally]]) -> list[Any]:
    question, tallies = job
    cells, census, count = question.ground.cells, ClusterCensus(), len(_key_parts(question).times)
    for cluster, time, per_site in tallies:
        census.add(question, cells, cluster, cells.times if question.has_seam else [time], per_site / count)
    return census.encode()
