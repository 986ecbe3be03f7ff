"""The shipped catalogue and its commands."""

import re
import shutil
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations
from pathlib import Path

import published
import pytest
from routes import ask, pure_gauge, top_power

import exactqcd as xq
from exactqcd.api import reference
from exactqcd.cli.main import main
from exactqcd.jobs.runner import Runner
from exactqcd.methods import pipeline
from exactqcd.methods.clusters import expansion
from exactqcd.methods.clusters.question import sums_of
from exactqcd.methods.options import Options
from exactqcd.model.question import Cut
from exactqcd.results.hopping.series import loop_sum
from exactqcd.results.rational.answers import answer
from exactqcd.solver import confirmation
from exactqcd.store import catalogue
from exactqcd.store.catalogue import shipped_folder
from exactqcd.store.catalogue_entries import CLUSTER_ENTRIES, ENTRIES, Z_ENTRIES, ClusterEntry, Entry
from exactqcd.store.catalogue_index import read_confirmations

SYMBOLIC = {(entry.group, entry.flavors, entry.lattice): entry for entry in Z_ENTRIES if entry.mass is None}
shipped = cache(xq.reference_show)


def polynomials(entry, question=None):
    return answer(xq.reference_show(entry.name), question or entry.question)


@pytest.mark.thorough
def test_every_entry_ships_with_its_command_and_two_routes():
    results = xq.reference_list()
    assert list(results) == [entry.name for entry in ENTRIES]
    for entry, z in zip(ENTRIES, results.values(), strict=True):
        assert z.command == entry.command
        if z.theory.has_wilson_quarks:
            assert [route.method for route in z.routes] == ["compiled clusters", "clusters"]
        else:
            bases = ["irrep", "permutation"] if "cross-check" in entry.command else []
            assert sorted(route.basis for route in z.routes) == bases
    assert sum(path.stat().st_size for path in shipped_folder().iterdir()) < 20e6


@pytest.mark.thorough
def test_the_index_and_the_latex_are_up_to_date(tmp_path):
    copy = shutil.copytree(shipped_folder(), tmp_path / "copy", ignore=shutil.ignore_patterns("*.md", "*.tex"))
    assert xq.reference_build(folder=copy) == []
    assert {p.name: p.read_bytes() for p in copy.iterdir()} == {
        p.name: p.read_bytes() for p in shipped_folder().iterdir()
    }


def test_the_catalogue_holds_appendix_b():
    assert polynomials(SYMBOLIC["SU3", 1, "2x2"])[:5] == published.Z


@pytest.mark.parametrize(
    "entry", [e for e in SYMBOLIC.values() if e.flavors == 1 and e.lattice.count("x") == 1], ids=lambda e: e.name
)
def test_the_top_power_of_the_mass_is_the_pure_gauge_theory(entry):
    assert top_power(entry.question, polynomials(entry)) == pure_gauge(entry.question)


@pytest.mark.parametrize(
    "entry", [e for e in Z_ENTRIES if e.mass and (e.group, e.flavors, e.lattice) in SYMBOLIC], ids=lambda e: e.name
)
def test_fixed_and_symbolic_masses_agree(entry):
    symbolic = SYMBOLIC[entry.group, entry.flavors, entry.lattice]
    question = ask(entry.group, entry.flavors, entry.lattice, symbolic.order, entry.question.mass)
    assert polynomials(entry, question) == polynomials(symbolic, question)


@pytest.mark.parametrize(("long", "wide"), [("4x2", "2x4"), ("8x4", "4x8"), ("8x4_m1over2", "4x8_m1over2")])
def test_transposed_lattices_agree_with_periodic_quarks(long, wide):
    """μ = iπ/Lt undoes the antiperiodic sign. One is contracted along time, the other across it."""

    def periodic(name):
        z = xq.reference_show(f"SU3_nf1_{name}")
        sums = [{} for _ in z]
        for total, coefficient in zip(sums, z, strict=True):
            for (power, winding), value in coefficient.numerator.terms(("m", "mu")).items():
                total[power] = total.get(power, 0) + value * (-1) ** abs(winding // z.lattice.extents[0])
        return sums

    assert periodic(long) == periodic(wide)


def test_cluster_entries_agree_wherever_they_overlap():
    """Other cuts are other listings, and one flavour and any number of them have their weights by different ways."""
    overlaps = 0
    for first, second in combinations(CLUSTER_ENTRIES, 2):
        cut = Cut(min(first.order, second.order), min(first.hops, second.hops))
        shared = replace(sums_of(first.request)[0], cut=cut, one_flavor=True)
        if sums_of(second.request)[0].covers(shared):
            one, other = (shared.part_of(loop_sum(shipped(entry.name))) for entry in (first, second))
            assert one == other
            overlaps += len(one.terms) > 3
    assert overlaps > 25


def test_large_lattices_are_answered_from_the_catalogue(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pipeline, "_run", None)
    assert (
        main(["series", "plaquette", "--lattice", "48x32^3", "--order", "3", "--hops", "14", "--flavors", "1/2"]) == 0
    )
    assert "reference catalogue (SU3_nfany_infxinfxinfxinf_order4_hops14)" in capsys.readouterr().err
    Path("run.dat").write_text("beta plaquette error\n1 0.060994 0.000079\n")
    assert main(["verify", "run.dat", "--lattice", "4^4", "--mass", "1.5", "--mu", "0"]) == 0
    notes = capsys.readouterr().err.splitlines()
    assert 1 < len(notes) == len(set(notes))
    assert xq.series("condensate", "8x8", 2, hops=32, boundary="periodic").hops == 32
    assert xq.partition_function("16^4", 18, flavors=0).order == 18


def test_a_check_of_a_cluster_entry_catches_another_result(monkeypatch, tmp_path):
    entries = (ClusterEntry("U2", "inf^3", 2, 8, quick=True), ClusterEntry("U2", "inf^3", 6, flavors=0, quick=True))
    for module in ("exactqcd.api.reference", "exactqcd.store.catalogue"):
        monkeypatch.setattr(f"{module}.ENTRIES", entries)
    monkeypatch.setattr(reference, "AMPLITUDE_ENTRIES", ())
    names = xq.reference_build(folder=tmp_path)
    assert xq.reference_check(folder=tmp_path) == {name: [] for name in names}
    original = expansion.WEIGHTS["irrep"]
    monkeypatch.setitem(
        expansion.WEIGHTS, "irrep", lambda *job: {k: v * (1 + k[0] % 2 + k[0] // 6) for k, v in original(*job).items()}
    )
    assert list(xq.reference_check(folder=tmp_path, jobs=1).values()) == [[1], [6]]


def test_answers_come_from_the_catalogue_and_say_so(monkeypatch, capsys):
    monkeypatch.setattr(pipeline, "_run", None)
    assert main(["series", "condensate", "--lattice", "8x4", "--order", "2", "--mass", "0.5", "--mu", "0"]) == 0
    assert "reference catalogue (SU3_nf1_8x4)" in capsys.readouterr().err
    assert xq.partition_function("6x6", 1, mass=Fraction(1, 2)).order == 1


@pytest.mark.parametrize(
    "options", [{"cache": False}, {"basis": "irrep"}, {"cross_check": True}, {"boundary": "periodic"}]
)
def test_the_catalogue_is_not_used_where_it_must_not_be(options, caplog):
    with caplog.at_level("INFO", "exactqcd"):
        xq.partition_function("2x2", 1, **options)
    assert "catalogue" not in caplog.text


@pytest.mark.thorough
def test_a_check_catches_one_altered_digit(tmp_path, capsys):
    text = (shipped_folder() / "U1_nf1_2x2.json").read_text()
    digit = [*re.finditer(r'\d(?=/\d+"\])', text)][-1]
    arguments = ["reference", "check", "U1_nf1_2x2", "--folder", str(tmp_path)]
    (tmp_path / "U1_nf1_2x2.json").write_text(text)
    assert main(arguments) == 0
    altered = text[: digit.start()] + str((int(digit[0]) + 2) % 10) + text[digit.end() :]
    (tmp_path / "U1_nf1_2x2.json").write_text(altered)
    assert main(arguments) == 1
    assert "U1_nf1_2x2: DIFFERS at order 24" in capsys.readouterr().out


def test_a_build_goes_on_where_it_stopped(monkeypatch, tmp_path, capsys):
    entries = (Entry("U1", "2x2", 2, quick=True), Entry("SU3", "64x2", 0, "1/2", 1))
    for module in ("exactqcd.api.reference", "exactqcd.store.catalogue"):
        monkeypatch.setattr(f"{module}.ENTRIES", entries)
    monkeypatch.setattr(reference, "AMPLITUDE_ENTRIES", ())
    assert xq.reference_build("U1_nf1_2x2", folder=tmp_path) == ["U1_nf1_2x2"]
    assert xq.reference_build(folder=tmp_path) == ["SU3_nf1_64x2_m1over2"]
    assert reference.reference_check(folder=tmp_path) == {"U1_nf1_2x2": []}
    assert main(["reference", "check", "--all", "--folder", str(tmp_path)]) == 0
    assert capsys.readouterr().out == "U1_nf1_2x2: agrees\nSU3_nf1_64x2_m1over2: agrees\n"


def test_list_and_show(capsys):
    assert main(["reference", "list"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == len(ENTRIES) + 1
    assert main(["reference", "show", "su3_nf1_2x2", "--format", "sympy"]) == 0
    assert capsys.readouterr().out.startswith("Z_0 = 4096*m**12")
    assert main(["reference", "show", "SU3_nf1_2x3"]) == 2
    assert "did you mean" in capsys.readouterr().err


def test_every_order_of_every_z_is_confirmed_and_a_fixed_mass_keeps_two_derivatives():
    confirmations = read_confirmations(shipped_folder())
    for entry in Z_ENTRIES:
        orders = [route.order for route in shipped(entry.name).routes[1:]]
        assert orders == [entry.order] or f"order {entry.order}" in confirmations[entry.command]
        assert entry.derivatives == (2 if entry.mass else 0)
    assert xq.plan("chiral-susceptibility", "6x6", 1, mass=0.5).jobs == 0


@pytest.mark.parametrize(("seconds", "words"), [(100, "engine to order 2"), (0, "hops at m = 3 to order 2")])
def test_a_confirmation_catches_an_altered_coefficient(seconds, words, monkeypatch):
    monkeypatch.setattr(confirmation, "ENGINE_SECONDS", seconds)
    monkeypatch.setattr(confirmation, "CLUSTER_SECONDS", 0.3)
    z, question = xq.partition_function("4x2", 2, group="U2"), ask("U2", 1, "4x2", 2)
    assert words in confirmation.confirm(z, question, Options())
    altered = replace(z[2], numerator=z[2].numerator * Fraction(1001, 1000))
    with pytest.raises(xq.DisagreementError):
        confirmation.confirm(replace(z, coefficients=(*z[:2], altered)), question, Options())


def test_a_shipped_file_that_fails_its_checksum_is_not_used(monkeypatch, tmp_path, caplog):
    expected = xq.partition_function("2x2", 1, group="U1")
    copy = shutil.copytree(shipped_folder(), tmp_path / "copy")
    path = copy / "U1_nf1_2x2.json"
    path.write_text(path.read_text().replace('"16"', '"17"', 1))
    for module in (catalogue, reference):
        monkeypatch.setattr(module, "shipped_folder", lambda: copy)
    with pytest.raises(xq.InputError, match="does not match its checksum"):
        xq.reference_show("U1_nf1_2x2")
    assert xq.partition_function("2x2", 1, group="U1") == expected and "checksum" in caplog.text


def test_the_shipped_amplitudes_give_the_exact_expansion_at_once(monkeypatch):
    """At so small a β the shipped series of Z, which comes from other sums, has converged."""
    monkeypatch.setattr(Runner, "map", None)
    given = {"mass": 0.1, "mu": 0.2, "digits": 12}
    exact = xq.table("condensate", "2x2", expansion="exact", beta=[1, 6], **given | {"digits": 10})
    assert exact.values[0] == pytest.approx(xq.table("condensate", "2x2", 24, beta=1, **given).values[0], rel=1e-9)
    assert exact[1].error < 1e-9
