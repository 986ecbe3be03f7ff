"""Simulations with anisotropy, loops and correlators, against exact values."""

import json
from pathlib import Path

import numpy as np
import pytest

import exactqcd as xq
from exactqcd.model.quantities import QUANTITIES, find_quantity
from exactqcd.model.theory import Theory
from exactqcd.montecarlo import hybrid
from exactqcd.montecarlo.action import Action
from exactqcd.montecarlo.batch import Batch
from exactqcd.montecarlo.estimates import sample
from exactqcd.montecarlo.hybrid import HybridChains
from exactqcd.montecarlo.metropolis import MetropolisChains
from exactqcd.montecarlo.noise import noisy_meson_pair, noisy_temporal_hops
from exactqcd.montecarlo.observables import measure
from exactqcd.montecarlo.pseudofermions import Pseudofermions

ROWS = json.loads((Path(__file__).parent / "data" / "large-lattices.json").read_text())["observables"]


def assert_near(value, error, exact, share):
    """Within four errors, which are at most this share of the value."""
    assert abs(value - exact) < 4 * error < share * abs(exact)


@pytest.mark.parametrize(
    "row",
    [pytest.param(row, marks=[pytest.mark.slow] * (row["quantity"] != "meson-correlator")) for row in ROWS],
    ids=lambda row: f"{row['quantity']}-{row['group']}",
)
def test_the_rows_of_an_independent_program(row):
    given = {name: row[name] for name in ("quantity", "group", "gamma", "beta_ratio", "mass", "mu")}
    given["size" if row["quantity"] == "wilson-loop" else "distance"] = row["size"]
    beta = {"z": 0.2 if row["group"] == "SU3" else 0.04}.get(row["quantity"], 0.4)
    sweeps = 40 if row["quantity"] == "meson-correlator" else 300
    (record,) = xq.monte_carlo(row["lattice"], **given, beta=beta, sweeps=sweeps)
    assert_near(record[row["quantity"]], record["error"], np.polynomial.Polynomial(row["series"])(beta), 0.15)


def test_polyakov_loops_at_imaginary_mu_are_conjugate():
    point = {"mass": 0.4, "mu": "0.3i", "gamma": 1.5, "group": "U2"}
    (record,) = xq.monte_carlo(2, **point, quantity="polyakov,anti-polyakov", sweeps=200)
    for name in ("polyakov", "anti-polyakov"):
        exact = complex(xq.series(name, 2, 0, **point)[0].evaluate())
        assert_near(record[name], record[f"{name}_error"], exact.real, 0.1)
        assert_near(record[f"{name}_imag"], record[f"{name}_error_imag"], exact.imag, 0.1)


NEW = ["spatial-plaquette", "temporal-plaquette", "plaquette", "temporal-hopping", "polyakov", "anti-polyakov"]


@pytest.mark.parametrize(
    ("kind", "mu", "noisy"),
    [
        pytest.param(MetropolisChains, 0.2, False, marks=pytest.mark.slow),
        (HybridChains, 0, True),
        pytest.param(HybridChains, 0, False, marks=pytest.mark.slow),
    ],
)
@pytest.mark.thorough
def test_every_quantity_with_anisotropy_in_three_dimensions(kind, mu, noisy, monkeypatch):
    monkeypatch.setattr(hybrid, "EXACT_TRACES", 0 if noisy else 96)
    action = Action(Theory.parse("U1", 1, "antiperiodic", 1.4, 2), (2, 2, 2), [0.6], [complex(mu)], 0.05)
    quantities = [*map(find_quantity, NEW), find_quantity("meson-correlator", distance="0,1,0")]
    estimates, _ = sample(kind(action, np.random.default_rng(2), 512), quantities, None, 80, int)
    theory = {"group": "U1", "gamma": 1.4, "beta_ratio": 2, "mass": 0.6, "mu": mu}
    for quantity in quantities:
        series = xq.series(quantity.name, "2x2x2", 1, **theory, distance=quantity.distance)
        value, error, _ = estimates[quantity.name]
        assert_near(
            value.real, error.real, float(series.evaluate(beta=0.05)), 0.5 if quantity.planes == "spatial" else 0.2
        )


@pytest.mark.slow
@pytest.mark.parametrize(("distance", "of_flavor"), [("0,0", None), ("1,0", 2), ("-1,1", None)])
def test_the_correlator_of_two_flavours_on_an_odd_lattice(distance, of_flavor):
    point = {"group": "U1", "flavors": 2, "mass": "0.7,1.1", "mu": "0.1,-0.2", "gamma": 0.8, "of_flavor": of_flavor}
    (record,) = xq.monte_carlo("3x2", **point, beta=0, quantity="meson-correlator", distance=distance)
    exact = xq.series("meson-correlator", "3x2", 0, **point, distance=distance)[0].evaluate()
    assert_near(record["meson-correlator"], record["error"], float(exact), 0.05)


def test_the_area_law_with_a_ratio():
    """In two dimensions U(1) has W = (I₁/I₀)^area at the coupling r β; this torus changes that by 1e-4."""
    angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    plaquette = np.average(np.cos(angles), weights=np.exp(1.5 * np.cos(angles)))
    theory = {"group": "U1", "flavors": 0, "beta_ratio": 3}
    (record,) = xq.monte_carlo("4x6", **theory, beta=0.5, quantity="wilson-loop", size="1x3", sweeps=30)
    assert_near(record["wilson-loop"], record["error"], plaquette**3, 0.1)


def one_field(extents, masses):
    action = Action(Theory.parse("U2", len(masses), "antiperiodic", 1.6, 2), extents, masses, [0j] * len(masses), 1.0)
    chains = HybridChains(action, np.random.default_rng(1), 1)
    return action, chains.fields[0], chains.by_site(chains.fields[0])


def test_sum_rules_hold_for_each_field():
    action, _, field = one_field((2, 4, 2), [0.3, 0.7])

    def value(name, flavor=None, **shape):
        return measure(action, field, find_quantity(name, **shape), flavor)[-1, 0]

    for flavor in (None, 1):
        total = sum(value("meson-correlator", flavor, distance=distance) for distance in np.ndindex(2, 4, 2))
        assert 4 * action.volume * total == pytest.approx(value("chiral-susceptibility", flavor))
    assert value("spatial-plaquette") + value("temporal-plaquette") == pytest.approx(value("plaquette"))
    action, _, field = one_field((4, 2), [0.3])
    assert action.volume * value("wilson-loop", size="1x1") == pytest.approx(value("temporal-plaquette"))


def test_loops_are_gauge_invariant():
    action, _, field = one_field((4, 2, 6), [])
    turn = field[:, 2]
    turned = turn[:, None] @ field @ turn[action.ahead].conj().swapaxes(-1, -2)
    for quantity in (find_quantity("wilson-loop", "3x5"), QUANTITIES["polyakov"]):
        assert measure(action, turned, quantity, None) == pytest.approx(measure(action, field, quantity, None))


@pytest.mark.parametrize("distance", [(0, 0), (1, 0), (2, -1), None])
def test_random_sources_are_unbiased(distance):
    """Many copies of one field, against its inverted quark matrix."""
    masses, copies, rng = [0.5, 0.9], 400, np.random.default_rng(3)
    action, links, field = one_field((4, 2), masses)
    quarks = Pseudofermions(batch := Batch(action, copies), np.tile(links, copies))
    if distance:
        quantity = find_quantity("meson-correlator", distance=distance)
        noisy = noisy_meson_pair(quarks, masses, batch.tiled(action.shifted(distance)), rng)
    else:
        quantity, noisy = QUANTITIES["temporal-hopping"], noisy_temporal_hops(quarks, masses, rng)
    assert_near(noisy.mean(), noisy.std() / copies**0.5, measure(action, field, quantity, None)[0, 0].real, 0.05)


def test_all_keeps_its_meaning_in_a_list():
    (record,) = xq.monte_carlo("1x1", group="U1", flavors=0, beta=1, quantity="all, polyakov", sweeps=10)
    assert [name for name in record if name in QUANTITIES] == ["z", "lnz", "plaquette", "polyakov"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gamma": "gamma"}, "needs a number for .*gamma"),
        ({"beta_ratio": 2000}, "limit"),
        ({"gamma": 1e300}, "limit"),
        ({"quantity": "wilson-loop"}, "needs .*size"),
        ({"quantity": "plaquette,polyakov", "size": "2x1"}, "does not apply to plaquette"),
        ({"quantity": "all,meson-correlator", "distance": "1"}, "one entry for each axis"),
        ({"quantity": "meson-correlator", "distance": "1,0", "flavors": 0}, "no quarks"),
        ({"quantity": "spatial-plaquette"}, "three or more"),
        ({"lattice": "16x16", "gamma": 100}, "mass.* at least 0.354"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(xq.ExactQCDError, match=message):
        xq.monte_carlo(**{"lattice": "2x2", "mass": 0.1, "mu": 0, "beta": 1} | change)
