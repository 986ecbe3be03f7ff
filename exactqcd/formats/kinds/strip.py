"""A strip's series: numbers with their errors, and no formulas."""

from exactqcd.errors import InputError
from exactqcd.formats.code_tables import Code
from exactqcd.formats.kinds.view import View
from exactqcd.formats.stored.entries import Document
from exactqcd.formats.stored.strip import write_strip_series
from exactqcd.results.notation import Notation, Run
from exactqcd.results.strip import StripSeries

_FORMATS = ("text", "csv", "json", "latex")


class StripView(View):
    series: StripSeries
    has_formulas = False

    def coefficients(self, notation: Notation, z0: Run) -> list[list[Run]]:
        return [[notation.estimate(term.number.digits, term.number.doubt)] for term in self.series.coefficients]

    def spelt_out(self) -> list[list[Run]]:
        raise _no_formulas()

    def code(self) -> Code:
        raise _no_formulas()

    def symbols_left(self) -> list[str]:
        return []

    def stored(self) -> Document:
        return write_strip_series(self.series)


def check_strip_format(format: str, compact: bool) -> None:
    if format not in _FORMATS or compact:
        raise _no_formulas()


def _no_formulas() -> InputError:
    return InputError(
        f"a strip has numbers but no formulas; use --format {', '.join(_FORMATS)} without --compact, "
        "or make a table, which also goes to Mathematica"
    )
