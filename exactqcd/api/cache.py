"""Looking at the cache, and emptying it."""

import contextlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from exactqcd.errors import InputError
from exactqcd.store.entries import KINDS, CacheFolder, cache_folder


@dataclass(frozen=True)
class CacheInfo:
    """The cache's folder, its number of files of each kind, and their `size` in bytes."""

    folder: Path
    results: int
    amplitudes: int
    checkpoints: int
    size: int

    def __str__(self) -> str:
        size = f"{self.size / 1e6:.1f} MB" if self.size >= 10**6 else f"{self.size / 1e3:.1f} kB"
        rows = {"folder": self.folder, **{kind: getattr(self, kind) for kind in KINDS}, "size": size}
        return "\n".join(f"{name:<13}{value}" for name, value in rows.items())


def _take_inventory(remove: bool) -> CacheInfo:
    counts: Counter[str] = Counter()
    for kind in KINDS:
        for path in CacheFolder(kind).files():
            try:
                with contextlib.suppress(FileNotFoundError):  # another run may get there first
                    size = path.lstat().st_size
                    if remove:
                        path.unlink()
                    counts.update({kind: 1, "size": size})
            except OSError as error:
                raise InputError(f"cannot {'remove' if remove else 'read'} {str(path)!r}: {error.strerror}") from None
    return CacheInfo(cache_folder(), *(counts[field] for field in (*KINDS, "size")))


def cache_info() -> CacheInfo:
    """What the cache holds. The environment variable ``EXACTQCD_CACHE`` moves it.

    Returns:
        A `CacheInfo`: the `folder`, the numbers of `results`, `amplitudes` and `checkpoints`, and their `size`.

    >>> import exactqcd
    >>> z = exactqcd.partition_function("2", order=0)
    >>> cache_info().results > 0
    True
    """
    return _take_inventory(remove=False)


def cache_clear() -> CacheInfo:
    """Remove the files that exactqcd put in the cache, and no others.

    Returns:
        A `CacheInfo` of what was removed.

    >>> import os, tempfile, unittest.mock, exactqcd
    >>> with tempfile.TemporaryDirectory() as folder, unittest.mock.patch.dict(os.environ, EXACTQCD_CACHE=folder):
    ...     z = exactqcd.partition_function("2", order=0)
    ...     cache_clear().results, cache_info().results
    (1, 0)
    """
    return _take_inventory(remove=True)
