"""The complete trace of the truncated initial tensor (paper, eq. 6.15 with eqs. 6.17 and 6.18).

The truncation bounds the order around each site, not the total. So the trace holds Z up to the tensor's order,
followed by higher orders that lack some of their terms. The plaquettes on a link all touch its first site, so
the criterion for sites implies that for links.
"""

import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.contraction.amplitude import averaged_over_orbit, with_boundary
from exactqcd.contraction.assignments import Assignment, orbits
from exactqcd.contraction.sparse import amplitude
from exactqcd.errors import TooLargeError
from exactqcd.jobs.runner import Runner
from exactqcd.model.lattice import Lattice, Site
from exactqcd.model.theory import Theory
from exactqcd.planning.costs import box_cost, site_cost
from exactqcd.tensor.permutation import PermutationBasis

MAX_ASSIGNMENTS = 500_000
MAX_SECONDS = 3600
MAX_MEMORY = 4e9


def complete_order(lattice: Lattice, order: int) -> int:
    """The highest order at which the trace is sure to equal Z."""
    return order // lattice.most_shared_corners if lattice.plaquettes else order


def admitted_assignments(basis: PermutationBasis, lattice: Lattice, order: int) -> Iterator[Assignment]:
    """The occupation numbers of the plaquettes that add up to at most `order` around every site."""
    corners: dict[int, Counter[Site]] = defaultdict(Counter)
    for site, around in lattice.plaquettes_at.items():
        for plaquette in around:
            corners[plaquette][site] += 1

    def extend(chosen: Assignment, load: Counter[Site]) -> Iterator[Assignment]:
        yield chosen
        for plaquette in reversed(range(chosen[-1][0] + 1 if chosen else 0, len(lattice.plaquettes))):
            room = min((order - load[site]) // times for site, times in corners[plaquette].items())
            for label in basis.labels(room)[1:]:
                added = Counter({site: times * sum(label) for site, times in corners[plaquette].items()})
                yield from extend((*chosen, (plaquette, label)), load + added)

    return extend((), Counter())


def truncated_trace(
    basis: PermutationBasis, theory: Theory, lattice: Lattice, order: int, progress: bool = False
) -> list[Polynomial]:
    """The coefficients of β^0, β^1, …, up to the last one that is complete or not zero."""
    network, site = box_cost(basis, lattice, lattice.sites, order), site_cost(basis, order)
    _check(lattice, order, network.seconds + site.seconds, network.memory + site.memory)
    assignments = list(islice(admitted_assignments(basis, lattice, order), MAX_ASSIGNMENTS + 1))
    if len(assignments) > MAX_ASSIGNMENTS:
        raise TooLargeError(_refusal(lattice, order, f"{MAX_ASSIGNMENTS} occupations of the plaquettes"))
    work = orbits(basis, lattice, assignments)
    seconds = len(work) * (network.seconds + site.seconds)
    _check(lattice, order, seconds, 0)
    if progress:
        from tqdm import tqdm

        work = tqdm(work, file=sys.stderr, disable=None, delay=0.5, leave=False)
    sums: dict[int, Polynomial] = defaultdict(Polynomial)
    with Runner(1).supervising(f"the trace on {lattice}", seconds):
        for assignment, size in work:
            weight = math.prod(basis.plaquette_weight(label) for _, label in assignment)
            sums[sum(sum(label) for _, label in assignment)] += amplitude(basis, lattice, assignment) * (weight * size)
    series = [
        with_boundary(averaged_over_orbit(sums[n], theory, lattice), theory, lattice)
        for n in range(max(order, *sums) + 1)
    ]
    while len(series) > complete_order(lattice, order) + 1 and not series[-1]:
        series.pop()
    return series


def _check(lattice: Lattice, order: int, seconds: float, memory: float) -> None:
    if seconds > MAX_SECONDS or memory > MAX_MEMORY:
        raise TooLargeError(_refusal(lattice, order, f"about {MAX_SECONDS // 60} minutes and {MAX_MEMORY / 1e9:g} GB"))


def _refusal(lattice: Lattice, order: int, limit: str) -> str:
    return f"the trace on {lattice} at order {order} is past the limit of {limit}; take a smaller lattice or order"
