"""Choosing the fastest plan that fits, and refusing what does not."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from exactqcd.contraction.ring.geometry import Ring
from exactqcd.contraction.ring.half_layers import MAX_RING_FLAVORS
from exactqcd.contraction.ring.residues import RingContraction
from exactqcd.contraction.ring.schemes import transfer_applies
from exactqcd.errors import TooLargeError
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Question
from exactqcd.planning.costs import Cost, box_cost, enumeration_cost, orbit_count, power, setup_cost, site_cost
from exactqcd.planning.plans import EnumerationPlan, Plan, RingPlan, SparsePlan
from exactqcd.planning.ring_costs import Census, exact_census, ring_cost, rough_census
from exactqcd.tensor.basis import LinkBasis
from exactqcd.tensor.colour import MAX_QUARKS
from exactqcd.tensor.irrep import IrrepBasis
from exactqcd.tensor.permutation import PermutationBasis

BASES: dict[str, type[LinkBasis]] = {basis.name: basis for basis in (IrrepBasis, PermutationBasis)}
METHODS = ("network", "enumerate")

MAX_ORDER = 100
MAX_COLOURS = 16
MAX_LABELS = 10_000
MAX_RING_WIDTH = 32
_MAX_SECTOR_MONOMIALS = 1e6
_SECONDS_TO_WRITE_A_PROGRAM = 3
_HOPELESS_SECONDS = 1e7


@dataclass(frozen=True)
class Limits:
    """The most bytes in one process, and the most seconds summed over all cores."""

    memory: float
    seconds: float

    def allow(self, cost: Cost) -> bool:
        return cost.memory <= self.memory and cost.seconds <= self.seconds


def choose_plan(question: Question, basis: str, method: str, limits: Limits) -> Plan:
    """The fastest plan within the limits. `basis` and `method` may be "auto"."""
    plans = _plans(question, basis, method)
    if fitting := [plan for plan in plans if limits.allow(plan.cost)]:
        return fitting[0]
    raise TooLargeError(
        f"{_excess(question, plans[0].cost, limits)}; {_what_would_fit(question, basis, method, limits)}"
    )


def fastest_plan(question: Question, basis: str, method: str, limits: Limits) -> Plan | None:
    """As `choose_plan`, but None if nothing fits."""
    try:
        return next((plan for plan in _plans(question, basis, method) if limits.allow(plan.cost)), None)
    except TooLargeError:
        return None


@lru_cache(maxsize=32)
def _plans(question: Question, basis_name: str, method: str) -> list[Plan]:
    """Fastest first. The irrep basis has no more states than the paper's, so "auto" need not cost the other."""
    theory, lattice, order = question.theory, question.lattice, question.order
    basis = BASES["irrep" if basis_name == "auto" else basis_name](theory.group, theory.flavors, lattice.dimension)
    _check_size(basis, order)
    if method == "enumerate":
        return [EnumerationPlan(question, basis, enumeration_cost(basis, lattice, order), 1)]
    plans = sorted([_sparse_plan(question, basis), *_ring_plans(question, basis)], key=lambda plan: plan.cost.seconds)
    plans = [_refined(plan) if plan.cost.seconds < 3 * plans[0].cost.seconds else plan for plan in plans]
    return sorted(plans, key=lambda plan: plan.cost.seconds)


def _check_size(basis: LinkBasis, order: int) -> None:
    """The limits that hold whatever the machine, and without which even the estimates would take long."""
    colours = basis.group.colours
    if order > MAX_ORDER:
        raise TooLargeError(f"order {order} is past the limit of {MAX_ORDER}")
    if colours > MAX_COLOURS:
        raise TooLargeError(f"{basis.group} is past the limit of {MAX_COLOURS} colours")
    if colours * basis.flavors > MAX_QUARKS or site_cost(basis, 0).seconds > 300:
        raise TooLargeError(
            f"{basis.group} with {basis.flavors} flavour(s) in {basis.dimension} dimension(s) is past the limit of "
            "about 3·10^8 terms in one site's colour factor; take fewer colours, flavours or dimensions"
        )
    for n in range(order + 1):
        if len(basis.labels(n)) > MAX_LABELS:
            raise TooLargeError(f"past order {n - 1}, {basis.group} has more than the limit of {MAX_LABELS} labels")


def _sparse_plan(question: Question, basis: LinkBasis) -> Plan:
    lattice, order = question.lattice, question.order
    orbits, listing = orbit_count(basis, lattice, order)
    setup = setup_cost(basis, lattice, order, orbits * lattice.volume)
    network = box_cost(basis, lattice, lattice.sites, order)
    seconds = listing.seconds + setup.seconds + orbits * network.seconds
    cost = Cost(seconds, listing.memory + setup.memory + network.memory)
    return SparsePlan(question, basis, cost, SparsePlan.job_count(seconds, orbits))


def _ring_plans(question: Question, basis: LinkBasis) -> Iterator[Plan]:
    for ring in Ring.choices(question.lattice) if basis.flavors <= MAX_RING_FLAVORS else ():
        flows = 2 * basis.group.colours * ring.width + 1
        windings = (
            1 if ring.runs_along_time else 2 * basis.group.colours * ring.lattice.volume / ring.lattice.extents[0]
        )
        if ring.width <= MAX_RING_WIDTH and power(flows * windings, basis.flavors) <= _MAX_SECTOR_MONOMIALS:
            for transfer in (False, True)[: 1 + transfer_applies(ring, question.order)]:
                contraction = RingContraction(basis, ring, question.order, question.mass, transfer)
                yield _ring_plan(question, contraction, rough_census(contraction))


def _ring_plan(question: Question, contraction: RingContraction, census: Census) -> Plan:
    cost, paces, jobs, widest = ring_cost(contraction, census)
    return RingPlan(question, contraction.basis, cost, jobs, contraction, paces, widest)


def _refined(plan: Plan) -> Plan:
    """With the work counted in the program itself, where that is quick to write."""
    if not isinstance(plan, RingPlan):
        return plan
    contraction = plan.contraction
    writing = rough_census(contraction).writing
    if writing.seconds > _SECONDS_TO_WRITE_A_PROGRAM * (1 if plan.cost.seconds < _HOPELESS_SECONDS else 0.1):
        return plan
    return _ring_plan(plan.question, contraction, exact_census(contraction.program, contraction.ring.shifts, writing))


def _excess(question: Question, cost: Cost, limits: Limits) -> str:
    job = f"{question.theory.group} on {question.lattice} to order {question.order}"
    memory, time = f"{format_bytes(cost.memory)} of memory", f"{format_seconds(cost.seconds)} on one core"
    if cost.memory > limits.memory:
        return (
            f"{job} needs about {memory} (and {time}), past the limit of {format_bytes(limits.memory)} (--max-memory)"
        )
    return f"{job} needs about {time}, past the limit of {format_seconds(limits.seconds)} for these workers"


def _what_would_fit(question: Question, basis: str, method: str, limits: Limits) -> str:
    if (basis, method) != ("auto", "auto") and fastest_plan(question, "auto", "auto", limits):
        return "it would fit without --basis and --method"

    def highest_order(lattice: Lattice) -> int:
        low, high = -1, question.order + 1
        while high - low > 1:
            order = 0 if low < 0 else (low + high) // 2
            fits = fastest_plan(replace(question, lattice=lattice, order=order), basis, method, limits)
            low, high = (order, high) if fits else (low, order)
        return low

    lattice = question.lattice
    while (order := highest_order(lattice)) < 0:
        if max(lattice.extents) > 2:
            cap = min(8, max(2, (max(lattice.extents) - 1) // 2 * 2))
            lattice = Lattice(tuple(min(extent, cap) for extent in lattice.extents))
        elif lattice.dimension > 1:
            lattice = Lattice(lattice.extents[1:])
        else:
            return "no lattice would fit"
    return f"--lattice {lattice} --order {order} would fit"


def format_bytes(size: float) -> str:
    unit, name = next((u, n) for u, n in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1, "bytes")) if size >= u or u == 1)
    return f"{size / unit:.3g} {name}"


def format_seconds(seconds: float) -> str:
    units = ((365 * 86400, "years"), (86400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds"))
    unit, name = next((u, n) for u, n in units if seconds >= 2 * u or u == 1)
    return f"{float(f'{seconds / unit:.2g}'):g} {name}"
