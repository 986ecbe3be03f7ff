"""Rough time and memory of applying layers to vectors, on one core."""

import math
from itertools import pairwise
from typing import NamedTuple

from exactqcd.methods.costs import Cost, power
from exactqcd.methods.torus import calibration as fitted
from exactqcd.methods.torus.costs import setup_cost, unexcited_link
from exactqcd.methods.torus.counting import all_assignments
from exactqcd.methods.torus.ring.costs import prime_count
from exactqcd.methods.torus.rows.starts import symmetry_count
from exactqcd.methods.torus.rows.sweep import Sweep
from exactqcd.methods.torus.rows.trace import RowsContraction
from exactqcd.methods.torus.rows.transfer import KEPT_MATRIX_BYTES
from exactqcd.model.symmetry import distinct_placements
from exactqcd.tensor.basis import LinkBasis

_FLOAT_BYTES = 8
_BATCH_ENTRIES, _BATCH_BYTES = 6e5, 1e9
"""Vectors are evolved together while one array stays in the last cache, and all of them within this memory."""


class RowSpace(NamedTuple):
    """The states of an unexcited row, their share with the commonest flow, and an excited row's over these."""

    states: float
    commonest: float
    excited: float
    terms: float
    """The entries of a gate for each state, over those of SU(3) with one flavour."""


def row_space(basis: LinkBasis, sweep: Sweep, order: int) -> RowSpace:
    link = unexcited_link(basis)
    steps = 1 + (basis.group.colours - 1) * (basis.flavors == 1)
    spreads = [math.sqrt(2 * math.pi * sweep.width * float(q.var())) / steps for q in link.charges.T]
    excited = fitted.SATURATED_SHARE if len(link.k) == 2 else 1.0
    if basis.name != "irrep":
        excited *= power(1 + order / fitted.ORDERS_PER_LINK_STATES, min(sweep.width, 2 * order))
    terms = power(max(1, len(link.k) / fitted.PLAIN_LINK_STATES), fitted.GATE_FILL_POWER)
    return RowSpace(power(len(link.k), sweep.width), math.prod(1 / max(x, 1) for x in spreads), excited, terms)


def gate_count(basis: LinkBasis, sweep: Sweep, order: int, rows_in: bool = True) -> float:
    """The gates of one layer within an order: one for each labelling of the plaquettes that are open at each step."""
    slots, count = len(sweep.row) * rows_in, 0.0
    for step in sweep.steps:
        slots += len(step.opens)
        count += all_assignments(basis, slots, order)
        slots -= sum(rows_in or slot >= 0 for slot in step.closes)
    return count


def run_gates(basis: LinkBasis, sweep: Sweep, order: int) -> float:
    """The gates of all runs of excited rows from one unexcited row. A later layer has at least one power less."""
    return gate_count(basis, sweep, order, False) + gate_count(basis, sweep, order) * fitted.LATER_LAYERS * (order > 0)


def building_cost(basis: LinkBasis, sweep: Sweep, order: int) -> tuple[Cost, float]:
    """The site tensors and their stages, which a process keeps; and the seconds for the gates at one point."""
    sites = setup_cost(basis, sweep.slab, 0, 1).seconds * all_assignments(basis, len(sweep.corners[0]), order)
    memory = setup_cost(basis, sweep.slab, order, math.inf).memory
    gates: float = min(3, len(sweep.steps)) if basis.dimension == 2 else len(sweep.steps)
    gates *= all_assignments(basis, 3 * len(sweep.corners[0]) // 2, order)
    size = power(len(unexcited_link(basis).k), 2)
    seconds = gates * (fitted.GATE_SECONDS + fitted.GATE_STATE_SECONDS * size)
    return Cost(fitted.STAGES_PER_SITE * sites, memory + min(gates, 8192) * fitted.GATE_STATE_BYTES * size), seconds


class TraceCost(NamedTuple):
    """`batch` vectors take `batch_seconds`, and a point has `batches` of them. A job first spends `job_seconds`."""

    cost: Cost
    batch: int
    batches: float
    batch_seconds: float
    job_seconds: float
    evaluations: float


def trace_cost(contraction: RowsContraction) -> TraceCost:
    basis, ring, order, jet = contraction.basis, contraction.ring, contraction.order, contraction.jet
    sweep, length = Sweep.across(ring.lattice, ring.axes[0]), len(ring)
    space, steps, rows = row_space(basis, sweep, order), len(sweep.steps), all_assignments(basis, len(sweep.row), order)
    vectors = math.ceil(space.states * space.commonest)
    if contraction.is_symmetric:
        vectors = math.ceil(fitted.ORBIT_EXCESS * vectors / symmetry_count(basis, ring.lattice, ring.axes[0]))
        plain = steps * length * (1 + (order > 0))
        excited = run_gates(basis, sweep, order) - steps
        excited += sum((length - 2) * (gate_count(basis, sweep, n) - steps) for n in range(1, order))
    else:
        # A first row of order j leaves the rest of the order to the other layers.
        starting = [0, *(all_assignments(basis, len(sweep.row), j) for j in range(order + 1))]
        layers = [(n - m) * gate_count(basis, sweep, order - j) for j, (m, n) in enumerate(pairwise(starting))]
        plain, excited = 0, length * sum(layers) * len(distinct_placements(contraction.insertion, ring.lattice))
    gates, entries = plain + excited, (plain + excited * space.excited) * space.states * space.terms
    held = _FLOAT_BYTES * jet * space.states * (fitted.SCRATCH_VECTORS + fitted.LIVE_ROWS * rows * space.excited)
    batch = int(max(1, min(vectors, _BATCH_ENTRIES / (jet * space.states), _BATCH_BYTES / held, 256)))
    seconds = gates * fitted.APPLY_SECONDS + entries * jet * (fitted.ROW_SECONDS * batch + fitted.ROW_INDEX_SECONDS)
    building, gate_seconds = building_cost(basis, sweep, order)
    lifted = fitted.LIFTED_BYTES * jet * min(entries, fitted.LIFTED_LAYERS * entries / length)
    points = sum(map(len, contraction.sectors()))
    evaluations, batches = 1 + points * prime_count(basis, ring.lattice, order, contraction.mass), vectors / batch
    total = building.seconds + (1 + evaluations) * gate_seconds + evaluations * math.ceil(batches) * seconds
    total += evaluations * (fitted.SYSTEM_ENTRY_SECONDS * points + fitted.ELIMINATION_SECONDS * points**2)
    memory = (
        building.memory + held * batch + min(lifted, KEPT_MATRIX_BYTES) + fitted.ROW_STATE_BYTES * jet * space.states
    )
    memory += fitted.SYSTEM_ENTRY_BYTES * points**2
    memory += evaluations * fitted.RESIDUE_BYTES * jet * (order + 1) * len(contraction.flows)
    return TraceCost(Cost(total, memory), batch, math.ceil(batches), seconds, gate_seconds, evaluations)
