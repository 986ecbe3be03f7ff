"""The coefficients of a series over ranges of mass and μ, for the command `series`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from exactqcd.api.table import finished_table
from exactqcd.results.grid import with_progress
from exactqcd.results.series import Series
from exactqcd.results.table import Table
from exactqcd.solver.table_request import TableRequest

if TYPE_CHECKING:
    from exactqcd.solver.options import Options


def is_scan(mass: Any, mu: Any, flavors: int) -> bool:
    """With several flavours, commas part their values rather than points."""
    return any(":" in text or ("," in text and flavors == 1) for text in (mass or "", mu or ""))


def scan(request: TableRequest, source: Series | None, digits: int, solver: Options) -> Table:
    """A table with a row for each point and order, in that order. Its β and expansion mean nothing."""
    from exactqcd.solver.table_rows import truncated_rows

    request = replace(request, orders=tuple(range(max(request.orders) + 1)))
    notes: list[str] = []
    rows_at, routes = truncated_rows(request, source, digits, solver, notes)
    by_order = [list(with_progress(rows_at(None, n), request.grid, solver.progress)) for n in request.orders]
    rows = [row for at_point in zip(*by_order, strict=True) for row in at_point]
    return finished_table(request, rows, digits, notes, routes, of_coefficients=True)
