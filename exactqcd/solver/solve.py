"""From a question to Z_0 … Z_order: the catalogue, the cache, or a planned computation."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import DisagreementError, TooLargeError
from exactqcd.model.question import Question, Route
from exactqcd.planning.cluster_engine import gauge_questions, gauge_z
from exactqcd.planning.engines import ENGINES, families
from exactqcd.planning.planner import (
    BASES,
    MAX_ORDER,
    Limits,
    choose_plan,
    fastest_plan,
)
from exactqcd.planning.plans import NETWORK, Plan
from exactqcd.solver.estimate import Estimate, estimate, nothing_to_do
from exactqcd.solver.options import Options
from exactqcd.solver.ratio import at_asked_ratio, at_numerical_ratios
from exactqcd.store import catalogue
from exactqcd.store.cache import read_result, write_result
from exactqcd.store.checkpoints import Checkpoints

_log = logging.getLogger("exactqcd")


class Solution(NamedTuple):
    """`routes` is empty without a cross-check, so that a result is the same bytes whichever way it came."""

    coefficients: tuple[Polynomial, ...]
    routes: tuple[Route, ...] = ()


def solve(question: Question, options: Options) -> Solution:
    solutions = [_solve(part, options) for part in at_numerical_ratios(question)]
    coefficients = at_asked_ratio(question, [solution.coefficients for solution in solutions])
    return Solution(coefficients, least_confirmed(solutions))


def least_confirmed(solutions: Sequence[Solution]) -> tuple[Route, ...]:
    """The routes to report for a result that rests on all of these."""
    return min((solution.routes for solution in solutions), key=lambda routes: [route.order for route in routes])


def _solve(question: Question, options: Options) -> Solution:
    if _is_constant_in_beta(question):
        (z0,), routes = _solve(replace(question, order=0), options)
        return Solution((z0, *[Polynomial()] * question.order), tuple(replace(r, order=question.order) for r in routes))
    if not options.cross_check:
        if stored := _stored(question, options):
            source, coefficients = stored
            if source != "the cache":
                _log.info("Z is taken from %s; --no-cache computes it afresh", source)
            return Solution(coefficients)
        return Solution(_compute(_plans(question, options)[0], options))
    plans = _plans(question, options)
    first, second = (_cached(plan, options) or _compute(plan, options) for plan in plans)
    names = [f"the {plan.route.basis} basis ({plan.route.method})" for plan in plans]
    for order, (one, other) in enumerate(zip(first, second, strict=False)):
        if one != other:
            raise DisagreementError(
                f"{names[0]} and {names[1]} disagree at order {order}; please report this command as a bug"
            )
    _log.info("%s and %s agree to order %d", *names, len(second) - 1)
    return Solution(first, tuple(plan.route for plan in plans))


def _is_constant_in_beta(question: Question) -> bool:
    """One dimension has no plaquettes, so only order 0 needs work."""
    return question.lattice.dimension == 1 and 0 < question.order <= MAX_ORDER


def _stored(question: Question, options: Options) -> tuple[str, tuple[Polynomial, ...]] | None:
    if not options.cache:
        return None
    route = (options.basis, options.method)
    if route == ("auto", "auto") and (found := catalogue.look_up(question)):
        return f"the reference catalogue ({found[0]})", found[1]
    is_gauge = route == ("auto", "auto") and not question.theory.flavors
    is_gauge &= question.theory.is_isotropic and question.insertion is None
    if is_gauge and (clusters := catalogue.look_up_clusters(gauge_questions(question)[0])):
        return f"the reference catalogue ({clusters[0]})", gauge_z(question, clusters[1])
    cached = read_result(question, route)
    return cached and ("the cache", cached[0])


def _cached(plan: Plan, options: Options) -> tuple[Polynomial, ...] | None:
    cached = read_result(plan.question, (plan.route.basis, plan.route.method)) if options.cache else None
    return cached and cached[0]


def _plans(question: Question, options: Options) -> list[Plan]:
    """The plan for the result, then any that checks it: in the other basis, or by another engine if one was named."""
    limits = options.limits
    first = choose_plan(question, options.basis, options.method, limits)
    if not options.cross_check:
        return [first]
    if first.method in families():
        # Where it is affordable, the other method too: then the routes share only the site tensor's code.
        basis = next(name for name in BASES if name != first.basis.name)
        others = sorted(families(), key=lambda family: family == first.method)
        last_resort, subject = [NETWORK], f"the {basis} basis cannot"
    else:
        basis, others = first.basis.name, [name for name in ENGINES if name != first.method]
        last_resort, subject = others, "no other engine can"

    def first_that_fits(order: int, methods: list[str], limits: Limits) -> Plan | None:
        found = (fastest_plan(replace(question, order=order), basis, method, limits) for method in methods)
        return next(filter(None, found), None)

    budget = options.budget_to_check(first.cost)
    second = None
    for order in range(question.order + 1):
        if (plan := first_that_fits(order, others, budget)) is None:
            break
        second = plan
    if second := second or first_that_fits(0, last_resort, limits):
        return [first, second]
    raise TooLargeError(f"{subject} reach even order 0 here; leave out --cross-check")


def _compute(plan: Plan, options: Options) -> tuple[Polynomial, ...]:
    checkpoints = Checkpoints() if options.cache else None
    runner, title = options.runner(checkpoints), f"order {plan.question.order} on {plan.question.lattice}"
    try:
        with options.supervising(runner, title, plan.cost, plan.jobs):
            coefficients = plan.run(runner, options.workers(plan.cost))
    except DisagreementError:
        if checkpoints:
            checkpoints.discard()
        raise
    if checkpoints and write_result(plan.question, coefficients, [plan.route]):
        checkpoints.discard()
    return coefficients


def make_plan(question: Question, options: Options) -> Estimate:
    """What `solve` would do, without doing it; with an insertion, also for Z itself."""
    if _is_constant_in_beta(question):
        question = replace(question, order=0)
    theory = question.theory
    masses = "symbolic masses" if question.mass is None else "fixed masses"
    subject = "Z and its insertion" if question.insertion else "Z"
    title = f"{subject} to order {question.order}: {theory.group}, {theory.flavors} flavour(s), {question.lattice}"
    title += f", {masses}"
    wholes = dict.fromkeys([question, replace(question, insertion=None)])
    plans, source = [], ""
    for part in (part for whole in wholes for part in at_numerical_ratios(whole)):
        if not options.cross_check and (stored := _stored(part, options)):
            source = stored[0]
        else:
            plans += _plans(part, options)
    return estimate(title, plans, options) if plans else nothing_to_do(title, source)
