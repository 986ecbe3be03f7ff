"""The rows engine against the others, which share none of its signs, sweeps or symmetries."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from routes import FREE, ask

import exactqcd as xq
from exactqcd.algebra.linear import integer_factors
from exactqcd.jobs.runner import Runner
from exactqcd.methods.torus.reconstruction import Pace
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.rows import gates
from exactqcd.methods.torus.rows.engine import RowsPlan
from exactqcd.methods.torus.rows.starts import starts
from exactqcd.methods.torus.rows.trace import RowsContraction
from exactqcd.methods.torus.sparse_engine import SparsePlan
from exactqcd.model.insertion import MesonPair, PolyakovLoop, WilsonLoop
from exactqcd.model.placement import NOTHING, most_visits
from exactqcd.model.question import MassPoint, covers
from exactqcd.results.rational.answers import answer
from exactqcd.store.catalogue import look_up
from exactqcd.store.catalogue_entries import Z_ENTRIES
from exactqcd.tensor.irrep import IrrepBasis
from exactqcd.tensor.permutation import PermutationBasis

THIRD = MassPoint((Fraction(1, 3),), 2)


def basis_of(question, kind=IrrepBasis):
    return kind.of(question.theory, question.lattice.dimension, most_visits(question.insertion, question.lattice))


def by_rows(question, axis, kind=IrrepBasis, batch=64, slices=2):
    basis, ring = basis_of(question, kind), Ring(question.lattice, (axis,))
    contraction = RowsContraction(basis, ring, question.order, question.mass, question.insertion, batch, slices)
    return RowsPlan(question, basis, FREE, 1, contraction, Pace(1, 0.01)).run(Runner(), None)


def by_sparse(question):
    return SparsePlan(question, basis_of(question), FREE, 1).run(Runner(), None)


def anisotropic(question):
    return replace(question, theory=replace(question.theory, gamma="gamma", beta_ratio=Fraction(2, 3)))


CASES = [
    (ask("SU3", 1, "2x2", 1), 1),
    (ask("SU3", 1, "2x2", 2, THIRD), 0),
    (ask("SU3", 1, "4x2", 2, THIRD), 0),
    (ask("SU3", 1, "2x4", 1, THIRD), 1),
    (ask("U1", 1, "4x4", 2), 0),
    (ask("U1", 1, "3x3", 1), 1),
    (ask("SU3", 1, "3x1", 2), 0),
    (ask("SU3", 1, "1x1", 2), 1),
    (ask("SU3", 1, "3", 0), 0),
    (ask("SU2", 1, "3x2", 1), 0),
    (ask("U1", 2, "2x2", 1), 1),
    (ask("SU3", 0, "2x2", 4), 0),
    (ask("U1", 1, "2x2x2", 1), 1),
    (ask("U1", 1, "2x1x3", 1), 2),
    (anisotropic(ask("SU3", 1, "2x2", 1)), 1),
    (anisotropic(ask("SU3", 1, "3x1", 1)), 0),
    (replace(ask("SU3", 1, "2x2", 1, THIRD), insertion=PolyakovLoop(1)), 0),
    (replace(ask("U2", 1, "2x2", 1), insertion=WilsonLoop(2, 1)), 1),
    (replace(ask("SU2", 1, "2x2", 1), insertion=MesonPair((1, 0), None)), 0),
]


@pytest.mark.parametrize(
    ("question", "axis"),
    [
        pytest.param(
            question,
            axis,
            id=f"{question.theory.group}-{question.lattice}-{axis}",
            marks=[pytest.mark.thorough] * (question.lattice.volume >= 8),
        )
        for question, axis in CASES
    ],
)
def test_rows_give_the_sparse_contraction(question, axis):
    assert by_rows(question, axis) == by_sparse(question)


@pytest.mark.parametrize(
    "question",
    [ask("SU2", 1, "3x3", 0, THIRD), pytest.param(ask("U1", 1, "4x2x2", 1, THIRD), marks=pytest.mark.thorough)],
)
def test_sparse_gates_give_what_dense_ones_do(question, monkeypatch):
    monkeypatch.setattr(gates, "_MOST_DENSE", 0)
    assert by_rows(question, 0, batch=5, slices=3) == by_sparse(question)


def test_the_papers_basis():
    question = ask("SU2", 1, "4x2", 2, MassPoint((Fraction(3, 7),)))
    assert by_rows(question, 0, PermutationBasis) == by_sparse(question)


@pytest.mark.thorough
def test_baryons_round_a_row_of_four():
    question = ask("SU3", 1, "4x4", 2, MassPoint((Fraction(1, 2),), 1))
    assert by_rows(question, 0) == answer(
        look_up(entry for entry in Z_ENTRIES if covers(entry.question, question))[1], question
    )


def test_the_starts_stand_for_every_state_once():
    question = ask("SU3", 1, "6x6", 0)
    listed = starts(basis_of(question), question.lattice, 0, (), NOTHING, True)
    assert listed.sizes.sum() == 6**6 and len(listed.states) < 6**6 / 16
    assert len(set(zip(listed.vectors.tolist(), listed.flows[0].tolist(), strict=True))) == len(listed.states)


def test_a_bound_that_is_too_low_is_caught(monkeypatch):
    honest = RowsContraction.bound
    monkeypatch.setattr(RowsContraction, "bound", lambda *a: honest(*a) | {"bits": 1})
    with pytest.raises(xq.DisagreementError):
        by_rows(ask("SU3", 1, "4x2", 1, MassPoint((Fraction(7, 3),))), 0)


@given(st.lists(st.lists(st.integers(-3, 3), min_size=4, max_size=4), min_size=1, max_size=5), st.integers(1, 10**25))
@settings(max_examples=40, derandomize=True, deadline=None)
def test_integer_factors_have_the_rank_between_them(rows, scale):
    matrix = np.array([*rows, [1, 0, 2, 0], [2, 0, 4, 0]])
    places = np.nonzero(matrix)
    left, right = integer_factors(*places, matrix[places].astype(object) * scale)
    rank = np.linalg.matrix_rank(matrix)
    first, second = np.zeros((len(matrix), rank), dtype=object), np.zeros((rank, 4), dtype=object)
    first[tuple(left[0])], second[tuple(right[0])] = left[1].tolist(), right[1].tolist()
    assert (first @ second == matrix.astype(object) * scale).all()


@pytest.mark.parametrize(
    ("lattice", "order", "keywords", "days"),
    [
        ("6x6", 2, {"mass": "1/2"}, 0.2),
        ("4x4x4", 1, {"group": "U1"}, 0.5),
        ("8x8", 0, {"mass": "1/2"}, 30),
        ("4x2x2x2", 0, {"mass": "1/2"}, 30),
    ],
)
def test_wide_lattices_are_planned_by_rows_on_small_workers(lattice, order, keywords, days):
    found = xq.plan("z", lattice, order, **keywords, cache=False, max_memory="4GB", jobs=8)
    assert "rows without matrices" in str(found) and found.seconds < days * 86400 and found.jobs > 20
