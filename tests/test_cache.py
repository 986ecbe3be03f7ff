import os
import stat
from dataclasses import replace
from fractions import Fraction

import pytest
from flint import fmpz
from job_functions import full_disk

import exactqcd as xq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.cli.main import main
from exactqcd.errors import InputError
from exactqcd.methods.torus.cache import read_result, write_result
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import MassPoint, Question, Route
from exactqcd.model.theory import Theory
from exactqcd.store import entries
from exactqcd.store.atomic import write_atomically

m1, m2, y = map(Polynomial.variable, ("m1", "m2", "mu1"))
QUESTION = Question(Theory.parse("SU3", 2), Lattice((4, 2)), 2)
Z = (m1**3 * m2 / 7 + y**-3, Polynomial(), m2**4 * (fmpz(10) ** 5000 + 1) + 1)
ROUTES = (Route("irrep", "network", 2), Route("permutation", "enumerate", 1))
POINT = MassPoint((Fraction(1, 10), Fraction(-2)), derivatives=2)


def at(mass):
    question = replace(QUESTION, mass=mass)
    return question, tuple(map(question.restrict, Z))


def test_a_result_comes_back_and_answers_smaller_questions():
    assert read_result(QUESTION) is None
    assert write_result(QUESTION, Z, ROUTES)
    assert read_result(QUESTION) == (Z, ROUTES)
    assert read_result(replace(QUESTION, order=1)) == (Z[:2], (Route("irrep", "network", 1), ROUTES[1]))
    question, expected = at(POINT)
    assert read_result(question)[0] == expected


@pytest.mark.parametrize(
    "change",
    [
        {"order": 3},
        {"lattice": Lattice((2, 4))},
        {"theory": Theory.parse("U3", 2)},
        {"theory": Theory.parse("SU3", 1)},
        {"theory": Theory.parse("SU3", 2, "periodic")},
    ],
)
def test_another_question_is_not_answered(change):
    write_result(QUESTION, Z, ROUTES)
    assert read_result(replace(QUESTION, **change)) is None


def test_a_fixed_mass_answers_only_that_mass_with_no_more_derivatives():
    write_result(*at(POINT), ROUTES)
    for mass in (POINT, replace(POINT, derivatives=1), replace(POINT, derivatives=0, flavor=1)):
        question, expected = at(mass)
        assert read_result(question)[0] == expected
    for mass in (None, replace(POINT, derivatives=3), replace(POINT, flavor=0), MassPoint(POINT.values[::-1])):
        assert read_result(at(mass)[0]) is None


def test_a_named_route_takes_only_its_own_result():
    write_result(QUESTION, Z, ROUTES)
    assert read_result(QUESTION, ("irrep", "auto")) == read_result(QUESTION, ("auto", "network")) == (Z, ROUTES[:1])
    assert read_result(QUESTION, ("permutation", "auto")) is None
    assert read_result(replace(QUESTION, order=1), ("permutation", "auto")) == (Z[:2], ROUTES[1:])
    assert read_result(replace(QUESTION, order=1), ("irrep", "enumerate")) is None


def test_a_new_algorithm_ignores_old_entries_but_clears_them(monkeypatch):
    write_result(QUESTION, Z, ROUTES)
    monkeypatch.setattr(entries, "ALGORITHM_VERSION", entries.ALGORITHM_VERSION + 1)
    assert read_result(QUESTION) is None
    assert xq.cache_clear().results == 1


@pytest.mark.parametrize(
    "damage",
    [lambda b: b.replace(b"1/7", b"1/8"), lambda b: b[:-9], lambda b: b"", lambda b: b"[]", lambda b: b"\xff\0" + b],
)
def test_a_damaged_entry_is_reported_and_dropped(damage, private_cache, caplog):
    write_result(QUESTION, Z, ROUTES)
    (path,) = (private_cache / "results").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert read_result(QUESTION) is None
    assert "damaged" in caplog.text and not path.exists()


def test_the_command_recomputes_a_damaged_entry(private_cache, capsys):
    command = ["series", "z", "--lattice", "3x1", "--group", "U2", "--order", "1"]
    assert main(command) == 0
    first = capsys.readouterr().out
    (path,) = (private_cache / "results").iterdir()
    sound = path.read_bytes()
    path.write_bytes(sound[:100])
    assert main(command) == 0
    out, err = capsys.readouterr()
    assert out == first and "damaged" in err and path.read_bytes() == sound


def test_a_cache_that_cannot_be_written_only_warns(private_cache, monkeypatch, caplog):
    with full_disk():
        assert not write_result(QUESTION, Z, ROUTES)
    assert "No space left" in caplog.text and not list((private_cache / "results").iterdir())
    (private_cache / "file").touch()
    monkeypatch.setenv("EXACTQCD_CACHE", str(private_cache / "file"))
    assert not write_result(QUESTION, Z, ROUTES)
    assert read_result(QUESTION) is None and xq.cache_clear().size == 0


def test_clear_removes_only_our_files(private_cache, capsys):
    write_result(QUESTION, Z, ROUTES)
    theirs = {private_cache / name for name in ("thesis.tex", "results/run.json", f"results/{'0' * 32}.json")}
    for path in theirs:
        path.write_text("mine")
    assert main(["cache", "info"]) == 0
    assert f"folder       {private_cache}\nresults      1\n" in capsys.readouterr().out
    assert main(["cache", "clear"]) == 0
    assert {path for path in private_cache.rglob("*") if path.is_file()} == theirs


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "z.txt"
    write_atomically(path, "β")
    with full_disk(), pytest.raises(InputError, match="No space left"):
        write_atomically(path, "new")
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == "β".encode()
    for unwritable in (tmp_path, tmp_path / "missing" / "z.txt", f"{tmp_path}/missing/", ""):
        with pytest.raises(InputError, match="cannot write"):
            write_atomically(unwritable, "new")


@pytest.mark.skipif(os.name != "posix", reason="needs links, modes and named pipes")
def test_writing_keeps_links_modes_and_pipes(tmp_path):
    path, link, pipe = tmp_path / "z.txt", tmp_path / "link", tmp_path / "pipe"
    path.touch(0o600)
    link.symlink_to(path)
    write_atomically(link, b"new")
    assert link.is_symlink() and path.read_text() == "new" and stat.S_IMODE(path.stat().st_mode) == 0o600
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"new")
        assert reader.read() == b"new" and pipe.is_fifo()
