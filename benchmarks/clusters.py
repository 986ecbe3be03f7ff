"""The linked clusters against an earlier release, by CPU time; and two workers against one, by the clock.

python benchmarks/clusters.py [release, as git names it] [one-flavour | workers]
"""

import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

CHECKOUT = Path(__file__).parents[1]
JOB = "series lnz --lattice inf^4 --order 2 --hops 20"
LONG_JOBS = [f"series lnz --lattice inf^4 {cut}" for cut in ("--order 0 --hops 28", "--order 4 --hops 20")]


def run(source, arguments):
    """CPU seconds, seconds by the clock, and the coefficients."""
    command = [sys.executable, "-m", "exactqcd", *arguments.split(), "--no-cache", "--format", "json"]
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    environment = {**os.environ, "PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
    output = subprocess.run(command, cwd=source, env=environment, capture_output=True, check=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(after[:2]) - sum(before[:2]), time.perf_counter() - start, json.loads(output)["coefficients"]


def against(release):
    with TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", release], cwd=CHECKOUT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        run(folder, "series lnz --lattice inf^4 --order 2 --hops 8")  # both start with their bytecode written
        for job in [JOB] if "one-flavour" in sys.argv else [JOB, f"{JOB} --flavors nf"]:
            (old, _, theirs), (new, _, ours) = (run(source, f"{job} --jobs 1") for source in (folder, CHECKOUT))
            assert ours == theirs
            print(f"{job}: {old:.1f} s in {release}, {new:.1f} s now, {old / new:.1f} times faster", flush=True)


def workers(job):
    """Two separate runs side by side share nothing but the machine, so they show what its second core can give."""
    (_, one, alone), (_, two, shared) = (run(CHECKOUT, f"{job} --jobs {jobs}") for jobs in (1, 2))
    assert alone == shared
    with ThreadPoolExecutor(2) as threads:
        pair = sum(seconds for _, seconds, _ in threads.map(run, [CHECKOUT] * 2, [f"{job} --jobs 1"] * 2)) / 2
    print(f"{job}: {one:.1f} s with one worker, {two:.1f} s with two, {one / two:.2f} times faster")
    print(f"    two separate runs take {pair:.1f} s side by side, {2 * one / pair:.2f} times the work", flush=True)


if __name__ == "__main__":
    run(CHECKOUT, JOB)  # Numba compiles once
    if "workers" in sys.argv[1:]:
        for long_job in LONG_JOBS:
            workers(long_job)
    else:
        against(sys.argv[1] if sys.argv[1:] else "7a00789")
