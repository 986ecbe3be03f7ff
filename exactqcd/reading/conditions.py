"""Columns and statements that would change what the values mean. Each is refused unless it is trivial."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.model.action import read_c1
from exactqcd.reading.names import CONDITIONS, classify, is_trivial, unsupported
from exactqcd.reading.other_actions import ACTIONS
from exactqcd.reading.printed_numbers import read_number
from exactqcd.reading.roles import columns_flag
from exactqcd.reading.statements import DERIVED, Statement
from exactqcd.reading.statistics_names import RESAMPLED, WEIGHTS

_OPEN = {"xi", "ratio"}
"""The conditions that leave the anisotropy open."""
_UNIT = re.compile(r"[-+]?1(?:\.0*(?:[eE][-+]?0+)?)?")
_SKIP = "If it does not bear on the value, skip it with _ in --columns"


def check_statements(stated: dict[str, Statement], given: set[str], header: Sequence[str], samples: bool) -> None:
    """Take the conditions out of what is `stated`. `given` has the roles of the columns and the flags."""
    settled = _settled({*given, *stated})
    for kind in (*CONDITIONS, DERIVED):
        if (fact := stated.pop(kind, None)) is None or kind in settled:
            continue
        origin = fact.origin or "a field"
        if kind in ("action", DERIVED) and any(fact.text in name for name in header):
            continue  # the name of a column, which is judged as such
        if kind == DERIVED:
            if samples:
                raise InputError(f"by {shorten(fact.text)!r} in {origin}, {RESAMPLED}")
        elif kind == "c0" and "gauge_action" in given:
            continue  # checked row by row
        elif not (_fits(fact.text, stated) if kind == "c0" else is_trivial(kind, fact.text)):
            advice = ". If it does not bear on the values, take it out of the file" if kind in ACTIONS else ""
            raise InputError(f"{origin} {unsupported(kind, fact.text)}{advice}")


class Conditions:
    """The checks of each row under a header. It is false if there are none."""

    def __init__(
        self,
        names: Sequence[str],
        roles: dict[str, int],
        quantity: str | None,
        samples: bool,
        stated: Mapping[str, Statement],
        c0: Statement | None,
    ) -> None:
        self.names, self.roles, self.quantity, self.samples, self.stated = names, roles, quantity, samples, stated
        self.c0 = c0 if "gauge_action" in roles else None
        # A column may differ from row to row, so only other columns can settle what it would change.
        checked = {*CONDITIONS, *(WEIGHTS if samples else ("sign", "phase", "angle"))} - _settled(set(roles))
        # With a capital, these are more likely Wilson loops or their sides.
        kinds = ["weight" if re.fullmatch("wt|w_?[1-9]", name) else classify(name).kind for name in names]
        self.columns = {i: kind for i, kind in enumerate(kinds) if kind in checked and i not in roles.values()}

        if not samples:
            # With an error of its own, a sign or a phase is the average over a run.
            averaged = {name.stem for name in map(classify, names) if name.kind == "error"}
            self.columns = {i: kind for i, kind in self.columns.items() if kind not in averaged & set(WEIGHTS)}

    def __bool__(self) -> bool:
        return bool(self.columns or self.c0)

    def check(self, place: str, cells: list[str]) -> None:
        """Only the first row that fails is reported, since all the others would repeat it."""
        try:
            self._check(place, cells)
        except InputError:
            self.columns, self.c0 = {}, None
            raise

    def _check(self, place: str, cells: list[str]) -> None:
        stated = self.stated
        if "gauge_action" in self.roles:
            stated = {"gauge_action": Statement("gauge_action", cells[self.roles["gauge_action"]], place)}
        if self.c0 and not _fits(self.c0.text, stated):
            raise InputError(f"{self.c0.origin or 'a field'} {unsupported('c0', self.c0.text)}")
        for column, kind in self.columns.items():
            text = cells[column]
            if _fits(text, stated) if kind == "c0" else is_trivial(kind, text):
                continue
            where = f"{place}, column {column + 1} ({shorten(self.names[column])})"
            if kind in WEIGHTS and not self.samples:
                if self._is_part_of_value(kind, text):
                    raise InputError(
                        f"{where} has {shorten(text)!r}, which may be the value's own {kind}; write the value with "
                        f"it, or for a logarithm add a column value_imag. {_SKIP}"
                    )
            elif kind in WEIGHTS or kind in ACTIONS:
                raise InputError(f"{where} {unsupported(kind, text)}. {_SKIP}")
            else:
                raise InputError(
                    f"{where} {unsupported(kind, text)}. "
                    f"If it does not bear on the value{' or a flag stands for it' if kind in _OPEN else ''}, "
                    f"give {columns_flag(self.names, self.roles, without=column)}"
                )

    def _is_part_of_value(self, kind: str, text: str) -> bool:
        """Beside a mean, a sign or a phase between 0 and 1 is the average over its run."""
        try:
            number = read_number(text).value
        except InputError:
            return text in ("-", "−") or self.quantity in ("z", "lnz")
        if self.quantity in ("z", "lnz"):
            return number <= 0 if kind == "sign" else number != 0
        return number == -1 or (kind != "sign" and abs(number) > 3)

    def refuse_unnamed_signs(self, rows: Sequence[list[str]]) -> None:
        """A column of +1 and -1 may be the sign of the weight, whatever its name."""
        for column, name in enumerate(self.names):
            if column not in self.roles.values() and classify(name).kind == "unknown":
                found = {cells[column] for cells in rows}
                if all(_UNIT.fullmatch(text) for text in found) and {text[0] == "-" for text in found} == {True, False}:
                    raise InputError(f"column {column + 1} ({shorten(name)}) {unsupported('sign', '-1')}. {_SKIP}")


def _fits(c0: str, stated: Mapping[str, Statement]) -> bool:
    """Whether c0 is 1 - 8 c1, to the digits that tables print."""
    try:
        c1 = read_c1(stated["gauge_action"].text) if "gauge_action" in stated else Fraction(0)
        return isinstance(c1, Fraction) and abs(read_number(c0).value - 1 + 8 * c1) < Fraction(1, 1000)
    except InputError:
        return False


def _settled(given: set[str]) -> set[str]:
    """The conditions that no longer matter, since these roles fix the anisotropy."""
    if not given & {"beta_ratio", "beta_t"}:
        return set()
    return _OPEN if "gamma" in given else {"ratio"}
