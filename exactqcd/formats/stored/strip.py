"""The stored form of a strip's series: a number and the estimate of its error for each order."""

from exactqcd.formats.stored.entries import Document, as_decimal, as_integer, as_list, require
from exactqcd.formats.stored.polynomials import read_parameters, write_parameters
from exactqcd.planning.planner import MAX_ORDER
from exactqcd.results.rounding import Rounded, decimal_text
from exactqcd.results.strip import StripSeries, strip_series


def write_strip_series(series: StripSeries) -> Document:
    numbers = [
        {"order": n, "value": decimal_text(value.real), "value_imag": decimal_text(value.imag)}
        | {"error": decimal_text(error), "error_kind": "estimate"}
        for n, (value, error) in enumerate(series.numbers)
    ]
    return {"order": series.order, **write_parameters(series.parameters), "coefficients": numbers}


def read_strip_series(document: Document, common: Document) -> StripSeries:
    theory, numbers = common["theory"], []
    point = read_parameters(document, theory)
    require(not (point.mass_symbols or point.mu_symbols or theory.symbols), "a strip has no symbols")
    for n, entry in enumerate(as_list(document["coefficients"], as_integer(document["order"], 0, MAX_ORDER) + 1)):
        require(as_integer(entry["order"]) == n, f"coefficient {n} is out of place")
        require(entry["error_kind"] == "estimate", "a strip's error is an estimate")
        value, error = Rounded(as_decimal(entry["value"]), as_decimal(entry["value_imag"])), as_decimal(entry["error"])
        require(error >= 0, "a coefficient has a negative error")
        numbers.append((value, error))
    return strip_series(common["quantity"], theory, common["lattice"], point, numbers, common["of_flavor"])
