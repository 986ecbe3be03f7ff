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
    require,
)
from exactqcd.model.parameters import FIXED, Parameters, multiple_of
from exactqcd.model.theory import Theory
from exactqcd.results.hyperbolic import angle, harmonics


def write_parameters(parameters: Parameters) -> Document:
    return {
        "mass": [str(entry) for entry in parameters.mass],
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


def read_parameters(document: Document, theory: Theory) -> Parameters:
    parameters = read_point(document, theory, read_quarks(document, theory))
    for key in ("mass_symbols", "mu_symbols"):
        require(document[key] == list(getattr(parameters, key)), f"{key} does not match the parameters")
    return parameters


def read_point(document: Document, theory: Theory, quarks: tuple[int, ...] | None) -> Parameters:
    masses = as_list(document["mass"], theory.flavor_count)
    mus = as_list(document["mu"], 0 if quarks else theory.flavor_count)
    mass = [entry if entry in ("m", *theory.masses) else as_fraction(entry) for entry in masses]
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
