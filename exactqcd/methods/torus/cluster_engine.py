"""The linked-cluster expansion as an engine. Without quarks no hop is cut, so it gives Z itself."""

from collections.abc import Iterator

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.series import exponential, product
from exactqcd.errors import ExactQCDError, InputError, TooLargeError
from exactqcd.jobs.runner import Runner
from exactqcd.methods.clusters.expansion import sum_clusters
from exactqcd.methods.clusters.question import LoopSumQuestion, check_static, sums_for
from exactqcd.methods.clusters.recipe import cluster_plan, job_count
from exactqcd.methods.costs import Cost
from exactqcd.methods.torus.plans import Engine, EnginePlan
from exactqcd.model.question import Cut, Question
from exactqcd.results.hopping.loop_sum import LoopSum
from exactqcd.tensor.basis import LinkBasis


class ClusterEngine(Engine):
    name = "clusters"

    def obstacle(self, question: Question, basis: LinkBasis) -> ExactQCDError | None:
        if question.theory.has_quarks:
            return question.lattice.size_obstacle() or InputError("with quarks, --method clusters needs --hops")
        try:
            check_static(question.insertion)
        except TooLargeError as error:
            return error
        return None

    def plans(self, question: Question, basis: LinkBasis) -> Iterator[EnginePlan]:
        parts = [(part, *cluster_plan(part, basis.name)) for part in gauge_questions(question)]
        cost = Cost(sum(cost.seconds for *_, cost in parts), max(cost.memory for *_, cost in parts))
        yield ClusterPlan(question, basis, cost, sum(job_count(part, recipe) for part, recipe, _ in parts))


class ClusterPlan(EnginePlan):
    description = "linked clusters of plaquettes"

    def run(self, runner: Runner, workers: int | None) -> tuple[Polynomial, ...]:
        works = (sum_clusters(part, cluster_plan(part, self.basis.name)[0]) for part in gauge_questions(self.question))
        return gauge_z(self.question, *(runner.complete(work, self.cost.seconds, workers) for work in works))


def gauge_questions(question: Question) -> list[LoopSumQuestion]:
    theory, cut = question.theory, Cut(question.order, 0)
    return sums_for(theory, question.lattice, cut, theory.beta_ratio != 1, question.insertion)


def gauge_z(question: Question, *sums: LoopSum) -> tuple[Polynomial, ...]:
    free_energy, *means = (loops.without_quarks(question.order, to_fmpq(question.theory.beta_ratio)) for loops in sums)
    z = exponential([term * question.lattice.volume for term in free_energy])
    return tuple(product(z, means[0]) if means else z)
