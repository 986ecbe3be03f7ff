"""Tables of a quantity over masses, chemical potentials and couplings."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactqcd.errors import InputError
from exactqcd.model.question import Route
from exactqcd.results.grid import with_progress
from exactqcd.results.quantities import find_quantity
from exactqcd.results.rounding import to_digits
from exactqcd.results.series import Series
from exactqcd.results.table import Row, Table
from exactqcd.results.table_notes import notes_on_zeros
from exactqcd.solver.request import solver_options
from exactqcd.solver.table_request import TableRequest

if TYPE_CHECKING:
    from exactqcd.solver.options import Options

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
    flavors: int | Fraction | str | None = None,
    boundary: str | None = None,
    gamma: Any = None,
    beta_ratio: Any = None,
    size: Sequence[int] | str | None = None,
    distance: Sequence[int] | str | None = None,
    of_flavor: int | None = None,
    digits: int = 17,
    source: Series | None = None,
    quarks: int | Sequence[int] | str | None = None,
    hops: int | None = None,
    variable: str | None = None,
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
        quantity, lattice, size, distance, of_flavor, quarks, hops, variable: As for `series`.
        order: Where the series is cut: one order or several, and none for the expansion exact alone.
        expansion: A (from the truncated Z), B (the quantity's own series) or exact (all orders);
            several as a list or ``"A,B"``.
        mass, mu, beta: A number, a range ``"start:stop:step"`` with both ends included, a list or a NumPy array.
            With several flavours, a list for mass or mu has one such entry per flavour.
        group, flavors, boundary: As for `series`. The default is SU3 with one antiperiodic flavour.
        gamma, beta_ratio: The anisotropy, as for `series`, but one number each.
        digits: The number of correct digits in each value; with `hops` or on a strip, the most that are printed.
        source: A series to take the values from, in place of a lattice and a theory.
        basis, method, cross_check, cache, jobs, scheduler, max_memory, progress: As for `series`.

    Returns:
        A `Table` with a `Row` for each expansion, order, mass, μ and β, of which β changes fastest.

    >>> table("plaquette", "2x2", order=1, flavors=0, beta="0:1.8:0.9").values.tolist()
    [0.0, 0.05, 0.1]
    """
    theory = {"group": group, "flavors": flavors, "boundary": boundary, "gamma": gamma, "beta_ratio": beta_ratio}
    request = TableRequest.parse(
        find_quantity(quantity, size, distance),
        lattice,
        order,
        expansion,
        mass,
        mu,
        beta,
        of_flavor,
        source,
        theory,
        hops,
        variable,
        quarks,
    )
    solver = solver_options(basis, method, cross_check, cache, jobs, scheduler, max_memory, progress)
    return solved_table(request, source, to_digits(digits), solver)


def solved_table(request: TableRequest, source: Series | None, digits: int, solver: Options) -> Table:
    """The table for checked arguments, with the expansions A and B taken from `source` if there is one."""
    from exactqcd.solver.table_rows import truncated_rows

    rows: list[Row] = []
    notes: list[str] = []
    exact: Iterable[Row] = ()
    if "exact" in request.expansions:
        from exactqcd.finite_beta.table_rows import exact_rows

        exact = exact_rows(request, solver, digits, notes)
    truncated, routes = truncated_rows(request, source, digits, solver, notes) if request.orders else (None, ())
    for name in request.expansions:
        if name == "exact":
            rows += with_progress(exact, request.grid, solver.progress)
        elif truncated is not None:
            for n in request.orders:
                rows += with_progress(truncated(name, n), request.grid, solver.progress)
    return finished_table(request, rows, digits, notes, routes)


def finished_table(
    request: TableRequest,
    rows: list[Row],
    digits: int,
    notes: list[str],
    routes: tuple[Route, ...],
    of_coefficients: bool = False,
) -> Table:
    """With the notes logged. Refused if no row has a value."""
    hops, variable = request.hopping if request.hopping and request.theory.flavors else (None, None)
    quantity = request.quantity
    made = Table(quantity.name, request.theory, request.lattice, digits, tuple(rows), request.of_flavor, (), routes)
    made = replace(
        made, hops=hops, variable=variable, quarks=request.quarks, size=quantity.size, distance=quantity.distance
    )
    notes += () if made.has_estimates else notes_on_zeros(rows)
    if of_coefficients:
        notes = [note.replace(", beta 0", "").replace("expansion B", "the series") for note in notes]
    if all(row.value is None for row in rows):
        raise InputError("; ".join(notes))
    for note in notes:
        logger.warning(note)
    return replace(made, notes=tuple(notes))
