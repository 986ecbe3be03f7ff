"""Hybrid Monte Carlo: its parts against the full quark matrix, and its results against exact ones."""

import math

import numpy as np
import pytest

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.theory import Theory
from exactqcd.montecarlo import colour, hybrid
from exactqcd.montecarlo.action import Action
from exactqcd.montecarlo.batch import Batch
from exactqcd.montecarlo.estimates import jackknife, sample
from exactqcd.montecarlo.hybrid import HybridChains
from exactqcd.montecarlo.noise import noisy_derivatives
from exactqcd.montecarlo.pseudofermions import Pseudofermions
from exactqcd.montecarlo.trajectory import Trajectory

HYBRID = "Hybrid Monte Carlo"


def chains_of(group, extents, masses, beta, count, boundary="antiperiodic", cold=0, anisotropy=()):
    theory = Theory.parse(group, len(masses), boundary, *anisotropy)
    action = Action(theory, extents, masses, [0j] * len(masses), beta)
    return HybridChains(action, np.random.default_rng(1), count, cold)


@pytest.fixture(
    params=[
        ("SU3", (4, 2, 2, 4), [0.4], 1.5),
        ("U2", (2, 6), [0.3, -0.8], -2.0),
        ("U1", (6,), [0.5], 0.0),
        ("SU2", (3, 1, 5), [], 2.0),
        ("SU4", (1, 1), [], 3.0),
        ("U3", (2, 2, 4), [0.6], 1.0, 1.7, 2.5),
    ],
    ids=lambda theory: theory[0],
)
def trajectory(request):
    chains = chains_of(*request.param[:4], count=2, anisotropy=request.param[4:])
    return Trajectory(chains.action, chains.batch, chains.fields[0], chains.rng)


@pytest.mark.parametrize("colours", [1, 2, 3, 7])
@pytest.mark.parametrize("size", [0, 0.01, 0.3, 5])
def test_the_exponential(colours, size):
    a = colour.to_algebra(size * colour.gaussian(np.random.default_rng(0), (colours, colours, 20)), False)
    angles, vectors = np.linalg.eigh(-1j * a.transpose(2, 0, 1))
    expected = np.einsum("nik,nk,njk->ijn", vectors, np.exp(1j * angles), vectors.conj())
    assert abs(colour.exponential(a) - expected).max() < 1e-13


@pytest.mark.parametrize("boundary", ["antiperiodic", "periodic"])
def test_one_pseudofermion_is_one_determinant(boundary):
    chains = chains_of("SU3", (4, 2, 2), [0.3], 1.0, 1, boundary)
    quarks, field = Pseudofermions(chains.batch, chains.fields[0]), chains.by_site(chains.fields[0])
    matrix = np.array([quarks.apply(0.3, unit.reshape(3, 8)).ravel() for unit in np.eye(24, dtype=complex)])
    assert np.linalg.det(matrix) == pytest.approx(np.linalg.det(chains.action.dirac(field, 0.3, 0))[0], rel=1e-11)
    assert chains.measure(QUANTITIES["plaquette"], None)[0] == pytest.approx(chains.action.plaquette_sum(field))


def test_the_force_is_the_derivative_of_the_action(trajectory):
    slope = trajectory.batch.dot(trajectory.momenta, trajectory.force()).real
    trajectory.drift(1e-4)
    after = trajectory.energy()
    trajectory.drift(-2e-4)
    assert abs(slope).min() > 0.05
    assert (trajectory.energy() - after) / 2e-4 == pytest.approx(slope, rel=2e-3)


def test_a_trajectory_is_reversible_and_stays_in_the_group(trajectory):
    field, momenta = trajectory.field.copy(), trajectory.momenta.copy()
    trajectory.integrate(0.2, 4)
    assert abs(trajectory.field - field).max() > 0.3
    links = trajectory.field.transpose(0, 3, 1, 2)
    assert abs(links @ links.conj().swapaxes(2, 3) - np.eye(links.shape[2])).max() < 1e-13
    assert (abs(np.linalg.det(links) - 1).max() < 1e-13) == trajectory.action.special
    trajectory.momenta *= -1
    trajectory.integrate(0.2, 4)
    assert abs(trajectory.field - field).max() < 1e-11
    assert abs(trajectory.momenta + momenta).max() < 1e-11


def test_a_chain_does_not_feel_the_others_in_its_batch():
    chains = chains_of("SU2", (4, 4), [0.2], 1.0, 2)
    field, source = chains.fields[0], colour.gaussian(chains.rng, (2, 16))
    other = field.copy()
    other[..., 16:] = np.eye(2)[:, :, None]
    one, two = (Pseudofermions(chains.batch, links).solve(0.2, source, 0.1) for links in (other, field))
    assert np.array_equal(one[:, :8], two[:, :8])
    assert not np.allclose(one[:, 8:], two[:, 8:])


def test_the_mean_of_exp_minus_delta_h_is_one():
    """With a coarse step, so that ⟨ΔH⟩ itself is far from 0."""
    chains = chains_of("SU2", (4, 2), [0.4], 2.0, 256)
    chains.step, changes = chains.length, []
    for _ in range(60):
        chains.sweep()
        changes.append(chains.energy_changes.copy())
    changes = np.array(changes[20:])
    mean = jackknife(np.asarray, np.exp(-changes).mean(axis=0))
    assert abs(mean.value - 1) < 4 * mean.error.real < changes.mean() / 2


@pytest.mark.parametrize("variable", ["mass", "mu"])
def test_random_sources_are_unbiased(variable):
    """Many copies of one field, against its inverted quark matrix."""
    masses, copies = [0.3, 0.7], 1000
    chains = chains_of("U1", (4, 4), masses, 0.0, 1)
    exact = chains.action.derivatives(chains.by_site(chains.fields[0]), variable, None)[:, 0]
    quarks = Pseudofermions(Batch(chains.action, copies), np.tile(chains.fields[0], copies))
    noisy = np.concatenate([noisy_derivatives(quarks, masses, variable, chains.rng) for _ in range(8)], axis=1)
    # Take out the part of the square's noise that is linear, and so has no mean.
    noisy[1] -= 2 * exact[0] * (noisy[0] - exact[0])
    errors = noisy.std(axis=1) / math.sqrt(noisy.shape[1])
    assert (abs(noisy.mean(axis=1) - exact) < 4 * errors).all()
    # Squaring the mean over the sources would be off by its variance.
    assert 8 * errors[1] < noisy[0].var()


@pytest.mark.parametrize(
    ("group", "extents", "masses", "boundary", "beta", "flavor", "noisy"),
    [
        pytest.param("SU3", (2, 2), [0.5], "antiperiodic", 1, None, False, id="SU3"),
        pytest.param("U1", (2, 2), [0.3, 0.9], "periodic", 1, 2, True, id="U1"),
        pytest.param("U2", (2, 2), [-0.5], "periodic", 1.5, None, False, id="U2"),
        pytest.param("U1", (4, 2), [0.3, 0.9], "periodic", 1, 1, True, id="4x2", marks=pytest.mark.slow),
        pytest.param("SU2", (2, 2), [0.6, 0.6], "antiperiodic", -1.5, None, True, id="SU2", marks=pytest.mark.slow),
    ],
)
@pytest.mark.thorough
def test_small_tori_agree_with_all_orders(group, extents, masses, boundary, beta, flavor, noisy, monkeypatch):
    if noisy:
        monkeypatch.setattr(hybrid, "EXACT_TRACES", 0)
    chains = chains_of(group, extents, masses, float(beta), 128, boundary, cold=64)
    kinds = [QUANTITIES[name] for name in ("plaquette", "condensate", "chiral-susceptibility", "number-susceptibility")]
    estimates, _ = sample(chains, kinds, flavor and flavor - 1, 100, lambda: None)
    theory = {"group": group, "flavors": len(masses), "boundary": boundary, "mass": ",".join(map(str, masses))}
    for name, (value, error, _) in estimates.items():
        of_flavor = None if name == "plaquette" else flavor
        (row,) = xq.table(name, extents, **theory, expansion="exact", mu=0, beta=beta, of_flavor=of_flavor, digits=4)
        assert abs(value - float(row.value.real)) < 4 * error.real
        assert error.real < (0.04 if "susceptibility" in name else 0.006)


def test_quarks_in_three_dimensions_agree_with_the_series():
    """At β = 0 the plaquette comes from the quarks alone."""
    estimates, _ = sample(
        chains_of("U1", (2, 2, 2), [0.4], 0.0, 512), [QUANTITIES["plaquette"], QUANTITIES["condensate"]], None, 100, int
    )
    for name, (value, error, _) in estimates.items():
        exact = float(xq.series(name, "2x2x2", 0, group="U1")[0].evaluate(0.4, 0))
        assert abs(value - exact) < 4 * error.real < exact / 7


def test_the_pure_gauge_plaquette_in_two_dimensions():
    """One plaquette's integral over the eigenvalues of SU(3); the torus changes it by less than 1e-8."""
    a, b = np.meshgrid(*[np.linspace(0, 2 * np.pi, 48, endpoint=False)] * 2)
    plaquette = (np.cos(a) + np.cos(b) + np.cos(a + b)) / 3
    weight = np.exp(4 * plaquette) * (np.sin((a - b) / 2) * np.sin(a + b / 2) * np.sin(b + a / 2)) ** 2
    runs = xq.monte_carlo("5x4", flavors=0, beta=4, quantity="plaquette", sweeps=40)
    assert runs.algorithm == HYBRID and not runs.warnings
    assert abs(runs[0]["plaquette"] - np.average(plaquette, weights=weight)) < 4 * runs[0]["error"] < 0.006


def test_the_file_names_the_algorithm_and_is_verified(tmp_path, capsys):
    theory, path = ["--lattice", "4x4", "--group", "U1"], str(tmp_path / "runs.dat")
    point = ["--mass", "1", "--mu", "0", "--beta", "0", "--quantity", "condensate,density,plaquette", "--sweeps", "20"]
    assert main(["montecarlo", *theory, *point, "-o", path]) == 0
    written = (tmp_path / "runs.dat").read_text()
    assert written.splitlines()[:3] == [
        "# exactqcd montecarlo: U1, flavors=1, antiperiodic, lattice 4x4",
        "# 128 chains of 20 sweeps after 50 to warm up, seed=0",
        f"# by {HYBRID}",
    ]
    for quantity in ("condensate", "density"):
        assert main(["verify", path, *theory, "--quantity", quantity, "--order", "0", "--expansion", "B"]) == 0
    capsys.readouterr()
    assert main(["montecarlo", *theory, *point, "-o", path, "--dry-run"]) == 0
    assert all(map(capsys.readouterr().out.__contains__, [HYBRID, "peak memory", "time: roughly"]))
    assert (tmp_path / "runs.dat").read_text() == written


def test_hot_starts_cool_down_at_weak_coupling():
    """Three of the four plaquette angles are free, and each lowers the sum of the plaquettes by 1/2β."""
    runs = xq.monte_carlo("2x2", group="U1", flavors=0, beta=1000, quantity="plaquette", sweeps=10)
    assert not runs.warnings
    assert abs(runs[0]["plaquette"] - (1 - 3 / 8000)) < 4 * runs[0]["error"] < 1e-4


def test_a_stuck_chain_is_reported(monkeypatch):
    monkeypatch.setattr(HybridChains, "warm", lambda chains, sweep: setattr(chains, "step", 3.0))
    runs = xq.monte_carlo("4x4", group="U1", flavors=0, beta=20, quantity="plaquette", sweeps=10)
    assert "rejects nearly every trajectory" in str(runs)


def dry_run(**change):
    return xq.monte_carlo(**{"lattice": "8x8", "mass": 0.5, "mu": 0, "beta": 1, "dry_run": True} | change)


@pytest.mark.parametrize(
    ("change", "algorithm"),
    [
        ({}, HYBRID),
        ({"lattice": "4x4x4x4", "flavors": 2, "mass": "1.5,-1"}, HYBRID),
        ({"lattice": "4x4x4x4", "quantity": "all"}, HYBRID),
        ({"lattice": "3x5x1", "flavors": 0, "mu": 1, "quantity": "plaquette"}, HYBRID),
        ({"lattice": "4x4", "mu": "0:0.1:0.1"}, "Metropolis"),
        ({"lattice": "4x4", "mu": "0.1i"}, "Metropolis"),
        ({"lattice": "4x5"}, "Metropolis"),
        ({"lattice": "4x4", "mass": 0}, "Metropolis"),
        ({"lattice": "4x4", "quantity": "lnz"}, "Metropolis"),
        ({"lattice": "2x2", "mass": 0.1}, "Metropolis"),
    ],
    ids=str,
)
def test_the_choice_of_the_algorithm(change, algorithm):
    planned = dry_run(**change)
    assert (planned.algorithm, len(planned)) == (algorithm, 0)


def test_the_forecast_follows_the_work():
    usual = dry_run().forecast
    assert dry_run(sweeps=600).forecast.seconds == pytest.approx(2 * usual.seconds)
    assert dry_run(mass=0.1).forecast.seconds > 3 * usual.seconds
    assert dry_run(lattice="32x32").forecast.memory > usual.memory
    assert "annealed" in str(dry_run(quantity="all")) and "annealed" not in str(
        dry_run(lattice="16x16", quantity="all")
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lattice": "16x16", "mu": 0.1}, "needs .*mu.*0.*limited"),
        ({"lattice": "16x15"}, "even extents"),
        ({"lattice": "16x16", "mass": 0}, "mass.* at least"),
        ({"lattice": "16x16", "quantity": "condensate,lnz"}, "does not give z"),
        ({"lattice": "16x16", "mass": 0.005}, "hours.*larger"),
        ({"lattice": Lattice((32,) * 4)}, "GB"),
        ({"lattice": Lattice((10**200,) * 4)}, "sites"),
        ({"lattice": Lattice((4, math.inf))}, "finite lattice"),
        ({"flavors": "1/2"}, "rooted"),
        ({"flavors": 0.25}, "rooted"),
        ({"flavors": "nf"}, "rooted"),
        ({"dry_run": "no"}, "True or False"),
        ({"progress": "no"}, "True or False"),
    ],
)
def test_refusals_name_the_cause(change, message):
    with pytest.raises(xq.ExactQCDError, match=message):
        dry_run(**change)
