"""A picture of a verification: the values beside the exact ones, and how far apart they are. It needs matplotlib."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactqcd.algebra.numbers import to_float
from exactqcd.formats.figure import Figure
from exactqcd.verification.verdicts import AGREES, DISAGREES, INCONCLUSIVE, Comparison

_STYLES = {AGREES: ("o", "#0072B2"), DISAGREES: ("X", "#D55E00"), INCONCLUSIVE: ("s", "#999999")}
_MANY = 2000


def draw(rows: Sequence[Comparison], title: str, quantity: str) -> Figure:
    label, x = _abscissa(rows)
    figure = Figure(figsize=(6.8, 5.4), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    dense = {"rasterized": True, "markersize": 1.5} if len(rows) > _MANY else {"markersize": 5}
    for verdict, (marker, colour) in _STYLES.items():
        if chosen := [(place, row) for place, row in zip(x, rows, strict=True) if row.verdict == verdict]:
            places, values = [place for place, _ in chosen], [_finite(row.value) for _, row in chosen]
            errors = [_finite(row.error) for _, row in chosen] if len(rows) <= _MANY else None
            top.errorbar(places, values, errors, fmt=marker, color=colour, label=verdict, **dense)
            shares = [float("nan") if row.exact is None else _share(row.deviation, row) for _, row in chosen]
            doubts = [_share(row.uncertainty, row) for _, row in chosen] if len(rows) <= _MANY else None
            bottom.errorbar(places, shares, doubts, fmt=marker, color=colour, **dense)
    known = [(place, _finite(row.exact)) for place, row in zip(x, rows, strict=True) if row.uncertainty is not None]
    if known:
        exact: dict[str, Any] = dense | {"markersize": 3 * dense["markersize"], "zorder": 3}
        top.plot(*zip(*known, strict=True), "_", color="black", label="exact", **exact)
    top.set_title(title, fontsize=9, wrap=True)
    top.set_ylabel(quantity)
    top.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    bottom.axhspan(-1, 1, color="#0072B2", alpha=0.12, linewidth=0)
    bottom.axhline(0, color="black", linewidth=0.6)
    if max(map(abs, bottom.get_ylim())) > 20:
        bottom.set_yscale("symlog", linthresh=1)
        bottom.autoscale(axis="y")  # the margins were set for the linear scale
    bottom.set(xlabel=label, ylabel="deviation / allowed")
    if label in ("order", "row"):
        bottom.xaxis.get_major_locator().set_params(integer=True)
    return figure


def _abscissa(rows: Sequence[Comparison]) -> tuple[str, list[float]]:
    """The parameter with the most values, or the row's number if none varies."""
    axes = {
        r"$\beta$": [_finite(row.point.beta) for row in rows],
        "order": [float(row.point.order or 0) for row in rows],
    }
    axes[r"$\gamma$"] = [_finite(Fraction(row.setting.theory.gamma)) for row in rows]
    axes[r"$\beta_t/\beta$"] = [_finite(Fraction(row.setting.theory.beta_ratio)) for row in rows]
    flavors = min(len(row.point.mass) for row in rows)
    for f in range(flavors):
        index = f"_{{{f + 1}}}" if flavors > 1 else ""
        axes[rf"$\mu{index}$"] = [_finite(row.point.mu[f].real) for row in rows]
        axes[rf"$\mathrm{{Im}}\,\mu{index}$"] = [complex(row.point.mu[f]).imag for row in rows]
        axes[f"$m{index}$"] = [_finite(row.point.mass[f]) for row in rows]
    label = max(axes, key=lambda name: len(set(axes[name])))
    return (label, axes[label]) if len(set(axes[label])) > 1 else ("row", [i + 1.0 for i in range(len(rows))])


def _share(amount: Fraction | None, row: Comparison) -> float:
    if not amount:
        return 0.0
    return _finite(amount / row.allowed if row.allowed else amount * 10**300)


def _finite(number: Fraction | None) -> float:
    return max(-1e250, min(to_float(number or Fraction(0)), 1e250))
