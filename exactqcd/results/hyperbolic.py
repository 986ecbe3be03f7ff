"""Polynomials in fugacities, regrouped by cosh and sinh of the chemical potentials as in the paper's appendix B."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from flint import fmpq

from exactqcd.algebra.polynomial import Polynomial

if TYPE_CHECKING:
    import sympy

Powers = tuple[tuple[str, int], ...]
"""Variables with a nonzero integer each: the exponents of a monomial, or the multiples in a sum of potentials."""


class Harmonic(NamedTuple):
    """A polynomial in the masses times cosh or sinh of Σ k_f μ_f. With no `multiples`, the part free of μ."""

    function: Literal["cosh", "sinh"]
    multiples: Powers
    terms: tuple[tuple[Powers, fmpq], ...]


def is_fugacity(name: str) -> bool:
    """Whether the variable stands for exp(μ) of a flavour."""
    return re.fullmatch(r"mu\d*", name) is not None


def harmonics(polynomial: Polynomial) -> list[Harmonic]:
    """Regroup by a·exp(x) + b·exp(-x) = (a + b) cosh x + (a - b) sinh x, the first multiple in x being positive.

    Low harmonics come first, and within each the high powers of the masses. Zero has no harmonics.

    >>> m, y = Polynomial.variable("m"), Polynomial.variable("mu")
    >>> for harmonic in harmonics(4 * m - y**3 + y**-3):
    ...     print(*harmonic)
    cosh () (((('m', 1),), 4),)
    sinh (('mu', 3),) (((), -2),)
    """
    names = sorted(polynomial.variables, key=lambda name: (len(name), name))
    fugacities = [name for name in names if is_fugacity(name)]
    masses = [name for name in names if not is_fugacity(name)]
    groups: dict[tuple[tuple[int, ...], bool], dict[tuple[int, ...], fmpq]] = {}
    for powers, value in polynomial.terms([*fugacities, *masses]).items():
        winding, monomial = powers[: len(fugacities)], powers[len(fugacities) :]
        sign = next((1 if k > 0 else -1 for k in winding if k), 0)
        for odd, weight in ((False, 1), (True, sign)):
            group = groups.setdefault((tuple(sign * k for k in winding), odd), {})
            group[monomial] = group.get(monomial, 0) + weight * value
    found = []
    for winding, odd in sorted(groups, key=lambda key: (sum(map(abs, key[0])), [-k for k in key[0]], key[1])):
        terms = sorted(groups[winding, odd].items(), key=lambda term: (sum(term[0]), term[0]), reverse=True)
        if kept := tuple((_named(masses, monomial), value) for monomial, value in terms if value):
            found.append(Harmonic("sinh" if odd else "cosh", _named(fugacities, winding), kept))
    return found


def _named(names: list[str], integers: tuple[int, ...]) -> Powers:
    return tuple((name, k) for name, k in zip(names, integers, strict=True) if k)


def to_sympy(polynomial: Polynomial, potentials: Mapping[str, Any] | None = None) -> sympy.Expr:
    """The grouped formula in plain SymPy symbols; `potentials` gives SymPy values for chemical potentials.

    >>> m, y = Polynomial.variable("m"), Polynomial.variable("mu")
    >>> to_sympy(4 * m - y**3 + y**-3)
    4*m - 2*sinh(3*mu)
    """
    import sympy

    def amplitude(harmonic: Harmonic) -> sympy.Expr:
        return sympy.Add(
            *(
                sympy.Mul(sympy.Rational(int(value.p), int(value.q)), *(sympy.Symbol(name) ** k for name, k in powers))
                for powers, value in harmonic.terms
            )
        )

    def angle(harmonic: Harmonic) -> sympy.Expr:
        return sympy.Add(*(k * (potentials or {}).get(name, sympy.Symbol(name)) for name, k in harmonic.multiples))

    return sympy.Add(*(amplitude(h) * getattr(sympy, h.function)(angle(h)) for h in harmonics(polynomial)))
