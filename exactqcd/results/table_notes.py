"""What a table says about the rows that have no value."""

from __future__ import annotations

from collections.abc import Iterator

from exactqcd.results.evaluation import describe
from exactqcd.results.parameters import Parameters
from exactqcd.results.table import Row


def notes_on_zeros(rows: list[Row]) -> Iterator[str]:
    for expansion, vanishing in (("A", "the truncated Z"), ("B", "Z_0")):
        if zeros := [row for row in rows if row.value is None and row.expansion == expansion]:
            yield f"{vanishing} vanishes {where(zeros)}, so expansion {expansion} has no value there"


def where(rows: list[Row]) -> str:
    """These rows, as a note names them."""
    first = f"{describe(Parameters(rows[0].mass, rows[0].mu))}, beta {rows[0].beta}"
    return f"at {first}" + (f" and in {len(rows) - 1} more row{'s' * (len(rows) > 2)}" if rows[1:] else "")
