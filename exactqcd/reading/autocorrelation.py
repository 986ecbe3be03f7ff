"""The mean of a Markov chain and its error, by the Γ method with automatic windowing (Wolff, hep-lat/0306017)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

WINDOW_FACTOR = 2.0
"""Wolff's S: how much slower the slowest mode is taken to be than τ_int suggests."""
_MOST_POINTS = 2**17
"""A longer chain is binned first, which changes neither its mean nor its error."""


class Chain(NamedTuple):
    """`freedom` counts the degrees of freedom of the error. `doubt` says why the mean cannot be trusted, or is "".

    Before the `samples`, so many were `discarded` as not yet in equilibrium.
    """

    samples: int
    mean: float
    error: float
    tau_int: float
    freedom: float
    doubt: str = ""
    discarded: int = 0


def gamma_method(samples: NDArray[np.float64]) -> Chain:
    """Sum the autocorrelation function up to the window at which its noise outweighs what is left out."""
    count, low, high = len(samples), float(samples.min()), float(samples.max())
    if low == high:
        return Chain(count, low, 0.0, 0.5, count)
    scale = 2.0 ** (math.frexp(max(-low, high))[1] - 1)  # keeps the squares within the range of a double
    if count > _MOST_POINTS:
        return _binned(samples, scale)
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


def _binned(samples: NDArray[np.float64], scale: float) -> Chain:
    count, width, scaled = len(samples), -(-len(samples) // _MOST_POINTS), samples / scale
    bins = gamma_method(scaled[: count - count % width].reshape(-1, width).mean(axis=1))
    mean = float(scaled.mean())
    scaled -= mean
    tau_int = max(bins.error**2 * count**2 / (2 * float(np.square(scaled, out=scaled).sum())), 0.5)
    return Chain(count, mean * scale, bins.error * scale, tau_int, bins.freedom)


def normal_pull(pull: float, freedom: float) -> float:
    """The Gaussian pull that is as rare as this one, whose error is itself an estimate (Wallace's form of Student's t).

    >>> round(normal_pull(5.04, 8), 1), round(normal_pull(3.3, 1e6), 1)
    (3.3, 3.3)
    """
    return math.sqrt(max(freedom - 0.5, 0) * math.log1p(min(abs(pull), 1e100) ** 2 / freedom))
