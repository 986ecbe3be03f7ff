"""The results that ship with the package: one JSON file for each of `catalogue_entries.ENTRIES`."""

import difflib
from functools import lru_cache
from pathlib import Path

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
from exactqcd.store.catalogue_entries import CLUSTER_ENTRIES, ENTRIES, Z_ENTRIES, ClusterEntry, Entry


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


def entry_path(entry: Entry | ClusterEntry, folder: Path) -> Path:
    return folder / f"{entry.name}.json"


def read_entry(entry: Entry | ClusterEntry, folder: Path) -> Series:
    path = entry_path(entry, folder)
    try:
        result = result_json.loads(path.read_bytes(), repr(str(path)))
    except OSError as error:
        raise InputError(f"cannot read {str(path)!r}: {error.strerror}") from None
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
            coefficients = answer(_read_shipped(entry, folder), question)
            if coefficients is not None:
                return entry.name, coefficients
    return None


def look_up_clusters(question: LoopSumQuestion) -> tuple[str, LoopSum] | None:
    """The name of an entry that covers the question, and its answer."""
    folder = shipped_folder()
    for entry in CLUSTER_ENTRIES:
        if entry.question.covers(question) and entry_path(entry, folder).is_file():
            return entry.name, loop_sum(_read_shipped(entry, folder)).answering(question)
    return None


def is_current(entry: Entry | ClusterEntry, folder: Path) -> bool:
    """Whether the folder holds this entry as it is defined now."""
    try:
        return read_entry(entry, folder).command == entry.command
    except InputError:
        return False
