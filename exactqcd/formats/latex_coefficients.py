"""A series from linked clusters as a table of its coefficients, by order and hops, as papers print long series."""

from collections.abc import Sequence

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.formats.booktabs import Column, booktabs
from exactqcd.formats.captions import convention_lines, heading
from exactqcd.formats.latex import introduction, values_sentences
from exactqcd.formats.latex_page import Page
from exactqcd.formats.latex_prose import action_sentences, coefficient_name, glossary
from exactqcd.results.base import Series
from exactqcd.results.character import CHARACTER
from exactqcd.results.hopping.formula import single_terms
from exactqcd.results.hopping.series import HoppingSeries
from exactqcd.results.notation import LATEX
from exactqcd.results.rational.series import RationalSeries


def has_coefficient_table(series: Series) -> bool:
    """Whether it is a polynomial or has hops, and has no Z_n to be written through."""
    if not isinstance(series, RationalSeries):
        return isinstance(series, HoppingSeries)
    lacks_z = not series.jets or series.coupling == CHARACTER
    return lacks_z and not series.theory.has_quarks and series.denominator is None


def coefficients_latex(series: Series, page: Page) -> str:
    if isinstance(series, HoppingSeries):
        key, columns, reading = _by_hops(series)
    else:
        assert isinstance(series, RationalSeries)
        key, columns, reading = _by_order(series)
    sentences = [*introduction(series), reading, *values_sentences(series), *action_sentences(series)]
    texts = [*sentences, *key.cells, *(column.heading[0] for column in columns)]
    comments = [*heading(series), *convention_lines(series.theory)]
    groups = [[column] for column in columns]
    return booktabs([key], groups, [*sentences, glossary(texts, series.theory)], comments, page, void="0")


def _by_hops(series: HoppingSeries) -> tuple[Column, list[Column], str]:
    formulas = series.observable.formulas(series.parameters)
    polynomials = [formula.polynomial for formula in formulas]
    names = [coefficient_name(series.symbol, order) for order in range(len(series))]
    subject = f"${coefficient_name(series.symbol, 'k')}$"
    if series.quantity == "z":
        polynomials[0], names = formulas[0].exponent, [r"\ln Z_{0}", *(f"{name}/Z_{{0}}" for name in names[1:])]
        subject = "quantity"
    terms, entries = _matrix(series, polynomials, formulas[0].free_energy.branches)
    columns = [Column([f"${name}$"], cells) for name, cells in zip(names, entries, strict=True)]
    reading = f"Each {subject} is the sum of the entries in its column, each times the term on its left."
    return Column(["term"], terms, "l"), columns, reading


def _by_order(series: RationalSeries) -> tuple[Column, list[Column], str]:
    terms, entries = _matrix(series, [term.numerator for term in series.coefficients], 0)
    name, key = f"${coefficient_name(series.symbol, 'k')}$", Column(["$k$"], [str(k) for k in range(len(series))])
    by_term = zip(terms, zip(*entries, strict=True), strict=True)
    if terms == ["$1$"]:
        return key, [Column([name], cells) for _, cells in by_term], f"The table lists the {name} that do not vanish."
    reading = f"Each {name} is the sum of the entries in its row, each times the term above it."
    return key, [Column([term], cells) for term, cells in by_term], reading


def _matrix(series: Series, polynomials: Sequence[Polynomial], branches: int) -> tuple[list[str], list[list[str]]]:
    """The terms that occur, and for each polynomial the factor of each."""
    found = [single_terms(each, branches, LATEX, series.parameters.potentials) for each in polynomials]
    ranks = {term.text: term.rank for terms in found for term in terms} or {"1": ()}
    texts = sorted(ranks, key=ranks.__getitem__)
    factors = [{term.text: str(term.factor) for term in terms} for terms in found]
    return [f"${text}$" for text in texts], [[own.get(text, "0") for text in texts] for own in factors]
