"""Rough time and memory of the linked-cluster expansion, on one core."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from exactqcd.jobs.runner import JOB_SECONDS
from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.methods.costs import PROCESS_BYTES, Cost, power
from exactqcd.model.insertion import WilsonLoop
from exactqcd.model.question import Cut


class Growth(NamedTuple):
    """The logarithm of a time is the sum of these features of a job, each times its rate."""

    constant: float
    planar: float
    hops: float
    walks: float
    """The logarithm of the number of paths of half the hops."""
    surfaces: float
    """Likewise for surfaces of as many plaquettes as the order."""
    folds: float
    """The order, where there is a third dimension for a surface to fold into."""
    order: float
    mixed: float
    mixed_by_dimension: float
    winding_hops: float
    winding_order: float
    lost_symmetry: float
    colours: float


def features(question: LoopSumQuestion, cut: Cut) -> Growth:
    group, seen = question.group, replace(question, cut=cut, static=None).seen_extents
    d, mixed = len(seen), math.sqrt(cut.order * cut.hops)
    planes = math.log(max(d - 1, 1))
    # Short extents make short cycles, round which many quarks and plaquettes can pile up.
    shortness = sum(1 / extent**2 for extent in seen if extent) / math.sqrt(d)
    exchanges = math.prod(map(math.factorial, Counter(seen).values()))
    return Growth(
        1,
        d == 2,
        cut.hops,
        cut.hops / 2 * math.log(2 * d - 1),
        cut.order * planes,
        cut.order if d > 2 else 0,
        cut.order if d > 2 or any(seen) or question.theory.has_rectangles else 0,
        mixed,
        mixed * planes,
        cut.hops * shortness,
        cut.order * shortness,
        math.log(math.factorial(d) / exchanges),
        (cut.order + cut.hops) * math.log(max(group.colours / 3, 1)),
    )


# From benchmarks/fit_cluster_costs.py.
IRREP = Growth(-17.6, 4.71, 0, 0.9, 0, 0.7, 0.14, 0.552, 0, 0.219, 1.69, 0.682, 0.295)
GAUGE_IRREP = Growth(-12, 6.8, 0, 0, 0.4, 0.45, 0, 0, 0, 0, 0.466, 0, 0.278)
PERMUTATION = Growth(-33.8, 0, 1.3, 0.3, 0.408, 0, 0.334, 1.09, 0, 2.63, 0.927, 2.95, 0)
GAUGE_PERMUTATION = Growth(-36.9, 0, 0, 0, 0.00712, 2.3, 0.803, 0, 0, 0, 0, 0, 0)
RECTANGLES = Growth(-14.9, 0, 0.118, 0.75, 0.5, 0, 1.97, 0, 0, 0.482, 2.49, 0.942, 0)
GAUGE_RECTANGLES = Growth(-11.3, 0, 0, 0, 0.277, 0, 1.55, 0, 0, 0, 1.14, 0.7, 0)
"""What rectangles add, by either way."""
WILSON_FACTOR = 2
RING_SECONDS, RING_RATE = 6e-4, 0.55
"""One dimension has a single cluster. Its quark loops take so long, and grow so with each winding."""
BY_AXIS_FACTOR, STATIC_FACTOR, CLOSING_ORDERS = 1.7, 8, 4
"""Keeping time apart multiplies the shapes, and a static loop takes most of the symmetry away."""
LEAST_SECONDS = 0.05
BYTES_PER_SECOND = 1e6
"""The clusters of one root are held until they are all listed."""
MOST_JOBS = 400


def cluster_cost(question: LoopSumQuestion, way: str) -> Cost:
    """`way` is a key of `clusters.expansion.WEIGHTS`."""
    extents, cut = question.extents, question.cut
    if question.vanishes:
        return Cost(LEAST_SECONDS, PROCESS_BYTES)
    factor = BY_AXIS_FACTOR if question.by_axis else 1
    if isinstance(question.static, WilsonLoop) and not cut.hops:
        # The surfaces that span the loop are about as many as the closed ones that lack its area.
        area = question.static.time * question.static.space
        spanning = area // 2 + 2 if question.theory.has_rectangles else area
        cut, factor = Cut(max(cut.order - spanning + CLOSING_ORDERS, 0), 0), factor * area
    elif question.static:
        factor *= STATIC_FACTOR
    if len(extents) == 1:
        loops = power(math.e, RING_RATE * cut.hops / extents[0]) * RING_SECONDS if way == "permutation" else 0
        return Cost(LEAST_SECONDS + loops, PROCESS_BYTES)
    gauge, whole = features(question, Cut(cut.order, 0)), features(question, cut)
    loops = 0.0
    if way == "permutation":
        # Quark loops take the same listing, whatever the colours, and then integrals that grow like factorials.
        gauge, whole = gauge._replace(colours=0), whole._replace(colours=0)
        loops = _seconds(GAUGE_PERMUTATION, gauge) + (_seconds(PERMUTATION, whole) if cut.hops else 0)
    listing = LEAST_SECONDS + _seconds(GAUGE_IRREP, gauge) + (_seconds(IRREP, whole) if cut.hops else 0)
    if question.theory.has_rectangles:
        listing += _seconds(GAUGE_RECTANGLES, gauge) + (_seconds(RECTANGLES, whole) if cut.hops else 0)
    loops *= WILSON_FACTOR if question.theory.has_wilson_quarks else 1
    return Cost((listing + loops) * factor, PROCESS_BYTES + listing * factor * BYTES_PER_SECOND)


def _seconds(rates: Growth, job: Growth) -> float:
    return power(math.e, sum(rate * feature for rate, feature in zip(rates, job, strict=True)))


def job_count(cost: Cost) -> int:
    return math.ceil(min(cost.seconds / JOB_SECONDS * 2, MOST_JOBS))
