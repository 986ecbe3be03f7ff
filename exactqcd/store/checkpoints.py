"""The finished jobs of a run that has not finished yet."""

from collections.abc import Sequence
from typing import Any

from exactqcd.store.entries import CacheFolder, digest


class Checkpoints:
    """One file per finished job, so that runs which share a cache need no lock. Make one object per run.

    Only a run with the same `question` finds them.
    """

    def __init__(self, question: Any) -> None:
        self._question = question
        self._folder = CacheFolder("checkpoints")
        self._prefixes: set[str] = set()

    def load(self, name: str, jobs: Sequence[str]) -> dict[int, Any]:
        """The saved results, by position in `jobs`."""
        stored = set(self._folder.find(self._prefix(name)))
        keys = (self._key(name, job) for job in jobs)
        entries = {i: self._folder.read(key) for i, key in enumerate(keys) if key in stored}
        return {i: entry["result"] for i, entry in entries.items() if entry is not None}

    def save(self, name: str, job: str, result: Any) -> None:
        self._folder.write(self._key(name, job), {"result": result})

    def discard(self) -> None:
        """Drop the checkpoints under every name that this run used, once its result is safe."""
        while self._prefixes:
            for key in self._folder.find(self._prefixes.pop()):
                self._folder.remove(key)

    def _prefix(self, name: str) -> str:
        prefix = digest(self._question, name)
        self._prefixes.add(prefix)
        return prefix

    def _key(self, name: str, job: str) -> str:
        return f"{self._prefix(name)}-{digest(job)}"
