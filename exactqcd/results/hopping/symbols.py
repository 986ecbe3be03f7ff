"""The symbols of a formula with hops: each mass has its hopping parameter, and four functions of that."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, fmpq

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError
from exactqcd.model.kappa import kappa_at
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Parameters
from exactqcd.model.theory import Theory
from exactqcd.results.hopping.free_energy import FreeEnergy, Quarks, as_factor

FUNCTIONS = ("log_x", "log_tree", "over_tree", "over_slope")
"""As in `Quarks`. In a polynomial, that of the hopping parameter u1 is the variable ``log_x_u1``."""


class AlikeQuarks(NamedTuple):
    """`count` flavours that are alike; `flavor` is the first of them. `moving` is as in `Quarks`."""

    flavor: int
    count: Any
    moving: Any


def alike_quarks(theory: Theory, parameters: Parameters, of_flavor: int | None) -> list[AlikeQuarks]:
    """Species that share their mass and μ, and move together, count as one with the sum of their powers."""
    merged: dict[tuple[Any, ...], AlikeQuarks] = {}
    for f, (species, mass, mu) in enumerate(zip(theory.species, parameters.mass, parameters.mu, strict=True)):
        is_moving = of_flavor in (None, f + 1)
        first = merged.get((mass, mu, is_moving))
        count = first.count + species.power if first else species.power
        merged[mass, mu, is_moving] = AlikeQuarks(first.flavor if first else f, count, (count or 1) if is_moving else 0)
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
        quarks.append(Quarks(as_factor(count), as_factor(moving), fugacity, Polynomial.variable(name), *functions))
    return quarks


def check_masses(theory: Theory, lattice: Lattice, variable: str, masses: Any) -> None:
    if theory.has_wilson_quarks:
        for mass in masses:
            if not isinstance(mass, str):
                kappa_at(mass, lattice.dimension)
    elif variable == "kappa" and 0 in masses:
        raise InputError("kappa = 1/(2m) is infinite at mass 0; give another --mass, or use --variable u")


def rational_parameter(free_energy: FreeEnergy, mass: Fraction) -> fmpq | None:
    """The hopping parameter at this mass, if it is rational. κ always is."""
    if free_energy.theory.has_wilson_quarks:
        return to_fmpq(kappa_at(mass, free_energy.lattice.dimension))
    m, q = to_fmpq(mass), free_energy.branches
    if free_energy.variable == "kappa":
        return 1 / (2 * m)
    square = m * m + q
    return (square.sqrt() - m) / q if (square.p * square.q).is_square() else None


def parameter_ball(free_energy: FreeEnergy, mass: Fraction) -> arb:
    if free_energy.variable == "kappa":
        return arb(rational_parameter(free_energy, mass))
    return u_at(free_energy.branches, mass)


def u_at(branches: int, mass: Fraction) -> arb:
    m = arb(to_fmpq(mass))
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
