"""The seam between a link basis and everything that is written once for all bases."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from flint import fmpq, fmpq_mat

from exactqcd.algebra.polynomial import Exponents, Polynomial
from exactqcd.model.action import Species
from exactqcd.model.theory import GAMMA, Group, Theory


@dataclass(frozen=True)
class Variables:
    """2m_f for each flavour, then exp μ_f, then γ if that is a symbol."""

    theory: Theory

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.theory.masses, *self.theory.fugacities, *([GAMMA] if self.has_gamma else []))

    def __len__(self) -> int:
        return len(self.names)

    @property
    def masses(self) -> slice:
        return slice(0, self.theory.flavor_count)

    @property
    def fugacities(self) -> slice:
        return slice(self.theory.flavor_count, 2 * self.theory.flavor_count)

    @property
    def has_gamma(self) -> bool:
        return self.theory.gamma == GAMMA

    def arranged(self, masses: Any, fugacities: Any, gamma: Any) -> list[Any]:
        """One item for each variable, from one for each mass, one for each fugacity and one for γ."""
        return [*masses, *fugacities, *([gamma] if self.has_gamma else [])]

    def polynomial(self, terms: Mapping[Exponents, Any]) -> Polynomial:
        """From the coefficients by exponents of these variables, a polynomial in m rather than 2m."""
        return Polynomial(self.names, {p: value * 2 ** sum(p[self.masses]) for p, value in terms.items()})


Label = tuple[int, ...]
"""What a plaquette carries. It names a representation D of the gauge group, which need not be irreducible."""

ColourVector = dict[tuple[int, ...], int]
"""Nonzero components by (forward quarks, backward quarks, one colour index per slot).

The quarks are sets, as bit masks with bit ``flavour * Nc + colour``.
"""


class Slot(NamedTuple):
    """A plaquette or a static loop as a link sees it: D(U) if it runs `forward` along the link, else D(U†)."""

    label: Label
    forward: bool


@dataclass(frozen=True)
class LinkSector:
    """The integral over one link with `k[f]` forward and `kbar[f]` backward hops of flavour f.

    For sets I, J (forward) and M, L (backward), whose minors are taken flavour by flavour with ascending colours,

        ∫dU det U[I, J] det U†[L, M] Π_forward D(U)[a, b] Π_backward D(U†)[b, a]
            = Σ_rs begin[r][I, M, a…] weight[r, s] end[s][J, L, b…].

    The minors absorb the 1/k! of the hopping expansion. I, M and a sit at the link's first site.
    """

    k: tuple[int, ...]
    kbar: tuple[int, ...]
    begin: Sequence[ColourVector]
    end: Sequence[ColourVector]
    weight: fmpq_mat


@dataclass(frozen=True)
class LinkBasis(ABC):
    """An expansion exp(S_P) = Σ_label weight(β) tr D_label(U_P), with the link integrals that it leads to.

    `gamma` and `beta_ratio` are the theory's. A static loop passes no site more than `static` times.
    """

    name: ClassVar[str]
    group: Group
    flavors: int
    dimension: int
    gamma: Fraction | str = Fraction(1)
    beta_ratio: Fraction | str = Fraction(1)
    static: int = 0

    @classmethod
    def of(cls, theory: Theory, dimension: int, static: int = 0) -> Self:
        return cls(theory.group, theory.flavor_count, dimension, theory.gamma, theory.beta_ratio, static)

    @property
    @abstractmethod
    def fundamental(self) -> Label:
        """The label whose D(U) is U."""

    @abstractmethod
    def labels(self, order: int) -> Sequence[Label]:
        """The labels whose weight starts at or below β^order, by rising `lowest_order`. The first is trivial."""

    @abstractmethod
    def lowest_order(self, label: Label) -> int:
        """The power of β at which the label's weight starts."""

    @abstractmethod
    def weight(self, label: Label, order: int) -> Sequence[fmpq]:
        """The coefficients of β^0 … β^order in the label's weight."""

    @abstractmethod
    def conjugate(self, label: Label) -> Label:
        """The label of the same plaquette traversed the other way."""

    @abstractmethod
    def link_sectors(self, slots: tuple[Slot, ...]) -> Sequence[LinkSector]:
        """The sectors with a nonzero integral, given the plaquettes on the link in the order of `lattice.sides`.

        The slots of a static loop follow.
        """

    @abstractmethod
    def may_touch_each(self, first: Label, others: np.ndarray) -> np.ndarray:
        """`may_touch` for an array with a label in each row."""

    def may_touch(self, first: Label, second: Label) -> bool:
        """False only if two plaquettes of a two-dimensional lattice cannot share a site with these labels."""
        return bool(self.may_touch_each(first, np.array([second]))[0])

    def schur_dimension(self, label: Label) -> int | None:
        """The dimension of D if it is irreducible: a colour trace is then that many times its term with index 0."""
        return None

    @cached_property
    def trivial(self) -> Label:
        return self.labels(0)[0]

    @property
    def theory(self) -> Theory:
        """The theory that the site tensors describe: the boundary sign is applied after the contraction."""
        return Theory(self.group, (Species(),) * self.flavors, "periodic", self.gamma, self.beta_ratio)

    @property
    def variables(self) -> Variables:
        return Variables(self.theory)
