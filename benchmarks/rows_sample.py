"""A sample of the jobs of traces that take days, on a local Dask cluster, and what they project for the whole.

python benchmarks/rows_sample.py [jobs for each lattice]
"""

import random
import resource
import statistics
import sys
import time
from fractions import Fraction

from distributed import Client, LocalCluster

from exactqcd.methods.costs import Limits
from exactqcd.methods.torus.planner import choose_plan
from exactqcd.methods.torus.reconstruction import evaluate_sector
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import MassPoint, Question
from exactqcd.model.theory import Theory

WORKER_BYTES = 4e9


def timed(job) -> tuple[float, float]:
    start = time.process_time()
    evaluate_sector(job)
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 8
    options = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": WORKER_BYTES, "host": "127.0.0.1"}
    for lattice in ("8x8", "4x2x2x2"):
        question = Question(Theory.parse(), Lattice.parse(lattice), 0, MassPoint((Fraction(1, 2),)))
        plan = choose_plan(question, "auto", "auto", Limits(WORKER_BYTES, float("inf")))
        work = plan.work()
        bounds = next(work)
        jobs = work.send([bounds.function(task) for task in bounds.tasks]).tasks
        with LocalCluster(**options, dashboard_address=None) as cluster, Client(cluster) as client:
            seconds, megabytes = zip(
                *client.gather(client.map(timed, random.Random(0).sample(jobs, count))), strict=True
            )
        mean, error = statistics.mean(seconds), statistics.stdev(seconds) / count**0.5
        print(
            f"{lattice}: {count} of {len(jobs)} jobs take {mean:.1f} ± {error:.1f} s of CPU and at most "
            f"{max(megabytes):.0f} MB, which projects {mean * len(jobs) / 86400:.1f} core-days. "
            f"The plan says {plan.cost.seconds / 86400:.1f} and {plan.cost.memory / 1e6:.0f} MB."
        )


if __name__ == "__main__":
    main()
