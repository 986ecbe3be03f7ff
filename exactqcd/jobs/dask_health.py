"""Saying what a run on Dask is waiting for, and giving up where waiting cannot help."""

import inspect
import logging
import math
import time
from concurrent.futures import CancelledError
from typing import Any

from exactqcd.errors import TooLargeError
from exactqcd.jobs.amounts import format_bytes, format_seconds

HEADROOM = 2
"""A worker's memory limit over a job's estimate. Dask pauses a worker at 80% of it, and cannot spill our caches."""
MORE_MEMORY = "start the workers again with the memory limit that --dry-run advises, or more"

LOOK_SECONDS = 2
ANSWER_SECONDS = 10
SILENT_SECONDS = 60
"""After so long without a finished job the state is reported, and then whenever that time has doubled."""
STALLED_SECONDS = 30
"""Workers that are all paused and idle for so long will stay so."""

_log = logging.getLogger("exactqcd")


class Health:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._workers: set[str] | None = None
        self._paused: set[str] = set()
        self._next_look, self._answers = 0.0, True
        self._stalled_since = math.inf
        self._left, self._last_finish, self._patience = 0, 0.0, 0.0

    def check(self, left: int) -> None:
        """Call it often, with the number of unfinished jobs."""
        now = time.monotonic()
        if left != self._left:
            self._left, self._last_finish, self._patience = left, now, SILENT_SECONDS
        if now < self._next_look:
            return
        workers = self._ask_scheduler()
        self._next_look = time.monotonic() + LOOK_SECONDS
        if workers is None:
            return
        self._report_losses(set(workers))
        self._report_pauses(workers, now)
        if (silence := now - self._last_finish) > self._patience:
            self._patience *= 2
            _log.warning(
                "no job has finished for %s; waiting for %d job(s) on %d Dask worker(s), of which %d are paused",
                *(format_seconds(silence), left, len(workers), len(self._paused)),
            )

    def _ask_scheduler(self) -> dict[str, Any] | None:
        """The workers by address. `Client.scheduler_info` would wait for ever, or answer with what it knew before."""
        client, scheduler = self._client, self._client.scheduler
        if client.status != "running" or scheduler is None:
            raise CancelledError
        everyone = {"n_workers": -1} if "n_workers" in inspect.signature(client.scheduler_info).parameters else {}
        try:
            workers = client.sync(scheduler.identity, callback_timeout=ANSWER_SECONDS, **everyone)["workers"]
        except (OSError, RuntimeError):
            if self._answers and client.status == "running":
                _log.warning("the Dask scheduler does not answer; waiting for it")
            workers = None
        self._answers = workers is not None
        return workers

    def _report_losses(self, workers: set[str]) -> None:
        before, self._workers = self._workers, workers
        for address in sorted((before or set()) - workers):
            _log.warning("the Dask worker %s has gone; any job that it had goes to another", address)
        if not workers and before != workers:
            _log.warning("the Dask scheduler has no workers%s; waiting for one", " left" if before else " yet")

    def _report_pauses(self, workers: dict[str, Any], now: float) -> None:
        paused = {address for address, worker in workers.items() if worker.get("status") == "paused"}
        for address in sorted(paused - self._paused):
            limit = format_bytes(workers[address].get("memory_limit") or 0)
            _log.warning("the Dask worker %s has paused, since it is near its memory limit of %s", address, limit)
        self._paused = paused
        busy = any(worker.get("metrics", {}).get("task_counts", {}).get("executing") for worker in workers.values())
        is_stalled = workers and len(paused) == len(workers) and not busy
        self._stalled_since = min(self._stalled_since, now) if is_stalled else math.inf
        if now - self._stalled_since > STALLED_SECONDS:
            raise TooLargeError(f"every Dask worker has paused for lack of memory; {MORE_MEMORY}")
