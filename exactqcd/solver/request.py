"""What the public functions share: reading the solver's options, and asking it for no more than is needed."""

from __future__ import annotations

import re
from dataclasses import fields
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactqcd.algebra.numbers import shorten, to_count
from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import MassPoint, Question
from exactqcd.model.theory import Theory
from exactqcd.results.derive import z_series
from exactqcd.results.quantities import Quantity
from exactqcd.results.series import Series

if TYPE_CHECKING:
    from exactqcd.solver.solve import Options


def solver_options(*, jobs: Any = None, max_memory: Any = None, **others: Any) -> Options:
    """The solver's options from keywords: basis, method, cross_check, cache, jobs, scheduler, max_memory, progress."""
    from exactqcd.solver.solve import Options

    if unknown := sorted(others.keys() - {field.name for field in fields(Options)}):
        raise InputError(f"unknown keyword {shorten(unknown[0])!r}; check its spelling")
    return Options(
        jobs=None if jobs is None else to_count(jobs, "jobs", 1),
        max_memory=None if max_memory is None else to_bytes(max_memory),
        **others,
    )


def to_bytes(size: Any) -> int:
    """Read an amount of memory.

    >>> to_bytes("4GB"), to_bytes("1.5 MiB"), to_bytes(2e9)
    (4000000000, 1572864, 2000000000)
    """
    parts = re.fullmatch(r"(\d{1,30}(?:\.\d{0,30})?(?:e\+?\d\d?)?) ?(?:([kmgt])(i)?)?b?", str(size).strip().lower())
    if parts:
        unit = (1024 if parts[3] else 1000) ** " kmgt".index(parts[2] or " ")
        if count := int(Fraction(parts[1]) * unit):
            return count
    raise InputError(f"max-memory must be a positive size such as 4GB or 500MB, not {shorten(str(size))!r}")


def question_for(
    quantity: Quantity,
    theory: Theory,
    lattice: Lattice,
    order: int,
    masses: tuple[Any, ...] | None = None,
    of_flavor: int | None = None,
) -> Question:
    """The least that gives the quantity: if every mass is a number, only Z there with the derivatives needed."""
    point = None
    if masses and all(isinstance(mass, Fraction) for mass in masses):
        derivatives = quantity.derivatives if quantity.variable == "mass" else 0
        point = MassPoint(masses, derivatives, of_flavor - 1 if derivatives and of_flavor else None)
    return Question(theory, lattice, order + quantity.extra_orders, point)


def solve_z(question: Question, options: Options) -> Series:
    """The solver's answer as a series of Z, symbolic in μ."""
    from exactqcd.solver.solve import solve

    solution = solve(question, options)
    return z_series(question, solution.coefficients, solution.routes)
