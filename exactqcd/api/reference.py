"""The catalogue of reference results: browsing it, checking it and building it."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any, Unpack

from exactqcd.algebra.numbers import to_switch
from exactqcd.api.keywords import CacheKeywords, CheckKeywords, solver_options, spelt_out
from exactqcd.api.render import render
from exactqcd.errors import InputError
from exactqcd.methods.all_orders.amplitudes import AmplitudeSet, StoredAmplitudes, read_amplitudes
from exactqcd.methods.options import Options
from exactqcd.methods.torus.method import solve_z
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory
from exactqcd.results.base import Series
from exactqcd.results.hopping.series import loop_sum
from exactqcd.results.rational.answers import answer
from exactqcd.solver.chooser import choose
from exactqcd.solver.confirmation import confirm
from exactqcd.solver.overlaps import confirm_by_overlaps
from exactqcd.store.atomic import write_atomically
from exactqcd.store.catalogue import (
    entry_path,
    find_entry,
    is_current,
    read_entry,
    read_file,
    shipped_folder,
    write_with_sum,
)
from exactqcd.store.catalogue_entries import AMPLITUDE_ENTRIES, ENTRIES, AmplitudeEntry, ClusterEntry, Entry
from exactqcd.store.catalogue_index import add_confirmation, index_page, read_confirmations

_AnyEntry = Entry | ClusterEntry | AmplitudeEntry
Folder = str | os.PathLike[str]
_log = logging.getLogger("exactqcd")


def reference_list(folder: Folder | None = None) -> dict[str, Series]:
    """Every result of the catalogue.

    Args:
        folder: A catalogue made by `reference_build`, to use in place of the shipped one.

    Returns:
        The `Series` of each entry, by name: of Z, or of ln Z / V where it comes from linked clusters.

    >>> reference_list()["SU3_nf1_2x2"].order
    24
    """
    place = _existing(folder)
    return {entry.name: read_entry(entry, place) for entry in ENTRIES if entry_path(entry, place).is_file()}


def reference_show(name: str, folder: Folder | None = None) -> Series:
    """One result of the catalogue.

    Args:
        name: One of those in `reference_list`.
        folder: As for `reference_list`.

    Returns:
        Its `Series`, whose `command` makes it and whose `routes` confirmed it.

    >>> reference_show("U2_nf1_2x2").command
    'exactqcd series z --group U2 --flavors 1 --lattice 2x2 --order 12 --cross-check --format json'
    """
    return read_entry(find_entry(name), _existing(folder))


@spelt_out()
def reference_check(
    names: Sequence[str] = (),
    *,
    everything: bool = False,
    folder: Folder | None = None,
    **keywords: Unpack[CheckKeywords],
) -> dict[str, list[int]]:
    """Recompute entries of the catalogue from nothing, and compare.

    Args:
        names: The entries; the default is those that take seconds.
        everything: Without names, take every entry.
        folder: As for `reference_list`.

    Returns:
        For each entry, the orders at which the stored result differs.

    >>> reference_check(["U1_nf1_2x2"])
    {'U1_nf1_2x2': []}
    """
    place, everything = _existing(folder), to_switch(everything, "everything")
    solver = solver_options({**keywords, "cache": False})
    entries = _named(names) or (
        [*ENTRIES, *AMPLITUDE_ENTRIES] if everything else [entry for entry in ENTRIES if entry.quick]
    )
    # An altered digit is to be reported with its order, so the checksum comes second.
    stored = {entry: _stored_content(entry, place) for entry in entries}
    differences = {}
    for entry in entries:
        _log.info("recomputing %s", entry.name)
        if isinstance(entry, AmplitudeEntry):
            fresh: Sequence[Any] = _amplitudes(entry, solver).levels
        else:
            fresh = _content(entry, _computed(entry, solver))
        pairs = zip_longest(stored[entry], fresh)
        differences[entry.name] = [order for order, (old, new) in enumerate(pairs) if old != new]
        if not differences[entry.name]:
            read_file(entry_path(entry, place))
    return differences


@spelt_out()
def reference_build(
    names: Sequence[str] = (), *, folder: Folder = "reference_results", **keywords: Unpack[CacheKeywords]
) -> list[str]:
    """Compute and cross-check the entries that a folder lacks, and write its index.

    After an interruption the same call goes on where it stopped.

    Args:
        names: The entries; the default is all.
        folder: Where the catalogue is made.

    Returns:
        The names of the entries that had to be computed.

    >>> import pathlib, tempfile
    >>> import exactqcd
    >>> text = exactqcd.render(reference_show("U1_nf1_2x2"), "json")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "U1_nf1_2x2.json").write_text(text, encoding="utf-8")
    ...     reference_build(["U1_nf1_2x2"], folder=folder)  # it is there already, so it is only confirmed
    ...     sorted(path.name for path in pathlib.Path(folder).iterdir())
    []
    ['README.md', 'SHA256SUMS', 'U1_nf1_2x2.json', 'confirmations.json']
    """
    entries, place = _named(names) or [*ENTRIES, *AMPLITUDE_ENTRIES], Path(folder)
    solver = solver_options({**keywords, "cross_check": True})
    try:
        place.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {str(place)!r}: {error.strerror}") from None
    built = []
    for entry in entries:
        if isinstance(entry, AmplitudeEntry):
            if not _has_amplitudes(entry, place):
                _log.info("computing %s", entry.name)
                write_with_sum(entry_path(entry, place), _amplitudes(entry, solver).encode())
                built.append(entry.name)
            continue
        if not is_current(entry, place):
            _log.info("computing %s", entry.name)
            result = replace(_computed(entry, solver), command=entry.command)
            write_with_sum(entry_path(entry, place), render(result, "json"))
            built.append(entry.name)
        if isinstance(entry, Entry) and entry.command not in read_confirmations(place):
            z = read_entry(entry, place)
            if min((route.order for route in z.routes), default=-1) < entry.order:
                _log.info("confirming %s", entry.name)
                add_confirmation(place, entry.command, confirm(z, entry.question, solver))
        if entry.typeset is not None:
            headline = read_entry(entry, place).derive(order=entry.typeset)
            write_atomically(place / f"{entry.name}.tex", render(headline, "latex", standalone=True))
    current = {entry: read_entry(entry, place) for entry in ENTRIES if is_current(entry, place)}
    sums = {entry: result for entry, result in current.items() if isinstance(entry, ClusterEntry)}
    for entry, words in confirm_by_overlaps(sums).items():
        add_confirmation(place, entry.command, words)
    by_name = {entry.name: result for entry, result in current.items()}
    write_atomically(place / "README.md", index_page(by_name, read_confirmations(place)))
    return built


def _computed(entry: Entry | ClusterEntry, solver: Options) -> Series:
    if isinstance(entry, ClusterEntry):
        return choose(entry.request, solver).series()
    return solve_z(entry.question, replace(solver, cross_check=solver.cross_check and entry.cross_check))


def _content(entry: Entry | ClusterEntry, result: Series) -> Sequence[Any]:
    """All that the entry holds, order by order."""
    if isinstance(entry, Entry):
        return answer(result, entry.question) or ()
    return [[term for term in loop_sum(result).terms if term[0][0] == order] for order in range(entry.order + 1)]


def _stored_content(entry: _AnyEntry, folder: Path) -> Sequence[Any]:
    if isinstance(entry, AmplitudeEntry):
        return read_amplitudes(entry, folder, checked=False).levels
    return _content(entry, read_entry(entry, folder, checked=False))


def _amplitudes(entry: AmplitudeEntry, solver: Options) -> AmplitudeSet:
    theory, lattice = Theory.parse(entry.group), Lattice.parse(entry.lattice)
    return StoredAmplitudes(theory, lattice, replace(solver, cache=False)).whole_set()


def _has_amplitudes(entry: AmplitudeEntry, folder: Path) -> bool:
    try:
        return bool(read_amplitudes(entry, folder).levels)
    except InputError:
        return False


def _named(names: Sequence[str]) -> list[_AnyEntry]:
    amplitudes = {entry.name.lower(): entry for entry in AMPLITUDE_ENTRIES}
    listed = [names] if isinstance(names, str) else names
    return [amplitudes.get(str(name).lower()) or find_entry(name) for name in listed]


def _existing(folder: Folder | None) -> Path:
    place = shipped_folder() if folder is None else Path(folder)
    if not place.is_dir():
        raise InputError(f"there is no folder {str(place)!r}; exactqcd reference build makes one")
    return place
