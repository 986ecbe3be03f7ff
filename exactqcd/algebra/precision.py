"""FLINT's working precision. It belongs to the whole process, so it is only ever changed here, under a lock."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from flint import ctx


class _Holder:
    """The thread that has changed the precision, if any, and the bits that it found."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.thread: int | None = None
        self.bits_before = 0

    @property
    def is_me(self) -> bool:
        return self.thread == threading.get_ident()

    def take(self, bits: int) -> None:
        self.lock.acquire()
        self.bits_before, self.thread = ctx.prec, threading.get_ident()
        ctx.prec = bits

    def give_back(self) -> None:
        """Safe at any point at which Ctrl-C may have stopped `take`."""
        if self.is_me:
            ctx.prec, self.thread = self.bits_before, None
        with suppress(RuntimeError):  # an RLock knows whether this thread holds it
            self.lock.release()

    def after_fork(self) -> None:
        """The child has none of the other threads, so one that held the lock would never release it."""
        if not self.is_me:
            if self.thread is not None:
                ctx.prec = self.bits_before
            self.lock, self.thread = threading.RLock(), None


_holder = _Holder()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_holder.after_fork)


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Ball arithmetic with this many bits. Other threads wait meanwhile, so do not yield from inside.

    >>> with working_precision(200):
    ...     current_precision()
    200
    """
    if _holder.is_me:
        with ctx.workprec(bits):
            yield
        return
    try:
        _holder.take(bits)
        yield
    finally:
        _holder.give_back()


def current_precision() -> int:
    """The bits that the enclosing `working_precision` set."""
    return int(ctx.prec)


@contextmanager
def precision_lent() -> Iterator[None]:
    """Step out of any `working_precision`, to wait for another lock without a deadlock, or to work for long."""
    if not _holder.is_me:
        yield
        return
    bits = ctx.prec
    try:
        _holder.give_back()
        yield
    finally:
        _holder.take(bits)
