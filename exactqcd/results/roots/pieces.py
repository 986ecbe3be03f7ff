"""A polynomial in `X` as pieces with simple roots, and the reflections of the plane that permute each one's roots.

The coefficients are polynomials in `FIXED`. Since those two numbers are algebraically independent, what holds
for them as variables holds for their values: a multiplicity, a common factor, a coefficient that vanishes.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import acb

from exactqcd.algebra.factors import split, square_free_factors
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.parameters import FIXED

X = "x"
VARIABLES = (X, *FIXED)


class Mirror(NamedTuple):
    """The reflection x → sign · conj(x)^power."""

    sign: int
    power: int

    def of_point(self, x: acb) -> acb:
        return self.sign * x.conjugate() ** self.power

    def of_polynomial(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial that has the reflected roots."""
        terms = polynomial.terms(VARIABLES).items()
        return Polynomial(VARIABLES, {(self.power * n, j, -k): c * self.sign ** abs(n) for (n, j, k), c in terms})


REAL_AXIS, IMAGINARY_AXIS, UNIT_CIRCLE = Mirror(1, 1), Mirror(-1, 1), Mirror(1, -1)


class MirroredFactor(NamedTuple):
    """`mirrors` permute its roots. No root lies on any other of the mirrors that it was split by."""

    polynomial: Polynomial
    multiplicity: int
    mirrors: tuple[Mirror, ...] = ()


def pieces_of(polynomial: Polynomial, mirrors: Sequence[Mirror]) -> list[MirroredFactor]:
    """Each root other than 0 is in one piece. The mirrors must commute, so that a split keeps earlier symmetries."""
    pieces = [MirroredFactor(*factor) for factor in square_free_factors(polynomial, X)]
    for mirror in mirrors:
        pieces = [part for piece in pieces for part in _split_by(piece, mirror)]
    return pieces


def _split_by(piece: MirroredFactor, mirror: Mirror) -> Iterator[MirroredFactor]:
    symmetric, rest = split(piece.polynomial, mirror.of_polynomial(piece.polynomial))
    if X in symmetric.variables:
        yield MirroredFactor(symmetric, piece.multiplicity, (*piece.mirrors, mirror))
    if X in rest.variables:
        yield piece._replace(polynomial=rest)
