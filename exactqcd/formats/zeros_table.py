"""Zeros as text, CSV, JSON or LaTeX, each of which says that they are those of the cut series."""

from exactqcd.formats.booktabs import Column, booktabs
from exactqcd.formats.captions import CONVENTION_LINES, comment, given, sector_text, theory_text
from exactqcd.formats.columns import aligned_text, csv_text
from exactqcd.formats.latex_page import Page
from exactqcd.formats.latex_prose import action_sentences, glossary, sector_phrase, setting_phrase
from exactqcd.formats.stored.entries import layout
from exactqcd.formats.stored.zeros import write_zeros
from exactqcd.results.cells import exact_text
from exactqcd.results.notation import LATEX
from exactqcd.results.rounding import decimal_text
from exactqcd.results.zeros import Zeros

CAVEAT = "These are the zeros of the cut series, not of the full Z."
LATEX_PARAMETERS = {"mu": r"\mu", "mass": "m", "beta": r"\beta"}


def settings_of(zeros: Zeros) -> list[tuple[str, str]]:
    """The name and value of each parameter that is fixed, and of the flavours' ones that move."""
    return given(zeros) + ([] if zeros.beta is None else [("beta", exact_text(zeros.beta))])


def subject(zeros: Zeros) -> str:
    return "Z" if zeros.quarks is None else f"canonical Z ({sector_text(zeros.quarks, zeros.theory)})"


def latex_strip(zeros: Zeros) -> str:
    """The period that is listed, for TeX and for matplotlib."""
    edge = r"\pi" if zeros.period == 1 else rf"\pi/{zeros.period}"
    return rf"$-{edge} < \mathrm{{Im}}\,\mu \leq {edge}$"


def _notes(zeros: Zeros) -> list[str]:
    notes = [CAVEAT]
    if not zeros.rows:
        notes.append(f"It has no zeros in {zeros.parameter}.")
    elif zeros.period:
        over = "" if zeros.period == 1 else f"/{zeros.period}"
        notes.append(f"One period is listed, -pi{over} < Im mu <= pi{over}; the zeros repeat every 2 pi i{over}.")
    return notes


def _heading(zeros: Zeros) -> list[str]:
    values = "".join(f", {name} = {value}" for name, value in settings_of(zeros))
    title = f"Zeros in {zeros.parameter} of {subject(zeros)} cut at order {zeros.order} in beta"
    return [f"{title}: {theory_text(zeros)}{values}", *_notes(zeros)]


def _columns(zeros: Zeros) -> dict[str, list[str]]:
    return {
        "real": [decimal_text(zero.value.real) for zero in zeros],
        "imag": [decimal_text(zero.value.imag) for zero in zeros],
        "multiplicity": [str(zero.multiplicity) for zero in zeros],
        "exact_real": [zero.exact_real or "" for zero in zeros],
        "exact_imag": [zero.exact_imag or "" for zero in zeros],
    }


def zeros_text(zeros: Zeros) -> str:
    columns = {name: cells for name, cells in _columns(zeros).items() if any(cells)}
    return aligned_text(_heading(zeros), columns) if columns else "\n".join(comment(_heading(zeros), "#")) + "\n"


def zeros_csv(zeros: Zeros) -> str:
    return csv_text(_heading(zeros), _columns(zeros))


def zeros_json(zeros: Zeros) -> str:
    return layout(write_zeros(zeros, _notes(zeros))) + "\n"


def zeros_latex(zeros: Zeros, page: Page) -> str:
    """A booktabs table, in which a part that is known exactly stands in place of its digits."""
    symbol, z = LATEX_PARAMETERS[zeros.parameter], "$Z$"
    if zeros.quarks is not None:
        z = f"the canonical $Z$ {sector_phrase(zeros.quarks, zeros.theory)}"
    sentences = [
        rf"The table gives the zeros in ${symbol}$ of the series of {z} cut after order $\beta^{{{zeros.order}}}$, "
        f"for {setting_phrase(zeros, settings_of(zeros))}.",
        CAVEAT.replace("Z", "$Z$"),
    ]
    if not zeros.rows:
        sentences.append("There are none.")
    else:
        sentences += [f"One period is listed, {latex_strip(zeros)}."] if zeros.period else []
        sentences.append("Decimals are rounded, and all their digits are correct.")
    sentences += action_sentences(zeros)

    cells, columns = _columns(zeros), []
    for part, name in (("real", "Re"), ("imag", "Im")):
        pairs = zip(cells[part], cells[f"exact_{part}"], strict=True)
        numbers = [exact.replace("pi", r"\pi") if exact else digits for digits, exact in pairs]
        columns.append(Column([rf"$\operatorname{{{name}}} {symbol}$"], numbers, "l"))
    columns.append(Column(["multiplicity"], cells["multiplicity"], "c"))
    sentences.append(glossary(sentences, zeros.theory))
    return booktabs([], [columns], sentences, [*_heading(zeros), *CONVENTION_LINES], page)


def latex_name(name: str) -> str:
    return r"\beta" if name == "beta" else LATEX.power(name, 1)
