"""The stored form of a series or a table. result.schema.json describes it."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import fmpq

from exactqcd.algebra.numbers import shorten, to_fmpq, to_fraction
from exactqcd.algebra.polynomial import Exponents, Polynomial
from exactqcd.errors import ExactQCDError, InputError, TooLargeError
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Route
from exactqcd.model.theory import Theory
from exactqcd.results.coefficient import ONE, Coefficient
from exactqcd.results.hyperbolic import angle, harmonics
from exactqcd.results.parameters import Mu, Parameters
from exactqcd.results.quantities import QUANTITIES, check_quantity, find_quantity
from exactqcd.results.rounding import Rounded, decimal_text, to_digits
from exactqcd.results.series import MassDerivatives, Series
from exactqcd.results.table import EXPANSIONS, Row, Table

FORMAT, VERSION = "exactqcd-result", 1
MAX_BYTES = 2**28

_STORED_CONVENTIONS = {
    "action": "arXiv:2508.09891, section 2, with weight exp(+S)",
    "mass": "2 m psibar psi, with hopping terms without a factor 1/2",
    "gauge": "(beta/Nc) Re tr U_P per plaquette, with no constant",
    "mu": "quark chemical potential",
    "lattice": "time first; coordinates start at 0 in the staggered phases",
}


def dumps(result: Series | Table) -> str:
    """The same text for the same result and routes: no date, host or version of the package."""
    theory = result.theory
    document: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "kind": "series" if isinstance(result, Series) else "table",
        "quantity": result.quantity,
        "of_flavor": result.of_flavor,
        "group": str(theory.group),
        "flavors": theory.flavors,
        "boundary": theory.boundary,
        "lattice": result.lattice.extents,
        "conventions": _STORED_CONVENTIONS | {"quantity": QUANTITIES[result.quantity].meaning},
        "routes": [{"basis": route.basis, "method": route.method, "order": route.order} for route in result.routes],
    }
    return _layout(document | (_series(result) if isinstance(result, Series) else _table(result))) + "\n"


def _series(series: Series) -> dict[str, Any]:
    parameters = series.parameters
    document: dict[str, Any] = {} if series.command is None else {"command": series.command}
    document |= {
        "order": series.order,
        "mass": [str(entry) for entry in parameters.mass],
        "mu": [str(entry) for entry in parameters.mu],
        "mass_symbols": parameters.mass_symbols,
        "mu_symbols": parameters.mu_symbols,
    }
    if series.denominator is not None:
        document["z0"] = _polynomial(series.denominator.numerator, parameters)
    document["coefficients"] = [
        {"order": term.order, "logarithm": True}
        if term.is_logarithm
        else {"order": term.order, "z0_power": term.power, "numerator": _polynomial(term.numerator, parameters)}
        for term in series
    ]
    if rows := series.mass_derivatives.series:
        document["mass_derivatives"] = {
            "of_flavor": series.mass_derivatives.of_flavor,
            "series": [[_polynomial(term, parameters) for term in row] for row in rows],
        }
    return document


def _polynomial(polynomial: Polynomial, parameters: Parameters) -> list[dict[str, Any]]:
    blocks = []
    for function, multiples, terms in harmonics(polynomial, parameters.potentials):
        symbolic, real, imag = angle(multiples, parameters.potentials)
        block: dict[str, Any] = {"function": function, "mu": [dict(symbolic).get(s, 0) for s in parameters.mu_symbols]}
        if real or imag:
            block["offset"] = [str(to_fmpq(real)), str(to_fmpq(imag))]
        block["terms"] = [[*(dict(p).get(s, 0) for s in parameters.mass_symbols), str(value)] for p, value in terms]
        blocks.append(block)
    return blocks


def _table(table: Table) -> dict[str, Any]:
    rows = [
        {
            "mass": [str(mass) for mass in row.mass],
            "mu": [str(mu) for mu in row.mu],
            "beta": str(row.beta),
            "expansion": row.expansion,
            "order": row.order,
            "value": None if row.value is None else decimal_text(row.value.real),
            "value_imag": None if row.value is None else decimal_text(row.value.imag),
            "error": None if row.error is None else decimal_text(row.error),
        }
        for row in table
    ]
    return {"digits": table.digits, "notes": table.notes, "rows": rows}


def _layout(value: Any, indent: str = "") -> str:
    """Indented JSON in which a cosh block, a route or a row takes one line."""
    if not _holds_object(value) and not (isinstance(value, dict) and "action" in value):
        return json.dumps(value)
    inner = indent + " "
    if isinstance(value, dict):
        items, brackets = [f"{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items()], "{}"
    else:
        items, brackets = [_layout(item, inner) for item in value], "[]"
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{brackets[1]}"


def _holds_object(value: Any) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return any(isinstance(item, dict) or _holds_object(item) for item in items)


def loads(content: str | bytes, name: str = "the file") -> Series | Table:
    """Read what `dumps` wrote, also after an editor or a shell has changed its encoding or layout."""
    if len(content) > MAX_BYTES:
        raise TooLargeError(f"{name} is past the limit of {MAX_BYTES >> 20} MiB")
    try:
        document = json.loads(content, object_pairs_hook=_unique_keys, parse_float=_number)
    except (ValueError, RecursionError) as error:
        cause = str(error) if content.strip() else "it is empty"
        raise InputError(f"{name} is truncated or is not JSON ({cause}); save it again with --format json") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{name} is not a result of exactqcd; save a series or a table with --format json")
    if type(document.get("version")) is int and document["version"] > VERSION:
        raise InputError(
            f"{name} has format version {shorten(str(document['version']))}, newer than version {VERSION} "
            "that this exactqcd reads; upgrade exactqcd"
        )
    with _reporting_damage(name):
        _require(_integer(document["version"]) == VERSION, "unknown version")
        theory = Theory.parse(document["group"], _integer(document["flavors"]), document["boundary"])
        lattice, quantity = Lattice.parse(_list(document["lattice"])), find_quantity(document["quantity"])
        common = {
            "quantity": quantity.name,
            "theory": theory,
            "lattice": lattice,
            "of_flavor": check_quantity(quantity, theory, lattice, document["of_flavor"]),
            "routes": tuple(
                Route(_text(route["basis"]), _text(route["method"]), _integer(route["order"]))
                for route in _list(document["routes"])
            ),
        }
        _require(document["kind"] in ("series", "table"), "unknown kind")
        return _read_series(document, common) if document["kind"] == "series" else _read_table(document, common)


def _read_series(document: dict[str, Any], common: dict[str, Any]) -> Series:
    theory, lattice, quantity = common["theory"], common["lattice"], common["quantity"]
    flavors, count = theory.flavors, _integer(document["order"]) + 1
    mass = [entry if entry in ("m", *theory.masses) else _fraction(entry) for entry in _list(document["mass"], flavors)]
    mu = [entry if entry in ("mu", *theory.fugacities) else _mu(entry) for entry in _list(document["mu"], flavors)]
    parameters = Parameters.symbolic(theory).given(mass or None, mu or None)
    for key in ("mass_symbols", "mu_symbols"):
        _require(document[key] == list(getattr(parameters, key)), f"{key} does not match the parameters")

    def polynomial(blocks: Any) -> Polynomial:
        return _read_polynomial(blocks, parameters, theory.colours * flavors * lattice.volume * (count + 2))

    entries, coefficients = _list(document["coefficients"], count), []
    base = polynomial(document["z0"]) if "z0" in document else ONE
    for n, entry in enumerate(entries):
        _require(_integer(entry["order"]) == n, f"coefficient {n} is out of place")
        logarithm = "logarithm" in entry
        _require(
            not logarithm or (quantity, n, entry["logarithm"]) == ("lnz", 0, True),
            f"coefficient {n} has a wrong entry logarithm",
        )
        power, numerator = (0, []) if logarithm else (_integer(entry["z0_power"]), entry["numerator"])
        _require(power <= (0 if quantity == "z" else n + 2), f"coefficient {n} has a wrong z0_power")
        _require("z0" in document or not (power or logarithm), "the entry z0 is missing")
        coefficients.append(Coefficient(theory, lattice, n, parameters, polynomial(numerator), base, power, logarithm))
    derivatives = MassDerivatives()
    if "mass_derivatives" in document:
        stored = document["mass_derivatives"]
        _require(quantity == "z", "only z has mass_derivatives")
        derivatives = MassDerivatives(
            tuple(tuple(map(polynomial, _list(row, count))) for row in _list(stored["series"])),
            check_quantity(QUANTITIES["condensate"], theory, lattice, stored["of_flavor"]),
        )
    command = _text(document["command"]) if "command" in document else None
    return Series(
        **common, parameters=parameters, coefficients=tuple(coefficients), mass_derivatives=derivatives, command=command
    )


def _read_polynomial(blocks: Any, parameters: Parameters, highest: int) -> Polynomial:
    """`highest` bounds the powers of masses and fugacities, as the number of Grassmann variables does."""
    terms: dict[Exponents, fmpq] = {}
    for block in _list(blocks):
        _require(block["function"] in ("cosh", "sinh"), "a function is neither cosh nor sinh")
        wave = [_integer(k, -highest, highest) for k in _list(block["mu"], len(parameters.mu_symbols))]
        for offset, unit in zip(_list(block.get("offset", ["0", "0"]), 2), parameters.units, strict=True):
            multiple = _fraction(offset) / (unit or 1)
            _require(multiple.denominator == 1 and bool(unit or not multiple), "an offset does not match mu")
            wave.append(int(multiple))
        for term in _list(block["terms"]):
            *powers, text = _list(term, len(parameters.mass_symbols) + 1)
            half = _rational(text) / 2
            for sign in (1, -1):
                key = (*(_integer(k, 0, highest) for k in powers), *(sign * k for k in wave))
                terms[key] = terms.get(key, 0) + (half * sign if block["function"] == "sinh" else half)
    return Polynomial(parameters.variables, {powers: value for powers, value in terms.items() if value})


def _read_table(document: dict[str, Any], common: dict[str, Any]) -> Table:
    flavors, rows = common["theory"].flavors, []
    for row in _list(document["rows"]):
        _require(row["expansion"] in EXPANSIONS, "a row has an unknown expansion")
        rows.append(
            Row(
                tuple(map(_fraction, _list(row["mass"], flavors))),
                tuple(map(_mu, _list(row["mu"], flavors))),
                _fraction(row["beta"]),
                row["expansion"],
                None if row["expansion"] == "exact" else _integer(row["order"]),
                None if row["value"] is None else Rounded(_decimal(row["value"]), _decimal(row["value_imag"])),
                None if row["error"] is None else _decimal(row["error"]),
            )
        )
    _require(bool(rows), "it has no rows")
    notes = tuple(map(_text, _list(document["notes"])))
    return Table(**common, digits=to_digits(_integer(document["digits"])), rows=tuple(rows), notes=notes)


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
    _require(len(entries) == len(pairs), "an object has the same key twice")
    return entries


def _number(text: str) -> float:
    """Some JSON tools write the integer 2 as 2.0."""
    return int(text[:-2]) if text.endswith(".0") else float(text)


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def _expect(value: Any, fits: Any, expected: str) -> Any:
    if not fits:
        raise ValueError(f"{shorten(json.dumps(value))} stands where {expected} belongs")
    return value


def _integer(value: Any, least: int = 0, most: float = math.inf) -> int:
    return _expect(value, type(value) is int and least <= value <= most, "a whole number in range")


def _text(value: Any) -> str:
    return _expect(value, isinstance(value, str) and value.isprintable(), "a line of text")


def _list(value: Any, length: int | None = None) -> list[Any]:
    fits = isinstance(value, list) and length in (None, len(value))
    return _expect(value, fits, "a list" if length is None else f"a list of {length}")


def _rational(value: Any) -> fmpq:
    fits = isinstance(value, str) and re.fullmatch(r"-?[0-9]+(/[1-9][0-9]*)?", value)
    return fmpq(_expect(value, fits, 'a fraction such as "-2/3"'))


def _fraction(value: Any) -> Fraction:
    return to_fraction(_rational(value))


def _mu(value: Any) -> Mu:
    parts = re.fullmatch(r"(?:(-?[0-9/]+)(?=[+-]))?\+?(-?[0-9/]+)i", _text(value))
    return Mu.parse(Mu(_fraction(parts[1] or "0"), _fraction(parts[2])) if parts else Mu(_fraction(value)))


def _decimal(value: Any) -> Decimal:
    fits = isinstance(value, str) and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[+-][0-9]{1,17})?", value)
    return Decimal(_expect(value, fits, 'a decimal such as "1.5e-7"'))
