"""What the columns of a user's table mean, from their names."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.reading.printed_numbers import PLUS_MINUS

_GREEK = str.maketrans(
    {"μ": "mu", "β": "beta", "ß": "beta", "σ": "sigma", "ς": "sigma", "χ": "chi", "ψ": "psi", "δ": "d"}
)
_PARAMETERS = {
    "mass": "m mass am mq amq m0 am0 quarkmass",
    "mu": "mu amu muq amuq chemicalpotential chempot",
    "beta": "beta",
    "order": "order nmax",
    "expansion": "expansion",
}
_ROLES = {name: role for role, names in _PARAMETERS.items() for name in names.split()}
_QUANTITIES = {
    "z": "z zn partitionfunction",
    "lnz": "lnz logz lnzv logzv f fn freeenergy",
    "condensate": "condensate chiralcondensate cond cc pbp psibarpsi psipsi sigman",
    "density": "density numberdensity quarkdensity quarknumberdensity dens nq rho",
    "plaquette": "plaquette plaq",
    "chiral-susceptibility": "chiralsusceptibility chim chi susceptibility susc",
    "number-susceptibility": "numbersusceptibility quarknumbersusceptibility chiq chin chimu chi susceptibility susc",
}
_VALUES = ("value", "val", "values", "mean", "result", "average", "avg", "coefficient", "coeff", "estimate", "y")
_ERRORS = (
    *("error", "err", "errors", "stderr", "stderror", "standarderror", "staterr", "staterror", "uncertainty", "unc"),
    *("sem", "se", "sd", "std", "stddev", "stdev", "sigma", "pm", "d", "delta"),
)
_SHORT_NAMES = {"condensate": "sigma", "density": "n", "plaquette": "p"}
"""Names that mean the quantity only if no other column does."""
_MEASURED = {*_VALUES, *" ".join(_QUANTITIES.values()).split()}


@lru_cache(maxsize=1024)
def _normal(name: str) -> str:
    """A name without case, units, numbering and punctuation."""
    name = unicodedata.normalize("NFKC", name[:200]).lower().translate(_GREEK).strip()
    name = re.sub(r"^(?:\d+[:.)]|[(\[]\d+[)\]])\s*", "", name)
    name = re.sub(f"(?:{PLUS_MINUS}).*", "", name) or ("pm" if name else "")
    bare = re.sub(r"[\W_]", "", name)
    # Brackets hold a unit or an error, as in "mass [1/a]" and "value(err)", or an argument, as in "ln(Z)".
    before = re.sub(r"[\W_]", "", re.split(r"[(\[]", name)[0])
    known = before in _ROLES or before in _MEASURED or before in _ERRORS or re.fullmatch(r"(m|mass|mu)\d+", before)
    inside = bare.removeprefix(before)
    return before if known and not (before in _ERRORS and inside in _MEASURED) else bare


def _parameter(name: str) -> str | None:
    if name in _ROLES:
        return _ROLES[name]
    match = re.fullmatch(r"(m|mass|mu)([1-9][0-9]?)", name)
    return _ROLES[match[1]] + match[2] if match else None


def known_names(names: Sequence[str]) -> int:
    """How many of the names are usual in a header."""
    usual = (*_MEASURED, *_ERRORS, *_SHORT_NAMES.values())
    return sum(
        name in usual or _parameter(name) is not None or name.endswith(("err", "error", "imag"))
        for name in map(_normal, names)
    )


def assign_roles(names: Sequence[str], quantity: str) -> dict[str, int]:
    """The place of each column that matters, by its role.

    >>> assign_roles(["m", "β", "plaq", "err", "Σ", "err"], "condensate")
    {'value': 4, 'error': 5, 'mass': 0, 'beta': 1}
    """
    normal = [_normal(name) for name in names]

    def only(role: str, wanted: Sequence[str]) -> int | None:
        places = [i for i, name in enumerate(normal) if name in wanted and i not in roles.values()]
        if len(places) > 1:
            both = " and ".join(f"{i + 1} ({shorten(names[i])!r})" for i in places[:2])
            raise InputError(f"columns {both} could each be the {role}; choose with --columns")
        return places[0] if places else None

    roles: dict[str, int] = {}
    own = _QUANTITIES[quantity].split()
    value = only("value", own[:1])
    value = only("value", [*own, *_VALUES]) if value is None else value
    if value is None and _SHORT_NAMES.get(quantity) in normal:
        value = normal.index(_SHORT_NAMES[quantity])
    if value is None:
        listed = shorten(", ".join(names), 120)
        raise InputError(
            f"no column is named value or {quantity} (found: {listed}); "
            "name the columns in order with --columns, such as --columns mass,beta,_,value,error"
        )
    roles["value"] = value
    stems = {normal[value], *own, "value"}
    attached = [name for stem in stems for word in _ERRORS for name in (stem + word, word + stem)]
    error = only("error", attached)
    if error is None:
        # With several observables, a plain "error" belongs to the one on its left.
        others = [i for i, name in enumerate(normal) if name in _MEASURED and i != value]
        end = min([i for i in others if i > value], default=len(normal))
        start = value if others else 0
        candidates = [i for i in range(start, end) if normal[i] in _ERRORS and i != value]
        if len(candidates) > 1 and any(normal[i] not in _ERRORS and i not in others for i in range(value + 1, end)):
            candidates = [i for i in candidates if i == value + 1] or candidates
        if len(candidates) > 1:
            only("error", [normal[i] for i in candidates])
        error = candidates[0] if candidates else None
    if error is not None:
        roles["error"] = error
    for role, words in (("value_imag", stems), ("error_imag", [*attached, *_ERRORS])):
        place = only(role, [word + ending for word in words for ending in ("imag", "im")])
        if place is not None:
            roles[role] = place
    for role in dict.fromkeys(filter(None, map(_parameter, normal))):
        place = only(role, [name for name in normal if _parameter(name) == role])
        assert place is not None
        roles[role] = place
    if "order" not in roles and "beta" not in roles and (place := only("order", ["n", "k"])) is not None:
        roles["order"] = place
    return roles


def named_columns(columns: str | Sequence[str], quantity: str) -> tuple[list[str], dict[str, int]]:
    """The names and roles that ``--columns`` gives, where ``_`` skips a column."""
    names = [name.strip() for name in (columns.split(",") if isinstance(columns, str) else map(str, columns))]
    for name in names:
        if name != "_" and not known_names([name]):
            raise InputError(
                f"unknown column {shorten(name)!r} in --columns; use mass, mu, beta, order, value, error, or _ to skip"
            )
    return names, assign_roles(names, quantity)
