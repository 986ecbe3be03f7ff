"""Independent Hybrid Monte Carlo chains, for the pure gauge theory and for μ = 0 on even lattices."""

import math
from collections.abc import Sequence

import numpy as np

from exactqcd.model.quantities import Quantity
from exactqcd.model.theory import Theory
from exactqcd.montecarlo.action import PLANES, Action
from exactqcd.montecarlo.batch import Batch
from exactqcd.montecarlo.colour import exponential, gaussian, to_algebra
from exactqcd.montecarlo.metropolis import haar
from exactqcd.montecarlo.noise import noisy_derivatives, noisy_meson_pair, noisy_temporal_hops
from exactqcd.montecarlo.observables import measure, needs_propagator
from exactqcd.montecarlo.pseudofermions import Pseudofermions
from exactqcd.montecarlo.trajectory import Trajectory, plaquette_sum

BATCH_ENTRIES = 10_000
"""Chains move together until the links along one axis have this many entries; more would leave the cache."""
HEAP_BYTES = 30_000_000
"""After freeing a block of this size, glibc reuses the memory of temporary arrays instead of mapping it afresh."""
ACCEPTANCE = 0.85
"""What the step is tuned towards."""
MAX_STEPS = 2000
STABLE_PHASE = 1.7
"""The limit on step × frequency. The integrator diverges at 2.55, and on a small lattice ΔH gives no warning."""
EXACT_TRACES = 96
"""Up to this Nc V, inverting the quark matrix is a better use of time than random sources."""
QUARK_STIFFNESS = 0.4
"""A flavour of mass m limits the step as much as this over m², added to β (d − 1) / Nc."""
STEPS_PER_STIFFNESS = 0.33
UNCHECKED_SWEEPS = 3
"""The first trajectories of the warm-up are all accepted: far from equilibrium, ΔH grows with the volume."""


def trajectory_length(colours: int) -> float:
    """The time in which free motion makes a plaquette forget its value, which fades like exp(−2 Nc t²)."""
    return 1.2 / math.sqrt(colours)


def strongest_coupling(theory: Theory, dimension: int, beta: float) -> float:
    """The largest |β| of any plaquette."""
    ratio = abs(float(theory.beta_ratio))
    return abs(beta) * {1: 1, 2: ratio}.get(dimension, max(1, ratio))


def isotropic_mass(theory: Theory, dimension: int, mass: float) -> float:
    """The mass over the root mean square of the hops' factors, which is how light a quark is to the solver."""
    return abs(mass) / math.sqrt(max(1, (float(theory.gamma) ** 2 + dimension - 1) / dimension))


def expected_steps(theory: Theory, dimension: int, volume: int, masses: Sequence[float], beta: float) -> float:
    """About how many steps a trajectory needs. Tuning starts here, and the forecast counts on it."""
    colours = theory.colours
    stiffness = strongest_coupling(theory, dimension, beta) * (dimension - 1) / colours
    stiffness += sum(QUARK_STIFFNESS / isotropic_mass(theory, dimension, mass) ** 2 for mass in masses)
    # The variance of ΔH grows like the degrees of freedom times step⁴.
    steps = STEPS_PER_STIFFNESS * math.sqrt(stiffness / colours) * (volume * dimension * colours**2) ** 0.25
    return min(max(steps, 1), MAX_STEPS)


def batch_size(colours: int, volume: int, count: int) -> int:
    """The most chains that fit in a batch and divide `count`."""
    fitting = max(1, BATCH_ENTRIES // (volume * colours**2))
    return max(size for size in range(1, min(count, fitting) + 1) if count % size == 0)


class HybridChains:
    """`count` gauge fields. The first `cold` start near the unit field, the others from the Haar measure."""

    def __init__(self, action: Action, rng: np.random.Generator, count: int, cold: int = 0) -> None:
        self.action, self.rng, self.count = action, rng, count
        np.empty(HEAP_BYTES, np.uint8)
        self.batch = Batch(action, batch_size(action.colours, action.volume, count))
        self.fields = [
            np.concatenate([self._start(chain < cold) for chain in range(first, first + self.batch.chains)], axis=-1)
            for first in range(0, count, self.batch.chains)
        ]
        self.length = trajectory_length(action.colours)
        masses = [mass for mass, _ in action.flavours]
        self.coupling = strongest_coupling(action.theory, action.dimension, action.beta)
        # That of the fastest mode about the unit field.
        frequency = math.sqrt(4 * action.dimension * self.coupling / action.colours)
        self.longest_step = self.length / max(1, self.length * frequency / STABLE_PHASE)
        steps = expected_steps(action.theory, action.dimension, action.volume, masses, action.beta)
        self.step = min(self.length / steps, self.longest_step)
        self.energy_changes = np.zeros(count)
        """ΔH of each chain's last trajectory."""
        self.moves = np.zeros(count, int)
        """How many trajectories each chain has accepted since the warm-up."""

    def _start(self, cold: bool) -> np.ndarray:
        action = self.action
        if cold:
            noise = 0.1 * gaussian(self.rng, (action.colours, action.colours, action.dimension, action.volume))
            return np.ascontiguousarray(exponential(to_algebra(noise, action.special)).transpose(2, 0, 1, 3))
        links = haar(self.rng, (action.dimension, action.volume), action.colours, action.special)
        return np.ascontiguousarray(links.transpose(0, 2, 3, 1))

    def sweep(self, checked: bool = True) -> float:
        """One trajectory of each chain. Returns the mean probability of acceptance."""
        steps, size = max(1, round(self.length / self.step)), self.batch.chains
        for index, field in enumerate(self.fields):
            chains = slice(index * size, (index + 1) * size)
            trajectory = Trajectory(self.action, self.batch, field, self.rng)
            before = trajectory.energy()
            # A length that varies cannot resonate with a mode of the field.
            trajectory.integrate(self.step * self.rng.uniform(0.8, 1.2), steps)
            self.energy_changes[chains] = trajectory.energy() - before
            accept = self.energy_changes[chains] < (self.rng.exponential(size=size) if checked else np.inf)
            self.fields[index] = np.where(self.batch.spread(accept, field), trajectory.field, field)
            self.moves[chains] += accept
        return float(np.exp(-np.maximum(self.energy_changes, 0)).mean())

    def warm(self, sweep: int) -> None:
        """This sweep of the warm-up. It tunes the step, which breaks detailed balance."""
        # A hot start has an excess of action in proportion to β, of which a trajectory removes at most about half.
        unchecked = UNCHECKED_SWEEPS + 2 * math.log2(max(1, self.coupling))
        step = self.step * math.exp(self.sweep(checked=sweep >= unchecked) - ACCEPTANCE)
        self.step = min(max(step, self.length / MAX_STEPS), self.longest_step)
        self.moves[:] = 0

    def phase(self) -> np.ndarray:
        return np.ones(self.count)

    def measure(self, quantity: Quantity, flavor: int | None) -> np.ndarray:
        """As `observables.measure`: exactly where the quark matrix is small, otherwise from random sources."""
        return np.concatenate([self._measure(field, quantity, flavor) for field in self.fields], axis=1)

    def _measure(self, field: np.ndarray, quantity: Quantity, flavor: int | None) -> np.ndarray:
        action, variable = self.action, str(quantity.variable)
        if variable == "beta":
            return plaquette_sum(self.batch, field, PLANES[quantity.planes])[None]
        if not needs_propagator(quantity):
            return measure(action, self.by_site(field), quantity, flavor)
        if not action.flavours:
            return np.zeros((1, self.batch.chains))
        if action.colours * action.volume <= EXACT_TRACES:
            return measure(action, self.by_site(field), quantity, flavor)
        quarks = Pseudofermions(self.batch, field)
        masses = [mass for f, (mass, _) in enumerate(action.flavours) if flavor in (None, f)]
        if variable == "gamma":
            return noisy_temporal_hops(quarks, masses, self.rng)[None]
        if quantity.distance is not None:
            return noisy_meson_pair(quarks, masses, self.batch.tiled(action.shifted(quantity.distance)), self.rng)[None]
        return noisy_derivatives(quarks, masses, variable, self.rng)

    def by_site(self, field: np.ndarray) -> np.ndarray:
        """A batch's field in the layout of `Action`."""
        return field.reshape(*field.shape[:3], self.batch.chains, -1).transpose(4, 0, 3, 1, 2)
