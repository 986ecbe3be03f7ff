"""The linked-cluster expansion against exact tori, published series and a separate program."""

import json
import math
import random
from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

import pytest
import sympy
from flint import fmpq

import exactqcd as xq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.groups.haar import haar_integral
from exactqcd.groups.traces import trace_integral
from exactqcd.jobs.runner import Runner
from exactqcd.methods.clusters.cells import ENDLESS, Cells, unpacked
from exactqcd.methods.clusters.listing import Listing
from exactqcd.methods.clusters.loop_weights import loop_weight
from exactqcd.methods.clusters.plain_census import plain_census
from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.methods.clusters.tensor_weights import tensor_weight
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group, Theory

CHECKS = json.loads((Path(__file__).parent / "data" / "large-lattices.json").read_text())
slow = pytest.mark.slow


def expanded_logarithm(z, hops, variable):
    """The f_n of an exact Z in powers of the hopping parameters, less their logarithms."""
    theory, lattice = z.theory, z.lattice
    names = [variable + mass[1:] for mass in theory.masses]
    variables = ("beta", *names, *theory.fugacities)

    def cut(polynomial):
        terms = polynomial.terms(variables).items()
        return Polynomial(variables, {p: c for p, c in terms if p[0] <= z.order and sum(p[1 : 1 + len(names)]) <= hops})

    def logarithm(polynomial):
        total, power, k = Polynomial(), cut(polynomial - 1), 1
        while power:
            total, power, k = total + power / k, cut(power * (1 - polynomial)), k + 1
        return total

    whole = sum((term.numerator * Polynomial.variable("beta") ** term.order for term in z), Polynomial())
    trees, q = Polynomial(), (2 * lattice.dimension - 1) * (variable == "u")
    for mass, x in zip(theory.masses, map(Polynomial.variable, names), strict=True):
        whole = whole.substitute({mass: (x**-1 - x * q) / 2}) * x ** (theory.colours * lattice.volume)
        trees += logarithm(1 + x * x) * (theory.colours * (lattice.dimension - 1) * (variable == "u"))
    return logarithm(cut(whole)) / lattice.volume + trees


def without_logarithms(series):
    total = sum((term.formula.polynomial * Polynomial.variable("beta") ** term.order for term in series), Polynomial())
    return total.substitute({name: 0 for name in total.variables if name.startswith("log")})


@pytest.mark.parametrize(
    ("group", "flavors", "lattice", "order", "hops", "variable"),
    [
        ("SU3", 1, "4x4", 3, 16, "u"),
        ("SU3", 1, "4x4", 2, 14, "kappa"),
        ("SU3", 1, "3x4", 1, 14, "u"),
        ("SU3", 1, "2x6", 2, 14, "u"),
        ("SU3", 1, "2x2x2", 3, 10, "u"),
        ("SU3", 1, "2x2x2x2", 1, 12, "u"),
        ("SU3", 1, "2x2", 5, 10, "kappa"),
        ("SU3", 1, "1", 0, 9, "kappa"),
        ("SU3", 1, "2x1", 3, 7, "u"),
        ("SU3", 1, "1x3", 2, 9, "u"),
        ("SU3", 1, "1x1", 2, 6, "u"),
        ("SU3", 1, "11x2", 1, 8, "u"),
        pytest.param("SU3", 1, "2x11", 1, 8, "u", marks=pytest.mark.thorough),
        ("SU3", 2, "2x2", 1, 6, "u"),
        ("SU2", 1, "3x3", 2, 10, "u"),
        ("SU2", 1, "2x3x1", 1, 6, "u"),
        pytest.param("SU2", 2, "3x2", 0, 8, "kappa", marks=pytest.mark.thorough),
        ("U1", 2, "3x2", 1, 6, "u"),
        ("U1", 1, "4x4x4", 1, 14, "u"),
        ("SU4", 1, "2x2", 3, 8, "u"),
        ("U2", 1, "2x3", 2, 10, "u"),
        ("U1", 1, "3x2x2", 1, 8, "u"),
        ("U1", 1, "3x3x2", 0, 12, "u"),
        ("U1", 1, "4x2x2", 2, 10, "u"),
        ("U1", 3, "2x2", 1, 6, "u"),
        ("U1", 1, "8x8", 2, 20, "u"),
        pytest.param("SU3", 1, "4x2x2", 0, 14, "u", marks=pytest.mark.thorough),
        pytest.param("SU3", 1, "8x4", 2, 24, "u", marks=slow),
        pytest.param("SU3", 1, "4x8", 2, 24, "u", marks=slow),
        pytest.param("SU3", 1, "4x2", 6, 14, "u", marks=slow),
    ],
)
def test_the_series_is_the_expansion_of_the_exact_logarithm(group, flavors, lattice, order, hops, variable):
    theory = {"group": group, "flavors": flavors}
    series = xq.series("lnz", lattice, order, hops=hops, variable=variable, cache=False, jobs=1, **theory)
    exact = expanded_logarithm(xq.partition_function(lattice, order, **theory), hops, variable)
    assert len(exact) > 3
    assert without_logarithms(series) == exact


@pytest.mark.parametrize("lattice", ["3x2", "2x2"])
def test_periodic_quarks_too(lattice):
    series = xq.series("lnz", lattice, 1, hops=9, boundary="periodic")
    assert without_logarithms(series) == expanded_logarithm(
        xq.partition_function(lattice, 1, boundary="periodic"), 9, "u"
    )


@pytest.mark.parametrize("row", CHECKS["hopping"], ids=lambda row: f"{row['group']}-{row['lattice']}")
def test_the_hopping_rows_of_a_separate_program(row):
    order, hops, kappa = len(row["c"]) - 1, 2 * len(row["c"][0]) - 2, sympy.Symbol("kappa")
    given = {"group": row["group"], "hops": hops, "variable": "kappa", "mu": row["mu"]}
    series = xq.series("lnz", row["lattice"], order, **given, cache=False, jobs=1)
    for term, expected in zip(series, row["c"], strict=True):
        polynomial = sympy.expand(term.to_sympy().xreplace({sympy.log(kappa): 0}))
        assert [float(polynomial.coeff(kappa, 2 * j)) for j in range(len(expected))] == pytest.approx(
            expected, rel=1e-6
        )


def classic(group, d):
    """The a_n of ln Z / V = d (d − 1) Σ a_n bⁿ, from j-ostmeyer/lattice_gauge_fa and urbach/su2."""
    f = Fraction
    return {
        "U1": {2: f(1, 8), 4: f(-1, 128), 6: f(d, 192) - f(11, 1152), 8: f(-d, 256) + f(757, 98304)}
        | {10: f(d * d, 512) - f(85 * d, 12288) + f(2473, 409600)},
        "SU2": {2: f(1, 4), 4: f(-1, 48), 6: f(d, 96) - f(5, 288), 8: f(-d, 96) + f(29, 1440)}
        | {10: f(d * d, 256) - f(49 * d, 4608) + f(1001, 172800)},
        "SU3": {2: f(1, 2), 3: f(1, 6), 5: f(-1, 24), 6: f(d, 243) - f(113, 3888), 7: f(d, 81) - f(133, 6480)}
        | {8: f(5 * d, 324) - f(1069, 51840), 9: f(5 * d, 972) - f(509, 77760)}
        | {10: f(2 * d * d, 6561) - f(157 * d, 11664) + f(490757, 20995200)},
    }[group]


@pytest.mark.parametrize("cache", [False, True])
@pytest.mark.parametrize("d", [2, 3, 4, 5])
@pytest.mark.parametrize(("group", "scale"), [("U1", 1), ("SU2", 2), ("SU3", 6)])
def test_the_classic_series_of_the_pure_gauge_theory(group, scale, d, cache):
    series = xq.series("lnz", f"inf^{d}", 10, group=group, flavors=0, cache=cache)
    assert list(series) == [d * (d - 1) * classic(group, d).get(n, 0) / Fraction(scale**n) for n in range(11)]


# The same transcription past order 10, by falling powers of d. Three misprints are mended, which d = 2 shows:
# -1/1024 in SU(2) at order 12, and 12489727 and 79361858000 in SU(3) at orders 14 and 15.
HIGHER = {
    ("U1", 12): "-29/12288 2467/262144 -1992533/212336640",
    ("U1", 14): "5/4096 -237/32768 178003/11796480 -38197099/3468165120",
    ("U1", 16): "-15/8192 1485/131072 -53956913/2264924160 11483169709/676457349120",
    ("SU2", 12): "-7/1024 32131/1244160 -211991/8709120",
    ("SU2", 14): "5/2048 -43/4096 5341/368640 -264497/40642560",
    ("SU2", 16): "-47/8192 7030933/212336640 -97100911/1486356480 1474972157/33443020800",
    ("SU3", 11): "4/2187 -59/2160 435299/9797760",
    ("SU3", 12): "1775/354294 -218824907/7255941120 1682010779/42326323200",
    ("SU3", 13): "440/59049 -13919677/604661760 7603159/440899200",
    ("SU3", 14): "20/531441 8377/2125764 -12469727/5441955840 -14239256399/1333279180800",
    ("SU3", 15): "544/1594323 -69331/7971615 106962409/2821754880 -3474317893/79361856000",
    ("SU3", 16): "2323/1594323 -5838272899/220399211520 10597782658021/123423558451200 -6402970751747/82282372300800",
}


def three_sheets_in_a_hypercube():
    """The colourings of its eight cubes, four, two and two alike, in which 16 faces lie between two colours."""
    faces = [(a, b) for a, b in combinations(range(8), 2) if a // 2 != b // 2]  # opposite cubes share none
    count = 0
    for colours in product(range(3), repeat=8):
        if sorted(map(colours.count, range(3))) == [2, 2, 4]:
            count += sum(colours[a] != colours[b] for a, b in faces) == 16
    return count // 6


@pytest.mark.parametrize(
    ("d", "cache"), [(2, False), (3, False), pytest.param(4, False, marks=pytest.mark.thorough), (3, True), (4, True)]
)
@pytest.mark.parametrize(("group", "scale"), [("U1", 1), ("SU2", 2), ("SU3", 6)])
def test_the_classic_series_to_order_16(group, scale, d, cache):
    """In one place ours is larger than the transcription, by exactly the surfaces of one kind, each of weight 2·3³."""
    series = xq.series("lnz", f"inf^{d}", 16, group=group, flavors=0, cache=cache, jobs=1)
    for n in range(11, 17):
        powers = map(Fraction, reversed(HIGHER.get((group, n), "0").split()))
        expected = d * (d - 1) * sum(c * d**k for k, c in enumerate(powers)) / Fraction(scale**n)
        if (group, d, n) == ("SU3", 4, 16):
            expected += Fraction(three_sheets_in_a_hypercube() * 54, 18**16)
        assert series[n] == expected


@pytest.mark.parametrize(("group", "lattice", "order"), [("SU2", "2x2x2", 4), ("SU3", "3x2", 9), ("U1", "2x1x2", 4)])
def test_without_quarks_clusters_give_the_z_of_the_other_engines(group, lattice, order):
    first, second = (
        xq.partition_function(lattice, order, group=group, flavors=0, method=method)
        for method in ("clusters", "sparse")
    )
    assert first == second


def test_the_matching_constant_of_the_square_lattice():
    """Li, Li and Chen, Phys. Rev. E 90, 052104."""
    for quantity, published, within in (("lnz", 0.662798972833746, 2e-5), ("condensate", 0.723753781542906, 3e-4)):
        (term,) = xq.series(quantity, "infxinf", 0, group="U1", hops=24, mass="1/2")
        assert abs(term.evaluate() - published) < term.error() < within


def test_polygons_are_counted_as_in_the_literature():
    """Self-avoiding polygons for each site of the cubic lattice, OEIS A001413 over twice the length."""
    cells = Cells((ENDLESS,) * 3)
    counts = dict.fromkeys((4, 6, 8, 10), 0)
    for cluster, symmetries in Listing(cells, 20, 0, (), ()):
        if len({site for link in cluster for site in cells.ends[link]}) == len(cluster):
            counts[len(cluster)] += Fraction(cells.point_group_size, symmetries)
    assert counts == {4: 3, 6: 22, 8: 207, 10: 2412}


@pytest.mark.parametrize("extents", [(ENDLESS,) * 3, (4, 4, ENDLESS), (2, 3, 3), (1, 2, 2)])
def test_all_images_of_a_cluster_have_one_representative(extents):
    cells = Cells(extents)
    for cluster, symmetries in list(Listing(cells, 12, 0, (), ()))[:20]:
        for image in cells.images(cluster, cells.ends[cluster[0]][0]):
            packed, count = cells.canonical(image)
            assert (unpacked(packed), count) == (cluster, symmetries)


@pytest.mark.parametrize(
    ("group", "lattice", "order", "hops"),
    [("SU3", "inf^4", 4, 12), ("SU3", "inf^3", 12, 0), ("SU2", "4xinf^2", 3, 12), ("U2", "inf^2", 2, 18)],
)
def test_tensors_and_loops_give_the_same_weights(group, lattice, order, hops):
    group, cut = Group.parse(group), Cut(order, hops)
    shapes = sorted(
        Runner(1).complete(
            plain_census(LoopSumQuestion(Theory(group), Lattice.parse(lattice).extents, cut, True, hops < 18), 1), 0
        )
    )
    nonzero = 0
    for shape in random.Random(1).sample(shapes, min(len(shapes), 30)):
        merged = {}
        for (power, loops, *shares), value in loop_weight(shape, group, cut).items():
            lengths, currents, in_time, _ = zip(*loops, strict=True) if loops else ((), (), (), ())
            joined = sum(lengths), tuple(map(sum, zip(*currents, strict=True))), sum(in_time), ()
            key = power, (joined,) if loops else (), *shares
            merged[key] = merged.get(key, 0) + value
        weight = tensor_weight(shape, group, cut)
        assert weight == {key: value for key, value in merged.items() if value}
        nonzero += bool(weight)
    assert nonzero >= 3


@pytest.mark.parametrize(("group", "u", "u_dagger"), [("SU3", 4, 1), ("SU2", 3, 1), ("U2", 3, 3), ("SU3", 3, 0)])
def test_trace_integrals_against_explicit_indices(group, u, u_dagger):
    """∫dU dV Π tr(U V^k) tr(U† V^k)…, where the integral over U leaves a class function of V."""
    group = Group.parse(group)
    powers = [*(i % 3 for i in range(u)), *(-1 for _ in range(u_dagger))]
    words = [(0, *[2] * k) for k in powers[:u]] + [(1, 3)] * u_dagger
    flux = sum(powers) or group.colours * group.special
    words.append((3,) * flux)
    # For a diagonal V, tr(U V^k) = Σ_i U_ii z_i^k, and Weyl's formula does the integral over the z.
    z = [Polynomial.variable(f"z{i}") for i in range(group.colours)]
    integrand = Polynomial()
    for code in range(group.colours ** len(powers)):
        indices = [code // group.colours**i % group.colours for i in range(len(powers))]
        if value := haar_integral(group, [(i, i) for i in indices[:u]], [(i, i) for i in indices[u:]]):
            integrand += math.prod(
                (z[i] ** k for i, k in zip(indices, powers, strict=True)), start=Polynomial.constant(value)
            )
    integrand *= sum((x**-flux for x in z), Polynomial())
    for i, x in enumerate(z):
        integrand = math.prod((1 - x * y**-1 for j, y in enumerate(z) if j != i), start=integrand)
    terms = integrand.terms([f"z{i}" for i in range(group.colours)]).items()
    constant = sum((c for p, c in terms if len(set(p)) == 1 and (group.special or not p[0])), fmpq())
    assert trace_integral(group, words) == constant / math.factorial(group.colours) != 0


@pytest.mark.thorough
def test_the_u_and_kappa_forms_agree():
    u, kappa = sympy.symbols("u kappa")
    in_u, in_kappa = (xq.series("lnz", "4xinf^3", 2, hops=12, variable=v, mu=0, cache=False) for v in ("u", "kappa"))
    for ours, theirs in zip(in_u, in_kappa, strict=True):
        converted = theirs.to_sympy().xreplace({sympy.log(kappa): sympy.log(u) - sympy.log(1 - 7 * u**2)})
        difference = converted.subs(kappa, u / (1 - 7 * u**2)) - ours.to_sympy()
        assert sympy.series(sympy.expand(difference), u, 0, 13).removeO() == 0
        assert sympy.series(sympy.expand(difference), u, 0, 15).removeO() != 0


@pytest.mark.parametrize("variable", ["u", "kappa"])
@pytest.mark.parametrize("flavors", [1, 2, 5, 40, "1/2"])
def test_a_number_of_flavours_is_the_polynomial_in_nf(flavors, variable):
    shared = {"hops": 12, "variable": variable, "mass": "m", "mu": "mu", "cache": False}
    general = xq.series("condensate", "4^4", 1, flavors="nf", **shared)
    for term, expected in zip(xq.series("condensate", "4^4", 1, flavors=flavors, **shared), general, strict=True):
        assert "nf" in expected.formula.polynomial.variables
        assert term.formula.polynomial == expected.formula.polynomial.substitute({"nf": flavors})
