"""Running independent jobs, with checkpoints and a progress bar, within a limit on memory."""

import contextlib
import json
import logging
import math
import re
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from exactqcd.algebra.numbers import to_count
from exactqcd.algebra.precision import precision_lent
from exactqcd.jobs import allowance, watch
from exactqcd.jobs.amounts import format_duration
from exactqcd.jobs.dask_cluster import DaskCluster
from exactqcd.jobs.processes import InProcess, LocalProcesses, NoProcessesError, may_have_workers
from exactqcd.jobs.turns import turn

JOB_SECONDS = 4.0
"""The length that a job should have: long beside its overhead, and short to lose."""
QUICK_SECONDS = 3.0
"""Shorter work is not worth starting processes or writing checkpoints for."""

Executor = InProcess | LocalProcesses | DaskCluster
"""A place to run jobs in."""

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
        max_memory: float | None = None,
    ) -> None:
        self.jobs = None if jobs is None else to_count(jobs, "jobs", 1)
        self.scheduler = scheduler
        self.progress = progress
        self.checkpoints = checkpoints
        self.max_memory = max_memory
        self._most_workers = math.inf
        self._is_supervising = False
        self._cluster: DaskCluster | None = None

    @property
    def processes(self) -> int:
        """The number of local processes, before any cap for memory."""
        return int(min(self.jobs or allowance.cores(), self._most_workers)) if may_have_workers() else 1

    @contextlib.contextmanager
    def supervising(self, title: str, seconds: float, workers: int | None = None) -> Iterator[None]:
        """Around any computation: announce it if it is long, wait for this thread's turn, and watch its memory.

        `map` and `complete` do this by themselves. Call it first to give them a title, or for work without jobs.
        """
        if self._is_supervising:
            yield
            return
        is_local = self.scheduler is None
        limit = allowance.MemoryLimit(self.max_memory) if self.max_memory else None
        try:
            self._is_supervising = True
            with turn() if is_local else precision_lent(), watch.watching(limit):
                if watch.is_long(seconds):
                    processes = min(self.processes, workers or self.processes) if is_local else 1
                    watch.announce(f"computing {title}: roughly {format_duration(seconds, processes)}")
                yield
        finally:
            cluster, self._cluster, self._is_supervising = self._cluster, None, False
            if cluster:
                cluster.close()  # left to the garbage collector, this can deadlock with the start of another client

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
        share_left = 1 - len(results) / len(tasks) if tasks else 0
        with self.supervising("the result", seconds * share_left, workers):
            while left := {position: task for position, task in enumerate(tasks) if position not in results}:
                executor = InProcess() if quick else self._executor(len(left), workers)
                with (
                    self._falling_back(executor, len(left)),
                    self._bar(len(results), len(tasks)) as tick,
                    contextlib.closing(executor.run(function, left)) as done,
                ):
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
        with self.supervising("the result", seconds, workers):
            while True:
                try:
                    function, tasks, name = work.send(results)
                except StopIteration as finished:
                    return finished.value
                results = self.map(function, tasks, name=name, seconds=seconds, workers=workers)

    def _executor(self, tasks: int, cap: int | None) -> Executor:
        if self.scheduler is not None:
            self._cluster = self._cluster or DaskCluster(self.scheduler, self.max_memory)
            return self._cluster
        workers = self.processes if cap is None else min(self.processes, cap)
        if min(workers, tasks) > 1:
            return LocalProcesses(workers)
        # One process may use the cores for its matrices, unless it is one of many in a user's pool.
        return InProcess((self.jobs or allowance.cores()) if may_have_workers() else 1)

    @contextlib.contextmanager
    def _falling_back(self, executor: Executor, tasks: int) -> Iterator[None]:
        """Where local processes fail, the jobs that are left go to fewer."""
        try:
            yield
        except NoProcessesError as error:
            self._most_workers = 1
            _log.warning("worker processes cannot be started here (%s); going on in this process", error)
        except watch.OverLimit:
            if not isinstance(executor, LocalProcesses):
                raise
            started = min(executor.workers, tasks)
            self._most_workers = started // 2
            _log.warning("%d processes reached the memory limit; going on with %d", started, self._most_workers)

    @contextlib.contextmanager
    def _bar(self, done: int, total: int) -> Iterator[Callable[[], Any]]:
        if not (self.progress and sys.stderr and sys.stderr.isatty()):
            yield lambda: None
            return
        from tqdm import tqdm

        watch.user_knows()
        layout = "{percentage:3.0f}%|{bar}| {n}/{total} jobs, {elapsed} gone, {remaining} left"
        with tqdm(total=total, initial=done, bar_format=layout, smoothing=0, delay=0.5, leave=False) as bar:
            yield bar.update


def _describe(position: int, task: Any) -> str:
    """The task itself is part of its key, so that work cut up in another way never meets these checkpoints."""
    return f"{position} {re.sub(' at 0x[0-9a-fA-F]+', '', repr(task))}"
