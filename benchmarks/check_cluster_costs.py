"""Set the forecasts of methods/clusters/costs.py against the CPU time of drawn jobs that had no part in the rates.

python benchmarks/check_cluster_costs.py [jobs]
"""

import math
import multiprocessing
import statistics
import sys
import time
from itertools import islice

from cluster_jobs import drawn, question_of

from exactqcd.jobs.processes import collect_garbage_rarely
from exactqcd.jobs.runner import Runner
from exactqcd.methods.clusters.expansion import sum_clusters
from exactqcd.methods.clusters.recipe import cluster_plan

HELD_OUT_SEED, LEAST_SECONDS, MOST_MISS = 2, 3, 20


def timed(question, recipe):
    start = time.process_time()
    Runner(1).complete(sum_clusters(question, recipe), 0)
    return time.process_time() - start


def main():
    misses = []
    collect_garbage_rarely()
    for way, *job in islice(drawn(HELD_OUT_SEED, LEAST_SECONDS), int(sys.argv[1]) if sys.argv[1:] else 50):
        recipe, cost = cluster_plan(question := question_of(*job), way)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            try:
                seconds = pool.apply_async(timed, (question, recipe)).get(MOST_MISS * cost.seconds)
            except multiprocessing.TimeoutError:
                seconds = math.inf
        misses.append(max(cost.seconds / seconds, seconds / cost.seconds))
        print(f"{cost.seconds:5.1f} s forecast, {seconds:5.1f} s taken:", way, *job, flush=True)
    within = sum(miss <= 5 for miss in misses)
    print(
        f"{within} of {len(misses)} within 5 times; median {statistics.median(misses):.2g}, at most {max(misses):.2g}"
    )


if __name__ == "__main__":
    main()
