"""Raw measurements: the Γ method against pyerrors, and the verdicts on chains."""

# ruff: noqa: F811
import json

import numpy as np
import pyerrors
import pytest
from verifying import CUT, POINT, right, run  # noqa: F401

import exactqcd as xq
from exactqcd.reading.autocorrelation import gamma_method
from exactqcd.reading.soundness import analyse

SAMPLES = f"--quantity condensate {POINT} --beta 0.5 --samples"
MEAN = right("condensate", 0.5).real


def chain(count, memory=0.0, seed=0):
    """An autoregressive chain of variance 1, whose tau_int is (1 + memory) / (2 - 2 memory)."""
    samples = np.random.default_rng(seed).normal(size=count)
    for i in range(1, count):
        samples[i] = memory * samples[i - 1] + np.sqrt(1 - memory**2) * samples[i]
    return samples


def log(samples):
    return "traj pbp\n" + "".join(f"{i} {x:.6f}\n" for i, x in enumerate(samples))


@pytest.mark.parametrize(("count", "memory"), [(7, 0), (40, 0), (501, -0.5), (1000, 0.8), (300, 0.99), (20000, 0.95)])
def test_the_gamma_method_is_that_of_pyerrors(count, memory):
    samples = 3 + chain(count, memory)
    peer, ours = pyerrors.Obs([samples], ["a"]), gamma_method(samples)
    peer.gamma_method()
    assert (ours.mean, ours.error, ours.tau_int) == pytest.approx((peer.value, peer.dvalue, peer.e_tauint["a"]), 1e-9)


def test_the_size_of_the_samples_does_not_matter():
    samples = chain(500, 0.5)
    assert gamma_method(1e300 * samples).error == pytest.approx(1e300 * gamma_method(samples).error)


def test_few_good_chains_are_doubted():
    assert sum(bool(analyse(chain(1000, 0.7, seed)).doubt) for seed in range(200)) <= 4


def test_a_mean_is_judged_with_its_autocorrelation(run):
    samples = MEAN + 0.1 * chain(4000, 0.9)
    samples += 2.5 * gamma_method(samples).error + MEAN - samples.mean()  # over ten naive errors
    status, output = run(log(samples), f"{SAMPLES} --format json")
    report = json.loads(output[: output.rindex("}") + 1])
    assert (status, report["version"], report["rows"][0]["samples"]) == (0, 2, 4000)
    assert report["rows"][0]["tau_int"] == pytest.approx(9.5, rel=0.3)
    status, output = run(log(samples + 0.05), SAMPLES)
    assert status == 1 and "tau_int" in output


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (chain(1), "too short"),
        (chain(12), "too short"),
        (chain(300, 0.99), "drifting"),
        (chain(2000) + np.linspace(-0.5, 0.5, 2000), "drifting"),
        (chain(2000) + 20 * np.exp(-np.arange(2000) / 10), "drifting"),
        (chain(2000) + 3 * (np.arange(2000) > 1900), "drifting"),
        (np.zeros(100), "never moves"),
    ],
    ids=range(7),
)
@pytest.mark.parametrize("shift", [0, 5])
def test_a_short_or_drifting_chain_is_inconclusive(samples, message, shift, run):
    status, output = run(log(MEAN + shift + 0.1 * samples), f"{SAMPLES} --discard 0")
    assert (status, message in output) == (3, True), output


def test_an_uncertain_error_does_not_convict(run):
    samples = 0.1 * chain(40, seed=1)
    samples += MEAN - samples.mean() + 3.5 * gamma_method(samples).error
    status, output = run(log(samples), SAMPLES)
    assert status == 3 and "too uncertain" in output


def test_each_chain_loses_its_own_start(run):
    start = 20 * np.exp(-np.arange(600) / 10)
    chains = {
        beta: right("condensate", beta).real + 0.1 * (chain(600, seed=i) + start) for i, beta in enumerate((0.5, 1))
    }
    text = "".join(f"cg 17\nPBP {beta} {samples[i]:.6f}\n" for i in range(600) for beta, samples in chains.items())
    flags = f"--quantity condensate {POINT} --samples --grep PBP --columns _,beta,value"
    assert [run(text, f"{flags} --discard {count}")[0] for count in (0, 100, 600)] == [3, 0, 2]
    assert "2 of 2 values" in run(text, f"{flags} --discard 100")[1]


def test_comments_and_streams_divide_chains(run):
    blocks = [
        f"# mu = {mu}\n"
        + "".join(f"PBP {i % 2} {right('condensate', 0.5, mu=mu).real + x}\n" for i, x in enumerate(0.1 * chain(400)))
        for mu in ("0", "0.5")
    ]
    flags = f"--quantity condensate --lattice 2x2 --mass 0.1 --beta 0.5 {CUT} --samples"
    assert "AGREES: 4 of 4" in run("".join(blocks), f"{flags} --grep PBP --columns _,stream,value")[1]


@pytest.mark.parametrize("flags", ["", "--rtol 1e-3"])
@pytest.mark.parametrize("text", [log([1.1, 1.2]), "pbp\n1.1\n1.2\n1.0\n1.3\n", "cfg pbp\n1 1.1(0)\n2 1.2(0)\n"])
def test_samples_without_the_flag_are_refused(text, flags, run):
    status, output = run(text, SAMPLES.replace("--samples", flags))
    assert status == 2 and "--samples" in output


@pytest.mark.parametrize("cell", ["nan", "1_0", "1e999", "***"])
def test_a_bad_sample_is_reported(cell, run):
    status, output = run(log(chain(50)) + f"50 {cell}\n", SAMPLES)
    assert status == 2 and "line 52, column 2" in output


def test_arrays_of_samples_may_be_complex():
    given = {"mass": 0.1, "mu": "0.2i", "beta": 0.5, "expansion": "B", "order": 2, "samples": True}
    samples = right("density", 0.5, mu="0.2i") + 0.1 * (chain(500) + 1j * chain(500, seed=1))
    report = xq.verify(samples, "density", "2x2", **given)
    assert report and [row.chain.samples for row in report.rows] == [500, 500]
    assert xq.verify(samples.conj(), "density", "2x2", **given).verdict == "disagrees"
    with pytest.raises(xq.InputError, match="True or False"):
        xq.verify(samples, "density", "2x2", **given | {"samples": "no"})
