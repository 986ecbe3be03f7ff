"""The initial tensor as users hold it: inspect it, export it, or take its complete trace."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from exactqcd.algebra.numbers import to_count, to_switch
from exactqcd.errors import InputError, TooLargeError
from exactqcd.formats.captions import anisotropy_texts, group_name
from exactqcd.initial import files
from exactqcd.initial.compressed import CompressedTensor
from exactqcd.initial.edge_tensor import EdgeTensor
from exactqcd.initial.entry import EntryParameters, TensorEntry
from exactqcd.initial.states import LinkState
from exactqcd.initial.trace import TensorTrace
from exactqcd.initial.truncated_trace import complete_order, truncated_trace
from exactqcd.methods.options import Options
from exactqcd.methods.torus.costs import site_cost
from exactqcd.model.lattice import Lattice, corners, staggered_phases
from exactqcd.model.parameters import Parameters
from exactqcd.model.theory import Theory
from exactqcd.results.rational.coefficient import RationalCoefficient
from exactqcd.store.atomic import write_atomically
from exactqcd.tensor.permutation import PermutationBasis

MAX_SECONDS = 300


@dataclass(frozen=True, repr=False)
class InitialTensor:
    """Made by `initial_tensor`. Entries are computed on demand; docs/guides/tensor.md has the conventions."""

    theory: Theory
    dimension: int
    order: int
    weights: str
    bond_dimension: int = field(compare=False)
    compressed: bool = False

    @cached_property
    def _tensor(self) -> EdgeTensor:
        basis = PermutationBasis(self.theory.group, self.theory.flavor_count, self.dimension)
        return (CompressedTensor if self.compressed else EdgeTensor)(basis, self.order, self.weights)

    @property
    def states(self) -> tuple[LinkState, ...]:
        """What each value of a leg's index means. All legs have the same states."""
        return self._tensor.states

    @property
    def legs(self) -> tuple[tuple[int, str], ...]:
        """The axis of each leg, and whether its link goes "out" of the site or comes "in"."""
        return tuple((axis, "out" if sign > 0 else "in") for axis, sign in self._tensor.legs)

    @cached_property
    def entry_count(self) -> int:
        """The number of entries that are not identically zero."""
        return self._affordable().count()

    def _affordable(self, whole: bool = True) -> EdgeTensor:
        # One site tensor is built for each way to share the order among the corners' n and n̄.
        order = self.order if whole else 0
        tensors = math.comb(2 * len(corners(self.dimension)) + order, order)
        if tensors * site_cost(self._tensor.basis, order).seconds > MAX_SECONDS:
            raise TooLargeError(
                f"building {'all' if whole else 'any'} entries is past the limit of about {MAX_SECONDS // 60} minutes; "
                "lower the order or the dimension, or take fewer colours or flavours"
            )
        return self._tensor

    def entry(self, index: Sequence[int], site: Sequence[int] | None = None) -> TensorEntry:
        """The entry with these states on the legs, with the staggered phases of `site` (default: the origin)."""
        index = _whole_numbers(index, "index", 2 * self.dimension, "one state for each leg")
        if max(index) >= self.bond_dimension:
            raise InputError(f"the index must hold states from 0 to {self.bond_dimension - 1}")
        origin = (0,) * self.dimension
        site = origin if site is None else _whole_numbers(site, "site", self.dimension, "one coordinate for each axis")
        tensor = self._affordable(whole=False)
        colour, mass_powers = tensor.colour_at(index)
        colour *= int(tensor.phase_signs(staggered_phases(site), np.array(index)[:, None])[0])
        return TensorEntry.of(self.theory, colour, mass_powers, [tensor.factor(*leg) for leg in enumerate(index)])

    def __getitem__(self, index: Sequence[int]) -> TensorEntry:
        return self.entry(index)

    def indices(self) -> np.ndarray:
        """The indices of the nonzero entries, one row each, in lexicographic order."""
        self._affordable().count(files.MAX_NPZ_ENTRIES)
        return self._tensor.entries().states.T

    def to_json(
        self, mass: Any = None, mu: Any = None, beta: Any = None, *, gamma: Any = None, beta_ratio: Any = None
    ) -> str:
        """The exact tensor. A parameter that is left out stays a symbol."""
        theory = self.theory.given(gamma, beta_ratio)
        point = EntryParameters.parse(theory, mass, mu, beta)
        return files.to_json(self._affordable(), theory, point)

    def to_arrays(
        self,
        mass: Any = None,
        mu: Any = None,
        beta: Any = None,
        *,
        gamma: Any = None,
        beta_ratio: Any = None,
        dense: bool = False,
    ) -> dict[str, np.ndarray]:
        """The tensor evaluated in floating point: what `numpy.load` gives for the .npz file."""
        theory = self.theory.given(gamma, beta_ratio)
        point = EntryParameters.parse(theory, mass, mu, beta)
        return files.to_arrays(self._affordable(), theory, point, to_switch(dense, "dense"))

    def save(
        self,
        path: str | os.PathLike[str],
        mass: Any = None,
        mu: Any = None,
        beta: Any = None,
        *,
        gamma: Any = None,
        beta_ratio: Any = None,
        dense: bool = False,
    ) -> None:
        """Write `to_json` or `to_arrays`, as the name ends in .json or .npz."""
        suffix, dense = os.path.splitext(path)[1].lower(), to_switch(dense, "dense")
        if suffix == ".npz":
            arrays = self.to_arrays(mass, mu, beta, gamma=gamma, beta_ratio=beta_ratio, dense=dense)
            write_atomically(path, files.to_npz(arrays))
        elif suffix == ".json" and not dense:
            write_atomically(path, self.to_json(mass, mu, beta, gamma=gamma, beta_ratio=beta_ratio))
        else:
            raise InputError(f"the file's name must end in {'.npz for a dense tensor' if dense else '.json or .npz'}")

    def trace(
        self,
        lattice: Any,
        *,
        mass: Any = None,
        mu: Any = None,
        jobs: int | None = None,
        scheduler: Any = None,
        max_memory: Any = None,
        progress: bool = False,
    ) -> TensorTrace:
        """The exact complete trace on a lattice, with the incomplete higher orders that the truncation leaves in.

        With a number for every `mass` it reaches further. The other keywords are as for `series`.
        """
        options = Options(jobs=jobs, scheduler=scheduler, max_memory=max_memory, progress=progress)
        given = Parameters.symbolic(self.theory).given(mass, mu)
        lattice = Lattice.parse(lattice)
        if obstacle := lattice.size_obstacle():
            raise obstacle
        if lattice.dimension != self.dimension:
            raise InputError(
                f"lattice {lattice} has {lattice.dimension} dimension(s), but the tensor has {self.dimension}"
            )
        series = truncated_trace(self.theory, lattice, self.order, given.mass, options)
        symbols = Parameters.symbolic(self.theory)
        coefficients = tuple(RationalCoefficient(self.theory, lattice, n, symbols, z) for n, z in enumerate(series))
        trace = TensorTrace(self.theory, lattice, self.order, complete_order(lattice, self.order), coefficients)
        return trace.substitute(mass, mu)

    def __repr__(self) -> str:
        flavours = "1 flavour" if self.theory.flavors == 1 else f"{self.theory.flavors} flavours"
        shape = f"dimension {self.dimension}, order {self.order}, {self.weights} weights"
        text = ", ".join([group_name(self.theory), flavours, *anisotropy_texts(self.theory), shape])
        return f"Initial tensor of {text}, compressed" if self.compressed else f"Initial tensor of {text}"


def compressed(tensor: InitialTensor) -> InitialTensor:
    """With its legs cut to their rank, which takes all its entries to find."""
    tensor._affordable()
    small = replace(tensor, compressed=True)
    return replace(small, bond_dimension=len(small.states))


def _whole_numbers(values: Any, name: str, count: int, meaning: str) -> tuple[int, ...]:
    parts = values.split(",") if isinstance(values, str) else list(values) if hasattr(values, "__iter__") else [values]
    if len(parts) != count:
        raise InputError(f"the {name} needs {count} number(s), {meaning}, not {len(parts)}")
    return tuple(to_count(part, f"each number of the {name}") for part in parts)
