"""Time short simulations in CPU seconds, beside their forecasts, whose constants come from these runs."""

import time
from typing import Any

import exactqcd as xq

RUNS: list[dict[str, Any]] = [
    {"lattice": "4x4x4x4", "mass": 1.5, "beta": 1},
    {"lattice": "4x4x4", "flavors": 0, "beta": 6, "quantity": "plaquette"},
    {"lattice": "8x8", "mass": 0.5, "beta": 1},
    {"lattice": "8x8", "group": "U1", "mass": 0.1, "beta": 2, "quantity": "condensate,number-susceptibility"},
    {"lattice": "4x4", "group": "SU2", "flavors": 2, "mass": "0.3,1", "beta": 2},
    {"lattice": "4x2", "mass": 0.5, "mu": 0.2, "beta": 1},
]

if __name__ == "__main__":
    for keywords in RUNS:
        start = time.process_time()
        runs = xq.monte_carlo(**{"mu": 0, "sweeps": 10} | keywords)
        seconds = time.process_time() - start
        print(f"{keywords}: {runs.algorithm}, {seconds:.1f} s, forecast {runs.forecast.seconds:.1f} s", flush=True)
