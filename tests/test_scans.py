"""Parameters as people type them: lists, multiples of pi, and opposite chemical potentials."""

import cmath
import json
import math
import pickle
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from test_result_json import assert_round_trips

import exactqcd as xq
from exactqcd.algebra.angles import TimesPi, at_root_of_unity
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.cli.main import main
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Mu
from exactqcd.model.symmetry import z_is_even_in_mu
from exactqcd.model.theory import Group

MU = sympy.Symbol("mu")


def test_commas_make_a_list_for_one_flavour():
    table = xq.table("z", "2x2", 0, mass="0.1,0.2,1:2:1", mu="0,0.5i", beta=0)
    assert table == xq.table("z", "2x2", 0, mass=[0.1, 0.2, 1, 2], mu=[0, 0.5j], beta=0) and len(table) == 8
    assert len(xq.table("z", "2", 0, group="U1", flavors=2, mass="0.1,0.2", mu=0, beta=0)) == 1


@pytest.mark.parametrize(
    ("text", "written"),
    [
        *((text, "i*pi/6") for text in ("i*pi/6", "pi*i/6", "I*Pi/6", "iπ/6", "pi/6*i", "i pi / 6", "1/6*pi*j")),
        (sympy.I * sympy.pi / 6, "i*pi/6"),
        ("0.25 - 2*pi*i/3", "1/4-2*i*pi/3"),
        (sympy.Rational(1, 4) + sympy.I * sympy.pi, "1/4+i*pi"),
        ("-0.5i*pi", "-i*pi/2"),
        ("0*i*pi", "0"),
    ],
)
def test_pi_is_read_and_written(text, written):
    assert str(Mu.parse(text)) == written and Mu.parse(written) == Mu.parse(text)


@pytest.mark.parametrize(
    "text", ["pi/6", "i*pi*pi", "i/pi", "i*pi/0", "i*pi+1i", "*i*pi", "1 2*i*pi", "i*pi/(2*3)", "spin"]
)
def test_other_uses_of_pi_are_refused(text):
    with pytest.raises(xq.InputError, match="as in i\\*pi/6"):
        Mu.parse(text)


@given(
    st.dictionaries(st.integers(-40, 40), st.integers(-3, 3), max_size=6),
    st.fractions(-3, 3, max_denominator=15).filter(bool),
)
def test_a_root_of_unity_keeps_its_value_and_shows_its_zeros(terms, factor):
    def value(polynomial):
        return sum(float(c) * cmath.exp(1j * math.pi * factor * k) for (k,), c in polynomial.terms(["z"]).items())

    polynomial, z = Polynomial(["z"], {(k,): c for k, c in terms.items()}), Polynomial.variable("z")
    reduced = at_root_of_unity(polynomial, "z", TimesPi(factor))
    assert value(reduced) == pytest.approx(value(polynomial), abs=1e-9)
    assert at_root_of_unity(polynomial.substitute({"z": z**-1}), "z", TimesPi(factor)) == reduced.substitute(
        {"z": z**-1}
    )
    order = (factor / 2).denominator
    if order > 1:
        assert not at_root_of_unity(polynomial * sum((z**k for k in range(order)), Polynomial()), "z", TimesPi(factor))


def test_the_roberge_weiss_point_is_exact():
    z = xq.partition_function("2x2", 1)
    at_the_point = z.derive(mu="i*pi/6")
    assert [term.to_sympy() for term in at_the_point] == [
        term.to_sympy().subs(MU, sympy.I * sympy.pi / 6) for term in z
    ]
    assert list(z.derive(mu="i*pi/3")) == list(z.derive(mu=0)) and hash(z.derive(mu="i*pi/3")[1]) == hash(
        z.derive(mu=0)[1]
    )
    assert isinstance(z[1].evaluate(mass=1, mu="i*pi/6"), Fraction)
    table = xq.table("density", "2x2", 1, expansion="A,B,exact", mass=1, mu="0:i*pi/3:i*pi/12", beta=0.01, digits=3)
    assert [value == 0 for value in table.values] == [True, False, True, False, True] * 3
    assert xq.table("density", "2xinf", 0, hops=8, mass=2, mu="i*pi/6", beta=0).values == pytest.approx(0, abs=1e-30)
    assert xq.series("density", "2xinf", 0, hops=8, mass=2, mu="i*pi/6")[0].evaluate() == 0
    assert (
        len(xq.zeros("mass", "2x2", 0, mu="i*pi/6")) == len(xq.zeros("mass", source=at_the_point.derive(order=0))) > 0
    )


@pytest.mark.parametrize("mu", ["i*pi/7", "0.1-2*i*pi/5"])
@pytest.mark.parametrize("hops", [None, 8])
def test_any_multiple_of_pi_has_its_value_in_every_format(mu, hops):
    series = xq.series("polyakov" if hops is None else "density", "2x2", 1, mass=2, mu=mu, hops=hops)
    near = xq.series(series.quantity, "2x2", 1, mass=2, mu=complex(Mu.parse(mu)), hops=hops)[1].evaluate()
    line = xq.render(series, "sympy").splitlines()[1].split(" = ")[1]
    values = [series[1].evaluate(), complex(series[1].to_sympy()), complex(sympy.sympify(line))]
    assert values == pytest.approx([near] * 3, rel=1e-12)
    table = xq.table(series.quantity, source=series, beta=1)
    for result in (series, table):
        assert_round_trips(result)
        assert json.loads(xq.render(result, "json"))["version"] == 2 and pickle.loads(pickle.dumps(result)) == result
        assert r"i\pi/" in xq.render(result, "latex", standalone=True) and "Pi" in xq.render(result, "mathematica")
    assert table["mu_imag"][0] == complex(Mu.parse(mu)).imag


def test_isospin():
    theory = {"group": "U1", "flavors": 2, "mass": "0.5"}
    general, isospin = (xq.series("density", "2x2", 1, mu=mu, of_flavor=1, **theory) for mu in (None, "mu,-mu"))
    assert isospin.to_sympy().free_symbols == {MU, sympy.Symbol("beta")}
    value = general.evaluate(mu=[0.25, -0.25], beta=1)
    assert value == isospin.evaluate(mu=0.25, beta=1) == isospin.evaluate(mu="0.25,-0.25", beta=1) != 0
    assert isospin.derive(mu=0.25) == general.derive(mu="0.25,-0.25")
    scan = xq.table("density", "2x2", 1, mu="0:0.25:0.25,-mu", beta=1, of_flavor=1, **theory)
    assert scan == xq.table("density", source=isospin, mu="0:0.25:0.25", beta=1)
    assert scan.values == pytest.approx([0, value]) and scan["mu2"].tolist() == [0, -0.25]
    assert_round_trips(isospin)
    assert r"\mu_{2} = -\mu" in xq.render(isospin, "latex", standalone=True)
    cut = xq.series("density", "2xinf", 0, hops=6, mu="mu,-mu", of_flavor=1, **theory | {"mass": 3})
    assert cut.derive(mu=0.25) == xq.series(
        "density", "2xinf", 0, hops=6, mu="0.25,-0.25", of_flavor=1, **theory | {"mass": 3}
    )
    z = xq.partition_function("2", 0, mu="mu,-mu", **theory)
    for zero in xq.zeros("mu", "2", 0, mu="mu,-mu", **theory).values:
        assert abs(z[0].evaluate(mu=complex(zero))) < 1e-12
    for refused in (lambda: z.derive("density"), lambda: z.derive(quarks=0), lambda: z.derive(mu="0.1,0.1")):
        with pytest.raises(xq.InputError):
            refused()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("series z --mu=-mu", "needs a flavour whose mu is mu"),
        ("series z --flavors 2 --mu i*pi/6,0.2i", "with and without pi"),
        ("table z --flavors 2 --mu i*pi/6,0.2i --mass 1 --beta 0", "with and without pi"),
        ("table z --mu 0:i*pi:0.5i --mass 1 --beta 0", "with and without pi"),
        ("table z --flavors 2 --mu mu,-mu --mass 1 --beta 0", "0:1:0.1,-mu"),
        ("series z --mu i*pi/7 --format c", "cannot hold pi"),
        ("series z --mu i*pi/100003", "root of unity past the limit"),
        ("zeros --in mass --mu i*pi/7", "give a decimal"),
    ],
)
def test_refusals(command, cause, capsys):
    assert main([*command.split(), "--lattice", "2", "--order", "0"]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("lattice", ["3x2", "2x3", "1x3", "2x1", "3", "1x1x2"])
@pytest.mark.parametrize("group", ["SU2", "SU3"])
def test_where_z_is_even_in_mu(group, lattice):
    z = xq.partition_function(lattice, 1 - (lattice == "1x1x2"), group=group, mass="1/3")
    is_even = list(z.derive(mu="1/4")) == list(z.derive(mu="-1/4"))
    assert is_even == z_is_even_in_mu(Group.parse(group), Lattice.parse(lattice))


@pytest.mark.thorough
def test_a_density_that_vanishes_by_symmetry_needs_few_amplitudes():
    table = xq.table("density", "3x2", group="SU2", expansion="exact", mass=0.5, mu=0, beta=1, digits=30)
    assert (table.values[0], table[0].error, table.notes) == (0, 0, ())
    assert xq.cache_info().amplitudes < 20
