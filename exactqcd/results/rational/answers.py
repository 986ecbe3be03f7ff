"""The solver's answer to a question as a series of Z, and back."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.question import DISPLACEMENT, MassPoint, Question, Route, covers, narrowed
from exactqcd.model.request import Setting
from exactqcd.results.base import Series
from exactqcd.results.forms import Form
from exactqcd.results.rational.coefficient import ONE
from exactqcd.results.rational.jets import MassDerivatives
from exactqcd.results.rational.series import RationalSeries


def z_series(question: Question, polynomials: Sequence[Polynomial], routes: Sequence[Route] = ()) -> RationalSeries:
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
            alone = None if point.flavor is None or theory.flavor_count == 1 else point.flavor + 1
            derivatives = MassDerivatives(tuple(rows[1:]), alone)
    setting, forms = Setting(QUANTITIES["z"], theory, lattice), (Form(z, ONE) for z in polynomials)
    return RationalSeries.of(setting, parameters, forms, routes, mass_derivatives=derivatives)


def answer(z: Series, question: Question) -> tuple[Polynomial, ...] | None:
    """The inverse of `z_series`: what the solver would return, or None if this series does not cover the question."""
    if not isinstance(z, RationalSeries) or (held := _question_of(z)) is None or not covers(held, question):
        return None
    polynomials, monomial = [term.numerator for term in z.up_to(question.order)], ONE
    for k, row in enumerate(z.mass_derivatives.series if held.mass else (), 1):
        monomial *= Polynomial.variable(DISPLACEMENT) / k
        polynomials = [total + term * monomial for total, term in zip(polynomials, row, strict=False)]
    return narrowed(polynomials, held, question)


def _question_of(z: RationalSeries) -> Question | None:
    """None if it is no answer of the solver's, which is Z, symbolic in μ, with all masses given or none."""
    symbolic = Parameters.symbolic(z.theory)
    if z.quantity != "z" or z.parameters.mu != symbolic.mu or z.inserted:
        return None
    if z.parameters == symbolic:
        return Question(z.theory, z.lattice, z.order)
    masses = tuple(mass for mass in z.parameters.mass if isinstance(mass, Fraction))
    if len(masses) < z.theory.flavor_count:
        return None
    rows, of_flavor = z.mass_derivatives
    flavor = None if of_flavor is None else of_flavor - 1
    return Question(z.theory, z.lattice, z.order, MassPoint(masses, len(rows), flavor))
