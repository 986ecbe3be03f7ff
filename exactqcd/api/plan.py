"""What a series would cost."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactqcd.results.quantities import find_quantity
from exactqcd.solver.cluster_request import Hopping
from exactqcd.solver.request import SeriesRequest, plan_for, solver_options

if TYPE_CHECKING:
    from exactqcd.solver.estimate import Estimate


def plan(
    quantity: str,
    lattice: Any,
    order: int,
    *,
    group: str = "SU3",
    flavors: int | Fraction | str = 1,
    boundary: str = "antiperiodic",
    gamma: Any = None,
    beta_ratio: Any = None,
    mass: Any = None,
    mu: Any = None,
    size: Sequence[int] | str | None = None,
    distance: Sequence[int] | str | None = None,
    of_flavor: int | None = None,
    mass_derivatives: int = 0,
    quarks: int | Sequence[int] | str | None = None,
    hops: int | None = None,
    variable: str | None = None,
    basis: str = "auto",
    method: str = "auto",
    cross_check: bool = False,
    cache: bool = True,
    jobs: int | None = None,
    scheduler: Any = None,
    max_memory: float | str | None = None,
    progress: bool = False,
) -> Estimate:
    """What `series` would cost with these arguments. A job past the limits raises `TooLargeError`, as it would there.

    Args:
        quantity, lattice, order, group, flavors, boundary, mass, mu, of_flavor, mass_derivatives: As for `series`.
        gamma, beta_ratio, size, distance, quarks, hops, variable: As for `series`.
        basis, method, cross_check, cache, jobs, scheduler, max_memory, progress: As for `series`.

    Returns:
        An `Estimate`: rough `seconds` on one core, `memory` per process and `jobs`. It prints as ``--dry-run`` does.

    >>> plan("z", "2x2", order=4).jobs  # the catalogue has it
    0
    >>> plan("z", "2x2", order=4, cache=False).seconds < 60
    True
    """
    theory, hopping = (group, flavors, boundary, gamma, beta_ratio), Hopping.parse(hops, variable)
    request = SeriesRequest.parse(
        find_quantity(quantity, size, distance),
        lattice,
        order,
        theory,
        mass,
        mu,
        of_flavor,
        mass_derivatives,
        hopping,
        quarks,
    )
    return plan_for(
        request.question, solver_options(basis, method, cross_check, cache, jobs, scheduler, max_memory, progress)
    )
