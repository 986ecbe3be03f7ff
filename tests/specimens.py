"""Series that between them hold everything a format must carry, and a plain evaluation to compare with."""

import os
import random
import shutil
from fractions import Fraction
from functools import cache
from itertools import product

import mpmath
import published
import pytest
from flint import fmpq

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Question
from exactqcd.model.theory import Theory
from exactqcd.results.rational.answers import z_series


def require(program):
    """The path of a program, which CI must have and others may lack."""
    if path := shutil.which(program):
        return path
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")


def as_z(polynomials, flavors=1, lattice=(3, 2)):
    """Any polynomials in the place of Z_n: a format does not know that they are not physical."""
    return z_series(Question(Theory.parse("SU3", flavors), Lattice(lattice), len(polynomials) - 1), polynomials)


def made_up(flavors, degree, winding, digits, seed, signs=(1, -1)):
    """Every power of the masses and fugacities up to a bound, with random fractions of that many digits."""
    rng, theory = random.Random(seed), Theory.parse("SU3", flavors)
    powers = product(*[range(degree + 1)] * flavors, *[range(-winding, winding + 1)] * flavors)
    denominator = 3 ** int(2.09 * digits)
    terms = {key: fmpq(rng.choice(signs) * rng.randrange(1, 10**digits), denominator) for key in powers}
    return Polynomial(theory.masses + theory.fugacities, terms)


def _odd():
    m, y = Polynomial.variable("m"), Polynomial.variable("mu")
    return as_z([8 * m**3 + 4 * m - y**3 + y**-3, Polynomial(), made_up(1, 3, 2, 2, 1)], lattice=(1,))


def _two():
    return as_z([made_up(2, 1, 1, 2, 2, signs=(1,)), made_up(2, 1, 1, 2, 3)], flavors=2)


def _anisotropic():
    theory, gamma, r = Theory.parse(gamma="gamma", beta_ratio="r"), *map(Polynomial.variable, ("gamma", "r"))
    terms = [made_up(1, 1, 1, 2, 8, signs=(1,)) + gamma**4, made_up(1, 2, 1, 2, 9) * (r - gamma**2)]
    return z_series(Question(theory, Lattice((2, 2, 2)), 1), terms)


def _beyond_doubles():
    """Z_n of 1e500 and, from the mass and the fugacity, far more; its ratios are of order one."""
    high = Polynomial(("m", "mu"), {(400, 30): 1, (400, -30): 1, (0, 0): 1})
    return as_z([made_up(1, 2, 0, 300, seed, signs=(1,)) * high * fmpq(10) ** 500 for seed in (4, 5)])


_RECIPES = {
    "z": lambda: published.series("z"),
    "lnz": lambda: published.series("lnz"),
    "susceptibility": lambda: published.series("number-susceptibility", 2),
    "given mass": lambda: published.series("condensate", 2, mass="1/3"),
    "given mu": lambda: published.series("density", 1, mu=50),
    "imaginary mu": lambda: published.series("density", 1, mu="0.2i"),
    "all given": lambda: published.series("lnz", 2, mass="0.1", mu=0),
    "all zero": lambda: published.series("density", 1, mu=0),
    "odd": _odd,
    "odd lnz": lambda: _odd().derive("lnz"),
    "two flavours": _two,
    "one of two": lambda: _two().derive("density", 0, of_flavor=2),
    "shared symbols": lambda: _two().derive("lnz", mass="m", mu="mu"),
    "partly given": lambda: _two().derive("z", mass="0.3,m2", mu="mu1,0.25-0.4i"),
    "unlike mus": lambda: _two().derive("lnz", mu="0.12345678901234567891,-700"),
    "pure gauge": lambda: as_z([Polynomial.constant(c) for c in (1, 0, Fraction(1, 9))], flavors=0).derive("lnz"),
    "anisotropic": lambda: _anisotropic().derive("temporal-hopping"),
    "beyond doubles": lambda: _beyond_doubles().derive("lnz"),
    "tiny": lambda: as_z([Polynomial(("m",), {(300,): fmpq(1, 10**900), (0,): fmpq(1, 10**300)})]),
    "long numbers": lambda: as_z([made_up(1, 1, 1, 4500, 6)]),
    "many terms": lambda: as_z([made_up(1, 1100, 1, 3, 7, signs=(1,))]),
}
NAMES = list(_RECIPES)


@cache
def specimen(name):
    return _RECIPES[name]()


def symbols(series):
    return series.parameters.mass_symbols + series.parameters.mu_symbols + series.theory.symbols


def to_mp(number):
    if isinstance(number, complex):
        return mpmath.mpc(repr(number.real), repr(number.imag))
    return mpmath.mpf(repr(number)) if isinstance(number, float) else mpmath.mpf(number.numerator) / number.denominator


def value_of(coefficient, values, digits=400):
    """The coefficient at `values` of its symbols, summed term by term in the fugacities with mpmath."""
    with mpmath.workdps(digits):
        variables = {name: to_mp(value) for name, value in values.items()}
        variables |= {name: to_mp(re) + 1j * to_mp(im) for name, (re, im) in coefficient.parameters.potentials.items()}
        variables = {name: mpmath.exp(x) if name.startswith("mu") else x for name, x in variables.items()}
        power = cache(lambda name, k: variables[name] ** k)

        def total(polynomial):
            terms = [
                mpmath.fprod(map(power, polynomial.variables, powers)) * int(value.p) / int(value.q)
                for powers, value in polynomial.terms(polynomial.variables).items()
            ]
            value, noise = mpmath.mpc(mpmath.fsum(terms)), mpmath.fsum(terms, absolute=True) / 10 ** (digits - 20)
            return mpmath.mpc(*(part if abs(part) > noise else 0 for part in (value.real, value.imag)))

        if coefficient.is_logarithm:
            return mpmath.log(total(coefficient.base)) / coefficient.lattice.volume
        return total(coefficient.numerator) / total(coefficient.base) ** coefficient.power
