"""The stored form of a series or a table: what every kind has, and its version. result.schema.json describes it."""

import json
import math
from dataclasses import replace
from typing import Any

from exactqcd.algebra.angles import TimesPi
from exactqcd.algebra.numbers import shorten
from exactqcd.errors import ExactQCDError, InputError, TooLargeError
from exactqcd.formats.captions import ANISOTROPY, CHARACTER_LINE, definition, kappa_denominator
from exactqcd.formats.kinds.hopping import read_hopping_series
from exactqcd.formats.kinds.rational import read_series
from exactqcd.formats.kinds.register import view_of
from exactqcd.formats.kinds.strip import read_strip_series
from exactqcd.formats.stored.entries import Document, as_integer, as_list, as_text, layout, require
from exactqcd.formats.stored.table import read_table, write_table
from exactqcd.formats.stored.theory import (
    read_route,
    read_theory,
    stored_action,
    stored_anisotropy,
    stored_conventions,
    write_routes,
)
from exactqcd.formats.stored.zeros import ZEROS_FORMAT, ZEROS_VERSION, read_zeros
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import is_opposite
from exactqcd.model.quantities import check_quantity, find_quantity
from exactqcd.model.request import Setting, is_strip
from exactqcd.results.base import Series
from exactqcd.results.character import BETA, CHARACTER, parse_coupling
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros

FORMAT, VERSION = "exactqcd-result", 3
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
_STORED_CANONICAL = "canonical Z: the coefficient of exp(quarks Nt mu) in Z, per flavour or in total"
_STORED_U = "u = (sqrt(m^2 + q) - m)/q, with q = 2d - 1 in d dimensions"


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
        "flavors": str(theory.flavors) if theory.is_rooted else theory.flavors,
        "boundary": theory.boundary,
        **stored_action(theory),
        "lattice": ["inf" if extent == math.inf else extent for extent in result.lattice.extents],
        "conventions": stored_conventions(theory) | {"quantity": definition(result)},
        "routes": write_routes(result.routes),
    }
    if result.variable is not None:
        document["conventions"]["variable"] = (
            _STORED_U if result.variable == "u" else f"kappa = 1/({kappa_denominator(result)})"
        )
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
        if result.coupling == CHARACTER:
            document["conventions"]["coupling"], document["coupling"] = CHARACTER_LINE, CHARACTER
        document |= view_of(result).stored()
    return layout(document) + "\n"


def _lowest_version(result: Series | Table) -> int:
    """The oldest version that can hold the result, so that older releases read all that they can."""
    if result.has_best if isinstance(result, Table) else result.coupling == CHARACTER:
        return 3
    if stored_action(result.theory) or result.theory.has_unlike_species or result.quantity == "rectangle":
        return 3
    has_hops = result.hops is not None or any(route.hops is not None for route in result.routes)
    is_large = result.lattice.volume > _MOST_SITES_IN_VERSION_1
    is_canonical = result.quarks is not None
    has_new_theory = result.theory.is_rooted or not result.theory.is_isotropic
    mus = [mu for row in result for mu in row.mu] if isinstance(result, Table) else result.parameters.mu
    has_new_mu = any(is_opposite(mu) if isinstance(mu, str) else isinstance(mu.imag, TimesPi) for mu in mus)
    has_new_quantity = result.quantity not in QUANTITIES_IN_VERSION_1
    return 2 if has_hops or is_large or is_canonical or has_new_theory or has_new_mu or has_new_quantity else 1


def loads(content: str | bytes, name: str = "the file") -> Series | Table | Zeros:
    """Read what `dumps` wrote, also after an editor or a shell has changed its encoding or layout."""
    if len(content) > MAX_BYTES:
        raise TooLargeError(f"{name} is past the limit of {MAX_BYTES >> 20} MiB")
    try:
        document = json.loads(content, object_pairs_hook=_unique_keys, parse_float=_number)
    except (ValueError, RecursionError) as error:
        cause = str(error) if content.strip() else "it is empty"
        raise InputError(f"{name} is truncated or is not JSON ({cause}); save it again with --format json") from None
    is_zeros = isinstance(document, dict) and document.get("format") == ZEROS_FORMAT
    if not is_zeros and (not isinstance(document, dict) or document.get("format") != FORMAT):
        raise InputError(f"{name} is not a result of exactqcd; save a series, a table or zeros with --format json")
    newest = ZEROS_VERSION if is_zeros else VERSION
    if type(document.get("version")) is int and document["version"] > newest:
        raise InputError(
            f"{name} has format version {shorten(str(document['version']))}, newer than version {newest} "
            "that this exactqcd reads; upgrade exactqcd"
        )
    try:
        version = as_integer(document["version"])
        require(version > 0, "unknown version")
        if is_zeros:
            return read_zeros(document)
        result = _read(document)
        require(version >= _lowest_version(result), f"version {version} cannot hold this result")
        return result
    except (ExactQCDError, LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"the entry {error} is missing" if isinstance(error, KeyError) else str(error)
        cause = "an object was expected" if isinstance(error, TypeError | AttributeError) else cause
        raise InputError(f"{name} is damaged: {cause}; save it again with --format json") from None


def _read(document: Document) -> Series | Table:
    shape = {key: as_list(document[key]) for key in ("size", "distance") if key in document}
    theory, quantity = read_theory(document), find_quantity(document["quantity"], **shape)
    lattice = Lattice.parse([n if n == "inf" else as_integer(n) for n in as_list(document["lattice"])])
    common = {
        "quantity": quantity.name,
        "theory": theory,
        "lattice": lattice,
        "of_flavor": check_quantity(quantity, theory, lattice, document["of_flavor"]),
        "routes": tuple(map(read_route, as_list(document["routes"]))),
    }
    is_of_strip = "hops" not in document and is_strip(theory, lattice, None)
    needs_hops = Setting(quantity, theory, lattice).needs_hops and (theory.is_rooted or not is_of_strip)
    is_best = document["kind"] == "table" and all(row["expansion"] == "best" for row in as_list(document["rows"]))
    require("hops" in document or is_best or not needs_hops, "the entry 'hops' is missing")
    require(document["kind"] in ("series", "table"), "unknown kind")
    if document["kind"] == "table":
        require(not theory.symbols, "a table has no symbol for the anisotropy or c1")
        return replace(read_table(document, common), size=quantity.size, distance=quantity.distance)
    read = read_strip_series if is_of_strip else read_hopping_series if "hops" in document else read_series
    series = read(document, common)
    command = as_text(document["command"]) if "command" in document else None
    coupling = parse_coupling(document.get("coupling", BETA))
    return replace(series, coupling=coupling, command=command, size=quantity.size, distance=quantity.distance)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    require(len(entries) == len(pairs), "an object has the same key twice")
    return entries


def _number(text: str) -> float:
    """Some JSON tools write the integer 2 as 2.0."""
    return int(text[:-2]) if text.endswith(".0") else float(text)
