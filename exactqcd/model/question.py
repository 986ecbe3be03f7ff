"""What a contraction is asked for."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.insertion import Insertion
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory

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
