"""The mean of a Markov chain and its error, by the Γ method with automatic windowing (Wolff, hep-lat/0306017)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

WINDOW_FACTOR = 2.0
"""Wolff's S: how much slower the slowest mode is taken to be than τ_int suggests."""
MIN_LENGTH = 50
"""The least length of a chain in units of τ_int, which is 1/2 for independent samples."""
MAX_DRIFT = 3.5
"""The pull by which one end of a chain may differ from the other half."""
_END_SHARES = (2, 10, 100)


class Chain(NamedTuple):
    """`freedom` counts the degrees of freedom of the error. `doubt` says why the mean cannot be trusted, or is ""."""

    samples: int
    mean: float
    error: float
    tau_int: float
    freedom: float
    doubt: str = ""


def analyse(samples: NDArray[np.float64]) -> Chain:
    """The Γ method, with the checks that the chain is long enough and in equilibrium."""
    chain = gamma_method(samples)
    if chain.samples < MIN_LENGTH / 2:
        return chain._replace(doubt="is too short")
    if not chain.error:
        return chain._replace(doubt="never moves")
    if _drifts(samples) or _drifts(samples[::-1]):
        return chain._replace(doubt="is still drifting")
    if chain.samples < MIN_LENGTH * chain.tau_int:
        return chain._replace(doubt=f"is too short for its tau_int of {chain.tau_int:.3g}, or still drifting")
    return chain


def gamma_method(samples: NDArray[np.float64]) -> Chain:
    """Sum the autocorrelation function up to the window at which its noise outweighs what is left out."""
    count, size = len(samples), float(np.abs(samples).max())
    if samples.min() == samples.max():
        return Chain(count, float(samples[0]), 0.0, 0.5, count)
    scale = 2.0 ** (math.frexp(size)[1] - 1)  # keeps the squares within the range of a double
    mean = float(np.mean(samples / scale))
    deviations, lags = samples / scale - mean, np.arange(max(count // 2, 2))
    padded = 1 << (count + len(lags)).bit_length()
    gamma = np.fft.irfft(np.abs(np.fft.rfft(deviations, padded)) ** 2)[: len(lags)] / (count - lags)
    windows = lags[1:]
    tau_int = np.maximum(0.5 + np.cumsum(gamma[1:] / gamma[0]), 0.5 + np.finfo(float).eps)
    tau = WINDOW_FACTOR / np.log((2 * tau_int + 1) / (2 * tau_int - 1))
    settled = np.exp(-windows / tau) < tau / np.sqrt(windows * count)
    window = int(windows[settled.argmax()] if settled.any() else windows[-1])
    # Subtracting the chain's own mean biases every Γ(t) down (eq. 49).
    summed = float(tau_int[window - 1]) * (1 + (2 * window + 1) / count)
    error = math.sqrt(2 * summed * gamma[0] / count)
    return Chain(count, mean * scale, error * scale, summed / (1 + 1 / count), count / (2 * window + 1))


def normal_pull(pull: float, freedom: float) -> float:
    """The Gaussian pull that is as rare as this one, whose error is itself an estimate (Wallace's form of Student's t).

    >>> round(normal_pull(5.04, 8), 1), round(normal_pull(3.3, 1e6), 1)
    (3.3, 3.3)
    """
    return math.sqrt(max(freedom - 0.5, 0) * math.log1p(min(abs(pull), 1e100) ** 2 / freedom))


def _drifts(samples: NDArray[np.float64]) -> bool:
    """Whether the beginning differs from the second half, whose error is not inflated by that difference."""
    late = gamma_method(samples[len(samples) // 2 :])
    for share in _END_SHARES:
        if count := len(samples) // share:
            error = late.error * math.sqrt(1 + late.samples / count)
            shift = float(np.sum(samples[:count] / count)) - late.mean
            if error and normal_pull(shift / error, late.freedom) > MAX_DRIFT:
                return True
    return False
