"""From a question about clusters to their sum: the catalogue, the cache, or a planned computation."""

import logging
from dataclasses import replace
from typing import NamedTuple

from exactqcd.clusters.expansion import WEIGHTS, sum_clusters
from exactqcd.errors import DisagreementError, InputError, TooLargeError
from exactqcd.model.loop_sum import LoopSum, LoopSumQuestion
from exactqcd.model.question import Cut, Route
from exactqcd.planning.cluster_costs import cluster_cost, job_count
from exactqcd.planning.cluster_engine import ClusterEngine
from exactqcd.planning.costs import Cost
from exactqcd.planning.planner import Limits, check_order_and_colours, excess
from exactqcd.results.hopping.free_energy import FreeEnergy
from exactqcd.solver.cluster_request import ClusterQuestion
from exactqcd.solver.estimate import Estimate, estimate, nothing_to_do
from exactqcd.solver.options import Options
from exactqcd.store import catalogue
from exactqcd.store.checkpoints import Checkpoints
from exactqcd.store.cluster_cache import Weights, read_sum, write_sum

_MOST_CHECKED_BY_LOOPS = Cut(12, 18)
"""Past this, the time of quark loops grows too fast for its estimate to keep a cross-check short."""

_log = logging.getLogger("exactqcd")


class _Plan(NamedTuple):
    question: LoopSumQuestion
    way: str
    cost: Cost

    @property
    def jobs(self) -> int:
        return job_count(self.cost)

    @property
    def route(self) -> Route:
        return Route(self.way, ClusterEngine.name, self.question.cut.order, self.question.cut.hops or None)

    @property
    def description(self) -> str:
        return f"linked clusters, weighed by {'their tensors' if self.way == 'irrep' else 'their quark loops'}"


def solve_clusters(question: ClusterQuestion, options: Options) -> tuple[FreeEnergy, tuple[Route, ...]]:
    """The sums, and the routes that gave the last of them if they were cross-checked."""
    # All is planned first, so that a refusal comes before any work.
    sources = [_stored(part, options) or _plans(question, part, options) for part in question.sums]
    solved = [_solve(source, options) for source in sources]
    return question.free_energy(*(loops for loops, _ in solved)), solved[-1][1]


def _solve(source: tuple[str, LoopSum] | list[_Plan], options: Options) -> tuple[LoopSum, tuple[Route, ...]]:
    if isinstance(source, tuple):
        if source[0] != "the cache":
            _log.info("ln Z is taken from %s; --no-cache computes it afresh", source[0])
        return source[1], ()
    plans = source
    first, *others = (_cached(plan, options) or _compute(plan, options) for plan in plans)
    for second, plan in zip(others, plans[1:], strict=True):
        if first.answering(plan.question) != second:
            raise DisagreementError("the two ways to a cluster's weight disagree; please report this command as a bug")
        _log.info("tensors and quark loops agree to order %d and %d hops", *plan.question.cut)
    return first, tuple(plan.route for plan in plans) if others else ()


def plan_clusters(question: ClusterQuestion, options: Options) -> Estimate:
    """What `solve_clusters` would do, without doing it."""
    theory, hops = question.theory, f" and {question.cut.hops} hops" if question.theory.flavors else ""
    subject = "ln Z and its loop" if question.sums[1:] else "ln Z"
    title = (
        f"{subject} to order {question.order}{hops}: {theory.group}, {theory.flavors} flavour(s), {question.lattice}"
    )
    plans, source = [], ""
    for part in question.sums:
        if stored := _stored(part, options):
            source = stored[0]
        else:
            plans += _plans(question, part, options)
    return estimate(title, plans, options) if plans else nothing_to_do(title, source)


def _stored(part: LoopSumQuestion, options: Options) -> tuple[str, LoopSum] | None:
    if options.method not in ("auto", ClusterEngine.name):
        raise InputError(f"this is a sum over clusters, which --method {options.method} does not give; leave it out")
    if not options.cache or options.cross_check:
        return None
    if options.basis == "auto" and (found := catalogue.look_up_clusters(part)):
        return f"the reference catalogue ({found[0]})", found[1]
    cached = read_sum(part, options.basis)
    return ("the cache", cached) if cached else None


def _cached(plan: _Plan, options: Options) -> LoopSum | None:
    return read_sum(plan.question, plan.way) if options.cache else None


def _plans(question: ClusterQuestion, loops: LoopSumQuestion, options: Options) -> list[_Plan]:
    """The plan for the result, then any that checks it by the other way to the weights."""
    limits = options.limits
    check_order_and_colours(loops.group, question.order)
    if options.basis == "irrep" and not loops.one_flavor:
        raise InputError("with --hops, the irrep basis is for one flavour; leave out --basis")
    ways = [way for way in WEIGHTS if options.basis in ("auto", way) and (loops.one_flavor or way != "irrep")]
    first = min((_plan(loops, way) for way in ways), key=lambda plan: plan.cost.seconds)
    if not limits.allow(first.cost):
        job = f"{loops.group} on {question.lattice} to order {question.order}"
        job += f" and {loops.cut.hops} hops" if loops.cut.hops else ""
        fitting = _highest_within(loops, first.way, limits).question.cut
        flags = f"--order {fitting.order}" + (f" --hops {fitting.hops}" if loops.cut.hops else "")
        advice = (
            f"for {'this loop' if loops.static else 'ln Z'}, {flags} would fit"
            if limits.allow(_plan(replace(loops, cut=fitting), first.way).cost)
            else "nothing fits"
        )
        raise TooLargeError(f"{excess(job, first.cost, limits)}; {advice}")
    if not options.cross_check:
        return [first]
    other = next(way for way in WEIGHTS if way != first.way)
    cut = Cut(*map(min, loops.cut, _MOST_CHECKED_BY_LOOPS)) if other == "permutation" else loops.cut
    checked = replace(loops, cut=cut, one_flavor=True)
    return [first, _highest_within(checked, other, options.budget_to_check(first.cost))]


def _plan(question: LoopSumQuestion, way: str) -> _Plan:
    return _Plan(question.simplest(), way, cluster_cost(question, way))


def _highest_within(question: LoopSumQuestion, way: str, limits: Limits) -> _Plan:
    """The question with its cut lowered until it fits: the hops while they are the larger, then the order."""
    order, hops = question.cut
    while not limits.allow((plan := _plan(replace(question, cut=Cut(order, hops)), way)).cost) and (order or hops):
        order, hops = (order, max(hops - 2, 0)) if hops > order else (order - 1, hops)
    return plan


def _compute(plan: _Plan, options: Options) -> LoopSum:
    checkpoints = Checkpoints() if options.cache else None
    runner, (order, hops) = options.runner(checkpoints), plan.question.cut
    title = f"the linked clusters to order {order}" + (f" and {hops} hops" if hops else "")
    work = sum_clusters(plan.question, plan.way, Weights() if options.cache else None)
    with options.supervising(runner, title, plan.cost, plan.jobs):
        loops = runner.complete(work, plan.cost.seconds, options.workers(plan.cost))
    if checkpoints and write_sum(plan.question, plan.way, loops):
        checkpoints.discard()
    return loops
