"""The quantities that can be asked for, and where each has a meaning."""

import difflib
import math
from dataclasses import replace
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten, to_count, to_integers
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.action import C1
from exactqcd.model.insertion import Insertion, MesonPair, PolyakovLoop, WilsonLoop
from exactqcd.model.lattice import Lattice
from exactqcd.model.symmetry import shortest_distance
from exactqcd.model.theory import GAMMA, RATIO, Theory

MAX_SIDE = 1024


class Quantity(NamedTuple):
    """`symbol` names the coefficients, as in ``Z_2``. It takes `derivatives` derivatives of Z in `variable`.

    The variable "beta" is the coupling of the plaquettes in these `planes`, or that of the rectangles.
    The variable "source" is that of the `insertion`.
    """

    name: str
    symbol: str
    meaning: str
    variable: str | None = None
    derivatives: int = 0
    planes: str = "all"
    size: tuple[int, ...] | None = None
    distance: tuple[int, ...] | None = None

    @property
    def extra_orders(self) -> int:
        """How many orders further Z is needed."""
        return self.derivatives if self.variable == "beta" else 0

    @property
    def has_flavors(self) -> bool:
        """Whether it is a sum over flavours, of which one can be asked for."""
        return self.variable in ("mass", "mu") or self.name == "meson-correlator"

    def plaquettes_per_site(self, dimension: int) -> int:
        temporal, spatial = dimension - 1, math.comb(dimension - 1, 2)
        both = temporal + spatial
        return {"all": both, "temporal": temporal, "spatial": spatial, "rectangles": 2 * both}[self.planes]

    def insertion(self, lattice: Lattice, of_flavor: int | None = None) -> Insertion | None:
        """Distances that a symmetry of the lattice relates give the same one."""
        if self.variable != "source":
            return None
        if self.size is not None:
            return WilsonLoop(*self.size)
        if self.distance is not None:
            flavor = None if of_flavor is None else of_flavor - 1
            return MesonPair(shortest_distance(self.distance, lattice), flavor)
        return PolyakovLoop(1 if self.name == "polyakov" else -1)

    def theory_to_differentiate(self, theory: Theory) -> Theory:
        """With a symbol for each coupling in which Z must be differentiated."""
        if self.variable == "gamma" and theory.has_quarks:
            return replace(theory, gamma=GAMMA)
        if self.variable != "beta":
            return theory
        if theory.has_rectangles or self.planes == "rectangles":
            theory = theory.with_c1(C1)
        is_apart = self.planes in ("spatial", "temporal") or (self.planes == "all" and theory.beta_ratio != 1)
        return replace(theory, beta_ratio=RATIO) if is_apart else theory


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
        Quantity("spatial-plaquette", "P_s", "<Re tr U_P / Nc> in space", "beta", 1, "spatial"),
        Quantity("temporal-plaquette", "P_t", "<Re tr U_P / Nc> along time", "beta", 1, "temporal"),
        Quantity("rectangle", "R", "<Re tr U_R / Nc>", "beta", 1, "rectangles"),
        Quantity("temporal-hopping", "h", "gamma d(ln Z / V)/dgamma", "gamma", 1),
        Quantity("polyakov", "L", "<tr P / Nc>", "source", 1),
        Quantity("anti-polyakov", "Lbar", "<tr P^dagger / Nc>", "source", 1),
        Quantity("wilson-loop", "W", "<Re tr W / Nc>", "source", 1),
        Quantity("meson-correlator", "C", "<psibar psi(x) psibar psi(x + distance)>", "source", 1),
    )
}


def find_quantity(name: Any, size: Any = None, distance: Any = None) -> Quantity:
    """The quantity of that name, in any letter case; a misspelling gets a suggestion."""
    quantity = name if isinstance(name, Quantity) else _named(name)
    if size is not None:
        if quantity.name != "wilson-loop":
            raise InputError(f"--size is that of a wilson-loop, and does not apply to {quantity.name}")
        sides = to_integers(size, "--size", "2x1")
        if len(sides) != 2 or min(sides) < 1:
            raise InputError(f"--size takes two entries of 1 or more, time and space, not {shorten(str(size))!r}")
        if max(sides) > MAX_SIDE:
            raise TooLargeError(f"a side of the loop is past the limit of {MAX_SIDE}")
        quantity = quantity._replace(size=sides)
    if distance is not None:
        if quantity.name != "meson-correlator":
            raise InputError(f"--distance is that of a meson-correlator, and does not apply to {quantity.name}")
        quantity = quantity._replace(distance=to_integers(distance, "--distance", "2,1"))
    return quantity


def _named(name: Any) -> Quantity:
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
    if quantity.planes == "spatial" and lattice.dimension == 2:
        raise InputError("in two dimensions every plaquette is temporal; spatial-plaquette needs three or more")
    if quantity.name == "z" and not lattice.is_finite:
        raise InputError(f"lattice {lattice} is infinite, and so is its z; ask for lnz, which is per site")
    if quantity.variable == "source":
        _check_insertion(quantity, theory, lattice)
    if theory.has_valence:
        if quantity.name != "condensate":
            raise InputError(f"--valence-mass goes with the condensate, and does not apply to {quantity.name}")
        if of_flavor is not None and to_count(of_flavor, "--of-flavor", 1) != theory.flavor_count:
            raise InputError("with --valence-mass the condensate is that of the valence quark; leave out --of-flavor")
        of_flavor = theory.flavor_count
    if of_flavor is None:
        return None
    flavor = to_count(of_flavor, "--of-flavor", 1)
    if not quantity.has_flavors:
        raise InputError(f"{quantity.name} does not belong to one flavour; leave out --of-flavor")
    if theory.is_rooted and theory.flavor_count == 1 and not theory.has_valence:
        raise InputError("with --flavors rooted or past 31, all share one mass and one mu; leave out --of-flavor")
    if flavor > theory.flavor_count:
        counted = "species" if theory.has_unlike_species else "flavours"
        raise InputError(f"--of-flavor is {shorten(str(flavor))}, but the number of {counted} is {theory.flavor_count}")
    return flavor if theory.flavor_count > 1 else None


def _check_insertion(quantity: Quantity, theory: Theory, lattice: Lattice) -> None:
    if quantity.name == "wilson-loop":
        if lattice.dimension == 1:
            raise InputError("a wilson-loop needs a lattice of two dimensions or more, and this has one")
        if quantity.size is None:
            raise InputError("a wilson-loop needs --size: its steps in time and in space, such as --size 2x1")
    elif quantity.name == "meson-correlator":
        if not theory.has_quarks:
            raise InputError("the pure gauge theory has no quarks, so no meson-correlator; give --flavors 1 or more")
        example = ",".join(["1"] + ["0"] * (lattice.dimension - 1))
        if quantity.distance is None:
            raise InputError(f"a meson-correlator needs --distance, time first, such as --distance {example}")
        if len(quantity.distance) != lattice.dimension:
            raise InputError(
                f"--distance needs one entry for each axis of lattice {lattice}, such as {example}, "
                f"but has {len(quantity.distance)}"
            )
    elif lattice.extents[0] == math.inf:
        raise InputError(f"a Polyakov loop winds round time, which is infinite on lattice {lattice}; make it finite")


def check_order(quantity: Quantity, order: int, held: str, held_order: int) -> None:
    if order + quantity.extra_orders > held_order:
        raise InputError(
            f"{quantity.name} to order {order} needs {held} to order {order + quantity.extra_orders}, "
            f"but this result ends at order {held_order}"
        )
