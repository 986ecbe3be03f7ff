"""Compare another code's numbers with the exact ones."""

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, Any, Unpack

from exactqcd.algebra.numbers import shorten, to_count, to_fraction, to_switch
from exactqcd.api.keywords import (
    STATED_ELSEWHERE,
    BudgetKeywords,
    SettingKeywords,
    ShapeKeywords,
    TheoryKeywords,
    named,
    solver_options,
    spelt_out,
)
from exactqcd.errors import InputError
from exactqcd.model.masses import QuarkMasses
from exactqcd.model.quantities import find_quantity
from exactqcd.reading.codes.description import find_description
from exactqcd.reading.decoding import is_file
from exactqcd.reading.reader import read_table
from exactqcd.reading.roles import named_columns
from exactqcd.reading.selection import parse_select
from exactqcd.reading.sheet import ReadOptions
from exactqcd.verification.flags import Flags, theory_of
from exactqcd.verification.functions import call_on_grid
from exactqcd.verification.judgement import report_on
from exactqcd.verification.logs import read_if_log
from exactqcd.verification.points import Given
from exactqcd.verification.report import Report
from exactqcd.verification.sensitivity import Precision


class VerifyKeywords(SettingKeywords, ShapeKeywords, BudgetKeywords, total=False):
    mass: Annotated[Any, None, "For all rows, where the table has no such column."]
    mu: Annotated[Any, None, "Likewise. Where nothing states it, it is 0."]
    beta: Annotated[Any, None, "Likewise. Without a beta the values are coefficients."]
    order: Annotated[int | None, None, "Likewise. With neither this nor `hops`, the reference is chosen for each row."]
    expansion: Annotated[str | None, None, "Likewise. Values at a beta are true values, unless this is A or B."]
    dim: Annotated[int | None, None, "The number of axes, where columns such as Nt and Ns, or L, give the lattice."]
    columns: Annotated[str | Sequence[str] | None, None, "The names of the columns in order, where ``_`` skips one."]
    grep: Annotated[str | None, None, "Read only the rows that contain this plain text."]
    select: Annotated[
        str | Iterable[str] | Mapping[str, Any] | None,
        None,
        'Read only the rows with these values: ``"step=2"``, a list of those, or ``{"step": 2}``.',
    ]
    samples: Annotated[bool, False, "Rows with the same parameters are successive measurements; verify their mean."]
    discard: Annotated[
        int | None, None, "Leave out this many at the start of each chain; by default as many as it needs."
    ]
    code: Annotated[
        str | os.PathLike[str] | None,
        None,
        "The file is that code's own output: milc, hirep, openqcd, grid, chroma, tmlqcd, simulateqcd, openstaple, "
        "yang-mills, or the path of a description. It may be left out where the file names its code.",
    ]
    precision: Annotated[
        Any, None, 'Inconclusive unless every row would have shown this deviation: ``"0.5%"``, or absolute.'
    ]
    rtol: Annotated[Any, None, "For rows without an error; by default their printed digits count, down to 1e-12."]
    atol: Annotated[Any, None, "Likewise, but absolute."]
    convention: Annotated[str | Iterable[str] | None, None, "The names of conventions that the table follows."]


@spelt_out(**STATED_ELSEWHERE)
def verify(data: Any, quantity: str | None = None, lattice: Any = None, **keywords: Unpack[VerifyKeywords]) -> Report:
    """Judge each row of a table against the exact value, and name the convention that explains a disagreement.

    Args:
        data: A path or an open file, which holds a table or a code's own output; a data frame, a mapping from names to
            arrays, records, or rows whose `columns` are named. Or a SymPy expression in m, mu and beta, or a list of
            its coefficients, to compare exactly.
        quantity, lattice: As for `series`. These and the theory may be left out where the data state them, and must
            not contradict the data. Columns may give the anisotropy, the size and the distance row by row.

    Returns:
        A `Report`, which is true only if everything agrees.

    >>> runs = {"beta": [0.5, 2], "pbp": ["1.0995(62)", "0.9010(69)"]}
    >>> verify(runs, "condensate", "2x2", mass=0.1, mu=0).verdict
    'agrees'
    """
    name = None if quantity is None else find_quantity(quantity, keywords["size"], keywords["distance"]).name
    flags, solver = Flags.parse(lattice, keywords), solver_options(keywords)
    given = Given(**named(keywords, Given))
    tolerances = _tolerance(keywords["rtol"], "rtol"), _tolerance(keywords["atol"], "atol")
    samples, precision = to_switch(keywords["samples"], "samples"), Precision.parse(keywords["precision"])
    discard = None if keywords["discard"] is None else to_count(keywords["discard"], "--discard")
    wanted, columns, grep = parse_select(keywords["select"]), keywords["columns"], keywords["grep"]
    stated = named(keywords, VerifyKeywords).keys()
    if grep is not None and not (isinstance(grep, str) and grep):
        raise InputError(f"--grep takes some text, not {shorten(repr(grep))}")
    if columns is None and _is_expression(data):
        from exactqcd.verification.expressions import report_on_expression  # SymPy is slow to import

        of_tables = {"beta", "expansion", "grep", "rtol", "atol", "convention", "code", "precision"}
        if samples or wanted or discard or stated & of_tables:
            raise InputError("an expression is compared exactly, order by order; leave out the options for tables")
        return report_on_expression(data, name, flags, given, solver)
    judging = keywords["convention"], tolerances, solver, precision, discard is not None
    description = None if keywords["code"] is None else find_description(keywords["code"])
    if description and not is_file(data):
        raise InputError("--code reads a code's own output, so the data must be a path or an open file")
    notes: tuple[str, ...] = ()
    if is_file(data):
        options = {**keywords, "quantity": name, "lattice": lattice, "select": wanted, "discard": discard}
        log, notes, data = read_if_log(data, description, options)
        if log:
            return report_on(
                log,
                Flags(hops=flags.hops, variable=flags.variable),
                Given(order=given.order, expansion=given.expansion),
                *judging,
            )
    if discard and not samples:
        raise InputError("--discard leaves out the start of a chain, so it needs --samples")
    request = ReadOptions(
        quantity=name,
        columns=None if columns is None else named_columns(columns, wanted),
        grep=grep,
        select=wanted,
        samples=samples,
        discard=discard,
        has_beta="beta" in stated,
        has_expansion="expansion" in stated,
        refuse_samples=tolerances == (None, None),
        anisotropy=frozenset(stated & {"gamma", "beta_ratio"}),
        shape=flags.size or flags.distance,
    )
    table = read_table(data, request)
    return report_on(replace(table, notes=(*notes, *table.notes)), flags, given, *judging)


@spelt_out(**STATED_ELSEWHERE)
def assert_agrees(
    function: Any, quantity: str | None = None, lattice: Any = None, **keywords: Unpack[VerifyKeywords]
) -> Report:
    """Raise AssertionError with the report unless a function's values agree with the exact ones.

    Args:
        function: It is called on every combination of `mass`, `mu` and `beta`, which are as for `table`, or without
            a beta on each order from 0 to `order`. It takes those of mass (or m), kappa, valence_mass, mu, beta and
            order that it names: floats, or tuples of floats for several flavours.
            It returns a value, or a value and its error. Anything that `verify` reads may stand in its place.
        quantity, lattice: As for `verify`.

    Returns:
        The `Report`, if it agrees. An inconclusive one fails too.

    >>> assert_agrees(lambda m: 8 * m**3 + 4 * m, "z", "1", mass=[0.5, 1], mu=0, beta=0).verdict
    'agrees'
    """
    __tracebackhide__ = True
    data = function
    if callable(function) and not _is_expression(function):
        flags = Flags.parse(lattice, named(keywords, TheoryKeywords) | {"valence_mass": keywords["valence_mass"]})
        masses = QuarkMasses.parse(theory_of(flags), flags.lattice.dimension if flags.lattice else 0, keywords)
        beta, order = keywords["beta"], keywords["order"]
        data = list(call_on_grid(function, masses, keywords["mu"], beta, order))
        # The records now hold the parameters.
        keywords.update({"mass": None, "kappa": None, "valence_mass": None, "mu": None, "beta": None})
        keywords["order"] = None if beta is None else order
    report = verify(data, quantity, lattice, **keywords)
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
