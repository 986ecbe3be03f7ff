"""The one list of what the catalogue holds."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from exactqcd.model.action import C1, STAGGERED, SYMBOLIC_FLAVORS, WILSON
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.question import MassPoint, Question
from exactqcd.model.request import Hopping, Request, Setting
from exactqcd.model.theory import Theory


@dataclass(frozen=True)
class Entry:
    """Z to `order`, symbolic in μ, and in the mass unless one is given; then with that many mass `derivatives`.

    A `quick` entry is recomputed in a few seconds. `typeset` is the order to which it is also kept as LaTeX.
    Without `cross_check`, the other basis would take too long even at order 0.
    """

    group: str
    lattice: str
    order: int
    mass: str | None = None
    derivatives: int = 0
    flavors: int = 1
    quick: bool = False
    typeset: int | None = None
    cross_check: bool = True

    @property
    def name(self) -> str:
        mass = "" if self.mass is None else f"_m{self.mass.replace('/', 'over')}"
        return f"{self.group}_nf{self.flavors}_{self.lattice}{mass}"

    @cached_property
    def question(self) -> Question:
        point = None if self.mass is None else MassPoint((Fraction(self.mass),) * self.flavors, self.derivatives)
        return Question(Theory.parse(self.group, self.flavors), Lattice.parse(self.lattice), self.order, point)

    @property
    def command(self) -> str:
        words = f"exactqcd series z --group {self.group} --flavors {self.flavors}"
        words += f" --lattice {self.lattice} --order {self.order}"
        if self.mass is not None:
            words += f" --mass {self.mass}"
        if self.derivatives:
            words += f" --mass-derivatives {self.derivatives}"
        return f"{words} --cross-check --format json" if self.cross_check else f"{words} --format json"


@dataclass(frozen=True)
class ClusterEntry:
    """ln Z / V from linked clusters, to `order` and `hops`. An infinite lattice is also kept as LaTeX."""

    group: str
    lattice: str
    order: int
    hops: int = 0
    flavors: int | str = 1
    fermions: str = STAGGERED
    has_rectangles: bool = False
    quick: bool = False

    @property
    def name(self) -> str:
        flavors = "any" if self.flavors == SYMBOLIC_FLAVORS else self.flavors
        action = ("_wilson" if self.fermions == WILSON else "") + ("_c1" if self.has_rectangles else "")
        cut = f"order{self.order}" + (f"_hops{self.hops}" if self.flavors else "")
        return f"{self.group}_nf{flavors}{action}_{Lattice.parse(self.lattice)}_{cut}"

    @property
    def typeset(self) -> int | None:
        return self.order if set(Lattice.parse(self.lattice).extents) == {math.inf} else None

    @cached_property
    def request(self) -> Request:
        c1 = C1 if self.has_rectangles else None
        theory = Theory.parse(self.group, self.flavors, gauge_action=c1, fermions=self.fermions, rooted=True)
        hopping = Hopping.parse(self.hops, None, theory) if theory.has_quarks else None
        return Request.of(Setting(QUANTITIES["lnz"], theory, Lattice.parse(self.lattice), None, hopping), self.order)

    @property
    def command(self) -> str:
        words = f"exactqcd series lnz --group {self.group} --flavors {self.flavors}"
        words += " --fermions wilson" if self.fermions == WILSON else ""
        words += " --gauge-action c1" if self.has_rectangles else ""
        words += f" --lattice {self.lattice} --order {self.order}" + (f" --hops {self.hops}" if self.flavors else "")
        return f"{words} --cross-check --format json"


@dataclass(frozen=True)
class AmplitudeEntry:
    """The amplitudes of the exact expansion with one flavour, up to its work limit. They are no series."""

    group: str
    lattice: str

    @property
    def name(self) -> str:
        return f"{self.group}_nf1_{self.lattice}_amplitudes"


Z_ENTRIES = (
    Entry("U1", "2x2", 24, quick=True),
    Entry("U2", "2x2", 12, quick=True),
    Entry("U3", "2x2", 12),
    Entry("SU2", "2x2", 24, quick=True),
    Entry("SU3", "2x2", 24, typeset=8),
    Entry("SU4", "2x2", 8),
    Entry("SU3", "2x2", 2, flavors=2),
    Entry("SU3", "4x2", 6),
    Entry("SU3", "2x4", 6),
    Entry("SU3", "8x2", 4, quick=True),
    Entry("SU3", "64x2", 2),
    Entry("SU3", "64x2", 4, "1/2", 2),
    Entry("SU3", "4x4", 3, typeset=2),
    Entry("SU3", "4x4", 4, "1/2", 2),
    Entry("SU3", "8x4", 2),
    Entry("SU3", "8x4", 3, "1/2", 2),
    Entry("SU3", "4x8", 2),
    Entry("SU3", "4x8", 3, "1/2", 2),
    Entry("SU3", "6x6", 1, "1/2", 2),
    Entry("SU3", "2x2x2", 3, typeset=3),
    Entry("SU3", "2x2x2x2", 1, typeset=1),
    Entry("SU3", "2x2x2x2", 2, "1/2", 2),
    Entry("U1", "8x8", 2),
    Entry("U1", "8x8", 4, "1/2", 2),
    Entry("U1", "4x4x4", 1, cross_check=False),
)

_FOUR_DIMENSIONS = ("inf^4", "4xinf^3", "4^4")

# Where an entry is covered by a later one, it was listed in plain Python and so confirms that one.
CLUSTER_ENTRIES = (
    *(ClusterEntry("SU3", "inf^4", *cut) for cut in ((0, 26), (2, 22), (4, 18), (8, 12))),
    *(ClusterEntry("SU3", "4^4", *cut) for cut in ((0, 24), (2, 20), (4, 16), (8, 10))),
    *(ClusterEntry("SU3", "4xinf^3", *cut) for cut in ((0, 24), (2, 18), (4, 16), (8, 8))),
    *(ClusterEntry("SU3", lattice, *cut) for lattice in ("inf^3", "4^3") for cut in ((2, 22), (4, 18))),
    *(ClusterEntry("SU3", lattice, *cut) for lattice in ("inf^2", "8x8") for cut in ((2, 32), (4, 22))),
    ClusterEntry("SU3", "inf^4", 4, 14, SYMBOLIC_FLAVORS, quick=True),
    ClusterEntry("SU3", "4^4", 4, 14, SYMBOLIC_FLAVORS),
    ClusterEntry("SU3", "4xinf^3", 4, 12, SYMBOLIC_FLAVORS),
    *(ClusterEntry(group, "inf^3", 20, flavors=0) for group in ("U1", "SU2", "SU3")),
    *(ClusterEntry(group, "inf^4", 18, flavors=0) for group in ("U1", "SU2")),
    ClusterEntry("SU3", "inf^4", 20, flavors=0),
    *(ClusterEntry("SU3", lattice, 9, flavors=0, has_rectangles=True) for lattice in _FOUR_DIMENSIONS),
    *(
        ClusterEntry("SU3", lattice, *cut, SYMBOLIC_FLAVORS, WILSON)
        for lattice in _FOUR_DIMENSIONS
        for cut in ((0, 22), (2, 18), (4, 14), (8, 10))
    ),
    *(
        ClusterEntry("SU3", lattice, *cut, SYMBOLIC_FLAVORS, fermions, has_rectangles=True)
        for fermions in (STAGGERED, WILSON)
        for lattice in _FOUR_DIMENSIONS
        for cut in ((2, 16), (4, 12))
    ),
    *(ClusterEntry("SU3", "inf^4", *cut) for cut in ((0, 30), (2, 26), (4, 22), (8, 14))),
    *(
        ClusterEntry("SU3", lattice, *cut, SYMBOLIC_FLAVORS)
        for lattice in (*_FOUR_DIMENSIONS, "6^4", "8^4", "4x8^3")
        for cut in ((2, 20), (4, 18), (8, 12))
    ),
    ClusterEntry("SU2", "inf^4", 4, 16, SYMBOLIC_FLAVORS),
    *(ClusterEntry(group, "inf^4", 24, flavors=0) for group in ("U1", "SU2", "SU3")),
    ClusterEntry("SU3", "inf^4", 10, flavors=0, has_rectangles=True),
    ClusterEntry("SU3", "inf^4", 2, 20, SYMBOLIC_FLAVORS, WILSON),
    *(ClusterEntry("SU3", "inf^4", 2, 18, SYMBOLIC_FLAVORS, fermions, True) for fermions in (STAGGERED, WILSON)),
)

AMPLITUDE_ENTRIES = (AmplitudeEntry("SU3", "2x2"),)

ENTRIES: tuple[Entry | ClusterEntry, ...] = (*Z_ENTRIES, *CLUSTER_ENTRIES)
