"""One line of a text table: its comment, its cells, and whether it is a row or a header."""

import csv
import re
from functools import cache, lru_cache

from exactqcd.reading.names import classify, known_names
from exactqcd.reading.printed_numbers import ERROR_LABEL, PLUS_MINUS, stands_for_number

BLANKS = " "
MAX_CELL_LINES = 50
SEPARATORS = (";", "|", "&", "\t", ",", BLANKS)

# A spreadsheet's #N/A or ##### is a cell that must be reported, not a comment.
_HASH = r"#(?!N/A|NV\b|[A-Z/0]{3,6}[!?]|#{2,}\s*[,;\t]\s*[-\d])"
_COMMENT = re.compile(rf'"?(?:{_HASH}#*|%+|!|//|```)')
_END_COMMENT = re.compile(rf"\s(?:{_HASH}(?!#*\s*$)|! |// ).*")
_END_STATEMENT = re.compile(r"\s[(\[][^()\[\]=]*=[^()\[\]]*[)\]]\s*$")
_QUOTED = re.compile(r'(?<![^\s,;])"(?:[^"]|"")*"(?![^\s,;])')
_RULE = re.compile(r"[-=_─]{3}")
_NO_CELLS = re.compile(r'[-=_─┼\s,;|:+"]*')
_REAL = r"[-+]?\.?\d[\d.]*(?:[eEdD]?[-+]\d+|[eEdD]\d+)?"
_GLUED = re.compile(rf" ?({PLUS_MINUS}) ?| (?=\([\d.]+\))| (/|×) | ([-+]) (?={_REAL}\*?(?:im|[ijI])\b)")
_FORTRAN_COMPLEX = re.compile(rf"(?<![\w.])\(\s*({_REAL})\s*,\s*({_REAL})\s*\)")
_WORD = re.compile(r'"[^"]*"|<[^<>]{0,40}>(?!\S)|\S+')
_SPECIAL = re.compile(r"[^\w\s.,;:\[\]=+-]|\+-| [-+] ")
_NUMBER = re.compile(r"(?<![^\s,;|&\"'=(])[-+−]?[.,]?\d[-+−\d.,eEdD]*(?:im|[ij])?(?![^\s,;|&\"'(±/*`×])")
_MODULUS = re.compile(r"(?<![^\s<,;])\|[^\s|,;]+\|(?![^\s>,;_])")
_CLOSED_CELLS = r'(?:(?: *"(?:[^"]|"")*" *|[^",;\t]*)[,;\t])*'
# A quote before a separator is more likely a ditto mark than the start of a cell.
_OPEN_CELL = re.compile(_CLOSED_CELLS + r' *"(?![,;\t])(?:[^"]|"")*')
_CELL_END = re.compile(r'(?:[^"]|"")*" *(?:[,;\t]|$)')
_PROSE = re.compile(r"\s(?:vs\.?|versus|against|and|the|for|at|with|as|is|are)\s", re.IGNORECASE)


def content_of(line: str) -> str:
    """A line without its comment; nothing if it is empty or a rule."""
    if _NO_CELLS.fullmatch(line) and (_RULE.search(line) or not line.strip(' \t\xa0,;|"')):
        return ""
    if not _SPECIAL.search(line):
        return line
    if _COMMENT.match(line.lstrip()):
        return ""
    bare = _QUOTED.sub(lambda cell: "_" * len(cell[0]), line) if '"' in line else line
    return line[: comment.start()] if (comment := _END_COMMENT.search(bare)) else line


def with_whole_cells(lines: list[str]) -> list[str]:
    """The lines with each quoted cell on one of them, as spreadsheets break it. All others keep their places.

    >>> with_whole_cells(['"hot', 'start",1', "cold,2"])
    ['"hot start",1', '', 'cold,2']
    """
    odd = [i for i, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    joined = list(lines) if odd else lines
    for first in odd:
        last = first
        while joined[first].count('"') % 2 and content_of(joined[first] + "x") and _OPEN_CELL.fullmatch(joined[first]):
            later = range(last + 1, min(last + MAX_CELL_LINES, len(lines)))
            end = next((i for i in later if '"' in lines[i].replace('""', "")), None)
            if end is None or not _CELL_END.match(lines[end]):
                break
            joined[first] = " ".join([joined[first], *lines[last + 1 : end + 1]])
            joined[last + 1 : end + 1], last = [""] * (end - last), end
    return joined


def remark_of(comment: str) -> str:
    """A comment's text."""
    return comment.strip().lstrip("#%!/").strip()


def has_number(line: str) -> bool:
    return _NUMBER.search(line) is not None


def split(line: str, separator: str) -> list[str]:
    """The cells of a line; blanks inside ``3.4 ± 0.1``, ``3.456 (33)`` and ``1 + 2im`` do not separate."""
    if separator != "|" and not _SPECIAL.search(line):
        if separator == BLANKS:
            return line.rstrip().removesuffix(";").split()
        return [cell.strip() for cell in line.split(separator)]
    line = _FORTRAN_COMPLEX.sub("(\\1\0\\2)", line)
    if ("stat" in line or "sys" in line) and re.search(rf"\d ?(?:\(\d|{PLUS_MINUS})", line):
        line = ERROR_LABEL.sub("", line)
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
    if line.startswith("#") and all(re.match(r"#\w", word) for word in line.split()):
        line = "#" + line.replace("#", "")  # each name has a mark of its own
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


def regrouped(line: str, names: tuple[str, ...], width: int) -> tuple[str, ...]:
    """A header's words as `width` names, if wide gaps or their meaning join them in just one way; else as they are.

    >>> regrouped("# mu Re poly Im poly", ("mu", "Re", "poly", "Im", "poly"), 3)
    ('mu', 'Re poly', 'Im poly')
    """
    spaced = tuple(re.split(r"\s{2,}|\t", remark_of(line)))
    if len(spaced) == width and " ".join(spaced).split() == " ".join(names).split():
        return spaced
    if len(names) > 40:
        return names

    @cache
    def ways(start: int, count: int) -> list[tuple[str, ...]]:
        if start == len(names) or not count:
            return [()] if start == len(names) and not count else []
        heads = [names[start:end] for end in range(start + 1, min(start + 3, len(names)) + 1)]
        found = [
            (" ".join(words), *rest)
            for words in heads
            if _is_one_name(words)
            for rest in ways(start + len(words), count - 1)
        ]
        return found[:2]

    return ways(0, width)[0] if len(ways(0, width)) == 1 else names


def _is_one_name(words: tuple[str, ...]) -> bool:
    """Re and Im go with the next word. A value and the error after it are never one name."""
    if len(words) == 1:
        return True
    whole, kinds = classify(" ".join(words)), [classify(word).kind for word in words]
    is_usual = whole.kind in ("fact", "error", "spread", "aside") or (whole.kind == "value" and bool(whole.quantities))
    is_pair = whole.kind == "error" and kinds[0] == "value"
    return is_usual and not is_pair and words[-1].lower() not in ("re", "im", "real", "imag")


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
