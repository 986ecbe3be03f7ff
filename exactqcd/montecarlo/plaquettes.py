"""The gauge action of a batch of chains, and its gradient."""

from itertools import combinations

import numpy as np

from exactqcd.montecarlo.action import Weights
from exactqcd.montecarlo.batch import Batch
from exactqcd.montecarlo.colour import adjoint, product


def plaquette_sum(batch: Batch, field: np.ndarray, weights: Weights) -> np.ndarray:
    """Σ_P w_P Re tr U_P / Nc for each chain."""
    total = np.zeros(batch.chains)
    for a, b in combinations(range(len(field)), 2):
        one_way = product(field[a], field[b].take(batch.ahead[a], -1))
        other_way = product(field[b], field[a].take(batch.ahead[b], -1))
        total += weights.of(a) * batch.dot(one_way, other_way).real
    return total / field.shape[1]


def staples(batch: Batch, field: np.ndarray, weights: Weights) -> np.ndarray:
    """The H with δ Σ_P w_P Re tr U_P = Σ Re tr(δU H†): for each link, the paths of three steps between its ends."""
    total = np.zeros_like(field)
    for a, b in combinations(range(len(field)), 2):
        far_a, far_b = field[a].take(batch.ahead[b], -1), field[b].take(batch.ahead[a], -1)
        far_corner, near_corner = product(far_a, adjoint(far_b)), product(adjoint(field[b]), field[a])
        if weights.of(a) != 1:
            far_corner *= weights.of(a)
            near_corner *= weights.of(a)
        total[a] += product(field[b], far_corner)
        total[b] += product(field[a], adjoint(far_corner))
        total[a] += product(near_corner, far_b).take(batch.behind[b], -1)
        total[b] += product(adjoint(near_corner), far_a).take(batch.behind[a], -1)
    return total
