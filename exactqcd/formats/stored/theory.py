"""What every stored result says: the conventions, the theory, the cut in hops and the routes."""

from collections.abc import Sequence
from dataclasses import asdict

from exactqcd.formats.stored.entries import Document, as_fraction, as_integer, as_text, require
from exactqcd.model.question import Route
from exactqcd.model.request import HOPPING_VARIABLES
from exactqcd.model.theory import GAMMA, RATIO, SYMBOLIC_FLAVORS, Theory

MAX_STORED_HOPS = 64
"""Above what can be computed, so that it refuses only damage."""
_ANISOTROPY_SYMBOLS = {"gamma": GAMMA, "beta_ratio": RATIO}
STORED_CONVENTIONS = {
    "action": "arXiv:2508.09891, section 2, with weight exp(+S)",
    "mass": "2 m psibar psi, with hopping terms without a factor 1/2",
    "gauge": "(beta/Nc) Re tr U_P per plaquette, with no constant",
    "mu": "quark chemical potential",
    "lattice": "time first; coordinates start at 0 in the staggered phases",
}


def stored_anisotropy(theory: Theory) -> Document:
    """Only what is not 1."""
    return {name: str(value) for name in _ANISOTROPY_SYMBOLS if (value := getattr(theory, name)) != 1}


def read_theory(document: Document) -> Theory:
    flavors = document["flavors"]
    is_rooted = isinstance(flavors, str)
    if flavors != SYMBOLIC_FLAVORS:
        flavors = as_fraction(flavors) if is_rooted else as_integer(flavors)
    anisotropy = {
        name: symbol if document[name] == symbol else as_fraction(document[name])
        for name, symbol in _ANISOTROPY_SYMBOLS.items()
        if name in document
    }
    return Theory.parse(document["group"], flavors, document["boundary"], **anisotropy, rooted=is_rooted)


def read_cut(document: Document, theory: Theory) -> tuple[int, str]:
    require(theory.has_quarks, "the pure gauge theory has no hops")
    require(document["variable"] in HOPPING_VARIABLES, "the variable is neither u nor kappa")
    return as_integer(document["hops"], 0, MAX_STORED_HOPS), document["variable"]


def write_routes(routes: Sequence[Route]) -> list[Document]:
    return [{key: value for key, value in asdict(route).items() if value is not None} for route in routes]


def read_route(entry: Document) -> Route:
    hops = as_integer(entry["hops"]) if "hops" in entry else None
    return Route(as_text(entry["basis"]), as_text(entry["method"]), as_integer(entry["order"]), hops)
