"""Chains that are not what they seem, rows that are off together, and how much an agreement has tested."""

from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import numpy as np
import pytest

import exactqcd as xq

_SCRIPT = spec_from_file_location("verify_chains", Path(__file__).parents[1] / "benchmarks" / "verify_chains.py")
chains = module_from_spec(_SCRIPT)
_SCRIPT.loader.exec_module(chains)
TRUE = 0.060128
AT = dict(lattice="4^4", flavors=0, beta=1, budget=0, jobs=1)


def draw(count=600, seed=1, tau_int=1, mean=TRUE):
    return chains.chain(np.random.default_rng(seed), tau_int, count, 0.003)[0] + mean


def verify(plaq, discard=None, **columns):
    return xq.verify({"plaq": plaq, **columns}, **AT, samples=True, discard=discard)


def test_equilibration_is_found_and_reported():
    values = draw() + 0.8 ** np.arange(600)
    report = verify(values)
    (row,) = report.rows
    assert report and 25 <= row.chain.discarded <= 80 and f"first {row.chain.discarded} sample" in str(report)
    assert float(row.value) == pytest.approx(values[row.chain.discarded :].mean())
    assert verify(values, discard=0).verdict == "inconclusive" and verify(draw()).rows[0].chain.discarded == 0
    assert verify(draw() + np.linspace(0.02, 0, 600)).verdict == "inconclusive"


def test_each_restart_settles_on_its_own():
    values = np.concatenate([draw(300, seed, mean=0.9 * TRUE) + 0.7 ** np.arange(300) for seed in range(4)])
    for discard in (None, 50):
        report = verify(values, discard, traj=np.arange(1200) % 300)
        assert [row.verdict for row in report.rows] == ["disagrees"] * 4
        assert [float(row.value) for row in report.rows] == pytest.approx([0.9 * TRUE] * 4, abs=1e-3)


@pytest.mark.parametrize("counter", [True, False])
def test_what_is_written_again_counts_once(counter):
    values = draw(400)
    places = np.concatenate([np.arange(250), np.arange(200, 400), np.arange(400), np.arange(400)])
    report = verify(values[places], **({"traj": places} if counter else {}))
    assert report and sum(row.chain.samples for row in report.rows) == 400
    assert sum(float(row.value) * row.chain.samples for row in report.rows) == pytest.approx(values.sum())


def test_a_column_that_does_not_count_divides_nothing():
    for column in (np.full(600, 0.1), np.random.default_rng(2).integers(20, 30, 600)):
        assert verify(draw(), iter=column).rows[0].chain.samples == 600


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        (lambda x: np.where(np.arange(600) % 50 == 5, 0, 1.02 * x), "failed measurements"),
        (lambda x: np.where(np.arange(600) == 400, -999, x), "failed measurements"),
        (lambda x: np.cumsum(x) / np.arange(1, 601), "running mean"),
        (lambda x: (x.sum() - x) / 599 + 1e-4, "jackknife"),
        (lambda x: np.repeat(x[:6], 100), "too short|drifting"),
        (lambda x: np.concatenate([x[:250], np.full(150, TRUE), x[400:]]), "stuck for 150"),
    ],
)
def test_what_is_no_sample_of_the_ensemble_gets_no_verdict(change, doubt):
    report = verify(change(draw()))
    assert report.verdict == "inconclusive" and any(word in report.headline for word in doubt.split("|"))


def test_an_accept_column_of_zeros_rules_out_agreement():
    assert verify(draw(), acc=np.zeros(600)).verdict == "inconclusive" and verify(draw(), acc=np.arange(600) % 2)


def test_short_replicas_are_pooled_unless_they_all_drift():
    values, replicas = draw(1280, tau_int=0.5), np.arange(1280) % 64
    (row,) = verify(values, replica=replicas).rows
    assert (row.verdict, row.chain.samples, float(row.value)) == ("agrees", 1280, pytest.approx(values.mean()))
    assert verify(values + 0.001, replica=replicas).verdict == "disagrees"
    assert verify(values + 0.01 * 0.9 ** (np.arange(1280) // 64), replica=replicas).verdict == "inconclusive"


def test_a_stub_beside_a_sound_chain_is_left_out():
    report = verify(np.concatenate([np.linspace(1, 0.5, 10), draw()]), replica=[0] * 10 + [1] * 600)
    assert report and "too short to be judged" in str(report)


def test_a_common_bias_of_one_error_in_twenty_rows_is_found():
    betas = [f"{n / 10}" for n in range(1, 21)]
    exact = xq.table("plaquette", "4^4", flavors=0, beta=betas).values
    noise = np.random.default_rng(3).normal(0, 0.8, 20)
    noise -= noise.mean()

    def verdict(pulls):
        data = {"beta": betas, "plaq": exact + 2e-4 * pulls, "err": [2e-4] * 20}
        return xq.verify(data, lattice="4^4", flavors=0, budget=0)

    report = verdict(noise + 1)
    assert (report.verdict, {row.verdict for row in report.rows}) == ("disagrees", {"agrees"})
    assert "4.5 errors too high" in str(report) and verdict(noise)
    # Rows that move as one may come from one ensemble.
    assert verdict(noise / 100 + 1).verdict == "inconclusive"


def test_a_long_array_has_the_mean_and_error_of_its_chain(tmp_path):
    values, error = chains.chain(np.random.default_rng(1), 20, 400_000)
    np.save(tmp_path / "run.npy", values + TRUE)
    (row,) = xq.verify(tmp_path / "run.npy", "plaquette", **AT, samples=True, discard=0).rows
    assert float(row.value) == pytest.approx(values.mean() + TRUE, rel=1e-12) and row.verdict == "agrees"
    assert (float(row.error), row.chain.tau_int) == pytest.approx((error, 20), rel=0.1)


@pytest.mark.thorough
@pytest.mark.parametrize("tau_int", [1, 20])
def test_right_chains_pass_and_those_five_errors_off_are_found(tau_int):
    assert chains.verdicts(tau_int, 1000, 0, 60)["agrees"] > 0.95
    assert chains.verdicts(tau_int, 1000, 5, 60)["disagrees"] > 0.88


@pytest.mark.parametrize(
    ("value", "options", "resolved"),
    [
        ("0.06013(40)", dict(mass=1.5), {"quarks": False}),
        ("0.06109(8)", dict(mass=1.5), {"quarks": True}),
        ("0.1027(2)", dict(flavors=0, gauge_action="symanzik"), {"rectangles": True}),
        ("0.1027(20)", dict(flavors=0, gauge_action="symanzik"), {"rectangles": False}),
        ("0.06013(40)", dict(flavors=0), {}),
    ],
)
def test_an_agreement_says_which_parts_of_the_action_it_has_tested(value, options, resolved):
    report = xq.verify({"plaq": [value]}, lattice="4^4", beta=1, budget=0, **options)
    assert report and report.resolved == resolved
    assert ("not tested" in str(report)) == (False in resolved.values())


@pytest.mark.parametrize(
    ("precision", "verdict"), [("2.3%", "agrees"), ("2%", "inconclusive"), (0.0014, "agrees"), (0.001, "inconclusive")]
)
def test_precision_is_a_condition(precision, verdict):
    assert xq.verify({"plaq": ["0.06013(40)"]}, **AT, precision=precision).verdict == verdict
    assert xq.verify({"plaq": ["0.07013(40)"]}, **AT, precision=precision).verdict == "disagrees"


def test_rounding_by_many_errors_is_no_agreement():
    assert xq.verify({"plaq": ["0.0601"], "err": ["0.000001"]}, **AT)
    assert xq.verify({"plaq": ["0.0601", "0.060128"], "err": ["0.000001"] * 2}, **AT).verdict == "inconclusive"


def test_the_hints_for_z_over_z0_and_for_one_field():
    z = xq.series("z", "2x2", 2, mass=0.5, mu=0)
    ratios = {"order": [1, 2], "value": [f"{float(z[n]) / float(z[0]):.9g}" for n in (1, 2)]}
    sigma = xq.table("condensate", "4^4", flavors=3, mass=2, beta=[0.5, 1]).values
    per_field = {"beta": [0.5, 1], "pbp": sigma / 3, "err": [1e-3] * 2}
    for data, name, given in (
        (ratios, "over-z0", dict(quantity="z", lattice="2x2", mass=0.5)),
        (per_field, "per-field", dict(lattice="4^4", flavors=3, mass=2, budget=0)),
    ):
        assert [fit.flags for fit in xq.verify(data, **given).fits] == [f"--convention {name}"]
        assert xq.verify(data, **given, convention=name)


def test_an_unrelated_failure_gets_no_hint():
    for factor in np.random.default_rng(1).uniform(1.1, 2.9, 8):
        report = xq.verify({"plaq": [TRUE * factor], "err": [3e-4]}, **AT)
        assert (report.verdict, report.fits) == ("disagrees", ()) and "--convention" not in str(report)
