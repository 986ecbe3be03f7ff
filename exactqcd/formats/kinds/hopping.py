"""A series that is cut in the hopping parameter, written and read back.

Its stored form is its sum of loops, and the coefficients that follow from it.
"""

import math
from collections import Counter
from fractions import Fraction
from typing import Any, cast

from exactqcd.algebra.numbers import to_fmpq, to_fraction
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.formats.code_tables import Code, to_tables
from exactqcd.formats.kinds.view import View
from exactqcd.formats.stored.entries import Document, as_integer, as_list, as_rational, require
from exactqcd.formats.stored.polynomials import read_parameters, read_polynomial, write_parameters, write_polynomial
from exactqcd.formats.stored.theory import read_cut
from exactqcd.model.action import SYMBOLIC_FLAVORS
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import find_quantity
from exactqcd.model.question import MAX_ORDER, Cut
from exactqcd.model.request import Request, Setting
from exactqcd.model.theory import FLAGS, Theory
from exactqcd.results.hopping.estimates import symbols_for_estimates
from exactqcd.results.hopping.free_energy import FreeEnergy, needs_axes
from exactqcd.results.hopping.loop_sum import LoopSum, Monomial, QuarkLoop
from exactqcd.results.hopping.series import HoppingSeries, hopping_series
from exactqcd.results.hopping.symbols import FUNCTIONS, alike_quarks, hopping_names, rational_parameter
from exactqcd.results.notation import SYMPY, Notation, Piece, Run, SympyNotation, join

_FREE_WORK, _WORK_PER_TERM = 200_000, 1000
"""A few loops can stand for very many terms. The work of forming them must be in proportion to the file."""
_TERM_KEYS = ("order", "loops", "value", "temporal", "rectangles")
_TERMS_PER_STEP = 50
"""What FLINT multiplies out in the time of one step in Python."""


class HoppingView(View):
    series: HoppingSeries

    @property
    def arguments(self) -> tuple[str, ...]:
        """Wilson quarks have their κ in place of the mass."""
        arguments = tuple(map(self._argument, super().arguments))
        return (*arguments, SYMBOLIC_FLAVORS) if self.series.theory.determinant_power == SYMBOLIC_FLAVORS else arguments

    def _argument(self, symbol: str) -> str:
        return self._names.get(symbol, symbol) if self.series.theory.has_wilson_quarks else symbol

    @property
    def _names(self) -> dict[Fraction | str, str]:
        return hopping_names(self.series.variable, self.series.parameters)

    def coefficients(self, notation: Notation, z0: Run | None) -> list[list[Run]]:
        formulas = self.series.observable.formulas(self.series.parameters)
        return [formula.summands(notation, z0 if n else None) for n, formula in enumerate(formulas)]

    def spelt_out(self) -> list[list[Run]]:
        given = {name: self._exact_parameter(mass) for mass, name in self._names.items() if not isinstance(mass, str)}
        return self.coefficients(_WithValues(given), None)

    def abbreviations(self, notation: Notation) -> dict[str, str]:
        return {
            name: self._parameter(mass, notation) for mass, name in self._names.items() if name not in self.arguments
        }

    def _parameter(self, mass: Fraction | str, notation: Notation) -> str:
        """The hopping parameter, in a form that has no cancellation at a positive mass."""
        if self.series.theory.has_wilson_quarks and not isinstance(mass, str):
            return self._exact_parameter(mass)
        m = mass if isinstance(mass, str) else f"({_number(mass)})"
        if self.series.variable == "kappa":
            return f"1/(2*{m})"
        square = [Piece("+", notation.power(m, 2)), Piece("+", str(self.series.observable.free_energy.branches))]
        return f"1/({m} + {join(notation.call('sqrt', square))})"

    def _exact_parameter(self, mass: Fraction) -> str:
        """For SymPy, in the form that `to_sympy` gives it."""
        if self.series.variable == "kappa":
            return _number(self._kappa(mass))
        q = self.series.observable.free_energy.branches
        return join([Piece("+", f"sqrt({_number((mass**2 + q) / q**2)})"), *SYMPY.monomial(to_fmpq(-mass / q))])

    def _kappa(self, mass: Fraction) -> Fraction:
        return to_fraction(rational_parameter(self.series.observable.free_energy, mass))

    def symbols_left(self) -> list[str]:
        series = self.series
        return list(
            map(self._argument, symbols_for_estimates(series.theory, series.lattice, series.parameters, series.kind))
        )

    def stored(self) -> Document:
        series = self.series
        parameters, formulas = series.parameters, series.observable.formulas(series.parameters)
        used = {name for formula in formulas for name in formula.variables}
        factors = {name: factor for name, factor in _factors(series.variable, parameters).items() if name in used}

        def blocks(polynomial: Polynomial) -> list[Document]:
            return write_polynomial(polynomial, list(factors), parameters)

        document = {
            "order": series.order,
            **write_parameters(parameters, series.theory, series.lattice),
            "factors": list(factors.values()),
        }
        if series.quantity == "z":
            document["ln_z0"] = blocks(formulas[0].exponent)
        document["coefficients"] = [{"order": n, "polynomial": blocks(f.polynomial)} for n, f in enumerate(formulas)]
        free_energy = series.observable.free_energy
        for key, loops in (("loop_sum", free_energy.loops), ("inserted_sum", free_energy.inserted)):
            if loops is not None:
                document[key] = [dict(zip(_TERM_KEYS, term, strict=False)) for term in loops.encode()]
        return document

    def code(self) -> Code:
        """The polynomials are those of the formulas and then ln Z_0, in five factors for each mass, nf, γ, r and c1."""
        series = self.series
        formulas, names = series.observable.formulas(series.parameters), self._names
        factors = [factor for name in names.values() for factor in (name, *(f"{f}_{name}" for f in FUNCTIONS))]
        polynomials = [*(formula.polynomial for formula in formulas), formulas[0].exponent]
        tables = to_tables(polynomials, [*factors, SYMBOLIC_FLAVORS, *series.theory.symbols], series.parameters)
        is_kappa, has_nf = series.variable == "kappa", series.theory.determinant_power == SYMBOLIC_FLAVORS
        logarithms = {"lnz": 1, "z": len(series)}.get(series.quantity, 0)
        fields = {"is_kappa": int(is_kappa), "branches": formulas[0].free_energy.branches, "logarithms": logarithms}
        undefined = "for arguments that are not finite"
        if is_kappa:
            undefined = "at m = 0, for m < 0 if the coefficient holds ln(kappa)" if logarithms else "at m = 0"
        accuracy = "Z_0 is an exponential, so an absolute error of its exponent is a relative error of the result."
        reals = [*names, SYMBOLIC_FLAVORS if has_nf else Fraction(1), *series.theory.symbols]
        if series.theory.has_wilson_quarks:
            reals[: len(names)] = [name if isinstance(mass, str) else self._kappa(mass) for mass, name in names.items()]
            fields |= {"is_kappa": 2, "logarithms": 0}
            undefined = "for arguments that are not finite"
        fields["plain"] = len(reals) - len(names)
        return Code("hopping", tables, reals, fields, undefined, accuracy if series.quantity == "z" else "")


def _number(value: Fraction) -> str:
    return join(SYMPY.monomial(to_fmpq(value)))


class _WithValues(SympyNotation):
    """With expressions in place of some symbols."""

    def __init__(self, values: dict[str, str]) -> None:
        self._values = values

    def power(self, name: str, exponent: int) -> str:
        return super().power(f"({self._values[name]})" if name in self._values else name, exponent)


def _factors(variable: str, parameters: Parameters) -> dict[str, Document]:
    """How the file names each variable that a formula may have."""
    texts = [f"ln({variable})", "ln(1+u^2)", "1/(1+u^2)", "1/(1+q*u^2)"]
    factors: dict[str, Document] = {}
    for mass, name in hopping_names(variable, parameters).items():
        flavor = parameters.mass.index(mass) + 1
        factors[name] = {"function": variable, "flavor": flavor}
        for function, text in zip(FUNCTIONS, texts, strict=True):
            factors[f"{function}_{name}"] = {"function": text, "flavor": flavor}
    return factors | {symbol: {"function": symbol, "flavor": None} for symbol in (SYMBOLIC_FLAVORS, *FLAGS)}


def read_hopping_series(document: Document, common: Document) -> HoppingSeries:
    theory, lattice = common["theory"], common["lattice"]
    quantity = find_quantity(common["quantity"], document.get("size"))
    require(quantity.name != "meson-correlator", "a correlator has no hops")
    hops, variable = read_cut(document, theory)
    order, parameters = as_integer(document["order"], 0, MAX_ORDER), read_parameters(document, theory, lattice)
    cut = Cut(order + quantity.extra_orders, hops)
    by_axis, action = needs_axes(quantity, theory), quantity.theory_to_differentiate(theory)
    loops = _read_loops(document["loop_sum"], lattice, cut, action)
    inserted = _read_loops(document["inserted_sum"], lattice, cut, action) if quantity.variable == "source" else None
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
        series = cast(HoppingSeries, series.derive(coupling=document.get("coupling")))
        for n, formula in enumerate(series.observable.formulas(parameters)):
            agrees = (formula.polynomial, formula.exponent) == (stored[n], exponent)
            require(agrees, f"coefficient {n} does not follow from loop_sum")
    return series


def _read_factors(entries: Any, known: dict[str, Document]) -> list[str]:
    names = [name for entry in as_list(entries) for name, factor in known.items() if factor == entry]
    require(len(set(names)) == len(entries), "a factor is unknown or stands twice")
    return names


def _read_loops(entries: Any, lattice: Lattice, cut: Cut, action: Theory) -> LoopSum:
    terms, by_axis = [], not action.is_isotropic
    for entry in as_list(entries):
        loops = []
        for loop in as_list(entry["loops"]):
            hops, *counts = as_list(loop, 3 if by_axis and len(as_list(loop)) == 3 else 2)
            hops = as_integer(hops, 1, cut.hops)
            most = int(hops // lattice.extents[0])
            in_time = [as_integer(count, 0, hops) for count in counts[1:]]
            loops.append(QuarkLoop(hops, as_integer(counts[0], -most, most), *in_time))
        order = as_integer(entry["order"], 0, cut.order)
        temporal = as_integer(entry.get("temporal", 0), 0, order if by_axis else 0)
        rectangles = as_integer(entry.get("rectangles", 0), 0, order - temporal if action.has_rectangles else 0)
        monomial = Monomial(order, tuple(sorted(loops)), temporal, rectangles)
        require(monomial.hops <= cut.hops, f"a term of loop_sum has more than {cut.hops} hops")
        terms.append((monomial, as_rational(entry["value"])))
    return LoopSum.of(terms)


def _work(free_energy: FreeEnergy, kinds: int) -> int:
    """The steps as each loop takes each kind of quark, and when it is expanded again each number of further hops."""
    total, is_reexpanded = 0, free_energy.variable == "kappa" or free_energy.by_axis
    for monomial, _ in (*free_energy.loops.terms, *(free_energy.inserted.terms if free_energy.inserted else ())):
        loops = monomial.loops
        spare = (free_energy.cut.hops - monomial.hops) // 2 if is_reexpanded else 0
        choices = math.prod(math.comb(count + kinds - 1, count) for count in Counter(loops).values())
        total += (1 + choices // _TERMS_PER_STEP) * math.comb(spare + len(loops), spare)
    return total
