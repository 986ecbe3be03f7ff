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
    "many flavours": ("plaquette", "4x4", 1, {"hops": 8, "flavors": 40, "group": "SU2"}),
    "separate masses": ("chiral-susceptibility", "2x2", 1, {"hops": 6, "flavors": 2}),
    "shared symbols": ("density", "2x2", 1, {"hops": 6, "flavors": 2, "mass": "m", "mu": "mu", "of_flavor": 2}),
    "mixed": ("lnz", "2x3", 1, {"hops": 6, "flavors": 2, "mass": "m2,5/2", "mu": "mu1,0.25-0.4i"}),
    "odd": ("density", "1x3", 1, {"hops": 5, "mu": "0.2i", "boundary": "periodic"}),
    "all given": ("condensate", "2xinf", 2, {"hops": 8, "mass": "1.5", "mu": "0.1+0.2i"}),
    "all zero": ("density", "infxinf", 1, {"hops": 4}),
    "no hops": ("lnz", "3", 1, {"hops": 0}),
}
NAMES = list(_SERIES)
NF = Fraction(3, 4)
POINT = {"m": 3, "m1": 3, "m2": 4, "mu": Fraction(3, 10), "mu1": Fraction(3, 10), "mu2": Fraction(1, 10), "nf": NF}


@cache
def specimen(name):
    *positional, keywords = _SERIES[name]
    return xq.series(*positional, **keywords, cache=False)


@cache
def mixed_table():
    """Estimated rows, rows past the onset of baryons, and rows with a proven bound."""
    grid = {"mass": "1:2:1", "mu": "0:3:3", "beta": "1/2", "digits": 9}
    return xq.table("condensate", "2x2", 1, group="SU2", hops=8, expansion="A,B,exact", **grid, cache=False)


def has_nf(series):
    return series.theory.flavors == "nf"


@cache
def with_number_for_nf(name):
    """The specimen, computed afresh with `NF` if it has the symbol."""
    *positional, keywords = _SERIES[name]
    return (
        xq.series(*positional, **keywords | {"flavors": NF}, cache=False) if has_nf(specimen(name)) else specimen(name)
    )


def wanted(name, order, point=POINT, digits=None):
    """What `evaluate` gives at these values of the symbols."""
    series = with_number_for_nf(name)
    mass, mu = ([point.get(entry) for entry in entries] for entries in (series.parameters.mass, series.parameters.mu))
    return series[order].evaluate(mass, mu, digits=digits)


def arguments(series):
    return (*series.parameters.mass_symbols, *series.parameters.mu_symbols, *["nf"] * has_nf(series))
