"""A small simulation straight from the action, to compare with the exact results."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from exactqcd.algebra.numbers import to_count
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory
from exactqcd.montecarlo.action import Action
from exactqcd.montecarlo.estimates import CHAINS, Estimate, anneal, sample, warm_up
from exactqcd.montecarlo.simulation import Measurement, Simulation
from exactqcd.results.grid import Grid
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import QUANTITIES, Quantity, check_quantity, find_quantity

logger = logging.getLogger("exactqcd")

MAX_MATRIX = 192
"""Limit on Nc V, the size of the quark matrix."""
MAX_HOURS = 10
MAX_PARAMETER = {"mass": 10**6, "mu": 50, "beta": 1000}


def monte_carlo(
    lattice: Any,
    *,
    mass: Any = None,
    mu: Any = None,
    beta: Any = None,
    quantity: str | Iterable[str] = "condensate",
    group: str = "SU3",
    flavors: int = 1,
    boundary: str = "antiperiodic",
    of_flavor: int | None = None,
    sweeps: int = 300,
    seed: int = 0,
    progress: bool = False,
) -> Simulation:
    """Simulate at every combination of mass, μ and β, which are given as for `table`.

    quantity: one name, several, or "all". sweeps: of each of the 128 chains, after the warm-up.
    The result iterates over records, is accepted by `verify`, and its str() is the text of a data file.
    """
    theory, lattice = Theory.parse(group, flavors, boundary), Lattice.parse(lattice)
    quantities = _quantities(quantity, theory, lattice, of_flavor)
    (of_flavor,) = {check_quantity(kind, theory, lattice, of_flavor) for kind in quantities}
    sweeps, seed = to_count(sweeps, "sweeps", 10), to_count(seed, "seed")
    grid = Grid.parse(Parameters.symbolic(theory), mass, mu, 0 if beta is None and lattice.dimension == 1 else beta)
    points = list(product(*grid))
    slopes = [kind for kind in quantities if kind.derivatives]
    total = len(points) * (bool(slopes) * (warm_up(sweeps) + sweeps) + (len(slopes) < len(quantities)) * sweeps)
    _check_limits(theory, lattice, grid, total)
    measurements = []
    bar = tqdm(total=total, disable=not progress, delay=1, leave=False, unit="sweep")
    # The matrices are too small for threads, and -inf is the logarithm of a vanishing determinant.
    with bar, threadpool_limits(1), np.errstate(all="ignore"):
        for (masses, mus, coupling), stream in zip(points, np.random.default_rng(seed).spawn(len(points)), strict=True):
            action = Action(theory, lattice.extents, list(map(float, masses)), list(map(complex, mus)), float(coupling))
            found = _measure(
                action, quantities, None if of_flavor is None else of_flavor - 1, sweeps, stream, bar.update
            )
            measurements.append(Measurement(masses, mus, coupling, *found))
    simulation = Simulation(theory, lattice, of_flavor, sweeps, seed, tuple(measurements))
    for warning in simulation.warnings:
        logger.warning(warning)
    return simulation


def _measure(
    action: Action,
    quantities: Sequence[Quantity],
    flavor: int | None,
    sweeps: int,
    rng: np.random.Generator,
    tick: Callable[[], object],
) -> tuple[dict[str, Estimate], Estimate, tuple[str, ...]]:
    """The estimates, the average phase, and the reasons to distrust them."""
    estimates: dict[str, Estimate] = {}
    phases, doubts = [], []
    slopes = [kind for kind in quantities if kind.derivatives]
    if slopes:
        estimates, phase = sample(action, slopes, flavor, sweeps, rng, tick)
        phases.append(phase)
        if any(estimate.starts > 4.5 for estimate in estimates.values()):
            doubts.append("hot and cold starts disagree, so the chains are not in equilibrium")
    if len(slopes) < len(quantities):
        integrals, phase, effective = anneal(action, sweeps, rng, tick)
        estimates |= integrals
        phases.append(phase)
        if effective < CHAINS / 4:
            doubts.append("few chains carry the weight of Z, so its error is unreliable")
    if any(abs(phase.value) < 8 * abs(phase.error) for phase in phases):
        doubts.append("the average phase is too close to zero for the errors to be reliable")
    estimates = {kind.name: estimates[kind.name] for kind in quantities}
    for name, estimate in estimates.items():
        if not np.isfinite([estimate.value, estimate.error]).all():
            raise InputError(f"{name} is beyond floating point at these parameters, or Z vanishes; choose others")
    return estimates, phases[0], tuple(doubts)


def _quantities(names: str | Iterable[str], theory: Theory, lattice: Lattice, of_flavor: Any) -> list[Quantity]:
    if names == "all":
        variables: list[str | None] = ["mass", "mu"] if theory.flavors else []
        if of_flavor is None:
            variables += [None, "beta"] if lattice.dimension > 1 else [None]
        names = [name for name, kind in QUANTITIES.items() if kind.variable in variables]
    listed = names.split(",") if isinstance(names, str) else list(names)
    return list(dict.fromkeys(map(find_quantity, listed or [""])))


def _check_limits(theory: Theory, lattice: Lattice, grid: Grid, sweeps: int) -> None:
    sizes = {
        "mass": [mass for masses in grid.masses for mass in masses],
        "mu": [part for mus in grid.mus for mu in mus for part in mu],
        "beta": grid.betas,
    }
    for name, limit in MAX_PARAMETER.items():
        if any(abs(value) > limit for value in sizes[name]):
            raise TooLargeError(f"{name} is past the simulation's limit of ±{limit}")
    size = theory.colours * (lattice.volume if theory.flavors else 1)
    if size > MAX_MATRIX or theory.colours > 16:
        raise TooLargeError(f"the simulation is limited to 16 colours and Nc V = {MAX_MATRIX}; take a smaller lattice")
    # A rough cost of one link's update in one chain: its plaquettes, and a determinant for each flavour.
    seconds = 1e-7 * lattice.dimension * (10 + theory.colours**2) + theory.flavors * 3e-8 * size**2
    if sweeps > MAX_HOURS * 3600 / (CHAINS * len(lattice.links) * seconds):
        raise TooLargeError(
            f"the simulation would take more than the limit of about {MAX_HOURS} hours; "
            "take fewer points, fewer --sweeps or a smaller lattice"
        )
