"""The rows of a table's expansions A and B, or of single coefficients, from whatever answers its question."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

from exactqcd.model.question import Route
from exactqcd.results.derive import is_gauge_free_energy, routes_to, stored_forms
from exactqcd.results.hopping.rows import hopping_rows
from exactqcd.results.hopping.series import HoppingSeries, observable_of
from exactqcd.results.parameters import Parameters
from exactqcd.results.series import Series
from exactqcd.results.strip import StripSeries, strip_rows
from exactqcd.results.table import Row
from exactqcd.results.tabulate import series_rows
from exactqcd.solver.cluster_request import ClusterQuestion, cluster_series
from exactqcd.solver.clusters import solve_clusters
from exactqcd.solver.options import Options
from exactqcd.solver.request import solve_z
from exactqcd.solver.strips import StripQuestion, solve_strip
from exactqcd.solver.table_request import TableRequest


class TruncatedRows(NamedTuple):
    """`rows` takes an expansion and an order. With None for the expansion, it gives that order's coefficient."""

    rows: Callable[[str | None, int], Iterable[Row]]
    routes: tuple[Route, ...] = ()


def truncated_rows(
    request: TableRequest, source: Series | None, digits: int, solver: Options, notes: list[str]
) -> TruncatedRows:
    """From `source` if there is one. Why rows have no value is added to `notes` as they are listed."""
    question, quantity, of_flavor, grid = request.question, request.quantity, request.of_flavor, request.grid
    for mass, mu in zip_longest(grid.masses, grid.mus) if source is not None else ():
        assert source is not None
        source.parameters.given(mass or None, mu or None)
    if isinstance(question, StripQuestion):
        if isinstance(source, StripSeries):
            stored_forms(source, question.order)
            return TruncatedRows(partial(strip_rows, {source.parameters: source.numbers}, grid, digits, notes))
        return TruncatedRows(partial(strip_rows, solve_strip(question, solver), grid, digits, notes))
    if source is not None:
        routes = routes_to(source, question.order)
        free_energy = (
            replace(source.observable.free_energy, theory=request.theory) if isinstance(source, HoppingSeries) else None
        )
    elif isinstance(question, ClusterQuestion):
        free_energy, routes = solve_clusters(question, solver)
        if not question.theory.flavors:
            source, free_energy = cluster_series(free_energy, quantity, Parameters.symbolic(question.theory)), None
    else:
        source, free_energy = solve_z(question, solver), None
        routes = source.routes
    if free_energy is not None:
        estimator = observable_of(free_energy, quantity, max(request.orders), of_flavor).estimator
        return TruncatedRows(partial(hopping_rows, estimator, grid, digits, notes), routes)
    assert source is not None
    if is_gauge_free_energy(source):
        source = source.derive("z" if source.lattice.is_finite else quantity.name)
    if request.quarks is not None:
        source = source.derive(mu="mu" if len(request.quarks) == 1 else None, quarks=request.quarks)
    rows = partial(series_rows, source, quantity, of_flavor, grid=grid, digits=digits, theory=request.theory)
    return TruncatedRows(rows, routes)
