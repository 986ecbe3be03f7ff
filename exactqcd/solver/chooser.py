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
    setting = request.setting
    serving = [method for method in METHODS if method.serves(request) and method.has_action(setting.action)]
    if serving:
        return serving[0](request, options)
    if request.all_orders or request.quarks is not None:
        setting.action.check_papers_action("the expansion exact" if request.all_orders else "a canonical Z")
    raise InputError(f"{setting.why_hops}, so with quarks it needs --hops, such as --hops 12")


def check_route(options: Options) -> None:
    """--basis and --method must name something."""
    for name, value, known in (("basis", options.basis, list(BASES)), ("method", options.method, methods())):
        if value not in ["auto", *known]:
            raise InputError(
                f"unknown {name} {shorten(str(value))!r}; use auto, {', '.join(known[:-1])} or {known[-1]}"
            )
