"""Canonical partition functions: the part of Z that has a given number of quarks."""

from typing import Any

from exactqcd.algebra.numbers import shorten, to_integers
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import Quantity


def check_canonical(quantity: Quantity, has_hops: bool) -> None:
    """Refuse what has no sectors."""
    if quantity.name != "z":
        raise InputError(f"--quarks picks a sector of z, and does not apply to {quantity.name}")
    if has_hops:
        raise InputError("--quarks needs Z with all its hops, but a series with --hops cuts ln Z")


def in_sector(parameters: Parameters, quarks: Any) -> Parameters:
    """The parameters with the user's quark numbers in place of the symbols for μ."""
    numbers, flavors = to_integers(quarks, "--quarks", "3 or 1,-1"), len(parameters.mass)
    if parameters.quarks is not None:
        if numbers != parameters.quarks:
            held, wanted = quarks_text(parameters.quarks), shorten(quarks_text(numbers))
            raise InputError(f"this result is the sector --quarks {held}, so it cannot give --quarks {wanted}")
        return parameters
    if not flavors:
        raise InputError("the pure gauge theory has no quarks to count; leave out --quarks")
    for mu in parameters.mu:
        if not isinstance(mu, str):
            raise InputError(f"--quarks takes the place of mu, so it needs Z with mu as a symbol, not at mu {mu}")
    symbols = len(parameters.mu_symbols)
    if symbols not in (1, flavors) or parameters.has_opposite_mus:
        raise InputError("with --quarks, either each flavour has its own mu or all share one")
    if len(numbers) != symbols:
        given = f"--quarks has {len(numbers)} entr{'y' if len(numbers) == 1 else 'ies'}"
        if flavors == 1:
            raise InputError(f"{given} for 1 flavour; give one number")
        if symbols == 1:
            raise InputError(f"{given}, but the flavours share one mu; give their total")
        raise InputError(f"{given} for {flavors} flavours; give one per flavour, or the total with --mu mu")
    return Parameters(parameters.mass, (), numbers)


def quarks_text(quarks: tuple[int, ...]) -> str:
    """As the command line reads it back."""
    return ",".join(map(str, quarks))


def project(z: Polynomial, parameters: Parameters, quarks: tuple[int, ...], time: int) -> Polynomial:
    """The coefficient of exp(k Nt μ), with one k for each symbol of μ."""
    fugacities = parameters.mu_symbols
    others = [name for name in z.variables if name not in fugacities]
    wanted, count = tuple(k * time for k in quarks), len(fugacities)
    terms = z.terms([*fugacities, *others])
    return Polynomial(others, {powers[count:]: value for powers, value in terms.items() if powers[:count] == wanted})
