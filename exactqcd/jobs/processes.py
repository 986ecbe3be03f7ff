"""Running jobs on this machine: in this process, or in worker processes."""

import contextlib
import gc
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from exactqcd.errors import TooLargeError
from exactqcd.jobs.turns import blas_threads, turn

Finished = Generator[tuple[int, Any], None, None]
"""(position, result) in the order of finishing. Closing it abandons the remaining tasks."""

POLL_SECONDS = 0.05
"""A thread that waits for others wakes this often, since the memory watch can stop only one that runs."""
IDLE_SECONDS = 300
"""How long an idle worker keeps its caches."""
_TRACKER_BYTES = 25e6
"""The two small processes that clean up the pool's semaphores."""
_WORKER_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"),
    # loky would take our caches for a leak, and restart a worker that has grown by 300 MB.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
}


class NoProcessesError(Exception):
    """The system has no semaphores, or allows no more processes."""


def may_have_workers() -> bool:
    """A daemon cannot have children, and idle ones would keep a process of a user's pool from ending."""
    import multiprocessing

    return multiprocessing.parent_process() is None


class _Pool:
    """The workers outlive a run, and so do their caches. Whoever has the turn may use them."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._executor: Any = None
        self._size = 0
        self._in_use = threading.Lock()

    @contextlib.contextmanager
    def use(self, least: int, most: int) -> Iterator[None]:
        with turn(), self._in_use:
            try:
                if self._executor is None or self._executor._flags.broken or not least <= self._size <= most:
                    self._end()
                    self._size = least
                yield
            except BaseException:
                self._end()
                raise

    def submit(self, function: Callable[[Any], Any], task: Any) -> Any:
        if self._executor is None:
            from loky import ProcessPoolExecutor

            self._executor = ProcessPoolExecutor(
                self._size,
                timeout=IDLE_SECONDS,
                initializer=_start_worker,
                initargs=(os.getpid(),),
                env=_WORKER_ENVIRONMENT,
            )
        return self._executor.submit(function, task)

    def memory(self) -> float:
        """The resident bytes of all workers."""
        import psutil

        pids = list(getattr(self._executor, "_processes", None) or ())
        total = _TRACKER_BYTES if pids else 0
        for pid in pids:
            with contextlib.suppress(psutil.Error):
                total += psutil.Process(pid).memory_info().rss
        return total

    def dismiss_idle(self) -> bool:
        """End the workers of an earlier run, and say whether there were any."""
        if self._executor is None or not self._in_use.acquire(blocking=False):
            return False
        try:
            self._end()
        finally:
            self._in_use.release()
        return True

    def _end(self) -> None:
        executor, self._executor, self._size = self._executor, None, 0
        if executor is not None:
            with contextlib.suppress(RuntimeError):  # its thread could not be started
                executor.shutdown(kill_workers=True)


POOL = _Pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=POOL.forget)


@dataclass(frozen=True)
class InProcess:
    """One task after another, with at most that many BLAS `threads` (None leaves BLAS as it is)."""

    threads: int | None = None

    def run(self, function: Callable[[Any], Any], tasks: Mapping[int, Any]) -> Finished:
        with blas_threads(self.threads) if self.threads else contextlib.nullcontext():
            for position, task in tasks.items():
                yield position, function(task)


@dataclass(frozen=True)
class LocalProcesses:
    """At most `workers` loky processes with one BLAS thread each."""

    workers: int

    def run(self, function: Callable[[Any], Any], tasks: Mapping[int, Any]) -> Finished:
        with POOL.use(min(self.workers, len(tasks)), self.workers):
            finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
            positions = {}
            with _worker_failures(starting=True), _interrupts_held():
                for position, task in tasks.items():
                    positions[future := POOL.submit(function, task)] = position
                    future.add_done_callback(finished.put)
            while positions:
                try:
                    future = finished.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
                with _worker_failures(starting=False):
                    result = future.result()
                yield positions.pop(future), result


@contextlib.contextmanager
def _worker_failures(starting: bool) -> Iterator[None]:
    from concurrent.futures import BrokenExecutor

    try:
        yield
    except BrokenExecutor as error:
        if error.__cause__ is not None:
            raise
        raise TooLargeError(
            "a worker process was killed, most likely for lack of memory; "
            "run the command again with fewer --jobs or a lower --max-memory"
        ) from None
    except (OSError, ImportError, RuntimeError) as error:
        if not starting:
            raise
        raise NoProcessesError(getattr(error, "strerror", None) or str(error)) from None


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the signal mask, so Ctrl-C cannot catch one while it starts up."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    _start_trackers()  # starting them later would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_trackers() -> None:
    """When a signal ends this process they remove the pool's semaphores, which is their job and needs no warning."""
    import multiprocessing.resource_tracker

    import loky.backend.resource_tracker

    multiprocessing.resource_tracker.ensure_running()
    sys.warnoptions.append(quiet := "ignore:resource_tracker:UserWarning")  # a new interpreter inherits these
    try:
        loky.backend.resource_tracker.ensure_running()
    finally:
        sys.warnoptions.remove(quiet)


def collect_garbage_rarely() -> None:
    """For a process of our own. Jobs fill tables with small objects, and searching those took a fifth of the time."""
    gc.set_threshold(100_000, 20, 20)


def _start_worker(parent: int) -> None:
    collect_garbage_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent alone answers Ctrl-C
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()


def _die_with(parent: int) -> None:
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)
