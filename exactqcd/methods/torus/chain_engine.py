"""The closed form of one dimension as an engine. Its cost is that of writing the result down."""

import math
from collections.abc import Iterator

from flint import fmpz_poly

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import ExactQCDError, InputError, TooLargeError
from exactqcd.jobs.runner import Runner
from exactqcd.methods.costs import PROCESS_BYTES, Cost
from exactqcd.methods.torus.chain import chain_z
from exactqcd.methods.torus.plans import Engine, EnginePlan
from exactqcd.model.question import Question
from exactqcd.model.theory import GAMMA
from exactqcd.tensor.basis import LinkBasis

MAX_TERMS = 500_000

_TERM_SECONDS, _BIT_SECONDS = 3e-5, 2e-8
_TERM_BYTES, _COPIES = 800, 10


class ChainEngine(Engine):
    name = "chain"
    is_closed_form = True

    def obstacle(self, question: Question, basis: LinkBasis) -> ExactQCDError | None:
        if question.lattice.dimension != 1 or basis.name != "irrep":
            return InputError("--method chain is for one dimension and the irrep basis")
        if obstacle := question.lattice.size_obstacle():
            return obstacle
        if _terms(question) > MAX_TERMS:
            mend = "take fewer colours or flavours" + (", or give --mass" if question.mass is None else "")
            return TooLargeError(f"this Z in one dimension is past the limit of {MAX_TERMS} terms; {mend}")
        return None

    def plans(self, question: Question, basis: LinkBasis) -> Iterator[EnginePlan]:
        theory, terms = question.theory, _terms(question)
        numbers = [*(question.mass.values if question.mass else ()), theory.gamma]
        height = max([2, *(abs(x.numerator) + x.denominator for x in numbers if not isinstance(x, str))])
        bits = theory.colours * theory.flavor_count * question.lattice.volume * math.log2(height)
        memory = PROCESS_BYTES + terms * (_TERM_BYTES + _COPIES * bits / 8)
        yield ChainPlan(question, basis, Cost(terms * (_TERM_SECONDS + bits * _BIT_SECONDS), memory), 1)


def _terms(question: Question) -> int:
    """The monomials of Z, or of the determinant behind it if those are more. A quark that winds replaces an A."""
    theory, length = question.theory, question.lattice.volume
    colours, jet = theory.colours, 1 + (question.mass.derivatives if question.mass else 0)
    keeps_powers = question.mass is None or theory.gamma == GAMMA
    by_winding = [(colours - abs(w)) * (length if keeps_powers else 1) // 2 + 1 for w in range(-colours, colours + 1)]
    totals = enumerate((fmpz_poly(by_winding) ** theory.flavor_count).coeffs(), -colours * theory.flavor_count)
    return jet * sum(int(count) for total, count in totals if (total % colours if theory.group.special else total) == 0)


class ChainPlan(EnginePlan):
    description = "a Toeplitz determinant"

    def run(self, runner: Runner, workers: int | None) -> tuple[Polynomial, ...]:
        return chain_z(self.question), *[Polynomial()] * self.question.order
