"""From the lines of a text table to its rows, each under the header and the statements that hold for it."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.reading.lines import (
    BLANKS,
    best_separator,
    content_of,
    fit,
    has_number,
    is_data,
    names_in,
    regrouped,
    remark_of,
    split,
    symbols_in,
    with_whole_cells,
)
from exactqcd.reading.log_lines import parameter_line, passed_over
from exactqcd.reading.names import NOT_A_TABLE, WEAK, classify, is_lattice_unit, known_names, quantity_named
from exactqcd.reading.printed_numbers import PLUS_MINUS, stands_for_number
from exactqcd.reading.statements import STATED, Head, Record, Statement, pairs_of, statements_in

MAX_LINE = 100_000
MAX_TITLES = 5
NEARBY = 20
"""How many lines away a header or a row still tells what a line is."""

_FAILURE = re.compile(
    r"\bERROR\b|\b[Ee]rror:"
    r"|(?i:\b(?:fail|abort|crash|diverge|converge\b|segmentation|killed|nan\b|time ?out|exception))"
)
_MARKUP = re.compile(r"\s*<(?:\?xml|!DOCTYPE|(\w+)[^<>]*>\s*(?:$|<\w+>\s*<|.*</))")
_TYPES = re.compile(r"(?:[\s│]*(?:<[a-z]{3}>|(?:Float|Int|String|ComplexF)\d*\??))+\s*")
_UNITS = re.compile(r"(?:[\s,;|&]*(?:\[[^\]]*\]|\([^)]*\)))+[\s,;|&]*")


class Layout:
    """Iterates over a text's records. Above the rows there may be titles; below, only rows, headers and comments.

    `width` is the number of columns that the user has named, if any. `place` names a line by its index.
    """

    def __init__(self, lines: list[str], place: Callable[[int], str], width: int | None, grep: str | None) -> None:
        self.lines, self.place, self.width, self.grep = lines, place, width, grep
        self.notes: list[str] = []
        if max(map(len, lines), default=0) > MAX_LINE:
            longest = lines.index(max(lines, key=len))
            raise InputError(f"{place(longest)} is longer than the limit of {MAX_LINE} characters")
        self.lines = list(with_whole_cells(lines))
        self.facts: dict[int, dict[str, Statement]] = {}
        """What the lines that have been blanked state."""
        first = next(self._filled(0), None)
        if first is not None and _MARKUP.match(self.lines[first]) and grep is None:
            raise InputError(f"{place(first)} begins XML; {NOT_A_TABLE}")
        if grep is not None:
            self._keep_matches(grep, first)
            return
        for i, line in enumerate(self.lines):
            if line[:1].isalpha() and (facts := parameter_line(line, place(i))) is not None:
                self.lines[i], self.facts[i] = "", facts

    def _keep_matches(self, grep: str, first: int | None) -> None:
        start = next((i for i, line in enumerate(self.lines) if grep in line), None)
        if start is None:
            raise InputError(f"no line contains {shorten(grep)!r}; check --grep")
        for i, line in enumerate(self.lines):
            if grep not in line and not self._describes(line, i == first):
                self.lines[i] = ""
                if facts := passed_over(line, self.place(i), i < start):
                    self.facts[i] = facts

    def _describes(self, line: str, is_first: bool) -> bool:
        """Whether a line says what the rows are, so that ``--grep`` keeps it."""
        is_header = is_first and self.width is None and known_names(names_in(line)) > 1
        return is_header or not content_of(line) or _is_statement(line)

    def _filled(self, start: int) -> Iterator[int]:
        return (i for i in range(start, len(self.lines)) if content_of(self.lines[i]))

    def __iter__(self) -> Iterator[Record]:
        start = next((i for i in self._filled(0) if self._is_row(i)), None)
        if start is None:
            raise InputError(f"there are no rows of numbers; {NOT_A_TABLE}")
        if self.width is None and pairs_of(content_of(self.lines[start])):
            place, names = None, None
        else:
            place, names, start = self._first_header(start)
        titles = [i for i in range(start) if content_of(self.lines[i]) and (place is None or i < place)]
        for i in [i for i in titles if not _is_statement(self.lines[i])][:MAX_TITLES]:
            self.notes.append(f"{self.place(i)} is not data: {shorten(self.lines[i].strip())!r}")
        return self._records(start, names, place)

    def _is_row(self, place: int) -> bool:
        """Whether the rows begin here. What might be a failed or odd row is one, and is then reported."""
        content = content_of(self.lines[place])
        if _is_statement(content) or (known_names(names_in(content)) > 1 and not is_data(content)):
            return False
        if not (re.search(r"\d", content) or is_data(content) or _FAILURE.search(content)):
            return False
        cells = re.findall(r'[^\s,;|&"]+', content)
        later = [content_of(self.lines[i]) for i in islice(self._filled(place + 1), NEARBY)]
        ahead = next((line for line in later if is_data(line) or known_names(names_in(line)) > 1), "")
        if cells and stands_for_number(cells[0]) and is_data(content):
            return True
        if ahead and not is_data(ahead):
            return False  # a title above the header
        above = [line for line in self.lines[max(place - NEARBY, 0) : place] if known_names(names_in(line)) > 1]
        if pairs := pairs_of(content):
            return not ahead and (self.width is not None or any(classify(name).kind == "value" for name in pairs))
        if _FAILURE.search(content) or (cells and stands_for_number(cells[0])):
            return bool(above) or not self._comment_header_follows(place)
        if not has_number(content):
            return is_data(content)
        if self.grep is not None or (self.width and best_separator(content, self.width)[1]):
            return True
        if not ahead:
            return is_data(content) or bool(above) or self.width is not None
        # A title such as "Run 7" has far fewer numbers than a row, or a word where the rows begin with a number.
        next_cells = re.findall(r'[^\s,;|&"]+', ahead)
        if self.width and not stands_for_number(next_cells[0]):
            return True
        numbers, next_numbers = sum(map(stands_for_number, cells)), sum(map(stands_for_number, next_cells))
        return is_data(content) and 2 * numbers >= next_numbers and not self._comment_header_follows(place)

    def _comment_header_follows(self, place: int) -> bool:
        end = next(self._filled(place + 1), place)
        return any(known_names(names_in(line)) > 1 for line in self.lines[place + 1 : end])

    def _first_header(self, start: int) -> tuple[int | None, tuple[str, ...] | None, int]:
        """The place and the names of the header above the first row, and the place where the rows begin."""
        row = content_of(self.lines[start])
        plain = {i for i in range(start) if content_of(self.lines[i])}
        headers = {i: names for i in range(start) if (names := names_in(self.lines[i]))}
        headers = {i: names for i, names in headers.items() if i in plain or known_names(names) >= min(2, len(names))}
        if stacked := self._stacked(start):
            return *stacked, start

        def rank(i: int) -> tuple[bool, ...]:
            known = known_names(headers[i])
            return best_separator(row, len(headers[i]))[1], i in plain, known > 1, 2 * known > len(headers[i])

        place = max(reversed(headers), key=rank, default=None)
        if place is None or (self.width and not rank(place)[0] and known_names(headers[place]) < 2):
            if self.width is None:
                raise InputError(
                    f"no header above {self.place(start)} names the columns; add one, "
                    f"or name them in order with {_example_flag(row)}; {NOT_A_TABLE}"
                )
            return None, None, start
        if self.width is None or place in plain or rank(place)[0]:
            # Text between the header and the first numbers may be a damaged row, so it is read as one.
            start = min([start, *(i for i in plain if i > place and not self._is_legend(i))])
        return place, headers[place], start

    def _stacked(self, start: int) -> tuple[int, tuple[str, ...]] | None:
        """The header that pandas spreads over lines: the levels of the columns, then the names of the index."""
        above = [i for i in range(max(start - 3, 0), start) if content_of(self.lines[i])]
        separator = next((mark for mark in ",;\t" if mark in self.lines[start]), BLANKS)
        width = len(split(self.lines[start], separator))
        levels = [split(self.lines[i], separator) for i in above]
        if len(above) < 2 or any(has_number(self.lines[i]) for i in above[-2:]):
            return None
        if separator != BLANKS:
            levels = [level for level in levels if len(level) == width]
            if len(levels) > 1 and not levels[0][0] and not levels[-1][-1] and levels[-1][0]:
                return above[-len(levels)], tuple("_".join(filter(None, parts)) for parts in zip(*levels, strict=True))
        elif self.lines[above[-2]].startswith(" ") and known_names(levels[-1]) == len(levels[-1]):
            names = (*levels[-1], *levels[-2])
            return (above[-2], names) if len(names) == width else None
        return None

    def _is_legend(self, place: int) -> bool:
        """Whether a line below the header gives types, units or parameters."""
        line = self.lines[place]
        if _UNITS.fullmatch(line) and not is_data(line):
            units = [unit for unit in re.findall(r"[(\[]([^)\]]*)", line) if not is_lattice_unit(unit)]
            if units and self.width is None:
                raise InputError(
                    f"{self.place(place)} gives the unit {shorten(units[0])!r}, but lattice units are needed; "
                    "if that column is not used, name the others with --columns"
                )
            return True
        return bool(_TYPES.fullmatch(line)) or _is_statement(line)

    def _head(self, names: tuple[str, ...] | None, place: int | None, start: int) -> Head:
        """The head for the rows from `start` on, with a name for the row labels that R and pandas leave unnamed."""
        rows = [content_of(self.lines[i]) for i in islice(self._filled(start), NEARBY)]
        row = next(filter(has_number, rows), rows[0])
        separator, fits = best_separator(row, self.width or len(names or ()))
        if names and place is not None and not (fits and self.width in (None, len(names))):
            # Names with blanks in them have been cut into more words than the rows have cells.
            widths = {len(fit(split(other, separator), 0)) for other in rows if has_number(other)}
            has_error = re.search(rf"\d ?(?:\(\d|{PLUS_MINUS})", row) and _names_an_error(names)
            if len(widths) == 1 and (width := widths.pop()) < len(names) and not has_error:
                names = regrouped(self.lines[place], names, width)
        if names and place is not None and self.width is None and content_of(header := self.lines[place]):
            wider, has_label = best_separator(row, len(names) + 1)
            is_label = re.match(r'"[^"]*"', row) or (header.startswith(" ") and re.match(r"\d+:? ", row))
            if is_label and has_label and not fits:
                names, separator = ("", *names), wider
            elif _may_have_label(header, row):
                usual = ",".join(name if classify(name).kind != "unknown" else "_" for name in names)
                raise InputError(
                    f"{self.place(start)} has an empty cell and one cell more than the header; "
                    f"if the first is a row label, give --columns _,{usual}, and otherwise --columns {usual}"
                )
        return Head(names, (), "" if place is None else self.place(place), separator)

    def _new_header(self, place: int, old: tuple[str, ...] | None) -> tuple[str, ...]:
        """The names in a line among the rows, if it is a header and not a remark."""
        line = self.lines[place]
        symbols = () if content_of(line) else symbols_in(line)
        names = names_in(line) or symbols
        if not names or names == old:
            return names
        following = next(self._filled(place + 1), None)
        if following is None or (self.grep is not None and self.width is not None):
            return ()
        known, row = known_names(names), content_of(self.lines[following])
        shares_a_name = any(a == b for a, b in zip(names, old or (), strict=False))
        is_alike = known > 1 or len(names) == 1 or symbols or shares_a_name
        is_header = known == len(names) > 1 or (is_alike and best_separator(row, len(names))[1])
        return names if is_header and not _FAILURE.search(line) else ()

    def _statements(self, places: range) -> dict[str, Statement]:
        found: dict[str, Statement] = {}
        for i in places:
            found |= statements_in(self.lines[i], self.place(i)) if self.lines[i] else self.facts.get(i, {})
        return found

    def _section_titles(self, header: int | None) -> dict[int, str]:
        """The comments that only name a quantity. If they name several, each labels the rows below it."""
        comments = {
            i: remark_of(line) for i, line in enumerate(self.lines) if line[:1] in "#%!/" and 0 < len(line) < 40
        }
        titles = {i: text for i, text in comments.items() if i != header and classify(text).stem not in WEAK}
        titles = {i: text for i, text in titles.items() if quantity_named(text)}
        return titles if len(set(map(quantity_named, titles.values()))) > 1 else {}

    def _records(self, start: int, names: tuple[str, ...] | None, top: int | None) -> Iterator[Record]:
        stated = self._statements(range(start))
        filled = (i for i in reversed(range(start, len(self.lines))) if content_of(self.lines[i]))
        last_row = next(i for i in filled if not _is_statement(self.lines[i]))
        below = self._statements(range(last_row + 1, len(self.lines)))
        footer = {role: fact for role, fact in below.items() if role not in stated}
        stated |= footer
        head = self._head(names, top, start)._replace(stated=tuple(stated.values()))
        titles = self._section_titles(top)
        head = head._replace(remark=next((titles[i] for i in reversed(range(start)) if i in titles), ""))
        # Joined files repeat their titles.
        top_lines = set(self.lines[:start])
        for i in range(start, len(self.lines)):
            line = self.lines[i]
            if not line and i not in self.facts:
                continue
            content = content_of(line)
            is_remark = not content or line in top_lines or ("=" in content and _is_statement(content))
            if line and (not content or not has_number(content)) and (found := self._new_header(i, names)):
                if found != names and self.width is not None:
                    raise InputError(
                        f"{self.place(i)} names other columns than those above; split the file there, or, {NOT_A_TABLE}"
                    )
                if found != names:
                    names, head = found, self._head(found, i, i + 1)._replace(stated=head.stated)
                is_remark = True
            elif i in titles:
                head = head._replace(remark=titles[i])
            if is_remark:
                facts = self.facts.get(i) or statements_in(line, self.place(i), strict=line not in top_lines)
                for role in facts.keys() & footer.keys():
                    if facts[role].text != footer[role].text:
                        raise InputError(f"{self.place(i)} states the {role} below its rows; put it above them")
                if any(role not in stated or stated[role].text != fact.text for role, fact in facts.items()):
                    stated |= facts
                    head = head._replace(stated=tuple(stated.values()))
            elif len(content) < len(line):
                comment = line[len(content) :]
                own = head._replace(remark=remark_of(comment))
                # As a tag, a word for another action can be used to choose rows.
                facts = {role: Statement(role, text, self.place(i)) for role, text in _in_comment(comment)}
                yield self._record(own._replace(stated=tuple((stated | facts).values())) if facts else own, i, content)
            else:
                yield self._record(head, i, content)

    def _record(self, head: Head, place: int, content: str) -> Record:
        if head.names is None and self.width is None:
            if not (pairs := pairs_of(content)):
                raise InputError(
                    f"{self.place(place)} is not a row of name=value; choose the rows with --grep, or, {NOT_A_TABLE}"
                )
            return head._replace(names=tuple(pairs)), self.place(place), list(pairs.values())
        width, separator = self.width or len(head.names or ()), head.separator or BLANKS
        cells = split(content, separator)
        if len(cells) != width or "" in cells:
            cells = fit(cells, width)
            if separator in ("\t", BLANKS) and (len(cells) != width or "" in cells):
                # Tabs may align columns as well as separate them.
                other = fit(split(content, BLANKS if separator == "\t" else "\t"), width)
                cells = other if len(other) == width else cells
        if self.width and "=" in content:
            head = head._replace(keys=tuple(cell.rpartition("=")[0] for cell in cells))
            cells = [cell.rpartition("=")[2] for cell in cells]
        return head, self.place(place), cells


def _names_an_error(names: tuple[str, ...]) -> bool:
    return any(classify(name).kind in ("error", "loose") for name in names)


def _may_have_label(header: str, row: str) -> bool:
    """Whether a first row is R's, with an unquoted label and an empty cell, or just has a separator too many."""
    for separator in "\t,;":
        cells = split(row, separator)
        if separator in header and cells[0] == "1" and "" in cells:
            return len(cells) == len(split(header, separator)) + 1
    return False


def _is_statement(line: str) -> bool:
    """Whether a line only sets parameters, as ``beta = 2, seed = 7`` does."""
    kinds = {classify(name).kind for name in pairs_of(content_of(line)) or ()}
    is_setting = bool(kinds & {"fact", "shape"}) and kinds <= {*STATED, "aside", "resolution"}
    return is_setting and not _FAILURE.search(line)


@lru_cache(maxsize=256)
def _in_comment(comment: str) -> list[tuple[str, str]]:
    return [fact[:2] for role, fact in statements_in(comment, "").items() if role != "action"]


def _example_flag(row: str) -> str:
    """In a line of a log, which has words, the only number that is not whole must be the value."""
    cells = split(row, BLANKS)
    numbers = [cell.rpartition("=")[2] for cell in cells]
    places = [place for place, cell in enumerate(numbers) if re.match(r"[-+−(]?\d*[.,]\d|[-+]?\d+[eE]", cell)]
    is_tagged = bool(cells) and re.search(r"[^\W\d]{2}", cells[0])
    has_parameter = any(classify(cell.partition("=")[0]).kind == "fact" for cell in cells)
    is_plain = len(places) == 1 and stands_for_number(numbers[places[0]])
    if not is_plain or len(cells) > 40 or not is_tagged or has_parameter:
        return "--columns, from mass, mu, beta, value, error and _ for any other"
    return "--columns " + ",".join("value" if place in places else "_" for place in range(len(cells)))
