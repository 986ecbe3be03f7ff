"""What the planner asks of an engine, and of the plans that it offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.series import product
from exactqcd.errors import ExactQCDError
from exactqcd.jobs.runner import Runner, Work
from exactqcd.methods.costs import Cost
from exactqcd.methods.pipeline import Plan
from exactqcd.methods.torus.amplitude import averaged_over_orbit, with_boundary
from exactqcd.methods.torus.assignments import background_weight
from exactqcd.model.insertion import colour_traces
from exactqcd.model.question import Question, Route
from exactqcd.model.symmetry import distinct_placements
from exactqcd.tensor.basis import LinkBasis

Polynomials = tuple[Polynomial, ...]
NETWORK = "network"
"""The method that stands for the fastest engine of its family, and that "auto" means."""


class Engine(ABC):
    """A way to compute Z. `--method` selects it by its `name`, or lets it compete by its `family`."""

    name: ClassVar[str]
    family: ClassVar[str] = NETWORK
    is_closed_form: ClassVar[bool] = False
    """Such an engine needs no site tensors, and where it applies no other is costed."""

    def obstacle(self, question: Question, basis: LinkBasis) -> ExactQCDError | None:
        """Why it does not apply at any cost, or None if it does."""
        return question.lattice.size_obstacle()

    @abstractmethod
    def plans(self, question: Question, basis: LinkBasis) -> Iterator[EnginePlan]:
        """One or more ways to answer a question that it applies to, with costs that are quick to estimate."""


@dataclass(frozen=True)
class EnginePlan(Plan[Polynomials]):
    """An engine's offer for Z_0 … Z_order. `method` is what its route is called."""

    question: Question
    basis: LinkBasis
    cost: Cost
    jobs: float
    method: str = field(default=NETWORK, kw_only=True)

    @property
    def route(self) -> Route:
        return Route(self.basis.name, self.method, self.question.order)

    @property
    def title(self) -> str:
        return f"order {self.question.order} on {self.question.lattice}"

    def refined(self) -> EnginePlan:
        """With a closer estimate, which takes longer and is made only for the plans that may win."""
        return self


class NetworkPlan(EnginePlan):
    """A plan that only lists its jobs. Running them, the symmetries and the boundary are dealt with here."""

    @abstractmethod
    def work(self) -> Work[list[Polynomial]]:
        """By power of β, the sum over representatives of the relative weight times the periodic amplitude.

        With an insertion, also over its `distinct_placements`.
        """

    def run(self, runner: Runner, workers: int | None) -> tuple[Polynomial, ...]:
        theory, lattice, insertion = self.question.theory, self.question.lattice, self.question.insertion
        sums = runner.complete(self.work(), self.cost.seconds, workers)
        background = background_weight(self.basis, lattice, self.question.order)
        background /= len(distinct_placements(insertion, lattice)) * theory.colours ** colour_traces(insertion)
        sums = [with_boundary(averaged_over_orbit(term, theory, lattice, insertion), theory, lattice) for term in sums]
        return tuple(product(sums, [background[n] for n in range(len(sums))]))
