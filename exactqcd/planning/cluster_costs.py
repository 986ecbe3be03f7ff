"""Rough time and memory of the linked-cluster expansion, on one core."""

import math
from typing import NamedTuple

from exactqcd.clusters.census import seen_extents
from exactqcd.jobs.runner import JOB_SECONDS
from exactqcd.model.loop_sum import LoopSumQuestion
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group
from exactqcd.planning.calibration import PROCESS_BYTES
from exactqcd.planning.costs import Cost, power


class Growth(NamedTuple):
    """The logarithm of a time is the sum of these features of a job, each times its rate."""

    constant: float
    hops: float
    hops_by_branching: float
    order_by_branching: float
    mixed: float
    mixed_by_branching: float
    winding_hops: float
    winding_order: float
    colours: float


def features(group: Group, extents: tuple[float, ...], cut: Cut) -> Growth:
    branching, mixed = math.log(max(len(extents) - 1, 1)), math.sqrt(cut.order * cut.hops)
    # Short extents make short cycles, round which many quarks and plaquettes can pile up.
    shortness = sum(1 / extent**2 for extent in seen_extents(extents, cut) if extent) / len(extents)
    return Growth(
        1,
        cut.hops,
        cut.hops * branching,
        cut.order * branching,
        mixed,
        mixed * branching,
        cut.hops * math.sqrt(shortness),
        cut.order * math.sqrt(shortness),
        (cut.order + cut.hops) * math.log(group.colours / 3),
    )


LISTING = Growth(-2, 0.3, 0.1, 0.4, 0, 0, 0, 0, 0)
GAUGE_LISTING = LISTING
IRREP_WEIGHTS = GAUGE_IRREP_WEIGHTS = PERMUTATION_WEIGHTS = GAUGE_PERMUTATION_WEIGHTS = LISTING
LEAST_SECONDS = 0.05
BYTES_PER_LISTING_SECOND = 1e3
"""The clusters of one root are held until they are all listed."""
JOBS = 400


def cluster_cost(question: LoopSumQuestion, way: str) -> Cost:
    """`way` is a key of `clusters.expansion.WEIGHTS`."""
    job, has_quarks = features(question.group, question.extents, question.cut), question.cut.hops > 0
    weights = {
        "irrep": IRREP_WEIGHTS if has_quarks else GAUGE_IRREP_WEIGHTS,
        "permutation": PERMUTATION_WEIGHTS if has_quarks else GAUGE_PERMUTATION_WEIGHTS,
    }
    listing, weighing = (
        power(math.e, sum(rate * feature for rate, feature in zip(rates, job, strict=True)))
        for rates in (LISTING if has_quarks else GAUGE_LISTING, weights[way])
    )
    return Cost(LEAST_SECONDS + listing + weighing, PROCESS_BYTES + listing * BYTES_PER_LISTING_SECOND)


def job_count(cost: Cost) -> int:
    return math.ceil(min(cost.seconds / JOB_SECONDS * 2, JOBS))
