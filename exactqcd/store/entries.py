"""The files in the cache folder: checksummed JSON, in one subfolder per kind.

The cache only ever saves time. Whatever goes wrong with it is reported, and the work is done without it.
"""

import contextlib
import hashlib
import json
import logging
import os
import re
import stat
import tempfile
from collections.abc import Sequence
from dataclasses import fields
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from exactqcd.errors import InputError
from exactqcd.jobs.versions import ALGORITHM_VERSION
from exactqcd.store.atomic import TEMPORARY_NAME, write_atomically

KINDS = ("results", "amplitudes", "checkpoints")

_OUR_FILE = re.compile(rf"[0-9a-f]{{32}}(-[0-9a-f]+)*\.exactqcd\.json|{TEMPORARY_NAME}")
_SUFFIX = ".exactqcd.json"
_log = logging.getLogger("exactqcd")


def cache_folder() -> Path:
    """$EXACTQCD_CACHE, or the platform's usual place, or one that needs no home directory."""
    with contextlib.suppress(RuntimeError, KeyError):
        if chosen := os.environ.get("EXACTQCD_CACHE"):
            return Path(chosen).expanduser()
        from platformdirs import user_cache_path

        return user_cache_path("exactqcd", appauthor=False).expanduser()
    return _folder_without_home()


@cache
def _folder_without_home() -> Path:
    """In the temporary folder, if it is ours alone: another user could plant wrong results there."""
    with contextlib.suppress(OSError, AttributeError):
        folder = Path(tempfile.gettempdir(), f"exactqcd-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o022:
            _log.warning("there is no home directory, so the cache is %s (EXACTQCD_CACHE moves it)", folder)
            return folder
    _log.warning("there is no home directory, so nothing is cached (EXACTQCD_CACHE names a folder for that)")
    return Path(os.devnull)


def digest(*parts: Any) -> str:
    """A key under the present algorithm. Pass a question or a theory whole: every field of it then counts."""
    return hashlib.sha256(json.dumps([ALGORITHM_VERSION, *parts], default=_as_json).encode()).hexdigest()[:32]


def _as_json(value: Any) -> Any:
    if isinstance(value, Fraction):  # Python refuses to print very long integers as decimals
        return [hex(value.numerator), hex(value.denominator)]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return {type(value).__name__: {field.name: getattr(value, field.name) for field in fields(value)}}


class CacheFolder:
    """The entries of one kind. A key is a `digest`, then any hexadecimal fields, joined by hyphens."""

    def __init__(self, kind: str) -> None:
        self.folder = cache_folder() / kind
        self._warned = False

    def files(self) -> list[Path]:
        """Our own files, unfinished ones and those of other versions included."""
        return [self.folder / name for name in self._names() if _OUR_FILE.fullmatch(name)]

    def find(self, prefix: str) -> list[str]:
        """The stored keys that start so."""
        names = (name for name in self._names() if name.startswith(prefix) and _OUR_FILE.fullmatch(name))
        return [name.removesuffix(_SUFFIX) for name in names]

    def read(self, key: str) -> Any:
        """The content, or None if it is missing or damaged."""
        path = self._path(key)
        try:
            entry = json.loads(path.read_bytes())
            if entry["sha256"] == _checksum(key, entry["content"]):
                return entry["content"]
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            _log.warning("cannot read %s (%s); computing it again", path, error.strerror)
            return None
        except (ValueError, KeyError, TypeError, RecursionError):
            pass
        _log.warning("%s is damaged; computing it again", path)
        self.remove(key)
        return None

    def write(self, key: str, content: Any) -> bool:
        """Store the content, and say whether that worked. Only the first failure is reported."""
        text = json.dumps({"sha256": _checksum(key, content), "content": content}, separators=(",", ":"))
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path(key), text)
        except (OSError, InputError) as error:
            if not self._warned:
                _log.warning("going on without saving %s (EXACTQCD_CACHE moves the cache): %s", self.folder.name, error)
            self._warned = True
            return False
        return True

    def remove(self, key: str) -> None:
        with contextlib.suppress(OSError):
            self._path(key).unlink()

    def _path(self, key: str) -> Path:
        return self.folder / (key + _SUFFIX)

    def _names(self) -> list[str]:
        try:
            return sorted(os.listdir(self.folder))
        except OSError:
            return []


def _checksum(key: str, content: Any) -> str:
    # With the key inside, a sound file under another's name counts as damaged.
    return hashlib.sha256(json.dumps([key, content]).encode()).hexdigest()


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
