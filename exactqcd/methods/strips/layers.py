"""The layers of a strip as operators on its unexcited row, and that row's blocks of quark number and momentum."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from exactqcd.algebra.series import product
from exactqcd.algebra.sparse import Array, pack
from exactqcd.errors import InputError
from exactqcd.methods.torus.assignments import Assignment
from exactqcd.methods.torus.rows.numbers import Numbers, Terms, Vectors
from exactqcd.methods.torus.rows.stages import Stage
from exactqcd.methods.torus.rows.starts import flows_of, parities_of, row_links
from exactqcd.methods.torus.rows.transfer import Rows, Transfer
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import GAMMA, Theory
from exactqcd.tensor.basis import LinkBasis, Variables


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
    quarks: tuple[int, ...] | None = None
    """The net number of each flavour along the strip, or None for the sector that leads."""

    @property
    def axis(self) -> int:
        """The infinite one."""
        return self.lattice.extents.index(math.inf)

    @property
    def width(self) -> int:
        return self.lattice.extents[1 - self.axis]

    @property
    def is_complex(self) -> bool:
        """Whether the layers are."""
        return any(mu.imag for mu in self.mus)

    @property
    def period(self) -> int:
        """The layers after which the staggered phases repeat."""
        return 2 if self.axis == 0 else 1


RUN_BYTES = 4e8
"""The first rows of runs are taken in groups whose vectors fill about this much."""


def strip_basis(point: StripPoint, kind: type[LinkBasis]) -> LinkBasis:
    has_gamma = point.variable == "gamma" or point.theory.gamma != 1
    return kind.of(replace(point.theory, gamma=GAMMA if has_gamma else Fraction(1), beta_ratio=Fraction(1)), 2)


@dataclass(frozen=True, eq=False)
class FlowBlock:
    """The `members` of the row with one flow. Shifting a vector v by one site gives `signs * v[sources]`.

    `shifts` is the width if that is a symmetry of every layer, and 1 otherwise.
    """

    members: Array
    shifts: int
    sources: Array
    signs: Array

    def projected(self, vectors: Array, momentum: int) -> Array:
        """Along the last axis."""
        is_real = 2 * momentum % self.shifts == 0
        phase = (-1 if momentum else 1) if is_real else np.exp(2j * np.pi * momentum / self.shifts)
        total = vectors
        for _ in range(self.shifts - 1):
            total = vectors + total.take(self.sources, axis=-1) * (self.signs * phase)
        return total / self.shifts


class Floats(Numbers):
    """Each entry of each stage is moved at random by a relative `noise`, to show what rounding does to a result."""

    def __init__(self, point: StripPoint, variables: Variables, noise: float) -> None:
        self.jet, self._noise, self._random = 1 + point.derivatives, noise, np.random.default_rng(0)
        fugacities = [cmath.exp(mu) if mu.imag else math.exp(mu.real) for mu in point.mus]
        masses = [2 * mass for mass in point.masses]
        self._values = np.array(variables.arranged(masses, fugacities, float(point.theory.gamma)))
        flavors = [point.flavor in (None, f) for f in range(len(masses))]
        in_mass, in_mu = ([moves and point.variable == name for moves in flavors] for name in ("mass", "mu"))
        self._moves = variables.arranged(in_mass, in_mu, point.variable == "gamma")
        self._is_linear = point.variable == "mass"

    def terms(self, stage: Stage) -> Terms:
        taylor = np.zeros((self.jet, len(stage.values)), dtype=self._values.dtype)
        taylor[0] = [float(stage.scale * value) for value in stage.values.tolist()]
        taylor[0] *= 1 + self._noise * self._random.standard_normal(len(stage.values))
        for value, moves, powers in zip(self._values, self._moves, stage.exponents, strict=True):
            if not moves:
                taylor *= value**powers
                continue
            factors, falling = [], np.ones(len(powers))
            for k in range(self.jet):
                factors.append(falling * value ** (np.maximum(powers - k, 0) if self._is_linear else powers))
                falling = falling * (2 * (powers - k) if self._is_linear else powers) / (k + 1)
            taylor = np.array(product(list(taylor), factors))
        return Terms(taylor)

    def add(self, total: Vectors, term: Vectors) -> None:
        term.array *= float(term.unit / total.unit)
        total.array += term.array


class StripLayers:
    def __init__(self, point: StripPoint, basis: LinkBasis, noise: float) -> None:
        self.point, self._is_twisted = point, point.theory.boundary == "antiperiodic" and point.axis != 0
        numbers = Floats(point, basis.variables, noise)
        self.transfer = Transfer(basis, point.lattice, point.axis, numbers, antiperiodic=self._is_twisted)
        self._links = row_links(basis, point.lattice, point.axis)
        self._parities = parities_of(self._links)
        self.size = math.prod(map(len, self._parities))

    @cached_property
    def flows(self) -> Array:
        """For each state of the row, a code for the quarks that it carries."""
        return pack(flows_of(self._links, np.arange(self.size)))

    @property
    def allowed(self) -> Array | slice:
        """The states that carry the point's `quarks`."""
        if self.point.quarks is None:
            return slice(None)
        return np.flatnonzero(np.equal(flows_of(self._links, np.arange(self.size)).T, self.point.quarks).all(axis=1))

    def sector(self, flow: int) -> FlowBlock:
        members, point = np.flatnonzero(self.flows == flow), self.point
        is_odd = int(flows_of(self._links, members[:1]).sum()) % 2
        # Across time the phases alternate, so a shift flips each link along the strip.
        is_symmetric = point.axis == 0 or not (point.width % 2 or is_odd)
        states = len(self._parities[0])
        rest, last = np.divmod(members, states)
        sources = np.searchsorted(members, last * (self.size // states) + rest)
        # The last site passes the others, and the boundary with its sign.
        passes = np.array(self._parities[-1])[last] * (is_odd + 1 + self._is_twisted)
        return FlowBlock(members, point.width if is_symmetric else 1, sources, 1.0 - 2 * (passes % 2))

    def _vectors(self, array: Array, members: Array | slice) -> Vectors:
        whole = np.zeros((len(array), self.size, array.shape[2]), dtype=array.dtype)
        whole[:, members] = array
        return Vectors(whole.reshape(len(array), *map(len, self._parities), -1), self._parities)

    def _array(self, vectors: Vectors, members: Array | slice) -> Array:
        array = vectors.array.reshape(len(vectors.array), self.size, -1)[:, members] * float(vectors.unit)
        if not np.isfinite(array).all():
            raise InputError("at this mass or mu the strip's numbers leave the range of a float; take --hops instead")
        return array

    def plain(self, array: Array, members: Array | slice, first: int, count: int = 1) -> Array:
        """Unexcited layers, from the `first` on, on an array by (Taylor coefficient, member, vector)."""
        rows: Rows = {((), 0): self._vectors(array, members)}
        for layer in range(first, first + count):
            rows = self.transfer.layer(layer, rows, 0)
        return self._array(rows[(), 0], members) if rows else 0 * array

    def runs(self, vector: Array, sector: FlowBlock, first: int, order: int) -> Iterator[tuple[int, int, Array]]:
        """Span, power of β and a term of the image, for the runs of excited rows. They are still to be projected.

        The vector, by (Taylor coefficient, member), has a momentum, so one first row serves for all its shifts.
        """
        group = max(1, int(RUN_BYTES / (vector.itemsize * len(vector) * self.size * 2 * self.point.width)))
        for copies, rows in self._first_rows(sector.shifts, order).items():
            for start in range(0, len(rows), group):
                plain: Rows = {((), 0): self._vectors(vector[..., None], sector.members)}
                runs = self.transfer.runs(first, plain, order, wanted=rows[start : start + group])
                for span, closed in enumerate(runs, 1):
                    for (_, power), vectors in closed.items():
                        yield span, power, self._array(vectors, sector.members)[..., 0] * copies

    def _first_rows(self, shifts: int, order: int) -> dict[int, list[Assignment]]:
        """One from each orbit of the shifts, by the size of the orbit."""
        by_size: dict[int, list[Assignment]] = {}
        for row, _ in self.transfer.choices(tuple(self.transfer.sweep.row), order):
            orbit = {tuple(sorted(((p + n) % self.point.width, label) for p, label in row)) for n in range(shifts)}
            if row and row == max(orbit):
                by_size.setdefault(len(orbit), []).append(row)
        return by_size
