"""Which algorithm serves a simulation, and what it will cost. These are formulas, so every machine chooses alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.quantities import Quantity
from exactqcd.model.theory import Theory
from exactqcd.montecarlo.estimates import CHAINS, measurement_of, warm_up
from exactqcd.montecarlo.hybrid import EXACT_TRACES, batch_size, expected_steps, isotropic_mass
from exactqcd.montecarlo.noise import SOURCES
from exactqcd.montecarlo.observables import needs_propagator
from exactqcd.montecarlo.trajectory import FORCE_RESIDUAL

HYBRID, METROPOLIS = "Hybrid Monte Carlo", "Metropolis"
_NO_Z = "does not give z or lnz"

MAX_HOURS = 10
MAX_MEMORY = 4e9
MAX_COLOURS = 16
MAX_SITES = 10**7
MAX_MATRIX = 192
"""Limit on Nc V for Metropolis, which stores the quark matrix."""
LIGHTEST_MASS = 0.005
"""Below it, single precision no longer resolves the force of Hybrid Monte Carlo."""
MANY_LINKS = 256
"""Past this, Hybrid Monte Carlo runs half as many chains: the volume does part of the averaging."""

# Seconds on one core, for one chain; benchmarks/monte_carlo.py compares the forecasts with runs.
PRODUCT_SECONDS = 1.25e-9
"""One of the Nc³ + 2 operations in a product of two colour matrices."""
ITERATION_SECONDS = 2.7e-9
"""One of the Nc² + 1 operations on a link in an iteration of the solver."""
INVERSE_SECONDS = 8e-8
"""An entry of the inverse of the quark matrix."""
DETERMINANT_SECONDS = 3e-8
"""An entry of the quark matrix in its determinant."""
STAPLE_SECONDS = 1e-7
"""For each axis, one of the Nc² + 10 operations on the plaquettes of a link in a Metropolis update."""
LOOP_SECONDS = 3e-7
"""One product of two colour matrices along a loop."""

PRODUCTS_PER_MOVE = 10
"""The exponential and the product with the link, besides the staples."""
PRECISE_SOLUTION = 4
"""A solution in double precision costs as much as this many for the force."""

INTERPRETER_BYTES = 7e7
ENTRY_BYTES = 16
WORKING_FIELDS = 14
"""The arrays of a gauge field's size that a trajectory holds at once."""
WORKING_MATRICES = 4
"""The quark matrices that a measurement holds at once."""
GEOMETRY_BYTES = 150
"""For each link."""


class Job(NamedTuple):
    """Each of `masses` has one value per flavour, and is run at each of `betas` for `mus` chemical potentials."""

    theory: Theory
    extents: Sequence[int]
    masses: Sequence[Sequence[float]]
    betas: Sequence[float]
    mus: int
    has_mu: bool
    quantities: Sequence[Quantity]
    sweeps: int

    @property
    def links(self) -> int:
        return math.prod(self.extents) * len(self.extents)

    @property
    def matrix(self) -> int:
        """The size of the quark matrix."""
        return self.theory.colours * math.prod(self.extents) if self.theory.has_quarks else 0

    @property
    def points(self) -> int:
        return len(self.masses) * len(self.betas) * self.mus

    @property
    def samples(self) -> bool:
        return any(kind.derivatives for kind in self.quantities)

    @property
    def loop_seconds(self) -> float:
        """Of one measurement of the Polyakov and Wilson loops."""
        loops = [kind for kind in self.quantities if kind.variable == "source" and not needs_propagator(kind)]
        return LOOP_SECONDS * math.prod(self.extents) * sum(sum(kind.size) + 1 if kind.size else 1 for kind in loops)

    @property
    def anneals(self) -> bool:
        return not all(kind.derivatives for kind in self.quantities)


class Forecast(NamedTuple):
    """The `algorithm` and its `chains`, with rough `seconds` on one core and bytes of `memory`."""

    algorithm: str
    chains: int
    seconds: float
    memory: float

    def __str__(self) -> str:
        return f"peak memory: about {_size(self.memory)}\ntime: roughly {_duration(self.seconds)} on one core"


def check_size(theory: Theory, extents: Sequence[float]) -> None:
    """Refuse what no algorithm can hold, before anything is counted in floating point."""
    if math.inf in extents:
        raise InputError("a simulation needs a finite lattice; give a number for every extent of --lattice")
    if math.prod(extents) > MAX_SITES or theory.colours > MAX_COLOURS:
        raise TooLargeError(f"the simulation is limited to {MAX_COLOURS} colours and {MAX_SITES} sites")


def forecast(job: Job) -> Forecast:
    """Hybrid Monte Carlo where it applies, unless there are quarks and Metropolis is faster."""
    obstacle = _obstacle_to_hybrid(job)
    options = [] if obstacle else [_hybrid(job)]
    if job.matrix <= MAX_MATRIX:
        options.append(_metropolis(job))
    elif obstacle or job.anneals:
        raise TooLargeError(
            f"Hybrid Monte Carlo {obstacle or _NO_Z}, and Metropolis is limited to Nc V = {MAX_MATRIX}, "
            f"not {job.matrix}; change that, or take a smaller lattice"
        )
    if job.theory.has_quarks:
        options.sort(key=lambda option: option.seconds)
    for option in options:
        if option.seconds <= MAX_HOURS * 3600 and option.memory <= MAX_MEMORY:
            return option
    if options[0].memory > MAX_MEMORY:
        raise TooLargeError(
            f"the simulation would need about {_size(options[0].memory)}, past the limit of {_size(MAX_MEMORY)}; "
            "take a smaller lattice"
        )
    heavier = ", a larger --mass" if job.matrix and not obstacle else ""
    raise TooLargeError(
        f"the simulation would take more than the limit of about {MAX_HOURS} hours; "
        f"take fewer points, fewer --sweeps{heavier} or a smaller lattice"
    )


def _obstacle_to_hybrid(job: Job) -> str | None:
    if not job.samples:
        return _NO_Z
    if job.has_mu:
        return "needs --mu 0"
    if job.theory.has_quarks and any(extent % 2 for extent in job.extents):
        return "needs even extents, which make the determinant positive"
    lightest = LIGHTEST_MASS / isotropic_mass(job.theory, len(job.extents), 1)
    if any(abs(mass) < lightest for masses in job.masses for mass in masses):
        return f"needs a --mass of at least {lightest:.3g}"
    return None


def _hybrid(job: Job) -> Forecast:
    colours, dimension, volume = job.theory.colours, len(job.extents), math.prod(job.extents)
    chains = CHAINS if job.links <= MANY_LINKS else CHAINS // 2
    move = PRODUCT_SECONDS * (colours**3 + 2) * (3 * (dimension - 1) + PRODUCTS_PER_MOVE) * job.links
    # The derivatives in μ need two solutions where the other measurements need one.
    measurements = {measurement_of(kind) for kind in job.quantities if needs_propagator(kind)}
    traces = sum(2 if name == "mu" else 1 for name in measurements)
    seconds = 0.0
    for masses in job.masses:
        solve = ITERATION_SECONDS * (colours**2 + 1) * job.links * sum(_iterations(job, mass) for mass in masses)
        if job.matrix <= EXACT_TRACES:
            measurement = traces * len(set(masses)) * INVERSE_SECONDS * job.matrix**2
        else:
            measurement = traces * SOURCES * PRECISE_SOLUTION * solve
        measurement += job.loop_seconds
        for beta in job.betas:
            forces = 2 * round(expected_steps(job.theory, dimension, volume, masses, beta)) + 1
            trajectory = forces * (move + solve) + 2 * PRECISE_SOLUTION * solve
            seconds += job.mus * chains * ((warm_up(job.sweeps) + job.sweeps) * trajectory + job.sweeps * measurement)
    batch = batch_size(colours, volume, chains)
    per_link = ENTRY_BYTES * colours**2 * (chains + WORKING_FIELDS * batch) + GEOMETRY_BYTES * batch
    memory = INTERPRETER_BYTES + job.links * per_link
    if job.anneals:
        annealing = _metropolis(job._replace(quantities=[kind for kind in job.quantities if not kind.derivatives]))
        seconds, memory = seconds + annealing.seconds, max(memory, annealing.memory)
    return Forecast(HYBRID, chains, seconds, memory)


def _iterations(job: Job, mass: float) -> float:
    """Of a solution for the force, from the condition number. In a disordered field, |K|² reaches 4 (2d − 1)."""
    condition = 1 + (2 * len(job.extents) - 1) / isotropic_mass(job.theory, len(job.extents), mass) ** 2
    return min(math.sqrt(condition) * math.log(2 / FORCE_RESIDUAL) / 2, 2 * job.matrix)


def _metropolis(job: Job) -> Forecast:
    colours, flavors = job.theory.colours, job.theory.flavor_count
    update = STAPLE_SECONDS * len(job.extents) * (10 + colours**2) + DETERMINANT_SECONDS * flavors * job.matrix**2
    sweeps = warm_up(job.sweeps) + job.sweeps if job.samples else 0
    sweeps += job.sweeps if job.anneals else 0
    # Drawing the first field from the Haar measure takes as many arrays as a measurement takes matrices.
    entries = WORKING_MATRICES * job.links * colours**2 + max(flavors, WORKING_MATRICES) * job.matrix**2
    memory = INTERPRETER_BYTES + ENTRY_BYTES * CHAINS * entries
    seconds = job.points * sweeps * CHAINS * job.links * update + job.points * job.sweeps * CHAINS * job.loop_seconds
    return Forecast(METROPOLIS, CHAINS, seconds, memory)


def _size(memory: float) -> str:
    return f"{memory / 1e6:.0f} MB" if memory < 1e9 else f"{memory / 1e9:.1f} GB"


def _duration(seconds: float) -> str:
    unit, name = (3600, "hours") if seconds >= 7200 else (60, "minutes") if seconds >= 120 else (1, "seconds")
    return f"{float(f'{seconds / unit:.2g}'):g} {name}"
