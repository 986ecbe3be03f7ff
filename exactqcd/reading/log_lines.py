"""The parameters in those lines of a log that are neither rows nor comments."""

import re
from functools import lru_cache

from exactqcd.reading.names import WEAK, classify
from exactqcd.reading.other_actions import ACTIONS, GAUGE_NAMES, foreign_word
from exactqcd.reading.statements import Statement, statements_in, with_signs

_NO_DIGITS = str.maketrans("123456789", "000000000")
_SOLVER = re.compile(r"(?i)\b(?:\w*cg\w*|solve\w*|invert\w*|resid\w*|iters?|hasenbusch|shifts?|converged|force)\b")
_DOUBTFUL = ("T", "R", "order", "expansion", "quantity", "volume", "hops", "size", "distance", "dt", "dx", "ratio")
"""In a line about something else, these seldom mean what they do in a table."""


def parameter_line(line: str, origin: str) -> dict[str, Statement] | None:
    """The facts of a line such as ``Nc: 2`` or ``beta 0.5``, which would pass for a row with a tag."""
    if not line[:2].isalpha() or not _may_state(line.translate(_NO_DIGITS)) or not with_signs(line):
        return None
    return statements_in(line, origin)


def passed_over(line: str, origin: str, is_preamble: bool) -> dict[str, Statement]:
    """The facts in a line that ``--grep`` leaves out. A solver and other measurements have parameters of their own."""
    if not _may_state(line.translate(_NO_DIGITS)):
        return {}
    # Without a time stamp or a level, as in [MAIN][0] and INFO:
    text = re.sub(r"^\s*(?:\[[^\]]*\]\s*|(?:INFO|LOG|NOTE)\b:?\s*)*", "", line)
    facts = statements_in(text, origin)
    if with_signs(text):
        return facts
    if _SOLVER.search(text) or any(map(_is_observable, re.findall(r"[^\W_]+", text))):
        return {}
    if not is_preamble and not foreign_word(text, links=False):
        facts.pop("action", None)  # links are smeared for many a measurement
    return {role: fact for role, fact in facts.items() if role not in _DOUBTFUL}


def _is_observable(word: str) -> bool:
    name = classify(word)
    return name.kind == "value" and bool(name.quantities) and name.stem not in (*WEAK, "wilson", "z")


@lru_cache(maxsize=4096)
def _may_state(shape: str) -> bool:
    """Most lines of a log differ only in their digits, so this spares reading them."""
    words = re.findall(r"[^\W\d]\w*", shape)
    names = [*words, *map(" ".join, zip(words, words[1:], strict=False))]
    if any(classify(name).kind in ("fact", "xi", "zero", *ACTIONS) for name in names):
        return True
    is_numbered = re.search(
        r"(?i)U\(?0|\b(?:m|mass|mu|kappa)0|dbw0|wilson|pure gauge|flavou?r|periodic|action|rep", shape
    )
    return bool(is_numbered or GAUGE_NAMES.search(shape) or foreign_word(shape))
