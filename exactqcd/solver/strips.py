"""From a question about a strip to numbers at each of its points: the cache, or two runs for each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Route
from exactqcd.model.strip import StripPoint
from exactqcd.model.theory import Theory
from exactqcd.planning.costs import Cost, power, unexcited_link
from exactqcd.planning.planner import BASES, check_order_and_colours, check_site_tensors, excess
from exactqcd.planning.strip_costs import strip_cost
from exactqcd.results.evaluation import describe
from exactqcd.results.parameters import Mu, Parameters
from exactqcd.results.quantities import Quantity
from exactqcd.results.strip import TOO_CLOSE, Number, StripSeries, strip_series, to_number
from exactqcd.solver.estimate import Estimate, estimate, nothing_to_do
from exactqcd.solver.options import Options
from exactqcd.store.checkpoints import Checkpoints
from exactqcd.store.entries import Shelf, digest
from exactqcd.strips.free_energy import Run, estimated, run_strip
from exactqcd.strips.layers import strip_basis
from exactqcd.tensor.basis import LinkBasis

MAX_ROW_STATES = 1 << 24
_LARGEST_MASS, _LARGEST_MU = 1e100, 100
_INSTEAD = "--hops gives a formula, on any lattice"


@dataclass(frozen=True)
class StripQuestion:
    """A quantity to an order at some points, each with numbers for every mass and μ."""

    quantity: Quantity
    theory: Theory
    lattice: Lattice
    order: int
    of_flavor: int | None
    points: tuple[Parameters, ...]

    def __post_init__(self) -> None:
        subject = f"lattice {self.lattice} is a strip"
        if self.quantity.variable == "source":
            raise InputError(
                f"{subject}, which gives ln Z / V and its derivatives; for {self.quantity.name} take a finite lattice"
                + " or --hops" * (self.quantity.distance is None)
            )
        first = self.points[0]
        missing = ["--mass"] * bool(first.mass_symbols) + ["--mu"] * bool(first.mu_symbols)
        if missing := missing + [f"--{name}" for name in ("gamma", "beta-ratio") if self._is_symbol(name)]:
            raise InputError(f"{subject}, which needs numbers; give {' and '.join(missing)}, or else {_INSTEAD}")

    def _is_symbol(self, flag: str) -> bool:
        return isinstance(getattr(self.theory, flag.replace("-", "_")), str)

    def at(self, point: Parameters) -> StripPoint:
        quantity, mus = self.quantity, [mu for mu in point.mu if isinstance(mu, Mu)]
        if max(abs(Fraction(m)) for m in point.mass) > _LARGEST_MASS or max(abs(mu.real) for mu in mus) > _LARGEST_MU:
            raise TooLargeError(f"a strip works in floating point, so {describe(point)} is out of range; {_INSTEAD}")
        variable = None if quantity.variable == "beta" else quantity.variable
        return StripPoint(
            replace(self.theory, beta_ratio=Fraction(1)),
            self.lattice,
            self.order + quantity.extra_orders,
            tuple(map(float, point.mass)),
            tuple(map(complex, mus)),
            variable,
            quantity.derivatives if variable else 0,
            self.of_flavor - 1 if self.of_flavor else None,
        )

    def numbers(self, point: Parameters, runs: Sequence[Run]) -> list[Number] | None:
        """In two dimensions every plaquette is temporal, so the ratio only rescales β."""
        if (found := estimated(self.at(point), runs)) is None:
            return None
        shift, ratio = self.quantity.extra_orders, Fraction(self.theory.beta_ratio)
        pairs = zip(found.values[-1, shift:].tolist(), found.errors[-1, shift:].tolist(), strict=True)
        return [to_number(*pair, ratio**n * (n + 1) ** shift) for n, pair in enumerate(pairs)]

    def series(self, options: Options) -> StripSeries:
        ((point, numbers),) = solve_strip(self, options).items()
        if numbers is None:
            raise InputError(TOO_CLOSE % f"at {describe(point)}" + "; move the mass or mu, or take a finite lattice")
        return strip_series(self.quantity.name, self.theory, self.lattice, point, numbers, self.of_flavor)


class _Plan(NamedTuple):
    points: list[StripPoint]
    basis: LinkBasis
    cost: Cost

    @property
    def jobs(self) -> int:
        return 2 * len(self.points)

    @property
    def route(self) -> Route:
        return Route(self.basis.name, "rows", self.points[0].order)

    @property
    def description(self) -> str:
        return "the leading eigenvalue of a row, in floating point, twice at each point"


def solve_strip(question: StripQuestion, options: Options) -> dict[Parameters, list[Number] | None]:
    """The coefficients at each point, or None where the leading eigenvalues are too close to tell apart."""
    runs, plan = _stored_and_plan(question, options)
    if plan:
        checkpoints = Checkpoints() if options.cache else None
        runner, title = options.runner(checkpoints), f"the strip {question.lattice} at {len(plan.points)} point(s)"
        jobs = [(point, plan.basis, is_shaken) for point in plan.points for is_shaken in (False, True)]
        with options.supervising(runner, title, plan.cost, plan.jobs):
            found = runner.map(
                run_strip, jobs, name="strip", seconds=plan.cost.seconds, workers=options.workers(plan.cost)
            )
        fresh = {point: found[2 * i : 2 * i + 2] for i, point in enumerate(plan.points)}
        if checkpoints and all([Shelf("results").write(_key(p, plan.basis), pair) for p, pair in fresh.items()]):
            checkpoints.discard()
        runs |= fresh
    return {point: question.numbers(point, runs[question.at(point)]) for point in question.points}


def plan_strip(question: StripQuestion, options: Options) -> Estimate:
    """What `solve_strip` would do, without doing it."""
    theory, plan = question.theory, _stored_and_plan(question, options)[1]
    title = f"{question.quantity.name} to order {question.order}: {theory.group}, {theory.flavors} flavour(s), "
    title += f"the strip {question.lattice}, {len(question.points)} point(s)"
    return estimate(title, [plan], options) if plan else nothing_to_do(title, "the cache")


def _key(point: StripPoint, basis: LinkBasis) -> str:
    return digest("strip", repr(point), basis.name)


def _stored_and_plan(question: StripQuestion, options: Options) -> tuple[dict[StripPoint, list[Run]], _Plan | None]:
    if options.method not in ("auto", "network", "rows"):
        raise InputError(f"a strip is computed by rows, which --method {options.method} does not give; leave it out")
    if options.cross_check:
        raise InputError("a strip's values are not exact, so routes cannot be set equal; leave out --cross-check")
    points = list(dict.fromkeys(map(question.at, question.points)))
    basis = strip_basis(points[0], BASES["irrep" if options.basis == "auto" else options.basis])
    _check_width(points[0], basis)
    shelf = Shelf("results")
    runs = {point: pair for point in points if options.cache and (pair := shelf.read(_key(point, basis)))}
    if not (left := [point for point in points if point not in runs]):
        return runs, None
    dearest = max(left, key=lambda point: any(mu.imag for mu in point.mus))

    def cost(point: StripPoint) -> Cost:
        (seconds, memory), building = strip_cost(point, basis)
        return Cost(building + 2 * len(left) * seconds, memory)

    if not options.limits.allow(cost(dearest)):
        lower = range(question.quantity.extra_orders, dearest.order)
        fitting = [n for n in lower if options.limits.allow(cost(replace(dearest, order=n)))]
        advice = f"--order {max(fitting) - question.quantity.extra_orders} would fit" if fitting else _INSTEAD
        job = f"{basis.group} on the strip {question.lattice} to order {question.order} at {len(left)} point(s)"
        raise TooLargeError(f"{excess(job, cost(dearest), options.limits)}; {advice}")
    return runs, _Plan(left, basis, cost(dearest))


def _check_width(point: StripPoint, basis: LinkBasis) -> None:
    check_order_and_colours(basis.group, point.order)
    check_site_tensors(basis, point.order)
    states = len(unexcited_link(basis).k)
    if power(states, point.width) > MAX_ROW_STATES + 1:
        widest = max(n for n in range(25) if states**n <= MAX_ROW_STATES)
        raise TooLargeError(
            f"a strip of {basis.group} with {basis.flavors} flavour(s) is past the limit of width {widest}; "
            f"take one that is no wider, or else {_INSTEAD}"
        )
