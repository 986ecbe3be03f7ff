"""Compare another code's numbers with the exact ones."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from exactqcd.algebra.numbers import shorten, to_count, to_fraction, to_switch
from exactqcd.errors import InputError
from exactqcd.reading.reader import read_table
from exactqcd.reading.roles import named_columns
from exactqcd.reading.selection import parse_select
from exactqcd.reading.sheet import Request
from exactqcd.results.quantities import find_quantity
from exactqcd.solver.request import solver_options
from exactqcd.verification.flags import Flags, theory_of
from exactqcd.verification.functions import call_on_grid
from exactqcd.verification.judgement import report_on
from exactqcd.verification.points import Given
from exactqcd.verification.report import Report


def verify(
    data: Any,
    quantity: str | None = None,
    lattice: Any = None,
    *,
    mass: Any = None,
    mu: Any = None,
    beta: Any = None,
    order: int | None = None,
    expansion: str | None = None,
    group: str | None = None,
    flavors: int | Fraction | str | None = None,
    boundary: str | None = None,
    gamma: Any = None,
    beta_ratio: Any = None,
    size: Sequence[int] | str | None = None,
    distance: Sequence[int] | str | None = None,
    of_flavor: int | None = None,
    hops: int | None = None,
    variable: str | None = None,
    dim: int | None = None,
    columns: str | Sequence[str] | None = None,
    grep: str | None = None,
    select: str | Iterable[str] | Mapping[str, Any] | None = None,
    samples: bool = False,
    discard: int = 0,
    rtol: Any = None,
    atol: Any = None,
    convention: str | Iterable[str] | None = None,
    basis: str = "auto",
    method: str = "auto",
    cross_check: bool = False,
    cache: bool = True,
    jobs: int | None = None,
    scheduler: Any = None,
    max_memory: float | str | None = None,
    progress: bool = False,
) -> Report:
    """Judge each row of a table against the exact value, and name the convention that explains a disagreement.

    Args:
        data: A path, an open file, a data frame, a mapping from names to arrays, records, or rows whose `columns`
            are named. Or a SymPy expression in m, mu and beta, or a list of its coefficients, to compare exactly.
        quantity, lattice, group, flavors, boundary, of_flavor: As for `series`. They may be left out where the data
            state them, and must not contradict the data.
        gamma, beta_ratio, size, distance: Likewise, with numbers for the anisotropy. Columns may give them row by row.
        mass, mu, beta, order, expansion: For all rows, where the table has no such column. Without a beta the values
            are coefficients. With one they are true values, unless `expansion` is A or B.
        hops, variable: Compare with the hopping series to this many hops, within its estimated error. With neither
            `hops` nor `order`, the reference is chosen for each row, on any lattice and for rooted flavours too.
        dim: The number of axes, where columns such as Nt and Ns, or L, give each row's lattice.
        columns: The names of the columns in order, where ``_`` skips one.
        grep: Read only the rows that contain this plain text.
        select: Read only the rows with these values: ``"step=2"``, a list of those, or ``{"step": 2}``.
        samples: Rows with the same parameters are successive measurements, whose mean is verified.
        discard: With `samples`, leave out this many at the start of each chain.
        rtol, atol: For rows without an error; by default their printed digits count, down to 1e-12.
        convention: The names of conventions that the table follows.
        basis, method, cross_check, cache, jobs, scheduler, max_memory, progress: As for `series`.

    Returns:
        A `Report`, which is true only if everything agrees.

    >>> runs = {"beta": [0.5, 2], "pbp": ["1.0995(62)", "0.9010(69)"]}
    >>> verify(runs, "condensate", "2x2", mass=0.1, mu=0).verdict
    'agrees'
    """
    name = None if quantity is None else find_quantity(quantity, size, distance).name
    named = {"gamma": gamma, "beta_ratio": beta_ratio, "size": size, "distance": distance, "beta": beta}
    flags = Flags.parse(lattice, group, flavors, boundary, of_flavor, dim, hops, variable, **named)
    given = Given(mass, mu, beta, order, expansion)
    solver = solver_options(basis, method, cross_check, cache, jobs, scheduler, max_memory, progress)
    tolerances = _tolerance(rtol, "rtol"), _tolerance(atol, "atol")
    samples, discard, wanted = to_switch(samples, "samples"), to_count(discard, "--discard"), parse_select(select)
    if discard and not samples:
        raise InputError("--discard leaves out the start of a chain, so it needs --samples")
    if grep is not None and not (isinstance(grep, str) and grep):
        raise InputError(f"--grep takes some text, not {shorten(repr(grep))}")
    if columns is None and _is_expression(data):
        from exactqcd.verification.expressions import report_on_expression  # SymPy is slow to import

        if samples or wanted or any(x is not None for x in (beta, expansion, grep, rtol, atol, convention)):
            raise InputError("an expression is compared exactly, order by order; leave out the options for tables")
        return report_on_expression(data, name, flags, given, solver)
    request = Request(
        quantity=name,
        columns=None if columns is None else named_columns(columns, wanted),
        grep=grep,
        select=wanted,
        samples=samples,
        discard=discard,
        has_beta=beta is not None,
        has_expansion=expansion is not None,
        refuse_samples=tolerances == (None, None),
        anisotropy=frozenset(role for role in ("gamma", "beta_ratio") if named[role] is not None),
        shape=flags.size or flags.distance,
    )
    return report_on(read_table(data, request), flags, given, convention, tolerances, solver)


def assert_agrees(
    function: Any,
    quantity: str | None = None,
    lattice: Any = None,
    *,
    mass: Any = None,
    mu: Any = None,
    beta: Any = None,
    order: int | None = None,
    expansion: str | None = None,
    group: str | None = None,
    flavors: int | Fraction | str | None = None,
    boundary: str | None = None,
    gamma: Any = None,
    beta_ratio: Any = None,
    size: Sequence[int] | str | None = None,
    distance: Sequence[int] | str | None = None,
    of_flavor: int | None = None,
    hops: int | None = None,
    variable: str | None = None,
    dim: int | None = None,
    columns: str | Sequence[str] | None = None,
    grep: str | None = None,
    select: str | Iterable[str] | Mapping[str, Any] | None = None,
    samples: bool = False,
    discard: int = 0,
    rtol: Any = None,
    atol: Any = None,
    convention: str | Iterable[str] | None = None,
    basis: str = "auto",
    method: str = "auto",
    cross_check: bool = False,
    cache: bool = True,
    jobs: int | None = None,
    scheduler: Any = None,
    max_memory: float | str | None = None,
    progress: bool = False,
) -> Report:
    """Raise AssertionError with the report unless a function's values agree with the exact ones.

    Args:
        function: It takes those of mass (or m), mu, beta and order that it names: floats, or tuples of floats for
            several flavours. It returns a value, or a value and its error. Anything that `verify` reads may stand
            in its place.
        mass, mu, beta: As for `table`; the function is called on every combination.
        order: Without a beta, the function is called on each order from 0 to this one.
        quantity, lattice, expansion, group, flavors, boundary, of_flavor, rtol, atol, convention: As for `verify`.
        gamma, beta_ratio, size, distance, hops, variable: As for `verify`.
        dim, columns, grep, select, samples, discard: As for `verify`, for a table.
        basis, method, cross_check, cache, jobs, scheduler, max_memory, progress: As for `series`.

    Returns:
        The `Report`, if it agrees. An inconclusive one fails too.

    >>> assert_agrees(lambda m: 8 * m**3 + 4 * m, "z", "1", mass=[0.5, 1], mu=0, beta=0).verdict
    'agrees'
    """
    __tracebackhide__ = True
    data = function
    if callable(function) and not _is_expression(function):
        theory = theory_of(Flags.parse(None, group, flavors, boundary, None, None))
        data = list(call_on_grid(function, theory, mass, mu, beta, order))
        # The records now hold the parameters.
        mass, mu, beta, order = None, None, None, None if beta is None else order
    report = verify(
        data,
        quantity,
        lattice,
        mass=mass,
        mu=mu,
        beta=beta,
        order=order,
        expansion=expansion,
        group=group,
        flavors=flavors,
        boundary=boundary,
        gamma=gamma,
        beta_ratio=beta_ratio,
        size=size,
        distance=distance,
        of_flavor=of_flavor,
        hops=hops,
        variable=variable,
        dim=dim,
        columns=columns,
        grep=grep,
        select=select,
        samples=samples,
        discard=discard,
        rtol=rtol,
        atol=atol,
        convention=convention,
        basis=basis,
        method=method,
        cross_check=cross_check,
        cache=cache,
        jobs=jobs,
        scheduler=scheduler,
        max_memory=max_memory,
        progress=progress,
    )
    if not report:
        raise AssertionError(str(report))
    return report


def _is_expression(data: Any) -> bool:
    """Whether this is a SymPy expression, or a list of them and of exact numbers."""
    entries = data if isinstance(data, list | tuple) else [data]
    return any(hasattr(entry, "as_numer_denom") for entry in entries) and all(
        hasattr(entry, "as_numer_denom") or isinstance(entry, numbers.Rational) for entry in entries
    )


def _tolerance(value: Any, name: str) -> Fraction | None:
    tolerance = None if value is None else to_fraction(value, name)
    if tolerance is not None and tolerance < 0:
        raise InputError(f"{name} must be 0 or more, not {shorten(str(value))}")
    return tolerance
