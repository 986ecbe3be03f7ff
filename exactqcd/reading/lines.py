"""One line of a text table: its comment, its cells, and whether it is a row or a header."""

import csv
import re
from functools import lru_cache

from exactqcd.reading.names import known_names
from exactqcd.reading.printed_numbers import PLUS_MINUS, stands_for_number

BLANKS = " "
SEPARATORS = (";", "|", "&", "\t", ",", BLANKS)

# A spreadsheet's #N/A or ##### is a cell that must be reported, not a comment.
_HASH = r"#(?!N/A|NV\b|[A-Z/0]{3,6}[!?]|#{2,}\s*[,;\t]\s*[-\d])"
_COMMENT = re.compile(rf'"?(?:{_HASH}#*|%+|!|//|```)')
_END_COMMENT = re.compile(rf"\s(?:{_HASH}(?!#*\s*$)|! |// ).*")
_END_STATEMENT = re.compile(r"\s[(\[][^()\[\]=]*=[^()\[\]]*[)\]]\s*$")
_RULE = re.compile(r"[-=_─]{3}")
_NO_CELLS = re.compile(r'[-=_─┼\s,;|:+"]*')
_REAL = r"[-+]?\.?\d[\d.]*(?:[eEdD]?[-+]\d+|[eEdD]\d+)?"
_GLUED = re.compile(rf" ?({PLUS_MINUS}) ?| (?=\([\d.]+\))| (/|×) | ([-+]) (?={_REAL}\*?(?:im|[ijI])\b)")
_FORTRAN_COMPLEX = re.compile(rf"(?<![\w.])\(\s*({_REAL})\s*,\s*({_REAL})\s*\)")
_WORD = re.compile(r'"[^"]*"|<[^<>]{0,40}>(?!\S)|\S+')
_SPECIAL = re.compile(r"[^\w\s.,;:\[\]=+-]|\+-| [-+] ")
_NUMBER = re.compile(r"(?<![^\s,;|&\"'=(])[-+−]?[.,]?\d[-+−\d.,eEdD]*(?:im|[ij])?(?![^\s,;|&\"'(±/*`×])")
_MODULUS = re.compile(r"(?<![^\s<,;])\|[^\s|,;]+\|(?![^\s>,;_])")
_PROSE = re.compile(r"\s(?:vs\.?|versus|against|and|the|for|at|with|as|is|are)\s", re.IGNORECASE)


def content_of(line: str) -> str:
    """A line without its comment; nothing if it is empty or a rule."""
    if _NO_CELLS.fullmatch(line) and (_RULE.search(line) or not line.strip(' \t\xa0,;|"')):
        return ""
    if not _SPECIAL.search(line):
        return line
    return "" if _COMMENT.match(line.lstrip()) else _END_COMMENT.sub("", line)


def has_number(line: str) -> bool:
    return _NUMBER.search(line) is not None


def split(line: str, separator: str) -> list[str]:
    """The cells of a line; blanks inside ``3.4 ± 0.1``, ``3.456 (33)`` and ``1 + 2im`` do not separate."""
    if separator != "|" and not _SPECIAL.search(line):
        if separator == BLANKS:
            return line.rstrip().removesuffix(";").split()
        return [cell.strip() for cell in line.split(separator)]
    line = _FORTRAN_COMPLEX.sub("(\\1\0\\2)", line)
    if separator == BLANKS:
        line = " ".join(line.replace("│", " ").split()).removesuffix(";")
        line = _GLUED.sub(lambda match: match[1] or match[2] or match[3] or "", line)
        cells = [cell.strip('"') for cell in _WORD.findall(line)]
    elif '"' in line:
        cells = next(csv.reader([line.strip("|")], delimiter=separator, skipinitialspace=True))
    else:
        cells = (line.strip().strip("|") if separator == "|" else line).split(separator)
    return [cell.strip().strip("'").replace("\0", ",") for cell in cells]


def fit(cells: list[str], width: int) -> list[str]:
    """Drop the empty cells that trailing separators leave."""
    while len(cells) > width and not cells[-1]:
        cells.pop()
    return cells


@lru_cache(maxsize=256)
def is_data(line: str) -> bool:
    """Whether a line holds numbers, or stand-ins such as NaN, rather than a title or a header."""
    content = content_of(line)
    for separator in SEPARATORS:
        cells = [cell for cell in split(content, separator) if cell] if content else []
        numbers = sum(map(stands_for_number, cells))
        if separator == BLANKS:
            return numbers > 0 and 2 * numbers >= len(cells) + known_names(cells) and "=" not in content
        if numbers > 1 and 3 * numbers >= len(cells):
            return True
    return False


@lru_cache(maxsize=256)
def names_in(line: str) -> tuple[str, ...]:
    """The names in a line or a comment, if it can be a header: it has a usual name and no number."""
    line = line.strip(" ")
    if comment := _COMMENT.match(line):
        quote = '"' if line.startswith('"') else ""
        line = quote + line[comment.end() :].strip()
        line = re.sub(r"^(?:columns?|fields|format|rows(?=:))\s*[:=]?\s+", "", line, flags=re.IGNORECASE)
    line = _END_COMMENT.sub("", _END_STATEMENT.sub("", line))
    line = re.sub(rf"(?<=\s)(?:{PLUS_MINUS})\s*$", "pm", line)
    if "=" in line or not line.strip():
        return ()
    spaced = re.sub(r"(?<=[^\s\d:]) (?=[(\[](?!\d+[)\]]))", "", line)  # a unit stays with its name
    choices = [split(line, separator) for separator in SEPARATORS[:-1] if separator in _MODULUS.sub("", line)]
    if not _PROSE.search(line):
        choices.append(split(spaced, BLANKS))
    if "  " in line.strip():
        choices.append(re.split(r"\s{2,}", line.strip()))
    choices = [fit(names, 0) for names in choices]
    if len(choices) > 1 and known_names(choices[0]) > 1 and not re.search(r"\t\t|\t | \t", line):
        del choices[1:]
    names = max(choices, key=lambda names: (known_names(names), -len(names)), default=[])
    has_numbers = any(re.fullmatch(_REAL, name) for name in names)
    return tuple(names) if known_names(names) and not has_numbers else ()


def symbols_in(comment: str) -> tuple[str, ...]:
    """The words of a comment if most look like symbols, as in ``# x w2 dQ``, and not like those of a sentence."""
    words = comment.lstrip("#%!/ ").replace(",", " ").split()
    if not all(word.isidentifier() for word in words) or _PROSE.search(comment):
        return ()
    symbols = sum(len(word) < 2 or not re.fullmatch("[A-Z]?[a-z]+|[A-Z]+", word) for word in words)
    return tuple(words) if len(words) > 1 and 2 * symbols > len(words) else ()


def best_separator(content: str, width: int) -> tuple[str, bool]:
    """The separator that cuts a row best, and whether it gives as many cells as there are columns."""

    def merit(separator: str) -> tuple[bool, bool, int]:
        cells = fit(split(content, separator), width)
        numbers = sum(stands_for_number(cell.rpartition("=")[2]) for cell in cells)
        return numbers > 0 and len(cells) == width, separator in ";|&", numbers

    best = max((separator for separator in SEPARATORS if separator in content + BLANKS), key=merit)
    return best, merit(best)[0]
