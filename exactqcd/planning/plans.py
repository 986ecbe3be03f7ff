"""The ways to compute a question, each with its estimated cost and the means to run it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.contraction.amplitude import averaged_over_orbit, with_boundary
from exactqcd.contraction.assignments import Orbit, background_weight, surviving_orbits
from exactqcd.contraction.enumerator import enumerate_series
from exactqcd.contraction.ring.residues import JOB_SECONDS, Pace, RingContraction, contract_ring
from exactqcd.contraction.sparse import weighted_sum
from exactqcd.jobs.runner import Runner
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Question, Route
from exactqcd.planning.costs import Cost
from exactqcd.tensor.basis import LinkBasis


@dataclass(frozen=True)
class Plan(ABC):
    """`cost` is the time on one core and the peak memory of one process."""

    method: ClassVar[str] = "network"
    question: Question
    basis: LinkBasis
    cost: Cost
    jobs: float

    @property
    def route(self) -> Route:
        return Route(self.basis.name, self.method, self.question.order)

    @property
    @abstractmethod
    def description(self) -> str: ...

    @abstractmethod
    def run(self, runner: Runner, workers: int | None) -> tuple[Polynomial, ...]:
        """Z_0 … Z_order, on at most `workers` local processes."""

    def _completed(self, sums: Sequence[Polynomial]) -> tuple[Polynomial, ...]:
        """Z_n from the sums over representatives of the relative weight times the periodic amplitude."""
        theory, lattice = self.question.theory, self.question.lattice
        background = background_weight(self.basis, lattice, self.question.order)
        sums = [with_boundary(averaged_over_orbit(term, theory, lattice), theory, lattice) for term in sums]
        return tuple(sum((sums[n - j] * background[j] for j in range(n + 1)), Polynomial()) for n in range(len(sums)))


class EnumerationPlan(Plan):
    method = "enumerate"

    @property
    def description(self) -> str:
        return "a sum over all occupation numbers"

    def run(self, runner: Runner, workers: int | None) -> tuple[Polynomial, ...]:
        question = self.question
        series = enumerate_series(self.basis, question.theory, question.lattice, question.order, runner.progress)
        return tuple(map(question.restrict, series))


class SparsePlan(Plan):
    @property
    def description(self) -> str:
        return "sparse polynomial tensors, one network per orbit of plaquette labels"

    @staticmethod
    def job_count(seconds: float, orbits: float) -> int:
        return math.ceil(min(orbits, seconds / JOB_SECONDS * 2))

    def run(self, runner: Runner, workers: int | None) -> tuple[Polynomial, ...]:
        lattice, order = self.question.lattice, self.question.order
        orbits = surviving_orbits(self.basis, lattice, order)
        # Neighbours in the list share links and site tensors, so they stay in one job.
        size = math.ceil(len(orbits) / self.jobs)
        jobs = [(self.basis, lattice, order, orbits[start : start + size]) for start in range(0, len(orbits), size)]
        name = f"sparse {self.basis} {lattice} {order}"
        parts = runner.map(_sum_orbits, jobs, name=name, seconds=self.cost.seconds, workers=workers)
        sums = [sum((Polynomial.decode(part[n]) for part in parts), Polynomial()) for n in range(order + 1)]
        return tuple(map(self.question.restrict, self._completed(sums)))


def _sum_orbits(job: tuple[LinkBasis, Lattice, int, Sequence[Orbit]]) -> list[dict[str, Any]]:
    return [term.encode() for term in weighted_sum(*job)]


@dataclass(frozen=True)
class RingPlan(Plan):
    contraction: RingContraction
    paces: Sequence[Pace]
    widest: float

    @property
    def description(self) -> str:
        scheme = "a transfer matrix" if self.contraction.transfer else "one trace per orbit of plaquette labels"
        return f"{scheme} modulo primes, {len(self.contraction.ring)} layers, blocks of about {self.widest:.6g} rows"

    def run(self, runner: Runner, workers: int | None) -> tuple[Polynomial, ...]:
        return self._completed(contract_ring(self.contraction, self.paces, runner, self.cost.seconds, workers))
