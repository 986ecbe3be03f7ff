"""How a result is to be computed, and within which limits."""

import math
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from exactqcd.algebra.numbers import shorten, to_count, to_fraction, to_switch
from exactqcd.errors import InputError, TooLargeError
from exactqcd.jobs.allowance import cores, process_memory, total_memory
from exactqcd.jobs.amounts import to_bytes
from exactqcd.jobs.runner import CheckpointStore, Runner
from exactqcd.methods.costs import Cost, Limits

MAX_LOCAL_DAYS = 2
MAX_BUDGET = 86_400
MAX_CLUSTER_CORE_DAYS = 10_000
CALLER_BYTES = 100e6
USUAL_MEMORY = 4e9
CROSS_CHECK_SECONDS = 60
"""The second route goes to the highest order that it reaches in about this time, or in half the first route's."""


@dataclass(frozen=True)
class Options:
    """How to compute. None of this changes a coefficient."""

    basis: str = "auto"
    method: str = "auto"
    cross_check: bool = False
    cache: bool = True
    jobs: int | None = None
    scheduler: Any = None
    max_memory: int | None = None
    progress: bool = False
    budget: float | None = None
    """The forecast seconds that `best` may spend, if the user has said."""
    on_any_machine: bool = False
    """Plan within fixed limits, so that a forecast is the same everywhere."""

    def __post_init__(self) -> None:
        switches = ("cross_check", "cache", "progress")
        checked: dict[str, Any] = {name: to_switch(getattr(self, name), name) for name in switches}
        checked["jobs"] = None if self.jobs is None else to_count(self.jobs, "jobs", 1)
        checked["max_memory"] = None if self.max_memory is None else to_bytes(self.max_memory)
        checked["budget"] = None if self.budget is None else _to_budget(self.budget)
        self.__dict__.update(checked)

    @property
    def limits(self) -> Limits:
        if self.on_any_machine:
            return Limits(min(self.max_memory or math.inf, USUAL_MEMORY), math.inf)
        days = MAX_LOCAL_DAYS * (self.jobs or cores()) if self.scheduler is None else MAX_CLUSTER_CORE_DAYS
        memory = process_memory(self.max_memory)
        return Limits(memory.size, days * 86400, memory.source)

    @property
    def uses_catalogue(self) -> bool:
        return self.cache and not self.cross_check and self.basis == "auto"

    def runner(self, checkpoints: CheckpointStore | None = None) -> Runner:
        return Runner(self.jobs, self.scheduler, self.progress, checkpoints, self.max_memory)

    def workers(self, cost: Cost) -> int:
        """The local processes that fit in memory, beside the one that calls them."""
        return max(1, int((total_memory(self.max_memory).size - CALLER_BYTES) // cost.memory))

    def supervising(self, runner: Runner, title: str, cost: Cost, jobs: float) -> AbstractContextManager[None]:
        """`Runner.supervising` for a plan of so many jobs."""
        return runner.supervising(title, cost.seconds, min(self.workers(cost), math.ceil(jobs)))

    def budget_to_check(self, cost: Cost) -> Limits:
        """What a second route may take, beside a first of this cost."""
        return replace(self.limits, seconds=min(self.limits.seconds, max(CROSS_CHECK_SECONDS, cost.seconds / 2)))


def _to_budget(value: Any) -> float:
    advice = f"--budget is in seconds of one core, from 0 to {MAX_BUDGET}, such as --budget 20"
    try:
        seconds = to_fraction(value)
    except (InputError, TooLargeError):
        seconds = Fraction(-1)
    if not 0 <= seconds <= MAX_BUDGET:
        raise InputError(f"{advice}; not {shorten(str(value))!r}")
    return float(seconds)
