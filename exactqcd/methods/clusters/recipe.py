"""From the forecasts for a sum over clusters: which listing to take, and how to divide the work."""

import math
from typing import NamedTuple

from exactqcd.methods.clusters.compiled import can_list
from exactqcd.methods.clusters.costs import LEAST_SECONDS, listing_cost, ring_seconds, weights_cost
from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.methods.costs import PROCESS_BYTES, Cost

PLAIN_SECONDS = 4
"""A listing that plain Python does in this time does not repay Numba, which must compile on its first use."""
EVEN_JOBS, EVEN_SECONDS = 60, 40
"""From this time on, a list has so many jobs that they divide evenly. A short run has few: each repeats some work."""
JOB_SECONDS, MOST_JOBS = 10, 2000
"""A job then takes under a minute even if the forecast is five times too low."""
LEAST_SHAPE_SECONDS = 1


class SumRecipe(NamedTuple):
    """How a sum is computed: a key of `expansion.WEIGHTS`, which listing, and the most `jobs` in each of its lists."""

    way: str
    is_compiled: bool
    jobs: int = 1
    shape_seconds: float = math.inf
    """What is left of a shape's weight after this time is shared among further jobs."""


def cluster_plan(question: LoopSumQuestion, way: str, is_compiled: bool | None = None) -> tuple[SumRecipe, Cost]:
    """`way` is a key of `expansion.WEIGHTS`. Unless the caller says, the listing is compiled where that repays."""
    if question.vanishes:
        return SumRecipe(way, False), Cost(LEAST_SECONDS, PROCESS_BYTES)
    if len(question.extents) == 1:
        return SumRecipe(way, False), Cost(ring_seconds(question, way), PROCESS_BYTES)
    if is_compiled is None:
        is_compiled = listing_cost(question, False).seconds > PLAIN_SECONDS and can_list(question)
    listing, weights = listing_cost(question, is_compiled), weights_cost(question, way)
    seconds = listing.seconds + weights.seconds
    jobs = min(max(EVEN_JOBS * min(seconds / EVEN_SECONDS, 1) ** 2.5, seconds / JOB_SECONDS), MOST_JOBS)
    shape_seconds = max(seconds / jobs / 2, LEAST_SHAPE_SECONDS) if jobs > 1 else math.inf
    recipe = SumRecipe(way, is_compiled, math.ceil(jobs), shape_seconds)
    return recipe, Cost(seconds, PROCESS_BYTES + listing.memory + weights.memory)


def job_count(question: LoopSumQuestion, recipe: SumRecipe) -> int:
    """In all its lists: any patches, then the search and the shapes or the plain listing, and the weights.

    A shape that turns out to be slow adds some more.
    """
    return recipe.jobs * (3 + (question.cut.order > 0) if recipe.is_compiled else 2)
