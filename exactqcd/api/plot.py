"""Figures of a quantity against β, μ or the mass."""

import logging
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, TypedDict, Unpack

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.api.keywords import STATED_ELSEWHERE, BudgetKeywords, named, solver_options, spelt_out
from exactqcd.api.table import TableKeywords, table_request
from exactqcd.errors import InputError
from exactqcd.formats.curves import VISIBLE_DIGITS, Curves, DataSet, digits_to_resolve
from exactqcd.formats.figure_type import figure_type
from exactqcd.model.request import Setting
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros
from exactqcd.store.atomic import write_atomically
from exactqcd.verification.measured import Axes, read_measured

if TYPE_CHECKING:
    from matplotlib.figure import Figure

logger = logging.getLogger("exactqcd")


class DataKeywords(TypedDict, total=False):
    columns: Annotated[Any, None, "As for `verify`: once for all of `data`, or a list with an entry for each set."]
    code: Annotated[str | os.PathLike[str] | Sequence[Any] | None, None, "Likewise."]
    grep: Annotated[str | Sequence[str | None] | None, None, "Likewise."]
    select: Annotated[str | Iterable[str] | Mapping[str, Any] | None, None, "As for `verify`, for all of `data`."]
    samples: Annotated[bool, False, "Likewise."]
    discard: Annotated[int | None, None, "Likewise."]


class PlotKeywords(DataKeywords, TableKeywords, total=False):
    pass


@spelt_out(**STATED_ELSEWHERE)
def plot(
    quantity: str | Table | Zeros,
    lattice: Any = None,
    order: Any = None,
    *,
    data: Any = None,
    ylim: Any = None,
    title: str | None = None,
    output: str | os.PathLike[str] | None = None,
    **keywords: Unpack[PlotKeywords],
) -> "Figure":
    """A figure of the quantity against the parameter that has the most values. It needs the extra "plot".

    Args:
        quantity: As for `table`; or a finished `Table`, which is drawn as it is; or `Zeros`, which are drawn in
            the complex plane.
        lattice, order: As for `table`.
        data: Measured points in any form that `verify` reads, or a list of such sets. Only those at the parameters
            of a curve are drawn.
        ylim: The ends of the vertical axis, as a pair or ``"low:high"``.
        title: In place of the theory and the parameters; "" for none. Mathematics stands between dollar signs.
        output: A file to write, which ends in .pdf, .svg or .png.

    Returns:
        The matplotlib figure.

    >>> figure = plot("condensate", "2x2", order=[1, 2], mass=0.1, mu=0, beta="0:2:0.5")
    >>> len(figure.axes[0].lines)
    2
    """
    kind, limits, solver = figure_type(output), _limits(ylim), solver_options(keywords)
    from exactqcd.formats.figure import check_title, draw, draw_zeros

    if title is not None:
        check_title(title)
    named_options = named(keywords, TableKeywords).keys() - BudgetKeywords.__annotations__.keys()
    asks_for_more = (
        named_options - {"expansion"}
        or keywords["expansion"] not in (None, "B")
        or lattice is not None
        or order is not None
    )
    if isinstance(quantity, Zeros):
        if asks_for_more or data is not None or _data_options(keywords):
            raise InputError("zeros are drawn as they are; give only --ylim, --title and --output")
        return _written(draw_zeros(quantity, limits, title), output, kind)
    if isinstance(quantity, Table):
        if asks_for_more:
            raise InputError("a finished table is drawn as it is; leave out the theory, orders and parameters")
        values, setting = quantity, Setting(quantity.kind, quantity.theory, quantity.lattice, quantity.of_flavor)
        _check_range(len({(row.mass, row.mu, row.beta) for row in values}))
        axes = [row.mass for row in values], [row.mu for row in values], [row.beta for row in values]
        measured = _read(data, setting, axes, values.quarks, keywords)
    else:
        request = table_request(quantity, lattice, order, keywords)
        _check_range(math.prod(len(set(axis)) for axis in request.grid))
        measured = _read(data, request.setting, request.grid, request.quarks, keywords)
        # Digits of the exact expansion are dear, so it gets those that the eye can see.
        digits = VISIBLE_DIGITS + 1 if {"exact", "best"} & set(request.expansions) else 17
        values = request.solve(digits, solver)
        if (needed := digits_to_resolve(values)) > digits:
            values = request.solve(needed, solver)

    curves = Curves(values)
    return _written(draw(values, curves, [_matching(curves, each) for each in measured], limits, title), output, kind)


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


def _read(
    data: Any, drawn: Setting, axes: Axes, quarks: tuple[int, ...] | None, keywords: PlotKeywords
) -> list[DataSet]:
    if data is None:
        for name in _data_options(keywords):
            raise InputError(f"--{name} says how to read --data, which is missing")
        return []
    if quarks is not None:
        raise InputError("--data is read as values of the full theory, so it cannot be drawn with --quarks")
    return read_measured(data, drawn, axes, dict.fromkeys(DataKeywords.__annotations__) | named(keywords, DataKeywords))


def _data_options(keywords: PlotKeywords) -> list[str]:
    return [name for name, value in named(keywords, DataKeywords).items() if value is not False]


def _matching(curves: Curves, data: DataSet) -> DataSet:
    name, points = data
    selected = curves.select(points)
    if not selected:
        raise InputError(f"no row of {name} has this plot's mass, mu and beta; change them, or leave out --data")
    if len(selected) < len(points):
        logger.info(f"{name}: {len(selected)} of {len(points)} rows are drawn; the others have other parameters")
    return DataSet(name, selected)
