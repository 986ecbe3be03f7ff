"""What the release 7a00789 added still opens whole: hops, rooted quarks, strips, loops, sectors and zeros."""

import json
import pickle
import runpy
from pathlib import Path

import pytest
from test_compatibility import assert_takes, without_notes_on_the_cut

import exactqcd as xq

FOLDER = Path(__file__).parent / "data" / "release-7a00789"
RECORD = runpy.run_path(str(FOLDER / "record.py"))
RELEASED = json.loads((FOLDER / "public.json").read_text(encoding="utf-8"))
RESULTS, FLOATING, OTHERS, POINT = (RECORD[name] for name in ("RESULTS", "FLOATING", "OTHERS", "POINT"))
NEVER_PUBLIC = {"jets", "mass_derivatives", "numbers", "numerator"}
"""The manual had these words in another sense, and no table of attributes listed them."""
NEW_DEFAULTS = {
    # The expansion is still B wherever a call worked without naming one.
    **dict.fromkeys(("table", "plot"), [["expansion", "KEYWORD_ONLY", "'B'"]]),
    # The equilibration is now found where it is not given; 0 still keeps every sample.
    **dict.fromkeys(("verify", "assert_agrees"), [["discard", "KEYWORD_ONLY", "0"]]),
}


def unpickled(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def text(name):
    return (FOLDER / f"{name}.json").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", RESULTS)
def test_a_pickle_equals_the_result_of_today(name):
    old, new = unpickled(name), RESULTS[name]()
    assert old == new == pickle.loads(pickle.dumps(old))
    assert hash(old) == hash(new)
    assert without_notes_on_the_cut(new) == text(name)
    assert xq.render(old, "text") == without_notes_on_the_cut(new, "text")


@pytest.mark.parametrize("name", RESULTS | FLOATING)
def test_a_file_opens_whole_and_is_still_written_the_same(name):
    loaded, old = xq.load(FOLDER / f"{name}.json"), unpickled(name)
    assert loaded == old and loaded.routes == old.routes
    assert xq.render(loaded, "json") == xq.render(old, "json") == text(name)


@pytest.mark.parametrize("name", RELEASED["str"])
def test_a_pickle_prints_as_it_did(name):
    old = unpickled(name)
    # A report has gained its verdict in plain words as a first line.
    assert str(old) == (f"{old.headline}\n" if name == "report" else "") + RELEASED["str"][name]


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        (xq.Series, ["hops", "rooted", "strip", "loop", "sector"]),
        (xq.Coefficient, ["coefficient-hops", "coefficient-strip"]),
    ],
)
def test_every_kind_is_of_the_public_class(kind, names):
    makers = RESULTS | FLOATING | OTHERS
    assert all(isinstance(unpickled(name), kind) and isinstance(makers[name](), kind) for name in names)


def test_old_series_still_give_values_and_other_quantities():
    for name in ("hops", "rooted", "loop", "loop-hops"):
        assert unpickled(name).evaluate(**POINT) == RESULTS[name]().evaluate(**POINT)
    assert unpickled("hops").derive("plaquette") == xq.series("plaquette", "4xinf^2", 1, hops=8)
    assert unpickled("coefficient-hops").error(mass=2) == RESULTS["rooted"]()[1].error(mass=2) > 0
    assert xq.zeros("mass", source=unpickled("sector"), beta=1) == xq.zeros("mass", source=RESULTS["sector"](), beta=1)


def test_an_estimate_is_still_taken_at_a_given_mass():
    term = unpickled("coefficient-hops")
    estimate = term.estimated(2)
    assert (complex(estimate.value), float(estimate.error)) == pytest.approx((term.evaluate(2), term.error(2)))


def test_an_old_strip_has_the_numbers_of_today():
    for old, new in zip(unpickled("strip"), FLOATING["strip"](), strict=True):
        assert abs(old.evaluate() - new.evaluate()) <= old.error() + new.error() < 1e-10
    assert unpickled("table-strip").values == pytest.approx(FLOATING["table-strip"]().values, abs=1e-10)


@pytest.mark.parametrize("name", ["report", "tensor-compressed"])
def test_an_old_report_and_tensor_give_the_old_files(name):
    assert unpickled(name).to_json() == text(name)


def test_every_public_name_remains():
    assert set(RELEASED["names"]) <= set(xq.__all__)


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_every_argument_remains(name):
    now = RECORD["FIRST"]["parameters"](getattr(xq, name))
    assert_takes(getattr(xq, name), RELEASED["functions"][name])
    # Programs may have read the keywords from the signature.
    changed = [parameter for parameter in RELEASED["functions"][name] if parameter not in now]
    assert changed == NEW_DEFAULTS.get(name, [])


@pytest.mark.parametrize("name", RESULTS | FLOATING | OTHERS)
def test_every_attribute_and_method_remains(name):
    value = (RESULTS | FLOATING | OTHERS)[name]()
    for member, parameters in RELEASED["members"][name].items():
        assert member in NEVER_PUBLIC or hasattr(value, member), member
        if parameters is not None:
            assert_takes(getattr(type(value), member), parameters)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_command_flag_and_choice_remains(command):
    now = RECORD["FIRST"]["all_flags"]()[command]
    for flag, choices in RELEASED["flags"][command].items():
        assert flag in now
        assert not now[flag] or (choices and set(choices) <= set(now[flag])), flag
