"""Tables of a quantity over masses, chemical potentials and couplings."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from exactqcd.errors import InputError
from exactqcd.results.derive import routes_to
from exactqcd.results.grid import with_progress
from exactqcd.results.rounding import to_digits
from exactqcd.results.series import Series
from exactqcd.results.table import Row, Table
from exactqcd.results.table_notes import notes_on_zeros
from exactqcd.results.tabulate import series_rows
from exactqcd.solver.request import solve_z, solver_options
from exactqcd.solver.table_request import TableRequest

if TYPE_CHECKING:
    from exactqcd.solver.solve import Options

logger = logging.getLogger("exactqcd")


def table(
    quantity: str,
    lattice: Any = None,
    order: Any = None,
    *,
    expansion: Any = "B",
    mass: Any = None,
    mu: Any = None,
    beta: Any = None,
    group: str | None = None,
    flavors: int | None = None,
    boundary: str | None = None,
    of_flavor: int | None = None,
    digits: int = 17,
    source: Series | None = None,
    basis: str = "auto",
    method: str = "auto",
    cross_check: bool = False,
    cache: bool = True,
    jobs: int | None = None,
    scheduler: Any = None,
    max_memory: float | str | None = None,
    progress: bool = False,
) -> Table:
    """The values of a quantity at every combination of mass, μ and β.

    Args:
        quantity, lattice, of_flavor: As for `series`.
        order: Where the series is cut: one order or several, and none for the expansion exact alone.
        expansion: A (from the truncated Z), B (the quantity's own series) or exact (all orders);
            several as a list or ``"A,B"``.
        mass, mu, beta: A number, a range ``"start:stop:step"`` with both ends included, a list or a NumPy array.
            With several flavours, a list for mass or mu has one such entry per flavour.
        group, flavors, boundary: As for `series`. The default is SU3 with one antiperiodic flavour.
        digits: The number of correct digits in each value.
        source: A series to take the values from, in place of a lattice and a theory.
        basis, method, cross_check, cache, jobs, scheduler, max_memory, progress: As for `series`.

    Returns:
        A `Table` with a `Row` for each expansion, order, mass, μ and β, of which β changes fastest.

    >>> table("plaquette", "2x2", order=1, flavors=0, beta="0:1.8:0.9").values.tolist()
    [0.0, 0.05, 0.1]
    """
    theory = {"group": group, "flavors": flavors, "boundary": boundary}
    request = TableRequest.parse(quantity, lattice, order, expansion, mass, mu, beta, of_flavor, source, theory)
    solver = solver_options(basis, method, cross_check, cache, jobs, scheduler, max_memory, progress)
    return solved_table(request, source, to_digits(digits), solver)


def solved_table(request: TableRequest, source: Series | None, digits: int, solver: Options) -> Table:
    """The table for checked arguments, with the expansions A and B taken from `source` if there is one."""
    rows: list[Row] = []
    notes: list[str] = []
    exact: Iterable[Row] = ()
    if "exact" in request.expansions:
        from exactqcd.finite_beta.table_rows import exact_rows

        exact = exact_rows(request, solver, digits, notes)
    if request.orders and source is None:
        source = solve_z(request.question, solver)
    for name in request.expansions:
        if name == "exact":
            rows += with_progress(exact, request.grid, solver.progress)
        elif source is not None:
            for n in request.orders:
                found = series_rows(source, request.quantity, request.of_flavor, name, n, request.grid, digits)
                rows += with_progress(found, request.grid, solver.progress)
    notes += notes_on_zeros(rows)
    if all(row.value is None for row in rows):
        raise InputError("; ".join(notes))
    for note in notes:
        logger.warning(note)
    routes = routes_to(source, request.question.order) if source is not None and request.orders else ()
    name, flavor = request.quantity.name, request.of_flavor
    return Table(name, request.theory, request.lattice, digits, tuple(rows), flavor, tuple(notes), routes)
