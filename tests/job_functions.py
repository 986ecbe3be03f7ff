"""Jobs and mishaps for the tests of the runner and the cache. Workers import this module, so it stays light."""

import errno
import mmap
import os
import signal
import time
from contextlib import contextmanager
from itertools import chain, repeat
from pathlib import Path
from unittest import mock

from exactqcd.errors import InputError


def square(n):
    return (n, str(n * n))


def logged_square(task):
    """Leave a file that names the process; from `first_blocked` on, wait while the file "hold" exists."""
    folder, n, first_blocked = task
    Path(folder, f"started-{n}-{os.getpid()}-{time.monotonic_ns()}").touch()
    while n >= first_blocked and Path(folder, "hold").exists():
        time.sleep(0.02)
    return n * n


def started(folder):
    """(task, process) for each start of `logged_square`."""
    return sorted(tuple(map(int, path.name.split("-")[1:3])) for path in Path(folder).glob("started-*"))


def process_and_blas_threads(_):
    import numpy  # noqa: F401
    from threadpoolctl import threadpool_info

    return os.getpid(), max((library["num_threads"] for library in threadpool_info()), default=1)


def hold_megabytes(task):
    """Fill so many, and keep them for so many seconds."""
    megabytes, seconds = task
    held = [mmap.mmap(-1, 10**6) for _ in range(megabytes)]  # fresh pages, not ones that earlier tests freed
    for block in held:
        block.write(b"x" * 10**6)
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        time.sleep(0.01)
    return len(held)


def hold_in_workers(task):
    """`hold_megabytes`, unless this is the calling process."""
    caller, megabytes = task
    return 0 if os.getpid() == caller else hold_megabytes((megabytes, 30))


def refuse(n):
    raise InputError(f"no task {n}")


def die(_):
    os.kill(os.getpid(), signal.SIGKILL)


def die_once(task):
    """Task 3 takes its own worker down, the first time only."""
    folder, n = task
    if n == 3 and not Path(folder, "died").exists():
        Path(folder, "died").touch()
        die(n)
    return n * n


@contextmanager
def full_disk(after=0):
    """Let that many files be written, and fail the rest as a full disk does."""
    full = OSError(errno.ENOSPC, "No space left on device")
    with mock.patch("os.fsync", side_effect=chain([None] * after, repeat(full))):
        yield
