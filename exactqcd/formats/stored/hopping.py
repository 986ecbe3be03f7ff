"""The stored form of a series with hops: its sum of loops, and the coefficients that follow from it."""

import math
from collections import Counter
from typing import Any

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.formats.stored.entries import Document, as_integer, as_list, as_rational, require
from exactqcd.formats.stored.polynomials import read_parameters, read_polynomial, write_parameters, write_polynomial
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import find_quantity
from exactqcd.model.question import MAX_ORDER, Cut
from exactqcd.model.request import HOPPING_VARIABLES, Request, Setting
from exactqcd.model.theory import GAMMA, RATIO, SYMBOLIC_FLAVORS, Theory
from exactqcd.results.hopping.free_energy import FreeEnergy, needs_axes
from exactqcd.results.hopping.loop_sum import LoopSum, Monomial, QuarkLoop
from exactqcd.results.hopping.series import HoppingSeries, hopping_series
from exactqcd.results.hopping.symbols import FUNCTIONS, alike_quarks, hopping_names

MAX_STORED_HOPS = 64
"""Above what can be computed, so that it refuses only damage."""
_FREE_WORK, _WORK_PER_TERM = 200_000, 1000
"""A few loops can stand for very many terms. The work of forming them must be in proportion to the file."""
_TERM_KEYS = ("order", "loops", "value", "temporal")
_TERMS_PER_STEP = 50
"""What FLINT multiplies out in the time of one step in Python."""


def read_cut(document: Document, theory: Theory) -> tuple[int, str]:
    require(theory.has_quarks, "the pure gauge theory has no hops")
    require(document["variable"] in HOPPING_VARIABLES, "the variable is neither u nor kappa")
    return as_integer(document["hops"], 0, MAX_STORED_HOPS), document["variable"]


def write_hopping_series(series: HoppingSeries) -> Document:
    parameters, formulas = series.parameters, series.observable.formulas(series.parameters)
    used = {name for formula in formulas for name in formula.variables}
    factors = {name: factor for name, factor in _factors(series.variable, parameters).items() if name in used}

    def blocks(polynomial: Polynomial) -> list[Document]:
        return write_polynomial(polynomial, list(factors), parameters)

    document = {"order": series.order, **write_parameters(parameters), "factors": list(factors.values())}
    if series.quantity == "z":
        document["ln_z0"] = blocks(formulas[0].exponent)
    document["coefficients"] = [{"order": n, "polynomial": blocks(f.polynomial)} for n, f in enumerate(formulas)]
    free_energy = series.observable.free_energy
    for key, loops in (("loop_sum", free_energy.loops), ("inserted_sum", free_energy.inserted)):
        if loops is not None:
            document[key] = [dict(zip(_TERM_KEYS, term, strict=False)) for term in loops.encode()]
    return document


def _factors(variable: str, parameters: Parameters) -> dict[str, Document]:
    """How the file names each variable that a formula may have."""
    texts = [f"ln({variable})", "ln(1+u^2)", "1/(1+u^2)", "1/(1+q*u^2)"]
    factors: dict[str, Document] = {}
    for mass, name in hopping_names(variable, parameters).items():
        flavor = parameters.mass.index(mass) + 1
        factors[name] = {"function": variable, "flavor": flavor}
        for function, text in zip(FUNCTIONS, texts, strict=True):
            factors[f"{function}_{name}"] = {"function": text, "flavor": flavor}
    return factors | {symbol: {"function": symbol, "flavor": None} for symbol in (SYMBOLIC_FLAVORS, GAMMA, RATIO)}


def read_hopping_series(document: Document, common: Document) -> HoppingSeries:
    theory, lattice = common["theory"], common["lattice"]
    quantity = find_quantity(common["quantity"], document.get("size"))
    require(quantity.name != "meson-correlator", "a correlator has no hops")
    hops, variable = read_cut(document, theory)
    order, parameters = as_integer(document["order"], 0, MAX_ORDER), read_parameters(document, theory)
    cut = Cut(order + quantity.extra_orders, hops)
    by_axis = needs_axes(quantity, theory)
    loops = _read_loops(document["loop_sum"], lattice, cut, by_axis)
    inserted = _read_loops(document["inserted_sum"], lattice, cut, by_axis) if quantity.variable == "source" else None
    free_energy = FreeEnergy(theory, lattice, cut, variable, loops, by_axis, inserted)
    names = _read_factors(document["factors"], _factors(variable, parameters))

    def polynomial(blocks: Any) -> Polynomial:
        # Two derivatives add 4 to a degree, and Z_n holds the n-th power of f_1.
        return read_polynomial(blocks, names, parameters, (hops + 4) * (order + 1))

    stored = []
    for n, entry in enumerate(as_list(document["coefficients"], order + 1)):
        require(as_integer(entry["order"]) == n, f"coefficient {n} is out of place")
        stored.append(polynomial(entry["polynomial"]))
    exponent = polynomial(document["ln_z0"]) if quantity.name == "z" else Polynomial()

    size = len(free_energy.loops.terms) + len(exponent) + sum(map(len, stored))
    work = _work(free_energy, len(alike_quarks(theory, parameters, common["of_flavor"])))
    require(work <= _FREE_WORK + _WORK_PER_TERM * size, "loop_sum stands for far more terms than the coefficients have")
    # Z_n grows with each order, so a wrong one must be found before the next is formed.
    for reached in range(order + 1) if quantity.name == "z" else [order]:
        request = Request.of(Setting(quantity, theory, lattice, common["of_flavor"]), reached, parameters)
        series = hopping_series(free_energy, request, common["routes"])
        for n, formula in enumerate(series.observable.formulas(parameters)):
            agrees = (formula.polynomial, formula.exponent) == (stored[n], exponent)
            require(agrees, f"coefficient {n} does not follow from loop_sum")
    return series


def _read_factors(entries: Any, known: dict[str, Document]) -> list[str]:
    names = [name for entry in as_list(entries) for name, factor in known.items() if factor == entry]
    require(len(set(names)) == len(entries), "a factor is unknown or stands twice")
    return names


def _read_loops(entries: Any, lattice: Lattice, cut: Cut, by_axis: bool) -> LoopSum:
    terms = []
    for entry in as_list(entries):
        loops = []
        for loop in as_list(entry["loops"]):
            hops, *counts = as_list(loop, 3 if by_axis and len(as_list(loop)) == 3 else 2)
            hops = as_integer(hops, 1, cut.hops)
            most = int(hops // lattice.extents[0])
            in_time = [as_integer(count, 0, hops) for count in counts[1:]]
            loops.append(QuarkLoop(hops, as_integer(counts[0], -most, most), *in_time))
        order = as_integer(entry["order"], 0, cut.order)
        monomial = Monomial(
            order, tuple(sorted(loops)), as_integer(entry.get("temporal", 0), 0, order if by_axis else 0)
        )
        require(monomial.hops <= cut.hops, f"a term of loop_sum has more than {cut.hops} hops")
        terms.append((monomial, as_rational(entry["value"])))
    return LoopSum.of(terms)


def _work(free_energy: FreeEnergy, kinds: int) -> int:
    """The steps as each loop takes each kind of quark, and when it is expanded again each number of further hops."""
    total = 0
    for monomial, _ in (*free_energy.loops.terms, *(free_energy.inserted.terms if free_energy.inserted else ())):
        loops = monomial.loops
        spare = (
            (free_energy.cut.hops - monomial.hops) // 2 if free_energy.variable == "kappa" or free_energy.by_axis else 0
        )
        choices = math.prod(math.comb(count + kinds - 1, count) for count in Counter(loops).values())
        total += (1 + choices // _TERMS_PER_STEP) * math.comb(spare + len(loops), spare)
    return total
