"""What a cut series leaves out, estimated from the terms that it keeps. This is not a bound.

The terms are taken to stay below an envelope A · rate^n / n^power, with the least A that covers those at hand. A last
term that happens to be small therefore does not look like convergence. Sizes and rates are natural logarithms.
"""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

_TERMS = 2000


def log_tail(terms: Iterable[tuple[int, float]], first: int, step: int, rate: float, power: float) -> float:
    """The sum of the envelope over n = first, first + step, …, given (n, size) with n > 0. `rate` must be negative.

    >>> round(math.exp(log_tail([(1, math.log(1 / 2)), (2, math.log(1 / 100))], 3, 1, math.log(1 / 2), 0)), 12)
    0.25
    """
    height = max((size + (first - n) * rate + power * math.log(n / first) for n, size in terms), default=-math.inf)
    return height + _log_sum(first, step, rate, power)


@lru_cache(maxsize=1024)
def _log_sum(first: int, step: int, rate: float, power: float) -> float:
    beyond = step * np.arange(_TERMS)
    return float(np.logaddexp.reduce(beyond * rate - power * np.log1p(beyond / first)))


def log_total(sizes: Iterable[float]) -> float:
    """The logarithm of a sum, from those of its terms."""
    return float(np.logaddexp.reduce([-math.inf, *sizes]))
