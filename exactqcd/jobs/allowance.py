"""The cores and the memory that this process may really use, which can be far fewer than the host has."""

import math
import sys
from typing import NamedTuple

from exactqcd.jobs import batch, cgroups
from exactqcd.jobs.amounts import format_bytes

MEMORY_SHARE = 0.8
"""The part of what is allowed that a job may take by default."""


class MemoryLimit(NamedTuple):
    """`source` says in a message where it comes from."""

    size: float
    source: str = "--max-memory"

    def __str__(self) -> str:
        return f"{format_bytes(self.size)} ({self.source})"


def cores() -> int:
    from loky import cpu_count  # which follows the affinity

    return max(1, int(min(math.ceil(min(cpu_count(), cgroups.cores())), batch.grant().cores)))


def total_memory(max_memory: float | None = None) -> MemoryLimit:
    """For this process and its workers together: what was asked for, or a share of the least that is allowed."""
    if max_memory:
        return MemoryLimit(max_memory)
    import psutil

    grant = batch.grant()
    size, name = min(
        (psutil.virtual_memory().total, "the machine's memory"),
        (grant.memory, f"{grant.system}'s allocation"),
        (cgroups.memory(), "the cgroup's limit"),
    )
    shared = _share(size / grant.tasks, f"{name} over {grant.tasks} tasks" if grant.tasks > 1 else name)
    # Linux ignores `ulimit -m`, but Torque and LSF pass a job's limit on in it.
    return min(shared, _share(_soft_limit("RLIMIT_RSS"), "`ulimit -m`"))


def process_memory(max_memory: float | None = None) -> MemoryLimit:
    """For any one process. Libraries reserve addresses that they never fill, and `ulimit -v` counts these too."""
    if max_memory or address_space() == math.inf:
        return total_memory(max_memory)
    import psutil

    held = psutil.Process().memory_info()
    return min(total_memory(), _share(max(0, address_space() - held.vms + held.rss), "what `ulimit -v` leaves"))


def address_space() -> float:
    """`ulimit -v` in bytes, or infinity. Only Linux enforces it."""
    return _soft_limit("RLIMIT_AS")


def _soft_limit(name: str) -> float:
    if sys.platform != "linux":
        return math.inf
    import resource

    soft, _ = resource.getrlimit(getattr(resource, name))
    return math.inf if soft == resource.RLIM_INFINITY else soft


def _share(allowed: float, name: str) -> MemoryLimit:
    return MemoryLimit(MEMORY_SHARE * allowed, f"{MEMORY_SHARE:.0%} of {name}, the default of --max-memory")
