"""The molecular dynamics of Hybrid Monte Carlo, for one batch of chains.

Momenta P are anti-Hermitian, laid out like the field, with dU/dt = P U and the kinetic energy tr P†P / 2.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from exactqcd.montecarlo.action import Action, Weights
from exactqcd.montecarlo.batch import Batch
from exactqcd.montecarlo.colour import adjoint, exponential, gaussian, product, to_algebra
from exactqcd.montecarlo.pseudofermions import Pseudofermions

OUTER_KICK = 0.1931833275037836
"""The share of a step in its first and last kick that minimises the leading error (Omelyan's integrator)."""
FORCE_RESIDUAL = 1e-4
"""An error in the force lowers the acceptance but biases nothing, so the force is also in single precision."""


class Trajectory:
    """Fresh momenta and pseudofermions for a field, and the motion under them."""

    def __init__(self, action: Action, batch: Batch, field: np.ndarray, rng: np.random.Generator) -> None:
        self.action, self.batch, self.field = action, batch, field
        self.momenta = np.stack([to_algebra(noise, action.special) for noise in gaussian(rng, field.shape)])
        self.pseudofermions: Sequence[tuple[float, np.ndarray]] = []
        if action.flavours:
            quarks = Pseudofermions(batch, field)
            self.pseudofermions = [(mass, quarks.draw(mass, rng)) for mass, _ in action.flavours]

    def energy(self) -> np.ndarray:
        """H for each chain, in double precision."""
        action, batch = self.action, self.batch
        energy = batch.dot(self.momenta, self.momenta).real / 2
        energy -= action.beta * plaquette_sum(batch, self.field, action.couplings)
        if self.pseudofermions:
            quarks = Pseudofermions(batch, self.field)
            energy += sum(quarks.action(mass, pseudofermion) for mass, pseudofermion in self.pseudofermions)
        return energy

    def force(self) -> np.ndarray:
        """dP/dt."""
        action, field = self.action, self.field.astype(np.complex64)
        gradient = _staples(self.batch, field, action.couplings)
        gradient *= action.beta / action.colours
        if self.pseudofermions:
            quarks = Pseudofermions(self.batch, field)
            for mass, pseudofermion in self.pseudofermions:
                gradient += quarks.gradient(mass, pseudofermion.astype(field.dtype), FORCE_RESIDUAL)
        pairs = zip(gradient, field, strict=True)
        return np.stack([to_algebra(product(h, adjoint(u)), action.special) for h, u in pairs])

    def drift(self, time: float) -> None:
        """Move the links. The field that was there is left as it is, for a rejection to return to."""
        pairs = zip(self.momenta, self.field, strict=True)
        self.field = np.stack([product(exponential(time * p), u) for p, u in pairs])

    def integrate(self, step: float, steps: int) -> None:
        """A reversible map that keeps the measure, with an error in H of order step²."""
        self.momenta += OUTER_KICK * step * self.force()
        for remaining in reversed(range(steps)):
            self.drift(step / 2)
            self.momenta += (1 - 2 * OUTER_KICK) * step * self.force()
            self.drift(step / 2)
            # The last kick of a step and the first of the next are one.
            self.momenta += (2 if remaining else 1) * OUTER_KICK * step * self.force()


def plaquette_sum(batch: Batch, field: np.ndarray, weights: Weights) -> np.ndarray:
    """Σ_P w_P Re tr U_P / Nc for each chain."""
    total = np.zeros(batch.chains)
    for a, b in combinations(range(len(field)), 2):
        one_way = product(field[a], field[b].take(batch.ahead[a], -1))
        other_way = product(field[b], field[a].take(batch.ahead[b], -1))
        total += weights.of(a) * batch.dot(one_way, other_way).real
    return total / field.shape[1]


def _staples(batch: Batch, field: np.ndarray, weights: Weights) -> np.ndarray:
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
