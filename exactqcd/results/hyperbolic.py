"""Polynomials in fugacities, regrouped by cosh and sinh of the chemical potentials as in the paper's appendix B."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from flint import fmpq

from exactqcd.algebra.angles import Angle, TimesPi
from exactqcd.algebra.polynomial import Exponents, Polynomial
from exactqcd.model.theory import FLAGS, RATIO

Powers = tuple[tuple[str, int], ...]
"""Variables with a nonzero integer each: the exponents of a monomial, or the multiples in a sum of potentials."""
Potential = tuple[Fraction, Angle]
"""The real and imaginary part of a given chemical potential."""


class Harmonic(NamedTuple):
    """A polynomial in the masses times cosh or sinh of Σ k_f μ_f. With no `multiples`, the part free of μ."""

    function: Literal["cosh", "sinh"]
    multiples: Powers
    terms: tuple[tuple[Powers, fmpq], ...]


def is_fugacity(name: str) -> bool:
    """Whether the variable stands for exp(μ) of a flavour."""
    return re.fullmatch(r"mu\d*|mu_re|mu_im", name) is not None


def angle(multiples: Powers, potentials: Mapping[str, Potential] | None) -> tuple[Powers, Fraction, Angle]:
    """Σ k_f μ_f, as the multiples of the symbolic potentials and the real and imaginary part of the rest."""
    given = potentials or {}
    real = sum((k * given[name][0] for name, k in multiples if name in given), Fraction(0))
    imaginary: Angle = sum((k * given[name][1] for name, k in multiples if name in given), Fraction(0))
    return tuple((name, k) for name, k in multiples if name not in given), real, imaginary


def harmonics(polynomial: Polynomial, potentials: Mapping[str, Potential] | None = None) -> list[Harmonic]:
    """Regroup by a·exp(x) + b·exp(-x) = (a + b) cosh x + (a - b) sinh x with x or its first multiple positive.

    Low harmonics come first, and within each the high powers of the masses. Zero has no harmonics.
    Harmonics whose angles coincide at the given `potentials` are merged, so whatever cancels there is gone.

    >>> m, y = Polynomial.variable("m"), Polynomial.variable("mu")
    >>> for harmonic in harmonics(4 * m - y**3 + y**-3):
    ...     print(*harmonic)
    cosh () (((('m', 1),), 4),)
    sinh (('mu', 3),) (((), -2),)
    """
    names = sorted(polynomial.variables, key=lambda name: (name in FLAGS, name == RATIO, len(name), name))
    fugacities = [name for name in names if is_fugacity(name)]
    masses = [name for name in names if not is_fugacity(name)]
    amplitudes: dict[Powers, dict[Exponents, fmpq]] = {}
    for powers, value in polynomial.terms([*fugacities, *masses]).items():
        amplitudes.setdefault(_named(fugacities, powers[: len(fugacities)]), {})[powers[len(fugacities) :]] = value

    groups: dict[tuple[Any, ...], tuple[Powers, dict[Exponents, fmpq]]] = {}
    for multiples, amplitude in amplitudes.items():
        symbolic, real, imaginary = angle(multiples, potentials)
        turn = imaginary.factor if isinstance(imaginary, TimesPi) else imaginary
        parts: list[Fraction | int] = [*(dict(symbolic).get(name, 0) for name in fugacities), real, turn]
        sign = next((1 if part > 0 else -1 for part in parts if part), 0)
        rank = (sum(max(part, -part) for part in parts), *(-sign * part for part in parts))
        positive = tuple((name, sign * k) for name, k in multiples if sign)
        for function, weight in (("cosh", 1), ("sinh", sign)):
            _, group = groups.setdefault((*rank, function), (positive, {}))
            for monomial, value in amplitude.items():
                group[monomial] = group.get(monomial, 0) + weight * value

    found = []
    for key, (multiples, group) in sorted(groups.items()):
        monomials = sorted(group, key=lambda monomial: (sum(monomial), monomial), reverse=True)
        if terms := tuple((_named(masses, monomial), group[monomial]) for monomial in monomials if group[monomial]):
            found.append(Harmonic(key[-1], multiples, terms))
    return found


def _named(names: list[str], integers: tuple[int, ...]) -> Powers:
    return tuple((name, k) for name, k in zip(names, integers, strict=True) if k)


def sympy_potentials(potentials: Mapping[str, Potential]) -> dict[str, Any]:
    import sympy

    def number(part: Angle) -> Any:
        return sympy.pi * sympy.Rational(part.factor) if isinstance(part, TimesPi) else sympy.Rational(part)

    return {name: number(real) + sympy.I * number(imag) for name, (real, imag) in potentials.items()}


def to_sympy(polynomial: Polynomial, potentials: Mapping[str, Any] | None = None) -> Any:
    """The grouped formula in plain SymPy symbols; `potentials` gives SymPy values for chemical potentials.

    >>> m, y = Polynomial.variable("m"), Polynomial.variable("mu")
    >>> to_sympy(4 * m - y**3 + y**-3)
    4*m - 2*sinh(3*mu)
    """
    import sympy

    def term(powers: Powers, value: fmpq) -> Any:
        return sympy.Mul(sympy.Rational(int(value.p), int(value.q)), *(sympy.Symbol(name) ** k for name, k in powers))

    def amplitude(harmonic: Harmonic) -> Any:
        return sympy.Add(*(term(powers, value) for powers, value in harmonic.terms))

    def argument(harmonic: Harmonic) -> Any:
        return sympy.Add(*(k * (potentials or {}).get(name, sympy.Symbol(name)) for name, k in harmonic.multiples))

    return sympy.Add(*(amplitude(h) * getattr(sympy, h.function)(argument(h)) for h in harmonics(polynomial)))
