"""ln Z / V of a strip with its derivatives, and the estimate of their error.

Every point is computed twice. The second time each entry of each site is moved by many rounding errors, and the linear
systems are solved less well. The estimate is the distance between the two, and a floor in case that is small by chance.
"""

import math
from collections.abc import Sequence

import numpy as np

from exactqcd.algebra.series import logarithm
from exactqcd.algebra.sparse import Array
from exactqcd.jobs.turns import scipy_blas
from exactqcd.methods.strips.layers import StripLayers, StripPoint
from exactqcd.methods.strips.perturbation import Perturbation
from exactqcd.methods.strips.spectrum import TooCloseError, leaders
from exactqcd.tensor.basis import LinkBasis

_EPSILON = 2.0**-53
_NOISE = 256 * _EPSILON
_TOLERANCE, _LOOSE_TOLERANCE = 50 * _EPSILON, 1000 * _EPSILON
_FLOOR = 400 * _EPSILON
"""Relative to the size of a coefficient, or to what is usual at its order."""
_MOST_SPLITTING = 100
"""Tied eigenvalues whose series differ by more than so many errors cross here, and are not related by a symmetry."""

Run = list[list[list[list[float]]]]
"""By (leading eigenvector, order, power of ε, real or imaginary part). Empty if they cannot be told apart."""


def run_strip(job: tuple[StripPoint, LinkBasis, bool]) -> Run:
    point, basis, is_noisy = job
    noise, tolerance = (_NOISE, _LOOSE_TOLERANCE) if is_noisy else (0.0, _TOLERANCE)
    layers = StripLayers(point, basis, noise)
    try:
        with scipy_blas(), np.errstate(all="ignore"):  # overflows are found in the results
            found = [Perturbation(layers, one, tolerance).logarithm() for one in leaders(layers, int(is_noisy))]
    except TooCloseError:
        return []
    finally:
        layers.transfer.release()
    series = np.array(found) / point.width
    series[:, 1:, 0] += [float(term) for term in logarithm(list(basis.weight(basis.trivial, point.order)))]
    return np.stack([series.real, series.imag], axis=-1).tolist()


def estimated(point: StripPoint, runs: Sequence[Run]) -> tuple[Array, Array] | None:
    """The k-th derivative of f_n at [k, n] and the estimates of their errors, from the plain run and the noisy one.

    None where the leading eigenvalues are too close to tell apart.
    """
    if not all(runs):
        return None
    factorials = np.array([[math.factorial(k)] for k in range(1 + point.derivatives)])
    plain, noisy = ((np.array(run) @ [1, 1j]).swapaxes(1, 2) * factorials for run in runs)
    values = plain[0]
    # A coefficient can be far smaller than the terms that cancel in it, which fall like the fundamental's weight.
    colours, flavors = point.theory.colours, point.theory.flavor_count
    usual = np.outer(
        (colours * flavors) ** np.arange(1, len(values) + 1), (2.0 * colours) ** -np.arange(point.order + 1)
    )
    errors = np.abs(noisy - values).min(axis=0) + _FLOOR * np.maximum(np.abs(values), usual / colours**2)
    spread = np.abs(np.concatenate([plain, noisy]) - values).max(axis=0)
    return None if (spread > _MOST_SPLITTING * errors).any() else (values, np.maximum(errors, spread))
