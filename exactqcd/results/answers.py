"""The solver's answer to a question as a series of Z, and back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from flint import fmpq

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.covering import covers, narrowed
from exactqcd.model.loop_sum import LoopSum, Monomial
from exactqcd.model.question import DISPLACEMENT, MassPoint, Question, Route
from exactqcd.results.coefficient import ONE, Coefficient
from exactqcd.results.hopping.series import HoppingSeries
from exactqcd.results.parameters import Parameters
from exactqcd.results.series import MassDerivatives, Series


def z_series(question: Question, polynomials: Sequence[Polynomial], routes: Sequence[Route] = ()) -> Series:
    """The solver's answer as a series of Z. A Taylor polynomial about a fixed mass becomes `mass_derivatives`."""
    theory, lattice, point = question.theory, question.lattice, question.mass
    parameters, derivatives = Parameters.symbolic(theory), MassDerivatives()
    if point is not None:
        parameters = replace(parameters, mass=point.values)
        rows = []
        for _ in range(point.derivatives + 1):
            rows.append(tuple(z.substitute({DISPLACEMENT: 0}) for z in polynomials))
            polynomials = [z.derivative(DISPLACEMENT) for z in polynomials]
        polynomials = rows[0]
        if point.derivatives:
            alone = None if point.flavor is None or theory.flavors == 1 else point.flavor + 1
            derivatives = MassDerivatives(tuple(rows[1:]), alone)
    coefficients = tuple(Coefficient(theory, lattice, n, parameters, z) for n, z in enumerate(polynomials))
    return Series("z", theory, lattice, parameters, coefficients, None, tuple(routes), derivatives)


def answer(z: Series, question: Question) -> tuple[Polynomial, ...] | None:
    """The inverse of `z_series`: what the solver would return, or None if this series does not cover the question."""
    held = _question_of(z)
    if held is None or not covers(held, question):
        return None
    polynomials, monomial = [term.numerator for term in z[: question.order + 1]], ONE
    for k, row in enumerate(z.mass_derivatives.series if held.mass else (), 1):
        monomial *= Polynomial.variable(DISPLACEMENT) / k
        polynomials = [total + term * monomial for total, term in zip(polynomials, row, strict=False)]
    return narrowed(polynomials, held, question)


def _question_of(z: Series) -> Question | None:
    """None if it is no answer of the solver's, which is Z, symbolic in μ, with all masses given or none."""
    symbolic = Parameters.symbolic(z.theory)
    if z.quantity != "z" or z.parameters.mu != symbolic.mu or z.inserted:
        return None
    if z.parameters == symbolic:
        return Question(z.theory, z.lattice, z.order)
    masses = tuple(mass for mass in z.parameters.mass if isinstance(mass, Fraction))
    if len(masses) < z.theory.flavors:
        return None
    rows, of_flavor = z.mass_derivatives
    return Question(z.theory, z.lattice, z.order, MassPoint(masses, len(rows), of_flavor and of_flavor - 1))


def loop_sum(series: Series) -> LoopSum:
    """The sum over clusters behind a series with hops, or behind ln Z / V of the pure gauge theory."""
    if isinstance(series, HoppingSeries):
        return series.observable.free_energy.loops
    return LoopSum.of((Monomial(term.order), term.numerator.terms(()).get((), fmpq())) for term in series)
