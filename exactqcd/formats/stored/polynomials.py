"""Stored parameters, and polynomials in them as blocks of cosh and sinh."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq

from exactqcd.algebra.angles import TimesPi
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Exponents, Polynomial
from exactqcd.formats.stored.entries import (
    Document,
    as_angle,
    as_fraction,
    as_integer,
    as_list,
    as_mu,
    as_rational,
    as_text,
    require,
)
from exactqcd.model.kappa import is_from_kappa, kappa_at, mass_at
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import FIXED, Parameters, multiple_of
from exactqcd.model.theory import Theory
from exactqcd.results.hyperbolic import angle, harmonics


def write_masses(masses: Sequence[Any], theory: Theory, lattice: Lattice) -> Document:
    """Those of the sea as κ if they were given so, and that of a valence quark apart."""
    sea = masses[: len(theory.sea)]
    document: Document = {"mass": [str(mass) for mass in sea]}
    if any(map(is_from_kappa, sea)):
        kappas = (m.replace("m", "kappa") if isinstance(m, str) else kappa_at(m, lattice.dimension) for m in sea)
        document = {"kappa": [str(kappa) for kappa in kappas]}
    return document | {"valence_mass": str(masses[-1])} if theory.has_valence else document


def read_masses(document: Document, theory: Theory, lattice: Lattice) -> list[Any]:
    """Numbers, and the names of symbols."""
    symbols = ("m", *theory.masses)
    valence = [document["valence_mass"]] if theory.has_valence else []
    if "kappa" not in document:
        entries = [*as_list(document["mass"], len(theory.sea)), *valence]
        return [entry if entry in symbols else as_fraction(entry) for entry in entries]
    require(theory.has_wilson_quarks and "mass" not in document, "only Wilson quarks have a kappa, in place of a mass")
    names = {symbol.replace("m", "kappa"): symbol for symbol in symbols}
    kappas = map(as_text, as_list(document["kappa"], len(theory.sea)))
    sea = [names.get(entry) or mass_at(as_fraction(entry), lattice.dimension) for entry in kappas]
    return [*sea, *(entry if entry in symbols else as_fraction(entry) for entry in valence)]


def write_parameters(parameters: Parameters, theory: Theory, lattice: Lattice) -> Document:
    return {
        **write_masses(parameters.mass, theory, lattice),
        "mu": [str(entry) for entry in parameters.mu],
        "mass_symbols": parameters.mass_symbols,
        "mu_symbols": parameters.mu_symbols,
    }


def read_quarks(document: Document, theory: Theory) -> tuple[int, ...] | None:
    """The sector of a canonical Z."""
    if "quarks" not in document:
        return None
    require(document["quantity"] == "z" and "hops" not in document, "only z with all hops has quarks")
    require("mass_derivatives" not in document, "a canonical Z has no mass_derivatives")
    return as_quarks(document["quarks"], theory)


def as_quarks(value: Any, theory: Theory) -> tuple[int, ...]:
    quarks = as_list(value)
    require(all(type(k) is int for k in quarks), "quarks holds something other than whole numbers")
    require(theory.flavor_count > 0 and len(quarks) in (1, theory.flavor_count), "quarks does not match the flavours")
    return tuple(quarks)


def read_parameters(document: Document, theory: Theory, lattice: Lattice) -> Parameters:
    parameters = read_point(document, theory, lattice, read_quarks(document, theory))
    for key in ("mass_symbols", "mu_symbols"):
        require(document[key] == list(getattr(parameters, key)), f"{key} does not match the parameters")
    return parameters


def read_point(document: Document, theory: Theory, lattice: Lattice, quarks: tuple[int, ...] | None) -> Parameters:
    mus = as_list(document["mu"], 0 if quarks else theory.flavor_count)
    mass = read_masses(document, theory, lattice)
    mu = [entry if str(entry).removeprefix("-") in ("mu", *theory.fugacities) else as_mu(entry) for entry in mus]
    parameters = Parameters.symbolic(theory).given(mass or None, mu or None)
    return Parameters(parameters.mass, (), quarks) if quarks else parameters


def write_polynomial(polynomial: Polynomial, variables: Sequence[str], parameters: Parameters) -> list[Document]:
    """Each term has an exponent for each of `variables`, which are all but the fugacities."""
    blocks = []
    for function, multiples, terms in harmonics(polynomial, parameters.potentials):
        symbolic, real, imag = angle(multiples, parameters.potentials)
        block: Document = {"function": function, "mu": [dict(symbolic).get(s, 0) for s in parameters.mu_symbols]}
        if real or imag:
            block["offset"] = [str(to_fmpq(real)), str(imag if isinstance(imag, TimesPi) else to_fmpq(imag))]
        block["terms"] = [[*(dict(powers).get(s, 0) for s in variables), str(value)] for powers, value in terms]
        blocks.append(block)
    return blocks


def read_polynomial(blocks: Any, variables: Sequence[str], parameters: Parameters, highest: int) -> Polynomial:
    """`highest` bounds the powers of the variables and the fugacities."""
    terms: dict[Exponents, fmpq] = {}
    for block in as_list(blocks):
        require(block["function"] in ("cosh", "sinh"), "a function is neither cosh nor sinh")
        wave = [as_integer(k, -highest, highest) for k in as_list(block["mu"], len(parameters.mu_symbols))]
        for offset, unit in zip(as_list(block.get("offset", ["0", "0"]), 2), parameters.units, strict=True):
            part = as_angle(offset)
            wave.append(multiple_of(part, unit) if unit and type(part) is type(unit) else 0)
            require(part == wave[-1] * unit, "an offset does not match mu")
        for term in as_list(block["terms"]):
            *powers, text = as_list(term, len(variables) + 1)
            half = as_rational(text) / 2
            for sign in (1, -1):
                key = (*(as_integer(k, 0, highest) for k in powers), *(sign * k for k in wave))
                terms[key] = terms.get(key, 0) + (half * sign if block["function"] == "sinh" else half)
    names = (*variables, *parameters.mu_symbols, *FIXED)
    return Polynomial(names, {powers: value for powers, value in terms.items() if value})
