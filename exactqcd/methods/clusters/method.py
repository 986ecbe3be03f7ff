"""ln Z / V to a cut in β and hops, on a lattice of any size, and every quantity from that."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from exactqcd.errors import DisagreementError, InputError, TooLargeError
from exactqcd.jobs.runner import Runner
from exactqcd.methods.clusters.cache import WeightCache, covering_entries, read_sum, shipped_sum, write_sum
from exactqcd.methods.clusters.compiled import can_list
from exactqcd.methods.clusters.expansion import WEIGHTS, sum_clusters
from exactqcd.methods.clusters.question import LoopSumQuestion, check_static, sums_of
from exactqcd.methods.clusters.recipe import cluster_plan, job_count
from exactqcd.methods.costs import Limits, check_order_and_colours, excess
from exactqcd.methods.method import Method
from exactqcd.methods.options import Options
from exactqcd.methods.pipeline import Estimate, Plan, Solution, Task, estimate_tasks, solve_tasks
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import Quantity
from exactqcd.model.question import Cut, Route
from exactqcd.model.request import HOPPING_VARIABLES, Request
from exactqcd.model.theory import Theory
from exactqcd.results.base import Series
from exactqcd.results.hopping.estimates import HoppingValues
from exactqcd.results.hopping.free_energy import FreeEnergy
from exactqcd.results.hopping.loop_sum import LoopSum
from exactqcd.results.hopping.series import hopping_series
from exactqcd.results.hopping.symbols import check_masses
from exactqcd.results.rational.series import gauge_series, gauge_values
from exactqcd.results.value import Values

COMPILED_ROUTE = "compiled clusters"
_MOST_CHECKED_BY_LOOPS = Cut(12, 18)
"""Past this, the time of quark loops grows too fast for its estimate to keep a cross-check short."""

_log = logging.getLogger("exactqcd")


class Clusters(Method):
    @staticmethod
    def serves(request: Request) -> bool:
        """Without quarks, a finite lattice goes to the engines of the torus if they have its action."""
        if request.all_orders or request.quarks is not None:
            return False
        has_tori = request.lattice.is_finite and request.setting.action.is_papers_action
        return bool(request.hopping) if request.theory.has_quarks else not has_tori

    @staticmethod
    def has_action(theory: Theory) -> bool:
        return True

    def __init__(self, request: Request, options: Options) -> None:
        super().__init__(request, options)
        if not has_clusters(request.quantity):
            name = request.quantity.name
            more = "" if request.theory.is_papers_action else ", plaquettes and staggered quarks"
            raise InputError(f"the linked clusters give no {name}; take a finite lattice without --hops{more}")
        check_static(request.quantity.insertion(request.lattice))
        if request.mass_derivatives:
            raise InputError("a series with --hops keeps every derivative; leave out --mass-derivatives")
        self._variable = request.hopping.variable if request.hopping else HOPPING_VARIABLES[0]
        for masses in request.masses:
            check_masses(request.theory, request.lattice, self._variable, masses)

    def _tasks(self) -> list[Task[LoopSum]]:
        if (method := self.options.method) not in ("auto", "clusters"):
            raise InputError(f"this is a sum over clusters, which --method {method} does not give; leave it out")
        return [_TaskOfSum(question, self.options, self.request.lattice) for question in sums_of(self.request)]

    def is_shipped(self) -> bool:
        return self.options.uses_catalogue and all(any(covering_entries(task.question)) for task in self._tasks())

    def estimate(self) -> Estimate:
        _, theory, lattice, _, hopping = self.request.setting
        tasks, hops = self._tasks(), f" and {hopping.hops} hops" if hopping else ""
        action = "" if theory.is_papers_action else f", with {theory.departures}"
        title = f"{'ln Z and its loop' if tasks[1:] else 'ln Z'} to order {self.request.order_of_z}{hops}"
        return estimate_tasks(f"{title}: {theory.group}, {theory.flavors} flavour(s){action}, {lattice}", tasks)

    @cached_property
    def _solved(self) -> Solution[FreeEnergy]:
        """With the routes of the last sum."""
        request, tasks = self.request, self._tasks()
        solutions, question = solve_tasks(tasks), tasks[0].question
        loops, *inserted = (solution.answer for solution in solutions)
        cut_lnz = FreeEnergy(
            request.theory, request.lattice, question.cut, self._variable, loops, question.by_axis, *inserted
        )
        return Solution(cut_lnz, solutions[-1].routes)

    def _series(self, request: Request) -> Series:
        free_energy, routes = self._solved
        if request.theory.has_quarks:
            return hopping_series(free_energy, request, routes)
        return gauge_series(request, free_energy.without_quarks(request.quantity), routes)

    def series(self) -> Series:
        return self._series(self.request)

    def values(self, request: Request) -> Values:
        free_energy, routes = self._solved
        if request.theory.has_quarks:
            return HoppingValues(free_energy, request, routes)
        return gauge_values(
            request, free_energy.for_quantity(request.quantity, request.order).without_quarks(request.quantity), routes
        )


def has_clusters(quantity: Quantity) -> bool:
    return quantity.name != "meson-correlator"


class _PlanOfSum(Plan[LoopSum]):
    """`way` is a key of `WEIGHTS`. The listing is the one that is quicker, unless `is_compiled` says which."""

    def __init__(self, question: LoopSumQuestion, way: str, cache: bool, is_compiled: bool | None = None) -> None:
        self.question, self._cache = question.simplest(), cache
        self.recipe, self.cost = cluster_plan(self.question, way, is_compiled)
        self.jobs = job_count(question, self.recipe)
        method = COMPILED_ROUTE if self.recipe.is_compiled else "clusters"
        self.route = Route(way, method, question.cut.order, question.cut.hops or None)
        self.title = f"the linked clusters {to_cut(question.cut)}"
        self.description = f"linked clusters, weighed by {'their tensors' if way == 'irrep' else 'their quark loops'}"

    def run(self, runner: Runner, workers: int | None) -> LoopSum:
        weights = WeightCache(self.question, self.recipe.way) if self._cache else None
        return runner.complete(sum_clusters(self.question, self.recipe, weights), self.cost.seconds, workers)


def to_cut(cut: Cut) -> str:
    return f"to order {cut.order} and {cut.hops} hops" if cut.hops else f"to order {cut.order}"


@dataclass
class _TaskOfSum(Task[LoopSum]):
    """`lattice` is the user's, for messages."""

    subject = "ln Z"
    question: LoopSumQuestion
    lattice: Lattice

    def shipped(self) -> tuple[str, LoopSum] | None:
        return shipped_sum(self.question) if self.options.basis == "auto" else None

    def cached(self, plan: _PlanOfSum | None = None) -> LoopSum | None:
        if plan:
            return read_sum(plan.question, plan.recipe.way, plan.recipe.is_compiled)
        return read_sum(self.question, self.options.basis)

    def store(self, plan: _PlanOfSum, answer: LoopSum) -> bool:
        return write_sum(plan.question, plan.recipe, answer)

    def compare(self, plans: Sequence[_PlanOfSum], first: LoopSum, second: LoopSum) -> None:
        if plans[1].question.part_of(first) != second:
            raise DisagreementError(
                "the two routes to the linked clusters disagree; please report this command as a bug"
            )
        ways = "the two listings" if plans[0].recipe.way == plans[1].recipe.way else "tensors and quark loops"
        _log.info("%s agree to order %d and %d hops", ways, *plans[1].question.cut)

    def plans(self) -> list[_PlanOfSum]:
        """A cross-check lists in plain Python, and takes the other way to the weights if there is one."""
        question, options, limits = self.question, self.options, self.options.limits
        check_order_and_colours(question.group, question.cut.order)
        if options.basis == "irrep" and not question.one_flavor:
            raise InputError("with --hops, the irrep basis is for one flavour of staggered quarks; leave out --basis")
        checks_listing = options.cross_check and question.theory.has_wilson_quarks
        if checks_listing and not can_list(question):
            raise InputError("Wilson quarks have only one route on this lattice, so leave out --cross-check")
        ways = [way for way in WEIGHTS if options.basis in ("auto", way) and (question.one_flavor or way != "irrep")]
        offers = (_PlanOfSum(question, way, options.cache, True if checks_listing else None) for way in ways)
        first = min(offers, key=lambda plan: plan.cost.seconds)
        if not limits.allow(first.cost):
            fitting = self._highest_within(question, first.recipe.way, limits, None)
            order, hops = fitting.question.cut
            flags = f"--order {order} --hops {hops}" if question.cut.hops else f"--order {order}"
            advice = f"for {'this loop' if question.static else 'ln Z'}, {flags} would fit"
            too_large = excess(f"{question.group} on {self.lattice} {to_cut(question.cut)}", first.cost, limits)
            raise TooLargeError(f"{too_large}; {advice if limits.allow(fitting.cost) else 'nothing fits'}")
        if not options.cross_check:
            return [first]
        budget = options.budget_to_check(first.cost)
        if checks_listing:
            return [first, self._highest_within(question, first.recipe.way, budget, False)]
        other = next(way for way in WEIGHTS if way != first.recipe.way)
        cut = Cut(*map(min, question.cut, _MOST_CHECKED_BY_LOOPS)) if other == "permutation" else question.cut
        return [first, self._highest_within(replace(question, cut=cut, one_flavor=True), other, budget, False)]

    def _highest_within(
        self, question: LoopSumQuestion, way: str, limits: Limits, is_compiled: bool | None
    ) -> _PlanOfSum:
        """The question with its cut lowered until it fits: the hops while they are the larger, then the order."""
        order, hops = question.cut
        while True:
            plan = _PlanOfSum(replace(question, cut=Cut(order, hops)), way, self.options.cache, is_compiled)
            if limits.allow(plan.cost) or order == hops == 0:
                return plan
            order, hops = (order, max(hops - 2, 0)) if hops > order else (order - 1, hops)
