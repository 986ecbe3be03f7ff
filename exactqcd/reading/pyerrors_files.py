"""The JSON that pyerrors writes, which holds each observable as a mean and the deviations from it."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.reading.names import quantity_named
from exactqcd.reading.statements import Head, Statement, statements_in

_WAY_ON = "load it with pyerrors, and verify each value with its error"


def is_pyerrors(data: Mapping[str, Any]) -> bool:
    return isinstance(data.get("obsdata"), list)


def pyerrors_rows(
    data: Mapping[str, Any], stated: dict[str, Statement], width: int | None
) -> Iterator[tuple[Head, list[str]]]:
    """The samples, as the columns cfg and value, with replica and observable after them where there are several."""
    try:
        observables = [(_tag(entry), _samples(entry)) for entry in data["obsdata"]]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(f"this is not laid out as a pyerrors file is; {_WAY_ON}") from None
    tags = [tag for tag, _ in observables]
    if len(tags) > 1 and ("" in tags or len(set(tags)) < len(tags)):
        raise InputError(f"this pyerrors file has several observables without a tag of their own; {_WAY_ON}")
    description = data.get("description") or ""
    for text in [description if isinstance(description, str) else json.dumps(description), *tags[: len(tags) == 1]]:
        stated = stated | statements_in(text, "the description")
    if len(tags) == 1 and quantity_named(tags[0]):
        stated = stated | {"quantity": Statement("quantity", tags[0], "the tag")}
    has_replicas = any(len({row[2] for row in rows}) > 1 for _, rows in observables)
    names = ("cfg", "value", "replica", "observable")[: 4 if len(tags) > 1 else 3 if has_replicas else 2]
    if width == 2 and len(names) == 3:
        # --columns _,value must not run the replicas together.
        head = Head(("replica", "value"), tuple(stated.values()))
        return ((head, [replica, value]) for _, value, replica in observables[0][1])
    if width not in (None, len(names)):
        raise InputError("a pyerrors file names its own columns; leave out --columns")
    head = Head(names, tuple(stated.values()))
    return ((head, [*row, tag][: len(names)]) for tag, rows in observables for row in rows)


def _tag(entry: Mapping[str, Any]) -> str:
    tag = entry.get("tag") or ""
    tag = tag[0] if isinstance(tag, list) else tag
    return tag if isinstance(tag, str) else ""


def _samples(entry: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    if entry["type"] != "Obs" or len(entry["value"]) != 1:
        raise InputError(f"this pyerrors file holds a {shorten(str(entry['type']))}, not single values; {_WAY_ON}")
    if entry.get("cdata") or len(entry["data"]) != 1:
        raise InputError(f"the error of this pyerrors observable does not come from one ensemble alone; {_WAY_ON}")
    mean = float(entry["value"][0])
    return [
        (str(number), repr(mean + float(delta)), str(replica["name"]))
        for replica in entry["data"][0]["replica"]
        for number, delta in replica["deltas"]
    ]
