"""The arguments of a search for zeros: which parameter moves, and the Z that it needs."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactqcd.algebra.numbers import shorten, to_count, to_fraction
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Question
from exactqcd.model.theory import Theory, check_numbers
from exactqcd.results.derive import is_gauge_free_energy
from exactqcd.results.parameters import Parameters, is_opposite
from exactqcd.results.quantities import QUANTITIES
from exactqcd.results.roots.search import check_size, find_zeros
from exactqcd.results.rounding import to_digits
from exactqcd.results.series import Series
from exactqcd.results.zeros import Zeros
from exactqcd.solver.request import question_for, solve_z
from exactqcd.solver.table_request import check_source

if TYPE_CHECKING:
    from exactqcd.solver.options import Options

_SYMBOLS = {"mu": "mu", "mass": "m", "beta": "beta"}


@dataclass(frozen=True)
class ZerosRequest:
    """The arguments of `zeros`, checked. In `parameters`, only what moves is a symbol."""

    parameter: str
    parameters: Parameters
    beta: Fraction | None
    digits: int
    question: Question
    source: Series | None

    @classmethod
    def parse(
        cls,
        parameter: Any,
        lattice: Any,
        order: Any,
        mass: Any,
        mu: Any,
        beta: Any,
        digits: Any,
        source: Series | None,
        theory_keywords: dict[str, Any],
    ) -> ZerosRequest:
        if not isinstance(parameter, str) or parameter not in _SYMBOLS:
            raise InputError(f"there are no zeros in {shorten(str(parameter))!r}; use --in mu or mass or beta")
        named = {key: value for key, value in theory_keywords.items() if value is not None}
        if source is None:
            for name, value, example in (("lattice", lattice, "2x2"), ("order", order, "4")):
                if value is None:
                    raise InputError(f"the {name} is missing; give one, such as --{name} {example}, or --from")
            theory, lattice = Theory.parse(**named), Lattice.parse(lattice)
            known = Parameters.symbolic(theory)
        else:
            _check_holds_z(source)
            theory = check_source(source, lattice, named)
            lattice, known = source.lattice, source.parameters
            order = source.order if order is None else order
        check_numbers(theory.symbols, "a search for zeros")
        if not lattice.is_finite:
            raise InputError(f"lattice {lattice} is infinite, and so is its Z; zeros need a finite lattice")
        if theory.flavors and (obstacle := lattice.size_obstacle()):
            raise TooLargeError(obstacle)
        order, digits = to_count(order, "order"), to_digits(digits)
        parameters = _with_one_symbol(parameter, known, {"mass": mass, "mu": mu})
        if parameter == "mass":
            check_size(theory.colours * lattice.volume * parameters.mass.count("m"), digits)
        question = question_for(QUANTITIES["z"], theory, lattice, order, parameters.mass)
        return cls(parameter, parameters, _coupling(parameter, beta, order), digits, question, source)

    def solve(self, options: Options) -> Zeros:
        z = solve_z(self.question, options) if self.source is None else self.source
        mass, mu = (list(entries) or None for entries in (self.parameters.mass, self.parameters.mu))
        theory = self.question.theory
        z = z.derive("z", self.question.order, mass=mass, mu=mu, gamma=theory.gamma, beta_ratio=theory.beta_ratio)
        return find_zeros(z, self.parameter, self.beta, self.digits)


def _check_holds_z(source: Any) -> None:
    if not isinstance(source, Series):
        raise InputError("--from must be a series of z; a table holds only values")
    if source.hops is not None:
        raise InputError("zeros need Z with all its hops, but this result cuts ln Z in them")
    if source.quantity != "z" and not is_gauge_free_energy(source):
        raise InputError(f"this result holds {source.quantity}; zeros need a series of z")


def _with_one_symbol(parameter: str, known: Parameters, values: dict[str, Any]) -> Parameters:
    """Every flavour that has no number for the parameter moves, and all of them together."""
    parameters = known.given(**values)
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
    entries = [
        "-" * is_opposite(entry) + symbol if isinstance(entry, str) else entry
        for entry in getattr(parameters, parameter)
    ]
    return parameters.given(**{parameter: entries})


def _coupling(parameter: str, beta: Any, order: int) -> Fraction | None:
    if parameter == "beta" and beta is not None:
        raise InputError("zeros in beta need it as a symbol; leave out --beta")
    if parameter != "beta" and beta is None and order:
        raise InputError(f"zeros in {parameter} past order 0 need a number for beta; give --beta")
    return None if beta is None else to_fraction(beta, "beta")
