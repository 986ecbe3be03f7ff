"""The rows of a table in the expansion exact."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from exactqcd.finite_beta.expansion import ExactExpansion
from exactqcd.results.rounding import ZERO, decimal_text
from exactqcd.results.table import Row
from exactqcd.results.table_notes import where
from exactqcd.results.tabulate import enclosed_value
from exactqcd.solver.options import Options
from exactqcd.solver.table_request import TableRequest


def exact_rows(request: TableRequest, options: Options, digits: int, notes: list[str]) -> Iterator[Row]:
    """Refuses at once where there is no exact expansion; the rows, and the notes on them, come later."""
    quantity = request.quantity
    exact = ExactExpansion(request.theory, request.lattice, options, quantity.insertion(request.lattice))
    flavor = None if request.of_flavor is None else request.of_flavor - 1

    def rows() -> Iterator[Row]:
        short = []
        for mass, mu, beta in product(*request.grid):
            balls = exact.enclosures(mass, mu, beta, quantity.variable, quantity.derivatives, flavor, digits)
            value, error, complete = enclosed_value(quantity, request.lattice, balls, digits)
            yield (row := Row(mass, mu, beta, "exact", None, value, error))
            if not complete:
                short.append(row)
        if bounded := [row for row in short if row.error is not None]:
            notes.append(
                f"{digits} digits were not reached {where(bounded)}; fewer are printed, with the error bound that "
                f"was reached (at most {decimal_text(max(row.error or ZERO for row in bounded))})"
            )
        if unbounded := [row for row in short if row.error is None]:
            notes.append(f"Z vanishes, or cannot be told from zero within the bound reached, {where(unbounded)}")

    return rows()
