"""From a text table to its cells: comments, titles, the header and the separator."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.reading.printed_numbers import PLUS_MINUS, stands_for_number
from exactqcd.reading.roles import assign_roles, known_names, named_columns

BLANKS = " "
SEPARATORS = (";", "|", "\t", ",", BLANKS)
MAX_LINE = 100_000

# A spreadsheet's #N/A or ##### is a cell that must be reported, not a comment.
_HASH = r"#(?!N/A|NV\b|[A-Z/0]{3,6}[!?]|#{2,}\s*[,;\t]\s*[-\d])"
_COMMENT = re.compile(rf'"?(?:{_HASH}#*|%+|!|//|```)')
_END_COMMENT = re.compile(rf"\s(?:{_HASH}(?!#*\s*$)|! |// ).*")
_EMPTY = re.compile(r'[\s,;|"]*|[\s,;|:+]*[-=_─]{3}[-=_─\s,;|:+]*')
_GLUED = re.compile(rf" ?({PLUS_MINUS}) ?| (?=\([\d.]+\))| (/|×) ")
_WORD = re.compile(r'"[^"]*"|<[^<>]{0,40}>(?!\S)|\S+')


@dataclass
class Cells:
    """A table as text. Each record is its place in the file and its cells."""

    names: list[str]
    roles: dict[str, int]
    records: Iterator[tuple[str, list[str]]]
    separator: str | None = None
    notes: list[str] = field(default_factory=list)


def split(line: str, separator: str) -> list[str]:
    """The cells of a line; blanks inside ``3.4 ± 0.1`` and ``3.456 (33)`` do not separate."""
    if separator == BLANKS:
        line = _GLUED.sub(lambda match: match[1] or match[2] or "", " ".join(line.split()).removesuffix(";"))
        cells = [cell.strip('"') for cell in _WORD.findall(line)]
    else:
        line = line.strip().strip("|") if separator == "|" else line
        quoted = '"' in line
        cells = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if quoted else line.split(separator)
        )
    return [cell.strip().strip("'") for cell in cells]


def text_cells(text: str, quantity: str, columns: str | Sequence[str] | None) -> Cells:
    """Find the header and the data. Above the data there may be titles; below, only data and comments."""
    lines = re.split(r"\r*\n|\r", text)
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE:
            raise InputError(f"line {number} is longer than the limit of {MAX_LINE} characters")
    start = next((i for i, line in enumerate(lines) if _is_data(line) and not _is_title(lines, i)), len(lines))
    if start == len(lines):
        raise InputError("there are no rows of numbers")
    headers = {i: names for i in range(start) if (names := _header(lines[i]))}
    plain = dict.fromkeys(i for i in range(start) if _content(lines[i]))

    def rank(i: int) -> tuple[bool, ...]:
        known = known_names(headers[i])
        return _separator(lines[start], len(headers[i]))[1], i in plain, known > 1, 2 * known > len(headers[i])

    place = max(reversed(headers), key=rank, default=None)
    if columns is not None:
        names, roles = named_columns(columns, quantity)
    elif place is None:
        raise InputError(
            f"no header above line {start + 1} names the columns; add one, "
            "or name them in order with --columns, such as --columns mass,beta,_,value,error"
        )
    else:
        names = headers[place]
        try:
            roles = assign_roles(names, quantity)
        except InputError as error:
            raise InputError(f"line {place + 1}: {error}") from None
    if place is not None and (columns is None or place in plain):
        # Text between the header and the first numbers may be a damaged row, so it is read as one.
        start = min([start, *(i for i in plain if i > place and not _is_units(lines[i]))])
    separator = _separator(next(filter(_is_data, lines[start:])), len(names))[0]
    header = None if place is None else headers[place]
    notes = [f"line {i + 1} is not data: {shorten(lines[i].strip())!r}" for i in plain if i < start and i != place]
    return Cells(names, roles, _records(lines, start, separator, len(names), header), separator, notes[:5])


def _records(
    lines: list[str], start: int, separator: str, width: int, header: list[str] | None
) -> Iterator[tuple[str, list[str]]]:
    for number, line in enumerate(lines[start:], start + 1):
        content = _content(line)
        if header and not content.lstrip()[:1].isdigit() and (names := _header(line)):
            if names == header:
                continue
            if known_names(names) == len(names) > 1 and not _is_data(line):
                raise InputError(f"line {number} names other columns than the first header; split the file there")
        if not content:
            continue
        cells = _fit(split(content, separator), width)
        if separator in ("\t", BLANKS) and (len(cells) != width or "" in cells):
            # Tabs may align columns as well as separate them.
            other = _fit(split(content, BLANKS if separator == "\t" else "\t"), width)
            cells = other if len(other) == width else cells
        yield f"line {number}", cells


def _fit(cells: list[str], width: int) -> list[str]:
    """Drop the empty cells that trailing separators leave."""
    while len(cells) > width and not cells[-1]:
        cells.pop()
    return cells


def _content(line: str) -> str:
    if _COMMENT.match(line.lstrip()) or _EMPTY.fullmatch(line):
        return ""
    return _END_COMMENT.sub("", line)


def _is_data(line: str) -> bool:
    """Whether a line holds numbers, or stand-ins such as NaN, rather than a title or a header."""
    content = _content(line)
    for separator in SEPARATORS:
        cells = [cell for cell in split(content, separator) if cell] if content else []
        numbers = sum(map(stands_for_number, cells))
        if separator == BLANKS:
            return numbers > 0 and 2 * numbers >= len(cells) + known_names(cells) and "=" not in content
        if numbers > 1 and 3 * numbers >= len(cells):
            return True
    return False


def _is_title(lines: list[str], place: int) -> bool:
    """Whether a line such as "Run 7" is a title: it starts with a word, above a header or far more numbers."""

    def words(line: str) -> list[bool]:
        return [not stands_for_number(cell) for cell in re.findall(r'[^\s,;|"]+', _content(line))]

    own = words(lines[place])
    if not own[0] or any(map(_header, filter(_content, lines[max(place - 20, 0) : place]))):
        return False
    for line in lines[place + 1 : place + 20]:
        if _is_data(line):
            return 2 * own.count(False) < words(line).count(False)
        if known_names(_header(line) or ()) > 1:
            return True
    return False


def _is_units(line: str) -> bool:
    return bool(re.fullmatch(r"(?:[\s,;]*(?:\[[^\]]*\]|\([^)]*\)))+[\s,;]*", line))


def _header(line: str) -> list[str] | None:
    """The names in a line, if it can be a header."""
    line = line.strip(" ")
    if comment := _COMMENT.match(line):
        line = '"' * line.startswith('"') + line[comment.end() :].strip()
        line = re.sub(r"^(?:columns?|fields|format)\s*[:=]?\s+", "", line, flags=re.IGNORECASE)
    line = _END_COMMENT.sub("", line)
    if "=" in line or not line.strip():
        return None
    spaced = re.sub(r"(?<=[^\s\d:]) (?=[(\[][^\d])", "", line)  # a unit stays with its name
    choices = [split(line, separator) for separator in SEPARATORS[:-1] if separator in line]
    choices.append(split(spaced, BLANKS))
    if "  " in line.strip():
        choices.append(re.split(r"\s{2,}", line.strip()))
    choices = [_fit(names, 0) for names in choices]
    if len(choices) > 1 and known_names(choices[0]) > 1 and not re.search(r"\t\t|\t | \t", line):
        del choices[1:]
    names = max(choices, key=lambda names: (known_names(names), -len(names)))
    known = known_names(names)
    return names if known > 1 or (known and (len(names) == 1 or not comment)) else None


def _separator(line: str, width: int) -> tuple[str, bool]:
    """The separator that cuts a row best, and whether it gives as many cells as there are columns."""
    content = _content(line)

    def merit(separator: str) -> tuple[bool, bool, int]:
        cells = _fit(split(content, separator), width)
        numbers = sum(map(stands_for_number, cells))
        return numbers > 0 and len(cells) == width, separator in ";|", numbers

    best = max((separator for separator in SEPARATORS if separator in content + BLANKS), key=merit)
    return best, merit(best)[0]
