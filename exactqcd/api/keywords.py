"""The keywords that public functions share, each with its type, its default and its documentation."""

import inspect
import textwrap
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import wraps
from inspect import Parameter
from typing import Annotated, Any, ParamSpec, TypedDict, TypeVar, get_args

from exactqcd.methods.options import Options
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import Quantity, check_quantity
from exactqcd.model.request import Hopping, Setting
from exactqcd.model.theory import Theory
from exactqcd.solver.chooser import check_route

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Function = Callable[_Arguments, _Result]
Steps = Sequence[int] | str | None


class TheoryKeywords(TypedDict, total=False):
    group: Annotated[str | None, "SU3", "SU2, SU3 (the default), … or U1, U2, …"]
    flavors: Annotated[
        int | Fraction | str | None,
        1,
        "The number of quark fields, by default 1; 0 is the pure gauge theory. With `hops` also a fraction, for a "
        'rooted determinant, species such as ``"1/2+1/4"``, or the symbol ``"nf"``.',
    ]
    tastes: Annotated[
        Any, None, 'In place of `flavors`, as staggered codes count: ``"2+1"`` in four dimensions is 1/2+1/4.'
    ]
    fermions: Annotated[str | None, None, "staggered (the default) or wilson."]
    gauge_action: Annotated[
        Any, None, 'wilson (the default), symanzik, iwasaki, the coupling c1 of the rectangles, or the symbol ``"c1"``.'
    ]
    boundary: Annotated[str | None, "antiperiodic", "Of the quarks in time: antiperiodic (the default) or periodic."]
    gamma: Annotated[Any, None, 'The factor on temporal hops, by default 1. In formulas ``"gamma"`` keeps it a symbol.']
    beta_ratio: Annotated[Any, None, 'The coupling of temporal plaquettes over β, likewise. Its symbol is ``"r"``.']


class ShapeKeywords(TypedDict, total=False):
    size: Annotated[Steps, None, 'Of a wilson-loop: its steps in time and in space, as ``(2, 1)`` or ``"2x1"``.']
    distance: Annotated[Steps, None, "Of a meson-correlator, with one entry for each axis, time first."]


class ResourceKeywords(TypedDict, total=False):
    jobs: Annotated[int | None, Options.jobs, "The number of local processes; the default is one per core."]
    scheduler: Annotated[Any, Options.scheduler, "The address of a Dask scheduler, or a ``distributed.Client``."]
    max_memory: Annotated[float | str | None, Options.max_memory, 'Refuse a job that needs more bytes, or ``"4GB"``.']
    progress: Annotated[bool, Options.progress, "Show progress bars."]


class RouteKeywords(ResourceKeywords, total=False):
    basis: Annotated[str, Options.basis, "Of the links: auto, irrep, or the paper's permutation."]
    method: Annotated[str, Options.method, "auto, network (the fastest contraction), or the name of an engine."]


class CheckKeywords(RouteKeywords, total=False):
    cross_check: Annotated[bool, Options.cross_check, "Compute by a second route too, and raise if they differ."]


class CacheKeywords(RouteKeywords, total=False):
    cache: Annotated[bool, Options.cache, "Use the cache, checkpoints and the shipped catalogue."]


class SolverKeywords(CheckKeywords, CacheKeywords): ...


class BudgetKeywords(SolverKeywords, total=False):
    budget: Annotated[
        float | None,
        Options.budget,
        "The work that best and `verify` may spend, in forecast seconds of one core. Shipped results are free. "
        "The default is 20, but a table spends nothing where the catalogue serves.",
    ]


class SettingKeywords(TheoryKeywords, SolverKeywords, total=False):
    of_flavor: Annotated[int | None, None, "Take this flavour alone, counted from 1; the default is the sum."]
    hops: Annotated[
        int | None,
        None,
        "Expand in the hopping parameter too, and keep this many quark hops. The cost is then the same on a lattice "
        "of any size, and each value has an error that is estimated, not bounded.",
    ]
    variable: Annotated[str | None, None, "With `hops`: u (the default), which sums all backtracking, or kappa."]
    kappa: Annotated[Any, None, "For Wilson quarks, in place of the bare `mass` and like it: 1/(2m + 2d)."]
    valence_mass: Annotated[Any, None, "For the condensate of a further quark, which does not act on the gauge field."]


class SectorKeywords(SettingKeywords, total=False):
    quarks: Annotated[
        int | Steps,
        None,
        "For z, the canonical partition function: the coefficient of exp(k Nt μ). One k for each flavour, "
        'or their total with ``mu="mu"``.',
    ]


STATED_ELSEWHERE = dict.fromkeys(("group", "flavors", "boundary"))
"""The defaults where a stored result or a file may say what the theory is."""


def spelt_out(**defaults: Any) -> Callable[[_Function[_Arguments, _Result]], _Function[_Arguments, _Result]]:
    """Give a function with ``**keywords: Unpack[…]`` the signature and docstring that it would have if it listed them.

    It receives every keyword. `defaults` replace the declared ones.
    """

    def decorate(function: _Function[_Arguments, _Result]) -> _Function[_Arguments, _Result]:
        signature = inspect.signature(function)
        *parameters, unpacked = signature.parameters.values()
        lines, filled = ["Keyword Args:"], {}
        for name, declaration in get_args(unpacked.annotation)[0].__annotations__.items():
            kind, default, meaning = get_args(declaration)
            filled[name] = defaults.get(name, default)
            parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=filled[name], annotation=kind))
            lines += textwrap.wrap(f"{name}: {meaning}", 116, initial_indent=" " * 4, subsequent_indent=" " * 8)
        annotations = {parameter.name: parameter.annotation for parameter in parameters}

        @wraps(function)
        def public(*arguments: Any, **keywords: Any) -> _Result:
            __tracebackhide__ = True
            for name in keywords:
                if name not in annotations:
                    raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
            replaced: dict[str, Any] = {"flavors": None} if keywords.get("tastes") is not None else {}
            return function(*arguments, **filled | replaced | keywords)

        public.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        public.__annotations__ = annotations | {"return": signature.return_annotation}
        public.__doc__ = (inspect.getdoc(function) or "").replace("Returns:", "\n".join([*lines, "", "Returns:"]))
        return public

    return decorate


def named(keywords: Mapping[str, Any], kind: type) -> dict[str, Any]:
    """Those of one kind that are not None."""
    return {name: keywords[name] for name in kind.__annotations__ if keywords.get(name) is not None}


def solver_options(keywords: Mapping[str, Any]) -> Options:
    options = Options(**{name: keywords[name] for name in BudgetKeywords.__annotations__ if name in keywords})
    check_route(options)
    return options


def parse_theory(keywords: Mapping[str, Any], dimension: int, rooted: bool = False) -> Theory:
    has_valence = keywords.get("valence_mass") is not None
    return Theory.parse(**named(keywords, TheoryKeywords), dimension=dimension, has_valence=has_valence, rooted=rooted)


def papers_theory(keywords: Mapping[str, Any], dimension: int, subject: str) -> Theory:
    """For what serves no other action."""
    Theory.parse(gauge_action=keywords["gauge_action"], fermions=keywords["fermions"]).check_papers_action(subject)
    return parse_theory(keywords, dimension)


def parse_setting(quantity: Quantity, lattice: Any, keywords: SettingKeywords, rooted: bool = False) -> Setting:
    hops, variable, lattice = keywords["hops"], keywords["variable"], Lattice.parse(lattice)
    theory = parse_theory(keywords, lattice.dimension, rooted or hops is not None)
    hopping = Hopping.parse(hops, variable, theory)
    of_flavor = check_quantity(quantity, theory, lattice, keywords["of_flavor"])
    return Setting(quantity, theory, lattice, of_flavor, hopping if theory.has_quarks else None)
