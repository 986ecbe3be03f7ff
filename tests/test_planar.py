"""The pure gauge theory in two dimensions: its closed form against integrals, the network and its own series."""

from fractions import Fraction

import mpmath
import pytest

import exactqcd as xq
from exactqcd.methods.all_orders.method import AllOrders
from exactqcd.methods.options import Options
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.request import Request, RowPoint, Setting
from exactqcd.model.theory import Theory


def exact(quantity, lattice, digits=20, **given):
    (row,) = xq.table(quantity, lattice, flavors=0, digits=digits, **given)
    assert row.error_kind == "bound"
    return row


@pytest.mark.parametrize("beta", [0.5, -3, 40, 300])
def test_su2_against_bessel_functions(beta):
    with mpmath.workdps(60):
        a = {n: 2 * mpmath.besseli(n, beta) / beta for n in range(1, 200)} | {0: 0, 200: 0}
        z = sum(a[n] ** 12 for n in range(1, 200))
        loop = sum(a[n] ** 8 * sum(s * a[s] ** 4 for s in (n - 1, n + 1)) / (2 * n) for n in range(1, 200)) / z
        for quantity, size, expected in (("lnz", None, mpmath.log(z) / 12), ("wilson-loop", "2x2", loop)):
            row = exact(quantity, "4x3", group="SU2", beta=beta, size=size)
            assert abs(mpmath.mpf(str(row.value)) - expected) <= mpmath.mpf(str(row.error)) < 1e-19 * abs(expected)


@pytest.mark.parametrize("beta", [2, 25])
def test_su3_on_the_plane_against_the_integral_over_its_eigenvalues(beta):
    angles = [2 * mpmath.pi * k / 90 for k in range(90)]
    z = total = 0
    for a in angles:
        for b in angles:
            measure = (mpmath.sin((a - b) / 2) * mpmath.sin(a + b / 2) * mpmath.sin(b + a / 2)) ** 2
            trace = (mpmath.cos(a) + mpmath.cos(b) + mpmath.cos(a + b)) / 3
            z, total = z + measure * mpmath.exp(beta * trace), total + measure * trace * mpmath.exp(beta * trace)
    assert float(exact("plaquette", "inf^2", beta=beta).value) == pytest.approx(float(total / z), rel=1e-12)
    assert float(exact("wilson-loop", "4xinf", beta=beta, size="3x2").value) == pytest.approx(float(total / z) ** 6)


@pytest.mark.parametrize(
    ("group", "lattice", "beta"),
    [("SU3", "2x2", 3), ("U2", "3x1", -2), pytest.param("SU4", "1x1", 2, marks=pytest.mark.thorough)],
)
@pytest.mark.parametrize("quantity", ["z", "plaquette"])
def test_against_the_sum_of_the_network(quantity, group, lattice, beta):
    setting = Setting(QUANTITIES[quantity], Theory.parse(group, 0, beta_ratio="3/2"), Lattice.parse(lattice))
    request = Request.of(setting, 0, all_orders=True)
    other = AllOrders(request, Options(jobs=1)).values(request).rounded(RowPoint((), (), Fraction(beta)), 8)
    ours = exact(quantity, lattice, group=group, beta=beta, beta_ratio="3/2")
    assert abs(ours.value.real - other.real) <= other.error + ours.error < abs(other.real) / 10**6


@pytest.mark.parametrize(
    ("group", "lattice", "size", "order"),
    [
        ("SU3", "3x2", "2x1", 4),
        pytest.param("U2", "3x3", "2x2", 6, marks=pytest.mark.thorough),
        ("U1", "2x2", "1x1", 6),
    ],
)
def test_a_wilson_loop_against_its_series(group, lattice, size, order):
    series = xq.series("wilson-loop", lattice, order, group=group, flavors=0, size=size, jobs=1)
    ours = exact("wilson-loop", lattice, group=group, beta="0.002", size=size)
    assert float(ours.value) == pytest.approx(float(series.evaluate(beta="0.002")), rel=1e-9, abs=0)


def test_verify_decides_at_any_beta():
    given = {"lattice": "32x32", "group": "U1", "flavors": 0, "beta": 5}
    assert xq.verify({"plaquette": ["0.8934(1)"]}, **given).verdict == "agrees"
    assert xq.verify({"plaquette": ["0.8944(1)"]}, **given).verdict == "disagrees"


def test_limits():
    with pytest.raises(xq.TooLargeError, match="limit of 1000"):
        xq.table("plaquette", "8x8", flavors=0, beta=5000, expansion="exact")
    with pytest.raises(xq.InputError, match="no proof of a bound"):
        xq.table("wilson-loop", "2x2", flavors=0, beta=1, size="2x1", expansion="exact")
