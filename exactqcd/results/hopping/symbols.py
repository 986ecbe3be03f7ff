"""The symbols of a formula with hops: each mass has its hopping parameter, and four functions of that."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, fmpq

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError
from exactqcd.model.parameters import Parameters
from exactqcd.model.theory import SYMBOLIC_FLAVORS, Theory
from exactqcd.results.hopping.free_energy import FreeEnergy, Quarks

FUNCTIONS = ("log_x", "log_tree", "over_tree", "over_slope")
"""As in `Quarks`. In a polynomial, that of the hopping parameter u1 is the variable ``log_x_u1``."""


class AlikeQuarks(NamedTuple):
    """`count` flavours that are alike; `flavor` is the first of them."""

    flavor: int
    count: Any
    moving: bool


def alike_quarks(theory: Theory, parameters: Parameters, of_flavor: int | None) -> list[AlikeQuarks]:
    """Species that share their mass and μ, and move together, count as one with the sum of their powers."""
    merged: dict[tuple[Any, ...], AlikeQuarks] = {}
    for f, (species, mass, mu) in enumerate(zip(theory.species, parameters.mass, parameters.mu, strict=True)):
        moving = of_flavor in (None, f + 1)
        if first := merged.get((mass, mu, moving)):
            merged[mass, mu, moving] = first._replace(count=first.count + species.power)
        else:
            merged[mass, mu, moving] = AlikeQuarks(f, species.power, moving)
    return list(merged.values())


def hopping_names(variable: str, parameters: Parameters) -> dict[Fraction | str, str]:
    """The name of the hopping parameter of each mass, be that a symbol or a number: u for m, u1 for m1, …"""
    names: dict[Fraction | str, str] = {mass: variable + mass[1:] for mass in parameters.mass_symbols}
    suffixes = [""] if len(set(parameters.mass)) == 1 else [str(f + 1) for f in range(len(parameters.mass))]
    for f, mass in enumerate(parameters.mass):
        free = (variable + suffix for suffix in suffixes[f:] + suffixes if variable + suffix not in names.values())
        if mass not in names:
            names[mass] = next(free)
    return {mass: names[mass] for mass in parameters.mass}


def symbolic_quarks(free_energy: FreeEnergy, parameters: Parameters, of_flavor: int | None) -> list[Quarks]:
    """The quarks with polynomials for their entries."""
    theory, names = free_energy.theory, hopping_names(free_energy.variable, parameters)
    symbolic, quarks = Parameters(parameters.mass, theory.fugacities), []
    for flavor, count, moving in alike_quarks(theory, parameters, of_flavor):
        name = names[parameters.mass[flavor]]
        functions = [Polynomial.variable(f"{function}_{name}") for function in FUNCTIONS]
        if free_energy.variable == "kappa":
            functions[1:] = map(Polynomial.constant, (0, 1, 1))
        fugacity = symbolic.specialise(Polynomial.variable(theory.fugacities[flavor]), parameters)
        power = Polynomial.variable(count) if count == SYMBOLIC_FLAVORS else to_fmpq(count)
        quarks.append(Quarks(power, moving, fugacity, Polynomial.variable(name), *functions))
    return quarks


def check_masses(variable: str, masses: Any) -> None:
    if variable == "kappa" and 0 in masses:
        raise InputError("kappa = 1/(2m) is infinite at mass 0; give another --mass, or use --variable u")


def rational_parameter(free_energy: FreeEnergy, mass: Fraction) -> fmpq | None:
    """The hopping parameter at this mass, if it is rational."""
    m, q = to_fmpq(mass), free_energy.branches
    if free_energy.variable == "kappa":
        return 1 / (2 * m)
    square = m * m + q
    return (square.sqrt() - m) / q if (square.p * square.q).is_square() else None


def parameter_ball(variable: str, branches: int, mass: Fraction) -> arb:
    m = arb(to_fmpq(mass))
    if variable == "kappa":
        return 1 / (2 * m)
    return 1 / ((m * m + branches).sqrt() + m)


def function_values(free_energy: FreeEnergy, x: Any, log: Any) -> Mapping[str, Any]:
    """The `FUNCTIONS` of a hopping parameter, given how to take a logarithm."""
    square = x * x if free_energy.variable == "u" else x * 0
    values = log(x), log(1 + square), 1 / (1 + square), 1 / (1 + free_energy.branches * square)
    return dict(zip(FUNCTIONS, values, strict=True))


class Factored(NamedTuple):
    """A polynomial in hopping parameters and fugacities, times `FUNCTIONS`, each as (function, name, power)."""

    polynomial: Polynomial
    functions: tuple[tuple[str, str, int], ...]


def parts(formula: Polynomial) -> list[Factored]:
    """A formula grouped for print: the logarithms first, then by rising denominators. Zero has no parts."""
    special = [name for name in formula.variables if name.startswith(FUNCTIONS)]
    plain = [name for name in formula.variables if name not in special]
    groups: dict[tuple[tuple[str, str, int], ...], dict[tuple[int, ...], fmpq]] = {}
    for powers, value in formula.terms([*special, *plain]).items():
        named = [(*name.rpartition("_")[::2], power) for name, power in zip(special, powers, strict=False) if power]
        named.sort(key=lambda factor: (factor[1], FUNCTIONS.index(factor[0])))
        groups.setdefault(tuple(named), {})[powers[len(special) :]] = value  # type: ignore[arg-type]

    def rank(functions: tuple[tuple[str, str, int], ...]) -> tuple[Any, ...]:
        kinds = [FUNCTIONS.index(function) for function, _, _ in functions]
        return max(kinds, default=1.5), sum(power for _, _, power in functions), functions

    return [Factored(Polynomial(plain, groups[functions]), functions) for functions in sorted(groups, key=rank)]
