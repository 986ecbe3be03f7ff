"""The catalogue's entries and what confirmed them, for its README and for ``exactqcd reference list``."""

import json
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from exactqcd.errors import InputError
from exactqcd.model.action import SYMBOLIC_FLAVORS
from exactqcd.model.theory import Theory
from exactqcd.results.base import Series
from exactqcd.store.catalogue import find_entry, read_file, write_with_sum
from exactqcd.store.catalogue_entries import ClusterEntry, Entry

COLUMNS = ("name", "group", "flavours", "lattice", "order", "hops", "mass", "confirmed by")
_CONFIRMATIONS = "confirmations.json"
"""What confirmed the entries beyond their own routes, by the command that makes each."""
_PAGE = """\
# Reference results

These exact series ship with exactqcd, so its commands need not compute them. All are symbolic in μ, and in the mass
unless one is stated. Lattices have time first. Quarks are staggered, and the gauge action is Wilson's, unless stated.

## Large lattices

These are series of ln Z / V from linked clusters. With quarks they are truncated in the hopping parameter too, and
*hops* is its highest power. An infinite extent, `inf`, also serves any large even one, such as 32. With rectangles,
their coupling c1 is a symbol.

{clusters}

## Small lattices

These are series of Z that are truncated in β alone. An entry at a fixed mass also holds two derivatives in the mass,
which give the condensate and its susceptibility.

{whole}

## Every entry, and what confirmed it

The last column names what else gave the same result, and how far. **Higher orders and hops rest on one computation.**
A pair such as `permutation/network` is the `--basis` and `--method` of the second computation, and an *engine* is a
`--method`. The *listings* are two programs that find the clusters, and the *weights* two ways to integrate them.

Each file states its conventions and the command that makes it. `exactqcd reference build` writes this folder, this page
included. `sha256sum --check SHA256SUMS` checks the files, as exactqcd does when it reads one.

{entries}
"""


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
    rows = []
    for name, z in results.items():
        links = f"[{name}]({name}.json)" + ("" if find_entry(name).typeset is None else f" ([LaTeX]({name}.tex))")
        rows.append([links, *summary(name, z, confirmations)[1:]])
    return _PAGE.format(
        clusters=_table(("Theory", "Lattices", "Order in β, and hops"), _reach(results, ClusterEntry)),
        whole=_table(("Theory", "Lattices", "Order in β"), _reach(results, Entry)),
        entries=_table(COLUMNS, rows),
    )


def _reach(results: dict[str, Series], kind: type) -> list[list[str]]:
    """A row for each theory and the lattices that reach equally far, without entries that another one contains."""
    entries: dict[tuple[str, str], list[tuple[int, int, str]]] = defaultdict(list)
    for name, result in results.items():
        entry = find_entry(name)
        if isinstance(entry, kind):
            mass = entry.mass if isinstance(entry, Entry) else None
            entries[_theory_words(result.theory), entry.lattice].append((result.order, result.hops or 0, mass or ""))
    lattices = defaultdict(list)
    for (theory, lattice), held in entries.items():
        highest = [
            f"β^{order}" + (f" with {hops} hops" if hops else "") + (f" at m = {mass}" if mass else "")
            for order, hops, mass in sorted(held)
            if sum(o >= order and h >= hops and m == mass for o, h, m in held) == 1
        ]
        lattices[theory, ", ".join(highest)].append(lattice)
    return sorted([theory, ", ".join(names), words] for (theory, words), names in lattices.items())


def _theory_words(theory: Theory) -> str:
    quarks = {"0": "no quarks", SYMBOLIC_FLAVORS: "any Nf"}.get(str(theory.flavors), f"Nf = {theory.flavors}")
    return ", ".join(filter(None, [str(theory.group), quarks, theory.departures]))


def _table(columns: Sequence[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [columns, ["---"] * len(columns), *rows])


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
