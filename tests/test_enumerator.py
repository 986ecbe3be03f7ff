"""The paper's route, permutation basis and enumerator, against the paper, the determinant and outside numbers."""

import json
import math
import re
from fractions import Fraction
from functools import cache
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import published
import pytest
from determinant import determinant_series
from hypothesis import given
from hypothesis import strategies as st

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.methods.torus.counting import all_assignments
from exactqcd.methods.torus.enumeration_engine import enumeration_seconds
from exactqcd.methods.torus.enumerator import enumerate_series, label_assignments, site_blocks
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import BOUNDARIES, Theory
from exactqcd.tensor import signs, site
from exactqcd.tensor.irrep import IrrepBasis
from exactqcd.tensor.permutation import PermutationBasis

ROWS = json.loads((Path(__file__).parent / "data" / "independent.json").read_text())["series"]
SLOW_ROWS = {("4x2", "SU3", 1), ("2x2", "SU2", 2)}
M, Y = Polynomial.variable("m"), Polynomial.variable("mu")


@cache
def series(theory, lattice, order, kind=PermutationBasis):
    lattice = Lattice.parse(lattice)
    return enumerate_series(kind(theory.group, theory.flavors, lattice.dimension), theory, lattice, order)


def value(polynomial, theory, row):
    point = [*map(float, row["mass"]), *(math.exp(float(mu)) for mu in row["mu"])]
    terms = polynomial.terms(theory.masses + theory.fugacities)
    return math.fsum(float(c) * math.prod(map(pow, point, powers)) for powers, c in terms.items())


def test_appendix_b():
    assert series(Theory.parse(), "2x2", 4) == published.Z


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, id="-".join(map(str, key)), marks=[pytest.mark.slow] * (key in SLOW_ROWS))
        for row in ROWS
        if row["permutation_order"] is not None and (key := (row["lattice"], row["group"], row["flavors"]))
    ],
)
def test_independent_rows(row):
    theory, order = Theory.parse(row["group"], row["flavors"]), row["permutation_order"]
    found = [value(z, theory, row) for z in series(theory, row["lattice"], order)]
    assert found == pytest.approx(row["z"][: order + 1], rel=1e-10)


@pytest.mark.parametrize("kind", [PermutationBasis, IrrepBasis])
@pytest.mark.parametrize(
    "group, flavors, extents, order, boundary",
    [
        ("U1", 1, (3, 3), 2, "antiperiodic"),
        ("U1", 1, (2, 2, 2), 1, "antiperiodic"),
        ("U1", 1, (1, 3, 2), 1, "periodic"),
        ("U1", 1, (2, 1, 1, 2), 1, "antiperiodic"),
        ("U1", 2, (2, 2), 2, "antiperiodic"),
        ("U1", 2, (3, 2), 1, "periodic"),
        ("U1", 2, (1, 3), 2, "antiperiodic"),
        ("U1", 2, (2, 1, 2), 1, "antiperiodic"),
        ("U1", 3, (2, 1), 1, "antiperiodic"),
        ("U2", 2, (2, 1), 0, "antiperiodic"),
        ("SU2", 0, (2, 2), 2, "antiperiodic"),
        ("SU2", 1, (3, 1), 2, "periodic"),
        ("SU2", 1, (2, 1, 1), 1, "antiperiodic"),
        ("SU2", 2, (2, 1), 1, "antiperiodic"),
        ("SU2", 2, (1, 2), 1, "periodic"),
        ("SU3", 1, (1, 1), 1, "antiperiodic"),
        ("SU3", 1, (2,), 1, "periodic"),
        ("SU3", 2, (1,), 0, "antiperiodic"),
        ("SU3", 2, (1, 1), 0, "antiperiodic"),
    ],
)
def test_signs_against_the_determinant(group, flavors, extents, order, boundary, kind):
    theory = Theory.parse(group, flavors, boundary)
    assert series(theory, extents, order, kind) == determinant_series(theory, extents, order)


def test_the_oracle_itself_against_an_independent_row():
    row = next(row for row in ROWS if (row["group"], row["flavors"]) == ("U1", 2))
    theory = Theory.parse("U1", 2)
    assert [value(z, theory, row) for z in determinant_series(theory, (2, 2), 2)] == pytest.approx(row["z"][:3], 1e-10)


@pytest.fixture
def signs_as_printed(monkeypatch):
    """Site tensors with σ_x = σ^(1) σ^(2) alone, as in appendix A."""
    caches = site.site_tensor, site_blocks
    for cached in caches:
        cached.cache_clear()
    monkeypatch.setattr(signs, "flavour_sorting_sign", lambda hops: 0)
    yield
    for cached in caches:
        cached.cache_clear()


def test_the_papers_sign_fails_for_two_flavours_in_two_dimensions(signs_as_printed):
    """The example in docs/reference/conventions.md."""
    theory = Theory.parse("U1", 2)
    printed, true = series.__wrapped__(theory, (2, 2), 1), determinant_series(theory, (2, 2), 1)
    m1, m2, y1, y2 = map(Polynomial.variable, theory.masses + theory.fugacities)
    assert printed[0] == true[0]
    assert true[1] - printed[1] == 192 * m1**2 + 128 * m2**2 + 32 * m2**2 * (y1**2 * y2**-2 + y1**-2 * y2**2)


# The enumerator uses no symmetry, so it has to produce each of these.
boundaries = st.sampled_from(BOUNDARIES)


@given(st.sampled_from([("U1", (2, 2)), ("U1", (3, 1)), ("U1", (1, 2, 1)), ("SU2", (1, 2)), ("U2", (3,))]), boundaries)
def test_exchange_of_flavours(case, boundary):
    swap = {a: Polynomial.variable(b) for a, b in [("m1", "m2"), ("m2", "m1"), ("mu1", "mu2"), ("mu2", "mu1")]}
    assert all(z.substitute(swap) == z for z in series(Theory.parse(case[0], 2, boundary), case[1], 1))


@given(st.sampled_from([("SU2", 1, (2, 2)), ("SU3", 1, (2, 2)), ("U1", 2, (2, 2)), ("SU2", 2, (2,))]), boundaries)
def test_reversal_of_mu_with_even_extents(case, boundary):
    theory = Theory.parse(*case[:2], boundary)
    reversal = {name: Polynomial.variable(name) ** -1 for name in theory.fugacities}
    terms = series(theory, case[2], 1)
    assert set(reversal) <= set(terms[0].variables) and all(z.substitute(reversal) == z for z in terms)


@pytest.mark.slow
def test_exchange_of_spatial_axes_with_even_extents():
    assert series(Theory.parse("U1"), (2, 2, 4), 1) == series(Theory.parse("U1"), (2, 4, 2), 1)


@pytest.mark.parametrize("extents, perfect, every", [((2, 2), 8, 17), ((4, 4), 272, 41025)])
def test_published_matchings(extents, perfect, every):
    (z,) = series(Theory.parse("U1"), extents, 0)
    assert [z.substitute({"m": m}) for m in (0, Fraction(1, 2))] == [*map(Polynomial.constant, (perfect, every))]


@pytest.mark.parametrize("group", ["U1", "U3", "SU2", "SU3", "SU5"])
@pytest.mark.parametrize("length", [2, 4])
def test_published_one_dimensional_formula(group, length):
    theory = Theory.parse(group)
    n, t = theory.colours, Polynomial.variable("t")  # t = exp(arsinh m)
    expected = sum(t ** (length * (n - 2 * j)) for j in range(n + 1))
    expected += (Y ** (n * length) + Y ** (-n * length)) * int(theory.group.special)
    z = series(theory, length, 2)
    assert z[0].substitute({"m": (t - t**-1) / 2}) == expected and not any(z[1:])


def test_one_site():
    assert series(Theory.parse(), 1, 0) == (8 * M**3 + 4 * M - Y**3 + Y**-3,)


def test_pure_gauge_theory_is_the_top_power_of_the_mass():
    top = [Polynomial.constant(z.terms(("m", "mu")).get((12, 0), 0) / 2**12) for z in published.Z]
    assert list(series(Theory.parse(flavors=0), "2x2", 4)) == top


def test_assignments_are_counted_without_listing_them():
    basis = PermutationBasis(Theory.parse().group, 1, 2)
    assert all_assignments(basis, 4, 4) == len(set(label_assignments(basis, 4, 4))) == math.comb(12, 4)


@pytest.mark.parametrize(
    "group, flavors, extents, order",
    [("SU3", 1, (8, 8), 2), ("SU3", 1, (2, 2), 500), ("SU50", 1, (2, 2), 1), ("SU3", 31, (4096,), 0)],
)
def test_hopeless_jobs_are_estimated_as_such(group, flavors, extents, order):
    theory = Theory.parse(group, flavors)
    basis = PermutationBasis(theory.group, flavors, len(extents))
    assert enumeration_seconds(basis, Lattice(extents), order) > 1e9


def test_every_function_named_in_the_method_page_exists():
    page = (Path(__file__).parents[1] / "docs" / "methods" / "network.md").read_text(encoding="utf-8")
    names = re.findall(r"`((?:algebra|model|groups|tensor|initial|methods\.torus|results)\.\w+)\.([\w.]+)`", page)
    assert len(names) > 25
    for module, name in names:
        assert attrgetter(name)(import_module(f"exactqcd.{module}"))
