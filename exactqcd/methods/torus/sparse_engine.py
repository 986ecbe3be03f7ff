"""The sparse contraction as an engine. It applies to every question."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.jobs.runner import JOB_SECONDS, JobList, Work
from exactqcd.methods.costs import Cost
from exactqcd.methods.torus.assignments import Orbit, relative_weight, surviving_orbits
from exactqcd.methods.torus.costs import box_cost, orbit_count, setup_cost
from exactqcd.methods.torus.plans import Engine, EnginePlan, NetworkPlan
from exactqcd.methods.torus.sparse import amplitude
from exactqcd.model.lattice import Lattice
from exactqcd.model.placement import Placement
from exactqcd.model.question import Question
from exactqcd.model.symmetry import distinct_placements
from exactqcd.tensor.basis import LinkBasis


class SparseEngine(Engine):
    name = "sparse"

    def plans(self, question: Question, basis: LinkBasis) -> Iterator[EnginePlan]:
        lattice, order = question.lattice, question.order
        orbits, listing = orbit_count(basis, lattice, order, question.insertion)
        setup = setup_cost(basis, lattice, order, orbits * lattice.volume)
        network = box_cost(basis, lattice, lattice.sites, order)
        seconds = listing.seconds + setup.seconds + orbits * network.seconds
        cost = Cost(seconds, listing.memory + setup.memory + network.memory)
        yield SparsePlan(question, basis, cost, math.ceil(min(orbits, seconds / JOB_SECONDS * 2)))


class SparsePlan(NetworkPlan):
    description = "sparse polynomial tensors, one network per orbit of plaquette labels"

    def work(self) -> Work[list[Polynomial]]:
        lattice, order = self.question.lattice, self.question.order
        placements, jobs = distinct_placements(self.question.insertion, lattice), []
        for placement in placements:
            orbits = surviving_orbits(self.basis, lattice, order, placement)
            # Neighbours in the list share links and site tensors, so they stay in one job.
            size = max(1, math.ceil(len(orbits) * len(placements) / self.jobs))
            jobs += [(self.basis, lattice, order, orbits[i : i + size], placement) for i in range(0, len(orbits), size)]
        parts = yield JobList(_sum_orbits, jobs, f"sparse {self.basis} {lattice} {order}")
        sums = (sum((Polynomial.decode(part[n]) for part in parts), Polynomial()) for n in range(order + 1))
        return list(map(self.question.restrict, sums))


def _sum_orbits(job: tuple[LinkBasis, Lattice, int, Sequence[Orbit], Placement]) -> list[dict[str, Any]]:
    """Σ size · relative weight · amplitude of the representative, by power of β."""
    basis, lattice, order, orbits, placement = job
    sums = [Polynomial()] * (order + 1)
    for assignment, size in orbits:
        weights = relative_weight(basis, lattice, assignment, order).coeffs()
        if weights and (value := amplitude(basis, lattice, assignment, placement)):
            for n, weight in enumerate(weights):
                sums[n] += value * (weight * size)
    return [term.encode() for term in sums]
