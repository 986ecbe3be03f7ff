"""Arithmetic on series in β whose coefficients are `CutTerm`s. A result ends where its operands leave it open."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

from flint import fmpq

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.question import MAX_ORDER
from exactqcd.results.combined.quotients import Quotient
from exactqcd.results.combined.terms import LOG_COUPLING, CutTerm, Rules

Terms = Sequence[CutTerm]
ZERO = CutTerm.constant(0)
MAX_POWER = 1000


def first_order(terms: Terms) -> int:
    """That of the first coefficient that is not exactly 0."""
    return next((n for n, term in enumerate(terms) if not term.is_zero), len(terms))


def added(rules: Rules, first: Terms, second: Terms) -> list[CutTerm]:
    return list(map(rules.add, first, second))


def subtracted(rules: Rules, first: Terms, second: Terms) -> list[CutTerm]:
    return added(rules, first, [rules.scaled(term, -1) for term in second])


def _convolved(rules: Rules, first: Terms, second: Terms, order: int, start: int = 0) -> CutTerm:
    places = range(max(start, order - len(second) + 1), min(order, len(first) - 1) + 1)
    return reduce(rules.add, (rules.multiply(first[k], second[order - k]) for k in places), ZERO)


def multiplied(rules: Rules, first: Terms, second: Terms) -> list[CutTerm]:
    length = min(len(first) + first_order(second), len(second) + first_order(first), MAX_ORDER + 1)
    return [_convolved(rules, first, second, n) for n in range(length)]


def _from_first_order(terms: Terms, subject: str) -> tuple[int, Terms]:
    start = first_order(terms)
    if start == len(terms):
        raise InputError(f"{subject} is 0 up to its order {len(terms) - 1}; compute it further")
    return start, terms[start:]


def divided(rules: Rules, first: Terms, second: Terms) -> list[CutTerm]:
    shift, divisor = _from_first_order(second, "the divisor")
    if (start := first_order(first)) < shift:
        verb = "ends" if start == len(first) else "starts"
        raise InputError(
            f"the divisor starts at order {shift} and the dividend {verb} before that, "
            "so their quotient is no power series; multiply first, or compute the dividend further"
        )
    if len(first) == shift:
        raise InputError(f"the divisor starts at order {shift}, where the dividend has ended; compute that further")
    inverse, dividend, found = rules.inverse(divisor[0]), first[shift:], list[CutTerm]()
    for n in range(min(len(dividend), len(divisor) + start - shift)):
        rest = rules.add(dividend[n], rules.scaled(_convolved(rules, divisor, found, n, start=1), -1))
        found.append(rules.multiply(rest, inverse))
    return found


def _times_order(rules: Rules, terms: Terms) -> list[CutTerm]:
    """β d/dβ, with any ln β held fixed."""
    return [ZERO, *(rules.scaled(term, n) for n, term in enumerate(terms) if n)]


def logarithm(rules: Rules, terms: Terms) -> list[CutTerm]:
    shift, rest = _from_first_order(terms, "the argument of the logarithm")
    first = rules.add(rules.logarithm(rest[0]), CutTerm(Quotient(Polynomial.variable(LOG_COUPLING) * shift)))
    slopes = divided(rules, _times_order(rules, rest), rest)
    return [first, *(rules.scaled(slopes[n], fmpq(1, n)) for n in range(1, len(rest)))]


def exponential(rules: Rules, terms: Terms) -> list[CutTerm]:
    factor, shift = rules.exponential(terms[0])
    if shift < 0:
        raise InputError(f"the result would start with beta^{shift}, so it is no power series; multiply first")
    if shift > MAX_ORDER:
        raise TooLargeError(f"the result would start past the limit of order {MAX_ORDER}")
    slopes, found = _times_order(rules, terms), [CutTerm.constant(1)]
    for n in range(1, len(terms)):
        found.append(rules.scaled(_convolved(rules, slopes, found, n, start=1), fmpq(1, n)))
    return [*[ZERO] * shift, *(rules.multiply(factor, term) for term in found)]


def raised(rules: Rules, terms: Terms, power: Fraction) -> list[CutTerm]:
    if abs(power) > MAX_POWER:
        raise TooLargeError(f"a power of a series is limited to {MAX_POWER}; take exp of a multiple of its log")
    if power.denominator != 1:
        return exponential(rules, [rules.scaled(term, to_fmpq(power)) for term in logarithm(rules, terms)])
    one = [CutTerm.constant(1), *[ZERO] * (len(terms) - 1)]
    if power <= 0:
        return divided(rules, one, raised(rules, terms, -power)) if power else one
    if power == 1:
        return list(terms)
    half = raised(rules, terms, Fraction(power // 2))
    square = multiplied(rules, half, half)
    return multiplied(rules, square, terms) if power % 2 else square
