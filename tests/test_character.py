"""`--coupling character`: series in u_f, against the classic ones and against the series in β."""

import json
from fractions import Fraction

import pytest
import sympy

import exactqcd as xq
from exactqcd.cli.main import main


def in_uf(quantity, lattice, order, **given):
    return xq.series(quantity, lattice, order, coupling="character", jobs=1, **given)


@pytest.mark.parametrize("group", ["U1", "SU2", "SU3", "U3", "SU5"])
def test_the_plaquette_of_the_plane_is_the_coupling(group):
    assert in_uf("plaquette", "inf^2", 9, group=group, flavors=0).to_sympy() == sympy.Symbol("uf")


def test_cubes_are_the_first_correction():
    """A cube has the weight Nc² u^6 for each of its orientations, and four dimensions have four cubes per site."""
    for group, weight in (("U1", 2), ("SU2", 4), ("SU3", 18)):
        large, plane = (in_uf("lnz", lattice, 6, group=group, flavors=0) for lattice in ("inf^4", "inf^2"))
        assert [a.evaluate() - 6 * b.evaluate() for a, b in zip(large, plane, strict=True)] == [0] * 6 + [4 * weight]


KINDS = [
    ("z", "2x2", {}),
    ("lnz", "2x2", {"group": "SU2", "mass": 1}),
    ("condensate", "3x2", {"group": "U1", "mu": 0.2}),
    ("plaquette", "4xinf^2", {"hops": 8}),
    ("z", "4x4", {"hops": 6}),
]


@pytest.mark.parametrize(("quantity", "lattice", "given"), KINDS)
def test_both_couplings_agree_to_their_order_and_convert_exactly(quantity, lattice, given, tmp_path):
    plain, ours = xq.series(quantity, lattice, 3, **given), in_uf(quantity, lattice, 3, **given)
    point = {"mass": 1, "mu": 0.2}
    small, smaller = (
        ours.evaluate(**point, beta=b, digits=40) / plain.evaluate(**point, beta=b, digits=40) - 1
        for b in ("2e-4", "1e-4")
    )
    assert float(small / smaller) == pytest.approx(16, rel=0.01)
    assert ours != plain and ours.derive(coupling="beta") == plain and ours.derive(order=2)[2] == ours[2]
    (tmp_path / "uf.json").write_text(text := xq.render(ours, "json"))
    assert json.loads(text)["version"] == 3 and xq.load(tmp_path / "uf.json") == ours


def test_errors_are_carried_along():
    given = {"mass": 1, "mu": 0}
    for lattice, hops, whole in (("4x4", 10, "4x4"), ("infx2", None, "64x2")):
        ours, exact = in_uf("lnz", lattice, 2, hops=hops, **given), in_uf("lnz", whole, 2, **given)
        assert all(abs(float(a) - float(b)) <= a.error() < 0.1 for a, b in zip(ours, exact, strict=True))


@pytest.mark.parametrize("format", ["text", "csv", "latex", "mathematica", "python", "c", "fortran"])
def test_every_format_names_the_coupling(format):
    text = xq.render(in_uf("plaquette", "inf^4", 5, flavors=0), format)
    assert "uf^k" in text and "beta^" not in text


def test_nothing_takes_it_for_a_series_in_beta(tmp_path, capsys):
    series = in_uf("plaquette", "inf^4", 5, flavors=0)
    assert series[5] == Fraction(4)
    (tmp_path / "uf.csv").write_text(xq.render(series, "csv"))
    for refused in (lambda: xq.table("plaquette", source=series, beta=1), lambda: xq.verify(tmp_path / "uf.csv")):
        with pytest.raises(xq.InputError, match="in the character coefficient"):
            refused()
    assert main(["series", "z", "--lattice", "2x2", "--order", "1", "--coupling", "g"]) == 2
    assert "use beta or character" in capsys.readouterr().err
