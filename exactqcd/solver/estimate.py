"""What a job would take, as --dry-run prints it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from exactqcd.jobs.runner import Runner
from exactqcd.model.question import Route
from exactqcd.planning.costs import Cost
from exactqcd.planning.planner import format_bytes, format_seconds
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
        processes = min(options.workers(plan.cost), Runner(options.jobs).processes, math.ceil(plan.jobs))
        time = f"{format_seconds(plan.cost.seconds)} on one core"
        if options.scheduler is None and processes > 1:
            time += f", {format_seconds(plan.cost.seconds / processes)} with {processes} processes"
        route, hops = plan.route, f" and {plan.route.hops} hops" if plan.route.hops else ""
        lines += [
            f"route: {route.basis} basis, {route.method}, to order {route.order}{hops}: {plan.description}",
            f"jobs: about {math.ceil(plan.jobs)}",
            f"peak memory: about {format_bytes(plan.cost.memory)} per process",
            f"time: roughly {time}",
        ]
    return Estimate(
        sum(plan.cost.seconds for plan in plans),
        max(plan.cost.memory for plan in plans),
        sum(math.ceil(plan.jobs) for plan in plans),
        "\n".join(lines) + "\n",
    )
