"""Whether one chain can be averaged: where it reaches equilibrium, and what shows that it is no sample of it."""

import math

import numpy as np
from numpy.typing import NDArray

from exactqcd.reading.autocorrelation import Chain, gamma_method, normal_pull

MIN_LENGTH = 50
"""The least length of a chain in units of τ_int, which is 1/2 for independent samples."""
MAX_DRIFT = 3.5
"""The pull by which one end of a chain may differ from the other half."""
MAX_DRIFT_BESIDE = 5
"""The same for each further quantity of a run whose plaquette is sound, since one of many is off by chance."""
FAR_OUT, MARKER_OUT = 8, 5
"""In widths of the bulk: how far out a sample has failed, and how far a number such as 0 that marks a failure."""
TOO_SHORT, DRIFTING = "is too short", "is still drifting"
_END_SHARES = (2, 10, 100)
_SAMPLED = 100_000

Numbers = NDArray[np.float64]


def analyse(samples: Numbers, is_bounded: bool = False, most_drift: float = MAX_DRIFT) -> Chain:
    """The Γ method, with a doubt if there is one. A quantity that `is_bounded`, as a loop is, has no heavy tails."""
    chain = gamma_method(samples)
    return chain._replace(doubt=_doubt(samples, chain, is_bounded, most_drift))


def _doubt(samples: Numbers, chain: Chain, is_bounded: bool, most_drift: float) -> str:
    if chain.samples < MIN_LENGTH / 2:
        return TOO_SHORT
    if not chain.error:
        return "never moves"
    if is_running_mean(samples):
        return "moves less and less, as a running mean does"
    failed = _failed(samples, is_bounded)
    if all(failed < chain.samples / 10) and max(_drift(samples), _drift(samples[::-1])) > most_drift:
        return DRIFTING
    if len(failed):
        example = samples[failed[0]]
        return f"has {len(failed)} sample(s) far from all others, such as {example:.6g}, as failed measurements are"
    if 5 * (stay := _longest_stay(samples)) > chain.samples and stay > MIN_LENGTH / 2:
        return f"is stuck for {stay} of its {chain.samples} samples"
    if chain.samples < MIN_LENGTH * chain.tau_int:
        return f"{TOO_SHORT} for its tau_int of {chain.tau_int:.3g}, or still drifting"
    return ""


def equilibration(samples: Numbers) -> int:
    """How many samples to leave out: twice as many as it takes until no beginning differs from the second half.

    That is 0 for a chain that starts in equilibrium, and for one that does not reach it in its first half.
    """
    count = len(samples)
    if count < MIN_LENGTH / 2 or is_running_mean(samples):
        return 0
    late, spread = gamma_method(samples[count // 2 :]), _spread(samples[count // 2 :])
    start = 0
    while start <= count // 2:
        lengths = [2**k for k in range((count // 2 - start).bit_length())]
        if all(_pull(samples[start : start + length], late, spread) <= MAX_DRIFT for length in lengths):
            return min(2 * start, count // 2) if lengths else 0
        start = max(start + 1, math.ceil(1.3 * start))
    return 0


def is_running_mean(samples: Numbers) -> bool:
    """The steps of a mean of n samples fall like 1/n. Those of a chain stay as they are once it has settled."""
    tenth = len(samples) // 10
    if tenth < 5:
        return False
    steps = [float(np.abs(np.diff(samples[k * tenth : (k + 1) * tenth][:_SAMPLED])).mean()) for k in (0, 1, 2, 8, 9)]
    late = steps[3] + steps[4]
    return bool(late) and steps[0] > 3 * late and steps[1] + steps[2] > 3 * late


def _spread(samples: Numbers) -> float:
    some = samples[:: max(len(samples) // _SAMPLED, 1)]
    size = float(np.abs(some).max()) or 1.0
    return float(np.std(some / size)) * size


def _pull(part: Numbers, late: Chain, spread: float = math.inf) -> float:
    """Against the second half, whose error the difference does not inflate. No part scatters more than a sample."""
    error = math.hypot(late.error, min(late.error * math.sqrt(late.samples / len(part)), spread))
    return normal_pull((float(np.sum(part / len(part))) - late.mean) / error, late.freedom) if error else 0


def _drift(samples: Numbers) -> float:
    late = gamma_method(samples[len(samples) // 2 :])
    return max(_pull(samples[:count], late) for share in _END_SHARES if (count := len(samples) // share))


def _failed(samples: Numbers, is_bounded: bool) -> NDArray[np.intp]:
    """Where samples are far outside the bulk. With heavy tails, only 0, ±1 or a number that keeps coming back."""
    low, middle, high = np.quantile(samples[:: max(len(samples) // _SAMPLED, 1)], [0.16, 0.5, 0.84])
    if not (width := high / 2 - low / 2):
        return np.zeros(0, np.intp)
    places = np.flatnonzero((samples > middle + MARKER_OUT * width) | (samples < middle - MARKER_OUT * width))
    values = samples[places]
    numbers, visits = np.unique(values[np.diff(places, prepend=-2) > 1], return_counts=True)
    is_marker = np.isin(values, (0, 1, -1))
    if len(np.unique(samples[:_SAMPLED])) > min(len(samples), _SAMPLED) / 4:  # or else every number comes back
        is_marker |= np.isin(values, numbers[visits > 2])
    return places[is_marker | (is_bounded & (np.abs(values - middle) > FAR_OUT * width))]


def _longest_stay(samples: Numbers) -> int:
    changes = np.flatnonzero(samples[1:] != samples[:-1]) if len(samples) <= 10 * _SAMPLED else None
    if changes is None:  # a stay that matters shows in every tenth sample too
        return 10 * _longest_stay(samples[::10])
    return int(np.diff(changes, prepend=-1, append=len(samples) - 1).max())
