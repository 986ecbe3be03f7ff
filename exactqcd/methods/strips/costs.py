"""Rough time and memory of one run on a strip, on one core."""

from exactqcd.methods.costs import Cost
from exactqcd.methods.strips.layers import RUN_BYTES, StripPoint
from exactqcd.methods.strips.perturbation import KRYLOV_VECTORS
from exactqcd.methods.torus import calibration as fitted
from exactqcd.methods.torus.counting import all_assignments
from exactqcd.methods.torus.rows.costs import building_cost, row_space, run_gates
from exactqcd.methods.torus.rows.sweep import Sweep
from exactqcd.methods.torus.rows.transfer import KEPT_MATRIX_BYTES
from exactqcd.tensor.basis import LinkBasis


def strip_cost(point: StripPoint, basis: LinkBasis) -> tuple[Cost, float]:
    """The cost of a run, and the seconds for the site tensors, which each process builds once."""
    sweep, jet, order = Sweep.across(point.lattice, point.axis), 1 + point.derivatives, point.order
    space, width = row_space(basis, sweep, order), point.width
    number = 16 if point.is_complex else 8
    shifts = width if point.axis == 0 or width % 2 == 0 else 1
    products = fitted.SURVEY_PRODUCTS + fitted.SOLVE_PRODUCTS * (order + 1) * jet
    excited = sum(run_gates(basis, sweep, n) for n in range(1, order + 1)) * fitted.FIRST_ROW_EXCESS / shifts
    entries = space.states * space.terms * number / 8
    seconds = products * width * (fitted.APPLY_SECONDS + fitted.STRIP_SECONDS * entries)
    seconds += excited * (fitted.APPLY_SECONDS + fitted.EXCITED_STRIP_SECONDS * entries * jet * space.excited)
    building, gates = building_cost(basis, sweep, order)
    rows = all_assignments(basis, width, order)
    vectors = fitted.SURVEY_VECTORS + point.period * space.commonest * (KRYLOV_VECTORS + jet * (order + 1) ** 3 / 2)
    memory = number * space.states * (vectors + fitted.SCRATCH_VECTORS * jet * width)
    memory += min(RUN_BYTES, number * space.states * jet * rows) + fitted.ROW_STATE_BYTES * jet * space.states
    memory += min(KEPT_MATRIX_BYTES, fitted.LIFTED_BYTES * entries * jet * (excited + width * point.period * jet))
    return Cost(seconds * point.period + gates, building.memory + memory), building.seconds
