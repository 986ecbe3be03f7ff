"""Estimates from the chains, with phase-quenched reweighting.

The chains are independent, so a jackknife over whole chains allows for all autocorrelation.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from exactqcd.model.quantities import Quantity
from exactqcd.montecarlo.action import Action
from exactqcd.montecarlo.hybrid import HybridChains, strongest_coupling
from exactqcd.montecarlo.metropolis import MetropolisChains

CHAINS = 128


class Mean(NamedTuple):
    """`error` holds the errors of the real and the imaginary part; `starts` is hot against cold, in standard errors."""

    value: complex
    error: complex
    starts: float = 0.0


def warm_up(sweeps: int) -> int:
    return max(50, sweeps // 4)


def jackknife(function: Callable[..., np.ndarray], *chains: np.ndarray) -> Mean:
    """A function of means, from one mean per chain, with its bias of order 1/chains removed."""
    count = len(chains[0])
    whole = function(*(means.mean() for means in chains))
    parts = function(*((means.sum() - means) / (count - 1) for means in chains))
    error = (count - 1) ** 0.5 * complex(parts.real.std(), parts.imag.std())
    return Mean(complex(whole - (count - 1) * (parts - whole).mean()), error)


def measurement_of(quantity: Quantity) -> str:
    """The first and the second derivative in m, or in μ, are measured together."""
    return quantity.variable if quantity.variable in ("mass", "mu") else quantity.name


def sample(
    chains: MetropolisChains | HybridChains,
    quantities: Sequence[Quantity],
    flavor: int | None,
    sweeps: int,
    tick: Callable[[], object],
) -> tuple[dict[str, Mean], Mean]:
    """The quantities other than z and lnz, and the average phase. Half of the chains start cold."""
    action, half = chains.action, chains.count // 2
    for sweep in range(warm_up(sweeps)):
        chains.warm(sweep)
        tick()
    # For each measurement: the phase times the first and the second derivative of the weight, over the weight.
    measured = {measurement_of(quantity): quantity for quantity in quantities}
    sums = {name: np.zeros((2, chains.count), complex) for name in measured}
    phases = np.zeros(chains.count, complex)
    for _ in range(sweeps):
        chains.sweep()
        phase = chains.phase()
        phases += phase
        for name, quantity in measured.items():
            derivatives = chains.measure(quantity, flavor)
            sums[name][: len(derivatives)] += phase * derivatives
        tick()

    def estimate(quantity: Quantity, part: slice) -> Mean:
        size = 1 if quantity.variable == "source" else action.volume
        if quantity.variable == "beta":
            size *= quantity.plaquettes_per_site(action.dimension)

        def value(phase: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
            return (first / phase if quantity.derivatives == 1 else second / phase - (first / phase) ** 2) / size

        means = [phases[part] / sweeps, *(sums[measurement_of(quantity)][:, part] / sweeps)]
        return jackknife(value, *(_symmetrised(action, mean) for mean in means))

    estimates = {}
    for quantity in quantities:
        cold, hot = estimate(quantity, slice(half)), estimate(quantity, slice(half, None))
        spread = np.hypot(abs(cold.error), abs(hot.error)) + 1e-12 * max(1, abs(hot.value))
        estimates[quantity.name] = estimate(quantity, slice(None))._replace(starts=abs(cold.value - hot.value) / spread)
    return estimates, jackknife(np.asarray, _symmetrised(action, phases / sweeps))


def anneal(
    action: Action, sweeps: int, rng: np.random.Generator, tick: Callable[[], object]
) -> tuple[dict[str, Mean], Mean, float]:
    """Z and ln Z / V by annealed importance sampling, the average phase, and the effective number of chains.

    The weight is switched on in steps from the Haar measure, whose integral is 1.
    """
    chains = MetropolisChains(action, rng, CHAINS)
    logs, coupling = np.zeros(CHAINS), strongest_coupling(action.theory, action.dimension, action.beta)
    # The last third of the sweeps, at the full weight, average the phase.
    staying, phases = sweeps // 3, np.zeros(CHAINS, complex)
    powers = np.minimum(np.arange(sweeps + 1) / (sweeps - staying), 1)
    for before, power in zip(powers, powers[1:], strict=False):
        logs += (power - before) * chains.log_weight()
        # Steps are fixed beforehand: tuning them on the chains would bias Z.
        chains.step = 2.5 / np.sqrt(1 + 2 * power * (len(action.flavours) + coupling * (action.dimension - 1)))
        chains.sweep(power)
        if before == 1:
            phases += action.phase(chains.field) / staying
        tick()
    scale = logs.max()
    moduli = np.exp(logs - scale)
    weights = _symmetrised(action, moduli * phases)
    z = jackknife(np.asarray, weights)
    relative_error = jackknife(np.asarray, weights / weights.mean()).error
    lnz = Mean((np.log(z.value + 0j) + scale) / action.volume, relative_error / action.volume)
    z = Mean(z.value * np.exp(scale), z.error * np.exp(scale))
    return {"z": z, "lnz": lnz}, jackknife(np.divide, weights, moduli), moduli.sum() ** 2 / (moduli**2).sum()


def _symmetrised(action: Action, means: np.ndarray) -> np.ndarray:
    """At real μ, the conjugate field has the conjugate weight, so imaginary parts average to zero."""
    return means if any(mu.imag for _, mu in action.flavours) else means.real
