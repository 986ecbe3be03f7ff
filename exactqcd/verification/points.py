"""What each row of a table claims to be, and what it is compared with."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory
from exactqcd.reading.printed_numbers import ZERO
from exactqcd.reading.reader import DataRow
from exactqcd.results.parameters import Mu
from exactqcd.results.quantities import Quantity


class Setting(NamedTuple):
    """What all rows share. `of_flavor` counts from 1."""

    quantity: Quantity
    theory: Theory
    lattice: Lattice
    of_flavor: int | None = None


class RowPoint(NamedTuple):
    """The coefficient of β^order if `beta` is None, otherwise a value at β.

    That value is the true one unless `expansion` is "A" or "B". With no expansion, an `order` says
    how much of the series to use for the true value.
    """

    mass: tuple[Fraction, ...]
    mu: tuple[Mu, ...]
    beta: Fraction | None
    order: int | None = None
    expansion: str | None = None


class Reference(NamedTuple):
    """Our value, which may be off by `uncertainty`; None means that nothing limits it. `source` names the route."""

    real: Fraction | None
    imag: Fraction = ZERO
    uncertainty: Fraction | None = ZERO
    source: str = ""


Oracle = Callable[[Setting, RowPoint, Fraction], Reference]
"""Gives the reference at a point, within the given absolute accuracy if it can."""


def point_of(row: DataRow, given: RowPoint, setting: Setting) -> RowPoint:
    """The row's parameters, completed by those that were `given` for all rows."""
    mass, mu = row.mass or given.mass, row.mu or given.mu
    for name, values in (("mass", mass), ("mu", mu)):
        if len(values) != setting.theory.flavors:
            raise InputError(f"the table has no {name} column; give --{name}")
    beta = given.beta if row.beta is None else row.beta
    order = given.order if row.order is None else row.order
    expansion = row.expansion or given.expansion
    if beta is None:
        if order is None and setting.lattice.dimension == 1:
            return RowPoint(mass, mu, None, 0)
        if order is None:
            raise InputError("the table has no beta or order column; give --beta, or --order for a coefficient")
        if expansion is not None:
            raise InputError(f"expansion {expansion} is a value at some beta; give --beta or leave the expansion out")
        return RowPoint(mass, mu, None, order)
    if expansion == "exact":
        return RowPoint(mass, mu, beta, None, expansion)
    if expansion is None and row.order is not None:
        raise InputError("the rows have both beta and order; say what was cut at that order with --expansion A or B")
    if expansion is not None and order is None:
        raise InputError(f"expansion {expansion} needs an order; give --order")
    return RowPoint(mass, mu, beta, order, expansion)
