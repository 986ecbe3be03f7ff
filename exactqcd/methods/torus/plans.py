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
from exactqcd.methods.torus.assignments import background_weight
from exactqcd.model.insertion import Insertion, colour_traces
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Question, Route
from exactqcd.model.symmetry import distinct_placements, is_even_in_mu
from exactqcd.model.theory import Theory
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
    def route(self) -> Route:  # type: ignore[override]
        return Route(self.basis.name, self.method, self.question.order)

    @property
    def title(self) -> str:  # type: ignore[override]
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


def _fugacities_last(polynomial: Polynomial, theory: Theory) -> tuple[tuple[str, ...], int]:
    others = tuple(name for name in polynomial.variables if name not in theory.fugacities)
    return others + theory.fugacities, len(others)


def with_boundary(periodic: Polynomial, theory: Theory, lattice: Lattice) -> Polynomial:
    """Apply the theory's boundary condition: an antiperiodic one gives -1 for each quark that winds around time."""
    if theory.boundary == "periodic":
        return periodic
    names, first = _fugacities_last(periodic, theory)
    return Polynomial(
        names,
        {
            powers: -value if sum(powers[first:]) // lattice.extents[0] % 2 else value
            for powers, value in periodic.terms(names).items()
        },
    )


def averaged_over_orbit(
    representatives: Polynomial, theory: Theory, lattice: Lattice, insertion: Insertion | None = None
) -> Polynomial:
    """Where half of the symmetries flip μ, a sum over representatives is averaged with its mirror."""
    if not is_even_in_mu(lattice, insertion):
        return representatives
    names, first = _fugacities_last(representatives, theory)
    mirror = {(*p[:first], *(-n for n in p[first:])): value for p, value in representatives.terms(names).items()}
    return (representatives + Polynomial(names, mirror)) / 2
