"""The variables of a tensor's entries: the one place that says which row of exponents is which."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from exactqcd.algebra.polynomial import Exponents, Polynomial
from exactqcd.model.theory import GAMMA, Theory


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
