"""A table as curves against one parameter, and the data points that belong with them."""

import cmath
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.errors import InputError
from exactqcd.model.kappa import is_from_kappa, kappa_at
from exactqcd.model.parameters import Mu
from exactqcd.results.notation import LATEX
from exactqcd.results.table import Row, Table

VISIBLE_DIGITS, _MOST_EXACT_DIGITS = 4, 12

_SAME = 1e-5
"""A file's 0.333333 is the plot's 1/3."""

Setting = tuple[Any, ...]
"""The values of the parameters that are not on the horizontal axis."""


class DataPoint(NamedTuple):
    """A measured value. A parameter that is None is taken to be the plot's own."""

    mass: Sequence[Fraction | None] | None
    mu: Sequence[Mu] | None
    beta: Fraction | None
    value: tuple[Fraction, Fraction | None]
    error: tuple[Fraction | None, Fraction | None]


class DataSet(NamedTuple):
    name: str
    points: list[DataPoint]


class Parameter(NamedTuple):
    """β, or the mass or μ of some flavours that have the same value in every row.

    If masses are drawn as κ, `kappa_in` is the dimension.
    """

    kind: str
    flavors: tuple[int, ...]
    symbol: str
    kappa_in: int = 0

    def values(self, row: Row | DataPoint) -> list[Any]:
        """One value per flavour, μ as a `Mu`; none if the point does not state it."""
        entry = getattr(row, self.kind)
        if entry is None or self.kind == "beta":
            return [] if entry is None else [entry]
        if self.kind == "mu":
            return [Mu(*entry[f]) for f in self.flavors]
        masses = [entry[f] for f in self.flavors if entry[f] is not None]
        return [kappa_at(mass, self.kappa_in) for mass in masses] if self.kappa_in else masses


class Curves:
    """The horizontal axis is the parameter with the most values; every setting of the others has its own curves."""

    def __init__(self, table: Table) -> None:
        parameters = [Parameter("beta", (), r"\beta"), *_per_flavour(table, "mu"), *_per_flavour(table, "mass")]
        distinct = {parameter: {parameter.values(row)[0] for row in table} for parameter in parameters}
        self.axis = max(parameters, key=lambda parameter: len(distinct[parameter]))
        self.others = [parameter for parameter in reversed(parameters) if parameter != self.axis]
        self.varies = [len(distinct[parameter]) > 1 for parameter in self.others]
        self._along = [_complex(value) for value in distinct[self.axis]]
        self.is_imaginary = len({z.real for z in self._along}) < len({z.imag for z in self._along})
        self.rows: dict[tuple[Setting, str, int | None], list[Row]] = {}
        for row in sorted(table, key=self.position):
            setting = tuple(parameter.values(row)[0] for parameter in self.others)
            self.rows.setdefault((setting, row.expansion, row.order), []).append(row)

    @property
    def axis_label(self) -> str:
        if not any(z.imag for z in self._along):
            return self.axis.symbol
        return rf"\mathrm{{{'Im' if self.is_imaginary else 'Re'}}}\,{self.axis.symbol}"

    def position(self, row: Row | DataPoint) -> float:
        value = _complex(self.axis.values(row)[0])
        return value.imag if self.is_imaginary else value.real

    def select(self, points: Iterable[DataPoint]) -> list[DataPoint]:
        """The points that lie within the horizontal range and have the other parameters of some curve."""
        settings = {setting for setting, _, _ in self.rows}
        return [
            point
            for point in points
            if self._is_in_range(point) and any(self._has_setting(point, setting) for setting in settings)
        ]

    def _has_setting(self, point: DataPoint, setting: Setting) -> bool:
        pairs = zip(self.others, setting, strict=True)
        return all(_is_close(value, wanted) for parameter, wanted in pairs for value in parameter.values(point))

    def _is_in_range(self, point: DataPoint) -> bool:
        values = self.axis.values(point)
        if not values:
            raise InputError(f"the data have no column for {self.axis.kind}, which is the horizontal axis")
        z = _complex(values[0])
        reals, imags = [x.real for x in self._along], [x.imag for x in self._along]
        nearest = complex(min(max(z.real, min(reals)), max(reals)), min(max(z.imag, min(imags)), max(imags)))
        return all(_is_close(value, nearest) for value in values)


def _per_flavour(table: Table, kind: str) -> list[Parameter]:
    entries, valence = getattr(table[0], kind), []
    if kind == "mass" and table.theory.has_valence:
        entries, valence = entries[:-1], [Parameter(kind, (len(entries) - 1,), LATEX.power("m_v", 1))]
    columns: dict[tuple[Any, ...], list[int]] = {}
    for f in range(len(entries)):
        columns.setdefault(tuple(getattr(row, kind)[f] for row in table), []).append(f)
    kappa_in = table.lattice.dimension if any(map(is_from_kappa, entries)) else 0
    stem, found = "kappa" if kappa_in else "m" if kind == "mass" else "mu", []
    for flavors in reversed(columns.values()):
        names = [stem] if len(columns) == 1 else [f"{stem}{f + 1}" for f in flavors]
        found.append(Parameter(kind, tuple(flavors), " = ".join(LATEX.power(name, 1) for name in names), kappa_in))
    return [*valence, *found]


def _complex(value: Any) -> complex:
    try:
        return complex(value)
    except OverflowError:
        raise InputError("a parameter beyond 1e308 cannot be drawn") from None


def _is_close(a: Any, b: Any) -> bool:
    return cmath.isclose(_complex(a), _complex(b), rel_tol=_SAME, abs_tol=1e-12)


def digits_to_resolve(values: Table) -> int:
    """How many digits keep curves that vary little from showing steps."""
    sizes = [abs(complex(row.value)) for row in values if row.value is not None]
    if not sizes or not 0 < max(sizes) < math.inf:
        return VISIBLE_DIGITS
    variation = max(1 - min(sizes) / max(sizes), 10.0**-values.digits)
    return min(VISIBLE_DIGITS + math.ceil(-math.log10(variation)), _MOST_EXACT_DIGITS)
