"""Threads take turns to compute, since the caches of tensors, the workers and BLAS belong to the whole process."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from exactqcd.algebra.precision import precision_lent

_lock = threading.RLock()


@contextmanager
def turn() -> Iterator[None]:
    with precision_lent(), _lock:
        yield


@contextmanager
def blas_threads(most: int) -> Iterator[None]:
    """A turn in which BLAS has at most so many threads."""
    import numpy  # noqa: F401 (only a BLAS that is loaded can be limited)
    from threadpoolctl import ThreadpoolController

    with turn():
        libraries = ThreadpoolController()
        counts = [library["num_threads"] or most for library in libraries.info()]
        with libraries.limit(limits=min([most, *counts])):
            yield


@contextmanager
def scipy_blas() -> Iterator[None]:
    """SciPy has a BLAS of its own, which is loaded late. Within this it has no more threads than NumPy's."""
    import scipy.linalg  # noqa: F401

    with blas_threads(os.cpu_count() or 1):
        yield


def _renew_lock() -> None:
    """A forked child has none of the other threads, so one that held the lock would never release it."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
