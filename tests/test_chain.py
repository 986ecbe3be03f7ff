"""The closed form of one dimension, against the tensors and the published formula."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactqcd as xq
from exactqcd.cli.main import main


@settings(max_examples=60)
@given(
    st.sampled_from([("U1", 3), ("U2", 2), ("U3", 1), ("SU2", 2), ("SU3", 1), ("SU4", 1), ("SU3", 0)]),
    st.integers(1, 5),
    st.sampled_from(["z", "polyakov", "anti-polyakov", "meson-correlator", "chiral-susceptibility"]),
    st.sampled_from(["antiperiodic", "periodic"]),
    st.sampled_from([1, "gamma", "-2/3"]),
    st.sampled_from([None, "1/3"]),
    st.integers(0, 4),
)
def test_the_closed_form_equals_the_tensors(theory, length, quantity, boundary, gamma, mass, distance):
    given = {"group": theory[0], "flavors": theory[1], "boundary": boundary, "gamma": gamma, "mass": mass}
    if quantity == "meson-correlator":
        given |= {"distance": distance, "flavors": theory[1] or 1}
    if quantity in ("meson-correlator", "chiral-susceptibility") and theory[1] > 1 and distance % 2:
        given["of_flavor"] = 2
    closed, tensors = (
        xq.series(quantity, length, 0, method=name, cache=False, **given) for name in ("chain", "sparse")
    )
    assert closed == tensors


def test_sixteen_colours():
    x = 6 * math.asinh(0.3)
    z = xq.partition_function(6, 2, group="SU16")
    assert z[0].evaluate(mass=0.3, mu=0.3) == pytest.approx(math.sinh(17 * x) / math.sinh(x) + 2 * math.cosh(96 * 0.3))
    assert z[1] == z[2] == 0


def test_four_flavours_equal_the_hopping_series_at_a_heavy_mass():
    given = {"flavors": 4, "mass": 20, "mu": "0.1,0.2,0.3,0.4"}
    whole, cut = (xq.series("density", 2, 0, hops=hops, **given)[0].evaluate() for hops in (None, 10))
    assert whole == pytest.approx(cut, rel=1e-6)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--group SU16 --flavors 31", "limit of 500000 terms"),
        ("--group SU16 --method sparse", "limit of 12 colours"),
        ("--lattice 2x2 --method chain", "one dimension"),
    ],
)
def test_refusals(flags, cause, capsys):
    assert main(["series", "z", "--lattice", "4", "--order", "0", *flags.split()]) == 2
    assert cause in capsys.readouterr().err
