"""A thread that watches work in progress. It stops work that passes the memory limit, and speaks up if it is long."""

import ctypes
import logging
import threading
import time
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import TypeVar

from exactqcd.errors import TooLargeError
from exactqcd.jobs.allowance import MemoryLimit, address_space, total_memory
from exactqcd.jobs.amounts import format_bytes, format_seconds
from exactqcd.jobs.processes import POOL

LONG_SECONDS = 10
"""Nobody should wait longer than this without a word."""
INTERPRETER_BYTES = 70e6
"""Python with our libraries. Whatever more a process holds before the work begins is the user's, and is not counted."""

_LOOK_SECONDS, _MOST_LOOK_SECONDS = 0.01, 0.25
_BYTES_PER_SECOND = 20e9
"""Memory fills no faster, so far from the limit the watch can rest. At its full pace it takes 3% of a core."""
_UNWINDING_SECONDS = 2
_SPARE_ADDRESSES = 50e6
"""FLINT and OpenBLAS end the process if they find none left."""

_log = logging.getLogger("exactqcd")
_this_thread = threading.local()


class OverLimit(MemoryError):
    """Raised by the watch in the thread that works, as Ctrl-C would be: between two steps of Python."""


def foreign_memory() -> float:
    """The bytes that this process now holds for its own purposes."""
    import psutil

    return max(0, psutil.Process().memory_info().rss - INTERPRETER_BYTES)


@contextmanager
def watching(limit: MemoryLimit | None, foreign: float | None = None) -> Iterator[None]:
    """Within this, passing the limit is a `TooLargeError`. None keeps an enclosing limit, or takes the default."""
    outer: _Watch | None = getattr(_this_thread, "watch", None)
    watch = outer or _Watch(limit or total_memory(), foreign_memory() if foreign is None else foreign)
    before = watch.limit
    try:
        try:
            _this_thread.watch, watch.limit = watch, limit or before
            if not outer:
                with suppress(RuntimeError):  # no thread to be had, so only the estimates keep the limit
                    watch.start()
            yield
        finally:
            if not outer:
                watch.finish()
    except MemoryError as error:
        if not outer:
            watch.finish()  # the first call may have been interrupted
        traceback.clear_frames(error.__traceback__)  # a notebook keeps the traceback, and with it the arrays
        raise TooLargeError(f"{watch.complaint(error)}; any checkpoints are kept for a run with more memory") from None
    finally:
        _this_thread.watch, watch.limit = outer, before


def is_long(seconds: float) -> bool:
    """Whether a step is long by itself, or is a good part of a wait that it makes long."""
    watch = getattr(_this_thread, "watch", None)
    waited = time.monotonic() - watch.since if watch and seconds > LONG_SECONDS / 3 else 0
    return waited + seconds > LONG_SECONDS


def announce(message: str) -> None:
    """A warning, so that it reaches standard error in Python too."""
    _log.warning("%s", message)
    user_knows()


def user_knows() -> None:
    """A progress bar or a note has said that the work goes on, so the watch need not."""
    if watch := getattr(_this_thread, "watch", None):
        watch.has_spoken = True


class _Watch(threading.Thread):
    def __init__(self, limit: MemoryLimit, foreign: float) -> None:
        import psutil

        super().__init__(name="exactqcd watch", daemon=True)
        self.limit, self.has_spoken, self.since = limit, False, time.monotonic()
        self._foreign, self._addresses = foreign, address_space()
        self._process, self._worker = psutil.Process(), threading.get_ident()
        self._finished = threading.Event()
        self._excess, self._room = "", 0.0

    def finish(self) -> None:
        self._finished.set()
        if self.is_alive():
            self.join()

    def run(self) -> None:
        next_stop = 0.0
        while not self._finished.wait(min(max(self._room / _BYTES_PER_SECOND, _LOOK_SECONDS), _MOST_LOOK_SECONDS)):
            now = time.monotonic()
            if now - self.since > LONG_SECONDS and not self.has_spoken:
                self.has_spoken = True
                _log.warning("still working after %s", format_seconds(LONG_SECONDS))
            if not (excess := self._look()):
                next_stop = 0
            elif now > next_stop and not POOL.dismiss_idle():
                self._excess, next_stop = excess, now + _UNWINDING_SECONDS
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._worker), ctypes.py_object(OverLimit))

    def _look(self) -> str:
        """The limit that is passed, if any."""
        with suppress(MemoryError, OSError):
            held = self._process.memory_info()
            resident = self.limit.size - (held.rss - self._foreign + POOL.memory())
            addresses = self._addresses - held.vms - _SPARE_ADDRESSES
            # Addresses are taken at a stroke, so under `ulimit -v` there is no rest.
            self._room = resident if addresses == float("inf") else 0
            if resident < 0:
                return f"the memory limit of {self.limit}"
            if addresses < 0:
                return f"the memory limit of {format_bytes(self._addresses)} (`ulimit -v`)"
        return ""

    def complaint(self, error: MemoryError) -> str:
        if isinstance(error, OverLimit):
            return f"the job was stopped, since it reached {self._excess}"
        if self._addresses < float("inf"):
            return f"the job ran out of memory under the limit of {format_bytes(self._addresses)} (`ulimit -v`)"
        return "the job ran out of memory"


_SAMPLE_ROWS = 10
_SAMPLE_SHARE = 0.3
"""The pace is judged after so many rows, and after this part of the time that counts as long."""

_Row = TypeVar("_Row")


def paced(rows: Iterable[_Row], total: int, progress: bool) -> Iterator[_Row]:
    """The rows, behind a progress bar if that is wanted. Their time is announced if their pace makes it long."""
    if progress:
        from tqdm import tqdm

        user_knows()
        rows = tqdm(rows, total=total, delay=2, leave=False, unit="row")
    start = last = monotonic()
    slowest, has_spoken = 0.0, progress
    for done, row in enumerate(rows, 1):
        yield row
        if not has_spoken:
            now = monotonic()
            # The slowest row has usually computed a series that the others share.
            slowest, last = max(slowest, now - last), now
            spent = now - start - slowest
            if done >= _SAMPLE_ROWS and spent > _SAMPLE_SHARE * LONG_SECONDS:
                left = spent / (done - 1) * (total - done)
                if has_spoken := left > 1 and spent + left > LONG_SECONDS:
                    announce(f"{total} rows: roughly {format_seconds(left)} more, at the pace of the first {done}")
