"""What is asked, in the terms that every method reads."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten, to_count
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Mu, Parameters
from exactqcd.model.quantities import QUANTITIES, Quantity
from exactqcd.model.theory import Theory

MAX_HOPS = 48
HOPPING_VARIABLES = ("u", "kappa")
OFFER_OF_HOPS = "--hops 12 expands in the hopping parameter too, on a lattice of any size"


class Hopping(NamedTuple):
    """The options --hops and --variable."""

    hops: int
    variable: str

    @classmethod
    def parse(cls, hops: Any, variable: Any, theory: Theory | None = None) -> Hopping | None:
        if variable is not None and variable not in HOPPING_VARIABLES:
            raise InputError(f"unknown variable {shorten(str(variable))!r}; use {' or '.join(HOPPING_VARIABLES)}")
        if hops is None:
            if variable is not None:
                raise InputError("--variable names the hopping parameter of a series with --hops, which is missing")
            return None
        count = to_count(hops, "--hops")
        if count > MAX_HOPS:
            raise TooLargeError(f"{shorten(str(count))} hops are past the limit of {MAX_HOPS}; lower --hops")
        usual = theory.hopping_variable if theory else HOPPING_VARIABLES[0]
        if usual == "kappa" and variable == "u":
            raise InputError(
                "u is the variable of staggered quarks, and Wilson quarks have kappa; leave out --variable"
            )
        return cls(count, variable or usual)


class Setting(NamedTuple):
    """What is measured, in which theory and where. `of_flavor` counts from 1; `hopping` is the user's cut."""

    quantity: Quantity
    theory: Theory
    lattice: Lattice
    of_flavor: int | None = None
    hopping: Hopping | None = None

    @property
    def action(self) -> Theory:
        """What a method must have for it. The quantity rectangle is a derivative by the coupling of rectangles."""
        return self.quantity.theory_to_differentiate(self.theory)

    @property
    def needs_hops(self) -> bool:
        """Whether there are no series with all hops."""
        has_tori = self.lattice.is_finite and self.action.is_papers_action
        return self.theory.is_rooted or (self.theory.has_quarks and not has_tori)

    @property
    def why_hops(self) -> str:
        """The reason for `needs_hops`."""
        if not self.action.is_papers_action:
            return f"only the linked clusters have {self.action.departures}"
        if self.theory.has_valence:
            return "only the linked clusters have a valence quark"
        return "the flavours are rooted" if self.lattice.is_finite else f"lattice {self.lattice} is infinite"


@dataclass(frozen=True)
class Request:
    """A quantity to an `order` in β, or to `all_orders`, at every combination of `masses` and `mus`.

    The first five fields are a `Setting`. Each entry of `masses` and `mus` has a number or a symbol for each flavour.
    `quarks` picks a sector: of Z on a finite lattice, or of the leading eigenvalue where time is infinite.
    """

    quantity: Quantity
    theory: Theory
    lattice: Lattice
    of_flavor: int | None
    hopping: Hopping | None
    order: int
    masses: tuple[tuple[Any, ...], ...]
    mus: tuple[tuple[Any, ...], ...]
    quarks: tuple[int, ...] | None = None
    mass_derivatives: int = 0
    all_orders: bool = False
    seconds: float | None = None
    """The forecast work that all orders may take, if that is not their usual limit."""

    @classmethod
    def of(cls, setting: Setting, order: int, parameters: Parameters | None = None, **more: Any) -> Request:
        """At one mass and μ, which are symbols unless they are given."""
        parameters = parameters or Parameters.symbolic(setting.theory)
        return cls(*setting, order, (parameters.mass,), (parameters.mu,), **more)

    @property
    def setting(self) -> Setting:
        return Setting(self.quantity, self.theory, self.lattice, self.of_flavor, self.hopping)

    @property
    def parameters(self) -> Parameters:
        """The first mass and μ. A series has no other."""
        return Parameters(self.masses[0], self.mus[0])

    @property
    def order_of_z(self) -> int:
        """How far Z, or ln Z, is needed."""
        return self.order + self.quantity.extra_orders

    def for_lnz(self) -> Request:
        """ln Z / V as far as this request needs it."""
        return replace(self, quantity=QUANTITIES["lnz"], of_flavor=None, order=self.order_of_z)


class RowPoint(NamedTuple):
    """The coefficient of β^order if `beta` is None, otherwise a value at β.

    That value is the true one unless `expansion` is "A" or "B". With no expansion, an `order` says
    how much of the series to use for the true value.
    """

    mass: tuple[Fraction, ...]
    mu: tuple[Mu, ...]
    beta: Fraction | None
    order: int | None = None
    expansion: str | None = None

    @property
    def what_is_cut(self) -> str:
        return "coefficient" if self.beta is None else f"expansion {self.expansion} to order {self.order}"

    @property
    def parameters(self) -> Parameters:
        return Parameters(self.mass, self.mu)


def is_strip(theory: Theory, lattice: Lattice, hops: int | Hopping | None) -> bool:
    """Two dimensions with one infinite extent, and all hops. Without quarks the clusters give that lattice exactly."""
    has_shape = lattice.dimension == 2 and lattice.extents.count(math.inf) == 1
    return has_shape and hops is None and theory.has_quarks and theory.is_papers_action


def strongest_ratio(theory: Theory, lattice: Lattice) -> Fraction:
    """The largest coupling of a plaquette, over |β|. Rectangles count towards it, since many overlap each plaquette."""
    if theory.has_rectangles:
        c1 = Fraction(theory.gauge_action)
        return max(abs(1 - 8 * c1) + 2 * abs(c1), Fraction(1))
    ratio = abs(Fraction(theory.beta_ratio))
    return ratio if lattice.dimension == 2 else max(ratio, Fraction(1))
