"""Anisotropy and insertions in every engine and basis, against the fermion determinant."""

from dataclasses import replace
from fractions import Fraction

import pytest
from determinant import determinant_correlator, determinant_series

from exactqcd.jobs.runner import Runner
from exactqcd.methods.costs import Limits
from exactqcd.methods.torus.planner import choose_plan
from exactqcd.model.insertion import MesonPair, PolyakovLoop, WilsonLoop
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import MassPoint, Question
from exactqcd.model.theory import Theory

ROUTES = [("irrep", "sparse"), ("irrep", "ring"), ("irrep", "enumerate"), ("permutation", "sparse")]


def contracted(question, basis, method):
    return choose_plan(question, basis, method, Limits(1e12, 1e9)).run(Runner(1), 1)


def from_determinant(theory, extents, order, insertion):
    if isinstance(insertion, MesonPair):
        return determinant_correlator(theory, extents, order, insertion.distance, insertion.flavor)
    loops = ()
    if isinstance(insertion, PolyakovLoop):
        loops = (((0, insertion.winding),) * extents[0],)
    if isinstance(insertion, WilsonLoop):
        t, s = insertion.time, insertion.space
        steps = ((0, 1),) * t + ((1, 1),) * s + ((0, -1),) * t + ((1, -1),) * s
        loops = steps, tuple((axis, -sign) for axis, sign in reversed(steps))
    return determinant_series(theory, extents, order, loops)


def case(group, flavors, extents, order, insertion=None, marks=(), **anisotropy):
    name = f"{group}-{flavors}-{Lattice(extents)}-{insertion}-{anisotropy}"
    return pytest.param(Theory.parse(group, flavors, **anisotropy), extents, order, insertion, id=name, marks=marks)


SLOW = pytest.mark.slow
CASES = [
    case("U1", 1, (2, 2), 3, gamma="gamma", beta_ratio="3/2"),
    case("U1", 1, (4, 2), 2, gamma="gamma"),
    case("U1", 1, (2, 4), 2, gamma="-2/3", beta_ratio=0),
    case("U1", 1, (3, 2), 2, gamma=0),
    case("U1", 1, (2, 2, 2), 1, gamma="7/10", beta_ratio=3, marks=pytest.mark.thorough),
    case("U1", 1, (4, 1, 2), 1, beta_ratio=-2, marks=pytest.mark.thorough),
    case("U1", 2, (3, 1), 1, gamma="gamma"),
    case("SU2", 1, (3, 1), 1, gamma="gamma"),
    case("SU2", 1, (1, 3), 1, gamma="gamma"),
    case("SU2", 1, (2, 2), 1, gamma="gamma", marks=SLOW),
    case("U1", 1, (2, 2), 3, PolyakovLoop(), gamma="gamma"),
    case("U1", 1, (4, 2), 2, PolyakovLoop(-1)),
    case("U1", 1, (2, 3), 2, PolyakovLoop()),
    case("U1", 1, (3, 2), 2, PolyakovLoop(-1), gamma="3/2"),
    case("U1", 1, (2, 2, 2), 1, PolyakovLoop(), beta_ratio=2),
    case("U1", 2, (2, 2), 1, PolyakovLoop()),
    case("SU2", 1, (1, 3), 1, PolyakovLoop()),
    case("SU2", 1, (2, 2), 1, PolyakovLoop(), marks=SLOW),
    case("SU3", 1, (3,), 0, PolyakovLoop(-1), gamma="gamma"),
    case("U1", 1, (2, 4), 2, WilsonLoop(1, 2)),
    case("U1", 1, (3, 2), 2, WilsonLoop(2, 1)),
    case("U1", 1, (2, 2), 2, WilsonLoop(3, 1)),
    case("U1", 0, (3, 2), 2, WilsonLoop(2, 1)),
    case("U1", 1, (2, 2, 2), 1, WilsonLoop(1, 1), beta_ratio="1/2", marks=SLOW),
    case("SU2", 0, (2, 2), 2, WilsonLoop(2, 2), marks=SLOW),
    case("SU2", 1, (3, 1), 1, WilsonLoop(1, 1)),
    case("SU2", 1, (2, 2), 1, WilsonLoop(2, 1), marks=SLOW),
    case("U1", 1, (4, 2), 2, MesonPair((2, 1))),
    case("U1", 1, (3, 2), 2, MesonPair((1, 0)), gamma="gamma"),
    case("U1", 1, (2, 2, 2), 1, MesonPair((0, 0, 1))),
    case("U1", 2, (2, 2), 1, MesonPair((1, 0))),
    case("U1", 2, (2, 2), 1, MesonPair((0, 1), 1)),
    case("SU2", 1, (3, 1), 1, MesonPair((0, 0))),
    case("SU2", 1, (2, 2), 1, MesonPair((1, 1)), marks=SLOW),
]


@pytest.mark.parametrize(("theory", "extents", "order", "insertion"), CASES)
def test_every_route_gives_the_determinant(theory, extents, order, insertion):
    expected = from_determinant(theory, extents, order, insertion)
    assert any(expected)
    question = Question(theory, Lattice(extents), order, None, insertion)
    for route in ROUTES:
        assert contracted(question, *route) == expected, route


@pytest.mark.parametrize("insertion", [PolyakovLoop(), WilsonLoop(2, 1), MesonPair((1, 0))], ids=str)
def test_a_fixed_mass_gives_the_symbolic_result(insertion):
    symbolic = Question(Theory.parse("SU2", gamma="gamma"), Lattice((4, 2)), 1, None, insertion)
    fixed = replace(symbolic, mass=MassPoint((Fraction(3, 10),), 1))
    assert contracted(fixed, "irrep", "ring") == tuple(map(fixed.restrict, contracted(symbolic, "irrep", "sparse")))


@pytest.mark.parametrize(
    ("group", "flavors", "order", "insertion"),
    [
        ("SU3", 1, 2, PolyakovLoop()),
        ("SU3", 0, 4, WilsonLoop(2, 1)),
        pytest.param("SU3", 1, 3, WilsonLoop(2, 1), marks=SLOW),
        pytest.param("U2", 1, 3, PolyakovLoop(-1), marks=SLOW),
    ],
)
def test_the_bases_agree_on_a_loop(group, flavors, order, insertion):
    question = Question(Theory.parse(group, flavors), Lattice((2, 2)), order, None, insertion)
    assert contracted(question, "irrep", "sparse") == contracted(question, "permutation", "sparse")


@pytest.mark.parametrize(("flavors", "order", "insertion"), [(1, 6, PolyakovLoop()), (0, 9, WilsonLoop(2, 2))])
def test_irreps_are_cut_deep_enough_for_a_loop(flavors, order, insertion):
    question = Question(Theory.parse("SU2", flavors), Lattice((2, 2)), order, None, insertion)
    plan = choose_plan(question, "irrep", "sparse", Limits(1e12, 1e9))
    whole = replace(plan, basis=replace(plan.basis, static=order))
    assert plan.run(Runner(1), 1) == whole.run(Runner(1), 1)
