"""Independent Metropolis chains, advanced together, for the phase-quenched weight."""

import numpy as np

from exactqcd.errors import InputError
from exactqcd.model.quantities import Quantity
from exactqcd.montecarlo.action import Action, dagger, trace
from exactqcd.montecarlo.observables import measure

POOL = 256
"""Proposals are drawn from this many group elements and their inverses, which makes them symmetric."""


def haar(rng: np.random.Generator, shape: tuple[int, ...], colours: int, special: bool) -> np.ndarray:
    """Haar-distributed matrices: the Q of a Gaussian matrix whose R has a positive diagonal."""
    q, r = np.linalg.qr(_gaussian(rng, (*shape, colours, colours)))
    diagonal = np.einsum("...ii->...i", r)
    q = q * (diagonal / abs(diagonal))[..., None, :]
    if special:
        q[..., 0, :] /= np.linalg.det(q)[..., None]
    return q


def _gaussian(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


class MetropolisChains:
    """`count` gauge fields. The first `cold` start near the unit field, the others from the Haar measure."""

    def __init__(self, action: Action, rng: np.random.Generator, count: int, cold: int = 0) -> None:
        self.action, self.rng, self.count = action, rng, count
        self.field = haar(rng, (action.volume, action.dimension, count), action.colours, action.special)
        # Not the unit field itself, where the determinant of massless quarks can vanish.
        self.step = 0.05
        self.field[:, :, :cold] = rng.choice(self._pool(), (action.volume, action.dimension, cold))
        self.step = 1.0
        for flavour in action.distinct:
            if np.median(np.linalg.cond(action.dirac(self.field[:, :, -8:], *flavour))) > 1e10:
                raise InputError(
                    "the determinant vanishes to machine precision for every field; choose another mass or mu"
                )

    def _pool(self) -> np.ndarray:
        """exp(±i step H) for Gaussian Hermitian H, traceless for SU(N)."""
        colours = self.action.colours
        h = _gaussian(self.rng, (POOL, colours, colours))
        h = (h + dagger(h)) / (2 * np.sqrt(colours))
        if self.action.special:
            h -= trace(h)[:, None, None] * np.eye(colours) / colours
        angles, vectors = np.linalg.eigh(h)
        elements = vectors * np.exp(1j * self.step * angles)[:, None, :] @ dagger(vectors)
        return np.concatenate([elements, dagger(elements)])

    def log_weight(self) -> np.ndarray:
        action = self.action
        quarks = action.log_modulus([action.dirac(self.field, *flavour) for flavour in action.distinct])
        return action.beta * action.plaquette_sum(self.field) + quarks

    def sweep(self, power: float = 1.0) -> float:
        """Offer each link one change under the weight raised to `power`. Returns the share accepted."""
        action, field, pool = self.action, self.field, self._pool()
        matrices = [action.dirac(field, *flavour) for flavour in action.distinct]
        quarks = action.log_modulus(matrices)

        def move(link: tuple[int, ...], target: np.ndarray) -> None:
            for matrix, (_, mu) in zip(matrices, action.distinct, strict=True):
                action.add_hops(matrix, link, target - field[link], mu)
            field[link] = target

        accepted = 0.0
        for link in action.links:
            old, before = field[link].copy(), action.plaquette_sum(field, action.touching[link])
            move(link, pool[self.rng.integers(len(pool), size=self.count)] @ old)
            proposed = action.log_modulus(matrices)
            gain = action.beta * (action.plaquette_sum(field, action.touching[link]) - before) + proposed - quarks
            accept = -self.rng.exponential(size=self.count) < power * gain
            move(link, np.where(accept[:, None, None], field[link], old))
            quarks = np.where(accept, proposed, quarks)
            accepted += accept.mean()
        return accepted / len(action.links)

    def warm(self, sweep: int) -> None:
        """A sweep of the warm-up. It steers the step towards an acceptance of 0.4, which breaks detailed balance."""
        self.step = min(self.step * np.exp(self.sweep() - 0.4), 2.5)

    def phase(self) -> np.ndarray:
        return self.action.phase(self.field)

    def measure(self, quantity: Quantity, flavor: int | None) -> np.ndarray:
        return measure(self.action, self.field, quantity, flavor)
