"""The link states of the initial tensor, and its complete trace, as text."""

import json
from collections.abc import Sequence
from typing import Any

from exactqcd.errors import TooLargeError
from exactqcd.formats.captions import settings, theory_text
from exactqcd.formats.columns import check_numeric, csv_text
from exactqcd.formats.formulas import equation_lines
from exactqcd.formats.lines import aligned
from exactqcd.initial.entry import EntryParameters
from exactqcd.initial.initial_tensor import InitialTensor
from exactqcd.initial.states import LinkState
from exactqcd.initial.trace import TensorTrace
from exactqcd.model.parameters import Parameters
from exactqcd.model.theory import check_numbers
from exactqcd.results.cells import exact_text
from exactqcd.results.notation import SYMPY, formula
from exactqcd.results.rational.coefficient import RationalCoefficient
from exactqcd.results.rounding import Rounded, decimal_text

TRACE_FORMATS = ("text", "sympy", "csv", "json")


def states_table(states: Sequence[LinkState]) -> str:
    """One aligned row for each state."""

    def cell(value: Any) -> str:
        if not isinstance(value, tuple):
            return str(value)
        nested = any(isinstance(part, tuple) for part in value)
        return "".join(f"({cell(part)})" for part in value) if nested else ",".join(map(str, value)) or "-"

    rows = [["j", *LinkState._fields], *([str(j), *map(cell, state)] for j, state in enumerate(states))]
    return aligned(rows)


def _is_numeric(point: EntryParameters) -> bool:
    return not any(isinstance(value, str) for value in (*point.mass, *point.mu, point.gamma, point.beta_ratio))


def check_trace_format(format: str, point: EntryParameters) -> None:
    if format == "csv" and not _is_numeric(point):
        check_numbers([value for value in (point.gamma, point.beta_ratio) if isinstance(value, str)], "csv")
        check_numeric(Parameters(point.mass, point.mu))


def render_trace(trace: TensorTrace, format: str, point: EntryParameters, digits: int) -> str:
    """Every order with its mark, and their sum if β is given. The trace has the point's mass and μ substituted."""
    beta = None if isinstance(point.beta, str) else point.beta
    is_numeric = _is_numeric(point)
    given = settings((*trace.theory.masses, *trace.theory.fugacities, "beta"), (*point.mass, *point.mu, point.beta))
    title = f"Trace of the initial tensor of order {trace.order}: {theory_text(trace)}"  # type: ignore[arg-type]
    title += "".join(f", {name} = {value}" for name, value in given)
    names = [f"Z_{n}" if n <= trace.complete_order else f"Z_{n}_incomplete" for n in range(len(trace.coefficients))]
    named = list(zip(names, trace.coefficients, strict=True))
    named += [] if beta is None else [("trace", trace.total(beta))]
    if format == "sympy":
        return "".join(f"{name} = {_formula(term)}\n" for name, term in named)
    if format == "text":
        lines = (line for name, term in named for line in equation_lines(name, term, digits if is_numeric else None))
        return "\n".join([f"# {title}", *lines]) + "\n"
    if format == "csv":
        return _csv(trace, title, [term.rounded(digits) for _, term in named])
    values = [{"formula": _formula(z)} | ({"value": str(z.rounded(digits))} if is_numeric else {}) for _, z in named]
    anisotropy = {"gamma": exact_text(point.gamma), "beta_ratio": exact_text(point.beta_ratio)}
    document = {
        "format": "exactqcd-trace",
        "version": 1 if trace.theory.is_isotropic else 2,
        "group": str(trace.theory.group),
        "flavors": trace.theory.flavors,
        "boundary": trace.theory.boundary,
        "lattice": trace.lattice.extents,
        "order": trace.order,
        "parameters": dict(given) | ({} if trace.theory.is_isotropic else anisotropy),
        "coefficients": [
            {"order": n, "complete": n <= trace.complete_order, **values[n]} for n in range(len(trace.coefficients))
        ],
        "trace": None if beta is None else values[-1],
    }
    return json.dumps(document, indent=1) + "\n"


def _formula(term: RationalCoefficient) -> str:
    return formula(term.numerator, SYMPY, term.parameters.potentials)


def _csv(trace: TensorTrace, title: str, values: list[Rounded]) -> str:
    """`values` are those of the coefficients, and then that of their sum if β is given."""
    orders, sums = range(len(trace.coefficients)), values[len(trace.coefficients) :]
    columns = {"order": [str(n) for n in orders], "value": [decimal_text(values[n].real) for n in orders]}
    if any(value.imag for value in values):
        columns["value_imag"] = [decimal_text(values[n].imag) for n in orders]
    columns["complete"] = ["true" if n <= trace.complete_order else "false" for n in orders]
    return csv_text([title, *(f"trace = {value}" for value in sums)], columns)


def summary(tensor: InitialTensor) -> str:
    """Its legs, its bond dimension and its number of entries."""
    try:
        entries = str(tensor.entry_count)
    except TooLargeError as error:
        entries = f"not counted, because {error}"
    legs = ", ".join(f"{direction} {axis}" for axis, direction in tensor.legs)
    return f"# {tensor}\nlegs: {legs}\nbond dimension: {tensor.bond_dimension}\nentries: {entries}"
