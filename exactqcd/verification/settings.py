"""The lattice and the theory of each row: what the file states, completed by flags that must not contradict it."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from exactqcd.algebra.numbers import shorten, to_count
from exactqcd.errors import InputError
from exactqcd.model.lattice import MAX_DIMENSION, Lattice
from exactqcd.model.theory import Group, Theory
from exactqcd.reading.printed_numbers import read_exact
from exactqcd.reading.reader import Data
from exactqcd.reading.sheet import DataRow
from exactqcd.reading.statements import ALL_FLAVOURS, Statement
from exactqcd.results.quantities import QUANTITIES, check_quantity
from exactqcd.solver.cluster_request import Hopping
from exactqcd.verification.points import Setting

_Value = TypeVar("_Value")
_AXES = ("Nx", "Ny", "Nz")
LATTICE_ROLES = ("lattice", "Nt", "Ns", "L", *_AXES)
_BOUNDARIES = {"pbc": "periodic", "p": "periodic", "apbc": "antiperiodic", "ap": "antiperiodic", "a": "antiperiodic"}


class Flags(NamedTuple):
    """What the user has said; None where they have not."""

    lattice: Lattice | None = None
    group: Group | None = None
    flavors: Any = None
    boundary: str | None = None
    of_flavor: int | None = None
    dim: int | None = None
    hops: int | None = None
    variable: str | None = None

    @classmethod
    def parse(
        cls,
        lattice: Any,
        group: Any,
        flavors: Any,
        boundary: Any,
        of_flavor: Any,
        dim: Any,
        hops: Any = None,
        variable: Any = None,
    ) -> "Flags":
        hopping = Hopping.parse(hops, variable)
        flags = cls(
            None if lattice is None else Lattice.parse(lattice),
            None if group is None else Group.parse(group),
            None if flavors is None else _flavors(flavors),
            None if boundary is None else Theory.parse(boundary=boundary).boundary,
            None if of_flavor is None else to_count(of_flavor, "--of-flavor", 1),
            None if dim is None else _dimension(dim),
            hopping.hops if hopping else None,
            variable,
        )
        if flags.lattice and flags.dim not in (None, flags.lattice.dimension):
            raise InputError(f"--dim {flags.dim} contradicts --lattice {flags.lattice}")
        return flags


def settings_of(table: Data, flags: Flags) -> list[Setting]:
    """The setting of each row. Most rows state the same, so each statement is read once."""
    known: dict[Any, Setting] = {}
    for row in table.rows:
        if (row.quantity, row.stated) not in known:
            known[row.quantity, row.stated] = setting_of(row, flags)
    return [known[row.quantity, row.stated] for row in table.rows]


def setting_of(row: DataRow, flags: Flags) -> Setting:
    """The row's own setting. What neither the file nor a flag gives is SU(3) with one antiperiodic flavour."""
    facts = _Facts(row)
    theory, lattice, quantity = _theory(facts, flags), _lattice(facts, flags), QUANTITIES[row.quantity]
    of_flavor = flags.of_flavor
    if facts.text("of_flavor") == ALL_FLAVOURS:
        if of_flavor is not None and len(theory.masses) > 1:
            raise InputError(f"the file has the sum over flavours, which contradicts --of-flavor {of_flavor}")
    else:
        of_flavor = facts.settle("of_flavor", lambda text: to_count(text, "the flavour", 1), of_flavor)
    of_flavor = check_quantity(quantity, theory, lattice, of_flavor)
    return Setting(quantity, theory, lattice, of_flavor, _hopping(facts, flags) if theory.flavors else None)


class _Facts:
    def __init__(self, row: DataRow) -> None:
        self.place = row.place
        self.stated: dict[str, Statement] = {fact.role: fact for fact in row.stated}

    def text(self, role: str) -> str | None:
        """The stated text, with a number such as 2.0 or 0.5 written as 2 or 1/2."""
        if role not in self.stated:
            return None
        text = self.stated[role].text
        try:
            return text if role == "lattice" and "," in text else str(read_exact(text))
        except InputError:
            return text

    def label(self, role: str) -> str:
        origin = self.stated[role].origin or "a field"
        origin = f"{self.place}, {origin}" if origin.startswith("column") else origin
        return f"{role} = {shorten(self.text(role) or '')!r} ({origin})"

    def read(self, role: str, parse: Callable[[str], _Value]) -> _Value | None:
        try:
            return None if (text := self.text(role)) is None else parse(text)
        except InputError as error:
            raise InputError(f"{self.label(role)}: {error}") from None

    def settle(self, role: str, parse: Callable[[str], _Value], flag: _Value | None) -> _Value | None:
        """The stated value, or else the flag's."""
        value = self.read(role, parse)
        if value is not None and flag is not None and value != flag:
            raise self.contradiction(role, f"--{role.replace('_', '-')} {flag}")
        return flag if value is None else value

    def contradiction(self, role: str, other: str) -> InputError:
        advice = "; our extents have time first" * (role == "lattice")
        if self.stated[role].origin.startswith("column"):
            advice += "; choose rows with --select, or skip a column that means something else with --columns"
        return InputError(f"the file's {self.label(role)} contradicts {other}{advice}")


def _theory(facts: _Facts, flags: Flags) -> Theory:
    group = facts.settle("group", lambda text: Group.parse(text.replace("_", "")), flags.group)
    colours = facts.read("Nc", lambda text: to_count(text, "the number of colours", 1))
    if colours is not None and group is not None and colours != group.colours:
        raise facts.contradiction("Nc", f"the group {group}")
    if colours is not None and group is None:
        group = Group(colours, special=colours > 1)
    flavors = facts.settle("flavors", _flavors, flags.flavors)
    boundary = facts.settle("boundary", _boundary, flags.boundary)
    return theory_of(flags._replace(group=group, flavors=flavors, boundary=boundary))


def _hopping(facts: _Facts, flags: Flags) -> Hopping | None:
    hops = facts.settle("hops", lambda text: to_count(text, "the number of hops"), flags.hops)
    return None if hops is None else Hopping.parse(hops, facts.settle("variable", str, flags.variable))


def theory_of(flags: Flags) -> Theory:
    given = {"group": flags.group, "flavors": flags.flavors, "boundary": flags.boundary}
    return Theory.parse(**{name: value for name, value in given.items() if value is not None}, rooted=True)


def _flavors(value: Any) -> Any:
    if re.fullmatch(r"\d+(?:\+\d+)+", str(value)):
        raise InputError(
            f"flavors {shorten(str(value))} have separate masses, but rooted ones share one mass here; "
            "run with equal masses, and give a quarter of the number of tastes, such as 3/4"
        )
    return Theory.parse(flavors=value, rooted=True).flavors


def _boundary(text: str) -> str:
    text = text.lower().replace("-", "")
    return Theory.parse(boundary=_BOUNDARIES.get(text, text)).boundary


def _dimension(value: Any) -> int:
    if (dimension := to_count(value, "--dim", 1)) > MAX_DIMENSION:
        raise InputError(f"--dim is past the limit of {MAX_DIMENSION}")
    return dimension


def _whole_lattice(text: str) -> Lattice:
    return Lattice.parse(re.sub(r"\s*[,x×]\s*|\s+", "x", text.strip("[]() ")))


def _extent(text: str) -> Any:
    extents = Lattice.parse(text).extents
    if len(extents) > 1:
        raise InputError("this must be one extent")
    return extents[0]


def _lattice(facts: _Facts, flags: Flags) -> Lattice:
    lattice = facts.settle("lattice", _whole_lattice, flags.lattice)
    dimension = facts.settle("dim", _dimension, flags.dim)
    extents: dict[str, Any] = {role: facts.read(role, _extent) for role in LATTICE_ROLES[1:] if role in facts.stated}
    source = f"the lattice {lattice}" if "lattice" in facts.stated else f"--lattice {lattice}"
    if "T" in facts.stated and "Nt" not in extents and extents:
        _check_temperature(facts, lattice)
    if lattice is None:
        lattice = _assembled(extents, dimension)
        source = f"the lattice {lattice} of its other extents"
    if dimension not in (None, lattice.dimension):
        raise InputError(f"the dimension {dimension} contradicts {source}")
    time, *space = lattice.extents
    axes = [extents[role] for role in _AXES if role in extents]
    # Without a time extent, x, y and z may name all axes, and nothing tells which is time.
    is_whole = "Nt" not in extents and sorted(axes) == sorted(lattice.extents)
    actual = {"Nt": [time], "Ns": space or [time], "L": space or [time]}
    actual |= {role: space[axis : axis + 1] or [1] for axis, role in enumerate(_AXES)}
    for role, extent in extents.items():
        if set(actual[role]) != {extent} and not (is_whole and role in _AXES):
            raise facts.contradiction(role, source)
    volume = facts.text("volume")
    if volume not in (None, str(math.prod(lattice.extents)), str(math.prod(space)), str(lattice)):
        raise facts.contradiction("volume", source)
    return lattice


def _check_temperature(facts: _Facts, lattice: Lattice | None) -> None:
    """T beside a spatial extent is the time extent or the temperature, so it must fit as one of them."""
    time = facts.text("L") if lattice is None else str(lattice.extents[0])
    text = facts.text("T") or ""
    if text != time and (lattice is None or text.isdigit()):
        raise InputError(
            f"the file's {facts.label('T')} may be the time extent; name it Nt, or leave it out and give --lattice"
        )


def _assembled(extents: dict[str, Any], dimension: int | None) -> Lattice:
    """The lattice from single extents. L alone, or equal Nx, Ny, …, is the extent of every axis."""
    axes = [extents[role] for role in _AXES if role in extents]
    side = extents.get("Ns", extents.get("L", axes[0] if len(set(axes)) == 1 else None))
    time = extents.get("Nt", None if "Ns" in extents else side)
    if not extents:
        raise InputError("the table does not state its lattice; give --lattice")
    if time is not None and len(axes) > 1 and dimension is None:
        dimension = len(axes) + ("Nt" in extents)
    if time is None or (side is None and not axes and dimension != 1):
        raise InputError(f"the table gives only {' and '.join(extents)} of its lattice; give --lattice")
    if dimension is None:
        raise InputError(f"the table gives {' and '.join(extents)}, but not the number of axes; give --dim")
    return Lattice.parse([time, *(axes if side is None else [side] * (dimension - 1))])
