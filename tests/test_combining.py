"""Arithmetic on series, against SymPy's on their formulas; values as numbers; a number for nf afterwards."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

import exactqcd as xq
from exactqcd.cli.main import main

beta, m, mu, u = sympy.symbols("beta m mu u")


def small(quantity, **given):
    return xq.series(quantity, "2x2", 3, group="U1", **given)


def hopping(quantity, lattice="inf^2", hops=10, **given):
    return xq.series(quantity, lattice, 2, hops=hops, **given)


def taylor(expression, variable, count):
    return [expression.diff(variable, n).subs(variable, 0) / math.factorial(n) for n in range(count)]


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b, f: a + 2 * b - Fraction(1, 3),
        lambda a, b, f: -a * b / 7,
        lambda a, b, f: (1 - a) / b,
        lambda a, b, f: a**3 + b**-2,
        lambda a, b, f: f("log", a / b),
        lambda a, b, f: f("exp", b - 1 / a),
        lambda a, b, f: a ** Fraction(1, 2),
    ],
)
def test_arithmetic_with_all_hops_is_that_of_the_formulas(formula):
    a, b = small("z"), small("condensate")
    ours = formula(a, b, lambda name, x: getattr(x, name)())
    point = {m: sympy.Rational(1, 2), mu: 0}
    theirs = formula(a.to_sympy().subs(point), b.to_sympy().subs(point), lambda name, x: getattr(sympy, name)(x))
    assert ours.order == 3 and pickle.loads(pickle.dumps(ours)) == ours
    for term, expected in zip(ours, taylor(theirs, beta, 4), strict=True):
        assert abs(sympy.N(term.to_sympy().subs(point) - expected, 40)) < 1e-30
        assert float(term.evaluate(mass=0.5, mu=0)) == pytest.approx(float(expected), rel=1e-14)
        assert float(term.substitute(mass=0.5, mu=0)) == pytest.approx(float(expected), rel=1e-14)


def test_z_and_its_logarithm_give_each_other():
    z, lnz = xq.series("z", "2x2", 4), xq.series("lnz", "2x2", 4)
    assert z.log() / 4 == lnz and (4 * lnz).exp() == z
    ratios = z / z[0]
    assert ratios[0] == 1 and z[0] * ratios == z
    assert ratios[2].evaluate(mass=1, mu=0) == z[2].evaluate(mass=1, mu=0) / z[0].evaluate(mass=1, mu=0)
    assert ratios.evaluate(mass=1, mu="0.2i", beta=1) == pytest.approx(
        z.evaluate(1, "0.2i", beta=1) / z[0].evaluate(1, "0.2i")
    )


@pytest.mark.parametrize("flavors", [1, "nf"])
def test_with_hops_z_over_z0_is_the_exponential_of_the_higher_orders(flavors):
    z, lnz = (hopping(name, "4x4", flavors=flavors) for name in ("z", "lnz"))
    assert z / z[0] == (16 * (lnz - lnz[0])).exp() and (z / z[0]).hops == 10


def test_a_creutz_ratio_is_the_string_tension_in_two_dimensions():
    def loop(size, **given):
        return xq.series("wilson-loop", "inf^2", 8, size=size, flavors=0, **given)

    chi = -(loop("2x2") * loop("1x1") / (loop("2x1") * loop("1x2"))).log()
    assert chi.order == 4 and chi == -loop("1x1").log().derive(order=4)
    assert chi == (2 * loop("2x1").log() - loop("2x2").log() - loop("1x1").log())
    assert sympy.simplify(chi[0].to_sympy() + sympy.log(beta) - sympy.log(18)) == 0 and chi[1] == Fraction(-1, 12)
    (plaquette,) = xq.table("plaquette", "inf^2", flavors=0, beta=0.1)
    assert chi.evaluate(beta=0.1) == pytest.approx(-math.log(plaquette.value), abs=1e-8)
    assert chi.derive(coupling="character").to_sympy() == -sympy.log(sympy.Symbol("uf"))


def test_the_thermal_part_of_ln_z_has_the_fewer_hops_of_its_operands():
    hot, cold = hopping("lnz", "4xinf^3", 14), hopping("lnz", "inf^4", 12)
    thermal = hot - cold
    expected = hopping("lnz", "4xinf^3", 12).to_sympy() - cold.to_sympy()
    assert thermal.hops == 12 and sympy.expand(thermal.to_sympy() - expected) == 0
    text = xq.render(thermal, "text")
    assert "A - B = sum_k c_k beta^k + O(beta^3)" in text and "cosh(12 mu)" in text and text.count("O(u^13)") == 3
    with pytest.raises(xq.InputError, match="no calibrated error"):
        thermal[0].error(1, 0)


@pytest.mark.parametrize(
    "formula",
    [lambda s, p: s * p, lambda s, p: p / s, lambda s, p: s / p, lambda s, p: p.log(), lambda s, p: (s - p).exp() ** 2],
)
def test_more_hops_change_nothing_that_fewer_had_determined(formula):
    few, many = (formula(hopping("condensate", hops=hops), hopping("plaquette", hops=hops)) for hops in (10, 14))
    assert many.hops == few.hops + 4 and any(term != 0 for term in few)
    assert all(term == 0 for term in few - many)


def test_a_quotient_with_hops_is_that_of_the_values():
    sigma, plaquette = hopping("condensate", hops=16), hopping("plaquette", hops=16)
    assert (plaquette / sigma)[0].evaluate(mass=5) == pytest.approx(
        plaquette[0].evaluate(mass=5) / sigma[0].evaluate(mass=5), rel=1e-9
    )


def test_given_values_may_differ_between_operands():
    at = {value: xq.series("lnz", "2x2", 1, mass=1, mu=value) for value in ("1/2", "1/3")}
    difference = at["1/2"] - at["1/3"]
    assert difference.evaluate(beta=1) == pytest.approx(at["1/2"].evaluate(beta=1) - at["1/3"].evaluate(beta=1))
    pressure = xq.series("lnz", "2x2", 1, mass=1) - xq.series("lnz", "2x2", 1, mass=1, mu=0)
    assert pressure.derive(mu=0)[1] == 0 and np.float64(2) * pressure == pressure + pressure


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (
            lambda: hopping("lnz") + hopping("lnz", variable="kappa"),
            "in u of staggered quarks in 2 dimensions, and the",
        ),
        (lambda: hopping("lnz") + hopping("lnz", "inf^3", 8), "in 3 dimensions"),
        (lambda: hopping("lnz", mass=1) + hopping("lnz", mass=2), "u is at mass 1"),
        (lambda: hopping("lnz") + xq.series("lnz", "2x2", 1), "all hops"),
        (lambda: hopping("lnz") + hopping("lnz", group="SU2"), "SU3 and of SU2"),
        (lambda: hopping("lnz") + hopping("lnz", flavors=2), "symbols"),
        (lambda: hopping("lnz") + hopping("lnz", coupling="character"), "character"),
        (lambda: 1 / hopping("plaquette", flavors=0), "no power series"),
        (lambda: hopping("plaquette", flavors=0) ** 0.5, "no power series"),
        (lambda: 1 / hopping("plaquette", hops=2), "raise hops"),
        (lambda: small("z") / 0, "divisor is 0"),
        (lambda: 2 * xq.series("lnz", "2xinf", 0, mass=1, mu=0), "strip"),
        (lambda: xq.render(2 * small("z"), "json"), "save its operands"),
        (lambda: xq.table("z", source=2 * small("z"), mass=1, beta=1), "no table"),
    ],
)
def test_what_does_not_fit_is_refused(make, cause):
    with pytest.raises(xq.InputError, match=cause):
        make()


def test_text_is_no_operand():
    with pytest.raises(TypeError):
        small("z") + "1"


def test_a_value_acts_as_a_number():
    value = xq.table("plaquette", "2x2", order=1, flavors=0, beta=0.9)[0].value
    assert (2 * value, value * 2, 1 - value, value / 2, -value, value**2, value + value) == pytest.approx(
        (0.1, 0.1, 0.95, 0.025, -0.05, 0.0025, 0.1)
    )
    assert (f"{value:.4f}", f"{value}", round(value, 1), value * Decimal(2)) == (
        "0.0500",
        str(value),
        0.1,
        Decimal("0.1"),
    )
    assert value == Fraction(1, 20) and value != 0.06
    assert 0 < value < 1 and value == pytest.approx(0.05) and np.float64(2) * value == 0.1
    assert (np.array([1, 2]) * value).tolist() == [0.05, 0.1]
    assert tuple(value) == (Decimal("0.05"), 0) == value and len({value, tuple(value)}) == 1
    twisted = xq.table("density", "2x2", order=0, mass=1, mu="0.2i", beta=0)[0].value
    assert 1j * twisted == pytest.approx(-float(twisted.imag)) and f"{twisted:.2f}".endswith("j")


def test_numpy_takes_a_value_for_one_number():
    value = xq.table("plaquette", "2x2", order=1, flavors=0, beta=0.9)[0].value
    assert (np.log(value), np.sqrt(value), np.maximum(value, 0)) == (np.log(0.05), np.sqrt(0.05), 0.05)
    assert int(value) == 0
    twisted = xq.table("density", "2x2", order=0, mass=1, mu="0.2i", beta=0)[0].value
    assert complex(twisted.conjugate()) == np.conj(twisted) == -complex(twisted)


def test_a_coefficient_without_symbols_takes_a_format():
    plaquette, lnz = xq.series("plaquette", "2x2", 1, flavors=0), hopping("lnz").derive(mass=3, mu=0)
    assert (f"{plaquette[1]:.4f}", f"{plaquette[1]}") == ("0.0556", "1/18")
    assert f"{lnz[0]:.2f}" == f"{(1 * lnz)[0]:.2f}" == f"{float(lnz[0]):.2f}"


def test_a_number_to_the_power_of_a_series():
    plaquette = xq.series("plaquette", "2x2", 2, flavors=0)
    assert +plaquette == plaquette
    assert sympy.expand((2**plaquette)[1].to_sympy()) == sympy.log(2) / 18
    with pytest.raises(xq.InputError, match="only a positive number"):
        (-2) ** plaquette
    with pytest.raises(xq.InputError, match="the divisor is 0$"):
        plaquette / 0


def test_a_combined_series_with_hops_has_values_without_errors_in_pandas():
    lnz = hopping("lnz").derive(mass=3, mu=0)
    frame = (2 * lnz).to_pandas()
    assert frame["value"].tolist() == pytest.approx([2 * float(term) for term in lnz]) and frame["error"].isna().all()
    assert list((2 * hopping("lnz")).to_pandas()) == ["order", "coefficient"]


def test_a_derivative_by_the_mass_finds_it_within_the_hopping_parameter():
    for given in ({}, {"variable": "kappa"}):
        lnz, sigma = (hopping(name, **given) for name in ("lnz", "condensate"))
        assert float(sympy.diff(lnz[1], m).subs(m, 3)) == pytest.approx(float(sigma[1].evaluate(mass=3)), rel=1e-12)
        assert float(lnz[1].subs({m: 3})) == pytest.approx(float(lnz[1].evaluate(mass=3)), rel=1e-12)
        assert float(sympy.diff((2 * lnz)[1], m).subs(m, 3)) == pytest.approx(2 * float(sigma[1].evaluate(mass=3)))
    assert sympy.diff(hopping("lnz")[1], u) == hopping("lnz")[1].to_sympy().diff(u) != 0


@pytest.mark.parametrize("flavors", [0, 1, 2, "1/2", "1/2+1/4"])
def test_nf_gets_its_value_afterwards(flavors, tmp_path, capsys):
    symbolic, direct = (hopping("plaquette", "4x4", flavors=each) for each in ("nf", flavors))
    assert symbolic.derive(flavors=flavors) == direct
    mass = [1, 2] if flavors == "1/2+1/4" else 1
    assert symbolic.evaluate(mass, 0, beta=1, flavors=flavors) == direct.evaluate(mass, 0, beta=1)
    assert symbolic[1].evaluate(mass, 0, flavors=flavors) == direct[1].evaluate(mass, 0)
    (tmp_path / "p.json").write_text(xq.render(symbolic, "json"), encoding="utf-8")
    assert main(["series", "--from", str(tmp_path / "p.json"), "--flavors", str(flavors)]) == 0
    assert capsys.readouterr().out == xq.render(direct, "text")
    tables = (xq.table("plaquette", source=source, flavors=flavors, mass=mass, beta=1) for source in (symbolic, direct))
    assert next(tables).rows == next(tables).rows
    with pytest.raises(xq.InputError, match="computed at"):
        direct.derive(flavors=7)


def test_a_series_goes_to_pandas():
    frame = hopping("plaquette", mass=2, mu=0).to_pandas()
    assert list(frame) == ["order", "coefficient", "value", "error"] and frame["error"].min() > 0
    assert frame["value"].tolist() == pytest.approx([float(term) for term in frame["coefficient"]], abs=1e-4)
    assert list(small("z").to_pandas()["coefficient"]) == [term.to_sympy() for term in small("z")]
