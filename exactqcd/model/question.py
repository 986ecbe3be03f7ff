"""What a contraction is asked for, and when the answer to one question holds that to another."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.insertion import Insertion
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import GAMMA, Theory

MAX_ORDER = 100
DISPLACEMENT = "dm"
"""The variable that measures the distance from a `MassPoint`."""


def truncated(taylor: Polynomial, degree: int) -> Polynomial:
    """Without the higher powers of the displacement."""
    if DISPLACEMENT not in taylor.variables:
        return taylor
    place = taylor.variables.index(DISPLACEMENT)
    terms = taylor.terms(taylor.variables)
    return Polynomial(taylor.variables, {powers: value for powers, value in terms.items() if powers[place] <= degree})


@dataclass(frozen=True)
class MassPoint:
    """Fixed masses, one per flavour, at which Z is wanted with some derivatives.

    The answer is the Taylor polynomial of degree `derivatives` in the displacement of the mass
    of `flavor` (counted from 0), or of all masses together if that is None.
    """

    values: tuple[Fraction, ...]
    derivatives: int = 0
    flavor: int | None = None

    def moves(self, flavor: int) -> bool:
        return self.flavor in (None, flavor)

    def restrict(self, polynomial: Polynomial, theory: Theory) -> Polynomial:
        """The Taylor polynomial here of a polynomial that is symbolic in the masses."""
        values = dict(zip(theory.masses, self.values, strict=True))
        moving = [name for f, name in enumerate(theory.masses) if self.moves(f)]
        taylor = polynomial.substitute(values)
        for k in range(1, self.derivatives + 1):
            polynomial = sum((polynomial.derivative(name) for name in moving), Polynomial()) / k
            taylor += polynomial.substitute(values) * Polynomial.variable(DISPLACEMENT) ** k
        return taylor


@dataclass(frozen=True)
class Question:
    """Z_0 … Z_order, always symbolic in the chemical potentials, and in the masses unless `mass` is given.

    With an `insertion` O, the coefficients of Z⟨O⟩ instead.
    """

    theory: Theory
    lattice: Lattice
    order: int
    mass: MassPoint | None = None
    insertion: Insertion | None = None

    def restrict(self, polynomial: Polynomial) -> Polynomial:
        """The part of a fully symbolic Z_n that this question asks for."""
        return polynomial if self.mass is None else self.mass.restrict(polynomial, self.theory)


@dataclass(frozen=True)
class Route:
    """A link basis and a method that gave, or confirmed, Z_0 … Z_order; for a hopping series, to that many `hops`."""

    basis: str
    method: str
    order: int
    hops: int | None = None


class Cut(NamedTuple):
    """Where a linked-cluster series ends: at β^order, and at that many quark hops."""

    order: int
    hops: int

    def covers(self, other: "Cut") -> bool:
        return self.order >= other.order and self.hops >= other.hops


def covering_theories(theory: Theory) -> list[Theory]:
    """The theory itself, and then that with γ as a symbol."""
    return list(dict.fromkeys([theory, replace(theory, gamma=GAMMA)]))


def covers(held: Question, wanted: Question) -> bool:
    """The order must be high enough, and the masses symbolic, or the same with enough of the same derivatives."""
    if held.theory not in covering_theories(wanted.theory) or held.order < wanted.order:
        return False
    if (held.lattice, held.insertion) != (wanted.lattice, wanted.insertion):
        return False
    if held.mass is None:
        return True
    if wanted.mass is None or held.mass.values != wanted.mass.values:
        return False
    same_direction = all(held.mass.moves(f) == wanted.mass.moves(f) for f in range(held.theory.flavor_count))
    return wanted.mass.derivatives == 0 or (same_direction and held.mass.derivatives >= wanted.mass.derivatives)


def narrowed(answer: Iterable[Polynomial], held: Question, wanted: Question) -> tuple[Polynomial, ...]:
    """From the answer to one question, that to another which it `covers`."""
    terms: Iterable[Polynomial] = islice(answer, wanted.order + 1)
    if values := held.theory.values_in(wanted.theory):
        terms = (term.substitute(values) for term in terms)
    if held.mass and wanted.mass:
        return tuple(truncated(term, wanted.mass.derivatives) for term in terms)
    return tuple(map(wanted.restrict, terms))
