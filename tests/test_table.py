"""Tables: every printed digit is compared with mpmath at a far higher precision."""

import decimal
import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy
import published
import pytest
from flint import acb, arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import ODD, TWO_FLAVOURS, numeric_z, z_of

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.api.table import table
from exactqcd.errors import ExactQCDError, InputError
from exactqcd.methods.all_orders.expansion import ExactExpansion
from exactqcd.model.quantities import QUANTITIES
from exactqcd.results.bounded import enclosed_value
from exactqcd.results.rounding import round_ball, round_rational, round_up

Z = published.series()
m, y = Polynomial.variable("m"), Polynomial.variable("mu")


def reference(z, name, row, of_flavor=None):
    """The row's value by numerical differentiation of ln Z."""
    quantity, beta = QUANTITIES[name], mpmath.mpf(row.beta.numerator) / row.beta.denominator
    truncated = z.derive(order=row.order + quantity.extra_orders)
    partition = numeric_z(truncated, row.mass, row.mu, quantity.variable, of_flavor)
    if name == "z":
        return partition(beta, 0)
    in_beta, in_x = quantity.extra_orders, quantity.derivatives - quantity.extra_orders

    def derivative(at, n):
        return mpmath.diff(lambda b, x: mpmath.log(partition(b, x)), (at, 0), (n + in_beta, in_x)) / z.lattice.volume

    if row.expansion == "A":
        return derivative(beta, 0)
    return sum(derivative(0, n) * beta**n / math.factorial(n) for n in range(row.order + 1))


def assert_digits(value, expected, digits):
    for part, true in zip(value, (expected.real, expected.imag), strict=True):
        if part:
            assert len(part.as_tuple().digits) == digits
            assert part == Decimal(mpmath.nstr(true, digits))
        else:
            assert abs(true) < mpmath.mpf(10) ** (10 - mpmath.mp.dps)


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.thorough] * ("susceptibility" in name)) for name in published.DERIVATIVES],
)
@pytest.mark.parametrize(
    ("z", "mass", "mu"),
    [(Z, [0, "0.1"], [0, "0.2i"]), (ODD, "0.3", ["0.25", "0.1+0.2i"]), (TWO_FLAVOURS, "0.3,0.15", "0.25,-0.4")],
)
def test_both_expansions(name, z, mass, mu):
    of_flavor = 1 if z is TWO_FLAVOURS and QUANTITIES[name].variable in ("mass", "mu") else None
    rows = table(name, source=z, order=2, expansion="A,B", mass=mass, mu=mu, beta="1.5", of_flavor=of_flavor, digits=30)
    with mpmath.workdps(60):
        for row in rows:
            assert_digits(row.value, reference(z, name, row, of_flavor), 30)


@pytest.mark.parametrize("name", ["condensate", "density", "number-susceptibility"])
def test_saturation(name):
    # At μ = 50 the susceptibility is 130 digits below the terms that it is the difference of.
    with mpmath.workdps(200):
        for row in table(name, source=Z, order=1, expansion="A,B", mass="0.1", mu=50, beta=2):
            assert row.value.real
            assert_digits(row.value, reference(Z, name, row), 17)


def test_the_largest_mu():
    # Only the two highest harmonics matter: Z = e^(12 μ) (1 + 8 e^(-6 μ)).
    (row,) = table("number-susceptibility", source=Z, order=0, mass=0, mu=10**6, beta=0)
    with mpmath.workdps(40):
        assert_digits(row.value, 36 * 8 * mpmath.exp(-6 * 10**6) / 4, 17)


def test_close_to_a_zero_of_z():
    z = z_of("SU3", 1, (1,), [8 * m**3 + 4 * m - y**3 + y**-3])
    with mpmath.workdps(300):
        mu = mpmath.nstr(mpmath.asinh(6) / 3, 120)
        (row,) = table("condensate", source=z, mass=1, mu=mu, beta=0)
        assert abs(row.value.real) > 1e115
        assert_digits(row.value, 28 / (12 - 2 * mpmath.sinh(3 * mpmath.mpf(mu))), 17)


def test_true_zeros_of_z_are_reported(caplog):
    z = z_of("U1", 1, (1, 1), [2 * m, 2 * m])
    result = table("lnz", source=z, expansion="A,B", mass=[0, "1/2"], mu=0, beta="-1:0:1")
    assert [row.value and str(row.value) for row in result] == [None] * 3 + ["0"] + [None] * 2 + ["-1." + "0" * 16, "0"]
    assert "the truncated Z vanishes at mass 0, mu 0, beta -1 and in 2 more rows" in result.notes[0]
    assert "Z_0 vanishes at mass 0" in caplog.text and numpy.isnan(result.values[0])
    with pytest.raises(InputError, match="Z_0 vanishes at mass 0, mu 1/2"):
        table("condensate", source=z, mass=0, mu="0.5", beta=1)
    assert table("z", source=z, mass=0, mu=0, beta=1)[0].value == (0, 0)


def test_zeros_and_ties_that_no_precision_settles():
    # U(1) has no net quark number, but one flavour can carry what the other gives up.
    assert table("density", source=TWO_FLAVOURS, mass="0.3,0.1", mu="0.3,0.7i", beta=1)[0].value == (0, 0)
    at_equal_mu = table("density", source=TWO_FLAVOURS, mass="0.3,0.1", mu="0.3", beta=1, of_flavor=1)
    assert at_equal_mu[0].value == (0, 0)
    z = z_of("U1", 1, (1, 1), [m + y, (m + y) * Fraction(3, 20)])
    assert str(table("plaquette", source=z, mass="1/3", mu="0.1+0.2i", beta=0, digits=1)[0].value) == "0.2"
    assert table("chiral-susceptibility", source=z, mass=0, mu=0, beta=0, digits=3)[0].value.real == -1


def test_negative_z_at_conjugate_potentials():
    y1, y2 = Polynomial.variable("mu1"), Polynomial.variable("mu2")
    z = z_of("SU2", 2, (1,), [-y1 - y2])
    value = table("lnz", source=z, mass=0, mu="1+i,1-i", beta=0).values[0]
    assert value == pytest.approx(complex(1 + math.log(2 * math.cos(1)), math.pi), rel=1e-15)


def test_a_stored_observable_gives_the_same_expansion_b():
    given = {"order": "1,3", "mass": "0:1:0.5", "mu": "0.3", "beta": "0:2:1"}
    assert table("lnz", source=Z.derive("lnz"), **given) == table("lnz", source=Z, **given)
    with pytest.raises(InputError, match="expansion A needs Z"):
        table("density", source=Z.derive("density", 3), expansion="A", **given)


def test_a_misspelt_keyword_is_refused_though_nothing_is_solved():
    with pytest.raises(TypeError, match="unexpected keyword"):
        table("condensate", source=TWO_FLAVOURS, mass=0.1, mu=0, beta=0, of_flavour=1)


def test_grids():
    assert [row.beta for row in table("z", source=Z, mass=0, mu=0, beta="0:0.3:0.1")] == [
        Fraction(k, 10) for k in range(4)
    ]
    assert [str(row.mu[0]) for row in table("z", source=Z, mass=0, mu="-i:0.1i:0.5i", beta=0)] == ["-1i", "-1/2i", "0"]
    assert table("z", source=Z, mass=numpy.array([0, 0.1]), mu=0, beta=range(2)) == table(
        "z", source=Z, mass="0:0.1:0.1", mu="0", beta="0,1"
    )
    assert [row.mass for row in table("z", source=TWO_FLAVOURS, mass="0:1:1", mu=0, beta=0)] == [(0, 0), (1, 1)]
    assert [row.mass for row in table("z", source=TWO_FLAVOURS, mass="0:1:1,2", mu=0, beta=0)] == [(0, 2), (1, 2)]
    assert table("z", source=Z.derive(mass=1, mu="0.5"), beta=1) == table("z", source=Z, mass=1, mu="0.5", beta=1)
    with pytest.raises(ExactQCDError, match="computed at mass 1"):
        table("z", source=Z.derive(mass=1), mass="1:2:1", mu=0, beta=1)


@settings(max_examples=300)
@given(
    st.integers(-(10**6), 10**6), st.sampled_from([1, 3, 8, 20, 999, 10**9]), st.integers(1, 8), st.integers(-60, 60)
)
def test_rounding_agrees_with_the_decimal_module(numerator, denominator, digits, shift):
    context = decimal.Context(prec=digits, rounding=decimal.ROUND_HALF_EVEN)
    expected = context.scaleb(context.divide(numerator, denominator), shift)
    value = fmpq(numerator, denominator) * fmpq(10) ** shift
    assert round_rational(value, digits) == expected
    with ctx.workprec(100):
        is_tie = round_rational(value * (1 + fmpq(1, 10**25)), digits) != round_rational(
            value * (1 - fmpq(1, 10**25)), digits
        )
        assert round_ball(arb(value), digits) == (None if is_tie else expected)
        assert abs(expected) * Decimal("0.6") <= round_up(abs(arb(value))) <= abs(expected) * 2


@pytest.mark.parametrize(
    ("ball", "expected"),
    [("1 +/- 1e-4", "1.00"), ("1 +/- 1e-3", None), ("1.002 +/- 1e-3", "1.00"), ("0 +/- 1e-99", None), ("nan", None)],
)
def test_a_ball_is_rounded_only_if_all_its_points_agree(ball, expected):
    rounded = round_ball(arb(ball), 3)
    assert (rounded and str(rounded)) == expected


def test_enclosures_are_consumed_only_until_the_digits_are_there():
    def enclose(digits, radii):
        balls = iter([acb(arb(4, radius) / arb(3, radius) / 4) for radius in radii])
        found = enclosed_value(balls, digits)
        return found.real, found.error, not found.cause, len(list(balls))

    value, error, complete, left = enclose(6, [1e-3, 1e-9, 1e-12])
    assert (str(value), complete, left) == ("0.333333", True, 1) and 1 / 3 - 0.333333 < error < 4e-7
    value, error, complete, _ = enclose(6, [1e-3])
    assert (str(value), complete) == ("0.33", False) and 4.001 / 2.999 / 4 - 0.33 < error < 4e-3
    assert enclose(6, [5]) == (None, None, False, 0)


def test_flint_precision_is_restored():
    before = ctx.prec
    table("lnz", source=Z, mass=1, mu=1, beta=1, digits=200)
    assert ctx.prec == before


@pytest.mark.parametrize("name", ["lnz", "plaquette"])
def test_the_exact_expansion_against_bessel_functions(name):
    # Pure U(1) in two dimensions has Z = Σ_k I_k(β)^V.
    def lnz(beta):
        return mpmath.log(sum(mpmath.besseli(abs(k), beta) ** 4 for k in range(-20, 21))) / 4

    result = table(name, "2x2", group="U1", flavors=0, expansion="exact", beta="3/2", digits=25, jobs=1)
    with mpmath.workdps(50):
        expected = mpmath.diff(lnz, 1.5, int(name == "plaquette"))
        assert_digits(result[0].value, expected, 25)
        assert abs(mpmath.mpf(str(result[0].value)) - expected) <= mpmath.mpf(str(result[0].error)) < 1e-24
    assert result[0].order is None and not result.notes


def test_digits_that_were_not_reached_are_reported(monkeypatch):
    monkeypatch.setattr(ExactExpansion, "enclosures", lambda *arguments: [(acb(arb("2.71828 +/- 1e-4")),)])
    result = table("z", "2x2", group="U1", mass=1, expansion="exact", beta=1)
    assert (str(result[0].value), result[0].error) == ("2.718", Decimal("0.00039"))
    assert "17 digits were not reached" in result.notes[0] and "0.00039" in result.notes[0]
