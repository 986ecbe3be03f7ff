"""The rows of a table: from a series for the expansions A and B, from enclosures of Z for the exact one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import product
from typing import Any

from flint import acb, arb

from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory
from exactqcd.results.derive import jets, stored_forms
from exactqcd.results.evaluation import Evaluator, Formula, ZeroOfZError, series_evaluator, to_ball
from exactqcd.results.grid import Grid
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import Quantity, expand, expansion_a, expansion_b, from_derivatives
from exactqcd.results.rounding import ZERO, Rounded, bits_for, round_ball, round_up
from exactqcd.results.series import Series
from exactqcd.results.table import Row


def series_rows(
    source: Series,
    quantity: Quantity,
    of_flavor: int | None,
    expansion: str | None,
    order: int,
    grid: Grid,
    digits: int,
    theory: Theory | None = None,
) -> Iterator[Row]:
    """Expansion A or B on the grid. From Z, the series arithmetic is done on balls, point by point.

    Without an `expansion`, that order's coefficient. `theory` has numbers for the symbols of the source's anisotropy.
    """
    evaluator, formula = _evaluator(source, quantity, of_flavor, expansion or "B", order, theory or source.theory)
    formula = formula if expansion else lambda forms, beta: forms[order]
    for mass, mu in product(grid.masses, grid.mus):
        point = Parameters(mass, mu)
        for beta in grid.betas:
            try:
                value = evaluator.rounded(formula, point, beta, digits)
            except ZeroOfZError:
                value = None
            yield Row(mass, mu, beta, expansion or "B", order, value)


def _evaluator(
    source: Series, quantity: Quantity, of_flavor: int | None, expansion: str, order: int, theory: Theory
) -> tuple[Evaluator, Formula]:
    if source.quantity != "z":
        if expansion == "A":
            raise InputError(f"expansion A needs Z, but this result holds {source.quantity}; use expansion B")
        source = source.derive(gamma=theory.gamma, beta_ratio=theory.beta_ratio)
        return series_evaluator(stored_forms(source, order), source.parameters), expansion_b
    rows, lattice = jets(source, quantity, order, of_flavor, theory), source.lattice
    length = len(rows[0])

    def prepare(values: list[Any]) -> Any:
        derivatives = [values[start : start + length] for start in range(0, len(values), length)]
        return derivatives if expansion == "A" else expand(quantity, lattice, derivatives)

    evaluator = Evaluator([term for row in rows for term in row], source.parameters, prepare)
    if expansion == "A":
        return evaluator, lambda derivatives, beta: expansion_a(quantity, lattice, derivatives, beta)
    return evaluator, expansion_b


def enclosed_value(
    quantity: Quantity, lattice: Lattice, enclosures: Iterable[Sequence[acb]], digits: int
) -> tuple[Rounded | None, Decimal | None, bool]:
    """The value, a bound on its error, and whether it has all the digits, from ever tighter balls of Z's derivatives.

    If the balls run out first, the value keeps only the digits that are certain, and one at least.
    """
    ball = acb("nan")
    for derivatives in enclosures:
        with working_precision(2 * bits_for(digits)):
            ball = to_ball(from_derivatives(quantity, lattice, derivatives))
            if complete := None not in (round_ball(ball.real, digits), round_ball(ball.imag, digits)):
                break
    if not ball.is_finite():
        return None, None, False
    with working_precision(2 * bits_for(digits)):
        value = Rounded(_certain_digits(ball.real, digits), _certain_digits(ball.imag, digits))
        return value, round_up((ball - acb(*(arb(str(part)) for part in value))).abs_upper()), complete


def _certain_digits(ball: arb, digits: int) -> Decimal:
    if not (ball > 0 or ball < 0):
        return ZERO
    for count in range(min(digits, ball.rel_accuracy_bits() // 3 + 2), 0, -1):
        if (rounded := round_ball(ball, count)) is not None:
            return rounded
    return round_ball(ball.mid(), 1) or round_ball(ball.mid(), 2) or ZERO
