"""`verify` past the smallest lattices: the reference that it picks, --hops, and the estimate of the cut in β."""

import json
import math
import shlex
from pathlib import Path

import numpy as np
import pytest

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.methods import pipeline

RUNS = Path(__file__).parent / "data" / "hmc"
HEAVY = "--mass 1.5 --mu 0 --beta 1"


@pytest.fixture(autouse=True)
def shared_cache(private_cache, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("EXACTQCD_CACHE", str(tmp_path_factory.getbasetemp() / "deciding"))


@pytest.fixture
def run(tmp_path, capsys):
    def run(text, flags=""):
        (tmp_path / "runs.dat").write_text(text)
        status = main(["verify", str(tmp_path / "runs.dat"), "--jobs", "1", *shlex.split(flags)])
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def no_diagnosis(monkeypatch):
    """Trying out conventions takes seconds on these lattices, and changes no verdict."""
    monkeypatch.setattr("exactqcd.verification.judgement.find_fits", lambda *_: ([], []))


@pytest.mark.parametrize(
    ("quantity", "lattice", "mass", "values"),
    [
        ("condensate", "4x4", 0.5, ["2.147(1)", "2.141(1)", "2.153(1)"]),
        ("plaquette", "4^4", 1.5, ["0.0610(1)", "0.0605(1)", "0.0617(1)"]),
    ],
)
def test_small_errors_are_decided_both_ways(no_diagnosis, quantity, lattice, mass, values):
    report = xq.verify({"value": values}, quantity, lattice, mass=mass, mu=0, beta=1, jobs=1)
    assert [row.verdict for row in report.rows] == ["agrees", "disagrees", "disagrees"]
    assert all(row.estimated and row.uncertainty < row.error for row in report.rows)


@pytest.mark.parametrize("quantity", ["plaquette", "condensate"])
def test_our_hybrid_monte_carlo_is_accepted(run, quantity):
    status, output = run((RUNS / "4444.dat").read_text(), f"--quantity {quantity}")
    assert status == 0
    assert "hops in u (its uncertainty is an estimate, not a bound)" in output


def test_a_quenched_run_is_right_only_without_quarks(run):
    text = (RUNS / "4444-quenched.dat").read_text()
    assert run(text)[0] == 0
    status, output = run(text.replace("flavors=0, ", ""), "--mass 1.5 --mu 0")
    assert status == 1
    assert "as in a quenched run. To apply that convention: --flavors 0" in output


def leading_plaquette(flavors, mass, beta):
    """By hand: one and two plaquettes, and a quark round one of them. The rest is below 2e-6 at m = 2, β = 0.1."""
    u = (math.sqrt(mass**2 + 7) - mass) / 7
    return beta / 18 + beta**2 / 216 + flavors * u**4 * (1 + beta / 6) / 3


def test_the_log_of_a_code_with_rooted_quarks(run):
    samples = np.random.default_rng(1).normal(leading_plaquette(1 / 2, 2, 0.1), 0.002, 2000)
    log = "".join(f"CG 17 iterations\nPLAQ {value:.6f}\n" for value in samples)
    flags = "--quantity plaquette --lattice 4^4 --mass 2 --mu 0 --beta 0.1 --grep PLAQ --columns _,value --samples"
    assert run(log, f"{flags} --flavors 1/2")[0] == 0
    assert "in order with --columns _,value;" in run(log, flags.replace("--columns _,value", ""))[1]
    status, output = run(log, f"{flags} --flavors 2")
    assert (status, "To apply" in output, "2 different changes of convention fit" in output) == (1, False, True)


def test_a_second_mass_tells_tastes_from_a_heavier_quark(run):
    rows = "".join(f"{mass} {leading_plaquette(1 / 2, mass, 0.1):.7f} 0.00002\n" for mass in (1.5, 3))
    status, output = run(f"mass plaq err\n{rows}", "--lattice 4^4 --beta 0.1 --flavors 2")
    assert status == 1
    assert "tastes, of which a staggered field has four. To apply that convention: --flavors 1/2" in output


def test_a_function_on_an_infinite_lattice(no_diagnosis):
    given = {"mass": 2, "mu": 0, "beta": "0:0.1:0.1", "flavors": "1/4", "atol": 2e-5, "jobs": 1}
    xq.assert_agrees(lambda m, beta: leading_plaquette(1 / 4, m, beta), "plaquette", "inf^4", **given)
    with pytest.raises(AssertionError, match="(?s)10 hops in u.*DISAGREES: 2 of 2"):
        xq.assert_agrees(lambda m, beta: leading_plaquette(1 / 2, m, beta), "plaquette", "inf^4", hops=10, **given)


@pytest.mark.parametrize("lattice", ["inf^4", "48x32^3"])
def test_pure_gauge_on_any_lattice(run, lattice):
    flags = f"--lattice {lattice} --flavors 0"
    assert run("order plaq\n1 1/18\n2 1/216\n", f"{flags} --rtol 0")[0] == 0
    assert run("beta plaq\n0.1 0.0056018\n", flags)[0] == 0
    status, output = run("beta plaq\n0.1 0.0168055\n", flags)
    assert status == 1
    assert "--convention trace-plaquette" in output


def test_coefficients_with_all_hops_against_few(no_diagnosis):
    exact = [float(term.evaluate(2, 0.2)) for term in xq.series("condensate", "4x4", 2)]

    def verdicts(shift, rtol):
        table = {"order": [0, 1, 2], "value": [value * (1 + shift) for value in exact]}
        return {row.verdict for row in xq.verify(table, "condensate", "4x4", mass=2, mu=0.2, hops=14, rtol=rtol).rows}

    assert [verdicts(0, 0.1), verdicts(0.3, 0.1), verdicts(0, 1e-12)] == [{"agrees"}, {"disagrees"}, {"inconclusive"}]


@pytest.mark.parametrize(
    ("command", "source"),
    [
        ("table condensate --lattice 4^4 --beta 0:1:1 --expansion A,B --format text", "10 hops in u"),
        ("table z --lattice 4^4 --beta 1 --variable kappa --format json", "10 hops in kappa"),
        ("series density --lattice 2xinf --flavors 1/2 --variable kappa --format csv", "10 hops in kappa"),
    ],
)
def test_our_own_output_states_its_hops(run, capsys, command, source):
    assert main(f"{command} --order 1 --hops 10 --mass 4 --mu 0.3".split()) == 0
    text = capsys.readouterr().out
    status, output = run(text)
    assert status == 0 and source in output
    status, output = run(text, "--hops 12")
    assert status == 2 and "contradicts --hops 12" in output


def test_no_more_is_computed_than_a_row_needs(monkeypatch):
    cuts, solve = [], pipeline._run
    monkeypatch.setattr(pipeline, "_run", lambda task, plan: cuts.append(plan.cost.seconds) or solve(task, plan))
    assert xq.verify({"plaq": ["0.0059(10)"]}, lattice="inf^4", mass=2, mu=0, beta=0.1) and not cuts
    assert xq.verify({"plaq": ["0.0262(10)"]}, lattice="4^4", group="SU2", mass=2, beta=0.1, jobs=1)
    assert 0 < sum(cuts) <= 2


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--mu 2", "past the onset of baryons"),
        ("--mu 2 --hops 8 --order 1 --expansion B", "past the onset of baryons"),
        ("--mass 0", "its terms do not fall"),
        ("--hops 8 --variable kappa --order 1 --expansion B", "or --variable u"),
        ("--beta 5.7", "up to a |beta| of 5.29"),
    ],
)
def test_where_no_series_applies(run, flags, cause):
    status, output = run("plaq\n0.5(1)\n", f"--lattice 4^4 {HEAVY} {flags}")
    assert status == 3
    assert cause in output


def test_the_report_tells_a_bound_from_an_estimate(run):
    flags = "--lattice 2x2 --group U1 --mass 2 --mu 0 --beta 0.2"
    assert "all orders (proven bound)" in run("plaq\n0.11(1)\n", flags)[1]
    assert "series to order 3 (its uncertainty is an estimate" in run("plaq\n0.11(1)\n", f"{flags} --order 3")[1]
    report = json.loads(run("plaq\n0.11(1)\n", f"{flags} --hops 8 --format json")[1])
    assert (report["version"], report["rows"][0]["uncertainty_kind"]) == (2, "estimate")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--order 2", "needs --hops"),
        ("--lattice 4^4 --flavors 1/2 --order 2", "needs --hops"),
        ("--lattice 4^4 --flavors 1/2 --expansion exact", "whole flavours"),
        ("--quantity z", "so is its z"),
        ("--hops -2", "0 or more"),
        ("--hops 500", "limit"),
        ("--lattice 4^0", "power of 1 or more"),
        ("--lattice inf^99", "limit"),
        ("--hops 8 --variable kappa --mass 0", "infinite at mass 0"),
        ("--variable kappa", "--hops"),
        ("--flavors nf", "a number for --flavors"),
        ("--flavors 2+1", "1 value of mass for the 2 species"),
        ("--hops 8 --order 1 --expansion A", "use --expansion B"),
        ("--lattice 2x2 --hops 8 --expansion exact", "leave out --hops"),
        ("--convention total", "infinite lattice"),
        ("--method sparse", "sum over clusters"),
    ],
)
def test_bad_input(run, flags, message):
    status, output = run("value\n0.06(1)\n", f"--quantity plaquette --lattice inf^4 {HEAVY} {flags}")
    assert status == 2
    assert message in output
