"""The setting of each row: what the file states, completed by flags that must not contradict it."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeVar

from exactqcd.algebra.numbers import shorten, to_count
from exactqcd.errors import InputError
from exactqcd.model.action import read_c1, read_kind
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import QUANTITIES, Quantity, check_quantity, find_quantity
from exactqcd.model.request import Hopping, Setting
from exactqcd.model.theory import Group, Theory, check_numbers
from exactqcd.reading.printed_numbers import read_exact
from exactqcd.reading.reader import Data
from exactqcd.reading.shapes import STEPS, WHOLE, read_steps
from exactqcd.reading.sheet import DataRow
from exactqcd.reading.statements import ALL_FLAVOURS, Statement
from exactqcd.verification.flags import Flags, read_dimension, read_flavors, theory_of

_Value = TypeVar("_Value")

_AXES = ("Nx", "Ny", "Nz")
LATTICE_ROLES = ("lattice", "Nt", "Ns", "L", *_AXES)
_BOUNDARIES = {"pbc": "periodic", "p": "periodic", "apbc": "antiperiodic", "ap": "antiperiodic", "a": "antiperiodic"}


class Facts:
    def __init__(self, row: DataRow) -> None:
        self.place, self.beta = row.place, row.beta
        self.stated: dict[str, Statement] = {fact.role: fact for fact in row.stated}

    def text(self, role: str) -> str | None:
        """The stated text, with a number such as 2.0 or 0.5 written as 2 or 1/2."""
        if role not in self.stated:
            return None
        text = self.stated[role].text
        try:
            return text if role in ("lattice", "size", "distance") and "," in text else str(read_exact(text))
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

    def settle(self, role: str, parse: Callable[[str], _Value], flag: Any) -> _Value | None:
        """The stated value, or else the flag's."""
        value = self.read(role, parse)
        if value is not None and flag is not None and value != flag:
            shown = ("x" if role == "size" else ",").join(map(str, flag)) if role in ("size", "distance") else flag
            raise self.contradiction(role, f"--{'flavors' if role == 'tastes' else role.replace('_', '-')} {shown}")
        return flag if value is None else value

    def contradiction(self, role: str, other: str) -> InputError:
        advice = "; our extents have time first" if role in ("lattice", "size", "distance") else ""
        if self.stated[role].origin.startswith("column"):
            advice += "; choose rows with --select, or skip a column that means something else with --columns"
        return InputError(f"the file's {self.label(role)} contradicts {other}{advice}")


def settings_of(table: Data, flags: Flags) -> list[Setting]:
    """The setting of each row. Most rows state the same, so each statement is read once."""
    known: dict[Any, Setting] = {}
    settings = []
    for row in table.rows:
        beta = row.beta if any(fact.role == "beta_t" for fact in row.stated) else None
        key = row.quantity, row.stated, beta, row.valence_mass is None
        settings.append(known.get(key) or known.setdefault(key, setting_of(row, flags)))
    return settings


def rows_like(table: Data, flags: Flags) -> list[DataRow]:
    """Those that state no other anisotropy, size or distance than the flags, which must have a lattice."""
    assert flags.lattice is not None
    rows = []
    for row in table.rows:
        with suppress(InputError):
            facts = Facts(row)
            facts.settle("gamma", read_exact, flags.gamma)
            _ratio_of(facts, flags)
            _with_shape(QUANTITIES[row.quantity], facts, flags, flags.lattice)
            rows.append(row)
    return rows


def setting_of(row: DataRow, flags: Flags) -> Setting:
    """The row's own setting. What neither the file nor a flag gives is SU(3) with one antiperiodic flavour."""
    facts = Facts(row)
    lattice, is_measured = _lattice(facts, flags), row.valence_mass is not None or "valence" in facts.stated
    has_valence = row.quantity == "condensate" and is_measured or flags.has_valence
    theory = _theory(facts, flags._replace(lattice=lattice, has_valence=has_valence))
    quantity = _with_shape(QUANTITIES[row.quantity], facts, flags, lattice)
    of_flavor = flags.of_flavor
    if facts.text("of_flavor") == ALL_FLAVOURS:
        if of_flavor is not None and len(theory.sea) > 1:
            raise InputError(f"the file has the sum over flavours, which contradicts --of-flavor {of_flavor}")
    else:
        of_flavor = facts.settle("of_flavor", lambda text: to_count(text, "the flavour", 1), of_flavor)
    of_flavor = check_quantity(quantity, theory, lattice, of_flavor)
    return Setting(quantity, theory, lattice, of_flavor, _hopping(facts, flags, theory) if theory.has_quarks else None)


def _theory(facts: Facts, flags: Flags) -> Theory:
    group = facts.settle("group", lambda text: Group.parse(text.replace("_", "")), flags.group)
    colours = facts.read("Nc", lambda text: to_count(text, "the number of colours", 1))
    if colours is not None and group is not None and colours != group.colours:
        raise facts.contradiction("Nc", f"the group {group}")
    if colours is not None and group is None:
        group = Group(colours, special=colours > 1)
    flavors = _flavors(facts, flags)
    boundary = facts.settle("boundary", _boundary, flags.boundary)
    gamma, ratio = facts.settle("gamma", read_exact, flags.gamma), _ratio_of(facts, flags)
    if flavors == 0 and ratio is None and "gamma" in facts.stated and gamma != 1:
        raise InputError(
            f"the file has {facts.label('gamma')}, but our gamma acts on quarks alone and there are none; "
            "give beta_t/beta_s as --beta-ratio, with beta_s as beta"
        )
    c1, fermions = (
        facts.settle("gauge_action", read_c1, flags.gauge_action),
        facts.settle("fermions", read_kind, flags.fermions),
    )
    flags = flags._replace(group=group, flavors=flavors, boundary=boundary, gamma=gamma, beta_ratio=ratio)
    theory = theory_of(flags._replace(gauge_action=c1, fermions=fermions, tastes=None))
    check_numbers(theory.symbols, "verify")
    return theory


def _flavors(facts: Facts, flags: Flags) -> Any:
    """As the file or a flag gives them, in fields or in tastes."""

    def from_tastes(tastes: str) -> Any:
        return theory_of(flags._replace(tastes=tastes, flavors=None)).flavors

    flag = flags.flavors if flags.tastes is None else theory_of(flags).flavors
    if flags.tastes is not None and facts.read("flavors", read_flavors) == read_flavors(flags.tastes):
        return facts.settle("tastes", from_tastes, flag)  # the file's Nf counts tastes, as the flag says
    return facts.settle("flavors", read_flavors, facts.settle("tastes", from_tastes, flag))


def _hopping(facts: Facts, flags: Flags, theory: Theory) -> Hopping | None:
    hops = facts.settle("hops", lambda text: to_count(text, "the number of hops"), flags.hops)
    return None if hops is None else Hopping.parse(hops, facts.settle("variable", str, flags.variable), theory)


def _boundary(text: str) -> str:
    text = text.lower().replace("-", "")
    return Theory.parse(boundary=_BOUNDARIES.get(text, text)).boundary


def _whole_lattice(text: str) -> Lattice:
    return Lattice.parse(re.sub(r"\s*[,x×]\s*|\s+", "x", text.strip("[]() ")))


def _extent(text: str) -> Any:
    extents = Lattice.parse(text).extents
    if len(extents) > 1:
        raise InputError("this must be one extent")
    return extents[0]


def _lattice(facts: Facts, flags: Flags) -> Lattice:
    lattice = facts.settle("lattice", _whole_lattice, flags.lattice)
    dimension = facts.settle("dim", read_dimension, flags.dim)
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


def _check_temperature(facts: Facts, lattice: Lattice | None) -> None:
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
        dimension = len(axes) + 1 if "Nt" in extents else len(axes)
    if time is None or (side is None and not axes and dimension != 1):
        raise InputError(f"the table gives only {' and '.join(extents)} of its lattice; give --lattice")
    if dimension is None:
        raise InputError(f"the table gives {' and '.join(extents)}, but not the number of axes; give --dim")
    return Lattice.parse([time, *(axes if side is None else [side] * (dimension - 1))])


def _ratio_of(facts: Facts, flags: Flags) -> Fraction | None:
    """As it is stated or given, or from beta_s and beta_t. None if nothing says what it is."""
    ratio = facts.settle("beta_ratio", read_exact, flags.beta_ratio)
    temporal = facts.read("beta_t", read_exact)
    if temporal is None:
        if "beta_s" in facts.stated and ratio is None:
            raise InputError(f"the file has {facts.label('beta_s')} but no beta_t; add it, or give --beta-ratio")
        return ratio
    spatial = flags.beta if facts.beta is None else facts.beta
    advice = "in two dimensions, where every plaquette is temporal, name that column beta"
    if spatial is None:
        raise InputError(f"the file has {facts.label('beta_t')} but no beta_s; give that as --beta, or, {advice}")
    if temporal and not spatial:
        raise InputError(
            f"the file has {facts.label('beta_t')} beside beta_s = 0, but our series are in beta_s at a fixed "
            f"ratio; leave out that row with --select, or, {advice}"
        )
    if ratio is not None and temporal != ratio * spatial:
        raise facts.contradiction("beta_t", f"the ratio {ratio} at beta_s = {spatial}")
    return temporal / spatial if spatial else Fraction(1) if ratio is None else ratio


def _with_shape(quantity: Quantity, facts: Facts, flags: Flags, lattice: Lattice) -> Quantity:
    """With its size or distance, which the row may state as a whole or entry by entry."""
    if quantity.name not in WHOLE:
        return quantity
    role = WHOLE[quantity.name]
    flag = flags.size if role == "size" else flags.distance
    whole = facts.settle(role, read_steps, flag)
    if role == "size" and flag is None and whole == lattice.extents and "lattice" not in facts.stated:
        raise InputError(f"the file's {facts.label(role)} may be that of the lattice; if it is the loop's, give --size")
    axes = STEPS[quantity.name][: 2 if role == "size" else lattice.dimension]
    steps = {axis: facts.read(axis, _one_step) for axis in STEPS[quantity.name] if axis in facts.stated}
    if whole is None and steps:
        missing = [axis for axis in axes if axis not in steps]
        if not missing and role == "distance" and lattice.dimension > len(axes):
            missing = ["further axes"]
        if missing:
            sums = "; a sum over a time slice cannot be verified" if role == "distance" else ""
            raise InputError(
                f"the table gives {' and '.join(steps)} of the {role}, but not {' and '.join(missing)}; "
                f"add that, or give --{role}{sums}"
            )
        whole = tuple(steps[axis] or 0 for axis in axes)
    if whole is None:
        return quantity
    for axis, step in steps.items():
        if step != dict(zip(axes, whole, strict=False)).get(axis, 0):
            raise facts.contradiction(axis, f"the {role} {','.join(map(str, whole))} on lattice {lattice}")
    try:
        return find_quantity(quantity, **{role: whole})
    except InputError as error:
        raise InputError(f"{facts.place}: {error}") from None


def _one_step(text: str) -> int:
    steps = read_steps(text)
    if len(steps) > 1:
        raise InputError("this must be one whole number")
    return steps[0]
