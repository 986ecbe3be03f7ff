"""What release 0.1.0 wrote still opens whole, and what it offered is still there. Its own code made the fixtures."""

import json
import pickle
import runpy
import subprocess
import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

import exactqcd as xq

FOLDER = Path(__file__).parent / "data" / "release-0.1.0"
RECORD = runpy.run_path(str(FOLDER / "record.py"))
RELEASED = json.loads((FOLDER / "public.json").read_text(encoding="utf-8"))
MAKERS, POINT = RECORD["MAKERS"], RECORD["POINT"]


def unpickled(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def without_notes_on_the_cut(result, format="json"):
    if isinstance(result, xq.Table):
        result = replace(result, notes=tuple(note for note in result.notes if "--expansion best" not in note))
    return xq.render(result, format)


def text(name):
    return (FOLDER / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", MAKERS)
def test_a_pickle_opens_and_equals_the_result_of_today(name):
    old = unpickled(name)
    assert old == MAKERS[name]() == pickle.loads(pickle.dumps(old))
    # A table now prints its rows too, below the line that it printed then.
    assert (repr(old).splitlines()[0] if name == "table" else str(old)) == RELEASED["str"][name]


def test_a_pickle_opens_in_a_program_that_has_imported_nothing():
    code = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"
    data = (FOLDER / "entry.pickle").read_bytes()
    done = subprocess.run([sys.executable, "-c", code], input=data, capture_output=True, cwd=FOLDER.parents[2])
    assert done.stdout.split() == [b"TensorEntry"], done.stderr


@pytest.mark.parametrize("name", ["series", "quotients", "table"])
def test_a_file_opens_whole_and_is_still_written_the_same(name):
    loaded, old = xq.load(FOLDER / f"{name}.json"), unpickled(name)
    # Equality passes over routes, notes and mass derivatives.
    assert [f.name for f in fields(old) if getattr(loaded, f.name) != getattr(old, f.name)] == []
    assert {without_notes_on_the_cut(result) for result in (loaded, old, MAKERS[name]())} == {text(f"{name}.json")}


def test_an_old_series_still_gives_other_quantities():
    expected = xq.series("chiral-susceptibility", "2x2", 1, group="SU2", mass="1/2")
    for old in (unpickled("series"), xq.load(FOLDER / "series.json")):
        assert old.derive("chiral-susceptibility") == expected


@pytest.mark.parametrize("name", ["tensor", "tensor-listed", "tensor-used"])
def test_an_old_tensor_gives_the_old_files(name):
    tensor = unpickled(name)
    assert tensor.to_json() == text("tensor.json")
    arrays = tensor.to_arrays(**POINT)
    with np.load(FOLDER / "tensor.npz") as old:
        for key in old:
            compare = np.testing.assert_allclose if old[key].dtype.kind in "fc" else np.testing.assert_array_equal
            compare(arrays[key], old[key])
    assert tensor.states == unpickled("states")
    assert tensor.trace("2x2") == unpickled("trace")


@pytest.mark.parametrize(("name", "kind"), [("estimate", xq.Estimate), ("cache-info", xq.CacheInfo)])
def test_an_old_record_prints_as_it_did(name, kind):
    assert isinstance(unpickled(name), kind)
    assert str(unpickled(name)) == RELEASED["str"][name]


def test_an_old_simulation_keeps_its_numbers():
    simulation = unpickled("simulation")
    assert isinstance(simulation, xq.Simulation)
    assert str(simulation).splitlines()[-1].split() == RELEASED["str"]["simulation"].splitlines()[-1].split()


def test_an_old_report_keeps_its_verdict():
    report = unpickled("report")
    assert isinstance(report, xq.Report) and not report
    assert [(row.value, row.verdict) for row in report.rows] == [(1.5, "disagrees"), (2.5, "disagrees")]
    assert "1.00633792268379" in str(report)


def assert_takes(function, released):
    """Every call that the released parameters allowed means the same today."""
    now = RECORD["parameters"](function)
    by_name = {name: (kind, default) for name, kind, default in now}
    passes_on = any(kind == "VAR_KEYWORD" for _, kind, _ in now)
    for place, (name, kind, default) in enumerate(released):
        if kind == "POSITIONAL_OR_KEYWORD":
            assert now[place][:2] == [name, kind]
        if name in by_name:
            # A default may turn into None, which stands for the old one wherever nothing else says otherwise.
            assert default is None or by_name[name][1] in (default, "None"), name
        else:
            assert passes_on, name
    required = {name for name, kind, default in now if default is None and not kind.startswith("VAR")}
    assert required <= {name for name, _, default in released if default is None}


def test_every_public_name_remains():
    assert set(RELEASED["names"]) <= set(xq.__all__)


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_every_argument_remains(name):
    assert_takes(getattr(xq, name), RELEASED["functions"][name])


@pytest.mark.parametrize("name", RELEASED["members"])
def test_every_attribute_and_method_remains(name):
    value = unpickled(name)[0] if name == "states" else unpickled(name)
    for member, parameters in RELEASED["members"][name].items():
        assert hasattr(value, member), member
        if parameters is not None:
            assert_takes(getattr(type(value), member), parameters)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_command_flag_and_choice_remains(command):
    now = RECORD["all_flags"]()[command]
    for flag, choices in RELEASED["flags"][command].items():
        assert flag in now
        assert not now[flag] or (choices and set(choices) <= set(now[flag])), flag


@pytest.mark.parametrize("keyword", ["basis", "method"])
def test_every_released_route_is_still_taken(keyword):
    for value in RELEASED["flags"]["series"][f"--{keyword}"]:
        assert xq.partition_function("2", 0, **{keyword: value}) == xq.partition_function("2", 0)
