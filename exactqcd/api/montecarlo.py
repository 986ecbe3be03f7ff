"""A simulation straight from the action, to compare with the exact results."""

import logging
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import product
from typing import Annotated, Any, Unpack

from tqdm import tqdm

from exactqcd.algebra.numbers import shorten, to_count, to_fraction, to_switch
from exactqcd.api.keywords import (
    ResourceKeywords,
    ShapeKeywords,
    TheoryKeywords,
    papers_theory,
    solver_options,
    spelt_out,
)
from exactqcd.errors import InputError, TooLargeError
from exactqcd.jobs.allowance import process_memory
from exactqcd.jobs.amounts import format_bytes
from exactqcd.jobs.runner import QUICK_SECONDS
from exactqcd.jobs.turns import blas_threads
from exactqcd.methods.costs import Cost
from exactqcd.methods.options import Options
from exactqcd.model.grid import Grid
from exactqcd.model.lattice import Lattice
from exactqcd.model.masses import QuarkMasses
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import QUANTITIES, Quantity, check_quantity, find_quantity
from exactqcd.model.theory import Theory, check_numbers
from exactqcd.montecarlo.estimates import warm_up
from exactqcd.montecarlo.forecast import Forecast, Job, check_size, forecast
from exactqcd.montecarlo.point import Point, decoded, run_point
from exactqcd.montecarlo.simulation import Measurement, Simulation

logger = logging.getLogger("exactqcd")

MAX_PARAMETER = {
    "mass": 10**6,
    "mu": 50,
    "beta": 1000,
    "--gamma": 1000,
    "--beta-ratio": 10**6,
    "--beta-ratio × beta": 1000,
}
HOPELESS_SWEEPS = 10**15
"""More are refused all the same, and might not fit in a float."""


class SimulationKeywords(TheoryKeywords, ShapeKeywords, ResourceKeywords, total=False):
    mass: Annotated[Any, None, "Values or ranges, as for `table`. Every combination is simulated."]
    mu: Annotated[Any, None, "Likewise; the default is 0."]
    beta: Annotated[Any, None, "Likewise."]
    quantity: Annotated[
        str | Iterable[str],
        "condensate",
        'One name or several. "all" stands for z, lnz, the plaquette and the derivatives in m and μ, and leaves out z '
        "and lnz where they are past the limits.",
    ]
    of_flavor: Annotated[int | None, None, "As for `series`."]
    sweeps: Annotated[int, 300, "The measured sweeps, or trajectories, of each chain. Errors fall like 1/√sweeps."]
    seed: Annotated[int, 0, "The same seed gives the same numbers on one installation, for any `jobs`."]
    dry_run: Annotated[bool, False, "Simulate nothing. The result has no records, and prints as its forecast."]


@spelt_out()
def monte_carlo(lattice: Any, **keywords: Unpack[SimulationKeywords]) -> Simulation:
    """Estimate quantities by sampling gauge fields with the weight exp(β/Nc Σ_P Re tr U_P) Π_f det D_f.

    Hybrid Monte Carlo serves the pure gauge theory, and μ = 0 on even lattices. Metropolis with the full determinant
    serves everything else up to Nc V = 192, and wherever it is faster with quarks. Neither shares code with the series.

    Args:
        lattice: Finite extents, time first, such as "4x4". The flavours are whole, and the anisotropy has numbers.

    Returns:
        A sequence of records, one for each point, with the parameters, each quantity and its statistical error.
        `verify` accepts it, and its str() is the text of a data file. It also has `algorithm`, `warnings`, and a
        `forecast` with `seconds` and `memory`.

    In two dimensions the plaquette of U(1) tends to I₁(β)/I₀(β), which is 0.4464 at β = 1.

    >>> runs = monte_carlo("4x4", group="U1", flavors=0, beta=1, quantity="plaquette", sweeps=50)
    >>> runs.algorithm
    'Hybrid Monte Carlo'
    >>> abs(runs[0]["plaquette"] - 0.4464) < 4 * runs[0]["error"] < 0.02
    True
    """
    dry_run, options = to_switch(keywords["dry_run"], "dry_run"), solver_options(keywords)
    _refuse_rooted(keywords["flavors"])
    lattice = Lattice.parse(lattice)
    theory = papers_theory(keywords, lattice.dimension, "the simulation")
    check_numbers(theory.symbols, "a simulation")
    check_size(theory, lattice.extents)
    quantity, of_flavor, beta = keywords["quantity"], keywords["of_flavor"], keywords["beta"]
    names = [str(name).strip() for name in (quantity.split(",") if isinstance(quantity, str) else quantity)]
    quantities = _with_shapes(_quantities(names, theory, lattice, of_flavor), keywords["size"], keywords["distance"])
    (of_flavor,) = {check_quantity(kind, theory, lattice, of_flavor) for kind in quantities}
    sweeps, seed = to_count(keywords["sweeps"], "sweeps", 10), to_count(keywords["seed"], "seed")
    if beta is None and lattice.dimension == 1:
        beta = 0
    grid = Grid.parse(
        Parameters.symbolic(theory), QuarkMasses(theory, lattice.dimension, keywords["mass"]), keywords["mu"], beta
    )
    job, cost = _plan(theory, lattice, grid, quantities, sweeps, z_is_optional=_z_is_optional(names))
    if cost.memory > (limit := process_memory(options.max_memory)).size:
        raise TooLargeError(
            f"the simulation would need about {format_bytes(cost.memory)}, past the limit of {limit}; "
            "take a smaller lattice"
        )
    measurements = () if dry_run else _run(job, cost, grid, of_flavor, seed, options)
    size = next((kind.size for kind in quantities if kind.size), None)
    distance = next((kind.distance for kind in quantities if kind.distance), None)
    simulation = Simulation(theory, lattice, of_flavor, sweeps, seed, cost, job.anneals, measurements, size, distance)
    for warning in simulation.warnings:
        logger.warning(warning)
    return simulation


def _run(
    job: Job, cost: Forecast, grid: Grid, of_flavor: int | None, seed: int, options: Options
) -> tuple[Measurement, ...]:
    flavor = None if of_flavor is None else of_flavor - 1
    job = job._replace(masses=(), betas=(), mus=0)  # a worker needs only its own point
    places = list(product(*grid))
    points = [
        Point(job, cost, list(map(float, masses)), list(map(complex, mus)), float(beta), flavor, seed, number)
        for number, (masses, mus, beta) in enumerate(places)
    ]
    runner, each = options.runner(), Cost(cost.seconds, cost.memory)
    is_quick = cost.seconds < QUICK_SECONDS and options.jobs is None
    workers = 1 if is_quick else min(runner.processes, options.workers(each), len(points))
    with options.supervising(runner, "the simulation", each, len(points)):
        if workers > 1 or options.scheduler is not None:
            found = runner.map(_simulate, points, name="simulation", seconds=cost.seconds, workers=workers)
        else:  # here the bar can count the sweeps
            total = len(points) * (job.samples * (warm_up(job.sweeps) + job.sweeps) + job.anneals * job.sweeps)
            with tqdm(total=total, disable=not options.progress, delay=1, leave=False, unit="sweep") as bar:
                found = [_simulate(point, bar.update) for point in points]
    return tuple(Measurement(*place, *decoded(result)) for place, result in zip(places, found, strict=True))


def _simulate(point: Point, tick: Callable[[], object] = lambda: None) -> Any:
    with blas_threads(1):  # the matrices are too small for threads
        return run_point(point, tick)


def _quantities(names: Sequence[str], theory: Theory, lattice: Lattice, of_flavor: Any) -> list[Quantity]:
    variables: list[str | None] = ["mass", "mu"] if theory.has_quarks else []
    if of_flavor is None:
        variables += [None, "beta"] if lattice.dimension > 1 else [None]
    usual = [name for name, kind in QUANTITIES.items() if kind.variable in variables and kind.planes == "all"]
    listed = [each for name in names for each in (usual if name == "all" else [name])]
    quantities = list(dict.fromkeys(map(find_quantity, listed or [""])))
    if QUANTITIES["rectangle"] in quantities:
        raise InputError("the simulation does not measure the rectangle; take wilson-loop with --size 2x1")
    return quantities


def _with_shapes(quantities: Sequence[Quantity], size: Any, distance: Any) -> list[Quantity]:
    """The size goes to the Wilson loop and the distance to the correlator. Without them, the first refuses it."""
    shaped = list(quantities)
    for owner, shape in (("wilson-loop", {"size": size}), ("meson-correlator", {"distance": distance})):
        place = next((i for i, kind in enumerate(shaped) if kind.name == owner), 0)
        shaped[place] = find_quantity(shaped[place], **shape)
    return shaped


def _z_is_optional(names: Sequence[str]) -> bool:
    return "all" in names and all(name == "all" or find_quantity(name).derivatives for name in names)


def _refuse_rooted(flavors: Any) -> None:
    try:
        is_rooted = to_fraction(flavors).denominator > 1
    except InputError:
        is_rooted = flavors == "nf"
    if is_rooted:
        raise InputError(
            f"the simulation has no rooted quarks; give a whole number for --flavors, not {shorten(str(flavors))}"
        )


def _plan(
    theory: Theory, lattice: Lattice, grid: Grid, quantities: list[Quantity], sweeps: int, z_is_optional: bool
) -> tuple[Job, Forecast]:
    sizes: dict[str, Sequence[Any]] = {
        "mass": [mass for masses in grid.masses for mass in masses],
        "mu": [part for mus in grid.mus for mu in mus for part in mu],
        "beta": grid.betas,
        "--gamma": [Fraction(theory.gamma)],
        "--beta-ratio": [ratio := Fraction(theory.beta_ratio)],
        "--beta-ratio × beta": [ratio * beta for beta in grid.betas],
    }
    for name, limit in MAX_PARAMETER.items():
        if any(abs(value) > limit for value in sizes[name]):
            raise TooLargeError(f"{name} is past the simulation's limit of ±{limit}")
    masses, betas = [list(map(float, masses)) for masses in grid.masses], list(map(float, grid.betas))
    job = Job(
        theory,
        lattice.extents,
        masses,
        betas,
        len(grid.mus),
        any(sizes["mu"]),
        quantities,
        min(sweeps, HOPELESS_SWEEPS),
    )
    try:
        return job, forecast(job)
    except TooLargeError:
        if not (z_is_optional and job.samples):
            raise
    job = job._replace(quantities=[kind for kind in quantities if kind.derivatives])
    return job, forecast(job)
