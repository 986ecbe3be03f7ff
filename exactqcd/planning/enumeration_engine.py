"""The enumerator as an engine. It is one computation in the calling process, so it has no jobs to share out."""

from collections.abc import Iterator

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.contraction.enumerator import enumerate_series
from exactqcd.jobs.runner import Runner
from exactqcd.model.placement import every_placement
from exactqcd.model.question import Question
from exactqcd.planning.costs import enumeration_cost
from exactqcd.planning.plans import Engine, Plan
from exactqcd.tensor.basis import LinkBasis


class EnumerationEngine(Engine):
    name = family = "enumerate"

    def plans(self, question: Question, basis: LinkBasis) -> Iterator[Plan]:
        cost = enumeration_cost(basis, question.lattice, question.order)
        placements = len(every_placement(question.insertion, question.lattice))
        yield EnumerationPlan(question, basis, cost._replace(seconds=cost.seconds * placements), 1)


class EnumerationPlan(Plan):
    @property
    def description(self) -> str:
        return "a sum over all occupation numbers"

    def run(self, runner: Runner, workers: int | None) -> tuple[Polynomial, ...]:
        question = self.question
        series = enumerate_series(
            self.basis, question.theory, question.lattice, question.order, runner.progress, question.insertion
        )
        return tuple(map(question.restrict, series))
