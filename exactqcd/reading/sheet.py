"""The rows under one head: which cell or statement gives what, and how a row's cells become numbers."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.model.parameters import Mu
from exactqcd.reading.autocorrelation import Chain
from exactqcd.reading.conditions import Conditions, check_statements
from exactqcd.reading.names import (
    NOT_A_TABLE,
    SETTINGS,
    WEAK,
    classify,
    derived_name,
    error_power,
    is_scale,
    quantity_named,
)
from exactqcd.reading.printed_numbers import (
    ZERO,
    Reading,
    in_quadrature,
    read_complex,
    read_exact,
    read_mu,
    read_number,
)
from exactqcd.reading.roles import SYSTEMATIC, assign_roles, columns_flag, quantity_in, wrong_unit
from exactqcd.reading.shapes import SHAPE_ROLES, WHOLE, read_steps, shape_roles
from exactqcd.reading.statements import OWN_TABLE, Head, Statement
from exactqcd.reading.statistics_names import RESAMPLED, may_divide

_Value = TypeVar("_Value")
MEASURED = ("value", "error", "value_imag", "error_imag", *SYSTEMATIC)
MIN_STREAM = 8
"""A name such as run or seed is that of a chain if its values stay for this many rows, on average."""

# Parameters repeat from row to row.
_exact, _mu = lru_cache(4096)(read_exact), lru_cache(4096)(read_mu)
_BY_CONTENT = {"lattice": re.compile(r"\d+(?:[x×^]\d+)+"), "group": re.compile(r"S?U\(\d+\)|SU\d+")}


class Neighbour(NamedTuple):
    """The number after a value without an error, in a column of unknown name, and the question to ask about it."""

    size: Fraction
    question: str


class DataRow(NamedTuple):
    """One row. What the file does not give is None; `mass`, `kappa` and `mu` have one entry, or one per flavour.

    `stated` has the lattice and the theory as the file gives them, and the parameters that come from a comment or a
    field and not from a column. A mean of samples has the `chains` of its parts.
    """

    place: str
    quantity: str
    mass: tuple[Fraction, ...] | None
    mu: tuple[Mu, ...] | None
    beta: Fraction | None
    order: int | None
    expansion: str | None
    stated: tuple[Statement, ...]
    real: Reading
    imag: Reading | None = None
    chains: tuple[Chain, ...] = ()
    neighbour: Neighbour | None = None
    kappa: tuple[Fraction, ...] | None = None
    valence_mass: Fraction | None = None


@dataclass(frozen=True)
class ReadOptions:
    """What the user has said about the table. `select` has the wanted values of each name, in lower case.

    `anisotropy` has those of gamma and beta_ratio that a flag gives, and `shape` is --size or --distance.
    """

    quantity: str | None = None
    columns: tuple[str, ...] | None = None
    grep: str | None = None
    select: Mapping[str, list[str]] = field(default_factory=dict)
    samples: bool = False
    discard: int | None = None
    has_beta: bool = False
    has_expansion: bool = False
    refuse_samples: bool = False
    anisotropy: frozenset[str] = frozenset()
    shape: tuple[int, ...] | None = None


class Sheet:
    """A head with its roles, which the `first` row under it helps to find. `ahead` has some of its rows."""

    def __init__(self, head: Head, first: list[str], request: ReadOptions, ahead: Sequence[list[str]] = ()) -> None:
        self.request = request
        lone_column = ("value",) if request.samples and len(first) == 1 else ()
        if not (names := request.columns or head.names or lone_column):
            raise InputError(
                "the rows have no names; name them in order with --columns, from mass, mu, beta, value, error and _"
            )
        self.names = names
        self.printed = head.names if head.names and len(head.names) == len(names) else names
        """The file's own names, also under ``--columns``."""
        self.ahead = [cells for cells in ahead if len(cells) == len(names)]
        self.kinds = [classify(name).kind for name in names]
        if request.samples:
            self._find_streams()
        stated = {fact.role: fact for fact in head.stated}
        self.is_own = stated.pop(OWN_TABLE, None) is not None
        labels = self._label_columns(first)
        try:
            self.quantity = self._quantity(stated.pop("quantity", None), "quantity" in labels)
            is_cut = request.has_expansion or "expansion" in stated
            has_beta = (request.has_beta or "beta" in stated or "beta_s" in stated) and not is_cut
            shape = stated.get(WHOLE.get(self.quantity or "", ""))
            self.roles = assign_roles(
                names,
                self.quantity,
                chosen=bool(request.columns),
                has_beta=has_beta,
                errors=not request.samples,
                shape=request.shape or (read_steps(shape.text) if shape else None),
                first=first,
            )
            self.scales = self._scales()
        except InputError as error:
            if len(first) != len(names) and "--columns " in str(error) and not request.columns:
                # No flag that is made from these names would fit the rows.
                error = InputError(
                    f"the header has {len(names)} names, but the row below it has {len(first)} cells; write the names "
                    f"without blanks, or name each cell with --columns; {NOT_A_TABLE}"
                )
            raise InputError(f"{head.place}: {error}" if head.place and not request.columns else str(error)) from None
        self.roles |= {role: place for role, place in labels.items() if place not in self.roles.values()}
        self._settle_shape(stated)
        if "beta_s" in self.roles:
            stated.pop("beta", None)
        is_at_beta = has_beta or "beta" in self.roles or "beta_s" in self.roles
        if is_at_beta and not is_cut and "expansion" not in self.roles:
            stated.pop("order", None)  # of an integrator, say
        c0 = stated.get("c0")
        check_statements(stated, {*self.roles, *request.anisotropy}, head.names or (), request.samples)
        self.stated = {role: fact for role, fact in stated.items() if not self._has_column(role)}
        self.flavours = {stem: self._flavour_roles(stem) for stem in ("mass", "kappa", "mu")}
        self.conditions = Conditions(names, self.roles, self.quantity, request.samples, self.stated, c0)
        if request.samples and not request.columns:
            self.conditions.refuse_unnamed_signs(self.ahead)
        # Without a tolerance, a value that has only an interval would be held to its last digit.
        bounds = [i for i, name in enumerate(map(classify, names)) if name.kind == "bound" and self._is_own(name.stem)]
        self._bounds = bounds if request.refuse_samples and not request.samples else []
        self.settings = [
            (role, column, f"column {column + 1}, {shorten(names[column])}")
            for role, column in self.roles.items()
            if role in (*SETTINGS, *SHAPE_ROLES) and role != "quantity"
        ]
        self.key_places = [place for role, place in self.roles.items() if role not in MEASURED]
        """The columns that tell one point from another."""
        after, self._question = self.roles["value"] + 1, ""
        if self.kinds[after : after + 1] == ["unknown"] and not (request.columns or request.samples):
            self._question = (
                f"the verdict depends on whether column {after + 1} ({shorten(names[after])!r}) is the error. If it "
                f"is, give {columns_flag(names, self.roles | {'error': after})}; "
                f"if not, {columns_flag(names, self.roles)}"
            )

    def _find_streams(self) -> None:
        """A run or a seed that stays for many rows divides them into chains; one for each row only numbers them."""
        for place, name in enumerate(self.names):
            if may_divide(name if name.strip("_") else self.printed[place]):
                different = len({cells[place] for cells in self.ahead})
                if MIN_STREAM * different <= len(self.ahead) and (self.ahead or "counter" in self.kinds):
                    self.kinds[place] = "stream"

    def _is_own(self, stem: str) -> bool:
        return not stem or quantity_named(stem, self.quantity) == self.quantity

    def _scales(self) -> dict[str, Fraction]:
        """The factor of each error that is in units of a power of ten. ``--columns`` does not undo such a header."""
        scales = {}
        for role, place in self.roles.items():
            name, label = classify(self.printed[place]), f"column {place + 1} ({shorten(self.printed[place])!r})"
            if role not in MEASURED:
                continue
            if role.startswith("error") and (power := error_power(classify(self.names[place]).unit or name.unit)):
                scales[role] = Fraction(1, 10**power)
            elif is_scale(name.unit):
                raise InputError(f"{label} {wrong_unit(name.unit)}")
            elif role.startswith("error") and name.kind == "relative":
                raise InputError(f"{label} is a relative error; multiply it by the value, and name that column error")
            elif role == "value" and self.request.samples and derived_name(self.printed[place]):
                raise InputError(f"by the name of {label}, {RESAMPLED}")
        return scales

    def _label_columns(self, first: list[str]) -> dict[str, int]:
        """The columns that give the quantity, the lattice or the group: by their name, or else by their cells."""
        found = {classify(name).stem: i for i, name in enumerate(self.names) if self.kinds[i] == "fact"}
        for place, cell in enumerate(first[: len(self.names)] if not self.request.columns else ()):
            if self.kinds[place] in ("unknown", "aside", "counter", "shape"):
                name = classify(cell)
                if name.kind == "value" and len(name.stem) > 1 and name.stem not in (*WEAK, "exact", "ref"):
                    found.setdefault("quantity", place)
                for role, pattern in _BY_CONTENT.items():
                    if pattern.fullmatch(cell):
                        found.setdefault(role, place)
        return found

    def _quantity(self, stated: Statement | None, has_column: bool) -> str | None:
        asked = self.request.quantity
        if has_column or (stated is None and asked):
            return asked
        if stated is None:
            return quantity_in(self.names)
        found = quantity_named(stated.text, asked)
        if found is None or asked not in (None, found):
            problem = f"contradicts --quantity {asked}" if found else "is none that verify knows"
            raise InputError(f"the quantity {shorten(stated.text)!r} ({stated.origin or 'a field'}) {problem}")
        return found

    def _settle_shape(self, stated: dict[str, Statement]) -> None:
        """Keep only what bears on the quantity. Beside the R of a Wilson loop, T is its other side."""
        side = stated.pop("R", None)
        if self.quantity == "wilson-loop":
            if side:
                stated.setdefault("size_x", side._replace(role="size_x"))
            has_side = "size_x" in stated or "size_x" in self.roles
            if has_side and "T" in stated and not {"size", "size_t", "L", "Ns"} & {*stated, *self.roles}:
                stated["size_t"] = stated.pop("T")._replace(role="size_t")
        for role in set(SHAPE_ROLES) - set(shape_roles(self.quantity)):
            stated.pop(role, None)

    def _has_column(self, role: str) -> bool:
        stem = role.rstrip("0123456789")
        return role in self.roles or stem in self.roles or f"{role}1" in self.roles

    def _flavour_roles(self, stem: str) -> list[str]:
        found = {role for role in [*self.roles, *self.stated] if role.rstrip("0123456789") == stem}
        wanted = [f"{stem}{flavor + 1}" for flavor in range(len(found))]
        if found not in ({stem}, set(wanted)):
            raise InputError(f"{', '.join(sorted(found))} are not one {stem} for each flavour; check --flavors")
        return [stem] if stem in found else wanted

    def summary(self) -> str:
        """The column taken for each role."""
        by_place = sorted(self.roles.items(), key=lambda entry: entry[1])
        return ", ".join(f"{role} = {place + 1} ({shorten(self.names[place])})" for role, place in by_place)

    def unused(self) -> list[str]:
        return [shorten(name) for i, name in enumerate(self.names) if i not in self.roles.values() and name.strip("_")]

    def where(self, place: str, role: str) -> str:
        if role in self.stated:
            return f"{self.stated[role].origin or 'a field'} ({role})"
        return f"{place}, column {self.roles[role] + 1} ({shorten(self.names[self.roles[role]])})"

    def check_width(self, place: str, cells: list[str]) -> None:
        width, value = len(self.names), self.roles["value"]
        # In 0.5 ± 0.1, one cell stands for the value's column and for those of the errors after it.
        errors = {self.roles.get(role) for role in ("error", *SYSTEMATIC)}
        missing = range(value + 1, value + 1 + width - len(cells))
        if value < len(cells) < width and errors.issuperset(missing) and _has_error(cells[value]):
            cells[value + 1 : value + 1] = [""] * len(missing)
        if len(cells) != width:
            column = min(len(cells), width) + 1
            which = "is missing" if len(cells) < width else "has no name"
            advice = f"; name every column with --columns, or, {NOT_A_TABLE}" if len(cells) > width else ""
            raise InputError(
                f"{place}, column {column} {which}: the row has {len(cells)} cells for {width} columns{advice}"
            )

    def cell(self, place: str, cells: list[str], role: str, read: Callable[[str], _Value]) -> _Value | None:
        if role not in self.roles and role not in self.stated:
            return None
        try:
            return read(cells[self.roles[role]] if role in self.roles else self.stated[role].text)
        except InputError as error:
            raise InputError(f"{self.where(place, role)}: {error}") from None

    def measured(self, place: str, cells: list[str]) -> tuple[Reading, Reading | None]:
        """The two parts of the row's value, each with its error."""
        real, imag = self.cell(place, cells, "value", read_complex) or (Reading(Fraction(0)), None)
        if "value_imag" in self.roles and cells[self.roles["value_imag"]]:
            if imag is not None:
                raise InputError(f"{self.where(place, 'value_imag')}: the value already has an imaginary part")
            imag = self.cell(place, cells, "value_imag", read_number)
        error, error_imag = self.cell(place, cells, "error", _read_error) or (None, None)
        error_imag = (self.cell(place, cells, "error_imag", _read_error) or (error_imag,))[0]
        if self.scales:
            error = error and error * self.scales.get("error", 1)
            error_imag = error_imag and error_imag * self.scales.get("error_imag", self.scales.get("error", 1))
        parts = []
        for role, part, own in (("error", real, error), ("error_imag", imag, error_imag)):
            if part is not None and own is not None and part.error not in (None, own):
                where = self.where(place, role if role in self.roles else "error")
                raise InputError(f"{where}: the value already has another error")
            parts.append(part if part is None or own is None else part._replace(error=own))
        real, imag = parts[0] or real, parts[1]
        for role in SYSTEMATIC if SYSTEMATIC[0] in self.roles else ():
            if further := (self.cell(place, cells, role, _read_error) or (None,))[0]:
                real = real._replace(error=in_quadrature([real.error or ZERO, further * self.scales.get(role, 1)]))
        if self._bounds and not real.error:
            labels = " and ".join(f"{i + 1} ({shorten(self.names[i])!r})" for i in self._bounds)
            raise InputError(
                f"the value has no error but an interval, in column {labels}, whose level of confidence is not known; "
                "add a column error with one standard error, which is half the width of a 68% interval"
            )
        return real, imag._replace(error=real.error) if imag and imag.error is None else imag

    def row(self, place: str, cells: list[str], quantity: str, real: Reading, imag: Reading | None) -> DataRow:
        def per_flavour(stem: str, read: Callable[[str], Any]) -> tuple[Any, ...] | None:
            def entries(text: str) -> list[Any]:
                return list(map(read, _entries(text, stem in self.stated)))

            found = [self.cell(place, cells, role, entries) or [] for role in self.flavours[stem]]
            return tuple(entry for part in found for entry in part) or None

        expansion = self.cell(place, cells, "expansion", read_expansion)
        columns = [Statement(role, cells[column], origin) for role, column, origin in self.settings]
        return DataRow(
            place,
            quantity,
            per_flavour("mass", _exact),
            per_flavour("mu", _mu),
            self._beta(place, cells),
            None if expansion in ("exact", "best") else self.cell(place, cells, "order", _read_order),
            expansion,
            (*self.stated.values(), *columns),
            real,
            imag,
            neighbour=self._neighbour(cells) if self._question and real.error is None else None,
            kappa=per_flavour("kappa", _exact),
            valence_mass=self.cell(place, cells, "valence_mass", _exact),
        )

    def _beta(self, place: str, cells: list[str]) -> Fraction | None:
        """Ours is the spatial coupling. Beside that of one kind of plaquette, the file's might be a mean of both."""
        beta, spatial, temporal = (self.cell(place, cells, role, _exact) for role in ("beta", "beta_s", "beta_t"))
        role, other = ("beta_t", temporal) if spatial is None else ("beta_s", spatial)
        if beta is not None and other not in (None, beta):
            raise InputError(
                f"{self.where(place, 'beta')} differs from {role}, so it may or may not be the spatial coupling; "
                "keep just beta_s and beta_t, by their names in the file or with --columns"
            )
        return spatial if beta is None else beta

    def _neighbour(self, cells: list[str]) -> Neighbour | None:
        try:
            return Neighbour(read_exact(cells[self.roles["value"] + 1]), self._question)
        except InputError:
            return None


def _entries(text: str, is_stated: bool) -> list[str]:
    """The entry of each flavour. A comment lists them with commas; in a cell, a comma is a decimal comma."""
    if is_stated and re.search(r",\d+ [^\W\d]", text):
        return [text]  # a count may follow the comma
    if is_stated and "," in text and not text.startswith("("):
        return [entry.strip() for entry in text.strip("[]").split(",")]
    return text.split() if re.fullmatch(r"\S{2,}(?: \S{2,})+", text) and "eV" not in text else [text]


def _has_error(text: str) -> bool:
    try:
        return read_number(text).error is not None
    except InputError:
        return False


def _read_error(text: str) -> tuple[Fraction | None, Fraction | None]:
    """The error, and that of the imaginary part if the cell is complex."""
    if text in ("", "-"):
        return None, None
    real, imag = read_complex(text.removeprefix("±").removeprefix("+/-"))
    if real.error is not None:
        raise InputError(f"{shorten(text)!r} has an error, which only the value may have")
    if real.value < 0 or (imag and imag.value < 0):
        raise InputError(f"the error {shorten(text)!r} is negative")
    return real.value, imag.value if imag and imag.value else None


def _read_order(text: str) -> int:
    order = _exact(text)
    if order < 0 or order.denominator != 1:
        raise InputError(f"the order must be a whole number, 0 or more, not {shorten(text)!r}")
    return int(order)


def read_expansion(text: str) -> str:
    if text.lower() not in ("a", "b", "exact", "best"):
        raise InputError(f"the expansion must be A, B, exact or best, not {shorten(text)!r}")
    return text.lower() if len(text) > 1 else text.upper()
