"""Time `verify` on tables of 10⁴ and 10⁵ rows, to show that it is linear in the rows, and on 10⁶ samples.

The peer is the same job on the smaller table. The sum of all orders costs far more for a new point than for a
repeated one, so its tables repeat 800 points; in the others every row has a β of its own.
"""

import io
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import exactqcd as xq
from exactqcd.reading.reader import read_data

SIZES = (10**4, 10**5)


def make_table(rows: int, distinct: int | None = None) -> str:
    """The condensate on 2×2 at β ≤ 1/2, with noise of a known size."""
    rng = np.random.default_rng(1)
    series = xq.series("condensate", "2x2", 4)
    lines = ["mass mu beta value error"]
    for mass in (0.1, 0.2, 0.3, 0.4):
        betas = np.resize(rng.uniform(0, 0.5, (distinct or rows) // 4).round(9), rows // 4)
        exact = np.polynomial.Polynomial([float(term.evaluate(mass, 0)) for term in series])(betas)
        lines += [f"{mass} 0 {b:.9f} {v:.6f} 0.01" for b, v in zip(betas, rng.normal(exact, 0.01), strict=True)]
    return "\n".join(lines)


def check(text: str, **keywords: object) -> None:
    report = xq.verify(io.StringIO(text), "condensate", "2x2", **keywords)
    assert report, repr(report)
    str(report)


def time_samples() -> None:
    """A million measurements as a table, as a log with as many other lines, and as an array."""
    point = {"mass": 0.1, "mu": 0, "beta": 0.5, "samples": True}
    samples = np.random.default_rng(1).normal(1.102742, 0.1, 10**6)
    table = "traj pbp\n" + "".join(f"{i} {x:.8f}\n" for i, x in enumerate(samples))
    log = "".join(f"CG: 17 iterations\nPBP {i} {x:.8f}\n" for i, x in enumerate(samples))
    jobs: dict[str, Callable[[], object]] = {
        "table": lambda: check(table, **point),
        "log": lambda: check(log, grep="PBP", columns="_,_,value", **point),
        "array": lambda: xq.assert_agrees(samples, "condensate", "2x2", **point),
    }
    for name, job in jobs.items():
        start = time.process_time()
        job()
        print(f"{'10^6 samples, ' + name:22}{time.process_time() - start:9.2f}", flush=True)


def main() -> None:
    jobs: dict[str, Callable[[str], object]] = {
        "reading": lambda text: read_data(io.StringIO(text), "condensate"),
        "against expansion B": partial(check, expansion="B", order=4),
        "against all orders": check,
    }
    print(f"{'CPU seconds':22}{SIZES[0]:>9}{SIZES[1]:>9}{'ratio':>8}")
    for name, job in jobs.items():
        job(make_table(40))  # fills the cache
        seconds = []
        for rows in SIZES:
            text = make_table(rows, 800 if job is check else None)
            start = time.process_time()
            job(text)
            seconds.append(time.process_time() - start)
        print(f"{name:22}{seconds[0]:9.2f}{seconds[1]:9.2f}{seconds[1] / seconds[0]:8.1f}", flush=True)


if __name__ == "__main__":
    main()
    time_samples()
