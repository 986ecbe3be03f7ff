"""Rough time and memory of the linked-cluster expansion on one core, and from them the recipe for a sum."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from exactqcd.methods.clusters.compiled import can_list
from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.methods.costs import PROCESS_BYTES, Cost, power
from exactqcd.model.insertion import WilsonLoop
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group


class SumRecipe(NamedTuple):
    """How a sum is computed: a key of `expansion.WEIGHTS`, which listing, and the most `jobs` in each of its lists."""

    way: str
    is_compiled: bool
    jobs: int = 1
    shape_seconds: float = math.inf
    """What is left of a shape's weight after this time is shared among further jobs."""


class Growth(NamedTuple):
    """The logarithm of a time is the sum of these features of a job, each times its rate."""

    constant: float = 0
    planar: float = 0
    hops: float = 0
    walks: float = 0
    """The logarithm of the number of paths of half the hops."""
    surfaces: float = 0
    """Likewise for surfaces of as many plaquettes as the order."""
    folds: float = 0
    """The order, where there is a third dimension for a surface to fold into."""
    order: float = 0
    mixed: float = 0
    mixed_by_dimension: float = 0
    winding_hops: float = 0
    winding_order: float = 0
    lost_symmetry: float = 0
    colours: float = 0
    rectangles: float = 0
    rectangle_order: float = 0
    rectangle_surfaces: float = 0
    spin_walks: float = 0
    seam_walks: float = 0
    """Spin traces, and phases with a seam, are worked out for almost every cluster and not only for its shape."""
    diquarks: float = 0
    """The size of the cut for SU(2), where any two lines on a link can form a singlet."""
    powers: float = 0
    """The order in any dimension: one face may take it all, and its traces must then be integrated."""


def features(question: LoopSumQuestion, cut: Cut) -> Growth:
    theory, seen = question.theory, replace(question, cut=cut, static=None).seen_extents
    d, mixed = len(seen), math.sqrt(cut.order * cut.hops)
    planes, walks = math.log(max(d - 1, 1)), cut.hops / 2 * math.log(2 * d - 1)
    # Short extents make short cycles, round which many quarks and plaquettes can pile up.
    shortness = sum(1 / extent**2 for extent in seen if extent) / math.sqrt(d)
    exchanges = math.prod(map(math.factorial, Counter(seen).values()))
    growth = Growth(
        constant=1,
        planar=d == 2,
        hops=cut.hops,
        walks=walks,
        surfaces=cut.order * planes,
        folds=cut.order if d > 2 else 0,
        order=cut.order if d > 2 or any(seen) or theory.has_rectangles else 0,
        mixed=mixed,
        mixed_by_dimension=mixed * planes,
        winding_hops=cut.hops * shortness,
        winding_order=cut.order * shortness,
        lost_symmetry=math.log(math.factorial(d) / exchanges),
        colours=(cut.order + cut.hops) * math.log(max(theory.colours / 3, 1)),
        spin_walks=walks if theory.has_wilson_quarks else 0,
        seam_walks=walks if question.has_seam else 0,
        diquarks=sum(cut) if theory.group == Group(2, True) else 0,
        powers=cut.order,
    )
    if theory.has_rectangles and cut.order:
        return growth._replace(rectangles=1, rectangle_order=cut.order, rectangle_surfaces=growth.surfaces)
    return growth


class StageRates(NamedTuple):
    """A part of the work, without quarks and what they add."""

    gauge: Growth
    quarks: Growth


# From benchmarks/fit_cluster_costs.py.
# fmt: off
RATES = {
    "search": StageRates(
        Growth(constant=-17, planar=0.038, surfaces=0.464, folds=0.45, lost_symmetry=0.112, rectangles=5.07,
               rectangle_surfaces=0.455),
        Growth(constant=-22.1, planar=2.95, hops=0.134, walks=0.8, surfaces=0.911, folds=0.07, order=0.073,
               mixed_by_dimension=0.035, winding_hops=0.11, winding_order=0.156, lost_symmetry=0.77, rectangles=2.26,
               rectangle_order=0.15, rectangle_surfaces=0.462, spin_walks=0.034, seam_walks=0.214, powers=0.498),
    ),
    "irrep": StageRates(
        Growth(constant=-11.7, planar=4.27, surfaces=0.066, folds=0.478, order=0.012, lost_symmetry=0.092,
               colours=0.353, rectangles=-0.614, rectangle_order=0.906, rectangle_surfaces=0.079, powers=0.147),
        Growth(constant=-13.9, planar=-0.185, hops=0.433, walks=0.045, surfaces=0.119, folds=0.157, order=0.23,
               mixed=0.61, mixed_by_dimension=0.102, winding_hops=0.527, lost_symmetry=0.562, colours=0.236,
               rectangles=2.49, rectangle_order=0.005, seam_walks=0.113),
    ),
    "permutation": StageRates(
        Growth(constant=-20.3, planar=0.007, surfaces=0.955, folds=0.265, order=0.265, colours=0.475, rectangles=6.25,
               diquarks=0.514, powers=0.265),
        Growth(constant=-12.2, planar=1.04, hops=0.233, walks=0.181, folds=0.129, mixed=0.78, winding_hops=0.564,
               lost_symmetry=0.304, rectangles=-2.37, rectangle_order=0.887, rectangle_surfaces=0.089,
               spin_walks=0.137, seam_walks=0.013, diquarks=0.086, powers=0.27),
    ),
    "plain": StageRates(
        Growth(constant=-12, planar=6.8, surfaces=0.4, folds=0.45, winding_order=0.466, colours=0.278),
        Growth(constant=-17.6, planar=4.71, walks=0.9, folds=0.7, order=0.14, mixed=0.552, winding_hops=0.219,
               winding_order=1.69, lost_symmetry=0.682, colours=0.295),
    ),
    "plain rectangles": StageRates(
        Growth(constant=-11.3, surfaces=0.277, order=1.55, winding_order=1.14, lost_symmetry=0.7),
        Growth(constant=-14.9, hops=0.118, walks=0.75, surfaces=0.5, order=1.97, winding_hops=0.482,
               winding_order=2.49, lost_symmetry=0.942),
    ),
}
# fmt: on
"""The compiled search; the shapes with their weights, by either way; and the listing in plain Python."""
RING_SECONDS, RING_RATE = 6e-4, 0.55
"""One dimension has a single cluster. Its quark loops take so long, and grow so with each winding."""
BY_AXIS_FACTOR, STATIC_FACTOR, CLOSING_ORDERS = 1.7, 8, 4
"""Keeping time apart multiplies the shapes, and a static loop takes most of the symmetry away."""
LEAST_SECONDS = 0.05
NUMBA = Cost(1, 250e6)
"""To import it and load the kernel, and the memory of both."""
PLAIN_SECONDS = 4
"""A listing that plain Python does in this time does not repay Numba, which must compile on its first use."""
BYTES_PER_SECOND = 1e6
"""The plain listing holds the clusters of a root until they are all listed."""
SHAPE_BYTES_PER_SECOND = 1.5e6
"""The census is held whole while its shapes are weighed."""
INTEGRAL_BYTES_PER_SECOND, MOST_INTEGRAL_BYTES = 1e7, 600e6
"""So many integrals are remembered."""
EVEN_JOBS, EVEN_SECONDS = 60, 40
"""From this time on, a list has so many jobs that they divide evenly. A short run has few: each repeats some work."""
JOB_SECONDS, MOST_JOBS = 10, 2000
"""A job then takes under a minute even if the forecast is five times too low."""
LEAST_SHAPE_SECONDS = 1


def cluster_plan(question: LoopSumQuestion, way: str, is_compiled: bool | None = None) -> tuple[SumRecipe, Cost]:
    """`way` is a key of `expansion.WEIGHTS`. Unless the caller says, the listing is compiled where that repays."""
    extents, cut = question.extents, question.cut
    if question.vanishes:
        return SumRecipe(way, False), Cost(LEAST_SECONDS, PROCESS_BYTES)
    if len(extents) == 1:
        loops = power(math.e, RING_RATE * cut.hops / extents[0]) * RING_SECONDS if way == "permutation" else 0
        return SumRecipe(way, False), Cost(LEAST_SECONDS + loops, PROCESS_BYTES)
    factor = BY_AXIS_FACTOR if question.by_axis else 1
    if isinstance(question.static, WilsonLoop) and not cut.hops:
        # The surfaces that span the loop are about as many as the closed ones that lack its area.
        area = question.static.time * question.static.space
        spanning = area // 2 + 2 if question.theory.has_rectangles else area
        cut, factor = Cut(max(cut.order - spanning + CLOSING_ORDERS, 0), 0), factor * area
    elif question.static:
        factor *= STATIC_FACTOR
    gauge, whole = features(question, Cut(cut.order, 0)), features(question, cut)

    def seconds_of(stage: str, **changed: float) -> float:
        parts = zip(RATES[stage], (gauge, whole) if cut.hops else (gauge,), strict=False)
        return factor * sum(_seconds(rates, job._replace(**changed)) for rates, job in parts)

    weights = LEAST_SECONDS + seconds_of(way)
    if way == "permutation":  # quark loops are never quicker than tensors of three colours
        weights = max(weights, LEAST_SECONDS + 1.1 * seconds_of("irrep", colours=0))
    plain = seconds_of("plain") + (seconds_of("plain rectangles") if question.theory.has_rectangles else 0)
    if is_compiled is None:
        is_compiled = plain > PLAIN_SECONDS and can_list(question)
    listing = Cost(plain, plain * BYTES_PER_SECOND)
    if is_compiled:
        listing = Cost(NUMBA.seconds + seconds_of("search"), NUMBA.memory)
    seconds = weights + listing.seconds
    memory = PROCESS_BYTES + listing.memory + min(weights, seconds_of("irrep")) * SHAPE_BYTES_PER_SECOND
    memory += min(weights * INTEGRAL_BYTES_PER_SECOND, MOST_INTEGRAL_BYTES)
    jobs = min(max(EVEN_JOBS * min(seconds / EVEN_SECONDS, 1) ** 2.5, seconds / JOB_SECONDS), MOST_JOBS)
    shape_seconds = max(seconds / jobs / 2, LEAST_SHAPE_SECONDS) if jobs > 1 else math.inf
    return SumRecipe(way, is_compiled, math.ceil(jobs), shape_seconds), Cost(seconds, memory)


def _seconds(rates: Growth, job: Growth) -> float:
    return power(math.e, sum(rate * feature for rate, feature in zip(rates, job, strict=True)))


def job_count(question: LoopSumQuestion, recipe: SumRecipe) -> int:
    """In all its lists: any patches, then the search and the shapes or the plain listing, and the weights."""
    return recipe.jobs * (3 + (question.cut.order > 0) if recipe.is_compiled else 2)
