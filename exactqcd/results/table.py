"""The values of one quantity on a grid of masses, chemical potentials and couplings."""

from __future__ import annotations

import html
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, SupportsIndex, overload

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError, MissingExtraError
from exactqcd.model.kappa import as_given
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Mu
from exactqcd.model.quantities import QUANTITIES, Quantity
from exactqcd.model.question import Route
from exactqcd.model.request import is_strip
from exactqcd.model.theory import Theory
from exactqcd.results.cells import aligned, error_text, exact_text, mass_names, part_text
from exactqcd.results.rounding import Rounded
from exactqcd.results.value import BOUND, ESTIMATE, EXACT, Unrounded

EXPANSIONS = ("A", "B", "exact", "best")
MAX_SHOWN_ROWS = 60


class NoColumnError(InputError, KeyError):
    """A table was asked for a column that it lacks."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put it in quotes


class Row(NamedTuple):
    """One value. `mass` and `mu` have one entry per flavour, so they are empty in the pure gauge theory.

    A valence quark is the last flavour. Wilson quarks have their bare mass here, even if κ was given.
    `mu` is also empty in the table of a canonical Z.
    `order` is None for "exact" and "best". For "best", `error` covers every cut, and is of the `error_kind`.
    `value` is None where there is none, at a zero of Z;
    the table's notes say why. For "exact", `error` is a proven bound on the distance of `value` from the true value.
    For A and B it is None, unless the table has `hops`: then it is an estimate of what the cut in hops leaves out
    at this order in β, and `value` is also None where that series does not apply. On a strip it is an estimate of
    the numerical error, and `value` is None where the leading eigenvalues are too close to tell apart.
    """

    mass: tuple[Fraction, ...]
    mu: tuple[Mu, ...]
    beta: Fraction
    expansion: str
    order: int | None
    value: Rounded | None
    error: Decimal | None = None

    @property
    def error_kind(self) -> str | None:
        """exact, bound or estimate; None where there is no value."""
        if self.value is None:
            return None
        return EXACT if self.error is None else BOUND if self.expansion == "exact" else ESTIMATE

    @property
    def source(self) -> str:
        """For best, what it used."""
        return ""


class BestRow(Row):
    """Programs unpack a row as seven fields, so what best adds stands beside them."""

    _kind: str | None = None
    _source = ""

    @classmethod
    def of(cls, row: Row, kind: str | None, source: str) -> BestRow:
        made = cls(*row)
        made._kind, made._source = (None, "") if row.value is None else (kind, source)
        return made

    @property
    def error_kind(self) -> str | None:
        return self._kind

    @property
    def source(self) -> str:
        return self._source


@dataclass(frozen=True, repr=False)
class Table:
    """Rows by expansion, then order, mass, μ and last β, which changes fastest.

    How a renderer reads it: values are already rounded to `digits`, so print them whole with
    `rounding.decimal_text`; add an imaginary column if `is_complex`; print `notes` as comments.
    `quantity`, `of_flavor`, `routes`, `hops`, `variable`, `quarks`, `size` and `distance` are as in `Series`.
    """

    quantity: str
    theory: Theory
    lattice: Lattice
    digits: int
    rows: tuple[Row, ...]
    of_flavor: int | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)
    routes: tuple[Route, ...] = field(default=(), compare=False)
    hops: int | None = None
    variable: str | None = None
    quarks: tuple[int, ...] | None = None
    size: tuple[int, ...] | None = None
    distance: tuple[int, ...] | None = None
    _unrounded: Mapping[Row, Unrounded] | None = field(default=None, compare=False, kw_only=True)
    """For figures, where an error has cut a row's digits. No file keeps them."""

    @property
    def kind(self) -> Quantity:
        return QUANTITIES[self.quantity]._replace(size=self.size, distance=self.distance)

    @property
    def has_estimates(self) -> bool:
        """Whether the rows of A and B have errors: with `hops`, and on a strip."""
        return self.hops is not None or is_strip(self.theory, self.lattice, self.hops)

    @property
    def has_best(self) -> bool:
        return any(row.expansion == "best" for row in self.rows)

    @property
    def best_lines(self) -> list[str]:
        """What the error of best is, and what it used."""
        if not self.has_best:
            return []
        sources = dict.fromkeys(row.source for row in self.rows if row.source)
        meaning = (
            "The error of best covers every cut. It is the rounding of an exact value, a proven bound or an estimate"
        )
        return [meaning, *(f"best used: {source}" for source in sources)]

    @property
    def is_complex(self) -> bool:
        return any(row.value is not None and row.value.imag for row in self.rows)

    @property
    def values(self) -> Any:
        """The values as a NumPy array of floats, complex if any is; NaN where there is none."""
        import numpy

        values = numpy.array([numpy.nan if row.value is None else complex(row.value) for row in self.rows], complex)
        return values if self.is_complex else values.real

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    @overload
    def __getitem__(self, index: SupportsIndex) -> Row: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[Row, ...]: ...

    @overload
    def __getitem__(self, index: str) -> Any: ...

    def __getitem__(self, index: SupportsIndex | slice | str) -> Any:
        """A row by its place, or one of the `columns` by its name."""
        if not isinstance(index, str):
            return self.rows[index]
        columns = self.columns
        if index not in columns:
            raise NoColumnError(f"this table has no column {shorten(index)!r}; choose from {', '.join(columns)}")
        return columns[index]

    @property
    def columns(self) -> dict[str, Any]:
        """NumPy arrays by their names in CSV: floats with NaN in empty cells, or else text.

        The imaginary part of a complex μ has a column of its own, as that of a value has.
        """
        import numpy

        columns: dict[str, list[Any]] = {}
        for name, cells in _parameter_columns(self).items():
            columns[name] = [cell.real for cell in cells]
            if any(cell.imag for cell in cells):
                columns[f"{name}_imag"] = [cell.imag for cell in cells]
        for name in ("expansion", "order"):
            columns[name] = [getattr(row, name) for row in self]
        columns["value"] = [row.value and row.value.real for row in self]
        columns["error"] = [row.error for row in self]
        if self.is_complex:
            columns["value_imag"] = [row.value and row.value.imag for row in self]
        if self.has_best:
            columns["error_kind"] = [row.error_kind or "" for row in self]
        return {
            name: numpy.array(cells, str if name in ("expansion", "error_kind") else float)
            for name, cells in columns.items()
        }

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        import numpy

        if copy is False:
            raise ValueError("a table holds decimals, so its array is always a copy")
        return numpy.array(self.rows if dtype == numpy.dtype(object) else self.values, dtype)

    def to_pandas(self) -> Any:
        """The `columns` as a DataFrame. It needs the extra "pandas"."""
        try:
            import pandas
        except ImportError:
            raise MissingExtraError("pandas", "pandas") from None
        return pandas.DataFrame(self.columns)

    @property
    def _title(self) -> str:
        theory, words = self.theory, {"quarks": self.quarks, "size": self.size, "distance": self.distance}
        stated = [f"{name}={','.join(map(str, numbers))}" for name, numbers in words.items() if numbers is not None]
        stated += [f"{name}={value}" for name in ("of_flavor", "hops") if (value := getattr(self, name)) is not None]
        stated += [f"{name}={value}" for name in ("gamma", "beta_ratio") if (value := getattr(theory, name)) != 1]
        details = f" with {', '.join(stated)}" if stated else ""
        return f"Table of {len(self)} values of {self.quantity}{details}: {theory.summary}, lattice {self.lattice}"

    @property
    def _remarks(self) -> list[str]:
        expansions = dict.fromkeys(row.expansion for row in self if row.error is not None and row.expansion != "best")
        kinds = [f"{name}: {'a proven bound' if name == 'exact' else 'an estimate'}" for name in expansions]
        meaning = [f"The error is, for {'; for '.join(kinds)}"] if kinds else []
        return [*meaning, *self.best_lines, *self.notes]

    def _shown(self) -> dict[str, list[str]]:
        """The cells, with the middle of a long table left out."""
        if len(self) <= MAX_SHOWN_ROWS:
            return shown_columns(self)
        half = MAX_SHOWN_ROWS // 2
        ends = shown_columns(replace(self, rows=self.rows[:half] + self.rows[-half:]))
        return {name: [*cells[:half], "...", *cells[half:]] for name, cells in ends.items()}

    def __str__(self) -> str:
        return "\n".join([self._title, *aligned(shown_columns(self)), *self._remarks])

    def __repr__(self) -> str:
        return "\n".join([f"<{self._title}>", *aligned(self._shown()), *self._remarks])

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Iterable[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        columns = self._shown()
        body = [line("td", cells) for cells in zip(*columns.values(), strict=True)]
        head = [f"<caption>{html.escape(self._title)}</caption>", f"<thead>{line('th', columns)}</thead>"]
        remarks = [f"<p>{html.escape(remark)}</p>" for remark in self._remarks]
        return "\n".join(["<table>", *head, "<tbody>", *body, "</tbody>", "</table>", *remarks])


def _parameter_columns(table: Table) -> dict[str, list[Any]]:
    names = mass_names(table.theory, table[0].mass if table.rows else ())
    names += table.theory.fugacities if table.quarks is None else ()
    cells = [(*map(as_given, row.mass), *row.mu, row.beta) for row in table]
    return {name: [row[place] for row in cells] for place, name in enumerate([*names, "beta"])}


def to_columns(table: Table) -> dict[str, list[str]]:
    """The cells of each column, by the column's name in CSV. An empty cell has no meaning in its row."""
    columns = {name: list(map(exact_text, cells)) for name, cells in _parameter_columns(table).items()}
    columns["expansion"] = [row.expansion for row in table.rows]
    columns["order"] = ["" if row.order is None else str(row.order) for row in table.rows]
    columns["value"] = [part_text(row.value, 0) for row in table.rows]
    columns["error"] = ["" if row.error is None else error_text(row.error) for row in table.rows]
    if table.is_complex:
        columns["value_imag"] = [part_text(row.value, 1) for row in table.rows]
    if table.has_best:
        columns["error_kind"] = [row.error_kind or "" for row in table.rows]
    return columns


def shown_columns(table: Table) -> dict[str, list[str]]:
    """The columns for people: none that is empty, and the error after both parts of the value."""
    columns = to_columns(table)
    columns |= {name: columns.pop(name) for name in ("error", "error_kind") if name in columns}
    return {name: cells for name, cells in columns.items() if any(cells)}
