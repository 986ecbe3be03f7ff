"""Sums over clusters to time. A job is (way to the weights, lattice, group, action, order, hops)."""

import random

from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.methods.clusters.recipe import cluster_plan
from exactqcd.model.insertion import PolyakovLoop, WilsonLoop
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Cut
from exactqcd.model.theory import Theory

LATTICES = ["inf^2", "inf^3", "inf^4", "inf^6", "4^4", "4x4", "2^3", "2xinf^3", "3^3"]
USUAL_LATTICES = ["inf^4", "4^4", "6^4", "4x8^3", "4xinf^3", "6x12^3", "3x6^3", "4x6^2", "inf^3", "8x8", "6x4", "inf^5"]
HOPS = range(6, 41, 2)


def question_of(lattice, group, action, order, hops):
    c1, fermions = "c1" if "c1" in action else None, "wilson" if "wilson" in action else "staggered"
    theory = Theory.parse(group, gauge_action=c1, fermions=fermions)
    static = PolyakovLoop() if "polyakov" in action else WilsonLoop(1, 1) if "loop" in action else None
    cut = Cut(int(order), int(hops))
    return LoopSumQuestion(theory, Lattice.parse(lattice).extents, cut, False, "axis" in action, static)


def families():
    for way, order in (("irrep", 1), ("permutation", 0), ("permutation", 3)):
        for lattice, action in [
            *((lattice, "paper") for lattice in ("inf^2", "inf^3", "inf^4", "4^4")),
            *((lattice, "axis") for lattice in ("inf^3", "4xinf^3")),
            *((lattice, "paper") for lattice in ("2x2", "4x2", "4x1", "2^3", "2xinf^3")),
            ("inf^4", "loop"),
            ("4xinf^3", "polyakov"),
            ("4xinf^2", "polyakov"),
        ]:
            yield way, lattice, "SU3", action, [(order, hops) for hops in HOPS]
    for lattice in LATTICES:
        for way, order in (("irrep", 0), ("irrep", 3), ("irrep", 7), ("permutation", 1), ("permutation", 5)):
            yield way, lattice, "SU3", "paper", [(order, hops) for hops in HOPS]
        yield "irrep", lattice, "SU3", "paper", [(order, 0) for order in range(6, 41, 2)]
        if "2" not in lattice.removeprefix("inf^2"):
            yield "irrep", lattice, "SU3", "c1", [(order, 0) for order in range(4, 21)]
            yield "irrep", lattice, "SU3", "c1", [(3, hops) for hops in HOPS]
    for lattice in ("inf^2", "inf^4", "4^4"):
        for action, order in (("wilson", 0), ("wilson", 4), ("c1", 4), ("wilson+c1", 2)):
            yield "permutation", lattice, "SU3", action, [(order, hops) for hops in HOPS]
    for way in ("irrep", "permutation"):
        yield way, "2x2", "SU3", "paper", [(2, hops) for hops in HOPS]
        for order in (12, 20):
            yield way, "inf^2", "SU3", "paper", [(order, hops) for hops in HOPS]
        yield way, "inf^4", "SU3", "paper", [(12, hops) for hops in range(4, 41, 2)]
        for group in ("U1", "SU2", "SU3", "SU5", "SU8"):
            yield way, "inf^4", group, "paper", [(3, hops) for hops in HOPS]
            yield way, "inf^3", group, "paper", [(order, 0) for order in range(10, 41, 2)]
    yield "permutation", "inf^4", "SU3", "c1", [(order, 0) for order in range(4, 21)]


def drawn(seed, least):
    """Jobs without end. The cut of each is raised until it is forecast at least so many seconds."""
    draw = random.Random(seed)
    while True:
        lattice, group = draw.choice(USUAL_LATTICES), draw.choice(["SU3", "SU3", "SU3", "SU2", "SU2", "U1", "SU4"])
        extents = Lattice.parse(lattice).extents
        action = draw.choice(["paper", "paper", "paper", "axis", "c1", "paper" if len(extents) % 2 else "wilson"])
        action += draw.choice(["", "", "", "", "+loop", "+polyakov" if extents[0] <= 6 else ""])
        has_quarks = "wilson" in action or "polyakov" in action or draw.random() < 0.8
        way = "permutation" if "wilson" in action or (has_quarks and draw.random() < 0.5) else "irrep"
        order = draw.choice([0, 1, 2, 2, 3, 4, 4, 6, 8])
        for cut in [(order, hops) for hops in HOPS] if has_quarks else [(order, 0) for order in range(4, 41)]:
            forecast = cluster_plan(question_of(lattice, group, action, *cut), way)[1].seconds
            if forecast >= least:
                if forecast < 10 * least:
                    yield way, lattice, group, action, *cut
                break
