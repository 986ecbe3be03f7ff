"""Rough time and memory of the linked-cluster expansion on one core."""

import math
from collections import Counter
from dataclasses import replace
from operator import mul
from typing import NamedTuple

from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.methods.costs import Cost, power
from exactqcd.model.insertion import WilsonLoop
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group


class Growth(NamedTuple):
    """The logarithm of a time is the sum of these features of a job, each times its rate."""

    constant: float = 0
    planar: float = 0
    hops: float = 0
    walks: float = 0
    """The logarithm of the number of paths of half the hops."""
    surfaces: float = 0
    """Likewise for surfaces of as many plaquettes as the order."""
    folds: float = 0
    """The order, where there is a third dimension for a surface to fold into."""
    order: float = 0
    mixed: float = 0
    mixed_by_dimension: float = 0
    winding_hops: float = 0
    winding_order: float = 0
    lost_symmetry: float = 0
    colours: float = 0
    rectangles: float = 0
    rectangle_order: float = 0
    rectangle_surfaces: float = 0
    spin_walks: float = 0
    seam_walks: float = 0
    """Spin traces, and phases with a seam, are worked out for almost every cluster and not only for its shape."""
    diquarks: float = 0
    """The size of the cut for SU(2), where any two lines on a link can form a singlet."""
    powers: float = 0
    """The order in any dimension: one face may take it all, and its traces must then be integrated."""
    by_axis: float = 0
    """Keeping time apart multiplies the shapes."""
    static: float = 0
    """A static loop takes most of the symmetry away."""
    static_order: float = 0
    """Plaquettes that lie along it need no quarks."""
    crowding: float = 0
    """The square of the hops: ever more lines lie on one link, and their integral grows as a factorial."""
    doubled_hops: float = 0
    """Across an extent of 1 or 2, one or two links already make a loop."""
    abelian: float = 0


def features(question: LoopSumQuestion, cut: Cut) -> Growth:
    theory, seen = question.theory, replace(question, cut=cut, static=None).seen_extents
    d, mixed = len(seen), math.sqrt(cut.order * cut.hops)
    planes, walks = math.log(max(d - 1, 1)), cut.hops / 2 * math.log(2 * d - 1)
    # Short extents make short cycles, round which many quarks and plaquettes can pile up.
    shortness = sum(1 / extent**2 for extent in seen if extent) / math.sqrt(d)
    exchanges = math.prod(map(math.factorial, Counter(seen).values()))
    is_static = bool(question.static and question.cut.hops)
    growth = Growth(
        constant=1,
        planar=d == 2,
        hops=cut.hops,
        walks=walks,
        surfaces=cut.order * planes,
        folds=cut.order if d > 2 else 0,
        order=cut.order if d > 2 or any(seen) or theory.has_rectangles else 0,
        mixed=mixed,
        mixed_by_dimension=mixed * planes,
        winding_hops=cut.hops * shortness,
        winding_order=cut.order * shortness,
        lost_symmetry=math.log(math.factorial(d) / exchanges),
        colours=(cut.order + cut.hops) * math.log(max(theory.colours / 3, 1)),
        spin_walks=walks if theory.has_wilson_quarks else 0,
        seam_walks=walks if question.has_seam else 0,
        diquarks=sum(cut) if theory.group == Group(2, True) else 0,
        powers=cut.order,
        by_axis=question.by_axis,
        static=is_static,
        static_order=cut.order if is_static else 0,
        crowding=cut.hops**2 / 100,
        doubled_hops=cut.hops * math.sqrt(sum(2 // extent for extent in seen if extent)),
        abelian=theory.colours == 1,
    )
    if theory.has_rectangles and cut.order:
        return growth._replace(rectangles=1, rectangle_order=cut.order, rectangle_surfaces=growth.surfaces)
    return growth


class StageRates(NamedTuple):
    """A part of the work, without quarks and what they add."""

    gauge: Growth
    quarks: Growth


# From benchmarks/fit_cluster_costs.py.
# fmt: off
RATES = {
    "search": StageRates(
        Growth(constant=-16.7, surfaces=0.451, folds=0.45, lost_symmetry=0.146, rectangles=3.32,
               rectangle_surfaces=0.605, static_order=0.007, abelian=0.02),
        Growth(constant=-22.6, planar=2.79, hops=0.151, walks=0.8, surfaces=0.98, folds=0.059, order=0.064,
               mixed_by_dimension=0.017, winding_hops=0.041, winding_order=0.162, lost_symmetry=0.671,
               rectangles=-0.088, rectangle_order=0.324, rectangle_surfaces=0.709, spin_walks=0.027, seam_walks=0.153,
               powers=0.536, by_axis=0.06, static_order=0.147, doubled_hops=0.02, abelian=-0.546),
    ),
    "irrep": StageRates(
        Growth(constant=-11.4, planar=2.46, surfaces=0.184, folds=0.265, winding_order=0.236, colours=0.11,
               rectangles=-0.886, rectangle_order=1.04, powers=0.186, abelian=-0.255),
        Growth(constant=-12.6, planar=-0.693, hops=0.329, walks=0.09, folds=0.007, order=0.415, mixed=0.636,
               mixed_by_dimension=0.111, winding_order=0.144, lost_symmetry=0.039, colours=0.162, rectangles=-0.064,
               rectangle_order=0.832, seam_walks=0.129, by_axis=0.476, static=1.47, static_order=0.01,
               doubled_hops=0.047, abelian=-1.23),
    ),
    "permutation": StageRates(
        Growth(constant=-17.2, surfaces=0.391, folds=0.389, order=0.389, colours=0.095, rectangles=1.63,
               rectangle_order=0.206, rectangle_surfaces=0.225, diquarks=0.246, powers=0.39, abelian=-3.42),
        Growth(constant=-16.5, planar=0.93, hops=0.411, walks=0.208, folds=0.084, order=0.258, mixed=0.586,
               winding_hops=0.188, winding_order=0.047, lost_symmetry=0.04, rectangles=-0.855, rectangle_order=0.955,
               spin_walks=0.094, seam_walks=0.269, diquarks=0.078, powers=0.493, by_axis=1.41, static=2.38,
               static_order=0.04, crowding=0.322, doubled_hops=0.245, abelian=-0.772),
    ),
    "plain": StageRates(
        Growth(constant=-11.6, planar=2.99, surfaces=0.3, folds=0.45, winding_order=0.372, lost_symmetry=0.328,
               colours=0.027, rectangles=5.09, rectangle_order=0.284, diquarks=0.008, by_axis=0.01, static=0.261,
               static_order=0.575, abelian=-0.165),
        Growth(constant=-12.4, planar=1.83, walks=0.55, surfaces=0.025, folds=0.61, order=0.169, mixed=0.243,
               lost_symmetry=0.475, rectangles=-0.217, rectangle_order=0.827, seam_walks=0.054, diquarks=0.011,
               powers=0.092, by_axis=0.155, static=1.64, static_order=0.12, crowding=0.341, doubled_hops=0.023),
    ),
}
# fmt: on
"""The compiled search; the shapes with their weights, by either way; and the listing in plain Python."""
RING_SECONDS, RING_RATE = 6e-4, 0.55
"""One dimension has a single cluster. Its quark loops take so long, and grow so with each winding."""
CLOSING_ORDERS = 4
LEAST_SECONDS = 0.05
NUMBA = Cost(1, 250e6)
"""To import it and load the kernel, and the memory of both."""
BYTES_PER_SECOND = 1e6
"""The plain listing holds the clusters of a root until they are all listed."""
SHAPE_BYTES_PER_SECOND = 1.5e6
"""The census is held whole while its shapes are weighed."""
INTEGRAL_BYTES_PER_SECOND, MOST_INTEGRAL_BYTES = 1e7, 600e6
"""So many integrals are remembered."""


def as_listed(question: LoopSumQuestion) -> LoopSumQuestion:
    """On a tiny lattice further hops add no clusters, once every link may carry a quark and its antiquark."""
    links = len(question.extents) * math.prod(question.extents)
    return replace(question, cut=question.cut._replace(hops=int(min(question.cut.hops, 2 * links))))


def listing_cost(question: LoopSumQuestion, is_compiled: bool) -> Cost:
    question = as_listed(question)
    if is_compiled:
        return Cost(NUMBA.seconds + _seconds("search", question), NUMBA.memory)
    seconds = _seconds("plain", question)
    return Cost(seconds, seconds * BYTES_PER_SECOND)


def weights_cost(question: LoopSumQuestion, way: str) -> Cost:
    """With the shapes. `way` is a key of `expansion.WEIGHTS`."""
    seconds = LEAST_SECONDS + _seconds(way, question)
    if way == "permutation":  # quark loops are never quicker than tensors of three colours
        seconds = max(seconds, LEAST_SECONDS + 1.1 * _seconds("irrep", question, colours=0))
    shapes = min(seconds, _seconds("irrep", question)) * SHAPE_BYTES_PER_SECOND
    return Cost(seconds, shapes + min(seconds * INTEGRAL_BYTES_PER_SECOND, MOST_INTEGRAL_BYTES))


def ring_seconds(question: LoopSumQuestion, way: str) -> float:
    """All the work in one dimension."""
    loops = power(math.e, RING_RATE * question.cut.hops / question.extents[0]) * RING_SECONDS
    return LEAST_SECONDS + (loops if way == "permutation" else 0)


def _seconds(stage: str, question: LoopSumQuestion, **changed: float) -> float:
    cut, factor = question.cut, 1
    if isinstance(question.static, WilsonLoop) and not cut.hops:
        # The surfaces that span the loop are about as many as the closed ones that lack its area.
        factor = area = question.static.time * question.static.space
        spanning = area // 2 + 2 if question.theory.has_rectangles else area
        cut = Cut(max(cut.order - spanning + CLOSING_ORDERS, 0), 0)
    parts = [(RATES[stage].gauge, Cut(cut.order, 0)), *([(RATES[stage].quarks, cut)] if cut.hops else [])]
    logarithms = (sum(map(mul, rates, features(question, part)._replace(**changed))) for rates, part in parts)
    return factor * sum(power(math.e, logarithm) for logarithm in logarithms)
