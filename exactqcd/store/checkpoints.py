"""The finished jobs of a run that has not finished yet."""

from collections.abc import Sequence
from typing import Any

from exactqcd.store.entries import Shelf, digest


class Checkpoints:
    """One file per finished job, so that runs which share a cache need no lock. Make one object per run."""

    def __init__(self) -> None:
        self._shelf = Shelf("checkpoints")
        self._prefixes: set[str] = set()

    def load(self, name: str, jobs: Sequence[str]) -> dict[int, Any]:
        """The saved results, by position in `jobs`."""
        stored = set(self._shelf.find(self._prefix(name)))
        keys = (self._key(name, job) for job in jobs)
        entries = {i: self._shelf.read(key) for i, key in enumerate(keys) if key in stored}
        return {i: entry["result"] for i, entry in entries.items() if entry is not None}

    def save(self, name: str, job: str, result: Any) -> None:
        self._shelf.write(self._key(name, job), {"result": result})

    def discard(self) -> None:
        """Drop the checkpoints under every name that this run used, once its result is safe."""
        while self._prefixes:
            for key in self._shelf.find(self._prefixes.pop()):
                self._shelf.remove(key)

    def _prefix(self, name: str) -> str:
        prefix = digest(name)
        self._prefixes.add(prefix)
        return prefix

    def _key(self, name: str, job: str) -> str:
        return f"{self._prefix(name)}-{digest(job)}"
