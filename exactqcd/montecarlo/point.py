"""One point of a simulation as a job. It has its own random numbers, so they do not depend on where it runs."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from exactqcd.errors import InputError
from exactqcd.model.quantities import Quantity
from exactqcd.montecarlo.action import Action
from exactqcd.montecarlo.estimates import CHAINS, Mean, anneal, sample
from exactqcd.montecarlo.forecast import HYBRID, Forecast, Job
from exactqcd.montecarlo.hybrid import HybridChains
from exactqcd.montecarlo.metropolis import MetropolisChains

Findings = tuple[dict[str, Mean], Mean, tuple[str, ...]]
"""The estimates, the average phase, and the reasons to distrust them."""


class Point(NamedTuple):
    """Its `number` in the grid picks one of the streams of the `seed`. The `flavor` counts from 0."""

    job: Job
    cost: Forecast
    masses: list[float]
    mus: list[complex]
    beta: float
    flavor: int | None
    seed: int
    number: int


def run_point(point: Point, tick: Callable[[], object]) -> Any:
    """The `Findings`, in a form that JSON keeps to the last bit."""
    job, rng = point.job, np.random.default_rng(np.random.SeedSequence(point.seed, spawn_key=(point.number,)))
    with np.errstate(all="ignore"):  # -inf is the logarithm of a vanishing determinant
        # NumPy copies rows that are shorter than its buffer. Leaving errstate restores the size.
        np.setbufsize(1024)
        action = Action(job.theory, job.extents, point.masses, point.mus, point.beta)
        estimates, phase, doubts = _measure(action, point.cost, job.quantities, point.flavor, job.sweeps, rng, tick)
    return {name: _floats(mean) for name, mean in estimates.items()}, _floats(phase), doubts


def decoded(result: Any) -> Findings:
    estimates, phase, doubts = result
    return {name: _mean(parts) for name, parts in estimates.items()}, _mean(phase), tuple(doubts)


def _floats(mean: Mean) -> list[float]:
    return list(map(float, (mean.value.real, mean.value.imag, mean.error.real, mean.error.imag, mean.starts)))


def _mean(parts: Sequence[float]) -> Mean:
    return Mean(complex(*parts[:2]), complex(*parts[2:4]), parts[4])


def _measure(
    action: Action,
    cost: Forecast,
    quantities: Sequence[Quantity],
    flavor: int | None,
    sweeps: int,
    rng: np.random.Generator,
    tick: Callable[[], object],
) -> Findings:
    estimates: dict[str, Mean] = {}
    phases, doubts = [], []
    slopes = [kind for kind in quantities if kind.derivatives]
    if slopes:
        chains = (HybridChains if cost.algorithm == HYBRID else MetropolisChains)(
            action, rng, cost.chains, cold=cost.chains // 2
        )
        estimates, phase = sample(chains, slopes, flavor, sweeps, tick)
        phases.append(phase)
        if any(estimate.starts > 4.5 for estimate in estimates.values()):
            doubts.append("hot and cold starts disagree, so the chains are not in equilibrium")
        if isinstance(chains, HybridChains) and chains.moves.min() < sweeps / 5:
            doubts.append("a chain rejects nearly every trajectory, so it may not be in equilibrium")
    if len(slopes) < len(quantities):
        integrals, phase, effective = anneal(action, sweeps, rng, tick)
        estimates |= integrals
        phases.append(phase)
        if effective < CHAINS / 4:
            doubts.append("few chains carry the weight of Z, so its error is unreliable")
    if any(abs(phase.value) < 8 * abs(phase.error) for phase in phases):
        doubts.append("the average phase is too close to zero for the errors to be reliable")
    estimates = {kind.name: estimates[kind.name] for kind in quantities}
    for name, estimate in estimates.items():
        if not np.isfinite([estimate.value, estimate.error]).all():
            raise InputError(f"{name} is beyond floating point at these parameters, or Z vanishes; choose others")
    return estimates, phases[0], tuple(doubts)
