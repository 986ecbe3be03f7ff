"""Version 2 of the stored format: hops, rooted flavours and large lattices."""

import cmath
import dataclasses
import json
import math
from fractions import Fraction

import pytest
from hopping_specimens import NAMES, mixed_table, specimen, with_number_for_nf
from test_result_json import VALIDATOR, assert_round_trips, places

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.errors import InputError
from exactqcd.formats.result_json import dumps, loads
from exactqcd.formats.stored.theory import MAX_STORED_HOPS
from exactqcd.model.question import Route
from exactqcd.model.request import MAX_HOPS


@pytest.mark.parametrize("name", NAMES)
def test_series_round_trip(name):
    routes = (Route("permutation", "clusters", 1, 4),)
    series = dataclasses.replace(specimen(name), command="exactqcd series", routes=routes)
    assert_round_trips(series)
    copy = loads(dumps(series))
    assert (copy.command, copy.routes, copy.observable) == (series.command, routes, series.observable)


def test_whatever_can_be_computed_can_be_read():
    assert MAX_HOPS <= MAX_STORED_HOPS


def test_tables_round_trip_and_name_the_kind_of_each_error():
    assert_round_trips(mixed_table())
    assert_round_trips(xq.table("plaquette", "inf^3", 1, hops=4, flavors="1/2", mass=2, mu=0, beta=1))
    kinds = {(row["expansion"], row["error_kind"]) for row in json.loads(dumps(mixed_table()))["rows"]}
    assert kinds == {("A", "estimate"), ("A", None), ("B", "estimate"), ("B", None), ("exact", "bound")}


@pytest.mark.parametrize(("lattice", "version"), [("64x64", 1), ("64x65", 2), ("4xinf^2", 2)])
def test_only_what_is_new_is_version_2(lattice, version):
    series = xq.series("lnz", lattice, 2, flavors=0)
    with_hops = dataclasses.replace(series, routes=(Route("irrep", "clusters", 2, 4),))
    for result, wanted in ((series, version), (xq.table("plaquette", source=series, beta=1), version), (with_hops, 2)):
        assert json.loads(dumps(result))["version"] == wanted
        assert_round_trips(result)


def factor_value(factor, masses, dimension, nf):
    if factor["function"] == "nf":
        return nf
    m, q = masses[factor["flavor"] - 1], 2 * dimension - 1
    u = (math.sqrt(m * m + q) - m) / q
    return {
        "u": u,
        "ln(u)": math.log(u),
        "ln(1+u^2)": math.log(1 + u * u),
        "1/(1+u^2)": 1 / (1 + u * u),
        "1/(1+q*u^2)": 1 / (1 + q * u * u),
        "kappa": 1 / (2 * m),
        "ln(kappa)": -math.log(2 * m),
    }[factor["function"]]


@pytest.mark.parametrize("name", NAMES)
def test_another_program_can_read_the_coefficients(name):
    document, symbols = json.loads(dumps(specimen(name))), {"m": 3, "m1": 3, "m2": 4, "mu": 0.3, "mu1": 0.3, "mu2": 0.1}
    masses = [symbols.get(entry) or Fraction(entry) for entry in document["mass"]]
    factors = [factor_value(factor, masses, len(document["lattice"]), 0.75) for factor in document["factors"]]

    def value(polynomial):
        total = 0
        for block in polynomial:
            argument = complex(*map(Fraction, block.get("offset", ["0", "0"])))
            argument += sum(k * symbols[mu] for k, mu in zip(block["mu"], document["mu_symbols"], strict=True))
            amplitude = sum(Fraction(c) * math.prod(map(pow, factors, powers)) for *powers, c in block["terms"])
            total += amplitude * getattr(cmath, block["function"])(argument)
        return total

    for entry, term in zip(document["coefficients"], with_number_for_nf(name), strict=True):
        wanted = term.evaluate(masses, [symbols.get(mu) for mu in document["mu"]])
        found = value(entry["polynomial"]) * cmath.exp(value(document.get("ln_z0", [])))
        assert found == pytest.approx(complex(wanted), rel=1e-11, abs=0)


def changed(result, change):
    document = json.loads(dumps(result))
    change(document)
    return document


def first_loop(**entries):
    return lambda document: document["loop_sum"][0].update(entries)


def setting(**entries):
    return lambda document: document.update(entries)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("condensate", first_loop(value="1/977"), "coefficient 0 does not follow"),
        ("condensate", lambda d: d["coefficients"][1]["polynomial"][0]["terms"].pop(), "coefficient 1 does not follow"),
        ("nf z", lambda d: d["ln_z0"].pop(), "does not follow"),
        ("nf z", lambda d: d["coefficients"][2]["polynomial"].pop(), "coefficient 2 does not follow"),
        ("condensate", setting(flavors="1/2"), "does not follow"),
        ("condensate", setting(hops=10**9), "in range"),
        ("condensate", setting(order=10**9), "in range"),
        ("condensate", setting(variable="x"), "neither u nor kappa"),
        ("condensate", setting(version=1), "version 1 cannot hold"),
        ("condensate", first_loop(order=2), "in range"),
        ("condensate", first_loop(loops=[[10**12, 0]]), "in range"),
        ("condensate", first_loop(loops=[[0, 0]]), "in range"),
        ("condensate", first_loop(loops=[[8, 3]]), "in range"),
        ("infinite", first_loop(loops=[[8, 1]]), "in range"),
        ("condensate", first_loop(loops=[[8, 0], [8, 0]]), "more than 12 hops"),
        ("condensate", lambda d: d["coefficients"][0]["polynomial"][0]["terms"][0].__setitem__(0, 10**12), "in range"),
        ("condensate", lambda d: d["factors"][0].update(function="eval"), "factor is unknown"),
        ("condensate", lambda d: d["factors"].append(d["factors"][0]), "stands twice"),
        ("kappa", setting(hops=48, loop_sum=[{"order": 0, "loops": [[1, 0]] * 16, "value": "1"}]), "far more terms"),
        ("rooted z", setting(mass=["0"]), "infinite at mass 0"),
        ("infinite", lambda d: d.pop("hops"), "'hops' is missing"),
    ],
)
def test_damage_to_a_series_is_named(name, change, message):
    with pytest.raises(InputError, match=f"damaged.*{message}"):
        loads(json.dumps(changed(specimen(name), change)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.pop("hops"), "'hops' is missing"),
        (lambda d: d["rows"][0].update(error_kind="bound"), "wrong error_kind"),
        (lambda d: d["rows"][0].update(error=None, error_kind=None), "only one of value and error"),
        (lambda d: d["rows"][0].update(error="-1"), "negative error"),
        (setting(flavors="nf"), "no symbol nf"),
    ],
)
def test_an_estimate_cannot_pass_for_more(change, message):
    with pytest.raises(InputError, match=message):
        loads(json.dumps(changed(mixed_table(), change)))


@pytest.mark.parametrize(
    "change", [setting(version=1), setting(z0=[]), lambda d: d.pop("loop_sum"), lambda d: d.pop("ln_z0")]
)
def test_the_schema_refuses(change):
    assert not VALIDATOR.is_valid(changed(specimen("nf z"), change))


def test_no_wrong_type_gets_past_the_reader():
    document = changed(specimen("rooted z"), lambda d: d.pop("conventions"))
    for parent, key in places(document):
        right = parent[key]
        for wrong in (-1.5, {"a": []}, [[None]], "\n"):
            parent[key] = wrong
            with pytest.raises(InputError):
                loads(json.dumps(document))
        parent[key] = right


def test_commands_start_from_a_saved_series(tmp_path, capsys):
    def output(command):
        assert main(command.split()) == 0
        return capsys.readouterr().out

    theory, path = "--lattice 2xinf --flavors 1/2 --hops 6", tmp_path / "f.json"
    output(f"series lnz {theory} --order 2 --format json -o {path}")
    for command in (
        "series plaquette --order 1 --mass 2 --format json",
        "table density --order 2 --mass 2 --mu 0:0.2:0.1 --beta 1 --format json",
    ):
        assert output(f"{command} --from {path}") == output(f"{command} {theory}")
    output(f"plot condensate --from {path} --mass 1:2:1 --mu 0 --beta 1 -o {tmp_path / 'f.svg'}")
    assert (tmp_path / "f.svg").stat().st_size
