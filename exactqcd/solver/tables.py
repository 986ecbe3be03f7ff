"""The rows of a table, from the methods that give its expansions or from a stored series."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import product, zip_longest
from typing import Any

from exactqcd.errors import InputError
from exactqcd.jobs.watch import paced
from exactqcd.methods.options import Options
from exactqcd.methods.pipeline import Estimate
from exactqcd.model.grid import Grid
from exactqcd.model.question import Route
from exactqcd.model.request import Request, RowPoint, Setting
from exactqcd.results.base import Series
from exactqcd.results.evaluation import place_of
from exactqcd.results.rounding import decimal_text
from exactqcd.results.table import BestRow, Row, Table
from exactqcd.results.value import ESTIMATE, EXACT, Value, Values
from exactqcd.solver.best import Best
from exactqcd.solver.budget import Budget
from exactqcd.solver.chooser import choose
from exactqcd.solver.cut_warnings import cut_warnings

_log = logging.getLogger("exactqcd")


@dataclass(frozen=True)
class TableRequest:
    """`orders` are those of A and B, and the highest limits best. A and B come from `source` if there is one."""

    setting: Setting
    expansions: tuple[str, ...]
    orders: tuple[int, ...]
    grid: Grid
    quarks: tuple[int, ...] | None = None
    source: Series | None = None

    def request(self, expansion: str) -> Request:
        order, masses, mus = max(self.orders, default=0), tuple(self.grid.masses), tuple(self.grid.mus)
        return Request(*self.setting, order, masses, mus, self.quarks, all_orders=expansion == "exact")

    def estimate(self, options: Options) -> Estimate:
        if "best" in self.expansions:
            raise InputError("the expansion best keeps within --budget, so it needs no plan; --dry-run plans A and B")
        return choose(self.request("exact" if "exact" in self.expansions else "B"), options).estimate()

    def solve(self, digits: int, options: Options) -> Table:
        # The expansion exact is refused at once where it does not apply, so it comes first.
        whole = {"exact": self._values("exact", options)} if "exact" in self.expansions else {}
        cut = self._values("B", options) if self._is_cut else None
        if "best" in self.expansions:
            whole["best"] = self._best(options)
        curves: list[tuple[Any, str, int | None]] = []
        for name in self.expansions:
            curves += [(whole[name], name, None)] if name in whole else [(cut, name, order) for order in self.orders]
        found = [pair for curve in curves for pair in self._curve(*curve, digits, options)]
        warnings = cut_warnings(self.setting, cut, found) if cut else []
        return self._table(found, digits, cut.routes if cut else (), warnings)

    @property
    def _is_cut(self) -> bool:
        return "A" in self.expansions or "B" in self.expansions

    def _best(self, options: Options) -> Values:
        if self.source is not None:
            raise InputError("the expansion best chooses its own series; leave out --from, or use A or B")
        points = [RowPoint(*point) for point in product(*self.grid)]
        return Best(self.setting, points, Budget(options), max(self.orders, default=None), self.quarks)

    def coefficients(self, digits: int, options: Options) -> Table:
        """A row for each point and order, in that order. Its β and expansion mean nothing."""
        values = self._values("B", options)
        curves = [self._curve(values, None, order, digits, options) for order in range(max(self.orders) + 1)]
        return self._table([pair for at_point in zip(*curves, strict=True) for pair in at_point], digits, values.routes)

    def _values(self, expansion: str, options: Options) -> Values:
        request = self.request(expansion)
        if self.source is None or request.all_orders:
            return choose(request, options).values(request)
        for mass, mu in zip_longest(request.masses, request.mus):
            self.source.parameters.given(mass or None, mu or None)  # refuses a value other than its own
        return self.source.values(request)

    def _curve(
        self, values: Values, expansion: str | None, order: int | None, digits: int, options: Options
    ) -> list[tuple[RowPoint, Value[Decimal]]]:
        points = (RowPoint(m, mu, beta if expansion else None, order, expansion) for m, mu, beta in product(*self.grid))
        found = ((point, values.rounded(point, digits)) for point in points)
        return list(paced(found, self.grid.size, options.progress))

    def _table(
        self,
        found: list[tuple[RowPoint, Value[Decimal]]],
        digits: int,
        routes: tuple[Route, ...],
        warnings: Sequence[str] = (),
    ) -> Table:
        """With its notes logged. Refused if no row has a value, unless that is the answer of best."""
        notes, rows = (*_notes(found), *warnings), tuple(_row(*pair) for pair in found)
        if all(row.value is None and row.expansion != "best" for row in rows):
            raise InputError("; ".join(notes))
        for note in notes:
            _log.warning(note)
        quantity, theory, lattice, of_flavor, hopping = self.setting
        hops, variable = hopping if hopping and self._is_cut else (None, None)
        more = hops, variable, self.quarks, quantity.size, quantity.distance
        unrounded = {row: value.unrounded for row, (_, value) in zip(rows, found, strict=True) if value.unrounded}
        return Table(
            quantity.name, theory, lattice, digits, rows, of_flavor, notes, routes, *more, _unrounded=unrounded
        )


def _row(point: RowPoint, value: Value[Decimal]) -> Row:
    row = Row(point.mass, point.mu, point.beta or Fraction(0), point.expansion or "B", point.order, None)
    if value.real is not None:
        is_plain = value.kind == EXACT and point.expansion != "best"
        row = row._replace(value=value.digits, error=None if is_plain else value.error)
    return BestRow.of(row, value.kind, value.source) if point.expansion == "best" else row


def _notes(found: Iterable[tuple[RowPoint, Value[Decimal]]]) -> tuple[str, ...]:
    """One for each cause, which names the first of its rows. Estimates fail order by order, so those stay apart."""
    groups = defaultdict(list)
    for point, value in found:
        if value.cause:
            curve = (point.expansion, point.order) if value.kind == ESTIMATE else None
            groups[value.cause, curve].append((point, value.error or Decimal(0)))
    notes = []
    for (cause, _), members in groups.items():
        first, others = members[0][0], len(members) - 1
        where = place_of(first)
        if others:
            where += f" and in {others} more {'rows' if others > 1 else 'row'}"
        notes.append(cause.format(where=where, error=decimal_text(max(error for _, error in members))))
    return tuple(dict.fromkeys(notes))
