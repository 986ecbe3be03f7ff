"""Arithmetic modulo a prime in float64, where BLAS does the matrix products without rounding.

Residues are centred, so a sum of `inner` products stays below 2^53 as long as the prime is at most
`largest_modulus(inner)`; every partial sum is then an exactly represented integer, in any order of summation.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq, fmpz

from exactqcd.algebra.sparse import Array

_EXACT = 1 << 53
_SLACK = 3
"""`reduce` rounds its quotient in floating point, so a residue can exceed half the prime by this much."""
_PIECE = 1 << 14


def largest_residue(prime: int) -> int:
    return prime // 2 + _SLACK


def longest_sum(prime: int) -> int:
    """The most products of residues whose sum, and its reduction, float64 holds exactly."""
    return (_EXACT - prime) // largest_residue(prime) ** 2


def largest_modulus(inner: int) -> int:
    """A modulus that allows sums of `inner` products, as does every smaller one."""
    return 2 * (math.isqrt(_EXACT // max(inner, 16)) - _SLACK - 1)


def primes_below(limit: int, period: int = 1) -> Iterator[int]:
    """The odd primes up to `limit` that have roots of unity of order `period`, falling."""
    return (n for n in range(limit - (limit - 1) % period, 2, -period) if fmpz(n).is_prime())


def root_of_unity(order: int, prime: int) -> int:
    """A residue of exactly this multiplicative order, which must divide `prime - 1`."""
    roots = (pow(base, (prime - 1) // order, prime) for base in range(2, prime))
    return next(root for root in roots if all(pow(root, n, prime) != 1 for n in range(1, order)))


def centred(number: int | fmpq, prime: int) -> int:
    """The residue of least magnitude."""
    if isinstance(number, fmpq):
        number = int(number.p % prime) * pow(int(number.q % prime), -1, prime)
    return (number + prime // 2) % prime - prime // 2


def reduce(numbers: Array, prime: int) -> Array:
    """Centred residues of whole float64 numbers. The array may be overwritten."""
    if numbers.size <= _PIECE:
        return _reduce_piece(numbers, prime, np.empty(numbers.shape))
    flat, scratch = numbers.reshape(-1), np.empty(_PIECE)
    # Piece by piece, the four passes stay in the processor's cache.
    for start in range(0, len(flat), _PIECE):
        piece = flat[start : start + _PIECE]
        _reduce_piece(piece, prime, scratch[: len(piece)])
    return flat.reshape(numbers.shape)


def _reduce_piece(piece: Array, prime: int, multiple: Array) -> Array:
    np.multiply(piece, 1 / prime, out=multiple)
    np.rint(multiple, out=multiple)
    multiple *= float(prime)
    piece -= multiple
    return piece


def chinese_remainder(residues: Sequence[int], primes: Sequence[int]) -> int:
    """The integer of least magnitude with these residues.

    >>> chinese_remainder([-40 % 11, -40 % 13], [11, 13])
    -40
    """
    number, modulus = 0, 1
    for residue, prime in zip(residues, primes, strict=True):
        number += modulus * ((residue - number) * pow(modulus, -1, prime) % prime)
        modulus *= prime
    return centred(number, modulus)
