"""The stored form of a series or a table: what every kind has, and its version. result.schema.json describes it."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

from exactqcd.algebra.angles import TimesPi
from exactqcd.algebra.numbers import shorten
from exactqcd.errors import ExactQCDError, InputError, TooLargeError
from exactqcd.formats.cuts import ANISOTROPY
from exactqcd.formats.stored.entries import Document, as_fraction, as_integer, as_list, as_text, require
from exactqcd.formats.stored.hopping import read_hopping_series, write_hopping_series
from exactqcd.formats.stored.layout import layout
from exactqcd.formats.stored.series import read_series, write_series
from exactqcd.formats.stored.strip import read_strip_series, write_strip_series
from exactqcd.formats.stored.table import read_table, write_table
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Route
from exactqcd.model.strip import is_strip
from exactqcd.model.theory import GAMMA, RATIO, SYMBOLIC_FLAVORS, RootedTheory, Theory
from exactqcd.results.hopping.series import HoppingSeries
from exactqcd.results.parameters import is_opposite
from exactqcd.results.quantities import QUANTITIES, check_quantity, find_quantity
from exactqcd.results.series import Series
from exactqcd.results.strip import StripSeries
from exactqcd.results.table import Table

FORMAT, VERSION = "exactqcd-result", 2
MAX_BYTES = 2**28

_MOST_SITES_IN_VERSION_1 = 4096
QUANTITIES_IN_VERSION_1 = (
    "z",
    "lnz",
    "condensate",
    "density",
    "plaquette",
    "chiral-susceptibility",
    "number-susceptibility",
)
_ANISOTROPY_SYMBOLS = {"gamma": GAMMA, "beta_ratio": RATIO}
STORED_CONVENTIONS = {
    "action": "arXiv:2508.09891, section 2, with weight exp(+S)",
    "mass": "2 m psibar psi, with hopping terms without a factor 1/2",
    "gauge": "(beta/Nc) Re tr U_P per plaquette, with no constant",
    "mu": "quark chemical potential",
    "lattice": "time first; coordinates start at 0 in the staggered phases",
}
_STORED_CANONICAL = "canonical Z: the coefficient of exp(quarks Nt mu) in Z, per flavour or in total"
_STORED_VARIABLES = {"u": "u = (sqrt(m^2 + q) - m)/q, with q = 2d - 1 in d dimensions", "kappa": "kappa = 1/(2m)"}


def dumps(result: Series | Table) -> str:
    """The same text for the same result and routes: no date, host or version of the package."""
    theory = result.theory
    document: Document = {
        "format": FORMAT,
        "version": _lowest_version(result),
        "kind": "series" if isinstance(result, Series) else "table",
        "quantity": result.quantity,
        "of_flavor": result.of_flavor,
        "group": str(theory.group),
        "flavors": str(theory.flavors) if isinstance(theory, RootedTheory) else theory.flavors,
        "boundary": theory.boundary,
        "lattice": ["inf" if extent == math.inf else extent for extent in result.lattice.extents],
        "conventions": STORED_CONVENTIONS | {"quantity": QUANTITIES[result.quantity].meaning},
        "routes": [
            {key: value for key, value in asdict(route).items() if value is not None} for route in result.routes
        ],
    }
    if result.variable is not None:
        document["conventions"]["variable"] = _STORED_VARIABLES[result.variable]
        document |= {"hops": result.hops, "variable": result.variable}
    if result.quarks is not None:
        document["conventions"]["quantity"] = _STORED_CANONICAL
        document["quarks"] = result.quarks
    if stated := stored_anisotropy(theory):
        document["conventions"]["anisotropy"] = ANISOTROPY
        document |= stated
    document |= {key: steps for key in ("size", "distance") if (steps := getattr(result, key)) is not None}
    if isinstance(result, Table):
        document |= write_table(result)
    else:
        document |= {} if result.command is None else {"command": result.command}
        if isinstance(result, StripSeries):
            document |= write_strip_series(result)
        else:
            document |= write_hopping_series(result) if isinstance(result, HoppingSeries) else write_series(result)
    return layout(document) + "\n"


def stored_anisotropy(theory: Theory) -> Document:
    """Only what is not 1."""
    return {name: str(value) for name in _ANISOTROPY_SYMBOLS if (value := getattr(theory, name)) != 1}


def _lowest_version(result: Series | Table) -> int:
    """The oldest version that can hold the result, so that older releases read all that they can."""
    has_hops = result.hops is not None or any(route.hops is not None for route in result.routes)
    is_large = result.lattice.volume > _MOST_SITES_IN_VERSION_1
    is_canonical = result.quarks is not None
    has_new_theory = isinstance(result.theory, RootedTheory) or not result.theory.is_isotropic
    mus = [mu for row in result for mu in row.mu] if isinstance(result, Table) else result.parameters.mu
    has_new_mu = any(is_opposite(mu) if isinstance(mu, str) else isinstance(mu.imag, TimesPi) for mu in mus)
    has_new_quantity = result.quantity not in QUANTITIES_IN_VERSION_1
    return 2 if has_hops or is_large or is_canonical or has_new_theory or has_new_mu or has_new_quantity else 1


def loads(content: str | bytes, name: str = "the file") -> Series | Table:
    """Read what `dumps` wrote, also after an editor or a shell has changed its encoding or layout."""
    if len(content) > MAX_BYTES:
        raise TooLargeError(f"{name} is past the limit of {MAX_BYTES >> 20} MiB")
    try:
        document = json.loads(content, object_pairs_hook=_unique_keys, parse_float=_number)
    except (ValueError, RecursionError) as error:
        cause = str(error) if content.strip() else "it is empty"
        raise InputError(f"{name} is truncated or is not JSON ({cause}); save it again with --format json") from None
    if isinstance(document, dict) and document.get("format") == "exactqcd-zeros":
        raise InputError(f"{name} holds zeros, which are not read back; start from a series of z")
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{name} is not a result of exactqcd; save a series or a table with --format json")
    if type(document.get("version")) is int and document["version"] > VERSION:
        raise InputError(
            f"{name} has format version {shorten(str(document['version']))}, newer than version {VERSION} "
            "that this exactqcd reads; upgrade exactqcd"
        )
    with _reporting_damage(name):
        version = as_integer(document["version"])
        require(version > 0, "unknown version")
        result = _read(document)
        require(version >= _lowest_version(result), f"version {version} cannot hold this result")
        return result


def _read(document: Document) -> Series | Table:
    shape = {key: as_list(document[key]) for key in ("size", "distance") if key in document}
    theory, quantity = _read_theory(document), find_quantity(document["quantity"], **shape)
    lattice = Lattice.parse([n if n == "inf" else as_integer(n) for n in as_list(document["lattice"])])
    common = {
        "quantity": quantity.name,
        "theory": theory,
        "lattice": lattice,
        "of_flavor": check_quantity(quantity, theory, lattice, document["of_flavor"]),
        "routes": tuple(map(_read_route, as_list(document["routes"]))),
    }
    is_of_strip = "hops" not in document and is_strip(theory, lattice, None)
    needs_hops = isinstance(theory, RootedTheory) or (theory.flavors and not lattice.is_finite and not is_of_strip)
    require("hops" in document or not needs_hops, "the entry 'hops' is missing")
    require(document["kind"] in ("series", "table"), "unknown kind")
    if document["kind"] == "table":
        require(not theory.symbols, "a table has no symbol for the anisotropy")
        return replace(read_table(document, common), size=quantity.size, distance=quantity.distance)
    read = read_strip_series if is_of_strip else read_hopping_series if "hops" in document else read_series
    series = read(document, common)
    command = as_text(document["command"]) if "command" in document else None
    return replace(series, command=command, size=quantity.size, distance=quantity.distance)


def _read_theory(document: Document) -> Theory:
    flavors = document["flavors"]
    is_rooted = isinstance(flavors, str)
    if flavors != SYMBOLIC_FLAVORS:
        flavors = as_fraction(flavors) if is_rooted else as_integer(flavors)
    anisotropy = {
        name: symbol if document[name] == symbol else as_fraction(document[name])
        for name, symbol in _ANISOTROPY_SYMBOLS.items()
        if name in document
    }
    return Theory.parse(document["group"], flavors, document["boundary"], **anisotropy, rooted=is_rooted)


def _read_route(entry: Document) -> Route:
    hops = as_integer(entry["hops"]) if "hops" in entry else None
    return Route(as_text(entry["basis"]), as_text(entry["method"]), as_integer(entry["order"]), hops)


@contextmanager
def _reporting_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (ExactQCDError, LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"the entry {error} is missing" if isinstance(error, KeyError) else error
        cause = "an object was expected" if isinstance(error, TypeError | AttributeError) else cause
        raise InputError(f"{name} is damaged: {cause}; save it again with --format json") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    require(len(entries) == len(pairs), "an object has the same key twice")
    return entries


def _number(text: str) -> float:
    """Some JSON tools write the integer 2 as 2.0."""
    return int(text[:-2]) if text.endswith(".0") else float(text)
