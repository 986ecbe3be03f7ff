"""Text beside the numbers of a row: in columns without a role, in its comment, or as the key of its value.

Rows whose text differs may be different measurements, so they are told apart by it or refused, but never mixed.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from functools import lru_cache

from exactqcd.algebra.numbers import shorten
from exactqcd.reading.names import WEAK, classify, quantity_named, unsupported
from exactqcd.reading.other_actions import GAUGE_NAMES, foreign_label, foreign_word
from exactqcd.reading.printed_numbers import stands_for_number
from exactqcd.reading.roles import columns_flag
from exactqcd.reading.sheet import Sheet
from exactqcd.reading.statements import Head
from exactqcd.reading.statistics_names import may_divide

COMMENT, KEY = -1, -2
"""The sources of a tag that are not columns."""
SOURCES = {"comment": COMMENT, "key": KEY}
"""Their names for ``--select``."""
MAX_TAGS = 16
"""Text with more values than this numbers the rows, as the name of a configuration does."""
RARE = 8
"""A comment on fewer than one row in so many is a remark."""

_OWN = "\0"
_HARMLESS = re.compile(
    r"\W*(?:acc(?:ept(?:ed)?)?|rej(?:ect(?:ed)?)?|true|false|yes|no|[artfyn]|ok|info|debug|[ap]m"
    r"|mon|tue|wed|thu|fri|sat|sun|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\W*"
)
_ABOUT_THE_JOB = re.compile(r"date|time|host|node|^acc", re.IGNORECASE)
_TEXT = re.compile(r"\W*(?:[^\W\d]|\d+[x×]\d+\W*$)")
_NUMBER = re.compile(r"(?<![\w.])[-+]?\.?\d[\d.]*(?:e[-+]?\d+)?(?![\dx×])")


def tag_of(source: int, sheet: Sheet, head: Head, cells: list[str]) -> str:
    if source >= 0:
        return cells[source]
    value = sheet.roles["value"]
    return head.remark if source == COMMENT else head.keys[value] if value < len(head.keys) else ""


class Tags:
    """Watches the rows of one sheet. The `selected` sources are those that ``--select`` uses."""

    def __init__(self, sheet: Sheet, selected: Collection[int], ahead: Sequence[tuple[Head, list[str]]]) -> None:
        self.sheet, self.samples, self.selected = sheet, sheet.request.samples, selected
        taken = {*sheet.roles.values(), *sheet.conditions.columns}
        free = [i for i in (*range(len(sheet.names)), *SOURCES.values()) if i not in taken]
        texts = {i: {tag_of(i, sheet, head, cells) for head, cells in ahead} for i in free}
        columns = [i for i in free if i >= 0 and not _ABOUT_THE_JOB.search(sheet.names[i])]
        self.columns = [i for i in columns if any(map(_is_text, texts[i]))]
        self.others = [i for i in free if i < 0]
        self.parameters = {i: role for i in columns if self.samples and (role := self._parameter(i, ahead))}
        """The skipped columns that the rows themselves name, as in ``mass=0.1`` and ``mass 0.1``."""
        sources = [i for i in (*self.columns, *self.others) if i not in selected]
        self.labels = {i for i in sources if any(_meaning(text, sheet.quantity) == "own" for text in texts[i])}
        """The sources that name the quantity in some row."""
        self.numbered = {i for i in self.columns if len(texts[i]) > min(MAX_TAGS, max(len(ahead) // 2, 2))}
        self.point = [*sheet.key_places, *(i for i, kind in enumerate(sheet.kinds) if kind == "stream")]
        self.rows: Counter[Hashable] = Counter()
        self.seen: dict[tuple[int, Hashable], Counter[str]] = defaultdict(Counter)
        self.examples: dict[tuple[int, str], str] = {}
        self.actions: dict[int, str] = {}
        """The refusal of the first tag that names another action."""

    def _parameter(self, column: int, ahead: Sequence[tuple[Head, list[str]]]) -> str | None:
        if self.sheet.names[column].strip("_") or not ahead:
            return None
        head, cells = ahead[0]
        before = [cell for cell in cells[:column] if cell not in ("=", ":")][-1:]
        for text in [*head.keys[column : column + 1], *before]:
            name = classify(text)
            if name.kind == "fact" and name.stem not in ("T", "L", "order") and stands_for_number(cells[column]):
                return name.stem
        return None

    def other_quantity(self, place: str, head: Head, cells: list[str]) -> str | None:
        """The tag by which this row is of another quantity than its neighbours. Any other row is noted."""
        sources = [*self.columns, *self.others] if head.remark or head.keys else self.columns
        tags = [(i, tag) for i in sources if (tag := tag_of(i, self.sheet, head, cells))]
        for source, tag in tags if self.labels else ():
            if source in self.labels and _meaning(tag, self.sheet.quantity) == "other":
                return tag
        point = tuple([cells[i] for i in self.point]) if self.point and self.samples else ()
        self.rows[point] += 1
        for source, tag in [*tags, *((i, cells[i]) for i in self.parameters)] if self.parameters else tags:
            sign = tag
            if source not in self.parameters:
                sign = _sign(tag, self.sheet.quantity, source in self.numbered, source == COMMENT)
            if (source, sign) not in self.examples:
                if source not in self.actions and (refusal := self._other_action(place, source, tag)):
                    self.actions[source] = refusal
                self.examples[source, sign] = tag
            self.seen[source, point][sign] += 1
        return None

    def _other_action(self, place: str, source: int, tag: str) -> str | None:
        name = self.sheet.names[source] if source >= 0 else ""
        if source == KEY or name == "_":
            return None
        where = f"{place}, column {source + 1} ({shorten(name)})" if source >= 0 else f"the comment of {place}"
        if foreign_label(name, tag):
            return f"{where} {unsupported('action', tag)}; choose other rows with --select, or take out that text"
        has_action = "gauge_action" in self.sheet.roles or "gauge_action" in self.sheet.stated
        if source >= 0 and not has_action and GAUGE_NAMES.search(tag):
            return f"{where} has {shorten(tag)!r}; name the column gauge_action, or skip it with _ in --columns"
        return None

    def problems(self) -> Iterator[str]:
        """One for each source whose text differs among rows that would be taken for the same thing."""
        reported = set()
        for (source, point), counts in self.seen.items():
            tags = self._telling(source, counts, self.rows[point])
            if len(tags) > 1 and source not in reported and source not in self.selected:
                reported.add(source)
                yield self._problem(source, tags)
        yield from (refusal for source, refusal in self.actions.items() if source not in reported)

    def _telling(self, source: int, counts: Counter[str], rows: int) -> list[str]:
        tags = {self.examples[source, sign]: count for sign, count in counts.items() if sign}
        known = [tag for tag in tags if _meaning(tag, self.sheet.quantity)]
        grep = self.sheet.request.grep
        if not self.samples:
            # Each row is judged on its own, so labels such as hot and cold do no harm.
            is_matched = source >= 0 and grep and source not in self.numbered and all(grep in tag for tag in tags)
            return list(tags) if known or is_matched else []
        if source == COMMENT:
            tags = {tag: count for tag, count in tags.items() if tag in known or 1 < count >= rows / RARE}
            is_lone = len(tags) == 1 and _OWN in counts
            return [*tags, ""] if RARE * (rows - counts.total()) >= rows and not is_lone else list(tags)
        if source in self.numbered and len(tags) > MAX_TAGS:
            return []
        if source >= 0 and self.sheet.names[source] != "_":
            found = [(self.examples[source, sign], count) for sign, count in counts.items()]
            return [tag for tag, count in found if tag in known or count >= rows / RARE**2 and count > 1]
        return [self.examples[source, sign] for sign in counts]

    def _problem(self, source: int, tags: list[str]) -> str:
        sheet, quantity = self.sheet, self.sheet.quantity
        listed = shorten(", ".join(repr(shorten(tag)) for tag in tags[:4]), 200)
        if source in self.parameters:
            role = self.parameters[source]
            flag = columns_flag(sheet.names, sheet.roles | {role: source})
            return f"column {source + 1} is skipped, but it gives the {role}, which varies ({listed}); give {flag}"
        grep = (sheet.request.grep or "").strip()
        ranks = {"own": 0, None: 2, "other": 3}
        best = min(tags, key=lambda tag: 1 if grep and tag.strip(":") == grep else ranks[_meaning(tag, quantity)])
        name = sheet.names[source] if source >= 0 else "comment" if source == COMMENT else "key"
        where, flag = f"column {source + 1}" if source >= 0 else f"the {name}", ""
        if not name.strip("_"):
            name, flag = "tag", columns_flag(sheet.names, sheet.roles | {"tag": source}) + " "
        choice = f"{name}={best}"
        return (
            f"the rows differ in {where} ({listed}), so they may not all be the same measurement; choose those of the "
            f"{quantity or 'quantity'}, as with {flag}--select {choice if _is_word(choice) else repr(choice)}; "
            "repeat that for each text that belongs to it"
        )


def _is_word(text: str) -> bool:
    return bool(re.fullmatch(r"[\w=:.+/-]+", text))


def _is_text(cell: str) -> bool:
    return bool(_TEXT.match(cell)) and not stands_for_number(cell)


@lru_cache(maxsize=4096)
def _meaning(tag: str, quantity: str | None) -> str | None:
    """ "own" if the tag names the quantity, "other" if it surely names something else."""
    name = classify(tag) if _TEXT.match(tag) else None
    if name is None or quantity is None:
        return None
    if name.kind == "value" and len(name.stem) > 1 and name.stem not in (*WEAK, "exact", "ref", "reference", "wilson"):
        return "own" if quantity_named(tag, quantity) == quantity else None if quantity in name.quantities else "other"
    return "other" if foreign_word(tag) else None


@lru_cache(maxsize=4096)
def _sign(tag: str, quantity: str | None, is_numbered: bool, is_comment: bool) -> str:
    """What is left of a tag without the parts that may differ within one chain."""
    text = tag.casefold()
    if _meaning(tag, quantity) == "own":
        return _OWN
    if is_comment and not any(_has_levels(word) for word in re.findall(r"[^\W\d]+", text)):
        text = _NUMBER.sub("", text).strip()
    if is_numbered:
        text = re.sub(r"\d+", "", text)
    return "" if _HARMLESS.fullmatch(text) or not _TEXT.match(text) else text


def _has_levels(word: str) -> bool:
    """Whether the number after this word would tell measurements apart."""
    return word in ("level", "flow", "op", "operator") or may_divide(word) or bool(foreign_word(word))
