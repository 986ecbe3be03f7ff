"""The molecular dynamics of Hybrid Monte Carlo, for one batch of chains.

Momenta P are anti-Hermitian, laid out like the field, with dU/dt = P U and the kinetic energy tr P†P / 2.
"""

from collections.abc import Sequence

import numpy as np

from exactqcd.montecarlo.action import Action
from exactqcd.montecarlo.batch import Batch
from exactqcd.montecarlo.colour import adjoint, exponential, gaussian, product, to_algebra
from exactqcd.montecarlo.plaquettes import plaquette_sum, staples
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
        gradient = staples(self.batch, field, action.couplings)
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
