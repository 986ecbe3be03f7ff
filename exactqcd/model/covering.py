"""When the answer to one question holds that to another: the one rule of the cache and the catalogue."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.question import Question, truncated
from exactqcd.model.theory import GAMMA, Theory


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
    same_direction = all(held.mass.moves(f) == wanted.mass.moves(f) for f in range(held.theory.flavors))
    return wanted.mass.derivatives == 0 or (same_direction and held.mass.derivatives >= wanted.mass.derivatives)


def narrowed(answer: Iterable[Polynomial], held: Question, wanted: Question) -> tuple[Polynomial, ...]:
    """From the answer to one question, that to another which it `covers`."""
    terms: Iterable[Polynomial] = islice(answer, wanted.order + 1)
    if values := held.theory.values_in(wanted.theory):
        terms = (term.substitute(values) for term in terms)
    if held.mass and wanted.mass:
        return tuple(truncated(term, wanted.mass.derivatives) for term in terms)
    return tuple(map(wanted.restrict, terms))
