"""The role of each column, from the names of all. Where two readings are possible, the user has to choose.

A plain `err` belongs to the column on its left, or to the value if nothing else is measured; after a column such as
`tau_int` it could be that one's, and is refused. A short name such as `n`, `P` or `sigma` is the value only if no other
column could be. `err (1e-4)` is in that unit, but any other factor is refused, since it may multiply or divide.
"""

import re
from collections.abc import Collection, Sequence
from typing import NoReturn

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.reading.names import (
    CANONICAL,
    CONDITIONS,
    NOT_A_TABLE,
    VAGUE,
    WEAK,
    Name,
    classify,
    derived_name,
    error_power,
    is_resample,
    is_scale,
)
from exactqcd.reading.other_actions import foreign_word
from exactqcd.reading.printed_numbers import read_number
from exactqcd.reading.shapes import as_symbol, shape_columns, with_own_names
from exactqcd.reading.statistics_names import RESAMPLED, WEIGHTS, is_statistical, is_systematic, may_divide

SYSTEMATIC = ("error_sys", "error_sys2", "error_sys3")
"""The roles of further errors, which are added in quadrature."""

_ERROR_LIKE = ("error", "spread", "relative", "loose", "bound")
_TELLING = ("stream", "counter", "resolution", "sector", "stand-in", "bound", *WEIGHTS, *CONDITIONS)
"""The kinds of column that have no role and yet bear on the verdict."""
_ESTIMATED = re.compile(r"tau|τ|acc|time|second|chi2|dh|resid|iter|trunc|svd|weight|^t$", re.IGNORECASE)
"""Of the columns that are set aside, those that may come with an error of their own."""
_NOT_AN_ERROR = {
    "spread": "is a standard deviation or a variance, not the error of a mean; give that error in a column "
    "named error, or the raw measurements with --samples",
    "relative": "is a relative error; multiply it by the value, and name that column error",
}


def assign_roles(
    names: Sequence[str],
    quantity: str | None,
    *,
    chosen: bool = False,
    has_beta: bool = False,
    errors: bool = True,
    shape: tuple[int, ...] | None = None,
    first: Sequence[str] = (),
) -> dict[str, int]:
    """The place of each column that matters, by its role.

    The names were `chosen` if they come from ``--columns``. Without a quantity, the value has a plain name.
    `shape` is the size or the distance of all rows, if that is known, and `first` is the first row.

    >>> assign_roles(["m", "β", "plaq", "err", "Σ", "err"], "condensate")
    {'mass': 0, 'beta': 1, 'value': 4, 'error': 5}
    """
    header = _Header(names, quantity, chosen, shape, first)
    header.find_shape()
    header.read_symbols()
    header.find_facts()
    header.find_value()
    header.find_imaginary_part()
    if errors:
        header.find_errors()
    header.refuse_resamples()
    if not has_beta and not {"beta", "beta_s", "order"} & header.roles.keys():
        header.take("order", [i for i in header.free() if names[i].strip() in ("n", "k")])
    header.check_meanings()
    return header.roles


def quantity_in(names: Sequence[str]) -> str:
    """The one quantity that the columns name."""
    values = [name for name in map(classify, names) if name.kind == "value" and name.stem not in WEAK]
    found = list(dict.fromkeys(quantity for name in values for quantity in name.quantities))
    if len(found) != 1:
        stated = f"has columns for {' and '.join(found)}" if found else "does not say what its values are"
        raise InputError(f"the table {stated}; give --quantity" + ("" if found else f", or, {NOT_A_TABLE}"))
    return found[0]


def named_columns(columns: str | Sequence[str], selected: Collection[str] = ()) -> tuple[str, ...]:
    """The names that ``--columns`` gives, where ``_`` skips a column. Any name will do for one that is `selected`."""
    names = tuple(name.strip() for name in (columns.split(",") if isinstance(columns, str) else map(str, columns)))
    for name in names:
        if classify(name).kind == "unknown" and not is_resample(name) and name.casefold() not in selected:
            raise InputError(
                f"unknown column {shorten(name)!r} in --columns; use mass, mu, beta, order, value, error, or _ to skip"
            )
    return names


def columns_flag(names: Sequence[str], roles: dict[str, int], without: int = -1) -> str:
    """The flag that gives these roles. It keeps the columns that bear on the verdict, but for the one `without`.

    >>> columns_flag(["rep", "Q", "foo", "log(w)"], {"value": 2})
    '--columns rep,_,value,log_w'
    """
    by_place = {place: role for role, place in roles.items()}
    for place, text in enumerate(names):
        word = re.sub(r"\W+", "_", text).strip("_")
        if place != without and (classify(word).kind in _TELLING or may_divide(word) or is_resample(word)):
            by_place.setdefault(place, word)
    return "--columns " + ",".join(by_place.get(place, "_") for place in range(len(names)))


def wrong_unit(unit: str) -> str:
    return f"has the unit {shorten(unit)!r}, but lattice units are needed; convert it, and take that from its name"


class _Header:
    def __init__(
        self,
        names: Sequence[str],
        quantity: str | None,
        chosen: bool,
        shape: tuple[int, ...] | None,
        first: Sequence[str],
    ) -> None:
        self.texts, self.quantity, self.chosen = names, quantity, chosen
        self.first = first if len(first) == len(names) else [""] * len(names)
        self.names = with_own_names(names, quantity, shape)
        self.symbols: set[int] = set()
        """The columns that only a letter names as the quantity's."""
        self.roles: dict[str, int] = {}

    def free(self, *kinds: str) -> list[int]:
        taken = set(self.roles.values())
        return [i for i, name in enumerate(self.names) if i not in taken and (not kinds or name.kind in kinds)]

    def label(self, place: int) -> str:
        return f"{place + 1} ({shorten(self.texts[place])!r})"

    def flag(self, without: int = -1, **more: int) -> str:
        """The flag with these further roles, and with the likeliest value and error where they are still open."""
        roles = self.roles | more
        if "value" not in roles and (values := self.free("value")):
            roles["value"] = values[0]
        after = roles.get("value", -2) + 1
        stem = self.names[after - 1].stem if after > 0 else ""
        errors = [i for i in self.free("error", "loose") if i not in (without, *roles.values())]
        errors = [i for i in errors if not self.names[i].imag]
        own = [i for i in errors if stem and self.names[i].stem == stem]
        own += [i for i in errors if after > 0 and self.owner(i) == after - 1 and not self.names[i].stem]
        further = [i for i in own if is_systematic(self.texts[i])]
        plain = [i for i in own if self.names[i].kind == "error" or (further and is_statistical(self.texts[i]))]
        plain += [after] if after in errors and self.names[after].kind == "error" and not self.has_owner(after) else []
        if plain := [i for i in plain if i not in further]:
            roles.setdefault("error", plain[0])
        # Beside a statistical and a systematic error, a third may be their sum.
        if "error" in roles and all(i == roles["error"] for i in own if is_statistical(self.texts[i])):
            roles = dict(zip(SYSTEMATIC, further, strict=False)) | roles
        return columns_flag(self.texts, roles, without)

    def has_owner(self, place: int) -> bool:
        """Whether an error is named after some other column than the one on its left."""
        return not self.is_orphan(place) and self.names[place].stem not in ("", self.names[place - 1].stem)

    def take(self, role: str, places: Sequence[int]) -> None:
        if len(places) > 1:
            first, second = places[:2]
            raise InputError(
                f"columns {self.label(first)} and {self.label(second)} could each be the {role}; "
                f"choose with {self.flag(**{role: first})} or {self.flag(**{role: second})}"
            )
        if places:
            self.roles[role] = places[0]

    def doubt(self, role: str, place: int, why: str = "") -> NoReturn:
        raise InputError(
            f"column {self.label(place)} {why or f'may or may not be the {role}'}. "
            f"If it is the {role}, give {self.flag(**{role: place})}"
            + (f"; to leave it out, {self.flag(without=place)}" if "value" in self.roles else "")
        )

    def find_shape(self) -> None:
        for role, places in shape_columns(self.texts, self.quantity).items():
            self.take(role, places)
        for place in self.roles.values():
            self.names[place] = Name("shape")
        facts = {name.stem for name in self.names if name.kind == "fact"}
        is_capital = "size_t" in self.roles and classify(self.texts[self.roles["size_t"]]) == Name("fact", "T")
        if is_capital and "Nt" not in facts and facts & {"L", "Ns"}:
            self.read_symbols()
            self.find_facts()
            self.doubt("size_t", self.roles.pop("size_t"), "may be the lattice's extent Nt, or the loop's")

    def read_symbols(self) -> None:
        """W, C, L and the like stand for the quantity only where no other name does."""
        values = [self.names[i] for i in self.free("value") if not self.names[i].imag]
        if any(self.quantity in name.quantities or not (name.stem or name.unit) for name in values):
            return
        for place in self.free():
            if name := as_symbol(self.texts[place], self.quantity):
                self.names[place] = name
                self.symbols.add(place)

    def find_facts(self) -> None:
        for role in dict.fromkeys(name.stem for name in self.names if name.kind == "fact"):
            self.take(role, [i for i in self.free("fact") if self.names[i].stem == role])
        if "Nt" in self.roles or not {"L", "Ns"} & self.roles.keys():
            self.roles.pop("T", None)  # only beside a spatial extent might it be the time extent

    def find_value(self) -> None:
        real = [i for i in self.free("value") if not self.names[i].imag]
        own = [i for i in real if self.quantity in self.names[i].quantities or self.names[i].stem in ("", "y")]
        strong = [i for i in own if self.names[i].stem not in WEAK and i not in self.symbols]
        self.take("value", [i for i in strong if self.names[i].stem not in VAGUE] or strong or own)
        if not own:
            self.refuse_without_value()
        if strong or self.chosen:
            return
        # A weak name is the value if nothing else could be, or if an error marks it as a measurement.
        place = self.roles["value"]
        others = [self.names[i].kind for i in [*self.measured(), *self.free("unknown")] if not self.names[i].imag]
        has_error = place + 1 in self.free("error") and "unknown" not in others
        if others and not has_error and not any(self.is_own(i) for i in self.free("error")):
            self.doubt("value", self.roles.pop("value"))

    def refuse_without_value(self) -> NoReturn:
        """A flag is offered only where one column is left that nothing speaks against."""
        for place in self.free():
            name = derived_name(self.texts[place])
            if name and not self.first[place].isdigit() and (not name.stem or self.quantity in name.quantities):
                raise InputError(f"by the name of column {self.label(place)}, {RESAMPLED}")
        guesses = [i for i in self.free("unknown") if not self.first[i].isdigit() and not self.first[i][:1].isalpha()]
        text = self.texts[guesses[0]] if len(guesses) == 1 else ""
        advice = "name the columns in order with --columns, from mass, mu, beta, value, error and _ for any other"
        if text and not foreign_word(text) and not re.search(r"[-|*^]|(?i:flow|sq|adj|abs)", text):
            advice = f"if column {self.label(guesses[0])} is the value, give {self.flag(value=guesses[0])}"
        raise InputError(
            f"no column is named value{f' or {self.quantity}' if self.quantity else ''} "
            f"(found: {shorten(', '.join(self.texts), 120)}); {advice}; {NOT_A_TABLE}"
        )

    def is_resample_number(self, place: int) -> bool:
        return is_resample(self.texts[place]) and self.first[place].isdigit()

    def refuse_resamples(self) -> None:
        """Beside an error, such a column says how many resamples gave it."""
        if "error" not in self.roles and not re.search(r"[(±]|\+/?-", self.first[self.roles["value"]]):
            for place in filter(self.is_resample_number, self.free()):
                raise InputError(f"by column {self.label(place)}, {RESAMPLED}. If they are raw, rename the column")

    def measured(self) -> list[int]:
        """The columns of other observables. An n or a chi without an error is a count or a bond dimension."""
        real = [i for i in self.free("value") if not self.names[i].imag]
        return [i for i in real if self.names[i].stem not in ("n", "chi") or i + 1 in self.free("error")]

    def is_own(self, place: int) -> bool:
        """Whether the column's name says that it belongs to the value."""
        name, value = self.names[place], self.names[self.roles["value"]]
        if self.texts[place].lower() == "value_error":
            return True
        if name.stem == value.stem:
            return bool(name.stem)
        has_own_column = any(self.names[i].stem == name.stem for i in self.free("value") if not self.names[i].imag)
        return self.quantity in name.quantities and not has_own_column

    def is_orphan(self, place: int) -> bool:
        """Whether the column is named after no column that there is."""
        stem = self.names[place].stem
        owners = [name for name in self.names if name.kind not in _ERROR_LIKE and not name.imag]
        texts = {"".join(filter(str.isalnum, text.lower())) for text in self.texts}
        return bool(stem) and all(owner.stem != stem for owner in owners) and stem not in texts

    def owner(self, place: int) -> int:
        """The column that this one follows, passing over errors and imaginary parts; -1 if there is none."""
        place -= 1
        while place >= 0 and (self.names[place].kind in _ERROR_LIKE or self.names[place].imag):
            place -= 1
        return place

    def belonging(self, role: str, places: Sequence[int]) -> list[int]:
        """Those that belong to the value: by name, by following it, or because nothing else is measured."""
        value = self.roles["value"]
        plain = [i for i in places if not self.names[i].stem]
        own = [i for i in places if self.is_own(i)] or [i for i in plain if self.owner(i) == value]
        if own:
            return own
        measured = self.measured()
        for place in plain:
            owner = self.owner(place)
            if owner in measured and place < value:
                continue
            is_pair = (self.texts[value].lower(), self.texts[place].lower()) == ("value", "error")
            follows_other = any(i < place for i in self.free("unknown", "stand-in", "shape", *WEIGHTS))
            if role == "error" and self.may_own(owner, place):
                raise InputError(
                    f"column {self.label(place)} may belong to another column than the value, that on its left. If it "
                    f"is the value's error, name it value_error; to leave it out, give {self.flag(without=place)}"
                )
            if measured or (follows_other and not is_pair):
                self.doubt(role, place, "may belong to another column than the value")
            own.append(place)
        return own

    def is_for_value(self, place: int) -> bool:
        """Whether a plain error follows the value, or nothing else is measured."""
        owner = self.owner(place)
        is_estimated = owner in self.free() and _ESTIMATED.search(self.texts[owner])
        return owner == self.roles["value"] or not (self.measured() or self.free("unknown") or is_estimated)

    def may_own(self, owner: int, place: int) -> bool:
        """Whether an error may be that of a column which is not used. It is not if it is below that one's rounding."""
        if owner not in self.free() or self.names[owner].kind in ("counter", "stream", "resolution"):
            return False
        if self.names[owner].kind == "aside" and not _ESTIMATED.search(self.texts[owner]):
            return False
        try:
            other, error = read_number(self.first[owner]), read_number(self.first[place])
        except InputError:
            return False
        return other.error is None and 2 * error.value >= other.unit

    def find_imaginary_part(self) -> None:
        places = [i for i in self.free("value", "unknown") if self.names[i].imag]
        self.take("value_imag", self.belonging("value_imag", places))
        if "value_imag" not in self.roles:
            value = self.texts[self.roles["value"]].lower()
            spellings = (f"{value}_i", f"{value}i", f"i{value}")
            short = [i for i in self.free("unknown") if self.texts[i].lower() in spellings]
            for place in [*filter(self.is_orphan, places), *short]:
                self.doubt("value_imag", place)

    def find_errors(self) -> None:
        value, imag = self.roles["value"], self.roles.get("value_imag")
        real = [i for i in self.free("error", "loose") if not self.names[i].imag]
        own = [i for i in real if self.is_own(i) or (not self.names[i].stem and self.is_for_value(i))]
        further = [i for i in own if is_systematic(self.texts[i])]
        places = self.belonging("error", [i for i in real if self.names[i].kind == "error" and i not in further])
        if further:
            places += [i for i in own if is_statistical(self.texts[i]) and i not in (*places, *further)]
        if further and (places or "(" in self.first[value] or re.search(r"±|\+/?-", self.first[value])):
            if len(further) > len(SYSTEMATIC):
                raise InputError(f"there are over {len(SYSTEMATIC)} systematic errors; add them in quadrature")
        else:
            places, further = [*places, *(i for i in further if self.names[i].kind == "error")], []
        if imag is not None and places == [imag - 1, imag + 1]:
            self.roles["error_imag"] = places.pop()
        self.take("error", places)
        self.roles |= dict(zip(SYSTEMATIC, further, strict=False))
        if imag is not None:
            places = [i for i in self.free("error") if self.names[i].imag]
            self.take("error_imag", self.belonging("error_imag", places))
        if "error" in self.roles:
            return
        for place in self.free():
            name = self.names[place]
            if self.could_be_error(place, name, value) and not self.is_resample_number(place):
                if name.kind in _NOT_AN_ERROR:
                    raise InputError(f"column {self.label(place)} {_NOT_AN_ERROR[name.kind]}")
                if is_scale(name.unit):
                    raise InputError(f"column {self.label(place)} {wrong_unit(name.unit)}")
                if self.chosen and name.kind in ("loose", "value"):
                    return self.take("error", [place])
                self.doubt("error", place)

    def could_be_error(self, place: int, name: Name, value: int) -> bool:
        if name.stem in ("d", "Sigma") and name.kind in ("loose", "value"):
            return place == value + 1 and place + 1 not in self.free("error")
        if name[:3] == ("value", "sigma", False):
            return place + 1 not in self.free("error")
        if name.kind not in _ERROR_LIKE or name.kind == "bound" or name.imag:
            return False
        if not name.stem:
            return name.kind != "error" and self.owner(place) not in self.free("value")
        return self.is_own(place) or (self.is_orphan(place) and not name.quantities)

    def check_meanings(self) -> None:
        """Refuse a column that changes what the others mean."""
        for role, place in self.roles.items():
            unit = self.names[place].unit
            if not unit or (role.startswith("error") and error_power(unit)):
                continue
            if is_scale(unit):
                raise InputError(f"column {self.label(place)} {wrong_unit(unit)}")
            raise InputError(
                f"column {self.label(place)} {wrong_unit(unit)}. If that is only a remark, give {self.flag()}"
            )
        if self.quantity in ("z", "lnz"):
            for place in self.free("sector"):
                raise InputError(f"by column {self.label(place)}, {CANONICAL}; if it does not, give {self.flag(place)}")
        stems = {role.rstrip("0123456789").removesuffix("_s") for role in self.roles}
        stems |= {"mass"} if "kappa" in stems else set()
        for place in self.free("stand-in"):
            if (role := self.names[place].stem) not in stems:
                raise InputError(
                    f"column {self.label(place)} seems to set the {role} in another way; convert it and name it "
                    f"{role}. If it does not bear on the value, skip it with _ in --columns"
                )
