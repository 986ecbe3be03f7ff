"""The interpreter: one pass over a log with a description, which gives its ensembles."""

import math
import re
from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError, TooLargeError
from exactqcd.reading.codes.description import OF_CHAIN, PARAMETERS, Description, Rule
from exactqcd.reading.codes.sea import OtherTheoryError, SeaFactor, factors_of, is_close, multiplied, printed
from exactqcd.reading.codes.templates import BREAK, END

MAX_ENSEMBLES = 2000
_LOOKAHEAD = 1 << 14
"""The characters that are kept back from a block, so that a text of several lines is seen whole."""


class Stated(NamedTuple):
    """Line 0 stands for the description itself."""

    text: str
    line: int


@dataclass
class Track:
    """The lines of one rule, and the numbers of the fields `names` on each in turn."""

    names: tuple[str, ...]
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    numbers: "array[float]" = field(default_factory=lambda: array("d"))


@dataclass
class Ensemble:
    """One parameter set. `sea` is None unless the log lists its determinants.

    `tracks` are by the rule and by the parameters that stand on its lines. `means` are finished results, with their
    line and fields. `needs` are the options that the user must give, each with the line that says so. A `refusal`
    says why there is no reference for it.
    """

    stated: dict[str, Stated] = field(default_factory=dict)
    sea: list[SeaFactor] | None = None
    tracks: dict[tuple[Rule, tuple[str, ...]], Track] = field(default_factory=dict)
    means: list[tuple[Rule, int, dict[str, str]]] = field(default_factory=list)
    needs: dict[str, int] = field(default_factory=dict)
    refusal: str = ""

    @property
    def is_measured(self) -> bool:
        return bool(self.means) or any(rule.values for rule, _ in self.tracks)


class Log(NamedTuple):
    description: Description
    ensembles: list[Ensemble]
    notes: list[str]


def scan(blocks: Iterable[str], description: Description) -> Log:
    scanner, rest = _Scanner(description), "\n"
    for block in blocks:
        rest = scanner.read(rest + block, is_last=False)
    whole, _, unfinished = rest.rpartition("\n")
    scanner.read(whole + "\n", is_last=True)
    if unfinished.strip():
        scanner.is_cut = True
        scanner.read(f"\n{unfinished}\n", is_last=True)
    scanner.end_set()
    if not scanner.ensembles:
        if refusal := scanner.refusal():
            raise OtherTheoryError(refusal)
        lines = f"no line from 1 to {scanner.line - 1}" if scanner.line > 1 else "no line"
        cause = f"{lines} is a measurement as {description.name} prints it"
        raise InputError("; ".join([cause, *scanner.notes]))
    return Log(description, scanner.ensembles, list(scanner.notes))


def parameters_on(rule: Rule) -> list[str]:
    return [name for name in rule.names if name in PARAMETERS]


class _Frequent:
    """A rule of the chain, with its groups in the pattern of all rules."""

    def __init__(self, rule: Rule, group: int) -> None:
        self.rule, self.all = rule, {name: group + 1 + i for i, name in enumerate(rule.names)}
        read = {*OF_CHAIN, *(name for weights in rule.values.values() for name in weights)}
        self.names = tuple(name for name in rule.names if name in read)
        self.numbers = [self.all[name] for name in self.names]
        self.parameters = [self.all[name] for name in parameters_on(rule)]
        self.has_conditions = "when" in rule.keys or "unless" in rule.keys
        self.sets_each_time = any(name not in (*PARAMETERS, *OF_CHAIN) for name in rule.keys.get("set", ()))


class _Scanner:
    def __init__(self, description: Description) -> None:
        self.description, self.line, self.is_cut = description, 1, False
        self.ensembles: list[Ensemble] = []
        self.notes: dict[str, None] = {}
        self._has_starts = any("starts" in rule.keys for rule in description.rules)
        self._compile()
        self._start_run()

    def _compile(self) -> None:
        """One pattern finds every line that matters. The rare ones are then tried against each of their rules."""
        prefix, parts, last, group = self.description.prefix, [], [], 1
        self._frequent: dict[int | None, _Frequent] = {}
        self._rare: list[tuple[Rule, re.Pattern[str]]] = []
        self._banners: list[tuple[str, re.Pattern[str]]] = []
        for rule in self.description.rules:
            if not (template := rule.template):
                continue
            if rule.keys.get("starts") == "run" and len(words := rule.keys["text"].strip().split("{")[0]) > 4:
                self._banners.append((words.rstrip(), re.compile(template.pattern(prefix))))
            if rule.is_frequent:
                parts.append(f"({template.pattern(prefix)})")
                self._frequent[group], group = _Frequent(rule, group), group + 1 + len(rule.names)
                last += [template.stem] if rule.values and template.stem else []
            else:
                self._rare.append((rule, re.compile(BREAK + prefix + template.pattern(prefix))))
                (last if rule.keys.get("damaged") else parts).append(
                    re.sub(r"(?<!\\)\((?!\?)", "(?:", template.lines[0]) + END
                )
        self._stems = re.compile(f"{BREAK}{prefix}(?:{'|'.join([*last, '(?!)'])})")
        start = BREAK if self.description.is_xml else "\n"
        self._pattern = re.compile(f"{start}{prefix}(?:{'|'.join(parts + last)})")

    def read(self, text: str, is_last: bool) -> str:
        """The text begins with a line break. Returns what is kept for the next block."""
        text = self.description.in_lines(self._without_stumps(text))
        end = len(text) - 1 if is_last else max(text.rfind("\n", 0, max(len(text) - _LOOKAHEAD, 0)), 0)
        counted, line = 1, self.line
        for match in self._pattern.finditer(text):
            if (start := match.start()) >= end:
                break
            line, counted = line + text.count("\n", counted, start + 1), start + 1
            if frequent := self._frequent.get(match.lastindex):
                self._sample(frequent, match, line)
                end = max(end, match.end())
            else:
                self._rare_line(text, start, line)
        self.line = line + text.count("\n", counted, end + 1)
        if len(text) - end > 64 * _LOOKAHEAD:
            raise InputError(f"line {self.line} is longer than any that a code prints")
        return text[end:]

    def _without_stumps(self, text: str) -> str:
        """A job that is killed leaves half a line, to which the next job adds its banner."""
        for words, banner in self._banners:
            place = 0
            while (place := text.find(words, place + 1)) > 0:
                start = text.rfind("\n", 0, place) + 1
                if banner.match(text, place) and not re.fullmatch(self.description.prefix, text[start:place]):
                    self._leave_out_last(self.line + text.count("\n", 1, start))
                    text, place = text[:start] + text[place:], start
        return text

    def _sample(self, frequent: _Frequent, match: re.Match[str], line: int) -> None:
        rule = frequent.rule
        if frequent.has_conditions and not self._holds(rule, {}):
            return
        if self.is_cut and (not rule.is_mean or match.end(max(frequent.all.values())) == match.end()):
            return self._leave_out_last(line)
        if rule.is_mean:
            self._ensemble.means.append((rule, line, {name: match[group] for name, group in frequent.all.items()}))
            return self._act(rule, {}, line)
        key = rule, tuple([match[group] for group in frequent.parameters])
        if (track := self._ensemble.tracks.get(key)) is None:
            self._act(rule, {}, line)
            track = self._ensemble.tracks[key] = Track(frequent.names)
            if len(self._ensemble.tracks) > MAX_ENSEMBLES:
                raise TooLargeError(f"line {line}: the log is past the limit of {MAX_ENSEMBLES} parameter sets")
        elif frequent.sets_each_time:
            self._known.update((name, str(value)) for name, value in rule.keys["set"].items())
        texts = [match[group] for group in frequent.numbers]
        try:
            track.numbers.extend([*map(float, texts)])
        except ValueError:
            track.numbers.extend(_from_fortran(text, line) for text in texts)
        track.lines.append(line)

    def _leave_out_last(self, line: int) -> None:
        self.notes[f"line {line} has no end, as when a job is killed, so it is left out"] = None

    def _rare_line(self, text: str, start: int, line: int) -> None:
        is_known, is_damaged = False, bool(self._stems.match(text, start))
        for rule, pattern in self._rare:
            if match := pattern.match(text, start):
                fields = dict(zip(rule.names, match.groups(), strict=True))
                if rule.keys.get("damaged"):
                    is_damaged = is_damaged and self._holds(rule, fields)
                    continue
                is_known = True
                if self._holds(rule, fields) and not self.is_cut:
                    self._act(rule, fields, line)
        if is_damaged and not is_known:
            if self.is_cut:
                return self._leave_out_last(line)
            shown = shorten(re.split(BREAK, text[start + 1 : start + 200])[0].strip(), 60)
            raise InputError(
                f"line {line} is not a whole measurement as {self.description.name} prints it: {shown!r}; "
                "if it is damaged, delete it"
            )

    def _holds(self, rule: Rule, fields: Mapping[str, str]) -> bool:
        def fit(conditions: Mapping[str, Any]) -> bool:
            return all(
                _fits(fields.get(name, self._known.get(name)), meant(wanted)) for name, wanted in conditions.items()
            )

        def meant(wanted: Any) -> Any:
            is_length = isinstance(wanted, str) and wanted.startswith("#")
            return len(self._known.get(wanted[1:], "").split()) if is_length else wanted

        return fit(rule.keys.get("when", {})) and not ("unless" in rule.keys and fit(rule.keys["unless"]))

    def _act(self, rule: Rule, fields: dict[str, str], line: int) -> None:
        keys = rule.keys
        if "starts" in keys:
            self.end_set()
            if keys["starts"] == "run":
                self._start_run()
        kinds = dict(rule.template.fields) if rule.template else {}
        for name, text in (fields | {name: str(value) for name, value in keys.get("set", {}).items()}).items():
            self._state(name, f"{self._known.get(name, '')} {text}" if kinds.get(name) == "append" else text, line)
        if "quarks" in keys:
            self._add_quarks(rule, line)
        if "refuse" in keys:
            place = f"line {line}: " if rule.template else ""
            self._refusals.append((place + keys["refuse"], keys.get("with_quarks", False)))
        if "note" in keys:
            self.notes[keys["note"]] = None
        for option in keys.get("needs", ()):
            self._needs.setdefault(option, line)

    def _state(self, name: str, text: str, line: int) -> None:
        text, old = text.strip(), self._ensemble.stated.get(name)
        is_settled = name not in self._inherited or self._ensemble.is_measured
        if name in PARAMETERS and old and is_settled and not _is_same(old.text, text):
            if self._has_starts or not old.line or not self._ensemble.is_measured:
                origin = f"line {old.line}" if old.line else f"every run of {self.description.name}"
                raise OtherTheoryError(
                    f"the log contradicts itself: line {line} has {name} = {shorten(text)!r}, "
                    f"but {origin} has {shorten(old.text)!r}"
                )
            self.end_set()
        if name in PARAMETERS and not (old and _is_same(old.text, text)):
            self._ensemble.stated[name] = Stated(text, line)
        self._inherited.discard(name)
        self._known[name] = text

    def _add_quarks(self, rule: Rule, line: int) -> None:
        role = "claimed" if rule.keys.get("claimed") else "sea"
        if self._ensemble.is_measured:
            if self._has_starts:
                raise OtherTheoryError(f"the log contradicts itself: line {line} changes the action within a run")
            self.end_set()
        if role in self._inherited or role not in self._factors:
            self._factors[role] = []
            self._inherited.discard(role)
        try:
            self._factors[role] += [
                factor for quark in rule.keys["quarks"] for factor in factors_of(quark, self._known)
            ]
        except InputError as error:
            raise OtherTheoryError(f"the quarks of line {line} cannot be told: {error.args[0]}") from None

    def _start_run(self) -> None:
        self._known = {name: str(value) for name, value in self.description.always.items()}
        self._ensemble = Ensemble({name: Stated(text, 0) for name, text in self._known.items()})
        self._factors: dict[str, list[SeaFactor]] = {}
        self._refusals: list[tuple[str, bool]] = []
        self._needs: dict[str, int] = {}
        self._inherited: set[str] = set()

    def end_set(self) -> None:
        """What has been stated holds for the next set too, unless that states it anew."""
        ensemble = self._ensemble
        stated = dict(ensemble.stated)
        if ensemble.is_measured:
            known, first = dict(self._known), min([*(t.lines[0] for t in ensemble.tracks.values()), self.line])
            for rule in self.description.rules:
                if not rule.template and self._holds(rule, {}):
                    self._act(rule, {}, first)
            ensemble.refusal, ensemble.needs = self.refusal(), dict(self._needs)
            ensemble.sea = None if ensemble.refusal else self._sea()
            self.ensembles.append(ensemble)
            if len(self.ensembles) > MAX_ENSEMBLES:
                raise TooLargeError(f"the log is past the limit of {MAX_ENSEMBLES} parameter sets")
            self._known, self._ensemble = known, Ensemble(stated)
        self._inherited = {name for name, own in stated.items() if own.line} | self._factors.keys()

    def refusal(self) -> str:
        """Some matter only where there are quarks, or may be."""
        is_pure = self._known.get("flavors") == "0" or self._factors.get("sea") == []
        return next((cause for cause, with_quarks in self._refusals if not (with_quarks and is_pure)), "")

    def _sea(self) -> list[SeaFactor] | None:
        if "sea" not in self._factors:
            return None
        sea = multiplied(self._factors["sea"])
        claimed = multiplied(self._factors.get("claimed", sea))
        pairs = zip(sorted(sea), sorted(claimed), strict=False)
        if len(sea) != len(claimed) or any(a.power != b.power or not is_close(a.mass, b.mass) for a, b in pairs):
            raise OtherTheoryError(
                f"the log contradicts itself: it names the quarks {_listed(claimed)}, but simulates {_listed(sea)}"
            )
        return sea


def _listed(factors: Iterable[SeaFactor]) -> str:
    return " and ".join(f"{factor.power} of mass {float(factor.mass):g}" for factor in factors) or "none"


def _from_fortran(text: str, line: int) -> float:
    """It prints asterisks for a number that does not fit."""
    try:
        return math.nan if "*" in text else float(text.lower().replace("d", "e"))
    except ValueError:
        raise InputError(f"line {line} has {shorten(text)!r} for a number; if it is damaged, delete it") from None


def _fits(text: str | None, wanted: Any) -> bool:
    """A name that nothing has given, or an empty one, fits nothing."""
    if isinstance(wanted, list):
        return any(_fits(text, entry) for entry in wanted)
    return bool(text) and (
        fnmatchcase(str(text), wanted) if isinstance(wanted, str) else _is_same(str(text), str(wanted))
    )


@lru_cache(maxsize=1024)
def _is_same(first: str, second: str) -> bool:
    try:
        return first == second or (math.isfinite(float(first)) and is_close(printed(first), printed(second)))
    except (ValueError, InputError):
        return False
