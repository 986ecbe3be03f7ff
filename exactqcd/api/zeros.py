"""The zeros of the cut Z."""

from fractions import Fraction
from typing import Annotated, Any, Unpack

from exactqcd.algebra.numbers import shorten, to_count, to_fraction
from exactqcd.api.keywords import (
    STATED_ELSEWHERE,
    SolverKeywords,
    TheoryKeywords,
    papers_theory,
    solver_options,
    spelt_out,
)
from exactqcd.api.saved import check_source
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.request import Request, Setting
from exactqcd.model.theory import Theory, check_numbers
from exactqcd.results.base import Series
from exactqcd.results.roots.search import check_size, find_zeros
from exactqcd.results.rounding import to_digits
from exactqcd.results.zeros import Zeros
from exactqcd.solver.chooser import choose

_SYMBOLS = {"mu": "mu", "mass": "m", "beta": "beta"}


class ZerosKeywords(TheoryKeywords, SolverKeywords, total=False):
    mass: Annotated[Any, None, 'A number. For zeros in it all flavours move, unless it is a list like ``["m", 0.5]``.']
    mu: Annotated[Any, None, "Likewise."]
    beta: Annotated[Any, None, "A number, which order 0 does not need."]
    digits: Annotated[int, 17, "The number of correct digits in each real and imaginary part."]
    source: Annotated[Series | None, None, "A series of Z, or of a canonical Z, in place of a lattice and a theory."]


@spelt_out(**STATED_ELSEWHERE)
def zeros(parameter: str, lattice: Any = None, order: int | None = None, **keywords: Unpack[ZerosKeywords]) -> Zeros:
    """The complex zeros of Z_0 + Z_1 β + … + Z_order β^order in one parameter, with their exact multiplicities.

    They are the zeros of that cut series, not of the full Z. Each is certified by ball arithmetic. Those in μ
    are given for one period. If the cut series vanishes identically, that is an `InputError`.

    Args:
        parameter: mu, mass or beta; the command's ``--in``. The other two need numbers.
        lattice, order: As for `series`. With `source`, the default is its order.

    Returns:
        `Zeros`, in which each item has a `value` and a `multiplicity`. `render` writes them and `plot` draws them.

    >>> for zero in zeros("mass", "2", order=0, group="U1", mu=0, digits=5):  # Z = 4 m^2 + 2
    ...     print(zero.value, zero.multiplicity)
    0-0.70711i 1
    0+0.70711i 1
    """
    (request, beta), source = zeros_request(parameter, lattice, order, keywords), keywords["source"]
    options = solver_options(keywords)
    z = choose(request, options).series() if source is None else source.derived(request)
    return find_zeros(z, parameter, beta, to_digits(keywords["digits"]))


def zeros_request(parameter: Any, lattice: Any, order: Any, keywords: ZerosKeywords) -> tuple[Request, Fraction | None]:
    """The Z in which only what moves is a symbol, and the coupling."""
    if not isinstance(parameter, str) or parameter not in _SYMBOLS:
        raise InputError(f"there are no zeros in {shorten(str(parameter))!r}; use --in mu or mass or beta")
    if (source := keywords["source"]) is None:
        for name, value, example in (("lattice", lattice, "2x2"), ("order", order, "4")):
            if value is None:
                raise InputError(f"the {name} is missing; give one, such as --{name} {example}, or --from")
        lattice = Lattice.parse(lattice)
        theory = papers_theory(keywords, lattice.dimension, "the search for zeros")
        known = Parameters.symbolic(theory)
    else:
        _check_holds_z(source)
        source.theory.check_papers_action("the search for zeros")
        theory = check_source(source, lattice, keywords)
        lattice, known = source.lattice, source.parameters
        order = source.order if order is None else order
    check_numbers(theory.symbols, "a search for zeros")
    if not lattice.is_finite:
        raise InputError(f"lattice {lattice} is infinite, and so is its Z; zeros need a finite lattice")
    if theory.has_quarks and (obstacle := lattice.size_obstacle()):
        raise TooLargeError(obstacle)
    order, digits = to_count(order, "order"), to_digits(keywords["digits"])
    parameters = _with_one_symbol(parameter, theory, known, {"mass": keywords["mass"], "mu": keywords["mu"]})
    if parameter == "mass":
        check_size(theory.colours * lattice.volume * parameters.mass.count("m"), digits)
    request = Request.of(Setting(QUANTITIES["z"], theory, lattice), order, parameters, quarks=known.quarks)
    return request, _coupling(parameter, keywords["beta"], order)


def _check_holds_z(source: Any) -> None:
    if not isinstance(source, Series):
        raise InputError("--from must be a series of z; a table or zeros hold only values")
    if source.hops is not None:
        raise InputError("zeros need Z with all its hops, but this result cuts ln Z in them")
    if source.quantity not in ("z", "lnz"):
        raise InputError(f"this result holds {source.quantity}; zeros need a series of z")


def _with_one_symbol(parameter: str, theory: Theory, known: Parameters, values: dict[str, Any]) -> Parameters:
    """Every flavour that has no number for the parameter moves, and all of them together."""
    parameters = known.given(**values)
    if parameter != "mu":
        parameters = parameters.without_idle_mu(theory)
    for name in values:
        if name != parameter and getattr(parameters, f"{name}_symbols"):
            raise InputError(f"zeros in {parameter} need a number for the {name} of each flavour; give --{name}")
    if parameter == "beta":
        return parameters
    if not known.mass:
        raise InputError(f"the pure gauge theory has no {parameter}; use --in beta")
    if parameter == "mu" and known.quarks is not None:
        raise InputError("this result is a canonical Z, which has no mu; use --in mass or beta")
    symbols, symbol = getattr(parameters, f"{parameter}_symbols"), _SYMBOLS[parameter]
    if not symbols:
        remedy = f"leave out --{parameter}" if getattr(known, f"{parameter}_symbols") else "this result has a number"
        raise InputError(f"zeros in {parameter} need it as a symbol; {remedy}")
    if len(symbols) > 1 and values[parameter] is not None:
        raise InputError(
            f"zeros are in one variable, but --{parameter} has {' and '.join(symbols)}; "
            f"write {symbol} for each flavour that moves, and a number for the others"
        )
    moving = {name: symbol for name in symbols} | {f"-{name}": f"-{symbol}" for name in symbols}
    return parameters.given(**{parameter: [moving.get(entry, entry) for entry in getattr(parameters, parameter)]})


def _coupling(parameter: str, beta: Any, order: int) -> Fraction | None:
    if parameter == "beta" and beta is not None:
        raise InputError("zeros in beta need it as a symbol; leave out --beta")
    if parameter != "beta" and beta is None and order:
        raise InputError(f"zeros in {parameter} past order 0 need a number for beta; give --beta")
    return None if beta is None else to_fraction(beta, "beta")
