"""The values of a Weingarten function as text, CSV or JSON."""

import json
from collections.abc import Mapping
from fractions import Fraction


def weingarten_text(values: Mapping[tuple[int, ...], Fraction], group: str, p: int, q: int, format: str) -> str:
    title = f"# Weingarten function of {group} with p = {p}, q = {q}"
    if format == "json":
        rows = [{"cycle_type": cycles, "value": str(value)} for cycles, value in values.items()]
        lines = [
            json.dumps({"format": "exactqcd-weingarten", "version": 1, "group": group, "p": p, "q": q, "values": rows})
        ]
    elif format == "csv":
        lines = [
            title,
            "cycle_type,value",
            *(f"{' '.join(map(str, cycles))},{value}" for cycles, value in values.items()),
        ]
    else:
        lines = [
            f"{title}, by cycle type",
            *(f"Wg({','.join(map(str, cycles))}) = {value}" for cycles, value in values.items()),
        ]
    return "\n".join(lines)
