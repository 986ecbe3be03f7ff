"""Figures of a quantity against β, μ or the mass."""

import logging
import math
import os
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Unpack

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.api.keywords import STATED_ELSEWHERE, BudgetKeywords, named, solver_options, spelt_out
from exactqcd.api.table import TableKeywords, table_request
from exactqcd.errors import InputError
from exactqcd.formats.curves import VISIBLE_DIGITS, Curves, DataPoint, DataSet, digits_to_resolve
from exactqcd.formats.figure_type import figure_type
from exactqcd.model.request import Setting
from exactqcd.reading.reader import read_data
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros
from exactqcd.store.atomic import write_atomically
from exactqcd.verification.flags import Flags
from exactqcd.verification.points import with_all_flavours
from exactqcd.verification.settings import rows_like, settings_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

logger = logging.getLogger("exactqcd")


@spelt_out(**STATED_ELSEWHERE)
def plot(
    quantity: str | Table | Zeros,
    lattice: Any = None,
    order: Any = None,
    *,
    data: Any = None,
    columns: Any = None,
    ylim: Any = None,
    output: str | os.PathLike[str] | None = None,
    **keywords: Unpack[TableKeywords],
) -> "Figure":
    """A figure of the quantity against the parameter that has the most values. It needs the extra "plot".

    Args:
        quantity: As for `table`; or a finished `Table`, which is drawn as it is; or `Zeros`, which are drawn in
            the complex plane.
        lattice, order: As for `table`.
        data, columns: Measured points, as for `verify`. Only those at the parameters of a curve are drawn.
        ylim: The ends of the vertical axis, as a pair or ``"low:high"``.
        output: A file to write, which ends in .pdf, .svg or .png.

    Returns:
        The matplotlib figure.

    >>> figure = plot("condensate", "2x2", order=[1, 2], mass=0.1, mu=0, beta="0:2:0.5")
    >>> len(figure.axes[0].lines)
    2
    """
    kind, limits, solver = figure_type(output), _limits(ylim), solver_options(keywords)
    named_options = named(keywords, TableKeywords).keys() - BudgetKeywords.__annotations__.keys()
    asks_for_more = (
        named_options - {"expansion"}
        or keywords["expansion"] not in (None, "B")
        or lattice is not None
        or order is not None
    )
    if isinstance(quantity, Zeros):
        if asks_for_more or data is not None or columns is not None:
            raise InputError("zeros are drawn as they are; give only --ylim and --output")
        from exactqcd.formats.figure import draw_zeros

        return _written(draw_zeros(quantity, limits), output, kind)
    if isinstance(quantity, Table):
        if asks_for_more:
            raise InputError("a finished table is drawn as it is; leave out the theory, orders and parameters")
        values, setting = quantity, Setting(quantity.kind, quantity.theory, quantity.lattice, quantity.of_flavor)
        _check_range(len({(row.mass, row.mu, row.beta) for row in values}))
        measured = _read(data, columns, setting, values.quarks)
    else:
        request = table_request(quantity, lattice, order, keywords)
        _check_range(math.prod(len(set(axis)) for axis in request.grid))
        measured = _read(data, columns, request.setting, request.quarks)
        # Digits of the exact expansion are dear, so it gets those that the eye can see.
        digits = VISIBLE_DIGITS + 1 if {"exact", "best"} & set(request.expansions) else 17
        values = request.solve(digits, solver)
        if (needed := digits_to_resolve(values)) > digits:
            values = request.solve(needed, solver)

    from exactqcd.formats.figure import draw

    curves = Curves(values)
    return _written(draw(values, curves, measured and _matching(curves, measured), limits), output, kind)


def _written(figure: Any, output: str | os.PathLike[str] | None, kind: str) -> "Figure":
    from exactqcd.formats.figure import to_bytes

    if output is not None:
        write_atomically(output, to_bytes(figure, kind))
    return figure


def _limits(ylim: Any) -> tuple[float, float] | None:
    if ylim is None:
        return None
    parts = ylim.split(":") if isinstance(ylim, str) else list(ylim) if hasattr(ylim, "__iter__") else []
    ends = [to_fraction(end, "ylim") for end in parts]
    if len(ends) != 2 or not -1e300 < ends[0] < ends[1] < 1e300:
        raise InputError(f"ylim {shorten(str(ylim))!r} must be low:high, the lower end first")
    return float(ends[0]), float(ends[1])


def _check_range(points: int) -> None:
    if points < 2:
        raise InputError("a plot needs a range; give --beta, --mu or --mass as start:stop:step")


def _read(source: Any, columns: Any, drawn: Setting, quarks: tuple[int, ...] | None) -> DataSet | None:
    if source is None:
        if columns is not None:
            raise InputError("--columns names the columns of --data, which is missing")
        return None
    if quarks is not None:
        raise InputError("--data is read as values of the full theory, so it cannot be drawn with --quarks")
    theory, kind = drawn.theory, drawn.quantity
    flags = Flags(drawn.lattice, theory.group, theory.flavors, theory.boundary, drawn.of_flavor)
    flags = flags._replace(size=kind.size, distance=kind.distance, beta_ratio=Fraction(theory.beta_ratio))
    flags = flags._replace(gamma=Fraction(theory.gamma) if theory.has_quarks else None)
    flags = flags._replace(
        gauge_action=Fraction(theory.gauge_action), fermions=theory.fermions, has_valence=theory.has_valence
    )
    data = read_data(source, kind.name, columns=columns, shape=kind.size or kind.distance)
    if 0 < len(alike := rows_like(data, flags)) < len(data.rows):
        logger.info(f"{data.name}: {len(data.rows) - len(alike)} rows have another anisotropy, size or distance")
        data = replace(data, rows=tuple(alike))
    try:
        settings_of(data, flags)
    except InputError as mismatch:  # a figure gives no verdict, and may well set two lattices side by side
        logger.warning("the points are drawn, but they are not for the curves' lattice and theory: %s", mismatch)
    for note in data.notes:
        logger.info(note)
    if any(row.order is not None and row.beta is None for row in data.rows):
        raise InputError(f"{data.name} holds coefficients by order; a plot needs values at a beta")
    points = [
        DataPoint(
            (*(row.mass or [None] * len(theory.sea)), row.valence_mass) if theory.has_valence else row.mass,
            row.mu,
            row.beta,
            (row.real.value, row.imag.value if row.imag else None),
            (row.real.error, row.imag.error if row.imag else None),
        )
        for row in (with_all_flavours(row, drawn) for row in data.rows)
    ]
    is_file = isinstance(source, str | os.PathLike) and source != "-"
    return DataSet(os.path.basename(source) if is_file else "data", points)


def _matching(curves: Curves, data: DataSet) -> DataSet:
    name, points = data
    selected = curves.select(points)
    if not selected:
        raise InputError(f"no row of {name} has this plot's mass, mu and beta; change them, or leave out --data")
    if len(selected) < len(points):
        logger.info(f"{name}: {len(selected)} of {len(points)} rows are drawn; the others have other parameters")
    return DataSet(name, selected)
