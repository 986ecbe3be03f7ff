"""From a series of Z to its zeros: the cut Z as a polynomial in one variable, and the limits on that."""

import math
from fractions import Fraction

from exactqcd.algebra.angles import TimesPi
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.parameters import FIXED
from exactqcd.results.base import Series
from exactqcd.results.forms import horner
from exactqcd.results.roots.digits import zeros_of
from exactqcd.results.roots.pieces import VARIABLES, X
from exactqcd.results.zeros import Zeros

MAX_ZEROS = 400
MAX_ALL_DIGITS = 200_000
MAX_FUGACITY_POWER = 20_000


def check_size(count: int, digits: int) -> None:
    """Refuse a search for this many zeros, counted with their multiplicities."""
    if count > MAX_ZEROS:
        raise TooLargeError(f"{count} zeros are past the limit of {MAX_ZEROS}; choose a smaller lattice")
    if count * digits > MAX_ALL_DIGITS:
        raise TooLargeError(f"{count} zeros of {digits} digits are past the limit of {MAX_ALL_DIGITS} digits in all")


def find_zeros(z: Series, parameter: str, beta: Fraction | None, digits: int) -> Zeros:
    """The only symbol of `z` is `parameter`, unless that is β. Otherwise `beta` is None only at order 0."""
    real, imag = z.parameters.units
    cut = z.parameters.reduced(_cut(z, parameter, beta))
    if isinstance(imag, TimesPi):
        if FIXED[1] in cut.variables:  # the factors, and so the multiplicities, would be those over another field
            raise InputError("zeros at a mu with pi need Z to be rational in it, which it is not here; give a decimal")
        imag = Fraction(0)
    terms = cut.terms(VARIABLES)
    if not terms:
        raise InputError(
            f"Z cut at order {z.order} vanishes for every {parameter} at these parameters, so it has no isolated zeros"
        )
    period = None
    if parameter == "mu":
        period = math.gcd(*(n for n, _, _ in terms)) or None
        lowest = min(terms)[0]
        terms = {((n - lowest) // (period or 1), j, k): value for (n, j, k), value in terms.items()}
    check_size(max(terms)[0], digits)
    # Fugacities mostly come in powers of Nc Nt, and the exact factors are cheaper without those.
    steps = [math.gcd(*(powers[i] for powers in terms)) or 1 for i in (1, 2)]
    terms = {(n, j // steps[0], k // steps[1]): value for (n, j, k), value in terms.items()}
    if max(abs(power) for powers in terms for power in powers[1:]) > MAX_FUGACITY_POWER:
        raise TooLargeError(
            f"the values of mu have so small a common unit that Z is past the limit of {MAX_FUGACITY_POWER} powers "
            "of its fugacity; give --mu fewer digits"
        )
    found = []
    if max(terms)[0]:
        found = zeros_of(Polynomial(VARIABLES, terms), (real * steps[0], imag * steps[1]), digits, period)
    return Zeros(parameter, z.theory, z.lattice, z.order, z.parameters, beta, digits, tuple(found), period, z.routes)


def _cut(z: Series, parameter: str, beta: Fraction | None) -> Polynomial:
    """Σ Z_n βⁿ, with `X` for the parameter, or for exp μ."""
    coupling = Polynomial.variable(X) if parameter == "beta" else Polynomial.constant(to_fmpq(beta or 0))
    total = horner([term.numerator for term in z.up_to(z.order)], coupling)
    if parameter == "beta":
        return total
    (symbol,) = z.parameters.mass_symbols + z.parameters.mu_symbols
    return Polynomial(VARIABLES, total.terms([symbol, *FIXED]))
