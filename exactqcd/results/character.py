"""The character coefficient u_f = c_f/(Nc c_0), which is the plaquette of the two-dimensional pure gauge theory."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from typing import Any, TypeVar, cast

from flint import arb, fmpq, fmpq_mat

from exactqcd.algebra.numbers import shorten
from exactqcd.algebra.precision import working_precision
from exactqcd.algebra.series import derivative, product, quotient
from exactqcd.errors import InputError
from exactqcd.groups.characters import CharacterCoefficients
from exactqcd.model.theory import Group, Theory
from exactqcd.tensor.irrep import IrrepBasis

BETA, CHARACTER = "beta", "character"
MAX_BETA = 1000
COUPLING_SYMBOLS = {BETA: "beta", CHARACTER: "uf"}

_Term = TypeVar("_Term")


@lru_cache(maxsize=4096)
def character_coefficient(group: Group, beta: Fraction, bits: int) -> arb:
    """At this β, with an absolute error of about 2^-bits.

    >>> character_coefficient(Group.parse("U1"), Fraction(1), 60).str(6, radius=False)  # I_1(1)/I_0(1)
    '0.446390'
    """
    c, trivial = CharacterCoefficients(group, beta, bits), (0,) * group.colours
    with working_precision(bits):
        return c.slope(trivial) / c.value(trivial)


@lru_cache(maxsize=64)
def powers_of_beta(group: Group, order: int) -> list[list[fmpq]]:
    """The coefficient of u_f^k in βⁿ, as [n][k]."""
    basis = IrrepBasis(group, 0, 2)
    c0 = basis.weight(basis.trivial, order + 2)
    # u_f = c_0'/c_0. By Lagrange's formula β has the terms [β^(k-1)] (β/u_f)^k / k.
    u_over_beta = quotient(derivative(c0), c0)[1:]
    numerators = quotient([fmpq(1), *[fmpq()] * order], u_over_beta)
    beta_over_u = [term / u_over_beta[0] ** (n + 1) for n, term in enumerate(numerators)]
    beta = [fmpq(), *(row[k] / (k + 1) for k, row in enumerate(accumulate([beta_over_u] * order, product)))]
    return list(accumulate([beta] * order, product, initial=[fmpq(1), *[fmpq()] * order]))


def in_character(coefficients: Sequence[_Term], group: Group) -> list[_Term]:
    """A series in β as one in u_f, to the same order.

    >>> in_character([fmpq(0), fmpq(1, 2), fmpq(0), fmpq(-1, 16)], Group.parse("U1"))
    [0, 1, 0, 0]
    """
    rows, terms = change_of_coupling(group, len(coefficients) - 1, CHARACTER), cast(Sequence[Any], coefficients)
    return [sum((terms[n] * row[n] for n in range(1, len(row))), terms[0] * row[0]) for row in rows]


@lru_cache(maxsize=64)
def change_of_coupling(group: Group, order: int, wanted: str) -> list[list[fmpq]]:
    """As [k][n]: what the coefficient n in the other coupling gives to the coefficient k in the `wanted` one."""
    matrix = fmpq_mat(powers_of_beta(group, order)).transpose()
    rows = (matrix if wanted == CHARACTER else matrix.inv()).tolist()
    return [row[: k + 1] for k, row in enumerate(rows)]


def parse_coupling(name: Any) -> str:
    if not isinstance(name, str) or name not in COUPLING_SYMBOLS:
        raise InputError(f"unknown coupling {shorten(str(name))!r}; use {' or '.join(COUPLING_SYMBOLS)}")
    return name


def check_character(theory: Theory) -> None:
    if theory.has_rectangles:
        raise InputError("with rectangles there are two character coefficients; leave out --coupling")
