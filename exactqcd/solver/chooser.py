"""The register of methods, and the choice among them."""

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.methods.all_orders.method import AllOrders
from exactqcd.methods.clusters.method import Clusters
from exactqcd.methods.method import Method
from exactqcd.methods.options import Options
from exactqcd.methods.planar.method import Planar
from exactqcd.methods.strips.method import Strips
from exactqcd.methods.torus.method import Torus
from exactqcd.methods.torus.planner import BASES, methods
from exactqcd.model.request import Request

METHODS: list[type[Method]] = [
    Planar,
    AllOrders,
    Strips,
    Clusters,
    Torus,
]
"""The first that serves a request takes it."""


def choose(request: Request, options: Options) -> Method:
    serving = [method for method in METHODS if method.serves(request)]
    if not serving:
        subject = "the flavours are rooted" if request.lattice.is_finite else f"lattice {request.lattice} is infinite"
        raise InputError(f"{subject}, so with quarks it needs --hops, such as --hops 12")
    if not serving[0].has_action(request.theory):
        raise InputError("the method that would serve this has only plaquettes and staggered quarks")
    return serving[0](request, options)


def check_route(options: Options) -> None:
    """--basis and --method must name something."""
    for name, value, known in (("basis", options.basis, list(BASES)), ("method", options.method, methods())):
        if value not in ["auto", *known]:
            raise InputError(
                f"unknown {name} {shorten(str(value))!r}; use auto, {', '.join(known[:-1])} or {known[-1]}"
            )
