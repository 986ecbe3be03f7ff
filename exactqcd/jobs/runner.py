"""Running independent jobs, with checkpoints and a progress bar."""

import contextlib
import json
import logging
import re
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar

from exactqcd.algebra.numbers import to_count
from exactqcd.jobs.executors import DaskCluster, Executor, InProcess, LocalProcesses

JOB_SECONDS = 4.0
"""The length that a job should have: long beside its overhead, and short to lose."""
QUICK_SECONDS = 3.0
"""Shorter work is not worth starting processes or writing checkpoints for."""

_log = logging.getLogger("exactqcd")


class JobList(NamedTuple):
    """Independent jobs: a module-level function and its tasks. `name` identifies the list in the checkpoints."""

    function: Callable[[Any], Any]
    tasks: Sequence[Any]
    name: str


_Result = TypeVar("_Result")
Work = Generator[JobList, list[Any], _Result]
"""Yields lists of jobs, is sent the results of each, and returns what it makes of them."""


class CheckpointStore(Protocol):
    """Keeps finished jobs. A job is known by the name of its list and a text that describes it."""

    def load(self, name: str, jobs: Sequence[str]) -> dict[int, Any]: ...

    def save(self, name: str, job: str, result: Any) -> None: ...


class Runner:
    """Runs tasks on `jobs` local processes (default: one per core), or on a Dask `scheduler` (address or client).

    >>> Runner().map(abs, [-2, 3], name="example", seconds=0)
    [2, 3]
    """

    def __init__(
        self,
        jobs: int | None = None,
        scheduler: Any = None,
        progress: bool = False,
        checkpoints: CheckpointStore | None = None,
    ) -> None:
        self.jobs = None if jobs is None else to_count(jobs, "jobs", 1)
        self.scheduler = scheduler
        self.progress = progress
        self.checkpoints = checkpoints

    @property
    def processes(self) -> int:
        """The number of local processes, before any cap."""
        from loky import cpu_count

        return self.jobs or int(cpu_count())

    def map(
        self,
        function: Callable[[Any], Any],
        tasks: Sequence[Any],
        *,
        name: str,
        seconds: float,
        workers: int | None = None,
    ) -> list[Any]:
        """The results of a module-level function, in the order of the tasks and as JSON would return them.

        `name` identifies the list in the checkpoints, `seconds` is a rough estimate of the total time,
        and `workers` is the most local processes that fit in memory.
        """
        quick = seconds < QUICK_SECONDS and self.jobs is None and self.scheduler is None
        checkpoints = None if quick else self.checkpoints
        jobs = [_describe(position, task) for position, task in enumerate(tasks)] if checkpoints else []
        results = checkpoints.load(name, jobs) if checkpoints else {}
        if results:
            _log.info("resuming: %d of %d jobs are done already", len(results), len(tasks))
        left = {position: task for position, task in enumerate(tasks) if position not in results}
        if left:
            executor = InProcess() if quick else self._executor(len(left), workers)
            with self._bar(len(results), len(tasks)) as tick, contextlib.closing(executor.run(function, left)) as done:
                for position, result in done:
                    # A fresh result must look just like one from a checkpoint.
                    results[position] = json.loads(json.dumps(result))
                    if checkpoints:
                        checkpoints.save(name, jobs[position], results[position])
                    tick()
        return [results[position] for position in range(len(tasks))]

    def complete(self, work: Work[_Result], seconds: float, workers: int | None = None) -> _Result:
        """Run each list of jobs in turn. `seconds` and `workers` are as for `map`."""
        results: Any = None
        while True:
            try:
                function, tasks, name = work.send(results)
            except StopIteration as finished:
                return finished.value
            results = self.map(function, tasks, name=name, seconds=seconds, workers=workers)

    def _executor(self, tasks: int, cap: int | None) -> Executor:
        if self.scheduler is not None:
            return self._cluster
        workers = self.processes if cap is None else min(self.processes, cap)
        return LocalProcesses(workers) if min(workers, tasks) > 1 else InProcess(self.jobs)

    @cached_property
    def _cluster(self) -> DaskCluster:
        return DaskCluster(self.scheduler)

    @contextlib.contextmanager
    def _bar(self, done: int, total: int) -> Iterator[Callable[[], Any]]:
        if not (self.progress and sys.stderr and sys.stderr.isatty()):
            yield lambda: None
            return
        from tqdm import tqdm

        layout = "{percentage:3.0f}%|{bar}| {n}/{total} jobs, {elapsed} gone, {remaining} left"
        with tqdm(total=total, initial=done, bar_format=layout, smoothing=0, delay=0.5, leave=False) as bar:
            yield bar.update


def _describe(position: int, task: Any) -> str:
    """The task itself is part of its key, so that work cut up in another way never meets these checkpoints."""
    return f"{position} {re.sub(' at 0x[0-9a-fA-F]+', '', repr(task))}"
