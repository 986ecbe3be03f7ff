"""The stored form of zeros."""

import re

from exactqcd.formats.stored.entries import Document, as_decimal, as_fraction, as_integer, as_list, as_text, require
from exactqcd.formats.stored.polynomials import as_quarks, read_point
from exactqcd.formats.stored.theory import STORED_CONVENTIONS, read_route, read_theory, stored_anisotropy, write_routes
from exactqcd.model.lattice import Lattice
from exactqcd.results.rounding import Rounded, decimal_text, to_digits
from exactqcd.results.zeros import Zero, Zeros

ZEROS_FORMAT, ZEROS_VERSION = "exactqcd-zeros", 1


def write_zeros(zeros: Zeros, notes: list[str]) -> Document:
    theory = zeros.theory
    rows = [
        {"real": decimal_text(value.real), "imag": decimal_text(value.imag), "multiplicity": multiplicity}
        | {"exact_real": real, "exact_imag": imag}
        for value, multiplicity, real, imag in zeros
    ]
    return {
        "format": ZEROS_FORMAT,
        "version": ZEROS_VERSION,
        "parameter": zeros.parameter,
        "order": zeros.order,
        "notes": notes,
        "group": str(theory.group),
        "flavors": theory.flavors,
        "boundary": theory.boundary,
        **stored_anisotropy(theory),
        "lattice": zeros.lattice.extents,
        "conventions": STORED_CONVENTIONS,
        "routes": write_routes(zeros.routes),
        "mass": [str(mass) for mass in zeros.parameters.mass],
        "mu": [str(mu) for mu in zeros.parameters.mu],
        "quarks": zeros.quarks,
        "beta": None if zeros.beta is None else str(zeros.beta),
        "period": zeros.period,
        "digits": zeros.digits,
        "zeros": rows,
    }


def read_zeros(document: Document) -> Zeros:
    theory, lattice = read_theory(document), Lattice.parse(list(map(as_integer, as_list(document["lattice"]))))
    require(not (theory.is_rooted or theory.symbols), "zeros have whole flavours and a number for the anisotropy")
    theory.check_papers_action("a file of zeros")
    quarks = None if document["quarks"] is None else as_quarks(document["quarks"], theory)
    parameter, point, order = (
        document["parameter"],
        read_point(document, theory, lattice, quarks),
        as_integer(document["order"]),
    )
    moving = {"mu": ("mu",), "mass": ("m",), "beta": ()}.get(as_text(parameter))
    require(point.mass_symbols + point.mu_symbols == moving, "the symbols do not match the parameter")
    beta = None if document["beta"] is None else as_fraction(document["beta"])
    require(beta is None if parameter == "beta" else beta is not None or not order, "beta does not match the parameter")
    period = None if document["period"] is None else as_integer(document["period"], 1)
    rows = tuple(map(_read_zero, as_list(document["zeros"])))
    routes = tuple(map(read_route, as_list(document["routes"])))
    require(period is None or parameter == "mu", "only zeros in mu have a period")
    digits = to_digits(as_integer(document["digits"]))
    return Zeros(parameter, theory, lattice, order, point, beta, digits, rows, period, routes)


def _read_zero(entry: Document) -> Zero:
    exact = [entry["exact_real"], entry["exact_imag"]]
    for part in exact:  # they go into CSV and LaTeX as they are
        is_known = part is None or re.fullmatch(r"(-?[0-9]+|pi)(/[1-9][0-9]*)?", as_text(part))
        require(bool(is_known), "an exact part is neither a fraction nor pi/n")
    value = Rounded(as_decimal(entry["real"]), as_decimal(entry["imag"]))
    return Zero(value, as_integer(entry["multiplicity"], 1), *exact)
