"""A table of values as LaTeX, with each error in parentheses and a caption that says what kind it is."""

import re
from collections.abc import Sequence

from exactqcd.formats.booktabs import Column, booktabs
from exactqcd.formats.captions import convention_lines, error_lines, heading, latex_quantity
from exactqcd.formats.latex_notes import note_sentence
from exactqcd.formats.latex_page import Page
from exactqcd.formats.latex_prose import (
    PARENTHESES,
    action_sentences,
    capital,
    cut_sentences,
    glossary,
    listed,
    quantity_phrase,
    setting_phrase,
)
from exactqcd.results.cells import UNDEFINED
from exactqcd.results.notation import LATEX
from exactqcd.results.rounding import with_error
from exactqcd.results.table import Row, Table, to_columns
from exactqcd.results.value import BOUND, ESTIMATE, EXACT

_CURVES = {"A": "expansion A", "B": "expansion B", "exact": "all orders", "best": "best value"}
_KINDS = {ESTIMATE: "an estimate", BOUND: "a proven bound"}
_MOST_NOTES = 6
"""A caption cannot run over a page. The comments have every note."""

Parameters = dict[str, list[str]]
"""The cells of each mass, μ and β, by its symbol."""


def table_latex(table: Table, page: Page, compact: bool = False) -> str:
    """What is the same in every row goes in the caption. With `compact`, each expansion and order has its columns."""
    compact = compact and len({(row.expansion, row.order) for row in table}) > 1
    cells = to_columns(table)
    names = list(cells)[: list(cells).index("expansion")]
    parameters = {"m_v" if name == "valence_mass" else name.replace("mass", "m"): cells[name] for name in names}
    varying = {name: column for name, column in parameters.items() if len(set(column)) > 1}
    if compact:
        keys, groups = _side_by_side(table, varying)
    else:
        keys = _parameter_columns(varying)
        keys += [Column([name], cells[name], "c") for name in ("expansion", "order") if len(set(cells[name])) > 1]
        groups = [_results(table, table.rows)]
    values = [(name, column[0]) for name, column in parameters.items() if name not in varying]
    places = [LATEX.power(name, 1) if name in varying else None for name in parameters]
    sentences = [
        f"The table gives {quantity_phrase(table)} for {setting_phrase(table, values)}.",
        *_expansions(table, compact),
        *cut_sentences(table),
        *_errors(table),
        *(note_sentence(note, places) for note in table.notes[:_MOST_NOTES]),
        *(["Like remarks hold for other rows."] if table.notes[_MOST_NOTES:] else []),
        *action_sentences(table),
    ]
    sentences.append(glossary([*sentences, *(line for key in keys for line in key.heading)], table.theory))
    # After a comma, `verify` would read a parameter of the one row that a note names as that of all.
    notes = [re.sub(r", (?=(?:mass|kappa|mu|beta) )", " and ", note) for note in table.notes]
    comments = [*heading(table), *convention_lines(table.theory), *error_lines(table), *notes]
    return booktabs(keys, groups, sentences, comments, page)


def _parameter_columns(parameters: Parameters) -> list[Column]:
    return [Column([f"${LATEX.power(name, 1)}$"], cells) for name, cells in parameters.items()]


def _results(table: Table, rows: Sequence[Row | None], curve: Sequence[str] = ()) -> list[Column]:
    """The parts of the value, and the kind of its error where one sentence cannot say that."""
    parts = [r"\operatorname{Re} ", r"\operatorname{Im} "] if table.is_complex else [""]
    columns = [
        Column([f"${part}{latex_quantity(table)}$", *curve], [_cell(row, place) for row in rows], "l")
        for place, part in enumerate(parts)
    ]
    if len(_kinds_of_best(table)) > 1 and any(row and row.expansion == "best" for row in rows):
        columns.append(Column(["kind"], [row and row.error_kind or "" for row in rows], "l"))
    return columns


def _cell(row: Row | None, part: int) -> str:
    if row is None or row.value is None:
        return UNDEFINED if row else ""
    return with_error(row.value[part], None if row.error_kind == EXACT else row.error)


def _side_by_side(table: Table, varying: Parameters) -> tuple[list[Column], list[list[Column]]]:
    """One row for each point. Each heading has the quantity, the expansion and the order."""
    points = [tuple(cells[place] for cells in varying.values()) for place in range(len(table))]
    curves: dict[tuple[str, ...], dict[tuple[str, ...], Row]] = {}
    for point, row in zip(points, table, strict=True):
        order = [] if row.order is None else [rf"to order $\beta^{{{row.order}}}$"]
        curves.setdefault((_CURVES[row.expansion], *order), {})[point] = row
    distinct, height = list(dict.fromkeys(points)), max(map(len, curves))
    keys = _parameter_columns({name: [point[k] for point in distinct] for k, name in enumerate(varying)})
    return keys, [
        _results(table, [rows.get(point) for point in distinct], (*curve, "")[:height])
        for curve, rows in curves.items()
    ]


def _expansions(table: Table, compact: bool) -> list[str]:
    names = dict.fromkeys(row.expansion for row in table)
    orders = {row.order for row in table}
    cut = "cut after the listed order in $\\beta$"
    if len(orders) == 1:
        cut = rf"cut after order $\beta^{{{max(order or 0 for order in orders)}}}$"
    meanings = {
        "A": f"is computed from the series of $Z$ {cut}",
        "B": f"is the series of this quantity {cut}",
    }
    if len(names) == 1 and names.keys() & {"A", "B"}:
        return [f"The values are those of expansion {name}, which {meanings[name]}." for name in names]
    if len(names) == 1:
        return [r"All orders in $\beta$ are summed."] if "exact" in names else []
    sentences = [f"Expansion {name} {meanings[name]}." for name in names if name in ("A", "B")]
    return sentences + (
        [r"The rows marked exact sum all orders in $\beta$."] if "exact" in names and not compact else []
    )


def _kinds_of_best(table: Table) -> set[str]:
    return {row.error_kind for row in table if row.expansion == "best" and row.error_kind}


def _errors(table: Table) -> list[str]:
    names, kinds = {row.expansion for row in table}, _kinds_of_best(table)
    has_errors = any(row.error and row.error_kind != EXACT for row in table)
    sentences = [PARENTHESES] if has_errors else []

    def say(subject: str, what: str) -> None:
        sentences.append(capital(f"{subject if len(names) > 1 else ''}the error {what}."))

    if table.has_estimates and (cut := sorted(names & {"A", "B"})):
        of = "the numerical error" if table.hops is None else "what the cut in hops leaves out"
        say(f"for {listed(cut)} ", rf"is an estimate, not a bound, of {of}; it does not cover the cut in $\beta$")
    if "exact" in names:
        say("for the sum of all orders ", "is a proven bound")
    if inexact := [words for kind, words in _KINDS.items() if kind in kinds]:
        what = listed(inexact, "or") + (", as the column ``kind'' says" if len(kinds) > 1 else "")
        say("for the best values ", f"covers every cut, and is {what}{', not a bound' * (kinds == {ESTIMATE})}")
    if exact := {row.expansion for row in table if row.error_kind == EXACT}:
        subject = "Values without an error" if has_errors else "The values"
        sentences.append(f"{subject} are exact up to rounding{' and the cut' if exact & {'A', 'B'} else ''}.")
    sources = dict.fromkeys(row.source for row in table if row.source)
    if sources:
        used = " or from ".join(map(_source, sources))
        sentences.append(note_sentence(f"the {'best ' * (len(names) > 1)}values come from {used}"))
    return sentences


def _source(source: str) -> str:
    """Without the name of the hopping parameter, which the caption does not define."""
    plain = source.replace(" hops in u", " hops").replace(" hops in kappa", " hops")
    return "the sum of all orders" if plain == "all orders" else f"the {plain}"
