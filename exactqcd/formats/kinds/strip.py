"""A strip's series, written and read back: a number and the estimate of its error for each order, and no formulas."""

from exactqcd.errors import InputError
from exactqcd.formats.kinds.view import View
from exactqcd.formats.stored.entries import Document, as_decimal, as_integer, as_list, require
from exactqcd.formats.stored.polynomials import read_parameters, write_parameters
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.question import MAX_ORDER
from exactqcd.model.request import Setting
from exactqcd.results.notation import Notation, Run
from exactqcd.results.rounding import decimal_text
from exactqcd.results.strip import StripSeries, strip_series
from exactqcd.results.value import ESTIMATE, Value

_FORMATS = ("text", "csv", "json", "latex")


class StripView(View):
    series: StripSeries
    has_formulas = False

    def coefficients(self, notation: Notation, z0: Run) -> list[list[Run]]:
        return [[notation.estimate(term.number.digits, term.number.doubt)] for term in self.series.coefficients]

    def stored(self) -> Document:
        numbers = []
        for n, term in enumerate(self.series.coefficients):
            real, imag, error = map(decimal_text, (term.number.digits.real, term.number.imag, term.number.doubt))
            numbers.append({"order": n, "value": real, "value_imag": imag, "error": error, "error_kind": ESTIMATE})
        return {
            "order": self.series.order,
            **write_parameters(self.series.parameters, self.series.theory, self.series.lattice),
            "coefficients": numbers,
        }


def check_strip_format(format: str, compact: bool) -> None:
    if format not in _FORMATS or compact:
        raise InputError(
            f"a strip has numbers but no formulas; use --format {', '.join(_FORMATS)} without --compact, "
            "or make a table, which also goes to Mathematica"
        )


def read_strip_series(document: Document, common: Document) -> StripSeries:
    theory, numbers = common["theory"], []
    point = read_parameters(document, theory, common["lattice"])
    require(not (point.mass_symbols or point.mu_symbols or theory.symbols), "a strip has no symbols")
    for n, entry in enumerate(as_list(document["coefficients"], as_integer(document["order"], 0, MAX_ORDER) + 1)):
        require(as_integer(entry["order"]) == n, f"coefficient {n} is out of place")
        require(entry["error_kind"] == ESTIMATE, "a strip's error is an estimate")
        real, imag, error = (as_decimal(entry[key]) for key in ("value", "value_imag", "error"))
        require(error >= 0, "a coefficient has a negative error")
        numbers.append(Value(real, imag, error, ESTIMATE))
    setting = Setting(QUANTITIES[common["quantity"]], theory, common["lattice"], common["of_flavor"])
    return strip_series(setting, point, numbers)
