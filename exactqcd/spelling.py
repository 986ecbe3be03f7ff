"""Options in messages: flags on the command line, keywords in Python.

All code writes flags. Errors and logged notes pass through `spell` by themselves; other text for users may call it.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

KEYWORDS = {"from": "source", "in": "parameter", "all": "everything", "dry-run": "plan()"}
"""Where the keyword is not simply the flag with underscores. A flag --no-x is x=False."""

WORD_VALUES = {
    "basis": "auto irrep permutation",
    "beta-ratio": "r",
    "boundary": "antiperiodic periodic",
    "code": "chroma grid hirep milc openqcd openstaple simulateqcd tmlqcd",
    "coupling": "beta character",
    "expansion": "best exact",
    "fermions": "staggered wilson",
    "flavors": "nf",
    "format": "c csv fortran json latex mathematica npz python sympy text",
    "gamma": "gamma",
    "gauge-action": "iwasaki symanzik wilson",
    "in": "beta mass mu",
    "lattice": "inf infxinf",
    "method": "auto chain clusters enumerate network ring rows sparse",
    "mu": "mu",
    "variable": "kappa u",
    "weights": "rational symmetric",
}
"""The values that look like prose. Any word with a digit, a capital or a sign within it is taken as a value anyway."""

# A quotation that `shorten` has cut ends in its ellipsis.
_QUOTED = r"""(?<!\w)b?(?P<mark>['"`])(?:(?:\\.|(?!(?P=mark))[^\\])*(?P=mark)(?!\w)|[^…]*…)"""
_QUOTED_OR_FLAG = re.compile(rf"{_QUOTED}|(?<![^\s(])--(?P<flag>[a-z]+(?:-[a-z]+)*)(?![\w/-]|\.\w)")
_WORD = r"(-?\w+(?:[.,:/^=+-]+\w+)*)"
_NEXT_WORD, _OTHER_WORD = re.compile(f" {_WORD}"), re.compile(f" or {_WORD}")

_on_command_line = ContextVar("on_command_line", default=False)


@contextmanager
def command_line() -> Iterator[None]:
    """Within this, messages keep their flags."""
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def spell(text: str) -> str:
    """The text for its reader. What stands in quotes or backticks, such as users' input or a command, is left alone.

    >>> print(spell("'--a.dat' needs --of-flavor, or --no-cache with --lattice 2x2 --order 3"))
    '--a.dat' needs `of_flavor`, or `cache=False` with `lattice="2x2", order=3`
    """
    if _on_command_line.get():
        return text
    spelt, position, follows_flag = "", 0, False
    while found := _QUOTED_OR_FLAG.search(text, position):
        between = text[position : found.start()]
        if found["flag"] is None:
            spelt, position = spelt + between + found[0], found.end()
        else:
            keyword, position = _keyword(found["flag"], text, found.end())
            opening = spelt[:-1] + ", " if follows_flag and between == " " else spelt + between + "`"
            spelt = f"{opening}{keyword}`"
        follows_flag = found["flag"] is not None
    return spelt + text[position:]


def _keyword(flag: str, text: str, position: int) -> tuple[str, int]:
    """The keyword with the values that follow `position` in the text, and where these end."""
    if flag.startswith("no-"):
        return f"{flag[3:].replace('-', '_')}=False", position
    name, values, pattern = KEYWORDS.get(flag, flag.replace("-", "_")), [], _NEXT_WORD
    while (word := pattern.match(text, position)) and _is_value(flag, word[1]):
        values.append(word[1] if re.fullmatch(r"-?\d+(\.\d+)?(e-?\d+)?", word[1]) else f'"{word[1]}"')
        position, pattern = word.end(), _OTHER_WORD
    return "` or `".join(f"{name}={value}" for value in values) or name, position


def _is_value(flag: str, word: str) -> bool:
    return word in WORD_VALUES.get(flag, "").split() or not re.fullmatch("[a-z]+", word)


def _spell_note(record: logging.LogRecord) -> bool:
    record.msg = spell(str(record.msg))
    return True


logging.getLogger("exactqcd").addFilter(_spell_note)
