"""What the runner asks of a place to run jobs in, and the simplest such place: this process."""

from collections.abc import Callable, Generator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, Protocol

from exactqcd.jobs.turns import blas_threads

POLL_SECONDS = 0.05
"""A thread that waits for others wakes this often, since the memory watch can stop only one that runs."""

Finished = Generator[tuple[int, Any], None, None]
"""(position, result) in the order of finishing. Closing it abandons the remaining tasks."""


class Executor(Protocol):
    def run(self, function: Callable[[Any], Any], tasks: Mapping[int, Any]) -> Finished: ...


@dataclass(frozen=True)
class InProcess:
    """One task after another, with at most that many BLAS `threads` (None leaves BLAS as it is)."""

    threads: int | None = None

    def run(self, function: Callable[[Any], Any], tasks: Mapping[int, Any]) -> Finished:
        with blas_threads(self.threads) if self.threads else nullcontext():
            for position, task in tasks.items():
                yield position, function(task)
