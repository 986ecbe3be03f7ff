"""The results that ship with the package: one JSON file for each of `catalogue_entries.ENTRIES`."""

import contextlib
import difflib
import hashlib
import logging
from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.formats import result_json
from exactqcd.results.base import Series
from exactqcd.results.rational.answers import answer
from exactqcd.store.atomic import write_atomically
from exactqcd.store.catalogue_entries import ENTRIES, AmplitudeEntry, ClusterEntry, Entry

SUMS = "SHA256SUMS"
"""In the form that `sha256sum --check` reads."""
_Content = TypeVar("_Content")
_log = logging.getLogger("exactqcd")


def shipped_folder() -> Path:
    """Beside this file in an installed wheel, and at the top of a checkout."""
    packaged = Path(__file__).with_name("reference_results")
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "reference_results"


def find_entry(name: str) -> Entry | ClusterEntry:
    names = {entry.name.lower(): entry for entry in ENTRIES}
    key = str(name).lower().removesuffix(".json")
    if key in names:
        return names[key]
    nearest = difflib.get_close_matches(key[:100], names, 1)
    hint = f"did you mean {names[nearest[0]].name}?" if nearest else "exactqcd reference list shows them all"
    raise InputError(f"the catalogue has no entry {shorten(str(name))!r}; {hint}")


def entry_path(entry: Entry | ClusterEntry | AmplitudeEntry, folder: Path) -> Path:
    return folder / (f"{entry.name}.json.xz" if isinstance(entry, AmplitudeEntry) else f"{entry.name}.json")


def read_file(path: Path, checked: bool = True) -> bytes:
    """A shipped file is `checked` against its sum. A folder that a user built may be from before there were sums."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {str(path)!r}: {error.strerror}") from None
    if checked and path.parent.resolve() == shipped_folder().resolve():
        _check_sum(path, content)
    return content


def if_sound(read: Callable[[Any, Path], _Content], entry: Any, folder: Path) -> _Content | None:
    """The catalogue only saves time, so a damaged file is reported and the work is done without it."""
    try:
        return read(entry, folder)
    except DamagedFileError as error:
        _log.warning("%s. Going on without it", error)
        return None


def read_entry(entry: Entry | ClusterEntry, folder: Path, checked: bool = True) -> Series:
    path = entry_path(entry, folder)
    result = result_json.loads(read_file(path, checked), repr(str(path)))
    if not isinstance(result, Series) or not _holds(result, entry):
        raise InputError(f"{str(path)!r} does not hold the result of `{entry.command}`")
    return result


def _holds(result: Series, entry: Entry | ClusterEntry) -> bool:
    if isinstance(entry, Entry):
        return answer(result, entry.question) is not None
    held = result.quantity, result.theory, result.lattice, result.order, result.hops or 0
    return held == ("lnz", entry.request.theory, entry.request.lattice, entry.order, entry.hops)


_read_shipped = lru_cache(maxsize=8)(read_entry)


def look_up(entries: Iterable[Entry | ClusterEntry]) -> tuple[str, Series] | None:
    """The name and the series of the first of these that is shipped and sound."""
    folder = shipped_folder()
    for entry in entries:
        if entry_path(entry, folder).is_file() and (series := if_sound(_read_shipped, entry, folder)) is not None:
            return entry.name, series
    return None


def is_current(entry: Entry | ClusterEntry, folder: Path) -> bool:
    """Whether the folder holds this entry as it is defined now."""
    try:
        return read_entry(entry, folder).command == entry.command
    except InputError:
        return False


class DamagedFileError(InputError):
    """A shipped file is not as it was built."""


def _check_sum(path: Path, content: bytes) -> None:
    """Refuse content that the list beside the file does not vouch for."""
    if _listed(path.parent).get(path.name) != _sum(path, content):
        raise DamagedFileError(
            f"the shipped file {path.name!r} does not match its checksum in {SUMS}; install exactqcd again"
        )


def write_with_sum(path: Path, content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    sums = _listed(path.parent) | {path.name: _sum(path, data)}
    write_atomically(path, data)
    write_atomically(path.with_name(SUMS), "".join(f"{sums[name]}  {name}\n" for name in sorted(sums)))


def _sum(path: Path, content: bytes) -> str:
    # Git may change the line ends of text.
    return hashlib.sha256(content.replace(b"\r\n", b"\n") if path.suffix == ".json" else content).hexdigest()


def _listed(folder: Path) -> dict[str, str]:
    with contextlib.suppress(OSError, ValueError):
        return {name: digest for digest, name in map(str.split, (folder / SUMS).read_text("ascii").splitlines())}
    return {}
