"""The periodic hypercubic lattice: sites, links, plaquettes and staggered phases.

Axis 0 is time. A site's legs are ordered: out along each axis, then in along each axis.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, product
from typing import Any, NamedTuple, TypeVar

from exactqcd.algebra.numbers import shorten, to_count
from exactqcd.errors import ExactQCDError, InputError, TooLargeError

MAX_SITES = 4096
"""For all that visits every site. The linked-cluster expansion does not."""
MAX_EXTENT = 10**6
MAX_DIMENSION = 6

_Item = TypeVar("_Item")

Site = tuple[int, ...]
Link = tuple[Site, int]
"""The link from a site forward along an axis."""
Plaquette = tuple[Site, int, int]
"""U_a(x) U_b(x+a) U_a†(x+b) U_b†(x), for the site x and axes a < b."""


class Direction(NamedTuple):
    """Forward (`sign` +1) or backward (-1) along an axis."""

    axis: int
    sign: int


@cache
def leg_directions(dimension: int) -> tuple[Direction, ...]:
    """Where each leg of a site points."""
    return tuple(Direction(axis, sign) for sign in (1, -1) for axis in range(dimension))


def in_tensor_order(by_leg: Sequence[_Item]) -> tuple[_Item, ...]:
    """From the order of `leg_directions` to that of K_x (eq. 5.3), in which the incoming legs are reversed."""
    dimension = len(by_leg) // 2
    return (*by_leg[:dimension], *reversed(by_leg[dimension:]))


@cache
def sides(dimension: int, axis: int) -> tuple[Direction, ...]:
    """Where the plaquettes on a link along `axis` extend, in the paper's order of colour indices (eq. 3.4)."""
    return tuple(Direction(other, sign) for other in range(dimension) if other != axis for sign in (1, -1))


@cache
def corners(dimension: int) -> tuple[tuple[Direction, Direction], ...]:
    """The plaquette corners at a site, each as the pair of legs that span it, lower axis first."""
    return tuple(
        (Direction(a, sign_a), Direction(b, sign_b))
        for a, b in combinations(range(dimension), 2)
        for sign_a, sign_b in product((1, -1), repeat=2)
    )


def runs_forward(axis: int, side: Direction) -> bool:
    """Whether the plaquette on that side of a link contains U rather than U†."""
    return (side.sign > 0) == (axis < side.axis)


@dataclass(frozen=True)
class Lattice:
    """A torus with the given extents, which may be `math.inf`. Extents of 1 and 2 keep all links and plaquettes."""

    extents: tuple[int, ...]

    @classmethod
    def parse(cls, value: Any) -> "Lattice":
        """Read ``4x2``, ``4,2``, ``48x32^3``, ``4xinf``, one number or a sequence of numbers."""
        if isinstance(value, Lattice):
            return value
        parts = re.split("[xX,×]", value) if isinstance(value, str) else value
        if isinstance(value, str) and "," in value and len(parts) > value.count(",") + 1:
            raise InputError(f"lattice {shorten(value)!r} mixes separators; give one lattice, such as 4x2")
        try:
            parts = parts if hasattr(parts, "__iter__") else [parts]
            extents = tuple(extent for part in parts for extent in _extents_in(part))
        except InputError:
            extents = ()
        if not extents:
            raise InputError(
                f"lattice {shorten(str(value))!r} must be extents of 1 or more, time first, such as 4x2; "
                "an extent may be inf, and a power of 1 or more repeats it, as in 8x4^3"
            )
        if len(extents) > MAX_DIMENSION:
            raise TooLargeError(f"{len(extents)} dimensions are past the limit of {MAX_DIMENSION}")
        if any(MAX_EXTENT < extent < math.inf for extent in extents):
            raise TooLargeError(f"an extent is past the limit of {MAX_EXTENT}; write inf for an infinite one")
        return cls(extents)

    def __str__(self) -> str:
        return "x".join(map(str, self.extents))

    def __reduce__(self) -> tuple[Any, ...]:
        return Lattice, (self.extents,)

    @property
    def dimension(self) -> int:
        return len(self.extents)

    @property
    def volume(self) -> int:
        return math.prod(self.extents)

    @property
    def is_finite(self) -> bool:
        return math.inf not in self.extents

    def size_obstacle(self) -> ExactQCDError | None:
        """Why its sites cannot be listed, or None if they can."""
        if not self.is_finite:
            return InputError(f"lattice {self} is infinite")
        if self.volume > MAX_SITES:
            return TooLargeError(f"lattice {self} is past the limit of {MAX_SITES} sites")
        return None

    @property
    def is_even(self) -> bool:
        return all(extent % 2 == 0 for extent in self.extents)

    @property
    def most_shared_corners(self) -> int:
        """The most corners that one plaquette has at one site: they coincide in pairs across an extent of 1."""
        return 1 << min(2, self.extents.count(1))

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        if obstacle := self.size_obstacle():
            raise obstacle
        return tuple(product(*map(range, self.extents)))

    @cached_property
    def links(self) -> tuple[Link, ...]:
        return tuple(product(self.sites, range(self.dimension)))

    @cached_property
    def plaquettes(self) -> tuple[Plaquette, ...]:
        return tuple((site, a, b) for site in self.sites for a, b in combinations(range(self.dimension), 2))

    @cached_property
    def graph(self) -> Any:
        """A networkx.MultiDiGraph. Sites as nodes; each link is an edge from its first site, keyed by its axis."""
        import networkx

        graph = networkx.MultiDiGraph()
        graph.add_edges_from((site, self.step(site, axis), axis) for site, axis in self.links)
        return graph

    def step(self, site: Site, axis: int, distance: int = 1) -> Site:
        return (*site[:axis], (site[axis] + distance) % self.extents[axis], *site[axis + 1 :])

    def links_at(self, site: Site) -> tuple[Link, ...]:
        """The link on each leg of a site."""
        return tuple((self._base(site, leg), leg.axis) for leg in leg_directions(self.dimension))

    @cached_property
    def plaquettes_at(self) -> dict[Site, tuple[int, ...]]:
        """For each site, the place in `plaquettes` of the plaquette at each of its `corners`."""
        place = {plaquette: i for i, plaquette in enumerate(self.plaquettes)}
        return {
            site: tuple(place[self._base(site, a, b), a.axis, b.axis] for a, b in corners(self.dimension))
            for site in self.sites
        }

    def _base(self, site: Site, *legs: Direction) -> Site:
        for leg in legs:
            if leg.sign < 0:
                site = self.step(site, leg.axis, -1)
        return site


def _extents_in(part: Any) -> list[Any]:
    """One extent, or as many as a power says."""
    base, raised, power = part.partition("^") if isinstance(part, str) else (part, "", "")
    repeats = to_count(power, "power", 1) if raised else 1
    if repeats > MAX_DIMENSION:
        raise TooLargeError(f"{shorten(str(repeats))} dimensions are past the limit of {MAX_DIMENSION}")
    is_word = isinstance(base, str) and base.strip().lower() in ("inf", "∞")
    is_infinite = is_word or (isinstance(base, float) and base == math.inf)
    return [math.inf if is_infinite else to_count(base, "extent", 1)] * repeats


def staggered_phases(site: Site) -> tuple[int, ...]:
    """η for the link out of a site along each axis: -1 to the sum of the earlier coordinates."""
    return tuple(1 - 2 * (sum(site[:axis]) % 2) for axis in range(len(site)))
