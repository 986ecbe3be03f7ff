"""The results that ship with the package: one JSON file for each of `catalogue_entries.ENTRIES`."""

import difflib
import logging
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from exactqcd.algebra.numbers import shorten
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError
from exactqcd.formats import result_json
from exactqcd.model.covering import covers
from exactqcd.model.loop_sum import LoopSum, LoopSumQuestion
from exactqcd.model.question import Cut, Question
from exactqcd.model.theory import Theory
from exactqcd.results.answers import answer, loop_sum
from exactqcd.results.series import Series
from exactqcd.store import checksums
from exactqcd.store.catalogue_entries import CLUSTER_ENTRIES, ENTRIES, Z_ENTRIES, AmplitudeEntry, ClusterEntry, Entry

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
    return folder / (f"{entry.name}.json" + ".xz" * isinstance(entry, AmplitudeEntry))


def read_file(path: Path, checked: bool = True) -> bytes:
    """A shipped file is `checked` against its sum. A folder that a user built may be from before there were sums."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {str(path)!r}: {error.strerror}") from None
    if checked and path.parent.resolve() == shipped_folder().resolve():
        checksums.check(path, content)
    return content


def if_sound(read: Callable[[Any, Path], _Content], entry: Any, folder: Path) -> _Content | None:
    """The catalogue only saves time, so a damaged file is reported and the work is done without it."""
    try:
        return read(entry, folder)
    except checksums.DamagedFileError as error:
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
    theory = Theory.parse(entry.group, entry.flavors, rooted=True)
    held = result.quantity, result.theory, result.lattice.extents, Cut(result.order, result.hops or 0)
    return held == ("lnz", theory, entry.question.extents, entry.question.cut)


_read_shipped = lru_cache(maxsize=8)(read_entry)


def look_up(question: Question) -> tuple[str, tuple[Polynomial, ...]] | None:
    """The name of an entry that covers the question, and its answer."""
    folder = shipped_folder()
    for entry in Z_ENTRIES:
        if covers(entry.question, question) and entry_path(entry, folder).is_file():
            z = if_sound(_read_shipped, entry, folder)
            if z is not None and (coefficients := answer(z, question)) is not None:
                return entry.name, coefficients
    return None


def look_up_clusters(question: LoopSumQuestion) -> tuple[str, LoopSum] | None:
    """The name of an entry that covers the question, and its answer."""
    folder = shipped_folder()
    for entry in CLUSTER_ENTRIES:
        is_held = entry.question.covers(question) and entry_path(entry, folder).is_file()
        if is_held and (series := if_sound(_read_shipped, entry, folder)) is not None:
            return entry.name, loop_sum(series).answering(question)
    return None


def is_current(entry: Entry | ClusterEntry, folder: Path) -> bool:
    """Whether the folder holds this entry as it is defined now."""
    try:
        return read_entry(entry, folder).command == entry.command
    except InputError:
        return False
