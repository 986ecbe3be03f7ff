"""Results of the linked-cluster expansion that between them hold everything a format must carry."""

from fractions import Fraction
from functools import cache

import exactqcd as xq

_SERIES = {
    "condensate": ("condensate", "4^4", 1, {"hops": 12}),
    "infinite": ("lnz", "inf^4", 2, {"hops": 8}),
    "kappa": ("lnz", "2xinf", 1, {"hops": 8, "variable": "kappa"}),
    "nf": ("chiral-susceptibility", "2xinf", 1, {"hops": 8, "flavors": "nf"}),
    "nf z": ("z", "2x2", 2, {"hops": 6, "flavors": "nf"}),
    "rooted z": ("z", "2x3", 1, {"hops": 6, "flavors": "1/2", "variable": "kappa", "mass": "7/2"}),
    "many flavours": ("plaquette", "2x2", 1, {"hops": 6, "flavors": 40, "group": "SU2"}),
    "separate masses": ("chiral-susceptibility", "2x2", 1, {"hops": 6, "flavors": 2}),
    "shared symbols": ("density", "2x2", 1, {"hops": 6, "flavors": 2, "mass": "m", "mu": "mu", "of_flavor": 2}),
    "mixed": ("lnz", "2x3", 1, {"hops": 6, "flavors": 2, "mass": "m2,5/2", "mu": "mu1,0.25-0.4i"}),
    "odd": ("density", "1x3", 1, {"hops": 5, "mu": "0.2i", "boundary": "periodic"}),
    "all given": ("condensate", "2xinf", 2, {"hops": 8, "mass": "1.5", "mu": "0.1+0.2i"}),
    "all zero": ("density", "infxinf", 1, {"hops": 4}),
    "no hops": ("lnz", "3", 1, {"hops": 0}),
}
NAMES = list(_SERIES)


@cache
def specimen(name):
    *arguments, keywords = _SERIES[name]
    return xq.series(*arguments, **keywords, cache=False)


@cache
def mixed_table():
    """Estimated rows, rows past the onset of baryons, and rows with a proven bound."""
    grid = {"mass": "1:2:1", "mu": "0:3:3", "beta": "1/2", "digits": 9}
    return xq.table("condensate", "2x2", 1, group="SU2", hops=8, expansion="A,B,exact", **grid, cache=False)


def has_nf(series):
    return series.theory.flavors == "nf"


def with_number_for_nf(name, flavors=Fraction(3, 4)):
    """The specimen, computed afresh with that number if it has the symbol."""
    *arguments, keywords = _SERIES[name]
    return xq.series(*arguments, **keywords | {"flavors": flavors}) if has_nf(specimen(name)) else specimen(name)
