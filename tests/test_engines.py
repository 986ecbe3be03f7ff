"""Engines by name, one against another, and a new one through the register alone."""

import json
from fractions import Fraction

import pytest

import exactqcd as xq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.cli.main import main
from exactqcd.jobs.runner import JobList, Runner
from exactqcd.methods.costs import Cost
from exactqcd.methods.torus import planner
from exactqcd.methods.torus.planner import ENGINES, methods
from exactqcd.methods.torus.plans import Engine, NetworkPlan
from exactqcd.methods.torus.ring.residues import RingContraction
from exactqcd.spelling import spell


def z(method, **keywords):
    return xq.partition_function("3x2", 1, group="U2", method=method, **keywords)


@pytest.fixture
def lists_run(monkeypatch):
    """The first word of the name of each list of jobs that is run."""
    names, honest = [], Runner.map
    monkeypatch.setattr(Runner, "map", lambda *a, **k: names.append(k["name"].split()[0]) or honest(*a, **k))
    return names


@pytest.mark.parametrize(("method", "first_list"), [("sparse", "sparse"), ("ring", "bound")])
def test_a_named_engine_is_the_one_that_runs(method, first_list, lists_run):
    at_a_mass = {"mass": "1/3", "mass_derivatives": 2}
    found, expected = z(method, **at_a_mass), z("enumerate", **at_a_mass)
    assert (found, found.mass_derivatives) == (expected, expected.mass_derivatives)
    assert lists_run[0] == first_list


def test_a_stored_result_serves_its_engine_and_its_family_only(lists_run):
    def computes(method):
        lists_run.clear()
        z(method)
        return bool(lists_run)

    asked = ["ring", "ring", "network", "auto", "sparse"]
    assert [computes(method) for method in asked] == [True, False, False, False, True]
    xq.cache_clear()
    assert [computes(method) for method in ("network", "sparse", "ring")] == [True, True, True]


@pytest.mark.parametrize(
    ("lattice", "method", "other"),
    [("3x2", "ring", "sparse"), ("3x2", "sparse", "ring"), ("2x1", "sparse", "enumerate")],
)
def test_a_named_engine_is_checked_by_another(lattice, method, other, capsys):
    flags = f"--group U2 --lattice {lattice} --order 2 --method {method} --cross-check --format json"
    assert main(["series", "z", *flags.split()]) == 0
    routes = [tuple(route.values()) for route in json.loads(capsys.readouterr().out)["routes"]]
    assert routes == [("irrep", method, 2), ("irrep", other, 2)]


def test_a_wrong_engine_is_caught_by_the_other(monkeypatch):
    monkeypatch.setattr(RingContraction, "weight", lambda self, quarks: 3)
    with pytest.raises(xq.DisagreementError, match=r"\(sparse\) and .*\(ring\) disagree at order 0"):
        z("sparse", cross_check=True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--lattice 2x1 --method ring", "needs an extent of 3 or more"),
        ("--lattice 2x2 --group U1 --flavors 5 --method ring", "limit of 4"),
        ("--lattice 64x64 --method ring", "limit of 32 sites"),
        ("--lattice 2x2 --method rnig", "use auto, network, enumerate, sparse"),
    ],
)
def test_an_engine_says_why_it_does_not_apply(flags, cause, capsys):
    assert main(["series", "z", "--order", "0", *flags.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("method", methods())
def test_help_and_messages_know_every_method(method, capsys):
    assert main(["series", "--help"]) == 0
    assert method in capsys.readouterr().out.rpartition("--method METHOD")[2].partition("--cross-check")[0]
    assert spell(f"--method {method}") == f'`method="{method}"`'


class Guess(NetworkPlan):
    description = "a guess"

    def work(self):
        (found,) = yield JobList(abs, [-42], "guess")
        return [Polynomial.constant(found)]


class GuessEngine(Engine):
    name = "guess"

    def obstacle(self, question, basis):
        return xq.InputError("only order 0 can be guessed") if question.order else None

    def plans(self, question, basis):
        yield Guess(question, basis, Cost(1e-9, 1), 1)


def test_a_registered_engine_competes_where_it_applies(monkeypatch):
    monkeypatch.setitem(ENGINES, "guess", GuessEngine())
    monkeypatch.setattr(planner, "_plans", planner._plans.__wrapped__)  # other tests must not meet these plans
    ask = {"lattice": "2x2", "flavors": 0, "cache": False}
    assert xq.partition_function(order=0, **ask)[0] == xq.partition_function(order=0, method="guess", **ask)[0] == 42
    assert xq.partition_function(order=1, **ask)[0] == Fraction(1)
    with pytest.raises(xq.InputError, match="only order 0"):
        xq.partition_function(order=1, method="guess", **ask)
