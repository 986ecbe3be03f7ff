"""Set the planner's time and memory against cold runs, and print the rates of its calibration that would fit better.

A rate moves only as far as the runs demand, so that the ones which no run depends on keep their values.
"""

import argparse
from collections.abc import Callable

import numpy as np
from measure import cold_series

import exactqcd as xq
from exactqcd.methods.torus import calibration, planner

JOBS = [
    {"method": "sparse", "lattice": "2x2", "order": 14},
    {"method": "ring", "lattice": "4x4", "order": 2},
    {"method": "enumerate", "lattice": "2x2", "order": 3, "basis": "permutation"},
    {"method": "sparse", "lattice": "4x2", "order": 4},
    {"method": "sparse", "lattice": "2x2x2", "order": 2},
    {"method": "sparse", "lattice": "2x2", "order": 1, "flavors": 2},
    {"method": "sparse", "lattice": "2x2", "order": 4, "basis": "permutation"},
    {"method": "sparse", "lattice": "4x4", "order": 3, "group": "U1"},
    {"method": "ring", "lattice": "4x2", "order": 4},
    {"method": "ring", "lattice": "32x2", "order": 2},
    {"method": "ring", "lattice": "8x4", "order": 2, "mass": "1/2"},
    {"method": "ring", "lattice": "8x8", "order": 2, "mass": "1/2", "group": "U1"},
    {"method": "ring", "lattice": "2x2x2x2", "order": 0},
    {"method": "rows", "lattice": "4x4", "order": 2, "mass": "1/2"},
    {"method": "rows", "lattice": "6x6", "order": 2, "group": "U1"},
    {"method": "rows", "lattice": "6x6", "order": 0, "mass": "1/2", "group": "SU2"},
    {"method": "enumerate", "lattice": "4x2", "order": 1},
    {"method": "enumerate", "lattice": "2x2", "order": 2, "group": "U2", "flavors": 2},
    {"lattice": "1024x2", "order": 1, "group": "U1"},
    {"lattice": "1x1", "order": 4, "flavors": 2},
]
STIFFNESS = 0.3
"""Moving a rate by some factor counts this much, beside a run that is missed by that factor."""
STEPS, NUDGE = 8, 0.05


def flags(job: dict) -> str:
    return " ".join(f"--{name} {value}" for name, value in job.items())


def estimates(jobs: list[dict], field: str) -> np.ndarray:
    planner._plans.cache_clear()
    return np.array([getattr(xq.plan("z", **job, cache=False, max_memory="1TB"), field) for job in jobs])


def fit(names: list[str], estimate: Callable[[], np.ndarray], measured: np.ndarray) -> np.ndarray:
    """The factor on each rate, by Gauss–Newton steps in the logarithms. The rates are left at their new values."""
    rates = np.array([getattr(calibration, name) for name in names])

    def misses(shifts: np.ndarray) -> np.ndarray:
        for name, rate in zip(names, rates * np.exp(shifts), strict=True):
            setattr(calibration, name, float(rate))
        return np.concatenate([np.log(estimate() / measured), STIFFNESS * shifts])

    shifts = np.zeros(len(names))
    for _ in range(STEPS):
        here = misses(shifts)
        slopes = np.array([misses(shifts + NUDGE * unit) - here for unit in np.eye(len(names))]).T / NUDGE
        step = np.linalg.lstsq(slopes, -here)[0]
        # The estimates jump where another plan wins, so a full step can overshoot.
        shifts = min((shifts + share * step for share in (0, 0.25, 0.5, 1)), key=lambda s: np.sum(misses(s) ** 2))
    misses(shifts)
    return np.exp(shifts)


def report(jobs: list[dict], field: str, suffix: str, measured: np.ndarray) -> None:
    names = [name for name in vars(calibration) if name.endswith(suffix)]
    before = estimates(jobs, field)
    factors = fit(names, lambda: estimates(jobs, field), measured)
    print(f"\n{field}: measured, estimated now, estimated after the fit")
    for job, *figures in zip(jobs, measured, before, estimates(jobs, field), strict=True):
        print(*(f"{figure:9.3g}" for figure in figures), "", flags(job))
    for name, factor in zip(names, factors, strict=True):
        if abs(np.log(factor)) > NUDGE:
            print(f"{name} = {getattr(calibration, name):.2g}  # times {factor:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=len(JOBS), help="run only so many of the jobs")
    parser.add_argument("--limit", type=float, default=120, help="leave a job out after this many seconds")
    args = parser.parse_args()
    idle = cold_series("--lattice 2 --order 0 --jobs 1")
    runs = [(job, cold_series(f"{flags(job)} --jobs 1", args.limit)) for job in JOBS[: args.first]]
    for job, run in runs:
        if run is None:
            print("refused or past the limit:", flags(job))
    finished = [(job, run) for job, run in runs if run]
    if idle is None or not finished:
        raise SystemExit("no job finished")
    jobs = [job for job, _ in finished]
    # The estimates leave out starting Python, and the sampling cannot see less than a twentieth of a second.
    report(jobs, "seconds", "_SECONDS", np.array([max(run.cpu - idle.cpu, 0.05) for _, run in finished]))
    report(jobs, "memory", "_BYTES", np.array([1e6 * run.megabytes for _, run in finished]))


if __name__ == "__main__":
    main()
