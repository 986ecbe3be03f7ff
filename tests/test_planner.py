"""Choosing a route, refusing a job, and the cross-check."""

import re

import pytest
from routes import ask, basis_for, ring_contractions

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.methods.torus import enumeration_engine
from exactqcd.methods.torus.assignments import assignments
from exactqcd.methods.torus.counting import surviving_assignments


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--lattice 1000x1000 --order 1", "4096 sites"),
        ("--lattice 2x2 --order 500", "limit of 100"),
        ("--lattice 2x2 --order 1 --group SU50", "16 colours"),
        ("--lattice 2x2 --order 0 --flavors 4", "fewer colours, flavours"),
        ("--lattice 2x2 --order 60 --group U8 --flavors 0", "labels"),
        ("--lattice 8x8 --order 2", "--lattice 6x6 --order"),
        ("--lattice 64x64 --order 2", "would fit"),
        ("--lattice 4x4x4x4 --order 2", "--lattice 2x2x2x2"),
        ("--lattice 4x4 --order 2 --method enumerate", "without --basis and --method"),
        ("--lattice 2x2 --order 12 --basis permutation", "without --basis and --method"),
        ("--lattice 2x2 --order 1 --max-memory 1MB", "no lattice would fit"),
    ],
)
def test_hopeless_jobs_are_refused_with_the_limit(flags, cause, capsys):
    assert main(["series", "z", "--no-cache", "--max-memory", "16GB", *flags.split()]) == 2
    message = capsys.readouterr().err
    assert "limit" in message
    assert cause in message


def test_a_refused_plaquette_is_told_that_the_order_which_fits_is_that_of_z():
    with pytest.raises(xq.TooLargeError, match=r'for Z, `lattice="4x4", order=\d` would fit'):
        xq.plan("plaquette", "4x4", 4, max_memory="300MB", cache=False)


def test_the_suggested_job_does_fit():
    with pytest.raises(xq.TooLargeError) as refusal:
        xq.plan("z", "4x4", 5, max_memory="300MB", cache=False)
    lattice, order = re.search(r'`lattice="(\S+)", order=(\d+)` would fit', str(refusal.value)).groups()
    assert xq.plan("z", lattice, int(order), max_memory="300MB", cache=False).memory <= 300e6
    with pytest.raises(xq.TooLargeError):
        xq.plan("z", lattice, int(order) + 1, max_memory="300MB", cache=False)


def test_a_dry_run_prints_the_plan_and_stores_nothing(capsys, private_cache):
    assert main(["series", "z", "--lattice", "6x4", "--order", "2", "--dry-run"]) == 0
    assert re.search(r"jobs: .*\npeak memory: .*\ntime: ", capsys.readouterr().out)
    assert not list(private_cache.rglob("*.json"))


def test_a_given_mass_needs_less_work():
    symbolic, fixed = (xq.plan("z", "6x4", 2, mass=mass).seconds for mass in (None, "1/2"))
    assert fixed < symbolic / 5


@pytest.mark.parametrize("case", [("SU3", 1, "2x2", 14), ("U2", 1, "2x2", 16), ("SU3", 1, "4x2", 5)], ids=str)
def test_the_estimated_number_of_assignments_is_near_the_true_one(case):
    question = ask(*case)
    basis, lattice = basis_for(question), question.lattice
    true = sum(1 for _ in assignments(basis, lattice, question.order))
    assert true / 3 < surviving_assignments(basis, lattice, question.order, range(lattice.volume)) < true * 3


def test_the_transfer_matrix_takes_linearly_many_steps():
    short, middle, long = (len(ring_contractions(ask("SU3", 1, (n, 2), 2))[-1].program.schedule) for n in (8, 44, 80))
    assert long - middle == middle - short


def test_a_cross_check_records_its_routes():
    z = xq.partition_function("2x2", 2, group="SU2", cross_check=True)
    assert [(r.basis, r.method, r.order) for r in z.routes] == [
        ("irrep", "network", 2),
        ("permutation", "enumerate", 2),
    ]
    assert xq.partition_function("2x2", 2, group="SU2").routes == ()


def test_a_cross_check_that_fails_exits_1(monkeypatch, capsys):
    honest = enumeration_engine.enumerate_series
    monkeypatch.setattr(
        enumeration_engine, "enumerate_series", lambda *a: (*honest(*a)[:-1], honest(*a)[-1] + "1/1000000")
    )
    assert main(["series", "z", "--lattice", "2x2", "--order", "1", "--cross-check"]) == 1
    assert "disagree at order 1" in capsys.readouterr().err


def test_a_named_route_computes_for_itself(monkeypatch):
    calls, honest = [], enumeration_engine.enumerate_series
    monkeypatch.setattr(enumeration_engine, "enumerate_series", lambda *a: calls.append(a) or honest(*a))
    results = {xq.partition_function("2x3", 0, method=method) for method in ("auto", "enumerate", "enumerate")}
    assert (len(results), len(calls)) == (1, 1)


def test_unknown_routes():
    with pytest.raises(xq.InputError, match="unknown basis"):
        xq.partition_function("2x2", 1, basis="character")


def test_one_dimension_needs_no_labels():
    z = xq.partition_function("2", 40, group="SU6", cross_check=True)
    assert z[0].to_sympy() == xq.partition_function("2", 0, group="SU6")[0].to_sympy()
    assert [term.to_sympy() for term in z[1:]] == [0] * 40


@pytest.mark.parametrize(("lattice", "flavors"), [("3x3", 3), ("8x2", 4)])
def test_the_exact_expansion_refuses_networks_that_are_too_large(lattice, flavors):
    with pytest.raises(xq.TooLargeError, match="one term"):
        xq.table("z", lattice, group="U1", flavors=flavors, expansion="exact", mass=0.1, mu=0, beta=0)
