"""What each row of a table claims to be."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten, to_count, to_fraction
from exactqcd.errors import InputError
from exactqcd.model.parameters import Mu, per_flavour, to_mass
from exactqcd.model.request import RowPoint, Setting
from exactqcd.model.theory import Theory
from exactqcd.reading.sheet import DataRow, read_expansion
from exactqcd.results.hopping.symbols import check_masses
from exactqcd.results.value import Value

Oracle = Callable[[Setting, RowPoint, Fraction], Value[Fraction]]
"""Gives the reference at a point, within the given absolute accuracy if it can."""


class Given(NamedTuple):
    """The parameters that the user gives for all rows, as they were typed."""

    mass: Any = None
    mu: Any = None
    beta: Any = None
    order: Any = None
    expansion: str | None = None

    def point(self, theory: Theory) -> RowPoint:
        """Read them for a theory. A mass or μ that is left out is ()."""
        count = len(theory.masses)
        point = RowPoint(
            () if self.mass is None else tuple(map(to_mass, per_flavour(self.mass, count, "mass"))),
            () if self.mu is None else tuple(map(Mu.parse, per_flavour(self.mu, count, "mu"))),
            None if self.beta is None else to_fraction(self.beta, "beta"),
            None if self.order is None else to_count(self.order, "order"),
            None if self.expansion is None else read_expansion(str(self.expansion)),
        )
        if point.expansion == "exact" and point.order is not None:
            raise InputError("the expansion exact sums all orders in beta; leave out --order")
        return point


def with_all_flavours(row: DataRow, theory: Theory) -> DataRow:
    """The row with one mass and one μ for each flavour."""
    count = len(theory.masses)
    for name, entries in (("mass", row.mass), ("mu", row.mu)):
        if entries and len(entries) not in (1, count):
            raise InputError(f"{row.place} has {len(entries)} values of {name} for {count} flavour(s); check --flavors")
    if count == 1:
        return row
    mass = (row.mass * count)[:count] if row.mass else row.mass
    return row._replace(mass=mass, mu=(row.mu * count)[:count] if row.mu else row.mu)


def _differences(row: DataRow, given: RowPoint) -> list[str]:
    """The parameters that both give, and differently. One mass in the row stands for all flavours."""
    pairs = {name: (getattr(row, name), getattr(given, name)) for name in ("beta", "order", "expansion")}
    names = [name for name, (own, other) in pairs.items() if own is not None and other is not None and own != other]
    for name, own, others in (("mass", row.mass, given.mass), ("mu", row.mu, given.mu)):
        if own and others and (own * len(others) if len(own) == 1 else own) != others:
            names.append(name)
    return names


def overridden(rows: Sequence[DataRow], given: Sequence[RowPoint]) -> Iterator[str]:
    """A note on each flag over which a column has taken precedence."""
    for name in dict.fromkeys(name for pair in zip(rows, given, strict=True) for name in _differences(*pair)):
        yield f"the table has its own {name}, so --{name} is not used"


def point_of(row: DataRow, given: RowPoint, setting: Setting) -> RowPoint:
    """The row's parameters, completed by those that were `given` for all rows."""
    row = with_all_flavours(row, setting.theory)
    for name in _differences(row, given) if row.stated else ():
        for role, text, origin in row.stated:
            stem = role.rstrip("0123456789").removesuffix("_s")
            if origin and stem == name and not origin.startswith("column"):
                raise InputError(f"the file's {role} = {shorten(text)!r} ({origin}) contradicts --{name}; leave it out")
    mass, mu = row.mass or given.mass, row.mu or given.mu or (Mu(Fraction(0)),) * setting.theory.flavor_count
    if len(mass) != setting.theory.flavor_count:
        raise InputError(f"the table has no mass for {row.place}; give --mass")
    if setting.hopping:
        check_masses(setting.hopping.variable, mass)
    beta = given.beta if row.beta is None else row.beta
    order = given.order if row.order is None else row.order
    expansion = row.expansion or given.expansion
    if beta is None:
        if order is None and setting.lattice.dimension == 1:
            return RowPoint(mass, mu, None, 0)
        if order is None:
            raise InputError(
                f"the table has no beta or order for {row.place}; give --beta, or --order for a coefficient"
            )
        if expansion is not None:
            raise InputError(f"expansion {expansion} is a value at some beta; give --beta or leave the expansion out")
        return RowPoint(mass, mu, None, order)
    if expansion == "best":
        return RowPoint(mass, mu, beta, given.order)
    if expansion == "A" and not setting.lattice.is_finite:
        raise InputError(f"expansion A cuts Z, which is infinite on lattice {setting.lattice}; use --expansion B")
    if expansion == "exact":
        if setting.needs_hops and setting.lattice.is_finite:
            raise InputError("the expansion exact is for whole flavours; leave out --expansion")
        return RowPoint(mass, mu, beta, None, expansion)
    if expansion is None and row.order is not None:
        raise InputError("the rows have both beta and order; say what was cut at that order with --expansion A or B")
    if expansion is not None and order is None:
        raise InputError(f"expansion {expansion} needs an order; give --order")
    return RowPoint(mass, mu, beta, order, expansion)
