"""Every quantity in terms of Z and its derivatives. The formulas serve polynomials and balls alike."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten, to_count
from exactqcd.algebra.series import derivative, exponential, logarithm, product, quotient
from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import RootedTheory, Theory


class Quantity(NamedTuple):
    """`symbol` names the coefficients, as in ``Z_2``. It takes `derivatives` derivatives of Z in `variable`."""

    name: str
    symbol: str
    meaning: str
    variable: str | None = None
    derivatives: int = 0

    @property
    def extra_orders(self) -> int:
        """How many orders further Z is needed."""
        return self.derivatives if self.variable == "beta" else 0


QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        Quantity("z", "Z", "Z"),
        Quantity("lnz", "f", "ln Z / V"),
        Quantity("condensate", "Sigma", "d(ln Z / V)/dm", "mass", 1),
        Quantity("density", "n", "d(ln Z / V)/dmu", "mu", 1),
        Quantity("plaquette", "P", "<Re tr U_P / Nc>", "beta", 1),
        Quantity("chiral-susceptibility", "chi_m", "d^2(ln Z / V)/dm^2", "mass", 2),
        Quantity("number-susceptibility", "chi_mu", "d^2(ln Z / V)/dmu^2", "mu", 2),
    )
}


def find_quantity(name: Any) -> Quantity:
    """The quantity of that name, in any letter case; a misspelling gets a suggestion."""
    key = str(name).strip().lower().replace("_", "-")
    if key in QUANTITIES:
        return QUANTITIES[key]
    nearest = difflib.get_close_matches(key[:100], QUANTITIES, 1, 0.5)
    hint = f"did you mean {nearest[0]}? " if nearest else ""
    raise InputError(f"unknown quantity {shorten(str(name))!r}; {hint}choose from {', '.join(QUANTITIES)}")


def check_quantity(quantity: Quantity, theory: Theory, lattice: Lattice, of_flavor: Any = None) -> int | None:
    """Refuse what has no meaning. Returns `of_flavor`, counted from 1, or None for the sum over flavours."""
    if quantity.variable == "beta" and lattice.dimension == 1:
        raise InputError("a one-dimensional lattice has no plaquettes; give two extents or more")
    if quantity.name == "z" and not lattice.is_finite:
        raise InputError(f"lattice {lattice} is infinite, and so is its z; ask for lnz, which is per site")
    if of_flavor is None:
        return None
    flavor = to_count(of_flavor, "--of-flavor", 1)
    if quantity.variable not in ("mass", "mu"):
        raise InputError(f"{quantity.name} does not belong to one flavour; leave out --of-flavor")
    if isinstance(theory, RootedTheory):
        raise InputError("with --flavors rooted or past 31, all share one mass and one mu; leave out --of-flavor")
    if flavor > theory.flavors:
        raise InputError(f"--of-flavor is {shorten(str(flavor))}, but the number of flavours is {theory.flavors}")
    return flavor if theory.flavors > 1 else None


class Form(NamedTuple):
    """numerator / base^power, plus ln(base) / log_divisor unless that is 0."""

    numerator: Any
    base: Any
    power: int = 0
    log_divisor: int = 0


def expand(quantity: Quantity, lattice: Lattice, jets: Sequence[Sequence[Any]]) -> list[Form]:
    """The quantity's coefficients in β. `jets[k][n]` is the k-th derivative of Z_n in the mass or in μ."""
    z, volume = jets[0], lattice.volume
    if quantity.name == "z":
        return [Form(term, z[0]) for term in z]
    if quantity.name == "lnz":
        higher = [Form(term / volume, z[0], n) for n, term in enumerate(logarithm(z), 1)]
        return [Form(z[0] * 0, z[0], 0, volume), *higher]
    if quantity.variable == "beta":
        plaquettes = volume * lattice.dimension * (lattice.dimension - 1) // 2
        return [Form(term / plaquettes, z[0], n + 1) for n, term in enumerate(quotient(derivative(z), z))]
    first = quotient(jets[1], z)
    if quantity.derivatives == 1:
        return [Form(term / volume, z[0], n + 1) for n, term in enumerate(first)]
    pairs = zip(quotient(jets[2], z), product(first, first), strict=True)
    return [Form((second * z[0] - square) / volume, z[0], n + 2) for n, (second, square) in enumerate(pairs)]


def from_free_energy(quantity: Quantity, lattice: Lattice, sums: Sequence[Sequence[Any]]) -> list[Any]:
    """The quantity's coefficients in β from `sums[k][n]`, the k-th derivative of f_n. Those of Z are over Z_0."""
    if quantity.variable == "beta":
        per_site = lattice.dimension * (lattice.dimension - 1) // 2
        return [term * n / per_site for n, term in enumerate(sums[0]) if n]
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
    rows = [jets[0], derivative(jets[0])] if quantity.variable == "beta" else jets
    return from_derivatives(quantity, lattice, [_horner(row, beta) for row in rows])


def from_derivatives(quantity: Quantity, lattice: Lattice, derivatives: Sequence[Any]) -> Form:
    """The quantity at one point, from Z and its derivatives in the quantity's variable there."""
    jets = [derivatives] if quantity.variable == "beta" else [[value] for value in derivatives]
    return expand(quantity, lattice, jets)[0]


def _horner(series: Sequence[Any], beta: Any) -> Any:
    total = series[-1]
    for term in reversed(series[:-1]):
        total = total * beta + term
    return total
