"""Names that would change what the values mean, and are refused unless their value is the trivial one."""

from functools import lru_cache

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.reading.names import is_lattice_unit
from exactqcd.reading.printed_numbers import read_exact

CONDITIONS = ("unit", "one", "zero", "xi", "ratio")
"""The kinds of such names."""
CANONICAL = "this table holds a canonical Z, for a fixed number of quarks, which cannot be verified"

_NEEDED = {
    "unit": "values must be in lattice units",
    "weight": "samples must all have the weight 1; verify the reweighted mean and its error",
    "one": "that changes what the values mean unless it is 1",
    "zero": "that changes what the values mean unless it is 0; an imaginary mu is written as 0.2i",
    "xi": "an anisotropy such as xi does not fix the action unless it is 1; state both gamma, the factor on temporal "
    "hops, and beta_ratio, or give --gamma and --beta-ratio",
    "ratio": "that may or may not be beta_t/beta_s; if it is, name it beta_ratio or give it as --beta-ratio",
}


@lru_cache(maxsize=4096)
def is_trivial(kind: str, text: str) -> bool:
    if kind == "unit":
        return is_lattice_unit(text)
    try:
        return read_exact(text) == (0 if kind == "zero" else 1)
    except InputError:
        return False


def unsupported(kind: str, text: str) -> str:
    return f"has {shorten(text)!r}, but {_NEEDED[kind]}"
