"""How a result is to be computed, and within which limits."""

from dataclasses import dataclass, replace
from typing import Any

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.jobs.runner import Runner
from exactqcd.planning.costs import Cost
from exactqcd.planning.engines import methods
from exactqcd.planning.planner import BASES, Limits

MAX_LOCAL_DAYS = 2
MAX_CLUSTER_CORE_DAYS = 10_000
CROSS_CHECK_SECONDS = 60
"""The second route goes to the highest order that it reaches in about this time, or in half the first route's."""


@dataclass(frozen=True)
class Options:
    """How to compute. None of this changes the result."""

    basis: str = "auto"
    method: str = "auto"
    cross_check: bool = False
    cache: bool = True
    jobs: int | None = None
    scheduler: Any = None
    max_memory: int | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        for name, value, known in (("basis", self.basis, list(BASES)), ("method", self.method, methods())):
            if value not in ["auto", *known]:
                raise InputError(
                    f"unknown {name} {shorten(str(value))!r}; use auto, {', '.join(known[:-1])} or {known[-1]}"
                )

    @property
    def limits(self) -> Limits:
        import psutil

        days = MAX_LOCAL_DAYS * Runner(self.jobs).processes if self.scheduler is None else MAX_CLUSTER_CORE_DAYS
        return Limits(self.max_memory or 0.8 * psutil.virtual_memory().total, days * 86400)

    def workers(self, cost: Cost) -> int:
        """The local processes that fit in memory."""
        return max(1, int(self.limits.memory // cost.memory))

    def budget_to_check(self, cost: Cost) -> Limits:
        """What a second route may take, beside a first of this cost."""
        return replace(self.limits, seconds=min(self.limits.seconds, max(CROSS_CHECK_SECONDS, cost.seconds / 2)))
