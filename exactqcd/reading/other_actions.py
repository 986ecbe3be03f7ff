"""The names and words by which a file tells of an action that we have no values for."""

import re
from collections.abc import Sequence

ACTIONS = {
    "clover": "there are no values with a clover term (csw)",
    "twist": "there are no values with a twisted mass",
    "smearing": "there are no values with smeared or flowed links",
    "tadpole": "there are no values with tadpole improvement (u0)",
    "c0": "the plaquette's coefficient c0 must be 1 - 8 c1, with that c1 stated beside it",
    "representation": "there are values for the fundamental representation only",
    "term": "there are no values with that term in the action",
    "action": "there are no values for that action or boundary",
}
"""The kinds of name, each with the reason for refusing any but its trivial value."""
UNITY = ("tadpole", "c0")
"""Those whose trivial value is 1, and not 0."""
GAUGE_NAMES = re.compile(r"(?<![a-z])(?:symanzik|iwasaki|dbw2)(?![a-z]| flow)", re.IGNORECASE)

_NAMES = {
    "clover": "(?:csw|clover|clov|sheikholeslamiwohlert)+[rts]?",
    "twist": "twist(?:ed)?(?:mass|mu)?|a?mu(?:tm|tw|twisted|bar)|tm(?:mass|mu)|mtm|2?kappamu|epsbar",
    "smearing": "(?:smear(?:ing|ed|s)?|stout|ape|hyp|hex)+|flowt(?:ime)?|tflow",
    "tadpole": "(?:u0|tadpole)+[st]?",
    "c0": "c0",
    "representation": "representation|repr|irrep|(?:fermion|quark)rep",
    "term": "(?:eps(?:ilon)?|c)?naik(?:eps(?:ilon)?)?|lepage|betaa(?:dj(?:oint)?)?|adjointbeta",
}
# Any other word beside them makes an observable of it, as in smeared_plaq and Q_clover.
_BESIDE = (
    "(?:n|num|number|of|steps?|levels?|iters?|iterations|rho|alpha|type|coeff?|coefficient|term|factor|use|links?"
    "|param(?:eter)?s?|action|fermions?|quarks?|gauge|meta|config|input|run|improvement)*"
)
_PATTERNS = {kind: re.compile(rf"{_BESIDE}(?:{names}){_BESIDE}\d?") for kind, names in _NAMES.items()}
_OFF = re.compile(r"|-+|no(?:ne)?|off|\.?false\.?|n/?a|null|thin|disabled|unsmeared", re.IGNORECASE)
_FUNDAMENTAL = re.compile(r"(?:repr_)?f(?:un(?:d(?:amental)?)?)?|defining", re.IGNORECASE)

_OF_THE_ACTION = (
    r"hisq|asqtad|p4fat3?|fat7|clover(?! (?:energy|charge|def|disc|top|leaf|op))|sheikholeslami|twisted[- _]?mass"
    r"|domain[- _]?wall|dwf|m(?:ö|oe?)bius|overlap (?:fermions?|quarks?|operator)|tadpole|l(?:ü|ue?)scher[- _]weisz"
    r"|(?:one|1)[- ]loop (?:improved|symanzik)|symanzik\W+(?:one|1)[- ]loop"
    r"|improved (?:staggered|wilson|fermions?|quarks?)|adjoint|sextet"
    r"|(?:two|2)[- ]index|(?:anti-?)?symmetric rep\w*|(?:open|dirichlet|twisted|sf|c\*)[- _](?:boundar\w+|b\.?c)"
    r"|open in time|obc|schr(?:ö|oe?)dinger"
)
_OF_THE_LINKS = r"smear(?:ed|ing)?|stout|n?hyp|ape|fat[- _]links?|flowed|(?:wilson|gradient|symanzik) flow"
_ANY = re.compile(rf"(?<![a-z])(?:{_OF_THE_ACTION}|({_OF_THE_LINKS}))(?![a-z])", re.IGNORECASE)
_NEGATION = re.compile(
    r"\b(?:no|not|non|nor|without|w/o|neither|zero)[- ]"
    rf"(?:(?:any|an?|using|link|gauge|or|and|term|improvement|{_OF_THE_ACTION}|{_OF_THE_LINKS})[- ])*$",
    re.IGNORECASE,
)
_SWITCHED_OFF = re.compile(
    r"(?: (?:term|steps|links|smearing|improvement|is))*[\s=:]+(?:off|none|no|false|disabled|0(?:\.0*)?)\W*$",
    re.IGNORECASE,
)
_WHOLE_CELL = re.compile(r"adj|2?as|overlap|open|sf|lw|tl[sw]\w*|tm|improved", re.IGNORECASE)


def action_kind(words: Sequence[str]) -> str | None:
    """The kind of a parameter's name.

    >>> action_kind(["c", "sw"]), action_kind(["n", "stout"]), action_kind(["stout", "plaq"])
    ('clover', 'smearing', None)
    """
    bare = "".join(words).lower()
    return next((kind for kind, pattern in _PATTERNS.items() if pattern.fullmatch(bare)), None)


def is_switched_off(kind: str, text: str) -> bool:
    return bool(_OFF.fullmatch(text) or (kind == "representation" and _FUNDAMENTAL.fullmatch(text)))


def is_denied(word: re.Match[str]) -> bool:
    """As in "no clover term" and "smearing: off"."""
    before = word.string[max(word.start() - 80, 0) : word.start()]
    return bool(_NEGATION.search(before) or _SWITCHED_OFF.match(word.string, word.end()))


def foreign_word(text: str, links: bool = True) -> str | None:
    """The first word for another action that the text does not deny. Without `links`, smearing does not count.

    >>> foreign_word("HISQ, no clover term"), foreign_word("no smearing or clover term; stout: off")
    ('HISQ', None)
    """
    for phrase in re.split(r"[,;]|\. ", text) if _ANY.search(text) else ():
        for match in _ANY.finditer(phrase):
            if not is_denied(match) and (links or not match[1]):
                return match[0]
    return None


def foreign_label(name: str, text: str) -> str | None:
    """As `foreign_word`, for the text of a column or a field, where a short form will do under a telling name."""
    is_telling = re.search(r"action|rep(?!l)|dirac", name, re.IGNORECASE)
    return text if is_telling and _WHOLE_CELL.fullmatch(text) else foreign_word(text)
