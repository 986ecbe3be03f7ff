"""What a series would cost."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from exactqcd.api.series import series_question
from exactqcd.model.theory import Theory
from exactqcd.solver.request import solver_options

if TYPE_CHECKING:
    from exactqcd.solver.solve import Estimate


def plan(
    quantity: str,
    lattice: Any,
    order: int,
    *,
    group: str = "SU3",
    flavors: int = 1,
    boundary: str = "antiperiodic",
    mass: Any = None,
    mu: Any = None,
    of_flavor: int | None = None,
    mass_derivatives: int = 0,
    **options: Any,
) -> Estimate:
    """The rough `seconds` on one core, `memory` per process and `jobs` that `series` would need for these arguments.

    Printed, it is the text of ``--dry-run``. A job past the limits raises `TooLargeError`, as `series` would.
    """
    from exactqcd.solver.solve import make_plan

    theory = Theory.parse(group, flavors, boundary)
    question = series_question(quantity, theory, lattice, order, mass, mu, of_flavor, mass_derivatives)
    return make_plan(question, solver_options(**options))
