"""The complete trace of the truncated initial tensor (paper, eq. 6.15 with eqs. 6.17 and 6.18).

The truncation bounds the order around each site, not the total. So the trace holds Z up to the tensor's order,
followed by higher orders that lack some of their terms. The plaquettes on a link all touch its first site, so
the criterion for sites implies that for links.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import TooLargeError
from exactqcd.initial.ring_trace import Power, RingTrace, trace_program
from exactqcd.jobs.amounts import format_bytes
from exactqcd.jobs.runner import Runner
from exactqcd.methods.costs import Cost, Limits
from exactqcd.methods.options import Options
from exactqcd.methods.torus.assignments import Assignment, orbits
from exactqcd.methods.torus.costs import box_cost, site_cost
from exactqcd.methods.torus.plans import averaged_over_orbit, with_boundary
from exactqcd.methods.torus.reconstruction import reconstruct
from exactqcd.methods.torus.ring.costs import Census, exact_census, ring_cost
from exactqcd.methods.torus.ring.engine import RingEngine, listable_rings
from exactqcd.methods.torus.ring.residues import RingContraction
from exactqcd.methods.torus.sparse import amplitude
from exactqcd.model.lattice import Lattice, Site
from exactqcd.model.question import MassPoint, Question
from exactqcd.model.symmetry import symmetry_count
from exactqcd.model.theory import RATIO, Theory
from exactqcd.tensor.irrep import IrrepBasis
from exactqcd.tensor.permutation import PermutationBasis

MAX_ASSIGNMENTS = 500_000
MAX_SECONDS = 3600
MAX_MEMORY = 4e9
_ONE_PRODUCT = Census(steps=3, layers=2, products=1, passes=1, alive=3)

Sums = dict[Power, Polynomial]
"""The sum over representatives of the weight times the periodic amplitude."""


class TraceRoute(NamedTuple):
    cost: Cost
    jobs: float
    run: Callable[[Runner], Sums]


def complete_order(lattice: Lattice, order: int) -> int:
    """The highest order at which the trace is sure to equal Z."""
    return order // lattice.most_shared_corners if lattice.plaquettes else order


def admitted_assignments(basis: PermutationBasis, lattice: Lattice, order: int) -> Iterator[Assignment]:
    """The occupation numbers of the plaquettes that add up to at most `order` around every site."""
    corners: dict[int, Counter[Site]] = defaultdict(Counter)
    for site, around in lattice.plaquettes_at.items():
        for plaquette in around:
            corners[plaquette][site] += 1

    def extend(chosen: Assignment, load: Counter[Site]) -> Iterator[Assignment]:
        yield chosen
        for plaquette in reversed(range(chosen[-1][0] + 1 if chosen else 0, len(lattice.plaquettes))):
            room = min((order - load[site]) // times for site, times in corners[plaquette].items())
            for label in basis.labels(room)[1:]:
                added = Counter({site: times * sum(label) for site, times in corners[plaquette].items()})
                yield from extend((*chosen, (plaquette, label)), load + added)

    return extend((), Counter())


def truncated_trace(
    theory: Theory, lattice: Lattice, order: int, masses: Sequence[Any], options: Options
) -> list[Polynomial]:
    """The coefficients of β^0, β^1, …, up to the last one that is complete or not zero, by the faster of two routes.

    If all `masses` are numbers, they may already be put in.
    """
    fixed = MassPoint(tuple(masses)) if masses and not any(isinstance(mass, str) for mass in masses) else None
    # The ratio is left to the powers of β.
    question = Question(replace(theory, beta_ratio=Fraction(1)), lattice, order, fixed)
    limits = Limits(min(MAX_MEMORY, options.limits.memory), MAX_SECONDS)
    ring = ring_route(question, limits, options)
    route = sparse_route(question, replace(limits, seconds=ring.cost.seconds) if ring else limits) or ring
    if route is None:
        mend = "give numbers for --mass, or take" if theory.has_quarks and not fixed else "take"
        raise TooLargeError(
            f"the trace on {lattice} at order {order} is past the limit of about {MAX_SECONDS // 60} minutes and "
            f"{format_bytes(limits.memory)}, or has too many occupations of the plaquettes; "
            f"{mend} a smaller lattice or order"
        )
    runner = options.runner()
    with options.supervising(runner, f"the trace on {lattice}", route.cost, route.jobs):
        return _series(route.run(runner), theory, lattice, order)


def sparse_route(question: Question, limits: Limits) -> TraceRoute | None:
    """The paper's own site tensors, contracted for each orbit of assignments. None if that is past the limits."""
    lattice, order = question.lattice, question.order
    basis = PermutationBasis.of(question.theory, lattice.dimension)
    network, site = box_cost(basis, lattice, lattice.sites, order), site_cost(basis, order)
    each = Cost(network.seconds + site.seconds, network.memory + site.memory)
    if not limits.allow(each):
        return None
    most = int(min(MAX_ASSIGNMENTS, symmetry_count(lattice) * limits.seconds / each.seconds))
    assignments = list(islice(admitted_assignments(basis, lattice, order), most + 1))
    if len(assignments) > most or len(work := orbits(basis, lattice, assignments)) * each.seconds > limits.seconds:
        return None

    def run(runner: Runner) -> Sums:
        from tqdm import tqdm

        sums: Sums = defaultdict(Polynomial)
        for assignment, size in tqdm(work, disable=None if runner.progress else True, delay=0.5, leave=False):
            weight = math.prod(basis.plaquette_weight(label) for _, label in assignment)
            temporal = sum(sum(label) for place, label in assignment if lattice.plaquettes[place][1] == 0)
            power = Power(sum(sum(label) for _, label in assignment), temporal)
            sums[power] += amplitude(basis, lattice, assignment) * (weight * size)
        return sums

    return TraceRoute(each._replace(seconds=len(work) * each.seconds), 1, run)


def ring_route(question: Question, limits: Limits, options: Options) -> TraceRoute | None:
    """The ring engine, with the plaquettes expanded in irreps. None where it does not apply or is past the limits."""
    basis, order = IrrepBasis.of(question.theory, question.lattice.dimension), question.order
    if max(question.lattice.extents) < 3 or RingEngine().obstacle(question, basis):
        return None
    offers = []
    for ring in listable_rings(question):
        # Costs are those of layers at the tensor's order, however high the orders of the trace run.
        layers = RingContraction(basis, ring, order, question.mass, transfer=False)
        if not limits.allow(ring_cost(layers, _ONE_PRODUCT).cost):
            continue
        with suppress(TooLargeError):
            program, powers = trace_program(basis, ring, order)
            estimate = ring_cost(layers, exact_census(program, ring.shifts, Cost(0, 0)))
            if limits.allow(estimate.cost):
                offers.append((estimate, ring, powers))
    if not offers:
        return None
    estimate, ring, powers = min(offers, key=lambda offer: offer[0].cost)

    def run(runner: Runner) -> Sums:
        contraction = RingTrace(basis, ring, len(powers) - 1, question.mass, transfer=False, truncation=order)
        work = reconstruct(contraction, estimate.paces)
        sums = runner.complete(work, estimate.cost.seconds, options.workers(estimate.cost))
        return dict(zip(powers, sums, strict=True))

    return TraceRoute(estimate.cost, estimate.jobs, run)


def _series(sums: Sums, theory: Theory, lattice: Lattice, order: int) -> list[Polynomial]:
    ratio = Polynomial.variable(RATIO) if theory.beta_ratio == RATIO else Polynomial.constant(theory.beta_ratio)
    series = [Polynomial()] * (1 + max(order, *(power.total for power in sums)))
    for power, term in sums.items():
        series[power.total] += term * ratio**power.temporal
    series = [with_boundary(averaged_over_orbit(term, theory, lattice), theory, lattice) for term in series]
    while len(series) > complete_order(lattice, order) + 1 and not series[-1]:
        series.pop()
    return series
