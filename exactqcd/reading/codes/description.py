"""A code's description: which lines give parameters, which give measurements, and which show an action that we lack."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError
from exactqcd.model.quantities import QUANTITIES
from exactqcd.reading.codes.templates import BLANK, BREAK, Template, template_of

CODES = ("milc", "hirep", "openqcd", "grid", "chroma", "tmlqcd", "simulateqcd", "openstaple", "yang-mills")
PARAMETERS = (
    *("lattice", "nt", "nx", "ny", "nz", "group", "nc", "beta", "c0", "c1", "has_rectangles", "gamma", "beta_ratio"),
    *("fermions", "flavors", "tastes", "has_quarks", "mass", "kappa", "valence_mass", "mu", "boundary"),
)
"""The names that mean something. Any other is only remembered, for conditions and for `quarks`."""
OF_CHAIN = ("trajectory", "accepted")
FLAGS = ("fermions", "flavors", "boundary", "gauge_action", "group")
MAX_BYTES = 2**17

_XML_COMMENT, _BETWEEN_TAGS = re.compile(r"<!--.*?-->", re.DOTALL), re.compile(r">[ \t]*<")
_NUMBER, _NAMES = (int, float, str), (str, list)
_TOP_KEYS = {"name": str, "version": str, "prefix": str, "xml": bool, "always": dict, "line": list}
_RULE_KEYS = {
    **dict.fromkeys(("text", "starts", "refuse", "note", "size"), str),
    **dict.fromkeys(("names_code", "with_quarks", "damaged", "counts", "claimed", "trace", "per_field", "mean"), bool),
    **dict.fromkeys(("set", "when", "unless", "values"), dict),
    **dict.fromkeys(("quarks", "needs"), list),
}
_QUARK_KEYS = {
    **dict.fromkeys(("flavors", "tastes", "times", "over"), _NUMBER),
    **dict.fromkeys(("mass", "kappa", "twist"), _NAMES),
    "form": str,
}


@dataclass(frozen=True, eq=False)
class Rule:
    """One ``[[line]]`` with its `keys`. Without a template it acts when a parameter set ends.

    `values` gives each quantity as a weighted sum of fields.
    """

    template: Template | None
    keys: Mapping[str, Any]
    values: Mapping[str, Mapping[str, Fraction]]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.template.fields) if self.template else ()

    @cached_property
    def is_frequent(self) -> bool:
        """Whether it belongs to a chain. Only the first such rule that matches a line is applied."""
        of_chain = not set(OF_CHAIN).isdisjoint([*self.names, *self.keys.get("set", ())])
        return bool(self.values) or of_chain or self.keys.get("counts", False)

    @property
    def is_mean(self) -> bool:
        return "error" in self.names or self.keys.get("mean", False)


@dataclass(frozen=True, eq=False)
class Description:
    """`prefix` is the pattern of what may stand before each line, and `always` has what the code never changes."""

    name: str
    version: str
    prefix: str
    is_xml: bool
    always: Mapping[str, Any]
    rules: tuple[Rule, ...]

    def in_lines(self, text: str) -> str:
        """XML without its comments, and with a break between tags. The lines keep their numbers."""
        if not self.is_xml:
            return text
        return _BETWEEN_TAGS.sub(">\f<", _XML_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text))

    def is_named_in(self, text: str) -> bool:
        text = self.in_lines(text)
        patterns = (
            rule.template.pattern(self.prefix) for rule in self.rules if rule.template and rule.keys.get("names_code")
        )
        return any(re.search(BREAK + self.prefix + pattern, f"\n{text}\n") for pattern in patterns)


def find_description(code: Any) -> Description:
    """One that ships, by its name, or a user's, by its path."""
    if isinstance(code, str) and code.strip().lower() in CODES:
        return shipped(code.strip().lower())
    if not isinstance(code, str | os.PathLike) or not os.path.isfile(code):
        raise InputError(
            f"unknown code {shorten(str(code))!r}; use {', '.join(CODES)}, or the path of a description "
            "(docs/reference/input.md)"
        )
    path = os.fspath(code)
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"it is past the limit of {MAX_BYTES >> 10} KiB")
        return parse_description(content.decode("utf-8-sig"), os.path.basename(path))
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"the description {path}: line {line} is not UTF-8 text") from None
    except (OSError, InputError) as error:
        raise InputError(f"the description {path}: {getattr(error, 'strerror', error.args[0])}") from None


@cache
def shipped(name: str) -> Description:
    return parse_description((files("exactqcd.reading.codes") / f"{name}.toml").read_text("utf-8"), name)


def code_named_in(text: str) -> Description | None:
    return next((description for description in map(shipped, CODES) if description.is_named_in(text)), None)


def parse_description(text: str, name: str) -> Description:
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        cause = str(error).replace("end of document", f"line {len(text.splitlines())}")
        raise InputError(f"it is not valid TOML: {cause}") from None
    starts = [i for i, line in enumerate(text.split("\n"), 1) if re.match(r"\s*\[\[\s*line\s*\]\]", line)]
    place, rules = 1, []
    try:
        _check_keys(document, _TOP_KEYS)
        _check_names(document.get("always", {}), PARAMETERS, "parameter")
        _check_plain(document.get("always", {}))
        prefix = template_of(document.get("prefix", ""))
        if prefix.fields or len(prefix.lines) > 1:
            raise InputError("the prefix is one line, and its fields are {_}")
        for number, keys in enumerate(document.get("line", [])):
            place = starts[number] if number < len(starts) else 1
            rules.append(_rule(keys))
    except InputError as error:
        key = re.search(r"'(\w+)'", error.args[0])
        lines = enumerate(text.split("\n")[place - 1 :], place)
        place = next((i for i, line in lines if key and re.match(rf"\s*{key[1]}\s*=", line)), place)
        raise InputError(f"line {place}: {error.args[0]}") from None
    if not any(rule.values for rule in rules):
        raise InputError('line 1: no [[line]] gives a quantity; name one in its text, as in text = "P = {plaquette}"')
    before = f"{BLANK}*+(?:{prefix.lines[0]}{BLANK}*+)?+" if prefix.lines[0] else f"{BLANK}*+"
    fixed = document.get("xml", False), document.get("always", {})
    return Description(document.get("name") or name, document.get("version", ""), before, *fixed, tuple(rules))


def _rule(keys: Any) -> Rule:
    _check_keys(keys, _RULE_KEYS)
    template = template_of(keys["text"]) if keys.get("text", "").strip() else None
    fields = {field.name: field.kind for field in template.fields} if template else {}
    values = {name: {name: Fraction(1)} for name in fields if name in QUANTITIES}
    _check_names(keys.get("values", {}), tuple(QUANTITIES), "quantity")
    for name, weights in keys.get("values", {}).items():
        if not isinstance(weights, dict) or not weights:
            raise InputError(f'the value of {name} must give fields their weights, as in {{ trace = "1/3" }}')
        _check_names(weights, tuple(fields), "field")
        values[name] = {field: to_fraction(weight, "a weight") for field, weight in weights.items()}
    if keys.get("starts", "run") not in ("run", "set"):
        raise InputError('the key \'starts\' is "run" or "set"')
    _check_names(keys.get("needs", []), FLAGS, "option")
    for key in ("set", "when", "unless"):
        _check_plain(keys.get(key, {}), lists=key != "set")
    for quark in keys.get("quarks", []):
        _check_keys(quark, _QUARK_KEYS)
        if len(quark.keys() & {"flavors", "tastes"}) != 1 or len(quark.keys() & {"mass", "kappa"}) != 1:
            raise InputError("each of 'quarks' needs flavors or tastes, and mass or kappa")
    rule = Rule(template, keys, values)
    if rule.is_mean and (len(values) != 1 or any(len(weights) > 1 for weights in values.values())):
        raise InputError("a finished mean gives one quantity, from one field")
    if rule.is_frequent and not rule.is_mean:
        read = {*OF_CHAIN, *(field for weights in values.values() for field in weights)}
        if not template or any(fields[name] not in ("number", "integer", "decimal") for name in read & fields.keys()):
            raise InputError("a measurement needs a text, with a number in each field that it reads")
    return rule


def _check_keys(table: Any, kinds: Mapping[str, Any]) -> None:
    if not isinstance(table, dict):
        raise InputError(f"{shorten(repr(table))} is not a table of keys")
    _check_names(table, tuple(kinds), "key")
    for key, value in table.items():
        if not isinstance(value, kinds[key]):
            raise InputError(f"the key {key!r} has a value of the wrong kind")


def _check_names(names: Any, known: tuple[str, ...], kind: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"unknown {kind} {shorten(str(name))!r}; use {', '.join(known)}")


def _check_plain(table: Mapping[str, Any], lists: bool = False) -> None:
    for name, value in table.items():
        if not all(isinstance(entry, _NUMBER) for entry in (value if lists and isinstance(value, list) else [value])):
            raise InputError(f"the value of {shorten(name)!r} must be a number or a text")
