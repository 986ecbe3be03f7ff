"""FLINT's working precision. It belongs to the whole process, so it is only ever changed here, under a lock."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_lock = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Ball arithmetic with this many bits. Other threads wait meanwhile, so do not yield from inside.

    >>> with working_precision(200):
    ...     current_precision()
    200
    """
    with _lock, ctx.workprec(bits):
        yield


def current_precision() -> int:
    """The bits that the enclosing `working_precision` set."""
    return int(ctx.prec)


def _renew_lock() -> None:
    """A forked child has none of the other threads, so one that held the lock would never release it."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
