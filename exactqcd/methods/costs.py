"""What a computation costs, and the limits that it must keep."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import TooLargeError
from exactqcd.jobs.amounts import format_bytes, format_seconds
from exactqcd.model.question import MAX_ORDER
from exactqcd.model.theory import Group

PROCESS_BYTES = 150e6
MAX_COLOURS = 16


class Cost(NamedTuple):
    seconds: float
    memory: float


def power(base: float, exponent: float) -> float:
    """Capped, so that a hopeless job gets a figure rather than an overflow."""
    return math.exp(min(exponent * math.log(base), 200))


@dataclass(frozen=True)
class Limits:
    """The most bytes in one process, and the most seconds summed over all cores."""

    memory: float
    seconds: float
    memory_source: str = "--max-memory"

    def allow(self, cost: Cost) -> bool:
        return cost.memory <= self.memory and cost.seconds <= self.seconds


def check_order_and_colours(group: Group, order: int) -> None:
    if order > MAX_ORDER:
        raise TooLargeError(f"order {shorten(str(order))} is past the limit of {MAX_ORDER}")
    if group.colours > MAX_COLOURS:
        raise TooLargeError(f"{group} is past the limit of {MAX_COLOURS} colours")


def excess(job: str, cost: Cost, limits: Limits) -> str:
    """Which limit a job is past."""
    memory, time = f"{format_bytes(cost.memory)} of memory", f"{format_seconds(cost.seconds)} on one core"
    if cost.memory > limits.memory:
        limit = f"{format_bytes(limits.memory)} ({limits.memory_source})"
        return f"{job} needs about {memory} (and {time}), past the limit of {limit}"
    return f"{job} needs about {time}, past the limit of {format_seconds(limits.seconds)} for these workers"
