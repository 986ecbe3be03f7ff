"""Measured points for a figure, from whatever `verify` reads."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exactqcd.algebra.numbers import shorten, to_count, to_switch
from exactqcd.errors import InputError
from exactqcd.formats.curves import DataPoint, DataSet
from exactqcd.model.kappa import as_given, name_as_given
from exactqcd.model.request import Setting
from exactqcd.reading.codes.description import find_description
from exactqcd.reading.decoding import is_file
from exactqcd.reading.reader import Data, read_table
from exactqcd.reading.roles import named_columns
from exactqcd.reading.selection import parse_select
from exactqcd.reading.sheet import ReadOptions
from exactqcd.results.cells import exact_text
from exactqcd.verification.flags import Flags
from exactqcd.verification.logs import read_if_log
from exactqcd.verification.points import with_all_flavours
from exactqcd.verification.settings import rows_like, settings_of

logger = logging.getLogger("exactqcd")

Axes = tuple[Sequence[tuple[Any, ...]], Sequence[tuple[Any, ...]], Sequence[Fraction]]
"""The masses, chemical potentials and couplings of the curves."""


def read_measured(data: Any, drawn: Setting, axes: Axes, options: Mapping[str, Any]) -> list[DataSet]:
    """One set of points, or a list of sets. Of the `options`, columns, code and grep may have an entry for each."""
    sources = list(data) if isinstance(data, list | tuple) and data and all(map(_is_whole_set, data)) else [data]
    own = {name: _for_each(name, options[name], len(sources)) for name in ("columns", "code", "grep")}
    found = []
    for place, (source, name) in enumerate(zip(sources, _names(sources), strict=True)):
        table = _read(source, drawn, axes, {**options, **{option: each[place] for option, each in own.items()}})
        found.append(DataSet(name, _points(table, drawn)))
    return found


def _is_whole_set(entry: Any) -> bool:
    """As opposed to one row of a set."""
    if isinstance(entry, Mapping | list | tuple):
        parts = entry.values() if isinstance(entry, Mapping) else entry
        are_several = [hasattr(part, "__len__") and not isinstance(part, str) for part in parts]
        if isinstance(entry, Mapping):  # a row may hold a mass for each flavour, but no array of values
            return sum(are_several) > len(are_several) / 2
        return bool(are_several) and all(are_several)
    return is_file(entry) or hasattr(entry, "theory") or getattr(entry, "ndim", 0) == 2


def _for_each(name: str, value: Any, count: int) -> list[Any]:
    """An empty entry is none. A list of single words is the columns of all sets."""
    is_list = isinstance(value, list | tuple)
    if not is_list or (name == "columns" and all(isinstance(x, str) and "," not in x for x in value)):
        return [value] * count
    if len(value) not in (1, count):
        raise InputError(f"--{name} is given {len(value)} times for {count} of --data; give it once, or once for each")
    return [entry or None for entry in value] * (count // len(value))


def _names(sources: Sequence[Any]) -> list[str]:
    """With their folders, where the files' own names do not tell them apart."""
    paths = [os.fspath(x) if isinstance(x, str | os.PathLike) and x != "-" else "" for x in sources]
    short = list(map(os.path.basename, paths))
    return [
        (name if short.count(name) == 1 else path) or ("data" if len(sources) == 1 else f"data {place}")
        for place, (name, path) in enumerate(zip(short, paths, strict=True), 1)
    ]


def _read(source: Any, drawn: Setting, axes: Axes, options: Mapping[str, Any]) -> Data:
    kind, columns, grep = drawn.quantity, options["columns"], options["grep"]
    samples, wanted = to_switch(options["samples"], "samples"), parse_select(options["select"])
    discard = None if options["discard"] is None else to_count(options["discard"], "--discard")
    description = None if options["code"] is None else find_description(options["code"])
    if grep is not None and not (isinstance(grep, str) and grep):
        raise InputError(f"--grep takes some text, not {shorten(repr(grep))}")
    notes: tuple[str, ...] = ()
    if is_file(source):
        of_log = {**options, "quantity": kind.name, "size": kind.size, "select": wanted, "discard": discard}
        log, notes, source = read_if_log(source, description, of_log | _for_a_log(drawn, axes))
        if log:
            return _of_the_same_quarks(log, drawn)
    elif description:
        raise InputError("--code reads a code's own output, so the data must be a path or an open file")
    if discard and not samples:
        raise InputError("--discard leaves out the start of a chain, so it needs --samples")
    names = None if columns is None else named_columns(columns, wanted)
    request = ReadOptions(kind.name, names, grep, wanted, samples, discard, shape=kind.size or kind.distance)
    table = read_table(source, request)
    return replace(table, notes=(*notes, *table.notes))


def _for_a_log(drawn: Setting, axes: Axes) -> dict[str, Any]:
    """What the log leaves open is as in the figure, as far as that has one value for it."""
    theory, masses, mus, betas = drawn.theory, set(axes[0]), set(axes[1]), set(axes[2])
    defaults: dict[str, Any] = {**theory.keywords, "lattice": drawn.lattice}
    if len(seas := {mass[: len(theory.sea)] for mass in masses}) == 1 and (sea := seas.pop()):
        defaults[name_as_given(sea[0])] = [as_given(mass) for mass in sea]
    if len(mus) == 1 and (mu := mus.pop()):
        defaults["mu"] = ",".join(map(exact_text, mu[: len(theory.sea) or 1]))
    if len(betas) == 1:
        defaults["beta"] = betas.pop()
    valence = {mass[-1] for mass in masses} if theory.has_valence else set()
    return {
        "defaults": defaults,
        "convention": None,
        "of_flavor": None if theory.has_valence else drawn.of_flavor,
        "valence_mass": valence.pop() if len(valence) == 1 else None,
    }


def _of_the_same_quarks(log: Data, drawn: Setting) -> Data:
    """A log may also measure valence quarks and single species, which are other quantities."""
    rows = [
        row
        for row, own in zip(log.rows, settings_of(log, Flags()), strict=True)
        if own.theory.has_valence == drawn.theory.has_valence
        and (own.theory.has_valence or own.of_flavor == drawn.of_flavor)
    ]
    if not rows:
        raise InputError(
            f"{log.name} measures the {drawn.quantity.name} of other quarks; choose them with --of-flavor or "
            "--valence-mass"
        )
    return replace(log, rows=tuple(rows), notes=(*log.sources, *log.notes))


def _points(data: Data, drawn: Setting) -> list[DataPoint]:
    theory, kind = drawn.theory, drawn.quantity
    flags = Flags(drawn.lattice, theory.group, theory.flavors, theory.boundary, drawn.of_flavor)
    flags = flags._replace(size=kind.size, distance=kind.distance, beta_ratio=Fraction(theory.beta_ratio))
    flags = flags._replace(gamma=Fraction(theory.gamma) if theory.has_quarks else None)
    flags = flags._replace(
        gauge_action=Fraction(theory.gauge_action), fermions=theory.fermions, has_valence=theory.has_valence
    )
    if 0 < len(alike := rows_like(data, flags)) < len(data.rows):
        logger.info(f"{data.name}: {len(data.rows) - len(alike)} rows have another anisotropy, size or distance")
        data = replace(data, rows=tuple(alike))
    try:
        settings_of(data, flags)
    except InputError as mismatch:  # a figure gives no verdict, and may well set two lattices side by side
        logger.warning("the points are drawn, but they are not for the curves' lattice and theory: %s", mismatch)
    for note in filter(None, (*data.notes, data.repeats)):
        logger.info(note)
    if any(row.order is not None and row.beta is None for row in data.rows):
        raise InputError(f"{data.name} holds coefficients by order; a plot needs values at a beta")
    return [
        DataPoint(
            (*(row.mass or [None] * len(theory.sea)), row.valence_mass) if theory.has_valence else row.mass,
            row.mu,
            row.beta,
            (row.real.value, row.imag.value if row.imag else None),
            (row.real.error, row.imag.error if row.imag else None),
        )
        for row in (with_all_flavours(row, drawn) for row in data.rows)
    ]
