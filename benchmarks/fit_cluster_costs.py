"""Fit the rates of methods/clusters/costs.py: time the linked-cluster expansion on a spread of jobs.

Each job runs cold, in a process of its own. The cuts of a family grow until one takes longer than the limit.
The file keeps the timings, and may hold longer jobs too. With `plain`, the listing in plain Python is fitted.

    python benchmarks/fit_cluster_costs.py [seconds for one job] [file that keeps the timings] [plain]
"""

import json
import multiprocessing
import sys
import time
from itertools import islice
from pathlib import Path

import numpy as np
from cluster_jobs import drawn, families, question_of
from scipy.optimize import least_squares

from exactqcd.jobs.processes import collect_garbage_rarely
from exactqcd.methods.clusters.costs import LEAST_SECONDS, Growth, as_listed, features
from exactqcd.methods.clusters.expansion import sum_clusters
from exactqcd.methods.clusters.recipe import SumRecipe
from exactqcd.model.question import Cut

IS_PLAIN = sys.argv[3:] == ["plain"]
DRAWN_JOBS = 160


def timed(way, *job):
    """The seconds for the listing, and for the rest."""
    start, listing, results = time.process_time(), 0, None
    work = sum_clusters(question_of(*job), SumRecipe(way, not IS_PLAIN))
    try:
        while True:
            function, tasks, name = work.send(results)
            results = json.loads(json.dumps(list(map(function, tasks))))
            if name.startswith(("search", "patches", "clusters")):
                listing = time.process_time() - start
    except StopIteration:
        return listing, time.process_time() - start - listing


def measure(limit, kept):
    timings = json.loads(kept.read_text()) if kept.exists() else {}
    collect_garbage_rarely()
    timed("irrep", "inf^2", "U1", "paper", 1, 4)  # so that Numba is loaded
    singles = [(*job[:-2], [job[-2:]]) for job in islice(drawn(0, 1.5), DRAWN_JOBS)]
    for *family, cuts in [*families(), *singles]:
        for cut in cuts:
            key = " ".join(map(str, (*family, *cut)))
            if key not in timings:
                with multiprocessing.get_context("fork").Pool(1) as pool:
                    try:
                        timings[key] = pool.apply_async(timed, key.split()).get(60 * limit)
                    except multiprocessing.TimeoutError:
                        timings[key] = None
                kept.write_text(json.dumps(timings))
            if timings[key] is None or sum(timings[key]) > limit:
                break
    return timings


def fit(stage, rows, least):
    """The time is a part without quarks plus one with them. No rate of growth is below its `least`."""
    questions, seconds = [question for question, _ in rows], np.array([seconds for _, seconds in rows])
    gauge = np.array([features(question, Cut(question.cut.order, 0)) for question in questions], float)
    whole = np.array([features(question, question.cut) for question in questions], float)
    has_hops, size = np.array([question.cut.hops > 0 for question in questions]), len(Growth._fields)
    free = [Growth._fields.index(name) for name in ("constant", "planar", "rectangles", "abelian")]
    lower = np.array([*least[0], *least[1]], float)
    lower[[*free, *(size + i for i in free)]] = -np.inf
    start = np.where(np.isinf(lower), 0, lower + 1e-4)
    start[[0, size]] = -12
    stiffness = np.where(np.isinf(lower), 0.3, 2)
    stiffness[[0, size]] = 0.05
    stiffness[Growth._fields.index("planar")] = 1

    def misses(rates):
        parts = np.exp((gauge @ rates[:size]).clip(max=50)) + has_hops * np.exp((whole @ rates[size:]).clip(max=50))
        return np.log((parts + 4 * LEAST_SECONDS) / (seconds + 4 * LEAST_SECONDS))

    def weighted(rates):  # long jobs matter most, and a rate that nothing needs stays at its least
        return [*(misses(rates) * np.log(np.e + seconds)), *(stiffness * (rates - start))]

    rates = least_squares(weighted, start, bounds=(lower, np.inf)).x
    parts = [", ".join(f"{round(rate, 3):.3g}" for rate in part) for part in (rates[:size], rates[size:])]
    ratios = np.exp(np.abs(misses(rates)))[seconds > 1]
    print(f'    "{stage}": StageRates(\n        Growth({parts[0]}),\n        Growth({parts[1]}),\n    ),')
    print(
        f"    # {len(ratios)} jobs over 1 s: off by {np.median(ratios):.2g} in the median, {ratios.max():.2g} at most"
    )


def main():
    limit = float(sys.argv[1]) if sys.argv[1:] else 1
    stages = {}
    for key, seconds in measure(limit, Path(sys.argv[2] if sys.argv[2:] else "cluster-timings.json")).items():
        way, *job = key.split()
        question = question_of(*job)
        if seconds is not None:
            stages.setdefault("plain" if IS_PLAIN else "search", []).append((as_listed(question), seconds[0]))
        # Only the weights grow so suddenly that a job is stopped. It took at least this long.
        stages.setdefault(way, []).append((question, seconds[1] if seconds else 60 * limit))
    # Short jobs hide how fast the listing grows in the end, which decides whether a job is refused.
    surfaces = Growth(surfaces=0.3, folds=0.45)
    least = {"search": (surfaces, Growth(walks=0.8)), "plain": (surfaces, Growth(walks=0.55))}
    for stage, rows in stages.items():
        fit(stage, rows, least.get(stage, (Growth(), Growth())))


if __name__ == "__main__":
    main()
