"""Compare another code's numbers with the exact ones."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from exactqcd.algebra.numbers import shorten, to_count, to_fraction
from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory
from exactqcd.reading.reader import Data, read_data, read_expansion
from exactqcd.results.grid import Grid
from exactqcd.results.parameters import Mu, Parameters, per_flavour, to_mass
from exactqcd.results.quantities import check_quantity, find_quantity
from exactqcd.solver.request import solver_options
from exactqcd.verification.conventions import Variant, expected, parse_conventions
from exactqcd.verification.diagnosis import find_fits, judge
from exactqcd.verification.oracle import SolverOracle
from exactqcd.verification.points import RowPoint, Setting, point_of
from exactqcd.verification.report import Report
from exactqcd.verification.verdicts import (
    AGREES,
    DISAGREES,
    INCONCLUSIVE,
    Comparison,
    claims_of,
    conclude,
    pull_limit,
)


def verify(
    data: Any,
    quantity: str,
    lattice: Any,
    *,
    mass: Any = None,
    mu: Any = None,
    beta: Any = None,
    order: Any = None,
    expansion: str | None = None,
    group: str = "SU3",
    flavors: int = 1,
    boundary: str = "antiperiodic",
    of_flavor: int | None = None,
    columns: str | Sequence[str] | None = None,
    rtol: Any = None,
    atol: Any = None,
    convention: str | Iterable[str] | None = None,
    **options: Any,
) -> Report:
    """Judge each row of a table against the exact value, and name the convention that explains a disagreement.

    data: a path, an open file, a mapping from column names to arrays, records, or rows whose `columns` are named.
    mass, mu, beta, order, expansion: for all rows, where the table has no such column. Without a beta the values
        are coefficients. With one they are true values, unless `expansion` is A or B.
    rtol, atol: for rows without an error; by default their printed digits count, down to 1e-12.
    convention: the names of conventions that the table follows.
    The other arguments are those of `series`. The report is true only if everything agrees.
    """
    theory, kind, lattice = Theory.parse(group, flavors, boundary), find_quantity(quantity), Lattice.parse(lattice)
    setting = Setting(kind, theory, lattice, check_quantity(kind, theory, lattice, of_flavor))
    variant, solver = Variant(setting, parse_conventions(convention, setting)), solver_options(**options)
    given = RowPoint(
        () if mass is None else tuple(map(to_mass, per_flavour(mass, theory.flavors, "mass"))),
        () if mu is None else tuple(map(Mu.parse, per_flavour(mu, theory.flavors, "mu"))),
        None if beta is None else to_fraction(beta, "beta"),
        None if order is None else to_count(order, "order"),
        None if expansion is None else read_expansion(str(expansion)),
    )
    if given.expansion == "exact" and given.order is not None:
        raise InputError("the expansion exact sums all orders in beta; leave out --order")
    tolerances = _tolerance(rtol, "rtol"), _tolerance(atol, "atol")
    table = read_data(data, kind.name, theory.flavors, columns)
    points = [point_of(row, given, setting) for row in table.rows]
    claims = claims_of(table.rows, points, kind.name == "z", *tolerances)
    oracle = SolverOracle(points, solver)
    rows = judge(oracle, variant, claims, solver.progress)
    verdict, chi_squared = conclude(claims, rows)
    notes = [*table.notes, *_overridden(table, given), *_caveats(rows, tolerances != (None, None))]
    one_part = (point for point, row in zip(points, table.rows, strict=True) if row.imag is None)
    first = next((point for point in one_part if any(mu.imag for mu in point.mu)), None)
    if first and expected(oracle, variant, first, claims[0].accuracy).imag:
        notes.append("the exact values are complex; without a value_imag column only their real parts are compared")
    oracle.frugal = True
    fits, undecided = find_fits(oracle, variant, claims, rows) if verdict == DISAGREES else ([], [])
    if undecided:
        notes.append(f"too slow or too uncertain to settle here, so try it yourself: {'; '.join(undecided)}")
    limit = float(pull_limit(claims)) if chi_squared else None
    return Report(variant, verdict, tuple(rows), chi_squared, limit, tuple(fits), tuple(notes))


def assert_agrees(function: Any, quantity: str, lattice: Any, **keywords: Any) -> Report:
    """Raise AssertionError with the report unless a function's values agree with the exact ones.

    The function is called on every combination of `mass`, `mu` and `beta`, which are given as for `table`;
    without a beta, on each order from 0 to `order`. It takes those of mass (or m), mu, beta and order that it
    names: floats, or tuples of floats for several flavours. It returns a value, or a value and its error.
    In place of a function there may be a table, as for `verify`, which also takes the other keywords.
    """
    __tracebackhide__ = True
    if callable(function):
        function = list(_call_on_grid(function, keywords))
    report = verify(function, quantity, lattice, **keywords)
    if not report:
        raise AssertionError(str(report))
    return report


def _call_on_grid(function: Callable[..., Any], keywords: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The function's values as records. The parameters that went into them are taken out of `keywords`."""
    theory = Theory.parse(flavors=keywords.get("flavors", 1))
    mass, mu, beta = (keywords.pop(name, None) for name in ("mass", "mu", "beta"))
    grid = Grid.parse(Parameters.symbolic(theory), mass, mu, 0 if beta is None else beta)
    if beta is None and keywords.get("order") is None:
        raise InputError("give beta for values, or order for the coefficients up to that order")
    steps: list[dict[str, Any]] = [{"beta": b} for b in grid.betas]
    if beta is None:
        steps = [{"order": n} for n in range(min(to_count(keywords.pop("order"), "order"), 10**4) + 1)]
    signature = inspect.signature(function)
    takes_all = any(parameter.kind == parameter.VAR_KEYWORD for parameter in signature.parameters.values())
    for masses, mus, step in product(grid.masses, grid.mus, steps):
        plain = {"mass": tuple(map(float, masses)), "mu": tuple(complex(x) if x.imag else float(x.real) for x in mus)}
        offered: dict[str, Any] = {name: x[0] if len(x) == 1 else x for name, x in plain.items() if x}
        offered |= {name: float(x) if name == "beta" else x for name, x in step.items()}
        if "m" in signature.parameters and "mass" in offered:
            offered["m"] = offered.pop("mass")
        if "order" not in offered and "order" in signature.parameters and keywords.get("order") is not None:
            offered["order"] = to_count(keywords["order"], "order")
        arguments = {name: x for name, x in offered.items() if takes_all or name in signature.parameters}
        try:
            signature.bind(**arguments)
        except TypeError as error:
            raise InputError(f"the function must name its arguments {', '.join(offered)}: {error}") from None
        result = function(**arguments)
        value, error_bar = result if isinstance(result, tuple | list) and len(result) == 2 else (result, None)
        record = {"value": value, "error": error_bar}
        try:
            read_data([record], "z")
        except InputError:
            raise AssertionError(f"the function returned {shorten(repr(result), 80)} for {arguments}") from None
        yield {"mass": masses, "mu": mus, **step, **record}


def _tolerance(value: Any, name: str) -> Fraction | None:
    tolerance = None if value is None else to_fraction(value, name)
    if tolerance is not None and tolerance < 0:
        raise InputError(f"{name} must be 0 or more, not {shorten(str(value))}")
    return tolerance


def _overridden(table: Data, given: RowPoint) -> Iterator[str]:
    for name, value in given._asdict().items():
        if value not in (None, ()) and any(getattr(row, name) not in (None, (), value) for row in table.rows):
            yield f"the table has its own {name}, so --{name} is not used"


def _caveats(rows: Sequence[Comparison], has_tolerance: bool) -> Iterator[str]:
    """What a reader should know before relying on the verdict."""
    bare = [row for row in rows if not row.error]
    if has_tolerance and not bare:
        yield "every row has an error, so --rtol and --atol are not used"
    if not has_tolerance and any(row.verdict == DISAGREES for row in bare):
        yield "values without an error count to their last digit, and parameters are exact; --rtol or --atol allow more"
    weak = sum(abs(row.exact) <= 30 * row.allowed for row in bare if row.exact and row.verdict == AGREES)
    if weak:
        yield f"{weak} value(s) are checked to one digit or less; print more digits, or give --rtol"
    sources = {(row.exact is None, row.source.split()[0]) for row in rows if row.verdict == INCONCLUSIVE}
    if (False, "series") in sources or (True, "no") in sources:
        yield (
            "the series is not converged far enough for the inconclusive rows; "
            "check at a smaller beta or on a smaller lattice, or name a higher --order"
        )
    if (False, "all") in sources:
        yield "the sum of all orders did not reach the accuracy of the inconclusive rows; use a smaller beta or --rtol"
    if any(missing and source != "no" for missing, source in sources):
        yield "where there is no exact value, Z or its leading term cannot be told from zero"
