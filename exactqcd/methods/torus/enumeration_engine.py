"""The enumerator as an engine. It is one computation in the calling process, so it has no jobs to share out."""

import math
from collections.abc import Iterator

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.jobs.runner import Runner
from exactqcd.methods.costs import Cost, power
from exactqcd.methods.torus import calibration as fitted
from exactqcd.methods.torus.costs import setup_cost
from exactqcd.methods.torus.counting import all_assignments
from exactqcd.methods.torus.enumerator import MAX_OPEN_LINKS, enumerate_series
from exactqcd.methods.torus.plans import Engine, EnginePlan
from exactqcd.model.lattice import Lattice
from exactqcd.model.placement import every_placement
from exactqcd.model.question import Question
from exactqcd.tensor.basis import LinkBasis


class EnumerationEngine(Engine):
    name = family = "enumerate"

    def plans(self, question: Question, basis: LinkBasis) -> Iterator[EnginePlan]:
        lattice, order = question.lattice, question.order
        seconds = min(enumeration_seconds(basis, lattice, order), power(10, 80))
        seconds *= len(every_placement(question.insertion, lattice))
        sites = all_assignments(basis, len(lattice.plaquettes), order) * lattice.volume
        yield EnumerationPlan(question, basis, Cost(seconds, setup_cost(basis, lattice, order, sites).memory), 1)


class EnumerationPlan(EnginePlan):
    description = "a sum over all occupation numbers"

    def run(self, runner: Runner, workers: int | None) -> tuple[Polynomial, ...]:
        question = self.question
        series = enumerate_series(
            self.basis, question.theory, question.lattice, question.order, runner.progress, question.insertion
        )
        return tuple(map(question.restrict, series))


def enumeration_seconds(basis: LinkBasis, lattice: Lattice, order: int) -> float:
    """A rough CPU time for `enumerate_series`, or infinity. The constants are fitted to runs of up to a minute."""
    d, colours, flavors = lattice.dimension, basis.group.colours, basis.flavors
    order = order if lattice.plaquettes else 0
    open_links = 2 * sum(math.prod(lattice.extents[axis + 1 :]) for axis in range(d) if lattice.extents[axis] > 1)
    if order > fitted.ENUMERATED_ORDER or colours > fitted.ENUMERATED_COLOURS or open_links > MAX_OPEN_LINKS:
        return math.inf
    order_at_site = order * lattice.most_shared_corners
    try:
        assignments = all_assignments(basis, len(lattice.plaquettes), order)
        tensors = min(assignments * lattice.volume, all_assignments(basis, 2 * d * (d - 1), order))
        exponent = min(flavors**fitted.BLOCK_FLAVOUR_POWER, fitted.BLOCK_FLAVOUR_SLOPE * flavors)
        blocks = math.comb(colours + 2 * d, colours) ** exponent
        configurations = blocks ** (fitted.FREE_BLOCK_SHARE * lattice.volume)
        if basis.name == "permutation":
            base = fitted.PERMUTATION_GROWTH + fitted.GROWTH_PER_FLAVOUR * flavors + fitted.GROWTH_PER_COLOUR * colours
            growth = (base + order_at_site / fitted.ORDERS_PER_GROWTH) ** order_at_site
            permutations = math.factorial(colours * flavors + order // 2)
            links = fitted.PERMUTED_LINK_SECONDS * permutations * (colours + 1) ** flavors
        else:
            growth, links = (fitted.IRREP_GROWTH + fitted.IRREP_GROWTH_PER_COLOUR * colours) ** order_at_site, 0.0
        per_tensor = fitted.ENUMERATED_BLOCK_SECONDS * blocks * 2 ** (colours * flavors) * growth
        per_tensor += fitted.ENUMERATED_SITE_SECONDS
        return (
            links
            + tensors * per_tensor
            + fitted.CONFIGURATION_SECONDS * assignments * (configurations + lattice.volume)
        )
    except OverflowError:
        return math.inf
