"""A user's function, called on a grid of parameters."""

import inspect
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

from exactqcd.algebra.numbers import shorten, to_count
from exactqcd.errors import InputError
from exactqcd.model.grid import Grid
from exactqcd.model.kappa import as_given
from exactqcd.model.masses import QuarkMasses
from exactqcd.model.parameters import Parameters
from exactqcd.reading.reader import read_data


def call_on_grid(
    function: Callable[..., Any], mass: QuarkMasses, mu: Any, beta: Any, order: Any
) -> Iterator[dict[str, Any]]:
    """The function's values as records: at each beta, or without one at each order up to `order`."""
    theory, count = mass.theory, len(mass.theory.sea)
    grid = Grid.parse(Parameters.symbolic(theory), mass, mu, 0 if beta is None else beta)
    if beta is None and order is None:
        raise InputError("give beta for values, or order for the coefficients up to that order")
    steps: list[dict[str, Any]] = [{"beta": b} for b in grid.betas]
    if beta is None:
        steps = [{"order": n} for n in range(min(to_count(order, "order"), 10**4) + 1)]
    signature = inspect.signature(function)
    takes_all = any(parameter.kind == parameter.VAR_KEYWORD for parameter in signature.parameters.values())
    for masses, mus, step in product(grid.masses, grid.mus, steps):
        named = {mass.name: tuple(map(as_given, masses[:count])), "valence_mass": masses[count:]}
        plain: dict[str, Any] = {name: tuple(map(float, entries)) for name, entries in named.items()}
        plain |= {"mu": tuple(complex(x) if x.imag else float(x.real) for x in mus)}
        offered: dict[str, Any] = {name: x[0] if len(x) == 1 else x for name, x in plain.items() if x}
        offered |= {name: float(x) if name == "beta" else x for name, x in step.items()}
        if "m" in signature.parameters and "mass" in offered:
            offered["m"] = offered.pop("mass")
        if "order" not in offered and "order" in signature.parameters and order is not None:
            offered["order"] = to_count(order, "order")
        arguments = {name: x for name, x in offered.items() if takes_all or name in signature.parameters}
        try:
            signature.bind(**arguments)
        except TypeError as error:
            raise InputError(f"the function must name its arguments {', '.join(offered)}: {error}") from None
        result = function(**arguments)
        value, error_bar = result if isinstance(result, tuple | list) and len(result) == 2 else (result, None)
        record = {"value": value, "error": error_bar}
        try:
            read_data([record], "z")
        except InputError:
            raise AssertionError(f"the function returned {shorten(repr(result), 80)} for {arguments}") from None
        valence = {"valence_mass": masses[-1]} if theory.has_valence else {}
        yield {mass.name: named[mass.name], **valence, "mu": mus, **step, **record}
