"""The series for rectangles, Wilson quarks and species, against routes that share nothing with the clusters."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from whole_lattice import C1, by_elements, by_words, flux_along, loop_equation, rectangle

from exactqcd import plan, series, table

SEPARATE = json.loads((Path(__file__).parent / "data" / "actions.json").read_text())
beta, kappa, c1, mu, nf, u = sympy.symbols("beta kappa c1 mu nf u")


def ours(quantity, group, extents, order, hops, **keywords):
    return series(quantity, extents, order, group=group, hops=hops, cache=False, **keywords).to_sympy()


def same(first, second):
    assert first != 0
    return sympy.expand((first - second).rewrite(sympy.exp)) == 0


@pytest.mark.parametrize("case", SEPARATE["wilson"], ids=lambda case: f"d={case['dim']}")
def test_wilson_quarks_give_the_u1_series_of_a_separate_program(case):
    for order, terms in enumerate(case["lnz"]):
        keywords = dict(group="U1", fermions="wilson", flavors=case["flavors"], kappa="kappa", mu=0, cache=False)
        found = series("lnz", f"inf^{case['dim']}", order, hops=len(terms) - 1, **keywords)[order].to_sympy()
        assert found == sum(sympy.Rational(term) * kappa**n for n, term in enumerate(terms))


@pytest.mark.parametrize("quantity", ["plaquette", pytest.param("rectangle", marks=pytest.mark.thorough)])
@pytest.mark.parametrize("case", SEPARATE["rectangles"], ids=lambda case: f"d={case['dim']}")
def test_rectangles_give_the_u1_series_of_a_separate_program(case, quantity):
    order = len(case[quantity]) - 1
    found = series(quantity, f"inf^{case['dim']}", order, group="U1", flavors=0, gauge_action="symanzik")
    assert [term.evaluate() for term in found] == list(map(Fraction, case[quantity]))


@pytest.mark.parametrize(
    ("extents", "order"),
    [
        ((4, 4, 4, 4), 3),
        ((2, 3, 1), 3),
        ((3, 2, 2), 3),
        ((1, 9), 4),
        pytest.param((4, 3), 5, marks=pytest.mark.thorough),
        pytest.param((9, 9, 9), 4, marks=pytest.mark.thorough),
    ],
)
def test_rectangles_obey_the_loop_equations_of_u1(extents, order):
    for size in ((1, 1), (2, 1), (2, 2)):
        flux = flux_along(extents, (0,) * len(extents), rectangle(0, 1, *size))
        flux = tuple(sorted(pair for pair in flux.items() if pair[1]))
        expected = sum(loop_equation(extents, flux, n).as_expr() * beta**n for n in range(order + 1))
        assert same(ours("wilson-loop", "U1", extents, order, None, size=size, flavors=0, gauge_action="c1"), expected)
        if size == (1, 1) and len(set(extents)) == 1:
            assert same(ours("plaquette", "U1", extents, order, None, flavors=0, gauge_action="c1"), expected)


@pytest.mark.parametrize(
    ("group", "extents", "order", "hops", "fermions", "has_rectangles"),
    [
        ("SU3", (2, 2), 1, 6, "wilson", False),
        ("SU3", (3, 2), 2, 4, "wilson", False),
        ("SU2", (2, 3), 1, 7, "wilson", False),
        ("U2", (1, 2), 1, 4, "wilson", True),
        ("U1", (4, 2), 1, 6, "wilson", True),
        pytest.param("SU3", (2, 2, 2, 2), 1, 4, "wilson", False, marks=pytest.mark.thorough),
        pytest.param("SU2", (1, 2, 1, 3), 0, 5, "wilson", False, marks=pytest.mark.thorough),
        ("SU3", (3, 3), 1, 6, "wilson", True),
        ("SU2", (2, 2), 2, 4, "staggered", True),
        ("SU3", (4, 3), 1, 6, "staggered", True),
        ("SU3", (3, 2), 3, 0, "staggered", True),
        ("SU2", (2, 2), 4, 0, "staggered", True),
        ("U2", (1, 2, 2), 2, 0, "staggered", True),
    ],
)
def test_ln_z_is_that_of_the_whole_lattice(group, extents, order, hops, fermions, has_rectangles):
    expected = by_words(group, extents, order, hops, fermions, C1 if has_rectangles else 0)
    keywords = dict(fermions=fermions, flavors="nf" if hops else 0, gauge_action="c1" if has_rectangles else 0)
    found = ours("lnz", group, extents, order, hops, variable="kappa", **keywords)
    assert same(found.subs(sympy.log(kappa), 0), expected)


@pytest.mark.parametrize(
    ("group", "extents", "order", "hops", "coupling"),
    [
        ("SU2", (1, 1), 2, 7, "0"),
        pytest.param("SU2", (2, 1), 1, 8, "-1/12", marks=pytest.mark.thorough),
        ("SU3", (1, 1), 1, 5, "0"),
        ("U1", (2, 2), 1, 10, "1/3"),
        ("SU2", (1, 2), 2, 0, "-1/12"),
    ],
)
def test_ln_z_is_that_of_the_determinant_in_the_elements_of_the_links(group, extents, order, hops, coupling):
    found = ours("lnz", group, extents, order, hops, fermions="wilson", flavors=1 if hops else 0, gauge_action=coupling)
    assert same(found, by_elements(group, extents, order, hops, Fraction(coupling)))


@pytest.mark.thorough
@pytest.mark.parametrize("group", ["SU2", "SU3"])
def test_the_loops_of_wilson_quarks_with_rectangles_are_those_of_the_whole_lattice(group):
    keywords = dict(fermions="wilson", flavors="nf", gauge_action="c1")
    for name, sign in (("polyakov", 1), ("anti-polyakov", -1)):
        expected = by_words(group, (2, 3), 1, 4, c1=C1, loop=[(0, sign)] * 2)
        assert same(ours(name, group, (2, 3), 1, 4, **keywords), expected)
    both = (by_words(group, (3, 3), 1, 6, c1=C1, loop=rectangle(*axes)) for axes in ((0, 1, 2, 1), (1, 0, 1, 2)))
    assert same(ours("wilson-loop", group, (3, 3), 1, 6, size="2x1", **keywords), sum(both) / 2)


@pytest.mark.parametrize("fermions", ["staggered", "wilson"])
def test_the_means_of_faces_are_wilson_loops(fermions):
    """One route differentiates ln Z, and the other fixes a loop on the lattice."""
    keywords = dict(fermions=fermions, flavors=2, mass="m", mu=0, gauge_action="c1")
    loops = [ours("wilson-loop", "SU3", "4xinf", 2, 8, size=size, **keywords) for size in ("1x1", "2x1", "1x2")]
    assert same(ours("plaquette", "SU3", "4xinf", 2, 8, **keywords), loops[0])
    assert same(ours("temporal-plaquette", "SU3", "4xinf", 2, 8, **keywords), loops[0])
    assert same(ours("rectangle", "SU3", "4xinf", 2, 8, **keywords), (loops[1] + loops[2]) / 2)


def test_the_plaquettes_in_space_and_along_time_make_up_the_plaquette():
    keywords = dict(flavors=0, gauge_action="iwasaki")
    whole, spatial, temporal = (
        ours(f"{planes}plaquette", "SU2", "2xinf^2", 3, None, **keywords) for planes in ("", "spatial-", "temporal-")
    )
    assert same(temporal, ours("wilson-loop", "SU2", "2xinf^2", 3, None, size="1x1", **keywords))
    assert spatial != temporal
    assert same(3 * whole, spatial + 2 * temporal)


def test_the_derivatives_for_wilson_quarks_are_those_of_ln_z():
    keywords = dict(fermions="wilson", flavors="nf", gamma="gamma")
    lnz, gamma = ours("lnz", "SU2", "2xinf^3", 1, 6, **keywords), sympy.Symbol("gamma")
    condensate = 2 * kappa * (4 * 2 * nf - kappa * lnz.diff(kappa))
    expected = {
        "condensate": condensate,
        "chiral-susceptibility": -2 * kappa**2 * condensate.diff(kappa),
        "density": lnz.diff(mu),
        "number-susceptibility": lnz.diff(mu, 2),
        "temporal-hopping": gamma * lnz.diff(gamma),
    }
    for quantity, formula in expected.items():
        assert same(ours(quantity, "SU2", "2xinf^3", 1, 6, **keywords), formula)
    assert same(lnz.subs(gamma, 1), ours("lnz", "SU2", "2xinf^3", 1, 6, fermions="wilson", flavors="nf"))


def test_tensors_and_loops_agree_on_rectangles():
    for flavors, order, hops in ((0, 4, None), (1, 2, 6)):
        found = series(
            "lnz", "inf^3", order, flavors=flavors, hops=hops, gauge_action="c1", cross_check=True, cache=False
        )
        assert {(route.basis, route.order) for route in found.routes} == {("irrep", order), ("permutation", order)}


def test_without_their_coupling_the_rectangles_leave_the_papers_series():
    with_symbol = series("plaquette", "4xinf^2", 2, hops=8, gauge_action="c1")
    assert with_symbol.derive(gauge_action=0) == series("plaquette", "4xinf^2", 2, hops=8)
    gauge = series("lnz", "4^3", 5, flavors=0, gauge_action="c1")
    assert list(gauge.derive(gauge_action="wilson")) == list(series("lnz", "4^3", 5, flavors=0, gauge_action=0))
    for name in ("plaquette", "rectangle"):
        assert gauge.derive(name, gauge_action="iwasaki") == series(name, "4^3", 4, flavors=0, gauge_action="iwasaki")


def test_an_extent_of_four_shows_earlier_and_does_not_get_the_catalogues_infinite_lattice():
    keywords = dict(flavors=0, gauge_action="c1")
    small, large = (series("rectangle", f"{n}^4", 3, group="U1", **keywords)[3] for n in (4, 20))
    assert (small.to_sympy() - large.to_sympy()).expand() == c1**3 / 8
    assert plan("lnz", "4x4xinf^2", 3, **keywords).jobs == 0 < plan("lnz", "4x4xinf^2", 4, **keywords).jobs
    assert plan("lnz", "4x4xinf^2", 4, flavors=0).jobs == 0
    assert series("lnz", "4x4xinf^2", 4, **keywords)[4] != series("lnz", "inf^4", 4, **keywords)[4]


def test_species_of_one_flavour_are_flavours():
    assert series("z", "2x2", 1, flavors="1+1") == series("z", "2x2", 1, flavors=2)
    assert series("lnz", "4^4", 1, tastes="4+4", hops=8) == series("lnz", "4^4", 1, flavors=2, hops=8)
    assert series("lnz", "4x4", 1, tastes="2+1", hops=8) == series("lnz", "4x4", 1, flavors="1+1/2", hops=8)


@pytest.mark.parametrize("fermions", ["staggered", "wilson"])
def test_a_species_is_as_many_flavours_as_its_power(fermions):
    keywords = dict(group="SU2", fermions=fermions, hops=8)
    species = series("condensate", "2x4", 1, flavors="2+1", mass="1,2", mu="1/4,1/5i", of_flavor=1, **keywords)
    flavors = series("condensate", "2x4", 1, flavors=3, mass="1,1,2", mu="1/4,1/4,1/5i", of_flavor=1, **keywords)
    assert species.evaluate(beta=1) == pytest.approx(2 * flavors.evaluate(beta=1), rel=1e-14)
    alike = series("lnz", "4^4", 1, flavors="1/2+1/4", mass="m", mu="mu", fermions=fermions, hops=8)
    assert list(alike) == list(series("lnz", "4^4", 1, flavors="3/4", fermions=fermions, hops=8))


@pytest.mark.parametrize("fermions", ["staggered", "wilson"])
def test_a_valence_quark_is_the_term_linear_in_its_power(fermions):
    keywords = dict(fermions=fermions, hops=12, mu="mu")
    any_number = series("condensate", "4x4", 2, flavors="nf", **keywords).to_sympy()
    quenched = series("condensate", "4x4", 2, flavors=0, valence_mass="m", **keywords).to_sympy()
    assert same(quenched, any_number.diff(nf).subs(nf, 0))
    # At the mass of the sea, it is any of its flavours.
    partly = series("condensate", "4x4", 2, flavors="3/2", mass=1, valence_mass=1, **keywords)
    sea = series("condensate", "4x4", 2, flavors="3/2", mass=1, **keywords)
    assert partly.evaluate(mu=0.1, beta=1) == pytest.approx(sea.evaluate(mu=0.1, beta=1) / 1.5, rel=1e-14)
    # At another mass, it is a species that is ever lighter in the determinant.
    valence, species = (
        series("condensate", "4x4", 2, fermions=fermions, hops=12, mu=0, **more).evaluate(beta=1)
        for more in (dict(mass=3, valence_mass=2), dict(flavors="1+1/1000000000", mass="3,2", of_flavor=2))
    )
    assert float(valence) == pytest.approx(species * 1e9, rel=1e-6)


def test_expansion_a_with_rectangles_cuts_z():
    keywords = dict(group="SU2", flavors=0, gauge_action="c1")
    z, point = series("z", "2x2", 3, **keywords).to_sympy(), {beta: sympy.Rational(1, 2), c1: sympy.Rational(-1, 12)}
    by_c0 = z.diff(beta) - c1 * z.diff(c1) / beta
    (row,) = table("plaquette", "2x2", 2, expansion="A", beta=0.5, **keywords | {"gauge_action": "symanzik"})
    assert float(row.value.real) == pytest.approx(float((by_c0 / z / 4).subs(point)), rel=1e-14)
