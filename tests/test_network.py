"""The network contractions against the enumerator, against each other, and against outside figures."""

import json
import math
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import published
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from routes import ask, basis_for, enumerated, pure_gauge, ring_contractions, round_ring, sparse, top_power, value

import exactqcd as xq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.methods.options import Options
from exactqcd.methods.torus import reconstruction
from exactqcd.methods.torus.assignments import assignments, surviving_orbits
from exactqcd.methods.torus.method import solve
from exactqcd.methods.torus.plans import averaged_over_orbit
from exactqcd.methods.torus.sparse import amplitude, network, to_polynomial
from exactqcd.model.question import MassPoint
from exactqcd.tensor.graded import contract
from exactqcd.tensor.irrep import IrrepBasis
from exactqcd.tensor.permutation import PermutationBasis

ROWS = json.loads((Path(__file__).parent / "data" / "independent.json").read_text())["series"]


def computed(question):
    return solve(question, Options(cache=False)).answer


def test_appendix_b_by_every_route():
    question = ask("SU3", 1, "2x2", 4)
    assert sparse(question) == sparse(question, PermutationBasis) == published.Z
    assert [round_ring(question, c) for c in ring_contractions(question)] == [published.Z]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['group']}-{row['flavors']}-{row['lattice']}")
def test_independent_rows(row):
    mass = MassPoint(tuple(map(Fraction, row["mass"])))
    question = ask(row["group"], row["flavors"], row["lattice"], len(row["z"]) - 1, mass)
    values = [value(z, question.theory, row["mass"], row["mu"]) for z in computed(question)]
    assert values == pytest.approx(row["z"], rel=1e-10)


@pytest.mark.parametrize(
    "case",
    [
        ("U1", 1, "2x2", 7),
        ("U1", 3, "2x2", 1),
        ("U1", 2, "3x2", 2),
        ("U1", 1, "2x3x2", 1),
        ("U1", 1, "2x2x2x2", 0),
        ("U2", 1, "2x2", 4),
        ("U2", 2, "2x1", 1),
        ("U3", 1, "2x3", 2),
        ("SU2", 1, "2x2", 4),
        ("SU2", 2, "2x2", 1),
        ("SU2", 1, "2x2x1", 1),
        ("SU2", 1, "2x2x2", 2),
        ("SU2", 0, "2x2x1", 3),
        ("SU3", 1, "1x3", 2),
        ("SU3", 1, "4x2", 2),
        ("SU3", 2, "4", 0),
        ("SU3", 0, "1x1", 3),
        ("SU4", 1, "2x2", 2),
    ],
    ids=str,
)
@pytest.mark.thorough
def test_the_two_bases_give_the_same_polynomials(case):
    assert sparse(ask(*case)) == sparse(ask(*case), PermutationBasis)


SMALL = [
    *((g, 1, lattice) for g in ("U1", "SU2") for lattice in ("5", "3x1", "1x4", "2x3", "3x2", "4x2", "2x2x1", "3x1x2")),
    *(("U1", 2, lattice) for lattice in ("4", "2x2", "3x2", "1x3", "2x1x2")),
    *(("SU3", 1, lattice) for lattice in ("3", "4x1", "2x2", "2x3")),
    ("SU2", 2, "3"),
    ("U2", 0, "3x2"),
]


@given(st.sampled_from(SMALL), st.integers(0, 1), st.sampled_from(["antiperiodic", "periodic"]))
@pytest.mark.thorough
def test_the_networks_equal_the_enumerator(case, order, boundary):
    question = ask(*case, order, boundary=boundary)
    expected = enumerated(question, PermutationBasis)
    assert sparse(question) == expected
    assert all(round_ring(question, contraction) == expected for contraction in ring_contractions(question))


@pytest.mark.parametrize(
    "case",
    [
        ("SU3", 1, "4x2", 3),
        ("SU3", 1, "2x4", 3),
        ("SU3", 1, "6x1", 2),
        ("SU3", 1, "4x3", 1),
        ("SU3", 1, "2x2x2", 1),
        ("SU2", 1, "3x4", 1),
        ("SU2", 0, "4x2", 3),
        ("U1", 1, "4x4", 3),
        ("U1", 1, "4x6", 2),
        ("U1", 2, "2x4", 2),
        ("U1", 1, "4x2x2", 2),
        ("U1", 1, "2x2x2x2", 1),
    ],
    ids=str,
)
@pytest.mark.thorough
def test_every_ring_equals_the_sparse_contraction(case):
    symbolic = sparse(ask(*case))
    masses = (Fraction(-3, 7), Fraction(0))[: case[1]]
    for mass in (None, MassPoint(masses, 2), MassPoint(masses, 1, case[1] - 1))[: case[1] + 1]:
        question = ask(*case, mass)
        contractions = [c for c in ring_contractions(question) if c.ring.width <= 3 or case[0] == "U1"]
        assert contractions
        for contraction in contractions:
            assert round_ring(question, contraction) == tuple(map(question.restrict, symbolic))


@pytest.mark.parametrize("mass", [Fraction(10**70, 7), Fraction(1, 10**70), Fraction(0)])
def test_the_bound_holds_for_extreme_masses(mass):
    question = ask("SU3", 1, "4x2", 1, MassPoint((mass,), 1))
    assert round_ring(question, ring_contractions(question)[-1]) == sparse(question)


def test_rings_serve_the_permutation_basis():
    question = ask("SU3", 1, "2x4", 2)
    assert {round_ring(question, c) for c in ring_contractions(question, PermutationBasis)} == {sparse(question)}


def test_the_spare_prime_catches_too_few_primes(monkeypatch):
    honest = reconstruction.bound_sector
    monkeypatch.setattr(reconstruction, "bound_sector", lambda job: honest(job) | {"bits": 10})
    question = ask("SU3", 1, "8x2", 1)
    with pytest.raises(xq.DisagreementError, match="spare prime"):
        round_ring(question, ring_contractions(question)[-1])


@pytest.mark.parametrize("case", [("SU3", 1, "3x2", 2), ("U1", 2, "2x2x2", 2)], ids=str)
def test_the_order_of_contraction_does_not_matter(case):
    question, draw = ask(*case), random.Random(3)
    basis, checked = basis_for(question), 0
    for assignment in draw.sample(list(assignments(basis, question.lattice, 2)), 4):
        tensors = list((network(basis, question.lattice, assignment) or {}).values())
        while len(tensors) > 1:
            first = tensors.pop(draw.randrange(len(tensors)))
            second = draw.choice([tensor for tensor in tensors if set(tensor.links) & set(first.links)])
            tensors = [tensor for tensor in tensors if tensor is not second] + [contract(first, second)]
        for scalar in tensors:
            assert to_polynomial(scalar, question.theory) == amplitude(basis, question.lattice, assignment)
            checked += 1
    assert checked


@pytest.mark.parametrize("case", [("SU3", 1, "4x2", 2), ("SU3", 1, "2x3", 2), ("U1", 2, "2x2x2", 1)], ids=str)
def test_orbits_stand_for_all_their_members(case):
    question = ask(*case)
    basis, lattice, order = basis_for(question), question.lattice, question.order
    everything = sum(amplitude(basis, lattice, a) for a in assignments(basis, lattice, order))
    assert everything == averaged_over_orbit(
        sum(amplitude(basis, lattice, a) * size for a, size in surviving_orbits(basis, lattice, order)),
        basis.theory,
        lattice,
    )


class WholeIrreps(IrrepBasis):
    """No shortcut: every state of every irrep, every colour summed, every assignment tried."""

    depth = None

    def schur_dimension(self, label):
        return None

    def may_touch_each(self, first, others):
        return np.ones(len(others), dtype=bool)


@pytest.mark.parametrize("case", [("SU2", 1, "2x2", 12), ("SU3", 1, "2x1", 7), ("U2", 1, "1x2", 8)], ids=str)
@pytest.mark.thorough
def test_the_shortcuts_in_two_dimensions_change_nothing(case):
    assert sparse(ask(*case)) == sparse(ask(*case), WholeIrreps)


@pytest.mark.parametrize(
    "case",
    [pytest.param(("SU3", 1, "2x2", 12), marks=pytest.mark.thorough), ("U2", 1, "2x2", 8), ("SU2", 1, "3x2", 7)],
    ids=str,
)
def test_the_top_power_of_the_mass_is_the_pure_gauge_theory(case):
    question = ask(*case)
    assert top_power(question, computed(question)) == pure_gauge(question)


def test_pure_gauge_theory_on_a_larger_lattice():
    question = ask("SU3", 0, "4x3", 26)
    assert computed(question) == tuple(map(Polynomial.constant, pure_gauge(question)))


@pytest.mark.parametrize(
    ("lattice", "perfect", "every"),
    [
        ("4x4", 272, 41025),
        ("4x6", 3108, 8205424),
        ("6x6", 90176, 23079663560),
        ("8x8", 311853312, 2645142169931308801),
    ],
)
def test_matchings_of_the_torus(lattice, perfect, every):
    """OEIS A335586, A220864, A270246 and A270247."""
    (z,) = xq.partition_function(lattice, 0, group="U1", cache=False)
    assert (z.evaluate(mass=0, mu=0), z.evaluate(mass="1/2", mu=0)) == (perfect, every)


@pytest.mark.parametrize(("lattice", "links"), [("4x4", 1), ("2x2x2x2", 2)])
def test_dimer_counts_of_the_hypercube(lattice, links):
    """OEIS A302235."""
    counts = [1, 32, 400, 2496, 8256, 14208, 11648, 3712, 272]
    terms = {(16 - 2 * k,): count * links**k * 2 ** (16 - 2 * k) for k, count in enumerate(counts)}
    assert computed(ask("U1", 1, lattice, 0)) == (Polynomial(("m",), terms),)


def test_a_long_chain_in_one_dimension():
    (z,) = computed(ask("SU3", 1, "40", 0))
    x = 40 * math.asinh(0.3)
    expected = math.sinh(4 * x) / math.sinh(x) + 2 * math.cosh(3 * 40 * 0.25)
    assert value(z, ask("SU3", 1, "40", 0).theory, ["0.3"], [0.25]) == pytest.approx(expected, rel=1e-12)


def test_time_and_space_are_alike_at_zero_mu_with_periodic_quarks():
    long, wide = (xq.partition_function(e, 3, boundary="periodic", mu=0, cache=False) for e in ("4x2", "2x4"))
    assert [z.to_sympy() for z in long] == [z.to_sympy() for z in wide]


@given(st.sampled_from([("U1", 2, "2x2"), ("SU4", 1, "2x2"), ("SU2", 1, "4x2")]), st.integers(0, 1))
def test_z_is_even_in_mu_for_even_extents(case, order):
    """By the enumerator, since the networks build this symmetry in."""
    question = ask(*case, order)
    mirror = {name: Polynomial.variable(name) ** -1 for name in question.theory.fugacities}
    assert all(z.substitute(mirror) == z for z in enumerated(question))


@settings(max_examples=5)
@given(st.sampled_from(["U1", "SU2"]), st.integers(0, 1), st.fractions(0, 2, max_denominator=3))
@pytest.mark.thorough
def test_spatial_axes_of_even_extent_can_be_exchanged(group, order, mass):
    first, second = (ask(group, 1, lattice, order, MassPoint((mass,))) for lattice in ("2x4x2", "2x2x4"))
    assert computed(first) == computed(second)


@pytest.mark.slow
@pytest.mark.parametrize("case", [("SU2", 1, "4x6", 1), ("SU3", 1, "4x6", 0)], ids=str)
def test_layers_of_six_sites_agree_with_layers_of_four(case):
    question = ask(*case, MassPoint((Fraction(1, 2),)))
    wide, narrow = (contraction for contraction in ring_contractions(question) if contraction.transfer)
    assert (wide.ring.width, narrow.ring.width) == (6, 4)
    assert round_ring(question, wide) == round_ring(question, narrow)
