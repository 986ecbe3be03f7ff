"""The stored format: round trips, the schema, and damaged files."""

import dataclasses
import json
import pickle
from fractions import Fraction
from importlib.resources import files

import jsonschema
import published
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import ODD, TWO_FLAVOURS, z_of

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.api.saved import load
from exactqcd.api.table import table
from exactqcd.errors import InputError
from exactqcd.formats.result_json import dumps, loads
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.question import MassPoint, Question
from exactqcd.results.rational.answers import answer, z_series

SCHEMA = json.loads(files("exactqcd.formats").joinpath("result.schema.json").read_text())
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA)
SAMPLE = published.series("lnz", 1, mu="0.25")


def assert_round_trips(result):
    text = dumps(result)
    VALIDATOR.validate(json.loads(text))
    for copy in (loads(text), pickle.loads(pickle.dumps(result))):
        assert copy == result and hash(copy) == hash(result) and dumps(copy) == text


def test_the_schema_is_valid_and_knows_every_quantity():
    VALIDATOR.check_schema(SCHEMA)
    assert SCHEMA["properties"]["quantity"]["enum"] == list(QUANTITIES)


@given(
    st.sampled_from([published.series(order=2), ODD, TWO_FLAVOURS]),
    st.sampled_from(published.DERIVATIVES),
    st.lists(st.sampled_from([None, "m", "0.3", "-1/7"]), min_size=2, max_size=2),
    st.lists(st.sampled_from([None, "mu", "0", "0.25", "-0.4", "0.2i", "1-1/3i"]), min_size=2, max_size=2),
)
def test_series_round_trip(z, name, mass, mu):
    flavors = z.theory.flavors
    assert_round_trips(z.derive(name, 1, mass=mass[:flavors], mu=mu[:flavors]))


@given(st.dictionaries(st.tuples(st.integers(0, 6), st.integers(-6, 6)), st.fractions(), max_size=8))
def test_any_polynomial_round_trips(terms):
    assert_round_trips(z_of("SU3", 1, (3,), [Polynomial(("m", "mu"), terms)]))


def test_pure_gauge_round_trips():
    z = z_of("U1", 0, (2, 2), [Polynomial.constant(value) for value in (1, 0, 1)])
    for result in (z, z.derive("lnz"), table("plaquette", source=z, beta=1)):
        assert_round_trips(result)


def test_numbers_of_many_thousand_digits():
    series = published.series("lnz", 2, mass=Fraction(1, 10**400), mu=0)
    assert series[2].evaluate().denominator > 10**9000
    assert_round_trips(series)
    assert_round_trips(published.series(order=0, mass=Fraction(1, 10**1200), mu=0))


def test_mass_derivatives_and_command_are_kept():
    question = Question(TWO_FLAVOURS.theory, TWO_FLAVOURS.lattice, 1, MassPoint((Fraction(1, 2), Fraction(2)), 2, 1))
    z = dataclasses.replace(z_series(question, answer(TWO_FLAVOURS, question)), command="exactqcd series z")
    assert_round_trips(z)
    copy = loads(dumps(z))
    assert copy.command == z.command and answer(copy, question) == answer(TWO_FLAVOURS, question)


def test_table_round_trips():
    assert_round_trips(table("z", source=ODD, expansion="A,B", mass="0:1:1", mu=[0, 500, "0.2i"], beta="1/3", digits=1))
    assert_round_trips(table("lnz", source=z_of("U1", 1, (1,), [Polynomial.variable("m")]), mass=[0, 2], mu=0, beta=0))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_as_editors_and_shells_save_it(tmp_path, encoding):
    text = (
        json.dumps(json.loads(dumps(SAMPLE)), indent="\t", sort_keys=True)
        .replace(": 1,", ": 1.0,")
        .replace("\n", "\r\n")
    )
    (tmp_path / "f.json").write_bytes(text.encode(encoding))
    assert load(tmp_path / "f.json") == SAMPLE


def test_every_truncation_is_noticed():
    text = dumps(SAMPLE).rstrip()
    for end in range(len(text)):
        with pytest.raises(InputError, match="truncated"):
            loads(text[:end])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 4', "version 4, newer"),
        ("exactqcd-result", "other", "not a result"),
        ('"order": 1,\n "mass"', '"order": 2,\n "mass"', "a list of 3"),
        ('"4096"', "4096.0", "a fraction"),
        ('"4096"', '"1/0"', "a fraction"),
        ('"4096"', '"__import__(1)"', "a fraction"),
        ("[12, ", "[1000000000000, ", "in range"),
        ('"z0_power": 1', '"z0_power": 1000000000', "z0_power"),
        ('"z0"', '"z1"', "z0 is missing"),
        ('"3/2"', '"3/7"', "offset does not match"),
        ('"mass": ["m"]', '"mass": ["os.system"]', "a fraction"),
        ('"flavors": 1,', '"flavors": 1, "flavors": 2,', "same key twice"),
        ('"kind": "series"', '"kind": "table"', "'rows' is missing"),
    ],
)
def test_damage_is_named(old, new, message):
    assert old in dumps(SAMPLE)
    with pytest.raises(InputError, match=message):
        loads(dumps(SAMPLE).replace(old, new))


def places(value):
    for key in value if isinstance(value, dict) else range(len(value))[:2] if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


@pytest.mark.parametrize("result", [SAMPLE, table("z", source=ODD, mass=1, mu=0, beta=1)], ids=repr)
def test_no_wrong_type_gets_past_the_reader(result):
    document = json.loads(dumps(result))
    del document["conventions"]  # words for people, which the reader passes over
    for parent, key in places(document):
        right = parent[key]
        for wrong in (-1.5, {"a": []}, [[None]], "\n"):
            parent[key] = wrong
            with pytest.raises(InputError):
                loads(json.dumps(document))
        parent[key] = right
