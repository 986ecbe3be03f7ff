"""Small partition functions that come from the fermion determinant, not from the solver, and their values in mpmath."""

from fractions import Fraction

import mpmath
from determinant import determinant_series

from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Mu
from exactqcd.model.question import Question
from exactqcd.model.theory import Theory
from exactqcd.results.rational.answers import z_series


def z_of(group, flavors, extents, polynomials=None, order=3):
    """A series of Z with the given coefficients, or else with those of the determinant."""
    theory = Theory.parse(group, flavors)
    polynomials = polynomials or determinant_series(theory, extents, order)
    return z_series(Question(theory, Lattice(extents), len(polynomials) - 1), polynomials)


ODD = z_of("SU2", 1, (1, 1))
TWO_FLAVOURS = z_of("U1", 2, (2, 1))


def numeric_z(z, mass, mu, variable=None, of_flavor=None):
    """Z(β, x), where x displaces the mass or μ of one flavour, or of all."""
    names = (*z.theory.masses, *z.theory.fugacities)
    terms = [term.numerator.terms(names) for term in z]

    def real(number):
        return mpmath.mpf(int(number.numerator)) / int(number.denominator)

    def partition(beta, x):
        moved = [x * (of_flavor in (None, f + 1)) for f in range(z.theory.flavors)]
        values = [real(Fraction(m)) + d * (variable == "mass") for m, d in zip(mass, moved, strict=True)]
        for (a, b), d in zip(map(Mu.parse, mu), moved, strict=True):
            values.append(mpmath.exp(real(a) + (1j * real(b) if b else 0) + d * (variable == "mu")))
        return sum(
            real(value) * beta**n * mpmath.fprod(v**k for v, k in zip(values, powers, strict=True))
            for n, order in enumerate(terms)
            for powers, value in order.items()
        )

    return partition
