"""Every quantity in terms of Z and its derivatives. The formulas serve polynomials and balls alike."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from exactqcd.algebra.series import derivative, exponential, logarithm, product, quotient
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import Quantity


class Form(NamedTuple):
    """numerator / base^power, plus ln(base) / log_divisor unless that is 0."""

    numerator: Any
    base: Any
    power: int = 0
    log_divisor: int = 0


def expand(quantity: Quantity, lattice: Lattice, jets: Sequence[Sequence[Any]]) -> list[Form]:
    """The quantity's coefficients in β. `jets[k][n]` is the k-th derivative of Z_n in the quantity's variable.

    That in γ is γ ∂/∂γ. That in the coupling of some plaquettes, if it is not just β, is kept with a factor β.
    """
    z, volume = jets[0], lattice.volume
    if quantity.name == "z":
        return [Form(term, z[0]) for term in z]
    if quantity.name == "lnz":
        higher = [Form(term / volume, z[0], n) for n, term in enumerate(logarithm(z), 1)]
        return [Form(z[0] * 0, z[0], 0, volume), *higher]
    if quantity.variable == "beta":
        plaquettes = volume * quantity.plaquettes_per_site(lattice.dimension)
        return [Form(term / plaquettes, z[0], n + 1) for n, term in enumerate(quotient(_in_coupling(jets), z))]
    first = quotient(jets[1], z)
    if quantity.variable == "source":
        return [Form(term, z[0], n + 1) for n, term in enumerate(first)]
    if quantity.derivatives == 1:
        return [Form(term / volume, z[0], n + 1) for n, term in enumerate(first)]
    pairs = zip(quotient(jets[2], z), product(first, first), strict=True)
    return [Form((second * z[0] - square) / volume, z[0], n + 2) for n, (second, square) in enumerate(pairs)]


def _in_coupling(jets: Sequence[Sequence[Any]]) -> Sequence[Any]:
    return jets[1][1:] if len(jets) > 1 else derivative(jets[0])


def from_free_energy(quantity: Quantity, lattice: Lattice, sums: Sequence[Sequence[Any]]) -> list[Any]:
    """The quantity's coefficients in β from `sums[k][n]`, the k-th derivative of f_n. Those of Z are over Z_0.

    The derivatives are as for `expand`, but that in a source is the mean of the insertion.
    """
    if quantity.variable == "beta":
        return [term / quantity.plaquettes_per_site(lattice.dimension) for term in _in_coupling(sums)]
    if quantity.name == "z":
        return exponential([term * lattice.volume for term in sums[0]])
    return list(sums[quantity.derivatives])


def expansion_b(forms: Sequence[Form], beta: Any) -> Form:
    """The quantity's own series, summed at β (the paper's expansion B). The forms share their base."""
    total, base, power, log_divisor = forms[0]
    weight = beta
    for form in forms[1:]:
        if form.power > power:
            total, power = total * base ** (form.power - power), form.power
        term = form.numerator * weight
        total += term if form.power == power else term * base ** (power - form.power)
        weight = weight * beta
    return Form(total, base, power, log_divisor)


def expansion_a(quantity: Quantity, lattice: Lattice, jets: Sequence[Sequence[Any]], beta: Any) -> Form:
    """The quantity of the truncated Z, at β (the paper's expansion A)."""
    rows = [jets[0], _in_coupling(jets)] if quantity.variable == "beta" else jets
    return from_derivatives(quantity, lattice, [horner(row, beta) for row in rows])


def from_derivatives(quantity: Quantity, lattice: Lattice, derivatives: Sequence[Any]) -> Form:
    """The quantity at one point, from Z and its derivatives in the quantity's variable there."""
    jets = [derivatives] if quantity.variable == "beta" else [[value] for value in derivatives]
    return expand(quantity, lattice, jets)[0]


def horner(series: Sequence[Any], beta: Any) -> Any:
    total = series[-1]
    for term in reversed(series[:-1]):
        total = total * beta + term
    return total
