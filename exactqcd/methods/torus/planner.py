"""Choosing the fastest plan that fits and another to check it, and refusing what does not fit."""

from dataclasses import replace
from functools import lru_cache

from exactqcd.errors import InputError, TooLargeError
from exactqcd.methods.costs import MAX_COLOURS, Limits, check_order_and_colours, excess
from exactqcd.methods.options import Options
from exactqcd.methods.torus.chain_engine import ChainEngine
from exactqcd.methods.torus.cluster_engine import ClusterEngine
from exactqcd.methods.torus.costs import site_cost
from exactqcd.methods.torus.enumeration_engine import EnumerationEngine
from exactqcd.methods.torus.plans import NETWORK, Engine, EnginePlan
from exactqcd.methods.torus.ring.engine import RingEngine
from exactqcd.methods.torus.rows.engine import RowsEngine
from exactqcd.methods.torus.sparse_engine import SparseEngine
from exactqcd.model.lattice import Lattice
from exactqcd.model.placement import most_visits
from exactqcd.model.question import MAX_ORDER, Question
from exactqcd.model.request import OFFER_OF_HOPS
from exactqcd.tensor.basis import LinkBasis
from exactqcd.tensor.colour import MAX_QUARKS
from exactqcd.tensor.irrep import IrrepBasis
from exactqcd.tensor.permutation import PermutationBasis

ENGINES: dict[str, Engine] = {
    engine.name: engine
    for engine in (SparseEngine(), RingEngine(), ChainEngine(), ClusterEngine(), EnumerationEngine(), RowsEngine())
}


def families() -> list[str]:
    return list(dict.fromkeys(engine.family for engine in ENGINES.values()))


def methods() -> list[str]:
    """What --method takes besides "auto"."""
    return list(dict.fromkeys([*families(), *ENGINES]))


def engines_for(method: str) -> list[Engine]:
    wanted = NETWORK if method == "auto" else method
    return [engine for engine in ENGINES.values() if wanted in (engine.name, engine.family)]


def serves(used: str, wanted: str) -> bool:
    """Whether a result that came by one method will do for a caller who named the other."""
    return wanted in ("auto", used) or (used in ENGINES and ENGINES[used].family == wanted)


BASES: dict[str, type[LinkBasis]] = {basis.name: basis for basis in (IrrepBasis, PermutationBasis)}

MAX_LABELS = 10_000
MAX_VISITS = 4
_MAX_TENSOR_COLOURS = 12
_MAX_SITE_SECONDS = 300
_ROUGH_ERROR = 4
"""A plan whose rough time is within this factor of the least may yet be the fastest."""


def choose_plan(question: Question, basis: str, method: str, limits: Limits) -> EnginePlan:
    """The fastest plan within the limits. `basis` and `method` may be "auto"."""
    try:
        plans = _plans(question, basis, method)
        if fitting := [plan for plan in plans if limits.allow(plan.cost)]:
            return fitting[0]
        job = f"{question.theory.group} on {question.lattice} to order {question.order}"
        raise TooLargeError(f"{excess(job, plans[0].cost, limits)}; {_what_would_fit(question, basis, method, limits)}")
    except TooLargeError as error:
        if question.theory.has_quarks and question.order <= MAX_ORDER and question.theory.colours <= MAX_COLOURS:
            raise TooLargeError(f"{error.args[0]}; {OFFER_OF_HOPS}") from None
        raise


def plans_for(question: Question, options: Options) -> list[EnginePlan]:
    """The plan for the result, then any that checks it: in the other basis, or by another engine if one was named."""
    limits = options.limits
    first = choose_plan(question, options.basis, options.method, limits)
    if not options.cross_check:
        return [first]
    if first.method in families():
        # Where it is affordable, the other method too: then the routes share only the site tensor's code.
        basis = next(name for name in BASES if name != first.basis.name)
        others = sorted(families(), key=lambda family: family == first.method)
        last_resort, subject = [NETWORK], f"the {basis} basis cannot"
    else:
        basis, others = first.basis.name, [name for name in ENGINES if name != first.method]
        last_resort, subject = others, "no other engine can"

    def first_that_fits(order: int, methods: list[str], limits: Limits) -> EnginePlan | None:
        found = (fastest_plan(replace(question, order=order), basis, method, limits) for method in methods)
        return next(filter(None, found), None)

    budget = options.budget_to_check(first.cost)
    second = None
    for order in range(question.order + 1):
        if (plan := first_that_fits(order, others, budget)) is None:
            break
        second = plan
    if second := second or first_that_fits(0, last_resort, limits):
        return [first, second]
    raise TooLargeError(f"{subject} reach even order 0 here; leave out --cross-check")


def fastest_plan(question: Question, basis: str, method: str, limits: Limits) -> EnginePlan | None:
    """As `choose_plan`, but None if nothing applies or fits."""
    try:
        return next((plan for plan in _plans(question, basis, method) if limits.allow(plan.cost)), None)
    except (InputError, TooLargeError):
        return None


@lru_cache(maxsize=32)
def _plans(question: Question, basis_name: str, method: str) -> list[EnginePlan]:
    """Fastest first. The irrep basis has no more states than the paper's, so "auto" need not cost the other."""
    theory, lattice, order = question.theory, question.lattice, question.order
    visits = most_visits(question.insertion, lattice)
    if visits > MAX_VISITS:
        raise TooLargeError(
            f"on lattice {lattice} this loop passes one site {visits} times, past the limit of {MAX_VISITS}; "
            "take a smaller --size"
        )
    basis = BASES["irrep" if basis_name == "auto" else basis_name].of(theory, lattice.dimension, visits)
    check_order_and_colours(basis.group, order)
    obstacles = {engine: engine.obstacle(question, basis) for engine in engines_for(method) if engine.is_closed_form}
    # A closed form that is too large is a verdict on the result, which no other engine would make smaller.
    if all(isinstance(obstacle, InputError) for obstacle in obstacles.values()):
        check_site_tensors(basis, order)
        others = [engine for engine in engines_for(method) if not engine.is_closed_form]
        obstacles = {engine: engine.obstacle(question, basis) for engine in others} or obstacles
    offers = [
        (engine, plan)
        for engine, obstacle in obstacles.items()
        if obstacle is None
        for plan in engine.plans(question, basis)
    ]
    if not offers:
        raise next(filter(None, obstacles.values()))
    offers.sort(key=lambda offer: offer[1].cost.seconds)
    within_reach = _ROUGH_ERROR * offers[0][1].cost.seconds
    plans = []
    for engine, rough in offers:
        plan = rough.refined() if rough.cost.seconds < within_reach else rough
        # A route names its engine only if the caller did, so that it does not change with the estimates.
        plans.append(replace(plan, method=method if method == engine.name else engine.family))
    return sorted(plans, key=lambda plan: plan.cost.seconds)


def check_site_tensors(basis: LinkBasis, order: int) -> None:
    """The limits that hold whatever the machine, and without which even the estimates would take long."""
    colours = basis.group.colours
    if colours > _MAX_TENSOR_COLOURS and basis.flavors:
        raise TooLargeError(
            f"with quarks, {basis.group} is past the site tensors' limit of {_MAX_TENSOR_COLOURS} colours"
        )
    if colours * basis.flavors > MAX_QUARKS or site_cost(basis, 0).seconds > _MAX_SITE_SECONDS:
        raise TooLargeError(
            f"{basis.group} with {basis.flavors} flavour(s) in {basis.dimension} dimension(s) is past the limit of "
            "about 3·10^8 terms in one site's colour factor; take fewer colours, flavours or dimensions"
        )
    for n in range(order + 1):
        if len(basis.labels(n)) > MAX_LABELS:
            raise TooLargeError(f"past order {n - 1}, {basis.group} has more than the limit of {MAX_LABELS} labels")


def _what_would_fit(question: Question, basis: str, method: str, limits: Limits) -> str:
    if (basis, method) != ("auto", "auto") and fastest_plan(question, "auto", "auto", limits):
        return "it would fit without --basis and --method"

    def highest_order(lattice: Lattice) -> int:
        low, high = -1, question.order + 1
        while high - low > 1:
            order = 0 if low < 0 else (low + high) // 2
            fits = fastest_plan(replace(question, lattice=lattice, order=order), basis, method, limits)
            low, high = (order, high) if fits else (low, order)
        return low

    lattice = question.lattice
    while (order := highest_order(lattice)) < 0:
        if max(lattice.extents) > 2:
            cap = min(8, max(2, (max(lattice.extents) - 1) // 2 * 2))
            lattice = Lattice(tuple(min(extent, cap) for extent in lattice.extents))
        elif lattice.dimension > 1 and question.insertion is None:
            lattice = Lattice(lattice.extents[1:])
        else:
            return "no lattice would fit"
    # A plaquette needs Z to one more order than its own, so the advice must say whose order this is.
    subject = "for Z, " if question.insertion is None else ""
    return f"{subject}--lattice {lattice} --order {order} would fit"
