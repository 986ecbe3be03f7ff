"""The cache and the catalogue agree on which questions a stored result answers, and on the answers."""

from fractions import Fraction
from itertools import product

import pytest
from routes import ask, sparse

from exactqcd.methods.torus.cache import read_result, write_result
from exactqcd.model.question import MassPoint, Route
from exactqcd.results.rational.answers import answer, z_series

MASSES = Fraction(1, 2), Fraction(1, 3)
POINTS = {
    "symbolic": None,
    "value": MassPoint(MASSES),
    "slope": MassPoint(MASSES, 1),
    "curvature": MassPoint(MASSES, 2),
    "first slope": MassPoint(MASSES, 1, 0),
    "second slope": MassPoint(MASSES, 1, 1),
    "elsewhere": MassPoint(MASSES[::-1]),
}
COVERS = {
    "symbolic": set(POINTS),
    "value": {"value"},
    "slope": {"value", "slope"},
    "curvature": {"value", "slope", "curvature"},
    "first slope": {"value", "first slope"},
}


@pytest.mark.parametrize("stored", COVERS)
def test_both_stores_follow_one_rule(stored):
    symbolic = sparse(ask("U1", 2, "2x2", 1))
    held = ask("U1", 2, "2x2", 1, POINTS[stored])
    coefficients = tuple(map(held.restrict, symbolic))
    write_result(held, coefficients, [Route("irrep", "network", 1)])
    for name, order in product(POINTS, range(3)):
        question = ask("U1", 2, "2x2", order, POINTS[name])
        covered = name in COVERS[stored] and order <= 1
        expected = tuple(map(question.restrict, symbolic[: order + 1])) if covered else None
        cached = read_result(question)
        assert (cached and cached[0]) == answer(z_series(held, coefficients), question) == expected
