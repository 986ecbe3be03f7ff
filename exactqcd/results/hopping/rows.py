"""The rows of a table from a series with hops."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from exactqcd.results.evaluation import ZeroOfZError
from exactqcd.results.grid import Grid
from exactqcd.results.hopping.estimates import Estimator
from exactqcd.results.hopping.omitted import DoesNotApplyError
from exactqcd.results.parameters import Parameters
from exactqcd.results.table import Row
from exactqcd.results.table_notes import where


def hopping_rows(
    estimator: Estimator, grid: Grid, digits: int, notes: list[str], expansion: str | None, order: int
) -> Iterator[Row]:
    """Expansion A or B on the grid, or without one a coefficient. Why rows have no value is added to `notes`."""
    missing: dict[str, list[Row]] = {}

    def row_at(point: Parameters, empty: Row, beta: Fraction) -> Row:
        try:
            at = estimator.at(point, digits)
            value, error = (at.value(expansion, order, beta) if expansion else at.coefficient(order)).rounded(digits)
            return empty._replace(value=value, error=error)
        except DoesNotApplyError as refusal:
            missing.setdefault(f"the hopping series does not apply %s: {refusal.cause}", []).append(empty)
        except ZeroOfZError:
            missing.setdefault("the truncated Z vanishes %s, so expansion A has no value there", []).append(empty)
        return empty

    for mass, mu, beta in product(*grid):
        yield row_at(Parameters(mass, mu), Row(mass, mu, beta, expansion or "B", order, None), beta)
    notes += [note for cause, rows in missing.items() if (note := cause % where(rows)) not in notes]
