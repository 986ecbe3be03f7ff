"""Zeros as a picture of the complex plane. Importing this module needs matplotlib."""

from __future__ import annotations

import math
import textwrap

import matplotlib

from exactqcd.errors import InputError
from exactqcd.formats.figure import COLOURS, STYLE, Figure
from exactqcd.formats.latex_page import latex_theory
from exactqcd.formats.zeros_table import LATEX_PARAMETERS, latex_name, latex_strip, settings_of, subject
from exactqcd.results.notation import latex_number
from exactqcd.results.zeros import Zeros

_LARGEST_DECADE = 200


def draw_zeros(zeros: Zeros, ylim: tuple[float, float] | None = None) -> Figure:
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
        panel.set_title("\n".join(_title(zeros)), fontsize=10)
    return figure


def _title(zeros: Zeros) -> list[str]:
    values = [f"${latex_name(name)}={_short(value)}$" for name, value in settings_of(zeros)]
    return [
        rf"Zeros of the series of {subject(zeros)} cut at order $\beta^{{{zeros.order}}}$, not of the full Z",
        latex_theory(zeros, "×"),
        *textwrap.wrap(",  ".join(value.replace(" ", "") for value in values), 110),
        *([f"one period: {latex_strip(zeros)}"] if zeros.period else []),
    ]


def _short(value: str) -> str:
    if value.startswith("m"):
        return latex_name(value)
    return (
        latex_number(value) if len(value) <= 40 else latex_number(value[:18]) + r"\ldots{}" + latex_number(value[-18:])
    )
