"""Fit the constants of planning/cluster_costs.py: time the linked-cluster expansion on a spread of small jobs.

Each job runs cold, in a process of its own. The cuts of a family grow until one takes longer than the limit.

    python benchmarks/fit_cluster_costs.py [seconds for one job] [file that keeps the timings]
"""

import json
import math
import multiprocessing
import sys
import time
from pathlib import Path

import numpy as np

from exactqcd.clusters.census import take_census
from exactqcd.clusters.expansion import WEIGHTS
from exactqcd.jobs.runner import Runner
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group
from exactqcd.planning.cluster_costs import features

LATTICES = ["inf^2", "inf^3", "inf^4", "inf^6", "4^4", "4x4", "2x2", "2^3", "2xinf^3", "1xinf", "3^3"]
SHORTEST = 0.15


def timed(lattice, group, way, order, hops):
    extents, cut = Lattice.parse(lattice).extents, Cut(order, hops)
    start = time.process_time()
    census = Runner(1).complete(take_census(extents, cut), 0)
    listed = time.process_time()
    for shape in census:
        WEIGHTS[way](shape, Group.parse(group), cut)
    return listed - start, time.process_time() - listed


def families():
    for lattice in LATTICES:
        for order in (0, 2, 4, 7):
            yield lattice, "SU3", "irrep", [(order, hops) for hops in range(4, 41, 2)]
        for order in (1, 4):
            yield lattice, "SU3", "permutation", [(order, hops) for hops in range(4, 41, 2)]
        yield lattice, "SU3", "irrep", [(order, 0) for order in range(4, 41, 2)]
    for lattice in ("inf^3", "inf^4"):
        yield lattice, "SU3", "permutation", [(order, 0) for order in range(6, 41, 2)]
        for group in ("U1", "SU5", "SU8"):
            yield lattice, group, "irrep", [(3, hops) for hops in range(8, 41, 2)]
            yield lattice, group, "irrep", [(order, 0) for order in range(10, 41, 2)]


def measure(limit, kept):
    timings = json.loads(kept.read_text()) if kept.exists() else {}
    for lattice, group, way, cuts in families():
        for order, hops in cuts:
            key = f"{lattice} {group} {way} {order} {hops}"
            if key not in timings:
                with multiprocessing.get_context("fork").Pool(1) as pool:
                    try:
                        timings[key] = pool.apply_async(timed, (lattice, group, way, order, hops)).get(10 * limit)
                    except multiprocessing.TimeoutError:
                        timings[key] = None
                kept.write_text(json.dumps(timings))
            if timings[key] is None or sum(timings[key]) > limit:
                break
    return timings


def fit(name, rows):
    """Least squares for the logarithm of the time, with no negative rate of growth."""
    rows = [(row, seconds) for row, seconds in rows if seconds > SHORTEST]
    matrix, logs = np.array([row for row, _ in rows]), np.log([seconds for _, seconds in rows])
    free = np.abs(matrix).sum(axis=0) > 0
    while True:
        rates = np.zeros(len(free))
        rates[free] = np.linalg.lstsq(matrix[:, free], logs)[0]
        if rates[1:].min() >= 0:
            break
        free[1 + rates[1:].argmin()] = False
    ratios = np.exp(np.abs(matrix @ rates - logs))
    print(f"{name} = Growth({', '.join(f'{rate:.3g}' for rate in rates)})")
    print(
        f"#   {len(rows)} jobs, off by a factor of {np.median(ratios):.2g} in the median and {ratios.max():.2g} at most"
    )


def main():
    limit = float(sys.argv[1]) if sys.argv[1:] else 1
    parts = {}
    for key, seconds in measure(limit, Path(sys.argv[2] if sys.argv[2:] else "cluster-timings.json")).items():
        lattice, group, way, order, hops = key.split()
        row = features(Group.parse(group), Lattice.parse(lattice).extents, Cut(int(order), int(hops)))
        theory = "" if int(hops) else "GAUGE_"
        if seconds is not None and math.isfinite(sum(seconds)):
            parts.setdefault(f"{theory}LISTING", []).append((row._replace(colours=0), seconds[0]))
            parts.setdefault(f"{theory}{way.upper()}_WEIGHTS", []).append((row, seconds[1]))
    for name, rows in parts.items():
        fit(name, rows)


if __name__ == "__main__":
    main()
