"""Z with all its hops on a finite lattice, and every quantity from that."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import DisagreementError, InputError, TooLargeError
from exactqcd.methods.clusters.cache import covering_entries, shipped_sum
from exactqcd.methods.method import Method
from exactqcd.methods.options import Options
from exactqcd.methods.pipeline import Estimate, Solution, Task, estimate_tasks, solve_tasks
from exactqcd.methods.torus.cache import read_result, write_result
from exactqcd.methods.torus.cluster_engine import gauge_questions, gauge_z
from exactqcd.methods.torus.planner import plans_for
from exactqcd.methods.torus.plans import EnginePlan, Polynomials
from exactqcd.methods.torus.ratio import at_asked_ratio, at_numerical_ratios
from exactqcd.model.question import MAX_ORDER, MassPoint, Question, Route, covers
from exactqcd.model.request import OFFER_OF_HOPS, Request
from exactqcd.results.base import Series
from exactqcd.results.rational.answers import answer, z_series
from exactqcd.results.rational.series import RationalSeries
from exactqcd.results.value import Values
from exactqcd.store import catalogue
from exactqcd.store.catalogue_entries import Z_ENTRIES, Entry

MAX_MASS_DERIVATIVES = 2
_log = logging.getLogger("exactqcd")


class Torus(Method):
    @staticmethod
    def serves(request: Request) -> bool:
        return request.lattice.is_finite and not request.hopping and not request.theory.is_rooted

    def __init__(self, request: Request, options: Options) -> None:
        super().__init__(request, options)
        if request.theory.has_quarks and (obstacle := request.lattice.size_obstacle()):
            raise TooLargeError(f"{obstacle}; {OFFER_OF_HOPS}")
        self.question = question_for(request)

    def is_shipped(self) -> bool:
        if not self.options.uses_catalogue or self.options.method != "auto":
            return False
        parts = at_numerical_ratios(self.question)
        return all(
            any(_z_entries(part)) or (_is_plain_gauge(part) and any(covering_entries(gauge_questions(part)[0])))
            for part in parts
        )

    def estimate(self) -> Estimate:
        question = _without_empty_orders(self.question)
        theory, subject = question.theory, "Z and its insertion" if question.insertion else "Z"
        title = f"{subject} to order {question.order}: {theory.group}, {theory.flavors} flavour(s), {question.lattice}"
        masses = "symbolic masses" if question.mass is None else "fixed masses"
        wholes = dict.fromkeys([question, replace(question, insertion=None)])
        tasks = [task for whole in wholes for task in _tasks(whole, self.options)]
        return estimate_tasks(f"{title}, {masses}", tasks)

    @cached_property
    def _z(self) -> RationalSeries:
        return solve_z(self.question, self.options)

    def series(self) -> Series:
        return self._z.derived(self.request)

    def values(self, request: Request) -> Values:
        return self._z.values(request)


def question_for(request: Request) -> Question:
    """The least that gives the quantity: if every mass is one number, only Z there with the derivatives needed."""
    quantity, of_flavor, masses = request.quantity, request.of_flavor, request.masses[0]
    point = None
    if len(request.masses) == 1 and masses and all(isinstance(mass, Fraction) for mass in masses):
        derivatives = quantity.derivatives if quantity.variable == "mass" else request.mass_derivatives
        point = MassPoint(masses, derivatives, of_flavor - 1 if derivatives and of_flavor else None)
    can_keep_derivatives = quantity.name == "z" and point is not None
    if request.mass_derivatives > (MAX_MASS_DERIVATIVES if can_keep_derivatives else 0):
        raise InputError("--mass-derivatives is 1 or 2, and applies only to z with every mass given")
    theory, insertion = quantity.theory_to_differentiate(request.theory), quantity.insertion(request.lattice, of_flavor)
    return Question(theory, request.lattice, request.order_of_z, point, insertion)


def solve_z(question: Question, options: Options) -> RationalSeries:
    """As a series that is symbolic in μ. The answer to a question with an insertion is `inserted`."""
    solution = solve(question, options)
    if question.insertion is None:
        return z_series(question, *solution)
    plain = solve(replace(question, insertion=None), options)
    return replace(z_series(question, plain.answer, _least_confirmed([solution, plain])), inserted=solution.answer)


def solve(question: Question, options: Options) -> Solution[Polynomials]:
    """Z_0 … Z_order."""
    asked = _without_empty_orders(question)
    solutions = solve_tasks(_tasks(asked, options))
    terms, routes = at_asked_ratio(asked, [solution.answer for solution in solutions]), _least_confirmed(solutions)
    if asked == question:
        return Solution(terms, routes)
    zeros = (Polynomial(),) * question.order
    return Solution(terms + zeros, tuple(replace(route, order=question.order) for route in routes))


def _without_empty_orders(question: Question) -> Question:
    """One dimension has no plaquettes, so only order 0 needs work. An order past the limit stays, to be refused."""
    is_constant = question.lattice.dimension == 1 and question.order <= MAX_ORDER
    return replace(question, order=0) if is_constant else question


def _least_confirmed(solutions: Sequence[Solution[Polynomials]]) -> tuple[Route, ...]:
    """The routes to report for a result that rests on all of these."""
    return min((solution.routes for solution in solutions), key=lambda routes: [route.order for route in routes])


def _tasks(question: Question, options: Options) -> list[Task[Polynomials]]:
    return [_TaskOfZ(part, options) for part in at_numerical_ratios(question)]


def _z_entries(question: Question) -> Iterator[Entry]:
    return (entry for entry in Z_ENTRIES if covers(entry.question, question))


def _is_plain_gauge(question: Question) -> bool:
    return not question.theory.has_quarks and question.theory.is_isotropic and not question.insertion


class _TaskOfZ(Task[Polynomials]):
    subject = "Z"
    question: Question

    def shipped(self) -> tuple[str, Polynomials] | None:
        question = self.question
        if (self.options.basis, self.options.method) != ("auto", "auto"):
            return None
        if found := catalogue.look_up(_z_entries(question)):
            return found[0], answer(found[1], question) or ()
        if _is_plain_gauge(question) and (clusters := shipped_sum(gauge_questions(question)[0])):
            return clusters[0], gauge_z(question, clusters[1])
        return None

    def cached(self, plan: EnginePlan | None = None) -> Polynomials | None:
        question, named = (plan.question, plan.route) if plan else (self.question, self.options)
        found = read_result(question, (named.basis, named.method))
        return found[0] if found else None

    def plans(self) -> list[EnginePlan]:
        return plans_for(self.question, self.options)

    def store(self, plan: EnginePlan, answer: Polynomials) -> bool:
        return write_result(plan.question, answer, [plan.route])

    def compare(self, plans: Sequence[EnginePlan], first: Polynomials, second: Polynomials) -> None:
        names = " and ".join(f"the {plan.route.basis} basis ({plan.route.method})" for plan in plans)
        for order, (one, other) in enumerate(zip(first, second, strict=False)):
            if one != other:
                raise DisagreementError(f"{names} disagree at order {order}; please report this command as a bug")
        _log.info("%s agree to order %d", names, len(second) - 1)
