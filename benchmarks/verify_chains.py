"""How often `verify` convicts a right chain and finds a wrong one, and what a long log or array costs it.

python benchmarks/verify_chains.py rates [chains for each case]
python benchmarks/verify_chains.py size
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import exactqcd as xq

OPTIONS = {"quantity": "plaquette", "lattice": "4^4", "flavors": 0, "beta": 1}
SPREAD = 0.006


def truth():
    return float(xq.table(**OPTIONS)[0].value)


def chain(rng, tau_int, count, spread=SPREAD):
    """An autoregressive chain in equilibrium with mean 0, and the true error of its mean."""
    rho = (2 * tau_int - 1) / (2 * tau_int + 1)
    noise = rng.normal(0, spread * math.sqrt(1 - rho**2), count)
    values = lfilter([1], [1, -rho], noise, zi=[rho * rng.normal(0, spread)])[0]
    return values, spread * math.sqrt(2 * tau_int / count)


def verdicts(tau_int, length, offset, count):
    """The share of each verdict among chains of `length` times tau_int that are `offset` true errors off."""
    rng, mean, found = np.random.default_rng([int(tau_int), length, offset]), truth(), []
    for _ in range(count):
        values, error = chain(rng, tau_int, int(length * tau_int))
        found.append(xq.verify(values + mean + offset * error, **OPTIONS, samples=True, budget=0, jobs=1).verdict)
    return {verdict: found.count(verdict) / count for verdict in ("agrees", "disagrees", "inconclusive")}


def rates(count):
    print("tau_int  length/tau_int  right: rejected  inconclusive  5 errors off: found")
    for length in (200, 1000):
        for tau_int in (1, 5, 20, 50):
            right, wrong = (verdicts(tau_int, length, offset, count) for offset in (0, 5))
            shares = right["disagrees"], right["inconclusive"], wrong["disagrees"]
            print(f"{tau_int:7} {length:15} " + " ".join(f"{100 * share:15.1f}%" for share in shares), flush=True)


def write_log(path, rng, mean):
    """100 MB in the form of MILC's pure-gauge program."""
    with path.open("w") as file:
        file.write("Pure gauge SU3\nnx 4\nny 4\nnz 4\nnt 4\nwarms 0\nbeta 1\n")
        while file.tell() < 10**8:
            rows = rng.normal([0, 0, 3 * mean, 3 * mean], [0.09, 0.09, 0.026, 0.026], (10**4, 4))
            file.writelines(f"GMES {a:e} {b:e} 9.990000e+01 {s:e} {t:e}\n" for a, b, s, t in rows.tolist())


def measured(*words):
    """CPU seconds and peak memory of a command, and its first line."""
    process = subprocess.Popen([sys.executable, "-m", "exactqcd", "verify", *map(str, words)], stdout=subprocess.PIPE)
    first = process.stdout.read().decode().partition("\n")[0]
    usage = os.wait4(process.pid, 0)[2]
    return f"{usage.ru_utime + usage.ru_stime:.1f} s, {usage.ru_maxrss / 1024:.0f} MB: {first}"


def size():
    with tempfile.TemporaryDirectory() as folder:
        log, array = Path(folder, "run.log"), Path(folder, "run.npy")
        # In a process of their own, or their memory would count for the commands.
        subprocess.run([sys.executable, __file__, "write", log, array], check=True)
        start = time.process_time()
        with log.open() as file:
            numbers = sum(len([*map(float, line.split()[1:])]) for line in file if line.startswith("GMES"))
        print(f"a plain loop over the {numbers} numbers of the log: {time.process_time() - start:.1f} s")
        print("100 MB log:", measured(log, "--jobs", 1))
        print("10^7 samples:", measured(array, "--samples", *(f"--{name}={value}" for name, value in OPTIONS.items())))


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        generator = np.random.default_rng(1)
        write_log(Path(sys.argv[2]), generator, truth())
        np.save(sys.argv[3], chain(generator, 5, 10**7)[0] + truth())
    elif "size" in sys.argv:
        size()
    else:
        rates(int(sys.argv[-1]) if sys.argv[-1].isdigit() else 1000)
