"""Anisotropy and static loops from linked clusters, against exact tori, closed forms and each other."""

import json
import math
from fractions import Fraction
from importlib.resources import files

import jsonschema
import pytest
import sympy
from flint import fmpq_poly

import exactqcd as xq
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.cli.main import main

SCHEMA = json.loads(files("exactqcd.formats").joinpath("result.schema.json").read_text(encoding="utf-8"))
ANISOTROPIC = {"gamma": "3/2", "beta_ratio": "2/3"}
FUGACITY = Fraction(5, 3)


def in_kappa(coefficient, hops):
    """A quotient of polynomials in m as a series in κ, with every fugacity at one number."""

    def rising(polynomial):
        numbers = {name: FUGACITY for name in polynomial.variables if name != "m"}
        terms = polynomial.substitute(numbers).terms(["m"])
        top = max(terms, default=(0,))[0]
        return top, fmpq_poly([terms.get((top - k,), 0) / to_fmpq(2 ** (top - k)) for k in range(top + 1)])

    (top, numerator), (bottom, base) = rising(coefficient.numerator), rising(coefficient.base**coefficient.power)
    inverse = base.xgcd(fmpq_poly([0, 1]) ** (hops + 1))[1]
    return (numerator * inverse * fmpq_poly([0, 1]) ** (bottom - top)).truncate(hops + 1) if numerator else numerator


def as_series(coefficient):
    polynomial = coefficient.formula.polynomial
    numbers = {name: FUGACITY for name in polynomial.variables if name != "kappa"}
    terms = polynomial.substitute(numbers).terms(["kappa"])
    return fmpq_poly([terms.get((k,), 0) for k in range(max(terms, default=(0,))[0] + 1)])


@pytest.mark.parametrize(
    ("quantity", "lattice", "order", "hops", "keywords"),
    [
        ("temporal-hopping", "2x2", 2, 8, ANISOTROPIC),
        ("temporal-hopping", "3x2", 1, 7, {"group": "SU2"}),
        ("temporal-hopping", "4", 0, 12, {"gamma": "1/2"}),
        ("plaquette", "2x2x2", 1, 6, {"group": "U1"} | ANISOTROPIC),
        ("spatial-plaquette", "2x2x2", 1, 6, {"group": "U1"} | ANISOTROPIC),
        ("temporal-plaquette", "3x2x2", 0, 6, {"group": "U1", "gamma": 2}),
        ("polyakov", "2x2", 2, 8, {}),
        ("anti-polyakov", "3x2", 1, 9, ANISOTROPIC),
        ("polyakov", "2x3", 2, 7, {"group": "U2", "boundary": "periodic"}),
        ("polyakov", "2x2x2", 1, 6, {"group": "U1", "gamma": 3}),
        ("polyakov", "3", 0, 12, {}),
        ("polyakov", "2x2", 1, 6, {"group": "U1", "flavors": 2, "mass": "m", "mu": "mu", "gamma": 2}),
        ("wilson-loop", "4x2", 2, 8, {"size": "2x1"}),
        ("wilson-loop", "2x2", 2, 6, {"size": "2x1"} | ANISOTROPIC),
        ("wilson-loop", "3x3", 2, 8, {"size": "1x2", "group": "U1"}),
        ("wilson-loop", "2x2", 1, 6, {"size": "3x1", "group": "SU2"}),
        ("wilson-loop", "4x2x2", 1, 6, {"size": "2x1", "group": "U1", "gamma": 2}),
    ],
)
def test_the_series_is_the_expansion_of_the_exact_one(quantity, lattice, order, hops, keywords):
    exact = xq.series(quantity, lattice, order, **keywords)
    expected = [in_kappa(term, hops) for term in exact]
    assert any(expected)
    for basis in ("irrep", "permutation")["flavors" in keywords :]:
        cut = xq.series(quantity, lattice, order, hops=hops, variable="kappa", basis=basis, **keywords)
        assert list(map(as_series, cut)) == expected


def test_the_series_in_u_has_the_same_values():
    given = {"mass": 9, "mu": 0.5} | ANISOTROPIC
    for quantity in ("lnz", "condensate", "temporal-hopping", "polyakov"):
        exact, cut = xq.series(quantity, "2x2", 1, **given), xq.series(quantity, "2x2", 1, hops=10, **given)
        for true, term in zip(exact, cut, strict=True):
            assert abs(float(term) - float(true)) <= term.error() < abs(float(true)) / 4


@pytest.mark.parametrize(
    ("group", "lattice", "size", "order"),
    [("SU3", "3x3", "2x1", 8), ("U1", "2x2x2", "1x1", 2), ("SU2", "4x2", "2x2", 5)],
)
def test_without_quarks_clusters_give_the_loop_of_the_other_engines(group, lattice, size, order):
    given = {"group": group, "flavors": 0, "size": size, "beta_ratio": "3/2"}
    found = xq.series("wilson-loop", lattice, order, **given, method="clusters")
    assert found == xq.series("wilson-loop", lattice, order, **given, method="sparse") and any(c != 0 for c in found)


@pytest.mark.parametrize("size", [(1, 1), (3, 1), (2, 2)])
def test_the_area_law_on_the_infinite_plane(size):
    beta, area = sympy.Symbol("beta"), math.prod(size)
    plaquette = xq.series("plaquette", "inf^2", 8, flavors=0).to_sympy()
    expected = sympy.Poly(plaquette**area, beta).all_coeffs()[::-1][:9]
    assert [term.to_sympy() for term in xq.series("wilson-loop", "inf^2", 8, flavors=0, size=size)] == expected


@pytest.mark.parametrize(
    "keywords", [{"flavors": 0, "order": 8, "beta_ratio": "r"}, {"order": 2, "hops": 8, "gamma": 2}]
)
def test_the_smallest_loop_is_the_temporal_plaquette_in_four_dimensions(keywords):
    loop = xq.series("wilson-loop", "inf^4", size="1x1", **keywords)
    assert list(loop) == list(xq.series("temporal-plaquette", "inf^4", **keywords)) and loop[loop.order] != 0


def test_a_loop_in_four_dimensions_has_its_bumps():
    """In U(1), a cube on any of the A squares in any of 4 directions: W = u^A (1 + 4 A u⁴ + …) with u = I_1/I_0."""
    beta = sympy.Symbol("beta")
    u = beta / 2 - beta**3 / 16 + beta**5 / 96
    expected = sympy.Poly(u**2 * (1 + 8 * u**4), beta).all_coeffs()[::-1][:7]
    assert [c.to_sympy() for c in xq.series("wilson-loop", "inf^4", 6, group="U1", flavors=0, size="2x1")] == expected


def test_a_polyakov_loop_needs_a_quark_round_time():
    assert list(xq.series("polyakov", "4xinf^3", 6, flavors=0)) == [0] * 7
    assert list(xq.series("polyakov", "8xinf^3", 1, hops=6)) == [0, 0]
    first = xq.series("polyakov", "4xinf^3", 0, hops=4)[0].to_sympy()
    assert (first - sympy.Symbol("u") ** 4 * sympy.exp(-4 * sympy.Symbol("mu")) / 3).rewrite(sympy.exp).expand() == 0


@pytest.mark.parametrize(("quantity", "size"), [("lnz", None), ("temporal-plaquette", None), ("wilson-loop", "2x1")])
def test_symbols_take_values_later_and_are_stored(quantity, size, tmp_path):
    common = {"lattice": "4xinf^2", "order": 1, "hops": 6, "size": size}
    symbolic = xq.series(quantity, gamma="gamma", beta_ratio="r", **common)
    (path := tmp_path / "series.json").write_text(xq.render(symbolic, "json"))
    jsonschema.validate(json.loads(path.read_text()), SCHEMA)
    assert xq.load(path) == symbolic
    for numbers in (ANISOTROPIC, {"gamma": 1, "beta_ratio": 1}):
        direct = xq.series(quantity, **numbers, **common)
        assert xq.render(xq.load(path).derive(**numbers), "json") == xq.render(direct, "json")
        assert symbolic[1].evaluate(mass=5, mu=0.2, **numbers) == direct[1].evaluate(mass=5, mu=0.2)
    exec(xq.render(symbolic, "python", name="f"), made := {})
    assert made["f"](1, 5, *[0.2] * ("mu" in symbolic.parameters.mu_symbols), 1.5, 2) == pytest.approx(
        symbolic[1].evaluate(mass=5, mu=0.2, gamma=1.5, beta_ratio=2), rel=1e-14
    )
    with pytest.raises(xq.InputError, match="gamma"):
        symbolic[1].evaluate(mass=5, mu=0, beta_ratio=1)


def test_expansion_a_of_a_loop_is_that_of_the_exact_torus():
    given = {"expansion": "A", "mass": 6, "mu": 0.3, "beta": 1.5, "gamma": "1/2"}
    for quantity in ("polyakov", "temporal-hopping", "temporal-plaquette"):
        (cut,), (exact,) = (xq.table(quantity, "2x2", 2, hops=hops, **given) for hops in (8, None))
        assert abs(float(cut.value) - float(exact.value)) <= cut.error < 1e-2 * abs(float(exact.value))


@pytest.mark.thorough
def test_verify_takes_loops_from_clusters(tmp_path):
    given = {"lattice": "4xinf^2", "mass": 8, "mu": 0, "gamma": "6/5", "hops": 10}
    value = xq.series("polyakov", order=2, **given).evaluate(beta=0.5)
    for factor, passes in ((1, True), (1.5, False)):
        (path := tmp_path / "loop.dat").write_text(f"# beta polyakov error\n0.5 {value * factor} {value / 20}\n")
        assert bool(xq.verify(path, quantity="polyakov", **given)) == passes


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("meson-correlator --distance 1,0 --lattice 8x8 --hops 8", "finite lattice without --hops"),
        ("polyakov --lattice inf^4 --hops 8", "infinite"),
        ("wilson-loop --size 30x1 --lattice inf^4 --flavors 0", "limit of 24"),
    ],
)
def test_refusals(flags, cause, capsys):
    assert main(["series", "--order", "1", *flags.split()]) == 2
    assert cause in capsys.readouterr().err
