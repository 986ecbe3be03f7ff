"""What each row of a table claims to be."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten, to_count, to_fraction
from exactqcd.errors import InputError
from exactqcd.model.kappa import mass_at, name_as_given
from exactqcd.model.masses import QuarkMasses, check_one_each
from exactqcd.model.parameters import Mu, per_flavour
from exactqcd.model.request import RowPoint, Setting
from exactqcd.reading.sheet import DataRow, read_expansion
from exactqcd.results.hopping.symbols import check_masses
from exactqcd.results.value import Value

_SAME = Fraction(1, 10**4)

Oracle = Callable[[Setting, RowPoint, Fraction], Value[Fraction]]
"""Gives the reference at a point, within the given absolute accuracy if it can."""


class Given(NamedTuple):
    """The parameters that the user gives for all rows, as they were typed."""

    mass: Any = None
    mu: Any = None
    beta: Any = None
    order: Any = None
    expansion: str | None = None
    kappa: Any = None
    valence_mass: Any = None

    def point(self, setting: Setting) -> RowPoint:
        """Read them for a setting. The masses are those of the sea. A mass or μ that is left out is ()."""
        theory, count = setting.theory, setting.theory.flavor_count
        masses = QuarkMasses.parse(
            replace(theory, species=theory.sea), setting.lattice.dimension, {"mass": self.mass, "kappa": self.kappa}
        )
        point = RowPoint(
            ()
            if masses.sea is None
            else tuple(map(masses.read, per_flavour(masses.sea, len(theory.sea), masses.name))),
            () if self.mu is None else tuple(map(Mu.parse, per_flavour(self.mu, count, "mu"))),
            None if self.beta is None else to_fraction(self.beta, "beta"),
            None if self.order is None else to_count(self.order, "order"),
            None if self.expansion is None else read_expansion(str(self.expansion)),
        )
        if point.expansion == "exact" and point.order is not None:
            raise InputError("the expansion exact sums all orders in beta; leave out --order")
        return point


def with_all_flavours(row: DataRow, setting: Setting) -> DataRow:
    """The row with one mass for each species of the sea, and one μ for each species."""
    theory, masses = setting.theory, _masses(row, setting)
    for name, entries, count in (("mass", masses, len(theory.sea)), ("mu", row.mu, theory.flavor_count)):
        if entries and len(entries) not in (1, count):
            raise InputError(f"{row.place} has {len(entries)} values of {name} for {count} flavour(s); check --flavors")
    if masses:
        check_one_each(theory, len(masses), "kappa" if row.kappa else "mass")
    mass = (masses * len(theory.sea))[: len(theory.sea)] if masses else None
    return row._replace(mass=mass, mu=(row.mu * theory.flavor_count)[: theory.flavor_count] if row.mu else row.mu)


def _masses(row: DataRow, setting: Setting) -> tuple[Fraction, ...] | None:
    """From the row's κ, if it has one. Beside a mass it must be that mass's, to the digits that tables print."""
    theory, d = setting.theory, setting.lattice.dimension
    if not row.kappa or not theory.sea:
        return row.mass
    shift = d if theory.has_wilson_quarks else 0
    pairs = zip(row.mass or (), row.kappa, strict=False)
    if len(row.mass or ()) == len(row.kappa) and all(abs(2 * k * (m + shift) - 1) < _SAME for m, k in pairs):
        return row.mass
    if not theory.has_wilson_quarks:
        raise InputError(
            f"{row.place} has a kappa, which seems to set the mass in another way; for Wilson quarks give --fermions "
            "wilson, and for staggered ones convert it to a column mass = 1/(2 kappa)"
        )
    if row.mass:
        raise InputError(f"the mass and the kappa of {row.place} do not fit kappa = 1/(2m + {2 * d}); keep one of them")
    return tuple(mass_at(kappa, d) for kappa in row.kappa)


def _differences(row: DataRow, given: RowPoint) -> list[str]:
    """The parameters that both give, and differently. One mass in the row stands for all flavours."""
    pairs = {name: (getattr(row, name), getattr(given, name)) for name in ("beta", "order", "expansion")}
    names = [name for name, (own, other) in pairs.items() if own is not None and other is not None and own != other]
    for name, own, others in (("mass", row.mass, given.mass), ("mu", row.mu, given.mu)):
        if own and others and (own * len(others) if len(own) == 1 else own) != others:
            names.append(name)
    return names


def overridden(rows: Iterable[DataRow], given: Sequence[RowPoint]) -> Iterator[str]:
    """A note on each flag over which a column has taken precedence."""
    flags = (_flag(name, point) for row, point in zip(rows, given, strict=True) for name in _differences(row, point))
    for flag in dict.fromkeys(flags):
        yield f"the table has its own {flag[2:]}, so {flag} is not used"


def point_of(row: DataRow, given: RowPoint, setting: Setting, valence_mass: Any = None) -> RowPoint:
    """The row's parameters, completed by those that were `given` for all rows."""
    row = with_all_flavours(row, setting)
    for name in _differences(row, given) if row.stated else ():
        for role, text, origin in row.stated:
            stem = role.rstrip("0123456789").removesuffix("_s").replace("kappa", "mass")
            if origin and stem == name and not origin.startswith("column"):
                raise InputError(
                    f"the file's {role} = {shorten(text)!r} ({origin}) contradicts {_flag(name, given)}; leave it out"
                )
    mass, mu = row.mass or given.mass, row.mu or given.mu or (Mu(Fraction(0)),) * setting.theory.flavor_count
    if len(mass) != len(setting.theory.sea):
        name = "kappa" if setting.theory.has_wilson_quarks else "mass"
        raise InputError(f"the table has no {name} for {row.place}; give --{name}")
    if setting.theory.has_valence:
        mass = (*mass, _valence_mass(row, valence_mass))
    check_masses(setting.theory, setting.lattice, setting.hopping.variable if setting.hopping else "u", mass)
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
        setting.action.check_papers_action("the expansion exact")
        if setting.needs_hops and setting.lattice.is_finite:
            raise InputError("the expansion exact is for whole flavours; leave out --expansion")
        return RowPoint(mass, mu, beta, None, expansion)
    if expansion is None and row.order is not None:
        raise InputError("the rows have both beta and order; say what was cut at that order with --expansion A or B")
    if expansion is not None and order is None:
        raise InputError(f"expansion {expansion} needs an order; give --order")
    return RowPoint(mass, mu, beta, order, expansion)


def _flag(name: str, given: RowPoint) -> str:
    return f"--{name_as_given(given.mass[0]) if name == 'mass' else name}"


def _valence_mass(row: DataRow, given: Any) -> Fraction:
    mass = None if given is None else to_fraction(given, "--valence-mass")
    if row.valence_mass is None:
        if mass is None:
            raise InputError(f"the table has no valence mass for {row.place}; give --valence-mass")
        return mass
    if mass not in (None, row.valence_mass):
        raise InputError(f"the valence mass of {row.place} contradicts --valence-mass; leave it out")
    return row.valence_mass
