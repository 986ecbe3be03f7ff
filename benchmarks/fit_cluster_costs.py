"""Fit the constants of methods/clusters/costs.py: time the linked-cluster expansion on a spread of small jobs.

Each job runs cold, in a process of its own. The cuts of a family grow until one takes longer than the limit.
The catalogue's entries are timed too, without a limit, which takes about an hour.

    python benchmarks/fit_cluster_costs.py [seconds for one job] [file that keeps the timings] [rectangles]
"""

import json
import multiprocessing
import sys
import time
from pathlib import Path

import numpy as np

from exactqcd.jobs.runner import Runner
from exactqcd.methods.clusters.costs import Growth, features
from exactqcd.methods.clusters.expansion import sum_clusters
from exactqcd.methods.clusters.question import LoopSumQuestion, sums_of
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Cut
from exactqcd.model.theory import Theory
from exactqcd.store.catalogue_entries import CLUSTER_ENTRIES

LATTICES = ["inf^2", "inf^3", "inf^4", "inf^6", "4^4", "4x4", "2x2", "2^3", "2xinf^3", "1xinf", "3^3"]
ONLY_RECTANGLES = sys.argv[3:] == ["rectangles"]
SHORTEST = 0.5
"""Shorter times are mostly start-up, and say nothing about growth."""


def question_of(lattice, group, way, order, hops):
    theory = Theory.parse(group, gauge_action="c1" if way == "rectangles" else None)
    return LoopSumQuestion(theory, Lattice.parse(lattice).extents, Cut(int(order), int(hops)), False)


def timed(lattice, group, way, order, hops):
    start = time.process_time()
    Runner(1).complete(
        sum_clusters(question_of(lattice, group, way, order, hops), way.replace("rectangles", "irrep")), 0
    )
    return time.process_time() - start


def families():
    for lattice in LATTICES:
        yield lattice, "SU3", "rectangles", [(order, 0) for order in range(3, 41)]
        for order in (2, 4):
            yield lattice, "SU3", "rectangles", [(order, hops) for hops in range(4, 41, 2)]
    if not ONLY_RECTANGLES:
        yield from papers_families()


def papers_families():
    for lattice in LATTICES:
        for order in (0, 2, 4, 7):
            yield lattice, "SU3", "irrep", [(order, hops) for hops in range(4, 41, 2)]
        for order in (1, 4):
            yield lattice, "SU3", "permutation", [(order, hops) for hops in range(4, 41, 2)]
        yield lattice, "SU3", "irrep", [(order, 0) for order in range(4, 41, 2)]
    for order in (12, 20, 30):
        yield "inf^2", "SU3", "irrep", [(order, hops) for hops in range(4, 41, 2)]
    for lattice in ("inf^3", "inf^4"):
        yield lattice, "SU3", "permutation", [(order, 0) for order in range(13, 41)]
        for group in ("U1", "SU5", "SU8"):
            yield lattice, group, "irrep", [(3, hops) for hops in range(8, 41, 2)]
            yield lattice, group, "irrep", [(order, 0) for order in range(10, 41, 2)]


def measure(limit, kept):
    timings = json.loads(kept.read_text()) if kept.exists() else {}
    for lattice, group, way, cuts in families():
        # Quark loops overtake the listing only later.
        allowed = limit * (6 if way == "permutation" and lattice in ("inf^2", "inf^4", "4x4") else 1)
        for order, hops in cuts:
            key = f"{lattice} {group} {way} {order} {hops}"
            if key not in timings:
                with multiprocessing.get_context("fork").Pool(1) as pool:
                    try:
                        timings[key] = pool.apply_async(timed, (lattice, group, way, order, hops)).get(10 * allowed)
                    except multiprocessing.TimeoutError:
                        timings[key] = None
                kept.write_text(json.dumps(timings))
            if timings[key] is None or timings[key] > allowed:
                break
    for entry in CLUSTER_ENTRIES:
        if ONLY_RECTANGLES or not entry.request.theory.is_papers_action:
            continue
        job = (
            entry.lattice,
            entry.group,
            "irrep" if sums_of(entry.request)[0].one_flavor else "permutation",
            entry.order,
            entry.hops,
        )
        if (key := " ".join(map(str, job))) not in timings:
            with multiprocessing.get_context("fork").Pool(1) as pool:
                timings[key] = pool.apply(timed, job)
            kept.write_text(json.dumps(timings))
    return timings


def fit(name, rows, least):
    """Least squares for the logarithm of the time, with no rate of growth below its least."""
    rows = [(row, seconds) for row, seconds in rows if seconds > SHORTEST]
    matrix, logs = np.array([row for row, _ in rows]), np.log([seconds for _, seconds in rows])
    weights = np.maximum(logs, 0) + 1  # long jobs matter most
    free = np.abs(matrix).sum(axis=0) > 0
    while True:
        excess = np.zeros(len(free))
        excess[free] = np.linalg.lstsq(matrix[:, free] * weights[:, None], (logs - matrix @ least) * weights)[0]
        if excess[1:].min() >= 0:
            break
        free[1 + excess[1:].argmin()] = False
    rates = Growth(*(excess + least))
    ratios = np.exp(np.abs(matrix @ rates - logs))
    print(f"{name} = Growth({', '.join(f'{rate:.3g}' for rate in rates)})")
    print(f"# {len(rows)} jobs, off by {np.median(ratios):.2g} times in the median and {ratios.max():.2g} at most")


def main():
    limit = float(sys.argv[1]) if sys.argv[1:] else 1
    parts = {}
    for key, seconds in measure(limit, Path(sys.argv[2] if sys.argv[2:] else "cluster-timings.json")).items():
        lattice, group, way, order, hops = key.split()
        question = question_of(lattice, group, way, order, hops)
        row = features(question, question.cut)
        # A job that was stopped took at least this long.
        parts.setdefault(f"{'' if int(hops) else 'GAUGE_'}{way.upper()}", []).append((row, seconds or 60 * limit))
    # Short jobs hide how fast the listing grows in the end, which decides whether a job is refused.
    none = Growth(*[0] * len(Growth._fields))
    fit("RECTANGLES", parts["RECTANGLES"], none._replace(walks=0.75, order=1.3, surfaces=0.5))
    fit("GAUGE_RECTANGLES", parts["GAUGE_RECTANGLES"], none._replace(order=1.55, surfaces=0.15))
    if ONLY_RECTANGLES:
        return
    fit("IRREP", parts["IRREP"], none._replace(walks=0.9))
    fit("GAUGE_IRREP", parts["GAUGE_IRREP"], none._replace(surfaces=0.4, folds=0.45))
    fit(
        "PERMUTATION",
        [pair for pair in parts["PERMUTATION"] if pair[1] > 2 * limit],
        none._replace(hops=1.3, walks=0.3),
    )
    fit("GAUGE_PERMUTATION", parts["GAUGE_PERMUTATION"], none._replace(folds=1.5))


if __name__ == "__main__":
    main()
