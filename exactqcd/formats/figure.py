"""Drawing a table or zeros. Importing this module needs matplotlib; pyplot and its global state are not used."""

import io
import logging
import math
import re
import statistics
import textwrap
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

import matplotlib
import matplotlib.figure
from matplotlib.patches import Patch

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.formats.captions import hops_text, latex_quantity
from exactqcd.formats.curves import Curves, DataSet, Setting
from exactqcd.formats.latex_page import latex_theory, latex_variable
from exactqcd.formats.zeros_table import LATEX_PARAMETERS, latex_name, latex_strip, settings_of, subject
from exactqcd.results.cells import exact_text
from exactqcd.results.notation import latex_number
from exactqcd.results.table import EXPANSIONS, Row, Table
from exactqcd.results.value import BOUND, ESTIMATE, Unrounded
from exactqcd.results.zeros import Zeros

MAX_CURVES = 40
_TITLE_WIDTH = 66

# Okabe and Ito's colours, which readers with a colour vision deficiency can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9")
_DASHES = {"A": "--", "B": "-", "exact": "-", "best": "-"}
_MARKERS = "os^Dv<>p"
STYLE = {"mathtext.fontset": "cm", "text.usetex": False, "pdf.fonttype": 42, "svg.hashsalt": "exactqcd"}
_NO_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_UNLIMITED = Context(Emax=MAX_EMAX, Emin=MIN_EMIN)

_LARGEST_DECADE = 200
"""What a float can hold with room to spare."""


class Figure(matplotlib.figure.Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return to_bytes(self, "png", dpi=110)


def to_bytes(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    """The figure as pdf, svg or png, the same bytes on every run."""
    # fontTools warns about the dates inside matplotlib's own fonts whenever they are embedded.
    stream, fonts = io.BytesIO(), logging.getLogger("fontTools")
    level = fonts.level
    fonts.setLevel(logging.ERROR)
    try:
        with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
            figure.savefig(stream, format=kind, dpi=dpi, metadata=_NO_DATE[kind])
    finally:
        fonts.setLevel(level)
    return stream.getvalue()


def check_title(title: Any) -> None:
    """What stands between dollar signs is mathematics, which matplotlib refuses only when the figure is written."""
    if not isinstance(title, str):
        raise InputError(f"--title takes some text, not {shorten(repr(title))}")
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        try:
            Figure().text(0, 0, title).get_window_extent()
        except (ValueError, RecursionError):
            raise InputError(
                f"the mathematics in the title {shorten(title)!r} cannot be typeset; put a backslash before a plain $"
            ) from None


def draw(
    table: Table,
    curves: Curves,
    data: Sequence[DataSet] = (),
    ylim: tuple[float, float] | None = None,
    title: str | None = None,
) -> Figure:
    """One panel, or two if the values have a real and an imaginary part."""
    if len(curves.rows) > MAX_CURVES:
        raise InputError(f"{len(curves.rows)} curves are past the limit of {MAX_CURVES}; give one parameter a range")
    parts = [part for part in (0, 1) if any(row.value and row.value[part] for row in table)] or [0]
    largest = max((x.adjusted() for row in table for x in row.value or () if x), default=0)
    decade = largest if abs(largest) > _LARGEST_DECADE else 0
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(6.4, 2.0 + 2.2 * len(parts)), layout="constrained")
        panels = figure.subplots(len(parts), sharex=True, squeeze=False)[:, 0]
        for panel, part in zip(panels, parts, strict=True):
            handles = _draw_curves(panel, table, curves, part, decade)
            for place, measured in enumerate(data):
                handles += _draw_points(panel, curves, measured, place, part, decade)
            prefix = rf"\mathrm{{{('Re', 'Im')[part]}}}\," if table.is_complex else ""
            unit = rf"\ /\ 10^{{{decade}}}" if decade else ""
            panel.set_ylabel(f"${prefix}{latex_quantity(table)}{unit}$", fontsize=13)
            panel.tick_params(direction="in", top=True, right=True)
            panel.margins(x=0.02)
            if ylim:
                panel.set_ylim(ylim)
        panels[-1].set_xlabel(f"${curves.axis_label}$", fontsize=13)
        fixed = _settings(curves, next(iter(curves.rows))[0], varying=False)
        cut = [] if table.hops is None else [f"{hops_text(table)} in {latex_variable(table)}"]
        usual = [*_theory_lines(table), *cut, *_title_lines(fixed)]
        panels[0].set_title("\n".join(usual) if title is None else title, fontsize=10)
        columns = 1 + (len(handles) - 1) // 14
        figure.set_figwidth(6.4 + 1.6 * (columns - 1))
        panels[0].legend(
            handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, ncols=columns, fontsize=10
        )
    return figure


def _draw_curves(panel: Any, table: Table, curves: Curves, part: int, decade: int) -> list[Any]:
    """A is dashed and B solid, in one colour for each order; the exact curve is black. A band shows an error."""
    keys = sorted(curves.rows, key=lambda key: (key[0], EXPANSIONS.index(key[1]), key[2] or 0))
    families = sorted({(setting, order) for setting, _, order in keys if order is not None})
    settings = sorted({setting for setting, _, _ in keys})
    exact_colours = _colours(len(settings)) if any(curves.varies) else ["black"]
    colours = dict(zip(families, _colours(len(families)), strict=True))
    handles = []
    for setting, expansion, order in keys:
        rows = curves.rows[setting, expansion, order]
        x = [curves.position(row) for row in rows]
        numbers = [_unrounded(table, row) for row in rows]
        y = [math.nan if number is None else _scaled(number[part], decade) for number in numbers]
        name = expansion if order is None else f"{expansion}, order {order}"
        label = ", ".join([name, *_settings(curves, setting, varying=True)])
        colour = exact_colours[settings.index(setting)] if order is None else colours[setting, order]
        if expansion == "best" and not (families or any(curves.varies)):
            colour = COLOURS[0]
        dashes = ":" if order is None and any(curves.varies) and families else _DASHES[expansion]
        style = {"linewidth": 2.2, "zorder": 1.9} if order is None else {"linewidth": 1.3}
        errors = [_scaled(number and number.error, decade) for number in numbers]
        line = _with_digits(y, errors) if table.has_estimates else y
        handles += panel.plot(x, line, linestyle=dashes, color=colour, label=label, **style)
        if order is None or table.has_estimates:
            _draw_band(panel, x, y, errors, _height(line), colour)
    if table.has_estimates or table.has_best:
        handles += _explain_bands(table) if table.hops is not None or table.has_best else []
        # A gap at an end of the range must show as one.
        panel.update_datalim([(curves.position(row), 0) for row in table], updatey=False)
    return handles


def _unrounded(table: Table, row: Row) -> Unrounded | None:
    """A table from a file has only its digits."""
    if row.value is None:
        return None
    return (table._unrounded or {}).get(row) or Unrounded(*row.value, row.error or Decimal(0))


def _with_digits(y: list[float], errors: list[float]) -> list[float]:
    """Where the error leaves a value no digit and dwarfs the others, the curve must not follow it."""
    has_digit = [error < 10 * abs(value) for value, error in zip(y, errors, strict=True)]
    height = _height([value for value, has in zip(y, has_digit, strict=True) if has]) or math.inf
    points = zip(y, errors, has_digit, strict=True)
    return [math.nan if not has and error > height else value for value, error, has in points]


def _height(y: list[float]) -> float:
    return max((abs(value) for value in y if not math.isnan(value)), default=0)


def _draw_band(panel: Any, x: list[float], y: list[float], errors: list[float], height: float, colour: Any) -> None:
    """The axis makes room for the usual error, so that the band has edges. A larger one must not flatten the curve."""
    # An estimate can be too large to draw, and the band must then fill the panel, not vanish.
    errors = [min(error, 1e4 * (height or 1)) for error in errors]
    low, high = ([value + sign * error for value, error in zip(y, errors, strict=True)] for sign in (-1, 1))
    limits = panel.dataLim.frozen()
    panel.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
    panel.dataLim.set(limits)
    if points := [point for point in zip(x, y, errors, strict=True) if abs(point[1]) <= height]:
        room = min(3 * statistics.median(error for _, _, error in points), height)
        edges = [(at, value + sign * min(error, room)) for at, value, error in points for sign in (-1, 1)]
        panel.update_datalim(edges)


def _explain_bands(table: Table) -> list[Any]:
    expansions = {row.expansion for row in table}
    label = "estimated error\nof the cut in hops"
    if "exact" in expansions:
        label = "A, B: estimated error\nof the cut in hops;\nexact: proven bound"
    if "best" in expansions:
        kinds = {row.error_kind for row in table if row.expansion == "best"}
        words = [word for kind, word in ((ESTIMATE, "estimate"), (BOUND, "bound")) if kind in kinds] or ["rounding"]
        label = f"best: whole error\n({' or '.join(words)})"
        label += "\nA, B: without the cut in β" if expansions & {"A", "B"} else ""
    return [Patch(color="black", alpha=0.15, linewidth=0, label=label)]


def _draw_points(panel: Any, curves: Curves, data: DataSet, place: int, part: int, decade: int) -> list[Any]:
    shown = [point for point in data.points if point.value[part] is not None]
    x = [curves.position(point) for point in shown]
    y = [_scaled(point.value[part], decade) for point in shown]
    errors = [_scaled(point.error[part], decade) for point in shown]
    # The name is a user's text: no mathematics, and no leading underscore, which would hide it.
    label = textwrap.shorten(data.name, 200).replace("$", r"\$").lstrip("_")[-30:] or "data"
    turn, shape = divmod(place, len(_MARKERS))
    face = "white" if (shape + turn) % 2 == 0 else "0.5"
    style = {"color": "black", "markerfacecolor": face, "markersize": 4.5, "capsize": 2, "elinewidth": 1}
    return [panel.errorbar(x, y, errors, fmt=_MARKERS[shape], label=label, zorder=3, **style)]


def _colours(count: int) -> list[Any]:
    if count <= len(COLOURS):
        return list(COLOURS[:count])
    return [matplotlib.colormaps["viridis"](0.9 * k / (count - 1)) for k in range(count)]


def _settings(curves: Curves, setting: Setting, varying: bool) -> list[str]:
    """Such as ``$m = 0.1$``, for the parameters that differ between curves or for those that do not."""
    texts = []
    for parameter, value, varies in zip(curves.others, setting, curves.varies, strict=True):
        if varies == varying:
            text = exact_text(value)
            rounded = f"{complex(value):.6g}".replace("+0j", "").replace("j", "i")
            texts.append(f"${parameter.symbol} = {latex_number(text if len(text) <= 20 else rounded)}$")
    return texts


def _theory_lines(result: Table | Zeros) -> list[str]:
    """Broken, so that no line runs out of the figure."""
    first, *others = latex_theory(result)
    lines = [first]
    for phrase in others:
        if len(re.sub(r"\\[a-z]+|[${}^_]", "", lines[-1] + phrase)) > _TITLE_WIDTH:
            lines.append(phrase)
        else:
            lines[-1] += f", {phrase}"
    return lines


def _title_lines(values: list[str]) -> list[str]:
    return textwrap.wrap(",  ".join(value.replace(" ", "") for value in values), 110)


def _scaled(value: Decimal | Fraction | None, decade: int) -> float:
    if isinstance(value, Fraction):
        value = _UNLIMITED.divide(value.numerator, value.denominator)
    return float(_UNLIMITED.scaleb(value or 0, -decade))


def draw_zeros(zeros: Zeros, ylim: tuple[float, float] | None = None, title: str | None = None) -> Figure:
    """A dot for each zero, with its multiplicity beside it unless that is 1."""
    if any(part.adjusted() > _LARGEST_DECADE for zero in zeros for part in zero.value):
        raise InputError(f"a zero beyond 1e{_LARGEST_DECADE} cannot be drawn; list the zeros as text")
    symbol, points = LATEX_PARAMETERS[zeros.parameter], zeros.values
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(6.4, 5.2), layout="constrained")
        panel = figure.subplots()
        for axis in (panel.axhline, panel.axvline):
            axis(0, color="0.8", linewidth=0.8, zorder=1)
        panel.scatter(points.real, points.imag, s=18, color=COLOURS[0], zorder=3)
        for zero, point in zip(zeros, points, strict=True):
            if zero.multiplicity > 1:
                panel.annotate(f"×{zero.multiplicity}", (point.real, point.imag), (4, 4), textcoords="offset points")
        if not zeros.rows:
            panel.text(0.5, 0.6, "no zeros", transform=panel.transAxes, horizontalalignment="center")
        if zeros.period:
            for sign in (-1, 1):
                panel.axhline(sign * math.pi / zeros.period, color="0.5", linewidth=0.8, linestyle="--", zorder=1)
        elif not ylim:
            panel.set_aspect("equal", adjustable="datalim")
        panel.margins(0.08)
        if ylim:
            panel.set_ylim(ylim)
        panel.tick_params(direction="in", top=True, right=True)
        panel.set_xlabel(rf"$\mathrm{{Re}}\,{symbol}$", fontsize=13)
        panel.set_ylabel(rf"$\mathrm{{Im}}\,{symbol}$", fontsize=13)
        panel.set_title("\n".join(_zeros_title(zeros)) if title is None else title, fontsize=10)
    return figure


def _zeros_title(zeros: Zeros) -> list[str]:
    values = [f"${latex_name(name)}={_short(value)}$" for name, value in settings_of(zeros)]
    return [
        rf"Zeros of the series of {subject(zeros)} cut at order $\beta^{{{zeros.order}}}$, not of the full Z",
        *_theory_lines(zeros),
        *_title_lines(values),
        *([f"one period: {latex_strip(zeros)}"] if zeros.period else []),
    ]


def _short(value: str) -> str:
    if value.startswith("m"):
        return latex_name(value)
    if len(value) <= 40:
        return latex_number(value)
    return latex_number(value[:18]) + r"\ldots{}" + latex_number(value[-18:])
