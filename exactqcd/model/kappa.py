"""Wilson quarks are named by their bare mass or by κ = 1/(2m + 2d). The code holds the mass, which remembers its κ."""

from fractions import Fraction
from typing import Any, Self

from exactqcd.errors import InputError


class MassAtKappa(Fraction):
    """A bare mass that was given as `kappa`, and is shown so."""

    kappa: Fraction

    def __reduce__(self) -> tuple[Any, ...]:
        return mass_at, (self.kappa, int(1 / (2 * self.kappa) - self))

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: Any) -> Self:
        return self


class _InfiniteMass(float):
    kappa = Fraction(0)


def mass_at(kappa: Fraction, dimension: int) -> Any:
    """
    >>> print(mass_at(Fraction(1, 10), 4), mass_at(Fraction(0), 4))
    1 inf
    """
    if not kappa:
        return _InfiniteMass("inf")
    mass = MassAtKappa(1 / (2 * kappa) - dimension)
    mass.kappa = kappa
    return mass


def is_from_kappa(mass: Any) -> bool:
    return isinstance(mass, MassAtKappa | _InfiniteMass)


def kappa_at(mass: Fraction, dimension: int) -> Fraction:
    if mass == -dimension:
        raise InputError(f"kappa = 1/(2m + {2 * dimension}) is infinite at mass {mass}; give another --mass")
    return Fraction(0) if isinstance(mass, float) else 1 / (2 * (mass + dimension))


def as_given(mass: Any) -> Any:
    """The number that the user named."""
    return mass.kappa if is_from_kappa(mass) else mass


def name_as_given(mass: Any) -> str:
    return "kappa" if is_from_kappa(mass) else "mass"
