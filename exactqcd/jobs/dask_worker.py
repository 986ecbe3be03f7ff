"""What a Dask worker does with a job."""

import pickle
from contextlib import nullcontext
from functools import lru_cache
from typing import Any

from exactqcd.jobs.allowance import MemoryLimit
from exactqcd.jobs.turns import blas_threads
from exactqcd.jobs.watch import foreign_memory, user_knows, watching


def run_on_worker(job: bytes) -> Any:
    function, task, max_memory, run = pickle.loads(job)
    with blas_threads(1), watching(MemoryLimit(max_memory), _held_before(run)) if max_memory else nullcontext():
        user_knows()
        return function(task)


@lru_cache(maxsize=16)
def _held_before(run: str) -> float:
    """What a run's earlier jobs have left in the caches counts against it."""
    return foreign_memory()
