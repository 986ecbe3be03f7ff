"""The modular contraction round a ring of layers as an engine."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import ExactQCDError, InputError, TooLargeError
from exactqcd.jobs.runner import Work
from exactqcd.methods.costs import power
from exactqcd.methods.torus.plans import Engine, EnginePlan, NetworkPlan
from exactqcd.methods.torus.reconstruction import Pace, reconstruct
from exactqcd.methods.torus.ring.costs import Census, exact_census, ring_cost, rough_census
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.ring.half_layers import MAX_RING_FLAVORS
from exactqcd.methods.torus.ring.residues import RingContraction
from exactqcd.methods.torus.ring.schemes import transfer_applies
from exactqcd.model.question import Question
from exactqcd.model.theory import Theory
from exactqcd.tensor.basis import LinkBasis

MAX_RING_WIDTH = 32
_MAX_SECTOR_MONOMIALS = 1e6
_SECONDS_TO_WRITE_A_PROGRAM = 3
_HOPELESS_SECONDS = 1e7


class RingEngine(Engine):
    name = "ring"

    def obstacle(self, question: Question, basis: LinkBasis) -> ExactQCDError | None:
        mend = "leave out --method"
        if obstacle := super().obstacle(question, basis):
            return obstacle
        if not Ring.choices(question.lattice):
            return InputError(
                f"the ring engine needs an extent of 3 or more, or two of 2, not {question.lattice}; {mend}"
            )
        if basis.flavors > MAX_RING_FLAVORS:
            return TooLargeError(
                f"{basis.flavors} flavours are past the ring engine's limit of {MAX_RING_FLAVORS}; {mend}"
            )
        if not listable_rings(question):
            return TooLargeError(
                f"the layers of {question.lattice} are past the ring engine's limit of {MAX_RING_WIDTH} sites "
                f"or {_MAX_SECTOR_MONOMIALS:.0f} combinations of quark numbers; {mend}"
            )
        return None

    def plans(self, question: Question, basis: LinkBasis) -> Iterator[EnginePlan]:
        for ring in listable_rings(question):
            repeats = question.insertion is None and transfer_applies(ring, question.order)
            for transfer in [False, True] if repeats else [False]:
                contraction = RingContraction(basis, ring, question.order, question.mass, transfer, question.insertion)
                yield _plan(question, contraction, rough_census(contraction))


def is_listable(ring: Ring, theory: Theory) -> bool:
    """Whether its sectors can be listed."""
    flows = 2 * theory.colours * ring.width + 1
    windings = 1 if ring.runs_along_time else 2 * theory.colours * ring.lattice.volume / ring.lattice.extents[0]
    return ring.width <= MAX_RING_WIDTH and power(flows * windings, theory.flavor_count) <= _MAX_SECTOR_MONOMIALS


def listable_rings(question: Question) -> list[Ring]:
    return [ring for ring in Ring.choices(question.lattice) if is_listable(ring, question.theory)]


def _plan(question: Question, contraction: RingContraction, census: Census) -> EnginePlan:
    cost, paces, jobs, widest = ring_cost(contraction, census)
    return RingPlan(question, contraction.basis, cost, jobs, contraction, paces, widest)


@dataclass(frozen=True)
class RingPlan(NetworkPlan):
    contraction: RingContraction
    paces: Sequence[Pace]
    widest: float

    @property
    def description(self) -> str:  # type: ignore[override]
        scheme = "a transfer matrix" if self.contraction.transfer else "one trace per orbit of plaquette labels"
        return f"{scheme} modulo primes, {len(self.contraction.ring)} layers, blocks of about {self.widest:.6g} rows"

    def refined(self) -> EnginePlan:
        """With the work counted in the program itself, where that is quick to write."""
        contraction = self.contraction
        writing = rough_census(contraction).writing
        if writing.seconds > _SECONDS_TO_WRITE_A_PROGRAM * (1 if self.cost.seconds < _HOPELESS_SECONDS else 0.1):
            return self
        return _plan(self.question, contraction, exact_census(contraction.program, contraction.ring.shifts, writing))

    def work(self) -> Work[list[Polynomial]]:
        return reconstruct(self.contraction, self.paces)
