"""The parameters in those lines of a log that are neither rows nor comments.

Most lines of a log differ only in their digits, so what can be told from a line's shape is worked out once.
"""

import re
from functools import lru_cache

from exactqcd.reading.names import WEAK, classify
from exactqcd.reading.other_actions import ACTIONS, GAUGE_NAMES, foreign_word
from exactqcd.reading.statements import Statement, statements_in, with_signs

_NO_DIGITS = bytes.maketrans(b"023456789", b"111111111")
_STAMP = re.compile(r"\s*(?:\[[^\]]*\]\s*|(?:INFO|LOG|NOTE)\b:?\s*)*")
_ELSEWHERE = re.compile(
    r"(?i)\b(?:\w*cg\w*|solve\w*|invert\w*|resid\w*|iters?|hasenbusch|shifts?|converged|force|warning)\b"
)
_HINT = re.compile(
    r"(?i)\b(?:S?U\(?1|[uc]_?1)|dbw1|kappa_?mu|wilson|pure gauge|flavou?r|taste|periodic|action|rep|dirac"
)
_ABOUT_THE_ACTION = re.compile(r"(?i)action|fermion|quark|dirac|link|step|level")
_DOUBTFUL = {
    "T",
    "R",
    "order",
    "expansion",
    "quantity",
    "volume",
    "hops",
    "size",
    "distance",
    "dt",
    "dx",
    "ratio",
    "dim",
}
"""In a line about something else, these seldom mean what they do in a table."""


def parameter_line(line: str, origin: str) -> dict[str, Statement] | None:
    """The facts of a line such as ``Nc: 2`` or ``beta 0.5``, which would pass for a row with a tag."""
    if not line[:2].isalpha() and not re.match(r"[cu]\d", line):
        return None
    return statements_in(line, origin) if _may_state(_shape(line)) and with_signs(line) else None


def passed_over(line: str, origin: str, is_preamble: bool) -> dict[str, Statement]:
    """The facts in a line that ``--grep`` leaves out."""
    if not _may_state(_shape(line)):
        return {}
    text = _STAMP.sub("", line, count=1)
    return {role: Statement(role, value, origin) for role, value in _facts(text, is_preamble)}


def _shape(line: str) -> bytes:
    return line.encode(errors="replace").translate(_NO_DIGITS)


@lru_cache(maxsize=4096)
def _facts(text: str, is_preamble: bool) -> list[tuple[str, str]]:
    facts = statements_in(text, "")
    if with_signs(text):
        return [fact[:2] for fact in facts.values()]
    links = is_preamble and bool(_ABOUT_THE_ACTION.search(text))
    if foreign_word(text) and not foreign_word(text, links):
        facts.pop("action", None)  # links are smeared for many a measurement
    return [fact[:2] for role, fact in facts.items() if role not in _DOUBTFUL]


@lru_cache(maxsize=4096)
def _may_state(shape: bytes) -> bool:
    """A solver and other measurements have parameters of their own, so their lines state nothing."""
    text = _STAMP.sub("", shape.decode(), count=1)
    if with_signs(text):
        return True
    if _ELSEWHERE.search(text) or any(map(_is_observable, re.findall(r"[^\W_]+", text))):
        return False
    words = re.findall(r"[^\W\d]\w*", text) if "=" in text or ":" in text else []
    names = [*words, *map(" ".join, zip(words, words[1:], strict=False))]
    if any(classify(name).kind in ("fact", "xi", "zero", *ACTIONS) for name in names):
        return True
    return bool(_HINT.search(text) or GAUGE_NAMES.search(text) or foreign_word(text) or "lattice" in text.lower())


def _is_observable(word: str) -> bool:
    name = classify(word)
    return name.kind == "value" and bool(name.quantities) and name.stem not in (*WEAK, "wilson", "z")
