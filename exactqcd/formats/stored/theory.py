"""What every stored result says: the conventions, the theory, the cut in hops and the routes."""

from collections.abc import Sequence
from dataclasses import asdict

from exactqcd.formats.captions import RECTANGLES, WILSON_MATRIX
from exactqcd.formats.stored.entries import Document, as_fraction, as_integer, as_list, as_text, require
from exactqcd.model.action import C1, STAGGERED, SYMBOLIC_FLAVORS
from exactqcd.model.question import Route
from exactqcd.model.request import HOPPING_VARIABLES
from exactqcd.model.theory import GAMMA, RATIO, Theory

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


def stored_action(theory: Theory) -> Document:
    """What versions 1 and 2 have no place for."""
    document: Document = {"gauge_action": str(theory.gauge_action)} if theory.has_rectangles else {}
    document |= {"fermions": theory.fermions} if theory.has_wilson_quarks else {}
    return document | {"valence": True} if theory.has_valence else document


def stored_conventions(theory: Theory) -> Document:
    conventions = dict(STORED_CONVENTIONS)
    if not theory.is_papers_action:
        conventions["action"] = f"with {theory.departures}, and weight exp(+S)"
    if theory.has_rectangles:
        conventions["gauge"] = RECTANGLES
    if theory.has_wilson_quarks:
        conventions |= {"mass": f"the bare mass. {WILSON_MATRIX}", "lattice": "time first"}
    return conventions


def read_theory(document: Document) -> Theory:
    flavors = document["flavors"]
    is_rooted = isinstance(flavors, str)
    if flavors != SYMBOLIC_FLAVORS:
        flavors = "+".join(str(as_fraction(term)) for term in flavors.split("+")) if is_rooted else as_integer(flavors)
    couplings = {
        name: symbol if document[name] == symbol else as_fraction(document[name])
        for name, symbol in (_ANISOTROPY_SYMBOLS | {"gauge_action": C1}).items()
        if name in document
    }
    require(document.get("valence", True) is True, "valence is true or left out")
    return Theory.parse(
        document["group"],
        flavors,
        document["boundary"],
        **couplings,
        fermions=as_text(document.get("fermions", STAGGERED)),
        dimension=len(as_list(document["lattice"])),
        has_valence="valence" in document,
        rooted=is_rooted or "valence" in document,
    )


def read_cut(document: Document, theory: Theory) -> tuple[int, str]:
    require(theory.has_quarks, "the pure gauge theory has no hops")
    require(document["variable"] in HOPPING_VARIABLES, "the variable is neither u nor kappa")
    require(document["variable"] == "kappa" or not theory.has_wilson_quarks, "Wilson quarks have no variable u")
    return as_integer(document["hops"], 0, MAX_STORED_HOPS), document["variable"]


def write_routes(routes: Sequence[Route]) -> list[Document]:
    return [{key: value for key, value in asdict(route).items() if value is not None} for route in routes]


def read_route(entry: Document) -> Route:
    hops = as_integer(entry["hops"]) if "hops" in entry else None
    return Route(as_text(entry["basis"]), as_text(entry["method"]), as_integer(entry["order"]), hops)
