"""A series as tables for a Horner loop, which compile at any length where one long expression does not."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, fmpq

from exactqcd.algebra.angles import TimesPi
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError
from exactqcd.model.parameters import Parameters
from exactqcd.results.hyperbolic import Harmonic, Powers, angle, harmonics

MANTISSA_DIGITS = 36
_BITS = 256


class CodeRow(NamedTuple):
    """cosh or sinh of (multiples · μ + offset), times powers of the variables, times a polynomial in the first."""

    is_sinh: bool
    multiples: tuple[int, ...]
    offset: tuple[Fraction, Fraction]
    powers: tuple[int, ...]
    numbers: list[fmpq]


class CodeTables(NamedTuple):
    """The rows of each polynomial in so many `variables`. The `numbers` go down in steps of the first to the `step`.

    A series with no variable or no symbol for μ gets one that nothing depends on, since C has no empty arrays.
    """

    polynomials: list[list[CodeRow]]
    step: int
    variables: int


def to_tables(polynomials: Sequence[Polynomial], variables: Sequence[str], parameters: Parameters) -> CodeTables:
    """`variables` are all but the fugacities."""
    groups = [
        [(h, *group) for h in harmonics(polynomial, parameters.potentials) for group in _by_others(h, variables)]
        for polynomial in polynomials
    ]
    step = math.gcd(*(k - min(terms) for group in groups for _, _, terms in group for k in terms)) or 1
    rows = [[_row(*entry, step, parameters) for entry in group] for group in groups]
    return CodeTables(rows, step, len(variables) or 1)


def _exponents(powers: Powers, names: Sequence[str]) -> tuple[int, ...]:
    return tuple(dict(powers).get(name, 0) for name in names) or (0,)


def _by_others(harmonic: Harmonic, variables: Sequence[str]) -> list[tuple[tuple[int, ...], dict[int, fmpq]]]:
    groups: dict[tuple[int, ...], dict[int, fmpq]] = {}
    for powers, value in harmonic.terms:
        exponents = _exponents(powers, variables)
        groups.setdefault(exponents[1:], {})[exponents[0]] = value
    return list(groups.items())


def _row(
    harmonic: Harmonic, others: tuple[int, ...], terms: dict[int, fmpq], step: int, parameters: Parameters
) -> CodeRow:
    symbolic, real, imag = angle(harmonic.multiples, parameters.potentials)
    if isinstance(imag, TimesPi):
        raise InputError("generated code cannot hold pi exactly; leave out --mu, and pass it to the function")
    multiples = _exponents(symbolic, parameters.mu_symbols)
    numbers = [terms.get(k, fmpq(0)) for k in range(max(terms), min(terms) - 1, -step)]
    return CodeRow(harmonic.function == "sinh", multiples, (real, imag), (min(terms), *others), numbers)


class FlatTables(NamedTuple):
    """The tables for C and Fortran: integer rows that point into one list of (mantissa, binary exponent)."""

    first_rows: list[int]
    rows: list[tuple[tuple[int, ...], tuple[int, ...], tuple[int, ...]]]
    numbers: list[tuple[str, int]]


def flatten_tables(tables: CodeTables) -> FlatTables:
    """Each row is (is_sinh, first number, count, place of the offset), the powers and the multiples."""
    flat = FlatTables([0], [], [])
    offsets: dict[tuple[Fraction, Fraction], int] = {}
    with working_precision(_BITS):
        for polynomial in tables.polynomials:
            for row in polynomial:
                if row.offset not in offsets:
                    offsets[row.offset] = len(flat.numbers)
                    real, imag = (arb(to_fmpq(part)) for part in row.offset)
                    turn = 2 * arb.pi()
                    phase = imag - turn * (imag / turn + 0.5).mid().floor()
                    flat.numbers.extend(map(_scaled, (real, phase, real.exp())))
                head = (int(row.is_sinh), len(flat.numbers), len(row.numbers), offsets[row.offset])
                flat.rows.append((head, row.powers, row.multiples))
                flat.numbers.extend(_scaled(arb(value)) for value in row.numbers)
            flat.first_rows.append(len(flat.rows))
    return flat


def literal(number: Fraction) -> str:
    """A decimal with as many digits as the numbers of the tables."""
    with working_precision(_BITS):
        return _decimal(arb(to_fmpq(number)).mid())


def _scaled(value: arb) -> tuple[str, int]:
    """A decimal mantissa and a power of two; a number of ordinary size is left as it is, to be recognised."""
    significand, exponent = value.mid().man_exp()
    bits = int(significand.bit_length() + exponent)
    if abs(bits) <= 64:
        bits = 0
    return _decimal(value.mid() * arb(2) ** -bits), bits


def _decimal(value: arb) -> str:
    text = value.str(MANTISSA_DIGITS, radius=False, more=True)
    digits, e, power = text.partition("e")
    whole, _, tail = digits.partition(".")
    return f"{whole}.{tail.rstrip('0') or 0}{e}{power}"


class Code(NamedTuple):
    """`kind` names the templates that make a coefficient of the `tables`, and `fields` fills them in.

    They get the `reals`, each a symbol among the function's arguments or a number. `undefined` says where there
    is no value, and `accuracy` is a remark beyond that on the sums.
    """

    kind: str
    tables: CodeTables
    reals: Sequence[Fraction | str]
    fields: dict[str, Any]
    undefined: str
    accuracy: str = ""
    denominator_powers: Sequence[int] = ()
