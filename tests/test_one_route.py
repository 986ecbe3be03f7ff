"""The seams: the action in every key, the register of methods, and what one series determines of another."""

from dataclasses import fields, replace
from fractions import Fraction

import pytest
from flint import acb, arb

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.methods.clusters.cache import read_sum, shipped_sum
from exactqcd.methods.clusters.question import sums_for
from exactqcd.methods.method import Method
from exactqcd.methods.options import Options
from exactqcd.methods.torus.cache import read_result
from exactqcd.model.action import GaugeTerm, Species
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.question import Cut, Question, covers
from exactqcd.model.request import Request, Setting
from exactqcd.model.theory import Group, Theory
from exactqcd.results.value import ESTIMATE, Values, from_ball
from exactqcd.solver import chooser
from exactqcd.solver.chooser import choose
from exactqcd.store.catalogue_entries import Z_ENTRIES
from exactqcd.store.entries import Checkpoints, digest

PAPER = Theory.parse("U1")
OTHER_ACTIONS = [
    replace(PAPER, gauge_terms=(GaugeTerm(), GaugeTerm((2, 1), Fraction(-1, 12)))),
    replace(PAPER, species=(Species(kind="another"),)),
]


@pytest.mark.parametrize("other", OTHER_ACTIONS)
def test_nothing_stored_answers_for_another_action(other):
    lattice, large = Lattice((3, 2)), Lattice.parse("inf^2")
    xq.partition_function(lattice, 1, group="U1")
    xq.series("lnz", large, 1, group="U1", hops=4)
    for theory, is_found in ((PAPER, True), (other, False)):
        assert (read_result(Question(theory, lattice, 1)) is not None) == is_found
        assert (read_sum(sums_for(theory, large, Cut(1, 4), False)[0], "auto") is not None) == is_found
        su3 = replace(theory, group=Group.parse("SU3"))
        assert (shipped_sum(sums_for(su3, large, Cut(1, 4), False)[0]) is not None) == is_found
        assert any(covers(entry.question, Question(theory, Lattice((2, 2)), 1)) for entry in Z_ENTRIES) == is_found
    Checkpoints(Question(PAPER, lattice, 1)).save("sum", "job", 7)
    assert Checkpoints(Question(PAPER, lattice, 1)).load("sum", ["job"]) == {0: 7}
    assert Checkpoints(Question(other, lattice, 1)).load("sum", ["job"]) == {}


def test_every_field_of_a_theory_is_in_its_key():
    assert len({digest(replace(PAPER, **{field.name: "other"})) for field in fields(Theory)}) == len(fields(Theory))


@pytest.mark.parametrize("other", OTHER_ACTIONS)
def test_no_method_is_given_an_action_that_it_lacks(other):
    setting = Setting(QUANTITIES["z"], other, Lattice((2, 2)))
    with pytest.raises(xq.InputError, match="only the linked clusters have (rectangles|Another quarks)"):
        choose(Request.of(setting, 1), Options())
    with pytest.raises(xq.InputError, match="only plaquettes and staggered quarks"):
        choose(Request.of(setting, 1, quarks=(0,)), Options())


def test_a_new_method_needs_only_its_line_in_the_register(monkeypatch):
    class Sevens(Values):
        def ball(self, point, bits):
            return from_ball(acb(7), arb(1) / 1024, ESTIMATE)

        def rounded(self, point, digits):
            return self.ball(point, 100).rounded(digits)

    class OnSevenSites(Method):
        @staticmethod
        def serves(request):
            return request.lattice.volume == 7 and not request.all_orders

        def estimate(self):
            return xq.Estimate(0, 0, 7, "seven")

        def values(self, request):
            return Sevens()

    monkeypatch.setattr(chooser, "METHODS", [OnSevenSites, *chooser.METHODS])
    point = {"mass": 1, "mu": 0, "beta": 1}
    assert xq.plan("lnz", "7x1", 1).jobs == 7
    assert xq.table("lnz", "7x1", 1, **point).values.tolist() == [7]
    assert xq.verify({"value": ["7.0(1)"]}, "lnz", "7x1", order=1, expansion="B", **point).rows[0].exact == 7


def saved(result, folder):
    (folder / "saved.json").write_text(xq.render(result, "json"))
    return xq.load(folder / "saved.json")


@pytest.mark.parametrize(
    ("lattice", "given", "quantities"),
    [
        ("2x2", {}, ["z", "plaquette", "condensate", "density", "number-susceptibility"]),
        ("2x2", {"mass": "1/3"}, ["z", "plaquette", "density"]),
        ("2x2", {"mu": "i*pi/5"}, ["z", "plaquette", "condensate"]),
        ("3x2", {"group": "SU2", "mass": 0, "mu": "0.2+0.1i"}, ["z", "plaquette"]),
        ("2x2", {"group": "U1", "flavors": 2, "gamma": "gamma"}, ["temporal-hopping", "chiral-susceptibility"]),
        ("3x3", {"flavors": 0}, ["z", "plaquette"]),
        ("inf^4", {"flavors": 0}, ["plaquette"]),
        ("inf^3", {"hops": 6, "mass": 2}, ["plaquette", "condensate"]),
    ],
)
def test_a_saved_logarithm_gives_what_it_determines(lattice, given, quantities, tmp_path):
    lnz = saved(xq.series("lnz", lattice, 3, **given), tmp_path)
    for name in quantities:
        assert lnz.derive(name, 2) == xq.series(name, lattice, 2, **given)


def test_a_saved_logarithm_gives_both_expansions_and_the_zeros(tmp_path):
    lnz, point = saved(xq.series("lnz", "2x2", 3), tmp_path), {"mass": 1, "mu": 0.3}
    given = {"order": 2, "expansion": "A,B", "beta": "1,2", **point}
    assert xq.table("plaquette", source=lnz, **given) == xq.table("plaquette", "2x2", **given)
    assert xq.zeros("beta", source=lnz, **point) == xq.zeros("beta", "2x2", 3, **point)
    with pytest.raises(xq.InputError, match="lacks the derivatives"):
        lnz.derive(mass=1).derive("condensate")


def test_the_logarithm_of_a_strip_gives_its_plaquette(tmp_path):
    given = {"group": "SU2", "mass": 0.5, "mu": 0.1, "beta_ratio": 2}
    derived = saved(xq.series("lnz", "2xinf", 3, **given), tmp_path).derive("plaquette")
    for ours, direct in zip(derived, xq.series("plaquette", "2xinf", 2, **given), strict=True):
        assert abs(float(ours) - float(direct)) <= ours.error() + direct.error() < 1e-10


def test_the_series_of_a_strip_goes_to_latex_with_its_estimate():
    series = xq.series("lnz", "2xinf", 1, group="U1", mass=0.5, mu=0)
    text = xq.render(series, "latex")
    assert "an estimate, not a bound" in text
    assert all(f"f_{{{n}}} &= {series[n].rounded()}(" in text for n in range(2))


@pytest.mark.parametrize(
    "given",
    [
        {"parameter": "mu", "mass": 0, "beta": "1/3"},
        {"parameter": "mu", "flavors": 2, "mass": "1,2", "mu": "mu,-mu", "beta": 1, "gamma": 2},
        {"parameter": "mass", "mu": "0.5i", "beta": 1, "digits": 30},
        {"parameter": "beta", "flavors": 0},
    ],
)
def test_saved_zeros_are_read_back(given, tmp_path, capsys):
    zeros = xq.zeros(lattice="2x2", order=2, group="SU2", **given)
    assert len(zeros) and saved(zeros, tmp_path) == zeros
    assert main(["zeros", "--from", str(tmp_path / "saved.json"), "--format", "csv"]) == 0
    assert capsys.readouterr().out == xq.render(zeros, "csv")
    assert main(["table", "--from", str(tmp_path / "saved.json")]) == 2
    assert "holds zeros" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "upgrade exactqcd"),
        ('"parameter": "mass"', '"parameter": "mu"', "do not match the parameter"),
        ('"exact_real": "0"', '"exact_real": "=1+1"', "neither a fraction"),
        ('"multiplicity": 1', '"multiplicity": 0', "whole number in range"),
        ('"period": null', '"period": 2', "only zeros in mu"),
    ],
)
def test_damaged_zeros_are_refused(old, new, cause, tmp_path):
    text = xq.render(xq.zeros("mass", "2", 0, group="U1", mu=0), "json")
    (tmp_path / "zeros.json").write_text(text.replace(old, new))
    with pytest.raises(xq.InputError, match=cause):
        xq.load(tmp_path / "zeros.json")
