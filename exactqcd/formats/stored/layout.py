"""JSON that a person can read and `diff` can compare."""

import json
from typing import Any


def layout(value: Any, indent: str = "") -> str:
    """Indented JSON in which a cosh block, a route or a row takes one line."""
    if not _holds_object(value) and not (isinstance(value, dict) and "action" in value):
        return json.dumps(value)
    inner = indent + " "
    if isinstance(value, dict):
        items, brackets = [f"{json.dumps(key)}: {layout(item, inner)}" for key, item in value.items()], "{}"
    else:
        items, brackets = [layout(item, inner) for item in value], "[]"
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{brackets[1]}"


def _holds_object(value: Any) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return any(isinstance(item, dict) or _holds_object(item) for item in items)
