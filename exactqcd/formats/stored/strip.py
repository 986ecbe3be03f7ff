"""The stored form of a strip's series: a number and the estimate of its error for each order."""

from exactqcd.formats.stored.entries import Document, as_decimal, as_integer, as_list, require
from exactqcd.formats.stored.polynomials import read_parameters, write_parameters
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.question import MAX_ORDER
from exactqcd.model.request import Setting
from exactqcd.results.rounding import decimal_text
from exactqcd.results.strip import StripSeries, strip_series
from exactqcd.results.value import ESTIMATE, Value


def write_strip_series(series: StripSeries) -> Document:
    numbers = [
        {
            "order": term.order,
            "value": decimal_text(term.number.digits.real),
            "value_imag": decimal_text(term.number.imag),
        }
        | {"error": decimal_text(term.number.doubt), "error_kind": ESTIMATE}
        for term in series.coefficients
    ]
    return {"order": series.order, **write_parameters(series.parameters), "coefficients": numbers}


def read_strip_series(document: Document, common: Document) -> StripSeries:
    theory, numbers = common["theory"], []
    point = read_parameters(document, theory)
    require(not (point.mass_symbols or point.mu_symbols or theory.symbols), "a strip has no symbols")
    for n, entry in enumerate(as_list(document["coefficients"], as_integer(document["order"], 0, MAX_ORDER) + 1)):
        require(as_integer(entry["order"]) == n, f"coefficient {n} is out of place")
        require(entry["error_kind"] == ESTIMATE, "a strip's error is an estimate")
        real, imag, error = (as_decimal(entry[key]) for key in ("value", "value_imag", "error"))
        require(error >= 0, "a coefficient has a negative error")
        numbers.append(Value(real, imag, error, ESTIMATE))
    setting = Setting(QUANTITIES[common["quantity"]], theory, common["lattice"], common["of_flavor"])
    return strip_series(setting, point, numbers)
