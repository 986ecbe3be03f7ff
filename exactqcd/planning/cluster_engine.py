"""The linked-cluster expansion as an engine. Without quarks no hop is cut, so it gives Z itself."""

from collections.abc import Iterator

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.series import exponential
from exactqcd.clusters.expansion import sum_clusters
from exactqcd.errors import ExactQCDError, InputError
from exactqcd.jobs.runner import Runner
from exactqcd.model.loop_sum import LoopSum, LoopSumQuestion
from exactqcd.model.question import Cut, Question
from exactqcd.planning.cluster_costs import cluster_cost, job_count
from exactqcd.planning.plans import Engine, Plan
from exactqcd.tensor.basis import LinkBasis


class ClusterEngine(Engine):
    name = "clusters"

    def obstacle(self, question: Question, basis: LinkBasis) -> ExactQCDError | None:
        if question.theory.flavors:
            return question.lattice.size_obstacle() or InputError("with quarks, --method clusters needs --hops")
        if question.insertion or not question.theory.is_isotropic:
            return InputError("--method clusters takes neither a loop nor --beta-ratio")
        return None

    def plans(self, question: Question, basis: LinkBasis) -> Iterator[Plan]:
        cost = cluster_cost(gauge_question(question), basis.name)
        yield ClusterPlan(question, basis, cost, job_count(cost))


class ClusterPlan(Plan):
    @property
    def description(self) -> str:
        return "linked clusters of plaquettes"

    def run(self, runner: Runner, workers: int | None) -> tuple[Polynomial, ...]:
        work = sum_clusters(gauge_question(self.question), self.basis.name)
        return gauge_z(self.question, runner.complete(work, self.cost.seconds, workers))


def gauge_question(question: Question) -> LoopSumQuestion:
    return LoopSumQuestion(question.theory.group, question.lattice.extents, Cut(question.order, 0), True).simplest()


def gauge_z(question: Question, loops: LoopSum) -> tuple[Polynomial, ...]:
    return tuple(exponential([term * question.lattice.volume for term in loops.without_quarks(question.order)]))
