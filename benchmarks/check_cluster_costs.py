"""Set the forecasts of methods/clusters/costs.py against the CPU time of drawn jobs.

The jobs of seed 0 had a part in the rates. Those of any other seed are held out.

    python benchmarks/check_cluster_costs.py [seed] [jobs]
"""

import math
import multiprocessing
import random
import statistics
import sys
import time
from dataclasses import replace

from exactqcd.jobs.processes import collect_garbage_rarely
from exactqcd.jobs.runner import Runner
from exactqcd.methods.clusters.costs import cluster_plan
from exactqcd.methods.clusters.expansion import sum_clusters
from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.model.insertion import PolyakovLoop, WilsonLoop
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Cut
from exactqcd.model.theory import Theory

LATTICES = ["inf^4", "4^4", "6^4", "4x8^3", "4xinf^3", "6x12^3", "3x6^3", "4x6^2", "inf^3", "8x8", "6x4", "inf^5"]
LEAST_FORECAST, MOST_MISS = 3, 10


def drawn(draw):
    """A question whose cut is raised until it is forecast some seconds, and the way to its weights."""
    extents = Lattice.parse(draw.choice(LATTICES)).extents
    action = draw.choice([{}, {}, {}, {}, {"gauge_action": "c1"}, {"fermions": "wilson"}])
    if "fermions" in action and len(extents) % 2:
        action = {}
    static = draw.choice([None, None, None, None, WilsonLoop(1, draw.randint(1, 2)), PolyakovLoop()])
    if static == PolyakovLoop() and extents[0] > 6:
        static = None
    theory = Theory.parse(draw.choice(["SU3", "SU3", "SU3", "SU2", "U1", "SU4"]), **action)
    has_quarks = "fermions" in action or static == PolyakovLoop() or draw.random() < 0.8
    cut = Cut(draw.choice([0, 1, 2, 2, 3, 4, 4, 6]), 6) if has_quarks else Cut(4, 0)
    question = LoopSumQuestion(theory, extents, cut, False, not action and draw.random() < 0.25, static)
    way = "permutation" if "fermions" in action or (has_quarks and draw.random() < 0.5) else "irrep"
    while (forecast := cluster_plan(question, way)[1].seconds) < LEAST_FORECAST and max(question.cut) < 40:
        order, hops = question.cut
        question = replace(question, cut=Cut(order, hops + 2) if has_quarks else Cut(order + 1, 0))
    return (question, way) if LEAST_FORECAST <= forecast < 10 * LEAST_FORECAST else drawn(draw)


def timed(question, way):
    start = time.process_time()
    Runner(1).complete(sum_clusters(question, cluster_plan(question, way)[0]), 0)
    return time.process_time() - start


def main():
    seed, count = (int(text) for text in [*sys.argv[1:], *("1", "40")[len(sys.argv) - 1 :]])
    draw, misses = random.Random(seed), []
    collect_garbage_rarely()
    for _ in range(count):
        question, way = drawn(draw)
        forecast = cluster_plan(question, way)[1].seconds
        with multiprocessing.get_context("fork").Pool(1) as pool:
            try:
                seconds = pool.apply_async(timed, (question, way)).get(2 * MOST_MISS * forecast)
            except multiprocessing.TimeoutError:
                seconds = math.inf
        misses.append(max(forecast / seconds, seconds / forecast))
        print(f"{forecast:5.1f} s forecast, {seconds:5.1f} s taken: {way} {question}", flush=True)
    within = sum(miss <= 5 for miss in misses)
    print(f"{within} of {count} within 5 times; median {statistics.median(misses):.2g}, at most {max(misses):.2g}")


if __name__ == "__main__":
    main()
