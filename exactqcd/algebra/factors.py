"""Exact factors of a polynomial in one variable, whose coefficients are Laurent polynomials in the others."""

from collections.abc import Sequence

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from exactqcd.algebra.polynomial import Polynomial


def square_free_factors(polynomial: Polynomial, variable: str) -> list[tuple[Polynomial, int]]:
    """Coprime factors without repeated roots in `variable`, with their multiplicities. Monomials are left out.

    Those with rational coefficients are irreducible.

    >>> x, y = Polynomial.variable("x"), Polynomial.variable("y")
    >>> square_free_factors((x - y) ** 2 * (y + 1) * x, "x") == [(x - y, 2)]
    True
    """
    names = polynomial.variables
    factors = []
    for part, multiplicity in _without_monomial(polynomial, names).factor_squarefree()[1]:
        used = _from_flint(part, names).variables
        if used == (variable,):
            factors += [(_from_flint(factor, names), int(multiplicity)) for factor, _ in part.factor()[1]]
        elif variable in used:
            factors.append((_from_flint(part, names), int(multiplicity)))
    return factors


def split(polynomial: Polynomial, other: Polynomial) -> tuple[Polynomial, Polynomial]:
    """What the polynomial has in common with the other, and the rest of it, both up to a monomial."""
    names = sorted({*polynomial.variables, *other.variables})
    whole = _without_monomial(polynomial, names)
    common = whole.gcd(_without_monomial(other, names))
    return _from_flint(common, names), _from_flint(whole / common, names)


def _without_monomial(polynomial: Polynomial, names: Sequence[str]) -> fmpq_mpoly:
    terms = polynomial.terms(names)
    lowest = [min(powers) for powers in zip(*terms, strict=True)]
    shifted = {tuple(p - low for p, low in zip(powers, lowest, strict=True)): value for powers, value in terms.items()}
    return fmpq_mpoly_ctx.get(tuple(names), "lex").from_dict(shifted)


def _from_flint(polynomial: fmpq_mpoly, names: Sequence[str]) -> Polynomial:
    return Polynomial(names, dict(polynomial.terms()))
