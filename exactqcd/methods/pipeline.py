"""The one way from a question to its answer: the catalogue, then the cache, then a plan that is run and stored."""

from __future__ import annotations

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from exactqcd.errors import DisagreementError
from exactqcd.jobs.amounts import format_bytes, format_duration
from exactqcd.jobs.dask_health import HEADROOM
from exactqcd.jobs.runner import Runner
from exactqcd.methods.costs import Cost
from exactqcd.methods.options import Options
from exactqcd.model.question import Route
from exactqcd.spelling import spell
from exactqcd.store.entries import Checkpoints

_Answer = TypeVar("_Answer")
_CACHE = "the cache"
_log = logging.getLogger("exactqcd")


class Plan(ABC, Generic[_Answer]):
    """One way to answer its `question`, in so many `jobs`. `cost` is the time on one core and one process's memory."""

    question: Any
    cost: Cost
    jobs: float
    route: Route
    title: str
    """What is computed, for the note on a long job."""
    description: str
    """How it is computed, for --dry-run."""

    @abstractmethod
    def run(self, runner: Runner, workers: int | None) -> _Answer:
        """On at most `workers` local processes."""


@dataclass
class Task(ABC, Generic[_Answer]):
    """A question whose answer is looked up, or computed and stored, as a whole. `subject` names the answer."""

    subject: ClassVar[str]
    question: Any
    options: Options

    def shipped(self) -> tuple[str, _Answer] | None:
        """The name of an entry of the catalogue, and the answer from it."""
        return None

    @abstractmethod
    def cached(self, plan: Any = None) -> _Answer | None:
        """By any route that the options allow, or else the answer of that plan by its own route."""

    @abstractmethod
    def plans(self) -> list[Any]:
        """The plan for the answer, then with --cross-check the one that checks it. It refuses what is too large."""

    @abstractmethod
    def store(self, plan: Any, answer: _Answer) -> bool:
        """Whether that worked."""

    def compare(self, plans: Sequence[Any], first: _Answer, second: _Answer) -> None:
        """Raise `DisagreementError` unless the answers agree. Only a task that gives a second plan needs it."""
        raise NotImplementedError


class Solution(NamedTuple, Generic[_Answer]):
    """`routes` is empty without a cross-check, so that a result is the same bytes whichever way it came."""

    answer: _Answer
    routes: tuple[Route, ...] = ()


@dataclass(frozen=True)
class Estimate:
    """What a job would take: `seconds` summed over the cores, and `memory` in bytes for each process."""

    seconds: float
    memory: float
    jobs: int
    text: str

    def __str__(self) -> str:
        return self.text


def solve_tasks(tasks: Sequence[Task[_Answer]]) -> list[Solution[_Answer]]:
    # All is planned first, so that a refusal comes before any work.
    stored = [_stored(task) for task in tasks]
    plans = [[] if found else task.plans() for task, found in zip(tasks, stored, strict=True)]
    solutions = []
    for task, found, own in zip(tasks, stored, plans, strict=True):
        if found and found[0] != _CACHE:
            _log.info("%s is taken from %s; --no-cache computes it afresh", task.subject, found[0])
        solutions.append(Solution(found[1]) if found else _computed(task, own))
    return solutions


def _stored(task: Task[_Answer]) -> tuple[str, _Answer] | None:
    """Where the answer is, and the answer."""
    if not task.options.cache or task.options.cross_check:
        return None
    if shipped := task.shipped():
        return f"the reference catalogue ({shipped[0]})", shipped[1]
    cached = task.cached()
    return None if cached is None else (_CACHE, cached)


def _computed(task: Task[_Answer], plans: Sequence[Plan[_Answer]]) -> Solution[_Answer]:
    if len(plans) == 1:
        return Solution(_run(task, plans[0]))
    first, second = ((task.options.cache and task.cached(plan)) or _run(task, plan) for plan in plans)
    task.compare(plans, first, second)
    return Solution(first, tuple(plan.route for plan in plans))


def _run(task: Task[_Answer], plan: Plan[_Answer]) -> _Answer:
    options = task.options
    checkpoints = Checkpoints(plan.question) if options.cache else None
    runner = options.runner(checkpoints)
    try:
        with options.supervising(runner, plan.title, plan.cost, plan.jobs):
            answer = plan.run(runner, options.workers(plan.cost))
    except DisagreementError:
        if checkpoints:  # one of them is wrong
            checkpoints.discard()
        raise
    if checkpoints and task.store(plan, answer):
        checkpoints.discard()
    return answer


def estimate_tasks(title: str, tasks: Sequence[Task[Any]]) -> Estimate:
    """What `solve_tasks` would do, without doing it."""
    stored = [_stored(task) for task in tasks]
    plans = [plan for task, found in zip(tasks, stored, strict=True) if not found for plan in task.plans()]
    if not plans:
        sources = [found[0] for found in stored if found]
        note = spell(f"jobs: 0, since {sources[-1]} has the result; --no-cache plans it afresh")
        return Estimate(0, 0, 0, f"{title}\n{note}\n")
    options, memory = tasks[0].options, max(plan.cost.memory for plan in plans)
    lines = [title, *(line for plan in plans for line in _described(plan, options))]
    if options.scheduler is not None:
        lines.append(
            f"Dask: give each worker one thread and a memory limit of {format_bytes(HEADROOM * memory)} or more"
        )
    seconds, jobs = sum(plan.cost.seconds for plan in plans), sum(math.ceil(plan.jobs) for plan in plans)
    return Estimate(seconds, memory, jobs, "\n".join(lines) + "\n")


def _described(plan: Plan[Any], options: Options) -> list[str]:
    processes = min(options.workers(plan.cost), options.runner().processes, math.ceil(plan.jobs))
    route, hops = plan.route, f" and {plan.route.hops} hops" if plan.route.hops else ""
    return [
        f"route: {route.basis} basis, {route.method}, to order {route.order}{hops}: {plan.description}",
        f"jobs: about {math.ceil(plan.jobs)}",
        f"peak memory: about {format_bytes(plan.cost.memory)} per process",
        f"time: roughly {format_duration(plan.cost.seconds, processes if options.scheduler is None else 1)}",
    ]
