import ast
import json
from pathlib import Path

import numpy as np
import pytest

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.model.theory import Theory
from exactqcd.montecarlo import action, estimates
from exactqcd.montecarlo.metropolis import MetropolisChains
from exactqcd.reading.reader import read_data

CHECKS = json.loads((Path(__file__).parent / "data" / "independent.json").read_text())


def assert_near(record, name, exact, largest_error):
    error = record.get(f"{name}_error", record.get("error"))
    assert 0 < error < largest_error
    assert abs(record[name] - exact) < 4 * error


@pytest.mark.parametrize(
    "row", [pytest.param(r, marks=[pytest.mark.slow] * (r["beta"] < 4)) for r in CHECKS["finite_beta"]]
)
def test_finite_beta_rows(row):
    (record,) = xq.monte_carlo("2x2", mass=0.1, mu=0, beta=row["beta"], quantity="lnz,condensate", sweeps=60, seed=1)
    assert_near(record, "lnz", row["lnz"], 0.03)
    assert_near(record, "condensate", row["condensate"], 0.016)
    assert record["phase"] == pytest.approx(1)


@pytest.mark.parametrize(
    "row",
    [row for row in CHECKS["series"] if (row["lattice"], row["group"]) in [("3", "SU3"), ("1x1", "SU3"), ("2x2", "U1")]]
    + [row for row in CHECKS["series"] if row["lattice"] in ("2x1x1", "3x3")],
    ids=lambda row: row["lattice"],
)
@pytest.mark.thorough
def test_z_of_other_theories(row):
    theory = {
        "group": row["group"],
        "flavors": row["flavors"],
        "mass": ",".join(row["mass"]),
        "mu": ",".join(row["mu"]),
    }
    sweeps = {"3": 150, "1x1": 1600, "2x2": 400, "2x1x1": 80, "3x3": 40}[row["lattice"]]
    (record,) = xq.monte_carlo(row["lattice"], **theory, beta=0.1, quantity="z", sweeps=sweeps)
    z = np.polynomial.Polynomial(row["z"])(0.1)
    assert_near(record, "z", z, 0.016 * z)


@pytest.mark.parametrize("mu", [0.3, 0.4j])
def test_every_quantity_on_one_site(mu):
    m = 0.7
    z = 8 * m**3 + 4 * m - 2 * np.sinh(3 * mu)
    by_m, by_mu = (24 * m**2 + 4) / z, -6 * np.cosh(3 * mu) / z
    exact = {"z": z, "lnz": np.log(z), "condensate": by_m, "density": by_mu}
    exact |= {
        "chiral-susceptibility": 48 * m / z - by_m**2,
        "number-susceptibility": -18 * np.sinh(3 * mu) / z - by_mu**2,
    }
    simulation = xq.monte_carlo(1, mass=m, mu=mu, quantity="all", sweeps=200)
    assert 0.2 < simulation[0]["phase"] < 0.99
    for name, value in exact.items():
        (row,) = read_data(simulation, name).rows
        for reading, part in [(row.real, value.real), (row.imag, value.imag)][: 1 + bool(mu.imag)]:
            assert abs(reading.value - part) < 4 * reading.error < 0.4 * abs(value)


def test_pure_gauge_plaquette():
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    characters = np.exp(1.5 * np.cos(angles)) * np.cos(np.outer(range(-9, 10), angles))
    c, slope = characters.mean(axis=1), (characters * np.cos(angles)).mean(axis=1)
    (record,) = xq.monte_carlo("2x2", group="U1", flavors=0, beta=1.5, quantity="plaquette")
    assert_near(record, "plaquette", (c**3 * slope).sum() / (c**4).sum(), 0.004)


def test_errors_match_the_scatter_between_runs():
    """With a fixed step the chains are strongly autocorrelated, which errors from single samples would miss."""
    theory, pulls = Theory.parse("U1", 0), []
    for seed in range(30):
        chains = MetropolisChains(action.Action(theory, (2, 1), [], [], 0.0), np.random.default_rng(seed), 128)
        chains.step, total = 0.1, 0
        for _ in range(30):
            chains.sweep()
            total += chains.action.plaquette_sum(chains.field) / 30
        estimate = estimates.jackknife(np.asarray, total)
        pulls.append(estimate.value.real / estimate.error.real)
    assert 0.65 < np.sqrt(np.mean(np.square(pulls))) < 1.4


def test_the_command_is_seeded_and_writes_what_the_reader_reads(tmp_path):
    def run(seed):
        flags = "--lattice 2x1 --group U1 --flavors 2 --mass 0.3,1/3 --mu 0.1 --beta 0:1:1 --sweeps 10"
        assert main(["montecarlo", *flags.split(), "--seed", seed, "-o", str(tmp_path / "runs.dat")]) == 0
        return read_data(tmp_path / "runs.dat", "condensate").rows

    rows = run("1")
    assert rows == run("1") != run("2")
    assert [(str(row.mass[1]), row.beta, row.real.error > 0) for row in rows] == [("1/3", 0, True), ("1/3", 1, True)]


def test_a_vanishing_phase_is_reported():
    assert "average phase" in str(xq.monte_carlo(1, mass=0.3, mu=0.2196, sweeps=20))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lattice": "16x16", "mu": 0.1}, "limited"),
        ({"sweeps": 10**400}, "hours"),
        ({"sweeps": 1}, "10 or more"),
        ({"seed": -1}, "seed"),
        ({"mu": 1000}, "limit"),
        ({"beta": None}, "a number for beta"),
        ({"lattice": 2, "quantity": "plaquette"}, "no plaquettes"),
        ({"quantity": "condensat"}, "did you mean"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(xq.ExactQCDError, match=message):
        xq.monte_carlo(**{"lattice": "2x2", "mass": 0.1, "mu": 0, "beta": 1} | change)


def test_the_simulation_imports_nothing_of_the_tensor():
    paths = set(Path(action.__file__).parent.glob("*.py")) - {Path(action.__file__).with_name("simulation.py")}
    allowed = {"errors", "model.theory", "model.quantities", *(f"montecarlo.{path.stem}" for path in paths)}
    for path in paths:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
        assert {name for name in imported if name.startswith("exactqcd")} <= {f"exactqcd.{name}" for name in allowed}
