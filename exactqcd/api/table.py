"""Tables of a quantity over masses, chemical potentials and couplings."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

from exactqcd.algebra.numbers import shorten, to_count
from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Question
from exactqcd.model.theory import Theory
from exactqcd.results.derive import resolve, routes_to
from exactqcd.results.evaluation import describe
from exactqcd.results.grid import Grid
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import Quantity, check_quantity, find_quantity
from exactqcd.results.rounding import ZERO, decimal_text, to_digits
from exactqcd.results.series import Series
from exactqcd.results.table import EXPANSIONS, Row, Table
from exactqcd.results.tabulate import enclosed_value, series_rows
from exactqcd.solver.request import question_for, solve_z, solver_options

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
    **options: Any,
) -> Table:
    """The quantity at every combination of mass, μ and β, with `digits` correct digits.

    expansion: A, B or exact, or several as a list or ``"A,B"``. order: one or several; none for exact alone.
    mass, mu, beta: a number, a range ``"start:stop:step"`` with both ends included, a list or a NumPy array.
        With several flavours, a list for mass or mu has one such entry per flavour.
    source: a series to take the values from, in place of a lattice and a theory.
    The other arguments are those of `series`; the theory is SU3 with one antiperiodic flavour by default.
    """
    theory = {"group": group, "flavors": flavors, "boundary": boundary}
    request = TableRequest.parse(quantity, lattice, order, expansion, mass, mu, beta, of_flavor, source, theory)
    digits, solver = to_digits(digits), solver_options(**options)
    rows: list[Row] = []
    notes: list[str] = []
    exact = _exact_rows(request, solver, digits, notes) if "exact" in request.expansions else ()
    if request.orders and source is None:
        source = solve_z(request.question, solver)
    for name in request.expansions:
        if name == "exact":
            rows += _with_progress(exact, request.grid, solver.progress)
        elif source is not None:
            for n in request.orders:
                found = series_rows(source, request.quantity, request.of_flavor, name, n, request.grid, digits)
                rows += _with_progress(found, request.grid, solver.progress)
    notes += _notes_on_zeros(rows)
    if all(row.value is None for row in rows):
        raise InputError("; ".join(notes))
    for note in notes:
        logger.warning(note)
    routes = routes_to(source, request.question.order) if source is not None and request.orders else ()
    name, flavor = request.quantity.name, request.of_flavor
    return Table(name, request.theory, request.lattice, digits, tuple(rows), flavor, tuple(notes), routes)


@dataclass(frozen=True)
class TableRequest:
    """The arguments of `table`, checked. `orders` is empty if only the exact expansion is wanted."""

    quantity: Quantity
    theory: Theory
    lattice: Lattice
    of_flavor: int | None
    expansions: tuple[str, ...]
    orders: tuple[int, ...]
    grid: Grid

    @classmethod
    def parse(
        cls,
        name: str,
        lattice: Any,
        order: Any,
        expansion: Any,
        mass: Any,
        mu: Any,
        beta: Any,
        of_flavor: Any,
        source: Series | None,
        theory_keywords: dict[str, Any],
    ) -> TableRequest:
        given = {key: value for key, value in theory_keywords.items() if value is not None}
        expansions = _expansions(expansion)
        truncated = len(expansions) - ("exact" in expansions)
        if source is None:
            if lattice is None:
                raise InputError("the lattice is missing; give --lattice, such as 2x2")
            quantity, theory, lattice = find_quantity(name), Theory.parse(**given), Lattice.parse(lattice)
            of_flavor, known = check_quantity(quantity, theory, lattice, of_flavor), Parameters.symbolic(theory)
        elif not isinstance(source, Series):
            raise InputError("source must be a series, as made by series() or read by load()")
        else:
            check_source(source, lattice, given)
            quantity, of_flavor = resolve(source, name, of_flavor)
            theory, lattice, known = source.theory, source.lattice, source.parameters
            if order is None and truncated:
                order = max(source.order - quantity.extra_orders * (source.quantity == "z"), 0)
        orders = () if order is None else tuple(dict.fromkeys(to_count(n, "order") for n in _several(order)))
        if truncated and not orders:
            raise InputError("the expansions A and B need --order; all orders are summed by --expansion exact")
        if orders and not truncated:
            raise InputError("the expansion exact sums all orders in beta; leave out --order")
        grid = Grid.parse(known, mass, mu, beta, truncated * len(orders) + ("exact" in expansions))
        return cls(quantity, theory, lattice, of_flavor, expansions, orders, grid)

    @property
    def question(self) -> Question:
        """What the expansions A and B need: Z at the one mass, or symbolic in the masses if there are several."""
        masses = self.grid.masses[0] if len(self.grid.masses) == 1 else None
        return question_for(self.quantity, self.theory, self.lattice, max(self.orders), masses, self.of_flavor)


def check_source(source: Series | Table, lattice: Any, theory_keywords: dict[str, Any]) -> None:
    """A lattice or a theory that is named beside a stored result must be that result's."""
    theory = source.theory
    stored = {"group": theory.group, "flavors": theory.flavors, "boundary": theory.boundary}
    if Theory.parse(**stored | theory_keywords) != theory or Lattice.parse(lattice or source.lattice) != source.lattice:
        raise InputError(
            f"this result is for {theory.group}, flavors {theory.flavors}, {theory.boundary}, "
            f"lattice {source.lattice}; leave out the options that say otherwise"
        )


def _several(value: Any) -> list[Any]:
    if isinstance(value, str):
        return value.split(",")
    return list(value) if isinstance(value, Iterable) else [value]


def _expansions(value: Any) -> tuple[str, ...]:
    names = {name.lower(): name for name in EXPANSIONS}
    try:
        return tuple(dict.fromkeys(names[str(name).strip().lower()] for name in _several(value) or [""]))
    except KeyError:
        raise InputError(f"unknown expansion {shorten(str(value))!r}; use A, B or exact, or a list of them") from None


def _exact_rows(request: TableRequest, options: Options, digits: int, notes: list[str]) -> Iterator[Row]:
    """Refuses at once where there is no exact expansion; the rows, and the notes on them, come later."""
    from exactqcd.finite_beta.expansion import ExactExpansion

    exact, quantity = ExactExpansion(request.theory, request.lattice, options), request.quantity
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
                f"{digits} digits were not reached {_where(bounded)}; fewer are printed, with the error bound that "
                f"was reached (at most {decimal_text(max(row.error or ZERO for row in bounded))})"
            )
        if unbounded := [row for row in short if row.error is None]:
            notes.append(f"Z vanishes, or cannot be told from zero within the bound reached, {_where(unbounded)}")

    return rows()


def _notes_on_zeros(rows: list[Row]) -> Iterator[str]:
    for expansion, vanishing in (("A", "the truncated Z"), ("B", "Z_0")):
        if zeros := [row for row in rows if row.value is None and row.expansion == expansion]:
            yield f"{vanishing} vanishes {_where(zeros)}, so expansion {expansion} has no value there"


def _where(rows: list[Row]) -> str:
    first = f"{describe(Parameters(rows[0].mass, rows[0].mu))}, beta {rows[0].beta}"
    return f"at {first}" + (f" and in {len(rows) - 1} more row{'s' * (len(rows) > 2)}" if rows[1:] else "")


def _with_progress(rows: Iterable[Row], grid: Grid, progress: bool) -> Iterable[Row]:
    if not progress:
        return rows
    from tqdm import tqdm

    return tqdm(rows, total=len(grid.masses) * len(grid.mus) * len(grid.betas), delay=2, leave=False, unit="row")
