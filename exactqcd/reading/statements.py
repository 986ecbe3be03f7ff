"""What a file says outside its rows: ``name = value`` in comments and titles, and our own headers."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from exactqcd.errors import InputError
from exactqcd.reading.names import CANONICAL, CONDITIONS, Name, classify, is_trivial, quantity_named
from exactqcd.reading.other_actions import ACTIONS, GAUGE_NAMES, foreign_label, foreign_word, is_denied
from exactqcd.reading.printed_numbers import PLUS_MINUS


class Statement(NamedTuple):
    """The text that the file gives for a role, and where. The role may also be a kind of name, such as "unit"."""

    role: str
    text: str
    origin: str


class Head(NamedTuple):
    """What holds for a run of rows. `names` is None where the file has no header.

    `remark` is the comment that labels the rows, and `keys` has the names of cells that were written as name=value.
    """

    names: tuple[str, ...] | None
    stated: tuple[Statement, ...] = ()
    place: str = ""
    separator: str | None = None
    remark: str = ""
    keys: tuple[str, ...] = ()


Record = tuple[Head, str, list[str]]
"""A row as text: its head, its place in the file and its cells."""

ALL_FLAVOURS = "all"
STATED = ("fact", "shape", *CONDITIONS)
"""The kinds of name that a comment or a field may state."""
OWN_TABLE = "writer"
"""The role of the statement that we wrote a table, whose rows without a value are then no failures."""
DERIVED = "derived"
"""The role of the statement that the rows are resamples or running means."""

_NUMBER = r"[-+−]?\.?\d[\d.]*(?:[eEdD][-+]?\d+)?"
_NAME = r"(?<![\w/^*])(?<!\w-)([^\W\d][\w/]{0,40})"
_PAIR = re.compile(
    rf"(?:(?<![\w=.])([^\W\d_]{{1,20}}) )?{_NAME}\s*(=|:(?=\s*[^\s=]+(?:\s|$)(?!\s*=)))\s*"
    rf"(\[[^\]]{{0,80}}\]|\([^)]{{0,80}}\)(?!\S)|[^\s,;=]+(?:(?:, ?| ?(?:[x×]|\.\.+|to) ?){_NUMBER}(?![^\s,;:x×]))*"
    r"(?: ?(?:[MG]eV|fm)\b)?)"
)
_ROW_PAIR = re.compile(rf"([^\s,;=]+)\s*=\s*([^\s,;=]+(?:\s*(?:{PLUS_MINUS})\s*[^\s,;=]+)?)[\s,;]*")
# As in "# beta 0.5", "# run 3, mass 0.1" and "--mu 0.5".
_WITHOUT_SIGN = re.compile(rf"((?:^[#%!/ ]*|[,;] |--)(?:beta|mass|mu|kappa)) +(?={_NUMBER}(?:[,;]|\s*$| --))")
_COUNTED = (
    r"(?:sweeps?|traj\w*|conf\w*|cfgs?|meas\w*|samples?|steps?|updates?|iter\w*|hits?|bins?|blocks?|runs?|chains?"
    r"|streams?|replicas?|seeds?|sources?|vectors?|points?|rows?|cores?|threads?|ranks?|nodes?|[cg]pus?|therm\w*|mdus?"
    r"|flavou?rs?|tastes?|colou?rs?|dimensions?|hours?|minutes?|seconds?)"
)
# What follows the comma in "beta = 0.5, 1000 sweeps" and "Nf = 1, 2x2 lattice" is not a further value.
_COUNT = (
    rf"(?:\d+(?:,\d{{3}})*(?:[eE]\d+)? (?:(?!(?:for|in|at|with|and|per|after|over) )[a-z-]+ ){{0,2}}{_COUNTED}"
    r"|(?:\d+[x×])+\d+ lattice)\b(?! ?[=:]| \d+ ?(?:[,;]|$))"
)
_AFTER_COMMA = re.compile(rf"{_COUNT}|\d{{3,}} (?![MG]eV)[a-z]+\b(?! ?[=:]| \d)", re.IGNORECASE)
_BEFORE_COUNT = re.compile(rf"(\.\d+,|, |\b(?:n[cfst]|l)\s*[=:]\s*\d+,)(?={_AFTER_COMMA.pattern})", re.IGNORECASE)
_SPACED_PAIR = re.compile(
    rf"([^\W\d]\w*(?: [^\W\d]\w*){{0,2}}?)(?:\s*:\s*|[\s.]+)"
    rf"({_NUMBER}(?:[x×^/+]\d+)*i?(?:(?: +\d+)+(?![\w.]))?|S?U\(?\d+\)?|(?:anti-?)?periodic|open|wilson|staggered"
    r"|adjoint|fundamental)(?:[\s,;]+|$)",
    re.IGNORECASE,
)
_QUALIFIER = re.compile(
    r"pion|meson|baryon|nucleon|glueball|effective|screening|hasenbusch|twisted|critical|delta|step|max|min|maximum"
    r"|minimum|initial|final|first|last|previous|old|bond|integrator|length|block|bin|loop|gauge|link|spatial|space",
    re.IGNORECASE,
)
_COUPLING = re.compile(r"(?:i|im_?)?(?:mu(?!l)|μ)", re.IGNORECASE)
_CONNECTIVES = ("", "with", "at", "and", "of", "for")
_PLAUSIBLE = {
    "group": r"(?:S?[UO]|Sp|Z|G)_?\(?\d.*",
    "lattice": r"[\[(]?(?:\d|inf).*",
    "boundary": r".*periodic.*|a?pbc|obc|open.*|dirichlet|twisted|sf|schr.*|c\*|cstar",
    **dict.fromkeys(ACTIONS, r"[-+−]?\.?\d.*|yes|on|\.?true|enabled"),
    "representation": r"\w.*",
    "expansion": r"a|b|exact|best",
    "flavors": r"\d.*|nf",
    "tastes": r"\d.*",
    "fermions": r"[a-z].*",
    "gauge_action": r"[-+−]?\.?\d.*|[a-z].*",
    "unit": r"(?:10?[e^]|[MG]eV|fm).*",
    "gamma": r"[-+−]?\.?\d.*|(?:sqrt|√)\W*\d.*",
    "size": r"[\[(]?\d+ ?[x×, ] ?\d+[\])]?",
    **dict.fromkeys(("dt", "dx", "R"), r"[-−]?\d+"),
}
_PLAIN = {
    "fermions": re.compile(r"(?i)(?:[\w/]+ ){0,3}(?:(?P<staggered>staggered|ks|kogut)|(?P<wilson>wilson))\b"),
    "gauge_action": re.compile(
        r"(?i)(?P<wilson>plaq|standard|unimproved)|(?:[\w-]+ ){0,2}(?:(?P<symanzik>symanzik)|(?P<iwasaki>iwasaki))"
    ),
}
"""Longer ways to name the actions that we have. A word such as "improved" among them is refused on its own."""
_NUMBERS = r"[\[(]?[-+−]?\.?\d(?:[-+−\d.,:/ eEdDij*\])]|to|[MG]eV|fm)*"
_EXTENTS = r"(?:\d+|inf)[x×^][\dinfx×^]+"
_PHRASES = {
    "group": r"(S?U\(?\d+\)?)|(?:.* (?:for|of|in) (?:pure )?)?(S?U\(\d+\)) "
    r"(?:pure|gauge|lattice|staggered|QCD|with|on|at)\b.*",
    "flavors": r"(\d[\d/+]*) (?:[A-Za-z-]+ ){0,2}(?i:flavou?rs?)(?: of .*)?"
    r"|(?:S?U\(?\d+\)? )?pure gauge(?: theory)?"
    r"|.* for (?:S?U\(\d+\) gauge theory with (\d[\d/+]*) flavours? of|pure S?U\(\d+\) gauge theory on) .*",
    "tastes": r"(\d[\d+]*) (?:[a-z-]+ ){0,2}tastes?",
    "Nc": r"(\d+) colou?rs?",
    "dim": r"(\d+) dimensions?",
    "fermions": r"(?i)(?:.* )?(?<!no )(?<!not )(Wilson)[ -](?:flavou?rs?|quarks?|fermions?|Dirac)\b.*",
    DERIVED: r"(?i)(?:\d+ |(?:each |the )?rows? (?:are|is)(?: an?)? )?((?:jackknife|bootstrap|leave-one-out) "
    r"(?:re)?(?:sample|mean|replica|average|estimate)s?|(?:running|cumulative|moving) (?:mean|average|sum)s?)"
    r"(?: of .*)?",
    "valence": r"(?:The table gives .* of )?a (valence) quark(?: for .*)?",
    "lattice": rf"(?:.* on the )?(\d+|inf)-site lattice|(?:.* )?({_EXTENTS}) lattice\b.*"
    rf"|[Ll]attice ({_EXTENTS}|\d+|inf)",
    "unit": r".* units of (10?[e^]\S+|[MG]eV\S*)|(?i:(?:the |all )?(?:err(?:or)?s?|values?|uncertaint\w+) "
    r"(?:are |is )?(?:given )?(in (?:percent|ppm|%)|relative|(?:(?:multiplied|scaled|divided) by|times|[x×*]) ?10?\S+)"
    r"|(relative errors?))",
    "boundary": r"(?:.* )?((?:anti-?)?periodic) in time\)?",
    "expansion": r"(?:E|The values are those of e)xpansion ([AB])",
    "hops": r"(?:.* )?cut after (\d+) hops?\b.*",
    "variable": r"(?:.* )?cut after \d+ hops? in (u|kappa)\b.*",
    "order": r"(?:To|(?:which|Expansion [AB]) is .* cut after) order (?:beta|β)\^(\d+)",
}
_OWN_RESULT = re.compile(r"\W*(Z|ln Z / V|[a-z-]+(?= [d<]| gamma d))[^:]*: S?U\(\d+\), ")
_OWN_CANONICAL = re.compile(r"\W*canonical Z \(quarks = ")
_OWN_SIMULATION = re.compile(r"\W*exactqcd montecarlo\b")


def statements_in(line: str, origin: str, strict: bool = False) -> dict[str, Statement]:
    """The facts in a comment or a title. Unless `strict`, a definition such as ``beta = 6/g^2`` is not one.

    >>> [fact[:2] for fact in statements_in("# SU(2), Nt=4, m = 0.1, pion mass = 0.7", "line 1").values()]
    [('Nt', '4'), ('mass', '0.1'), ('group', 'SU(2)')]
    """
    found: dict[str, str] = {}
    line = re.sub(r"(?i)\b2(?=_?kappa_?mu)", "", line)  # the one name that begins with a digit
    line = re.sub(r"\b(?:\d{1,9} [x×] ){1,9}\d+(?= lattice)", lambda extents: extents[0].replace(" ", ""), line)
    parted = _BEFORE_COUNT.sub(_end_of_value, line)
    facts = [*_pairs(with_signs(line) or parted, strict), *_phrases(line)]
    for role, text in [*facts, *_actions(line, dict(facts))]:
        # Two values for one name cannot be read as either.
        found[role] = text if found.get(role, text) == text else f"{found[role]} and {text}"
    return {role: Statement(role, text, origin) for role, text in found.items()}


def _end_of_value(comma: re.Match[str]) -> str:
    """In "lattice = 4, 4 points" the last number is an extent all the same."""
    listed = re.search(r"(\w+)\s*[=:]\s*-?\d+(?:, ?-?\d+)*$", comma.string[max(comma.start() - 80, 0) : comma.start()])
    is_list = listed and classify(listed[1]).stem in ("lattice", "size", "distance")
    return comma[0] if is_list else comma[0].rstrip(", ") + "; "


def with_signs(line: str) -> str | None:
    """A line of nothing but ``name value`` or ``name: value`` for parameters, with signs; None for any other.

    >>> with_signs("# Nc 2  lattice: 4 4"), with_signs("beta 2 plaq 0.1")
    ('Nc = 2; lattice = 4 4', None)
    """
    text, pairs, end = line.strip().lstrip("#%!/ "), [], 0
    while match := _SPACED_PAIR.match(text, end):
        pairs.append((re.sub("(?i)^number of ", "", match[1]), match[2]))
        end = match.end()
    names = [classify(name) for name, _ in pairs]
    if end < len(text) or not all(name.kind in (*STATED, "aside", "resolution") for name in names):
        return None
    # Without a sign, a letter or an everyday word is too little to go by.
    kept = [
        f"{word} = {value}"
        for (word, value), name in zip(pairs, names, strict=True)
        if name.kind in ("fact", "xi", *ACTIONS)
        and name.stem not in ("T", "order", "expansion", "quantity", "volume", "hops")
        and (name.stem != "L" or value.isdigit())
    ]
    is_single = all(" " not in value or name.stem == "lattice" for (_, value), name in zip(pairs, names, strict=True))
    is_whole = ":" not in text or len(kept) == sum(name.kind in STATED for name in names)
    return "; ".join(kept) if kept and is_single and is_whole else None


def _actions(line: str, known: dict[str, str]) -> Iterator[tuple[str, str]]:
    """What the words of a line say about the action, where no number has said it."""
    if "gauge_action" not in known:
        for phrase in re.split(r"[,;]|\. ", line):
            if (name := GAUGE_NAMES.search(phrase)) and not is_denied(name) and "flow" not in phrase.lower():
                yield "gauge_action", name[0].lower()
    if not foreign_word(line) and not re.search(r"(?i)action|rep|dirac", line):
        return
    if word := foreign_word(_PAIR.sub(_without_action_name, re.sub(r"[^\s=:]+", _unless_compound, line))):
        yield "action", word
    elif (pair := re.search(r"(?i)\b(action|rep|dirac(?: operator)?)\s*[=:]\s*(\w+)", line)) and foreign_label(
        pair[1], pair[2]
    ):
        yield "action", pair[2]


def _unless_compound(word: re.Match[str]) -> str:
    """A word within a longer name, as in smeared_plaq, is that of a column, unless it is what something is set to."""
    is_value = word.string[max(word.start() - 20, 0) : word.start()].rstrip().endswith(("=", ":"))
    return word[0] if is_value or "_" not in word[0] or "REPR_" in word[0] else "x"


def _without_action_name(pair: re.Match[str]) -> str:
    """A parameter such as ``clover = 0`` is judged by its number."""
    is_parameter = any(classify(name).kind in ACTIONS for name in (pair[2], f"{pair[1]} {pair[2]}"))
    return f"{pair[4]};" if is_parameter else pair[0]


def stated_role(name: Name) -> str:
    return name.kind if name.kind in CONDITIONS else name.stem


def _pairs(line: str, strict: bool) -> Iterator[tuple[str, str]]:
    line = _WITHOUT_SIGN.sub(r"\1=", re.sub(r"[\"'{}]|\ba ?\* ?", "", line))
    for match in _PAIR.finditer(line) if "=" in line or ":" in line else ():
        before, word, sign, text = match.groups("")
        name = classify(f"{before} {word}")
        if name.kind not in STATED:
            is_everyday = word.lower() in ("size", "ratio", "shape", "loop") and before.lower() not in _CONNECTIVES
            if is_everyday or _QUALIFIER.fullmatch(before) and classify(word).kind not in ("xi", "shape"):
                continue
            name = classify(word)
        role = stated_role(name)
        if word == "betas" and re.search("[,:]|to|\\.\\.", text):
            continue  # the plural
        if name.kind == "stand-in" and strict and word.lower() in ("mu_b", "mub", "mu/t", "m/t"):
            yield name.stem, f"{word} = {text}"  # so that the rows below are not taken for those above
        if role == "kappa" and text.startswith("1/("):
            continue  # its definition
        if role == "mass" and text == "1" and re.match(r" ?[-−] ?(?:kappa|κ)\b(?! ?[=:])", line[match.end() :]):
            continue  # the Wilson matrix, M = 1 - kappa H
        if role == "boundary" and re.match(r" in (?:space|time)", line[match.end() :]):
            continue
        # In a sentence, words such as "scale" and "theta" are seldom about the action.
        if name.kind not in STATED or (role in ("one", "zero") and not _COUPLING.match(word)):
            continue
        text = text.strip("\"'").removesuffix(".").rstrip(":")
        text = text.rstrip(")") if "(" not in text else text
        if role == "lattice" and (extents := re.match(r"\d+(?: +\d+)+(?![\w.])", line[match.start(4) :])):
            text = "x".join(extents[0].split())
        if role in ("size", "distance") and (steps := re.match(r"-?\d+(?: +-?\d+)+(?![\w.])", line[match.start(4) :])):
            text = steps[0]
        if re.fullmatch(r"[-+]?\d+,\d+", text) and role not in ("lattice", "size", "distance"):
            after = _AFTER_COMMA.match(line, match.start(4) + text.index(",") + 1)
            if after:
                yield role, line[match.start(4) : after.end()]  # which is refused if it is needed
                continue
        if role in ("xi", "ratio", *ACTIONS) and role != "c0" and is_trivial(role, text):
            continue  # it must not hide another of its kind
        if role in _PLAIN and (plain := _PLAIN[role].match(line, match.start(4))):
            text = plain.lastgroup or text
        if role == "quantity":
            phrase = re.split("[,;]", line[match.start(4) :])[0]
            text = phrase if quantity_named(phrase) else text
            if classify(text).kind == "value" or sign == "=":
                yield role, text
        elif re.fullmatch(_PLAUSIBLE.get(role, _NUMBERS), text, re.IGNORECASE) or (strict and sign == "="):
            yield role, text


def _phrases(line: str) -> Iterator[tuple[str, str]]:
    """Whole phrases such as "SU(3)" and "2x2 lattice", which our own headers consist of."""
    phrases = [phrase.strip(' \t#%!/."') for phrase in re.split(r"[,;:]|\. ", line)]
    for role, pattern in _PHRASES.items():
        for phrase in phrases:
            if match := re.fullmatch(pattern, phrase):
                yield role, match[match.lastindex] if match.lastindex else "0"
    if _OWN_CANONICAL.match(line):
        raise InputError(CANONICAL)
    if "_k uf^k" in line:
        raise InputError("this series is in the character coefficient, but coefficients are verified in beta")
    result = _OWN_RESULT.match(line)
    if result:
        yield from (("quantity", result[1]), (OWN_TABLE, "exactqcd"))
    elif _OWN_SIMULATION.match(line):
        yield from (("boundary", phrase) for phrase in phrases if phrase in ("periodic", "antiperiodic"))
    else:
        return
    flavour = re.search(r"(?:of |\()flavour (\d+)", line)
    yield "of_flavor", flavour[1] if flavour else ALL_FLAVOURS


def pairs_of(content: str) -> dict[str, str] | None:
    """The names and values of a line that holds nothing else, apart from a tag at its start."""
    if "=" not in content:
        return None
    content = re.sub(r"^\s*(?:[^\W\d]\w*:?\s+(?![\s=]))*", "", content)
    pairs, end = {}, 0
    while (match := _ROW_PAIR.match(content, end)) and match[1] not in pairs:
        pairs[match[1]], end = match[2], match.end()
    return pairs if pairs and end == len(content) else None
