"""What a job would take, as --dry-run prints it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from exactqcd.jobs.amounts import format_bytes, format_duration
from exactqcd.jobs.dask_health import HEADROOM
from exactqcd.model.question import Route
from exactqcd.planning.costs import Cost
from exactqcd.solver.options import Options
from exactqcd.spelling import spell


@dataclass(frozen=True)
class Estimate:
    """What a job would take: `seconds` summed over the cores, and `memory` in bytes for each process."""

    seconds: float
    memory: float
    jobs: int
    text: str

    def __str__(self) -> str:
        return self.text


class Planned(Protocol):
    @property
    def cost(self) -> Cost: ...

    @property
    def jobs(self) -> float: ...

    @property
    def route(self) -> Route: ...

    @property
    def description(self) -> str: ...


def nothing_to_do(title: str, source: str) -> Estimate:
    return Estimate(
        0, 0, 0, f"{title}\n" + spell(f"jobs: 0, since {source} has the result; --no-cache plans it afresh\n")
    )


def estimate(title: str, plans: Sequence[Planned], options: Options) -> Estimate:
    lines = [title]
    for plan in plans:
        processes = min(options.workers(plan.cost), options.runner().processes, math.ceil(plan.jobs))
        time = format_duration(plan.cost.seconds, processes if options.scheduler is None else 1)
        route, hops = plan.route, f" and {plan.route.hops} hops" if plan.route.hops else ""
        lines += [
            f"route: {route.basis} basis, {route.method}, to order {route.order}{hops}: {plan.description}",
            f"jobs: about {math.ceil(plan.jobs)}",
            f"peak memory: about {format_bytes(plan.cost.memory)} per process",
            f"time: roughly {time}",
        ]
    memory = max(plan.cost.memory for plan in plans)
    if options.scheduler is not None:
        lines.append(
            f"Dask: give each worker one thread and a memory limit of {format_bytes(HEADROOM * memory)} or more"
        )
    return Estimate(
        sum(plan.cost.seconds for plan in plans),
        memory,
        sum(math.ceil(plan.jobs) for plan in plans),
        "\n".join(lines) + "\n",
    )
