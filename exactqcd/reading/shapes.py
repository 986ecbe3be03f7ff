"""The size of a Wilson loop and the distance of a correlator: the columns that give them, and the names that hold them.

What R, T, x or L means depends on the quantity, so none of this applies to any other.
"""

import re
from collections.abc import Sequence

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.reading.names import NUMBERED, Name, classify
from exactqcd.reading.printed_numbers import read_exact

WHOLE = {"wilson-loop": "size", "meson-correlator": "distance"}
STEPS = {"wilson-loop": ("size_t", "size_x"), "meson-correlator": ("dt", "dx", "dy", "dz")}
"""The roles of the single entries, time first."""
SHAPE_ROLES = (*WHOLE.values(), *(role for roles in STEPS.values() for role in roles))

_SHORT = {
    "size_t": "t dt tau",
    "size_x": "r x dx s",
    "dt": "t tau",
    "dx": "x",
    "dy": "dy y",
    "dz": "dz z",
}
_SYMBOLS = {
    "wilson-loop": "w",
    "meson-correlator": "[cg]",
    "temporal-hopping": "h",
    "polyakov": "[lp]",
}


def shape_roles(quantity: str | None) -> tuple[str, ...]:
    """Those that bear on a quantity; all, where each row names its own."""
    if quantity is None:
        return SHAPE_ROLES
    return (WHOLE[quantity], *STEPS[quantity]) if quantity in WHOLE else ()


def shape_columns(texts: Sequence[str], quantity: str | None) -> dict[str, list[int]]:
    """The columns that could have each role.

    >>> shape_columns(["R", "T", "W", "err"], "wilson-loop")
    {'size_t': [1], 'size_x': [0]}
    """
    names, bare = list(map(classify, texts)), [_bare(text) for text in texts]
    found = {role: [i for i, name in enumerate(names) if name == Name("shape", role)] for role in shape_roles(quantity)}
    for role in STEPS.get(quantity or "", ()):
        # Alone, y and z are values, and r may be the ratio of the couplings.
        earlier = {"dy": "dx", "dz": "dy"}.get(role)
        if not found[role] and (earlier is None or found[earlier]):
            found[role] = [i for i, word in enumerate(bare) if word in _SHORT[role].split()]
    if quantity is None and not found["size_t"] and not found["size_x"] and {"R", "T"} <= set(texts):
        found["size_t"], found["size_x"] = [texts.index("T")], [texts.index("R")]
    if quantity == "wilson-loop" and not found["size_t"]:
        found["size_x"] = [i for i in found["size_x"] if names[i].kind != "ratio"]
    return {role: places for role, places in found.items() if places}


def _bare(text: str) -> str:
    """Without a column's number and the lattice unit, as in 2:R/a."""
    word = re.sub(r"^(?:\d+[:.)]|[(\[]\d+[)\]])\s*|/a$|\W|_", "", text.strip().lower())
    return word.replace("τ", "tau").replace("δ", "d")


def with_own_names(texts: Sequence[str], quantity: str | None, shape: tuple[int, ...] | None) -> list[Name]:
    """What the names mean where W(2,1) and the like are the quantity, if they have its size or distance."""
    names = list(map(classify, texts))
    numbered = [match for name in names if name.kind == "value" and (match := NUMBERED.fullmatch(name.stem))]
    steps = {match[2].replace("x", "") for match in numbered if _is_of(match[1], quantity)}
    if not steps or quantity is None or any(quantity in name.quantities for name in names):
        return names
    flag = "--" + WHOLE[quantity]
    if shape is None:
        raise InputError(f"the names of the columns hold the {WHOLE[quantity]}; choose one with {flag}, time first")
    wanted, turned = ("".join(str(abs(step)) for step in order) for order in (shape, shape[::-1]))
    if quantity == "wilson-loop" and wanted != turned and turned in steps:
        raise InputError(
            "nothing tells whether time comes first in the columns' names; name the wanted one value with --columns"
        )

    def renamed(name: Name) -> Name:
        match = NUMBERED.fullmatch(name.stem)
        is_wanted = match and _is_of(match[1], quantity) and match[2].replace("x", "") == wanted
        return name._replace(stem=quantity.replace("-", "")) if is_wanted else name

    return list(map(renamed, names))


def _is_of(symbol: str, quantity: str | None) -> bool:
    return quantity == ("wilson-loop" if symbol.startswith("w") else "meson-correlator")


def as_symbol(text: str, quantity: str | None) -> Name | None:
    """The name's meaning if its one letter is the quantity's symbol, as in W, dW, W_err and Re(L).

    >>> as_symbol("Im L", "polyakov"), as_symbol("Lx", "polyakov")
    (Name(kind='value', stem='polyakov', imag=True, unit=''), None)
    """
    if quantity not in _SYMBOLS:
        return None
    letter = rf"(?<![^\W\d_])(d|δ|re|im)?{_SYMBOLS[quantity]}(?=err|re$|im$|[\W_]|$)"
    spelt, count = re.subn(letter, rf"\1 {quantity} ", text, count=1, flags=re.IGNORECASE)
    return name if count and quantity in (name := classify(spelt)).quantities else None


def read_steps(text: str) -> tuple[int, ...]:
    """Whole numbers with x, commas or blanks between them.

    >>> read_steps("2x1"), read_steps("(1, -1)"), read_steps("2.0")
    ((2, 1), (1, -1), (2,))
    """
    steps = [read_exact(entry) for entry in re.split(r"\s*[,;xX×]\s*|\s+", text.strip("[](){} "))]
    if any(step.denominator > 1 for step in steps):
        raise InputError(f"{shorten(text)!r} must be whole numbers of steps")
    return tuple(map(int, steps))
