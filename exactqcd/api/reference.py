"""The catalogue of reference results: browsing it, checking it and building it."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from exactqcd.api.render import render
from exactqcd.errors import InputError
from exactqcd.results.derive import answer
from exactqcd.results.series import Series
from exactqcd.solver.request import solve_z, solver_options
from exactqcd.solver.solve import solve
from exactqcd.store.atomic import write_atomically
from exactqcd.store.catalogue import entry_path, find_entry, read_entry, shipped_folder
from exactqcd.store.catalogue_entries import ENTRIES, Entry

Folder = str | os.PathLike[str]
_log = logging.getLogger("exactqcd")


def reference_list(folder: Folder | None = None) -> dict[str, Series]:
    """Every result of the shipped catalogue, or of one built in `folder`, by name."""
    place = _existing(folder)
    return {entry.name: read_entry(entry, place) for entry in ENTRIES if entry_path(entry, place).is_file()}


def reference_show(name: str, folder: Folder | None = None) -> Series:
    """One result of the catalogue. Its `command` makes it and its `routes` confirmed it."""
    return read_entry(find_entry(name), _existing(folder))


def reference_check(
    names: Sequence[str] = (), *, everything: bool = False, folder: Folder | None = None, **options: Any
) -> dict[str, list[int]]:
    """Recompute entries from nothing; for each, the orders at which the stored result differs.

    Without `names` it takes the quick entries, or all with `everything`. `options`: jobs, scheduler, max_memory,
    progress.
    """
    place, solver = _existing(folder), solver_options(cache=False, **options)
    entries = _named(names) or [entry for entry in ENTRIES if everything or entry.quick]
    stored = {entry: answer(read_entry(entry, place), entry.question) or () for entry in entries}
    differences = {}
    for entry in entries:
        _log.info("recomputing %s", entry.name)
        pairs = zip(stored[entry], solve(entry.question, solver).coefficients, strict=True)
        differences[entry.name] = [order for order, (old, new) in enumerate(pairs) if old != new]
    return differences


def reference_build(names: Sequence[str] = (), *, folder: Folder = "reference_results", **options: Any) -> list[str]:
    """Compute and cross-check the entries that `folder` lacks, write the index, and return their names.

    After an interruption the same call goes on where it stopped. `options` are those of `reference_check`.
    """
    entries, place, solver = _named(names) or ENTRIES, Path(folder), solver_options(cross_check=True, **options)
    try:
        place.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {str(place)!r}: {error.strerror}") from None
    built = []
    for entry in entries:
        if not _is_current(entry, place):
            _log.info("computing %s", entry.name)
            result = replace(solve_z(entry.question, solver), command=entry.command)
            write_atomically(entry_path(entry, place), render(result, "json"))
            built.append(entry.name)
        if entry.typeset is not None:
            headline = read_entry(entry, place).derive(order=entry.typeset)
            write_atomically(place / f"{entry.name}.tex", render(headline, "latex", standalone=True))
    current = {entry.name: read_entry(entry, place) for entry in ENTRIES if _is_current(entry, place)}
    write_atomically(place / "README.md", _index(current))
    return built


def _named(names: Sequence[str]) -> list[Entry]:
    return [find_entry(name) for name in ([names] if isinstance(names, str) else names)]


def _existing(folder: Folder | None) -> Path:
    place = shipped_folder() if folder is None else Path(folder)
    if not place.is_dir():
        raise InputError(f"there is no folder {str(place)!r}; exactqcd reference build makes one")
    return place


def _is_current(entry: Entry, folder: Path) -> bool:
    try:
        return read_entry(entry, folder).command == entry.command
    except InputError:
        return False


COLUMNS = ("name", "group", "flavours", "lattice", "order", "mass", "confirmed by")


def summary(name: str, z: Series) -> list[str]:
    """A row of the index under `COLUMNS`."""
    entry = find_entry(name)
    mass = (entry.mass or "symbolic") + f" with {entry.derivatives} derivative(s)" * (entry.derivatives > 0)
    routes = "; ".join(f"{route.basis}/{route.method} to order {route.order}" for route in z.routes[1:])
    return [name, str(z.theory.group), str(z.theory.flavors), str(z.lattice), str(z.order), mass, routes]


def _index(results: dict[str, Series]) -> str:
    rows = [list(COLUMNS), ["---"] * len(COLUMNS)]
    for name, z in results.items():
        links = f"[{name}]({name}.json)" + f" ([LaTeX]({name}.tex))" * (find_entry(name).typeset is not None)
        rows.append([links, *summary(name, z)[1:]])
    return (
        "# Reference results\n\n"
        "`exactqcd reference build` writes this folder, this page included. Each file holds the exact coefficients\n"
        "Z_0 … Z_order, symbolic in μ, with its conventions and the command that makes it. All were computed in the\n"
        "irrep basis by the network contraction; the last column names the second route that gave the same\n"
        "polynomials, and how far.\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)
    )
