"""The trace in slices of start states, without the matrices of layers, as an engine."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import ExactQCDError, TooLargeError
from exactqcd.jobs.runner import JOB_SECONDS, Work
from exactqcd.methods.costs import Cost
from exactqcd.methods.torus import calibration as fitted
from exactqcd.methods.torus.counting import all_assignments
from exactqcd.methods.torus.plans import Engine, EnginePlan, NetworkPlan
from exactqcd.methods.torus.reconstruction import Pace, reconstruct
from exactqcd.methods.torus.ring.costs import prime_count
from exactqcd.methods.torus.ring.engine import MAX_RING_WIDTH, is_listable
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.rows.costs import building_cost, gate_count, row_space, run_gates
from exactqcd.methods.torus.rows.starts import symmetry_count
from exactqcd.methods.torus.rows.sweep import Sweep
from exactqcd.methods.torus.rows.trace import RowsContraction
from exactqcd.methods.torus.rows.transfer import KEPT_MATRIX_BYTES
from exactqcd.model.question import Question
from exactqcd.model.symmetry import distinct_placements
from exactqcd.tensor.basis import LinkBasis

_FLOAT_BYTES = 8
_BATCH_ENTRIES, _BATCH_BYTES = 6e5, 1e9
"""Vectors are evolved together while one array stays in the last cache, and all of them within this memory."""
_OVERHEADS = 12
"""A job builds its gates anew, and its first batch their matrices. It runs at least so many times as long."""
_MOST_SLICES = 1024
"""For one point and prime. Past this, jobs grow longer instead, which keeps their list and checkpoints small."""


class RowsEngine(Engine):
    name = "rows"

    def obstacle(self, question: Question, basis: LinkBasis) -> ExactQCDError | None:
        if obstacle := super().obstacle(question, basis):
            return obstacle
        if not _rings(question):
            return TooLargeError(
                f"the layers of {question.lattice} are past the rows engine's limit of {MAX_RING_WIDTH} sites, "
                "or have too many combinations of quark numbers; leave out --method"
            )
        return None

    def plans(self, question: Question, basis: LinkBasis) -> Iterator[EnginePlan]:
        for ring in _rings(question):
            yield _plan(question, RowsContraction(basis, ring, question.order, question.mass, question.insertion))


def _rings(question: Question) -> list[Ring]:
    """Along the longest axis, which has the smallest layers, and along time, which gives μ for free."""
    extents = question.lattice.extents
    rings = (Ring(question.lattice, (axis,)) for axis in sorted({0, extents.index(max(extents))}))
    return [ring for ring in rings if is_listable(ring, question.theory)]


def _plan(question: Question, contraction: RowsContraction) -> EnginePlan:
    """`batch` vectors take `seconds`, and a point has `batches` of them. A job first spends `gate_seconds`."""
    basis, ring, order, jet = contraction.basis, contraction.ring, contraction.order, contraction.jet
    sweep, length = Sweep.across(ring.lattice, ring.axes[0]), len(ring)
    space, steps, rows = row_space(basis, sweep, order), len(sweep.steps), all_assignments(basis, len(sweep.row), order)
    vectors = math.ceil(space.states * space.commonest)
    if contraction.is_symmetric:
        vectors = math.ceil(fitted.ORBIT_EXCESS * vectors / symmetry_count(basis, ring.lattice, ring.axes[0]))
        plain = steps * length * (2 if order else 1)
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
    evaluations = 1 + points * prime_count(basis, ring.lattice, order, contraction.mass)
    batches = math.ceil(vectors / batch)
    total = building.seconds + (1 + evaluations) * gate_seconds + evaluations * batches * seconds
    total += evaluations * (fitted.SYSTEM_ENTRY_SECONDS * points + fitted.ELIMINATION_SECONDS * points**2)
    memory = (
        building.memory + held * batch + min(lifted, KEPT_MATRIX_BYTES) + fitted.ROW_STATE_BYTES * jet * space.states
    )
    memory += fitted.SYSTEM_ENTRY_BYTES * points**2
    memory += evaluations * fitted.RESIDUE_BYTES * jet * (order + 1) * len(contraction.flows)

    shortest = max(JOB_SECONDS, _OVERHEADS * (gate_seconds + seconds))
    slices = int(max(1, min(batches * seconds / shortest, _MOST_SLICES)))
    pace = Pace(1, gate_seconds + batches * seconds / slices)
    jobs = slices * math.ceil(evaluations / pace.points_per_job)
    return RowsPlan(question, basis, Cost(total, memory), jobs, replace(contraction, batch=batch, slices=slices), pace)


@dataclass(frozen=True)
class RowsPlan(NetworkPlan):
    contraction: RowsContraction
    pace: Pace

    @property
    def description(self) -> str:  # type: ignore[override]
        ring = self.contraction.ring
        return f"rows without matrices, modulo primes: {len(ring)} layers of {ring.width} sites, in slices of states"

    def work(self) -> Work[list[Polynomial]]:
        return reconstruct(self.contraction, [self.pace] * len(self.contraction.sectors()))
