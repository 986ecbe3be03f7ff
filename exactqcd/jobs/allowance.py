"""The cores and the memory that this process may really use, which can be far fewer than the host has."""

import math
import os
import sys
from typing import NamedTuple

from exactqcd.jobs import cgroups
from exactqcd.jobs.amounts import format_bytes

MEMORY_SHARE = 0.8
"""The part of what is allowed that a job may take by default."""
_MEBIBYTE = 1 << 20


class MemoryLimit(NamedTuple):
    """`source` says in a message where it comes from."""

    size: float
    source: str = "--max-memory"

    def __str__(self) -> str:
        return f"{format_bytes(self.size)} ({self.source})"


def cores() -> int:
    from loky import cpu_count  # which follows the affinity

    return max(1, math.ceil(min(cpu_count(), cgroups.cores(), _slurm_cores())))


def total_memory(max_memory: float | None = None) -> MemoryLimit:
    """For this process and its workers together: what was asked for, or a share of the least that is allowed."""
    if max_memory:
        return MemoryLimit(max_memory)
    import psutil

    return min(
        _share(psutil.virtual_memory().total, "the machine's memory"),
        _share(_slurm_memory(), "SLURM's allocation"),
        _share(cgroups.memory(), "the cgroup's limit"),
    )


def process_memory(max_memory: float | None = None) -> MemoryLimit:
    """For any one process. Libraries reserve addresses that they never fill, and `ulimit -v` counts these too."""
    if max_memory or address_space() == math.inf:
        return total_memory(max_memory)
    import psutil

    held = psutil.Process().memory_info()
    return min(total_memory(), _share(max(0, address_space() - held.vms + held.rss), "what `ulimit -v` leaves"))


def address_space() -> float:
    """`ulimit -v` in bytes, or infinity. Only Linux enforces it."""
    if sys.platform != "linux":
        return math.inf
    import resource

    soft, _ = resource.getrlimit(resource.RLIMIT_AS)
    return math.inf if soft == resource.RLIM_INFINITY else soft


def _share(allowed: float, name: str) -> MemoryLimit:
    return MemoryLimit(MEMORY_SHARE * allowed, f"{MEMORY_SHARE:.0%} of {name}, the default of --max-memory")


def _slurm_cores() -> float:
    return min(_slurm("CPUS_PER_TASK"), _slurm("CPUS_ON_NODE"))


def _slurm_memory() -> float:
    cpus = _slurm_cores()
    return _MEBIBYTE * min(_slurm("MEM_PER_NODE"), _slurm("MEM_PER_CPU") * (cpus if cpus < math.inf else 1))


def _slurm(name: str) -> float:
    """Infinity if it is not set, or is 0 as after `sbatch --mem=0`, which grants the whole node."""
    text = os.environ.get(f"SLURM_{name}", "").strip()
    return float(text) if text.isdecimal() and float(text) else math.inf
