"""The text of a line with its fields, such as ``beta = {beta}``, as a pattern. No text of a user is taken as one."""

import re
from typing import NamedTuple

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError

BLANK = r"[ \t\r]"
BREAK = r"[\n\f]"
"""A form feed parts the tags that share a line of XML."""
END = rf"{BLANK}*+(?={BREAK})"
MOST_TEXTS = 3
"""Each field of free text multiplies the ways to match a line."""

_NUMBER = r"[-+]?(?:\.?\d[\d.]*+(?:[eEdD][-+]?\d++)?+|(?i:nan|inf(?:inity)?+))"
_INTEGER = r"[-+]?\d++(?!\.\d)"
_KINDS = {
    "number": _NUMBER,
    "integer": _INTEGER,
    "decimal": rf"(?![-+]?\d++(?![.eE])){_NUMBER}",
    "word": r"\S{1,200}?",
    "text": r"[^\n\f]{0,2000}?",
    "list": rf"{_NUMBER}(?:{BLANK}++{_NUMBER})*",
    "integers": rf"(?:{BLANK}++{_INTEGER})*",
    "append": _NUMBER,
}
_PIECE = re.compile(r"\{(\.\.\.|\w[\w-]*)(?::(\w+))?\}|(\s+)|(\{\{|\}\}|[^{}\s]+)|(.)")


class Field(NamedTuple):
    name: str
    kind: str


class Template(NamedTuple):
    """A pattern for each line, without the breaks. The `fields` are its groups, and `stem` is how it starts."""

    lines: tuple[str, ...]
    fields: tuple[Field, ...]
    stem: str

    def pattern(self, prefix: str) -> str:
        """From after a break and its `prefix`."""
        return f"{END}{BREAK}{prefix}".join(self.lines) + END


def template_of(text: str) -> Template:
    """
    >>> template = template_of("beta = {beta}, {...}")
    >>> re.match(template.pattern(""), "beta=5.7, hot start\\n").groups()
    ('5.7',)
    """
    fields: list[Field] = []
    lines = [_line(line.strip(), fields) for line in text.strip().split("\n")]
    if len({field.name for field in fields}) < len(fields):
        raise InputError(f"{shorten(text)!r} names a field twice")
    stem = text.strip().split("\n")[0].split("{")[0]
    is_whole_word = stem[-1:].isspace() and re.search(r"[^\W\d]{3}", stem)
    return Template(tuple(lines), tuple(fields), rf"{_line(stem.strip(), [])}(?=\s)" if is_whole_word else "")


def _line(text: str, fields: list[Field]) -> str:
    """Blanks may vary, and may be missing beside punctuation."""
    pattern, texts, ends_word, ends_text, has_blank = "", 0, False, False, False
    for piece in _PIECE.finditer(text):
        name, kind, blank, literal, stray = piece.groups()
        if stray:
            raise InputError(f"{shorten(text)!r} has a {stray} that is part of no field; write it twice to mean itself")
        if blank:
            has_blank = True
            continue
        kind = "text" if name == "..." else kind or ("word" if name == "_" else "number")
        if kind not in _KINDS:
            raise InputError(f"{shorten(text)!r} has the unknown kind {shorten(kind)!r}; use {', '.join(_KINDS)}")
        is_text = not literal and kind == "text"
        if is_text and ends_text:
            raise InputError(f"{shorten(text)!r} has two fields of free text in a row; one is enough")
        ends_text = is_text
        starts_word = literal[0].isalnum() if literal else not is_text
        if has_blank and ends_word and starts_word:
            pattern += "" if kind == "integers" and not literal else f"{BLANK}++"
        elif has_blank or (pattern and not ends_word and not texts):
            pattern += f"{BLANK}*+"
        if literal:
            pattern += re.escape(literal[0] if literal in ("{{", "}}") else literal)
        elif name in ("_", "..."):
            pattern += f"(?:{_KINDS[kind]})"
        else:
            overflow = r"|\*{3,}+" if kind in ("number", "decimal") else ""
            pattern += f"({_KINDS[kind]}{overflow})"
            fields.append(Field(name, kind))
        ends_word, has_blank, texts = literal[-1].isalnum() if literal else not is_text, False, texts + is_text
    if texts > MOST_TEXTS:
        raise InputError(f"{shorten(text)!r} has more than {MOST_TEXTS} fields of free text")
    return pattern
