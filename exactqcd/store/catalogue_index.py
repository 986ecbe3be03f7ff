"""The catalogue's entries and what confirmed them, for its README and for ``exactqcd reference list``."""

import json
from pathlib import Path

from exactqcd.errors import InputError
from exactqcd.results.base import Series
from exactqcd.store.catalogue import find_entry, read_file, write_with_sum
from exactqcd.store.catalogue_entries import Entry

COLUMNS = ("name", "group", "flavours", "lattice", "order", "hops", "mass", "confirmed by")
_CONFIRMATIONS = "confirmations.json"
"""What confirmed the entries beyond their own routes, by the command that makes each."""


def summary(name: str, result: Series, confirmations: dict[str, str]) -> list[str]:
    """A row of the index under `COLUMNS`."""
    entry, theory = find_entry(name), result.theory
    hops, mass = str(result.hops or "all"), "symbolic"
    if isinstance(entry, Entry) and entry.mass:
        mass = f"{entry.mass} with {entry.derivatives} derivative(s)" if entry.derivatives else entry.mass
    if not theory.has_quarks:
        hops = mass = "-"
    routes = [
        f"{route.basis}/{route.method} to order {route.order}" + (f" and {route.hops} hops" if route.hops else "")
        for route in result.routes[1:]
    ]
    confirmed = "; ".join(filter(None, [*routes, confirmations.get(entry.command)]))
    flavors = ", ".join(filter(None, [str(theory.flavors), theory.departures]))
    return [name, str(theory.group), flavors, entry.lattice, str(result.order), hops, mass, confirmed]


def index_page(results: dict[str, Series], confirmations: dict[str, str]) -> str:
    rows = [list(COLUMNS), ["---"] * len(COLUMNS)]
    for name, z in results.items():
        links = f"[{name}]({name}.json)" + ("" if find_entry(name).typeset is None else f" ([LaTeX]({name}.tex))")
        rows.append([links, *summary(name, z, confirmations)[1:]])
    return (
        "# Reference results\n\n"
        "`exactqcd reference build` writes this folder, this page included. Each file holds the exact coefficients\n"
        "of Z, or with linked clusters those of ln Z / V, symbolic in μ, with its conventions and the command that\n"
        "makes it. The last column names what else gave the same result, and how far.\n"
        "`sha256sum --check SHA256SUMS` checks the files, as exactqcd does when it reads one.\n\n"
        + "".join(f"| {' | '.join(row)} |\n" for row in rows)
    )


def read_confirmations(folder: Path) -> dict[str, str]:
    if not (folder / _CONFIRMATIONS).is_file():
        return {}
    try:
        return {str(command): str(words) for command, words in json.loads(read_file(folder / _CONFIRMATIONS)).items()}
    except (ValueError, AttributeError) as error:
        raise InputError(f"cannot read {str(folder / _CONFIRMATIONS)!r}: {error}") from None


def add_confirmation(folder: Path, command: str, words: str) -> None:
    confirmations = read_confirmations(folder) | {command: words}
    write_with_sum(folder / _CONFIRMATIONS, json.dumps(confirmations, indent=1, sort_keys=True) + "\n")
