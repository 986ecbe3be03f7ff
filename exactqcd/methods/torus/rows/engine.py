"""The trace in slices of start states, without the matrices of layers, as an engine."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import ExactQCDError, TooLargeError
from exactqcd.jobs.runner import JOB_SECONDS, Work
from exactqcd.methods.torus.plans import Engine, EnginePlan, NetworkPlan
from exactqcd.methods.torus.reconstruction import Pace, reconstruct
from exactqcd.methods.torus.ring.engine import MAX_RING_WIDTH, is_listable
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.rows.costs import trace_cost
from exactqcd.methods.torus.rows.trace import RowsContraction
from exactqcd.model.question import Question
from exactqcd.tensor.basis import LinkBasis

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
            contraction = RowsContraction(basis, ring, question.order, question.mass, question.insertion)
            cost, batch, batches, batch_seconds, job_seconds, evaluations = trace_cost(contraction)
            shortest = max(JOB_SECONDS, _OVERHEADS * (job_seconds + batch_seconds))
            slices = int(max(1, min(batches * batch_seconds / shortest, _MOST_SLICES)))
            pace = Pace(1, job_seconds + batches * batch_seconds / slices)
            jobs = slices * math.ceil(evaluations / pace.points_per_job)
            yield RowsPlan(question, basis, cost, jobs, replace(contraction, batch=batch, slices=slices), pace)


def _rings(question: Question) -> list[Ring]:
    """Along the longest axis, which has the smallest layers, and along time, which gives μ for free."""
    extents = question.lattice.extents
    rings = (Ring(question.lattice, (axis,)) for axis in sorted({0, extents.index(max(extents))}))
    return [ring for ring in rings if is_listable(ring, question.theory)]


@dataclass(frozen=True)
class RowsPlan(NetworkPlan):
    contraction: RowsContraction
    pace: Pace

    @property
    def description(self) -> str:
        ring = self.contraction.ring
        return f"rows without matrices, modulo primes: {len(ring)} layers of {ring.width} sites, in slices of states"

    def work(self) -> Work[list[Polynomial]]:
        return reconstruct(self.contraction, [self.pace] * len(self.contraction.sectors()))
