"""Rough time and memory of applying layers to vectors, on one core."""

import math
from typing import NamedTuple

from exactqcd.methods.costs import Cost, power
from exactqcd.methods.torus import calibration as fitted
from exactqcd.methods.torus.costs import setup_cost, unexcited_link
from exactqcd.methods.torus.counting import all_assignments
from exactqcd.methods.torus.rows.sweep import Sweep
from exactqcd.tensor.basis import LinkBasis


class RowSpace(NamedTuple):
    """The states of an unexcited row, their share with the commonest flow, and an excited row's over these."""

    states: float
    commonest: float
    excited: float
    terms: float
    """The entries of a gate for each state, over those of SU(3) with one flavour."""


def row_space(basis: LinkBasis, sweep: Sweep, order: int) -> RowSpace:
    link = unexcited_link(basis)
    steps = basis.group.colours if basis.flavors == 1 else 1
    spreads = [math.sqrt(2 * math.pi * sweep.width * float(q.var())) / steps for q in link.charges.T]
    excited = fitted.SATURATED_SHARE if len(link.k) == 2 else 1.0
    if basis.name != "irrep":
        excited *= power(1 + order / fitted.ORDERS_PER_LINK_STATES, min(sweep.width, 2 * order))
    terms = power(max(1, len(link.k) / fitted.PLAIN_LINK_STATES), fitted.GATE_FILL_POWER)
    return RowSpace(power(len(link.k), sweep.width), math.prod(1 / max(x, 1) for x in spreads), excited, terms)


def gate_count(basis: LinkBasis, sweep: Sweep, order: int, rows_in: bool = True) -> float:
    """The gates of one layer within an order: one for each labelling of the plaquettes that are open at each step."""
    slots, count = len(sweep.row) if rows_in else 0, 0.0
    for step in sweep.steps:
        slots += len(step.opens)
        count += all_assignments(basis, slots, order)
        slots -= sum(rows_in or slot >= 0 for slot in step.closes)
    return count


def run_gates(basis: LinkBasis, sweep: Sweep, order: int) -> float:
    """The gates of all runs of excited rows from one unexcited row. A later layer has at least one power less."""
    later = gate_count(basis, sweep, order) * fitted.LATER_LAYERS if order > 0 else 0
    return gate_count(basis, sweep, order, rows_in=False) + later


def building_cost(basis: LinkBasis, sweep: Sweep, order: int) -> tuple[Cost, float]:
    """The site tensors and their stages, which a process keeps; and the seconds for the gates at one point."""
    sites = setup_cost(basis, sweep.slab, 0, 1).seconds * all_assignments(basis, len(sweep.corners[0]), order)
    memory = setup_cost(basis, sweep.slab, order, math.inf).memory
    gates: float = min(3, len(sweep.steps)) if basis.dimension == 2 else len(sweep.steps)
    gates *= all_assignments(basis, 3 * len(sweep.corners[0]) // 2, order)
    size = power(len(unexcited_link(basis).k), 2)
    seconds = gates * (fitted.GATE_SECONDS + fitted.GATE_STATE_SECONDS * size)
    return Cost(fitted.STAGES_PER_SITE * sites, memory + min(gates, 8192) * fitted.GATE_STATE_BYTES * size), seconds
