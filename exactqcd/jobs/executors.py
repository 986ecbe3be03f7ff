"""Where jobs run: in this process, in local worker processes, or on a Dask cluster."""

import contextlib
import logging
import os
import signal
import threading
import time
import weakref
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import CancelledError, as_completed
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import exactqcd
from exactqcd.algebra.numbers import shorten
from exactqcd.errors import ExactQCDError, InputError, MissingExtraError, TooLargeError

IDLE_SECONDS = 300
"""How long an idle local worker keeps its caches."""
CONNECT_SECONDS = 10

Finished = Generator[tuple[int, Any], None, None]
"""(position, result) in the order of finishing. Closing it abandons the remaining tasks."""

_WORKER_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"),
    # loky would take our caches for a leak, and restart a worker that has grown by 300 MB.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
}
_log = logging.getLogger("exactqcd")


class Executor(Protocol):
    def run(self, function: Callable[[Any], Any], tasks: Mapping[int, Any]) -> Finished: ...


def _blas_threads(count: int | None) -> contextlib.AbstractContextManager[Any]:
    if count is None:
        return contextlib.nullcontext()
    import numpy  # noqa: F401 (only a BLAS that is loaded can be limited)
    from threadpoolctl import threadpool_limits

    return threadpool_limits(count)


@dataclass(frozen=True)
class InProcess:
    """One task after another, with that many BLAS `threads` (None leaves BLAS as it is)."""

    threads: int | None = None

    def run(self, function: Callable[[Any], Any], tasks: Mapping[int, Any]) -> Finished:
        with _blas_threads(self.threads):
            for position, task in tasks.items():
                yield position, function(task)


@dataclass(frozen=True)
class LocalProcesses:
    """At most `workers` loky processes with one BLAS thread each. They outlive a run, and so do their caches."""

    workers: int
    _started: ClassVar[int] = 0

    def run(self, function: Callable[[Any], Any], tasks: Mapping[int, Any]) -> Finished:
        from loky import BrokenProcessPool, get_reusable_executor

        LocalProcesses._started = min(self.workers, max(len(tasks), LocalProcesses._started))
        pool = get_reusable_executor(
            LocalProcesses._started,
            timeout=IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=_WORKER_ENVIRONMENT,
        )
        try:
            with _interrupts_held():
                positions = {pool.submit(function, task): position for position, task in tasks.items()}
            for future in as_completed(positions):
                yield positions.pop(future), future.result()
        except BaseException as error:
            pool.shutdown(kill_workers=True)
            if isinstance(error, BrokenProcessPool) and error.__cause__ is None:
                raise TooLargeError(
                    "a worker process was killed, most likely for lack of memory; "
                    "run the command again with fewer --jobs or a lower --max-memory"
                ) from None
            raise


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the signal mask, so Ctrl-C cannot catch one while it starts up."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it later would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent alone answers Ctrl-C
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()


def _die_with(parent: int) -> None:
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


class DaskCluster:
    """The workers of a Dask scheduler, given by its address or as a `distributed.Client`, which is left open."""

    def __init__(self, scheduler: Any) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise MissingExtraError("Dask", "dask") from None
        if isinstance(scheduler, Client):
            self._client = scheduler
            return
        if not isinstance(scheduler, str) or not scheduler.strip():
            raise InputError(
                f"scheduler must be an address such as tcp://127.0.0.1:8786 or a Client, not {shorten(repr(scheduler))}"
            )
        try:
            self._client = Client(scheduler.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"no Dask scheduler answers at {shorten(scheduler)!r} ({shorten(str(error), 100)}); "
                "start one with `dask scheduler`, or leave out --scheduler"
            ) from None
        weakref.finalize(self, _close_quietly, self._client)

    def run(self, function: Callable[[Any], Any], tasks: Mapping[int, Any]) -> Finished:
        import distributed

        positions: dict[Any, int] = {}
        try:
            if self._client.status != "running":
                raise CancelledError
            if not self._client.nthreads():
                _log.warning("the Dask scheduler has no workers yet; waiting for one")
            jobs = [_DaskJob(function, task, exactqcd.__version__) for task in tasks.values()]
            positions.update(zip(self._client.map(_run_on_dask, jobs, pure=False), tasks, strict=True))
            for future in distributed.as_completed(positions, loop=self._client.loop):
                yield positions[future], future.result()
                del positions[future]
                future.release()
        except distributed.KilledWorker:
            raise TooLargeError(
                "a job killed several Dask workers in turn, most likely for lack of memory; "
                "give each worker the memory that --dry-run states"
            ) from None
        except (CancelledError, distributed.comm.CommClosedError):
            raise ExactQCDError("lost the connection to the Dask scheduler; start it and run again") from None
        finally:
            for future in positions:
                future.release()


def _close_quietly(client: Any) -> None:
    """A client that has lost its scheduler logs tracebacks on closing; `run` has reported that in one line."""
    logger = logging.getLogger("distributed.client")
    before, logger.disabled = logger.disabled, True
    try:
        client.close()
    finally:
        logger.disabled = before


@dataclass(frozen=True)
class _DaskJob:
    """Not a tuple, since Dask would look into one for keys and calls."""

    function: Callable[[Any], Any]
    task: Any
    version: str


_one_job_at_a_time = threading.Lock()


def _run_on_dask(job: _DaskJob) -> Any:
    if job.version != exactqcd.__version__:
        raise InputError(f"a Dask worker has exactqcd {exactqcd.__version__}; install {job.version} on every worker")
    # The threads of a worker would share caches that were not built for that.
    with _one_job_at_a_time, _blas_threads(1):
        return job.function(job.task)
