"""From a question to Z_0 … Z_order: the catalogue, the cache, or a planned computation."""

import logging
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import DisagreementError, InputError, TooLargeError
from exactqcd.jobs.runner import Runner
from exactqcd.model.question import Question, Route
from exactqcd.planning.engines import ENGINES, families, methods
from exactqcd.planning.planner import (
    BASES,
    MAX_ORDER,
    Limits,
    choose_plan,
    fastest_plan,
    format_bytes,
    format_seconds,
)
from exactqcd.planning.plans import NETWORK, Plan
from exactqcd.spelling import spell
from exactqcd.store import catalogue
from exactqcd.store.cache import read_result, write_result
from exactqcd.store.checkpoints import Checkpoints

MAX_LOCAL_DAYS = 2
MAX_CLUSTER_CORE_DAYS = 10_000
CROSS_CHECK_SECONDS = 60
"""The second route goes to the highest order that it reaches in about this time, or in half the first route's."""

_log = logging.getLogger("exactqcd")


@dataclass(frozen=True)
class Options:
    """How to compute. None of this changes the result."""

    basis: str = "auto"
    method: str = "auto"
    cross_check: bool = False
    cache: bool = True
    jobs: int | None = None
    scheduler: Any = None
    max_memory: int | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        for name, value, known in (("basis", self.basis, list(BASES)), ("method", self.method, methods())):
            if value not in ["auto", *known]:
                raise InputError(
                    f"unknown {name} {shorten(str(value))!r}; use auto, {', '.join(known[:-1])} or {known[-1]}"
                )

    @property
    def limits(self) -> Limits:
        import psutil

        days = MAX_LOCAL_DAYS * Runner(self.jobs).processes if self.scheduler is None else MAX_CLUSTER_CORE_DAYS
        return Limits(self.max_memory or 0.8 * psutil.virtual_memory().total, days * 86400)


class Solution(NamedTuple):
    """`routes` is empty without a cross-check, so that a result is the same bytes whichever way it came."""

    coefficients: tuple[Polynomial, ...]
    routes: tuple[Route, ...] = ()


@dataclass(frozen=True)
class Estimate:
    """What a job would take: `seconds` summed over the cores, and `memory` in bytes for each process."""

    seconds: float
    memory: float
    jobs: int
    text: str

    def __str__(self) -> str:
        return self.text


def solve(question: Question, options: Options) -> Solution:
    if _is_constant_in_beta(question):
        (z0,), routes = solve(replace(question, order=0), options)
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

    budget = replace(limits, seconds=min(limits.seconds, max(CROSS_CHECK_SECONDS, first.cost.seconds / 2)))
    second = None
    for order in range(question.order + 1):
        if (plan := first_that_fits(order, others, budget)) is None:
            break
        second = plan
    if second := second or first_that_fits(0, last_resort, limits):
        return [first, second]
    raise TooLargeError(f"{subject} reach even order 0 here; leave out --cross-check")


def _workers(plan: Plan, options: Options) -> int:
    """The local processes that fit in memory."""
    return max(1, int(options.limits.memory // plan.cost.memory))


def _compute(plan: Plan, options: Options) -> tuple[Polynomial, ...]:
    checkpoints = Checkpoints() if options.cache else None
    runner = Runner(options.jobs, options.scheduler, options.progress, checkpoints)
    try:
        coefficients = plan.run(runner, _workers(plan, options))
    except DisagreementError:
        if checkpoints:
            checkpoints.discard()
        raise
    if checkpoints and write_result(plan.question, coefficients, [plan.route]):
        checkpoints.discard()
    return coefficients


def make_plan(question: Question, options: Options) -> Estimate:
    """What `solve` would do, without doing it."""
    if _is_constant_in_beta(question):
        question = replace(question, order=0)
    theory = question.theory
    masses = "symbolic masses" if question.mass is None else "fixed masses"
    lines = [f"Z to order {question.order}: {theory.group}, {theory.flavors} flavour(s), {question.lattice}, {masses}"]
    if not options.cross_check and (stored := _stored(question, options)):
        lines.append(spell(f"jobs: 0, since {stored[0]} has the result; --no-cache plans it afresh"))
        return Estimate(0, 0, 0, "\n".join(lines) + "\n")
    plans = _plans(question, options)
    for plan in plans:
        processes = min(_workers(plan, options), Runner(options.jobs).processes, math.ceil(plan.jobs))
        time = f"{format_seconds(plan.cost.seconds)} on one core"
        if options.scheduler is None and processes > 1:
            time += f", {format_seconds(plan.cost.seconds / processes)} with {processes} processes"
        lines += [
            f"route: {plan.route.basis} basis, {plan.method}, to order {plan.route.order}: {plan.description}",
            f"jobs: about {math.ceil(plan.jobs)}",
            f"peak memory: about {format_bytes(plan.cost.memory)} per process",
            f"time: roughly {time}",
        ]
    return Estimate(
        sum(plan.cost.seconds for plan in plans),
        max(plan.cost.memory for plan in plans),
        sum(math.ceil(plan.jobs) for plan in plans),
        "\n".join(lines) + "\n",
    )
