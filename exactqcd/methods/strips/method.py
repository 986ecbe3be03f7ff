"""A strip's coefficients at given masses and μ: from the cache, or from two runs at each point."""

import operator
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import product, takewhile

from exactqcd.algebra.sparse import Array
from exactqcd.errors import InputError, TooLargeError
from exactqcd.jobs.runner import Runner
from exactqcd.methods.costs import Cost, check_order_and_colours, excess, power
from exactqcd.methods.method import Method
from exactqcd.methods.options import Options
from exactqcd.methods.pipeline import Estimate, Plan, Task, estimate_tasks, solve_tasks
from exactqcd.methods.strips.costs import strip_cost
from exactqcd.methods.strips.free_energy import Run, estimated, run_strip
from exactqcd.methods.strips.layers import StripPoint, strip_basis
from exactqcd.methods.torus.costs import unexcited_link
from exactqcd.methods.torus.planner import BASES, check_site_tensors
from exactqcd.model.parameters import Mu, Parameters
from exactqcd.model.question import Route
from exactqcd.model.request import Request, is_strip
from exactqcd.model.theory import Theory, flag_for
from exactqcd.results.base import Series
from exactqcd.results.evaluation import describe
from exactqcd.results.strip import TOO_CLOSE, StripValues, from_floats, strip_series
from exactqcd.results.value import Value, Values
from exactqcd.store.entries import CacheFolder, digest
from exactqcd.tensor.basis import LinkBasis
from exactqcd.tensor.irrep import IrrepBasis

MAX_ROW_STATES = 1 << 24
_LARGEST_MASS, _LARGEST_MU = 1e100, 100
_INSTEAD = "--hops gives a formula, on any lattice"

Runs = dict[StripPoint, list[Run]]


class Strips(Method):
    @staticmethod
    def serves(request: Request) -> bool:
        return is_strip(request.theory, request.lattice, request.hopping) and not request.theory.is_rooted

    def __init__(self, request: Request, options: Options) -> None:
        super().__init__(request, options)
        quantity, point, subject = request.quantity, request.parameters, f"lattice {request.lattice} is a strip"
        if request.mass_derivatives:
            raise InputError("a strip keeps no derivatives; ask for the condensate, without --mass-derivatives")
        if quantity.variable == "source":
            instead = "a finite lattice" if quantity.distance else "a finite lattice or --hops"
            raise InputError(f"{subject}, which gives ln Z / V and its derivatives; for {quantity.name} take {instead}")
        if symbols := [*point.mass_symbols, *point.mu_symbols, *request.theory.symbols]:
            flags = " and ".join(dict.fromkeys(map(flag_for, symbols)))
            raise InputError(f"{subject}, which needs numbers; give {flags}, or else {_INSTEAD}")

    def estimate(self) -> Estimate:
        request, theory = self.request, self.request.theory
        title = f"{request.quantity.name} to order {request.order}: {theory.group}, {theory.flavors} flavour(s), "
        title += f"the strip {request.lattice}, {len(request.masses) * len(request.mus)} point(s)"
        return estimate_tasks(title, [_TaskOfRuns(request, self.options)])

    def _numbers(self, request: Request) -> dict[Parameters, list[Value[Decimal]] | None]:
        """The coefficients at each point, or None where the leading eigenvalues are too close to tell apart."""
        task = _TaskOfRuns(request, self.options)
        runs = solve_tasks([task])[0].answer
        return {given: _coefficients(request, estimated(point, runs[point])) for given, point in task.points.items()}

    def series(self) -> Series:
        ((point, numbers),) = self._numbers(self.request).items()
        if numbers is None:
            cause = TOO_CLOSE.format(where=f"at {describe(point)}")
            raise InputError(f"{cause}; move the mass or mu, or take a finite lattice")
        return strip_series(self.request.setting, point, numbers)

    def values(self, request: Request) -> Values:
        return StripValues(self._numbers(request))


def sectors_of(theory: Theory, width: int) -> list[tuple[int, ...]]:
    """The net numbers of quarks that can run along a strip."""
    charges = {tuple(row) for row in unexcited_link(IrrepBasis.of(theory, 2)).charges.tolist()}
    found = {(0,) * theory.flavor_count}
    for _ in range(width):
        found = {tuple(map(operator.add, total, charge)) for total in found for charge in charges}
    return sorted(found)


def _strip_point(request: Request, masses: Sequence[Fraction], mus: Sequence[Mu]) -> StripPoint:
    if max(map(abs, masses)) > _LARGEST_MASS or max(abs(mu.real) for mu in mus) > _LARGEST_MU:
        where = describe(Parameters(tuple(masses), tuple(mus)))
        raise TooLargeError(f"a strip works in floating point, so {where} is out of range; {_INSTEAD}")
    variable = None if request.quantity.variable == "beta" else request.quantity.variable
    return StripPoint(
        replace(request.theory, beta_ratio=Fraction(1)),
        request.lattice,
        request.order_of_z,
        tuple(map(float, masses)),
        tuple(map(complex, mus)),
        variable,
        request.quantity.derivatives if variable else 0,
        request.of_flavor - 1 if request.of_flavor else None,
        request.quarks,
    )


def _coefficients(request: Request, found: tuple[Array, Array] | None) -> list[Value[Decimal]] | None:
    """In two dimensions every plaquette is temporal, so the ratio only rescales β."""
    if found is None:
        return None
    shift, ratio = request.quantity.extra_orders, Fraction(request.theory.beta_ratio)
    pairs = zip(*(array[-1, shift:].tolist() for array in found), strict=True)
    return [from_floats(value, error, ratio**n * (n + 1) ** shift) for n, (value, error) in enumerate(pairs)]


class _PlanOfRuns(Plan[Runs]):
    """Its `question` is the first of the `points` to run. Its answer includes those that are `known`."""

    description = "the leading eigenvalue of a row, in floating point, twice at each point"

    def __init__(self, points: list[StripPoint], cost: Cost, basis: LinkBasis, known: Runs) -> None:
        self.points, self.basis, self.known = points, basis, known
        self.question, self.cost, self.jobs = points[0], cost, 2 * len(points)
        self.route = Route(basis.name, "rows", points[0].order)
        self.title = f"the strip {points[0].lattice} at {len(points)} point(s)"

    def run(self, runner: Runner, workers: int | None) -> Runs:
        jobs = [(point, self.basis, is_noisy) for point in self.points for is_noisy in (False, True)]
        name = "complex strip" if any(point.is_complex for point in self.points) else "strip"  # as for the cache's key
        found = runner.map(run_strip, jobs, name=name, seconds=self.cost.seconds, workers=workers)
        return self.known | {point: found[2 * i : 2 * i + 2] for i, point in enumerate(self.points)}


class _TaskOfRuns(Task[Runs]):
    """Each point is stored by itself, so only the new ones are planned."""

    subject = "the strip"
    question: Request

    def __init__(self, request: Request, options: Options) -> None:
        super().__init__(request, options)
        if options.method not in ("auto", "network", "rows"):
            raise InputError(
                f"a strip is computed by rows, which --method {options.method} does not give; leave it out"
            )
        if options.cross_check:
            raise InputError("a strip's values are not exact, so routes cannot be set equal; leave out --cross-check")
        self.points = {Parameters(*pair): _strip_point(request, *pair) for pair in product(request.masses, request.mus)}
        distinct = list(dict.fromkeys(self.points.values()))
        self._basis = strip_basis(distinct[0], BASES["irrep" if options.basis == "auto" else options.basis])
        _check_width(distinct[0], self._basis)
        self._folder = CacheFolder("results")
        stored = {point: self._folder.read(self._key(point)) for point in distinct} if options.cache else {}
        self._known = {point: runs for point, runs in stored.items() if runs}
        self._left = [point for point in distinct if point not in self._known]

    def _key(self, point: StripPoint) -> str:
        # Under the plain key, earlier releases stored values that had lost an imaginary part on the way.
        return digest(point, self._basis.name, *(["complex"] if point.is_complex else []))

    def cached(self, plan: None = None) -> Runs | None:
        return None if self._left else self._known

    def store(self, plan: _PlanOfRuns, answer: Runs) -> bool:
        written = [self._folder.write(self._key(point), answer[point]) for point in plan.points]
        return all(written)

    def plans(self) -> list[_PlanOfRuns]:
        request, left, limits = self.question, self._left, self.options.limits
        dearest = max(left, key=lambda point: point.is_complex)

        def cost(order: int) -> Cost:
            point = replace(dearest, order=order + request.quantity.extra_orders)
            (seconds, memory), building = strip_cost(point, self._basis)
            return Cost(building + 2 * len(left) * seconds, memory)

        if not limits.allow(cost(request.order)):
            fitting = list(takewhile(lambda order: limits.allow(cost(order)), range(request.order)))
            advice = f"--order {max(fitting)} would fit" if fitting else _INSTEAD
            job = f"{request.theory.group} on the strip {request.lattice} to order {request.order}"
            job += f" at {len(left)} point(s)"
            raise TooLargeError(f"{excess(job, cost(request.order), limits)}; {advice}")
        return [_PlanOfRuns(left, cost(request.order), self._basis, self._known)]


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
