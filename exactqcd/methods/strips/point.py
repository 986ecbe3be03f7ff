"""What one run on a strip is asked for."""

import math
from dataclasses import dataclass

from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory


@dataclass(frozen=True)
class StripPoint:
    """f_0 … f_order at given masses and chemical potentials, for a ratio of couplings of 1.

    They come with some `derivatives` in a `variable`: "mass" or "mu" of a `flavor` (from 0) or of all, or the
    logarithm of "gamma".
    """

    theory: Theory
    lattice: Lattice
    order: int
    masses: tuple[float, ...]
    mus: tuple[complex, ...]
    variable: str | None = None
    derivatives: int = 0
    flavor: int | None = None

    @property
    def axis(self) -> int:
        """The infinite one."""
        return self.lattice.extents.index(math.inf)

    @property
    def width(self) -> int:
        return self.lattice.extents[1 - self.axis]

    @property
    def period(self) -> int:
        """The layers after which the staggered phases repeat."""
        return 2 if self.axis == 0 else 1
