"""An insertion at one position on a torus, and what each site sees of it."""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from exactqcd.model.insertion import Insertion, MesonPair, PolyakovLoop
from exactqcd.model.lattice import Direction, Lattice, Site, leg_directions

Step = tuple[Site, Direction]


class Placement(NamedTuple):
    """The trace of the links along a closed `path`, times ψ̄ψ of `flavor` (or of all) at each of the `scalars`."""

    path: tuple[Step, ...] = ()
    scalars: tuple[Site, ...] = ()
    flavor: int | None = None

    @property
    def visits(self) -> Counter[Site]:
        return Counter(site for site, _ in self.path)


NOTHING = Placement()


class Strand(NamedTuple):
    """One passage of a path along a link. At a site, the two strands with the same `visit` share a colour index."""

    forward: bool
    visit: int


class Marks(NamedTuple):
    """At one site: the `strands` on each leg, in the path's order, if there are any; the flavour of each ψ̄ψ."""

    strands: tuple[tuple[Strand, ...], ...] = ()
    scalars: tuple[int | None, ...] = ()


UNMARKED = Marks()


@lru_cache(maxsize=4096)
def marks_at(placement: Placement, lattice: Lattice, site: Site) -> Marks:
    path = placement.path
    visits = [i for i, (start, _) in enumerate(path) if start == site]
    on_leg: dict[Direction, list[Strand]] = {leg: [] for leg in leg_directions(lattice.dimension)}
    for i, (_, (axis, sign)) in enumerate(path):
        for leg, visit in ((Direction(axis, sign), i), (Direction(axis, -sign), (i + 1) % len(path))):
            if visit in visits:
                on_leg[leg].append(Strand(sign > 0, visits.index(visit)))
    strands = tuple(map(tuple, on_leg.values())) if visits else ()
    return Marks(strands, (placement.flavor,) * placement.scalars.count(site))


def placements_at(insertion: Insertion, lattice: Lattice, site: Site) -> list[Placement]:
    """Those that start at a site. A Wilson loop has one for each way round, whose mean is the real part."""
    if isinstance(insertion, MesonPair):
        other = tuple((x + dx) % n for x, dx, n in zip(site, insertion.distance, lattice.extents, strict=True))
        return [Placement((), tuple(sorted([site, other])), insertion.flavor)]
    if isinstance(insertion, PolyakovLoop):
        return [_along(insertion.steps(lattice.extents[0]), lattice, site)]
    return [_along(insertion.steps(sign), lattice, site) for sign in (1, -1)]


def every_placement(insertion: Insertion | None, lattice: Lattice) -> list[Placement]:
    if insertion is None:
        return [NOTHING]
    return [placement for site in lattice.sites for placement in placements_at(insertion, lattice, site)]


def most_visits(insertion: Insertion | None, lattice: Lattice) -> int:
    """How often a loop passes one site at most."""
    if insertion is None:
        return 0
    return max(placements_at(insertion, lattice, (0,) * lattice.dimension)[0].visits.values(), default=0)


def _along(steps: tuple[Direction, ...], lattice: Lattice, site: Site) -> Placement:
    path = []
    for direction in steps:
        path.append((site, direction))
        site = lattice.step(site, *direction)
    return Placement(tuple(path))
