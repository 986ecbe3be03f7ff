"""Series in β: of Z, of ln Z and of the observables."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

from exactqcd.algebra.numbers import to_count
from exactqcd.errors import InputError
from exactqcd.formats import result_json
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Question
from exactqcd.model.theory import Theory
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import check_quantity, find_quantity
from exactqcd.results.series import Series
from exactqcd.results.table import Table
from exactqcd.solver.request import question_for, solve_z, solver_options

MAX_MASS_DERIVATIVES = 2


def partition_function(lattice: Any, order: int, **keywords: Any) -> Series:
    """Z = Σ Z_n βⁿ up to `order`, exactly. The keywords are those of `series`."""
    return series("z", lattice, order, **keywords)


def series(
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
) -> Series:
    """The exact series in β of a quantity, up to `order`.

    quantity: z, lnz, condensate, density, plaquette, chiral-susceptibility or number-susceptibility.
    lattice: the extents, time first, as ``(4, 2)`` or ``"4x2"``.
    mass, mu: one number for all flavours or a list with one each; left out, they stay symbols.
        ``"m"`` and ``"mu"`` give all flavours one symbol, and ``"0.2i"`` or ``0.2j`` is an imaginary μ.
    of_flavor: differentiate for this flavour alone, counted from 1; the default is the sum.
    mass_derivatives: for Z at a given mass, keep 1 or 2 derivatives in it, so that `Series.derive`
        can still give the condensate and its susceptibility.
    options: basis, method, cross_check, cache, jobs, scheduler, max_memory and progress.
    """
    theory = Theory.parse(group, flavors, boundary)
    question = series_question(quantity, theory, lattice, order, mass, mu, of_flavor, mass_derivatives)
    z = solve_z(question, solver_options(**options))
    return z.derive(quantity, order, mass=mass, mu=mu, of_flavor=of_flavor)


def series_question(
    name: str, theory: Theory, lattice: Any, order: Any, mass: Any, mu: Any, of_flavor: Any, mass_derivatives: Any
) -> Question:
    """Check all the input, and say what the solver has to find."""
    quantity, lattice, order = find_quantity(name), Lattice.parse(lattice), to_count(order, "order")
    of_flavor = check_quantity(quantity, theory, lattice, of_flavor)
    parameters = Parameters.symbolic(theory).given(mass, mu)
    question = question_for(quantity, theory, lattice, order, parameters.mass, of_flavor)
    if count := to_count(mass_derivatives, "mass-derivatives"):
        if quantity.name != "z" or question.mass is None or count > MAX_MASS_DERIVATIVES:
            raise InputError("mass-derivatives is 1 or 2, and applies only to z with every mass given")
        question = replace(question, mass=replace(question.mass, derivatives=count))
    return question


def load(path: str | os.PathLike[str]) -> Series | Table:
    """Read a series or a table that was saved in the format json."""
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            content = file.read(result_json.MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name!r}: {getattr(error, 'strerror', error)}") from None
    return result_json.loads(content, repr(name))
