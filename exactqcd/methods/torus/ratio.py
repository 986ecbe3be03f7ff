"""The ratio of the couplings, reduced to what the engines take: a number, and in two dimensions 1."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import DisagreementError
from exactqcd.methods.costs import check_order_and_colours
from exactqcd.model.question import Question
from exactqcd.model.theory import RATIO


def at_numerical_ratios(question: Question) -> list[Question]:
    """The questions from whose answers `at_asked_ratio` makes this one's. Z_n has degree n in the ratio at most."""
    if question.lattice.dimension <= 2:
        ratios = [1]
    elif question.theory.beta_ratio == RATIO:
        check_order_and_colours(question.theory.group, question.order)
        # 1 may be stored already, and small numbers need the fewest primes.
        ratios = sorted(range(-question.order, question.order + 2), key=lambda ratio: abs(ratio - 2 / 3))
        ratios = ratios[: question.order + 1]
    else:
        return [question]
    return [replace(question, theory=replace(question.theory, beta_ratio=Fraction(ratio))) for ratio in ratios]


def at_asked_ratio(question: Question, answers: Sequence[Sequence[Polynomial]]) -> tuple[Polynomial, ...]:
    asked = question.theory.beta_ratio
    ratio = Polynomial.variable(asked) if isinstance(asked, str) else Polynomial.constant(asked)
    if question.lattice.dimension <= 2:  # every plaquette holds the time axis
        return tuple(term * ratio**n for n, term in enumerate(answers[0]))
    if asked != RATIO:
        return tuple(answers[0])
    points = [Fraction(sample.theory.beta_ratio) for sample in at_numerical_ratios(question)]
    return tuple(_interpolated(points, values, n) for n, values in enumerate(zip(*answers, strict=True)))


def _interpolated(points: Sequence[Fraction], values: Sequence[Polynomial], degree: int) -> Polynomial:
    """By Newton's formula. The points that the degree does not need are a check."""
    total, vanishing = Polynomial(), Polynomial.constant(1)
    for n, (point, value) in enumerate(zip(points, values, strict=True)):
        missing = value - total.substitute({RATIO: point})
        if missing and n > degree:
            raise DisagreementError(f"order {degree} is not of that degree in the ratio; please report this as a bug")
        total += missing * vanishing * vanishing.substitute({RATIO: point}) ** -1
        vanishing *= Polynomial.variable(RATIO) - point
    return total
