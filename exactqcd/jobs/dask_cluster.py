"""Running jobs on the workers of a Dask scheduler."""

import logging
import pickle
import queue
import sys
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from typing import Any

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import ExactQCDError, InputError, MissingExtraError, TooLargeError
from exactqcd.jobs.dask_health import MORE_MEMORY, Health
from exactqcd.jobs.processes import POLL_SECONDS, Finished
from exactqcd.jobs.versions import installation

CONNECT_SECONDS = 10

_GUARD = (
    "__import__('pickle').loads(entrance)(job) "
    "if (theirs := '%d.%d' % __import__('sys').version_info[:2]) == python "
    "else (__import__('distributed').get_worker().address + ' has Python ' + theirs, None)"
)
"""Sent as text, since another Python crashes on our byte code, and a worker may join after any check from here."""


class DaskCluster:
    """A scheduler's address, or a `distributed.Client`, which is left open. `max_memory` holds for each worker."""

    def __init__(self, scheduler: Any, max_memory: float | None = None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise MissingExtraError("Dask", "dask") from None
        self._max_memory, self._run = max_memory, uuid.uuid4().hex
        self._owns_client = not isinstance(scheduler, Client)
        if not self._owns_client:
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

    def close(self) -> None:
        """A client that has lost its scheduler logs tracebacks on closing; `run` has reported that in one line."""
        if not self._owns_client:
            return
        logger = logging.getLogger("distributed.client")
        before, logger.disabled = logger.disabled, True
        try:
            with suppress(OSError):
                self._client.close(timeout=CONNECT_SECONDS)
        finally:
            logger.disabled = before

    def run(self, function: Callable[[Any], Any], tasks: Mapping[int, Any]) -> Finished:
        import cloudpickle
        import distributed

        positions: dict[Any, int] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            health = Health(self._client)
            health.check(len(tasks))
            # As bytes, a job is opened only by a worker that has been found fit for it, and never by the scheduler.
            jobs = [pickle.dumps((function, task, self._max_memory, self._run)) for task in tasks.values()]
            python = "{}.{}".format(*sys.version_info)
            shared = {"python": python, "entrance": cloudpickle.dumps(_entrance(installation()))}
            names = [shared | {"job": job} for job in jobs]
            futures = self._client.map(partial(eval, _GUARD), names, key="exactqcd_job", pure=False)
            for future, position in zip(futures, tasks, strict=True):
                positions[future] = position
                future.add_done_callback(finished.put)
            while positions:
                health.check(len(positions))
                try:
                    future = finished.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
                unfit, result = future.result()
                if unfit:
                    wanted = f"{installation()} under Python {python}"
                    raise InputError(f"the Dask worker {unfit}; install {wanted} on every worker")
                yield positions[future], result
                del positions[future]
                future.release()
        except distributed.KilledWorker:
            raise TooLargeError(
                f"a job killed several Dask workers in turn, most likely for lack of memory; {MORE_MEMORY}"
            ) from None
        except (CancelledError, distributed.comm.CommClosedError):
            raise ExactQCDError("lost the connection to the Dask scheduler; start it and run again") from None
        finally:
            for future in positions:
                future.release()


def _entrance(wanted: str) -> Callable[[bytes], Any]:
    """A nested function is pickled as code, so it runs even on a worker that cannot import this package."""

    def exactqcd_job(job):  # type: ignore[no-untyped-def]
        """(why the worker is unfit, or None; the result)"""
        from distributed import get_worker

        try:
            from exactqcd.jobs.dask_worker import run_on_worker
            from exactqcd.jobs.versions import installation

            if installation() != wanted:
                return f"{get_worker().address} has {installation()}", None
            return None, run_on_worker(job)
        except ImportError as error:
            return f"{get_worker().address} cannot import exactqcd, or has another version ({error})", None

    return exactqcd_job
