"""What the symbols of a series mean, and whether two series mean the same by them."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.algebra.angles import Angle, at_root_of_unity
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import FIXED, Mu, Parameters, common_unit, multiple_of
from exactqcd.model.theory import Theory
from exactqcd.results.combined.terms import Function, Rules
from exactqcd.results.hopping.free_energy import FreeEnergy


class Frame(NamedTuple):
    """The theory, lattice and parameters are those of the operand with the most symbols.

    `units` are those of the given chemical potentials. With hops, `hopping` defines the parameter, and `masses` has
    the mass of each by its name.
    """

    theory: Theory
    lattice: Lattice
    parameters: Parameters
    units: tuple[Fraction, Angle]
    has_all_hops: bool = False
    hopping: FreeEnergy | None = None
    masses: tuple[tuple[str, Fraction | str], ...] = ()

    @property
    def symbols(self) -> set[str]:
        return {*self.parameters.mass_symbols, *self.parameters.mu_symbols}

    @property
    def potentials(self) -> dict[str, Mu]:
        return dict(zip(FIXED, (Mu(self.units[0]), Mu(Fraction(0), self.units[1])), strict=True))

    def rules(self, functions: Mapping[str, Function]) -> Rules:
        def reduced(polynomial: Polynomial) -> Polynomial:
            return at_root_of_unity(polynomial, FIXED[1], self.units[1])

        return Rules(tuple(dict(self.masses)), self.hopping.branches if self.hopping else 0, reduced, dict(functions))

    def in_units_of(self, other: Frame) -> dict[str, Any]:
        """What its given fugacities are in another frame that it is part of."""
        pairs = zip(FIXED, self.units, other.units, strict=True)
        return {
            name: Polynomial.variable(name) ** multiple_of(own, unit)
            for name, own, unit in pairs
            if own and own != unit
        }

    def joined(self, other: Frame) -> Frame:
        if self.theory.group != other.theory.group:
            raise InputError(f"series of {self.theory.group} and of {other.theory.group} do not combine")
        if (self.hopping or other.hopping) and (self.has_all_hops or other.has_all_hops):
            raise InputError("a series with hops does not combine with one that has all hops; compute both with hops")
        if self.hopping and other.hopping and _meaning(self.hopping) != _meaning(other.hopping):
            raise InputError(f"one series is in {_meaning(self.hopping)}, and the other in {_meaning(other.hopping)}")
        masses = dict(self.masses)
        for name, mass in other.masses:
            if masses.setdefault(name, mass) != mass:
                raise InputError(f"{name} is at mass {masses[name]} in one series and at {mass} in the other")
        wider, narrower = sorted((self, other), key=lambda frame: (-len(frame.symbols), -frame.theory.flavor_count))
        if not narrower.symbols <= wider.symbols:
            raise InputError(
                f"one series has the symbols {', '.join(sorted(wider.symbols))}, and the other "
                f'{", ".join(sorted(narrower.symbols))}; give both the same, as with mass="m" and mu="mu"'
            )
        real, imag = (common_unit(pair) for pair in zip(self.units, other.units, strict=True))
        shared = self.has_all_hops or other.has_all_hops, self.hopping or other.hopping, tuple(masses.items())
        return Frame(wider.theory, wider.lattice, wider.parameters, (Fraction(real), imag), *shared)  # type: ignore[arg-type]


def _meaning(hopping: FreeEnergy) -> str:
    if hopping.variable == "kappa" and not hopping.theory.has_wilson_quarks:
        return "kappa of staggered quarks"
    return f"{hopping.variable} of {hopping.theory.fermions} quarks in {hopping.lattice.dimension} dimensions"
