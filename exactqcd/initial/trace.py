"""The complete trace of the truncated initial tensor, order by order."""

from dataclasses import dataclass, replace
from typing import Any, Self

from exactqcd.algebra.numbers import to_fraction
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory
from exactqcd.results.numbers import evaluate
from exactqcd.results.rational.coefficient import RationalCoefficient


@dataclass(frozen=True, repr=False)
class TensorTrace:
    """`coefficients[n]` multiplies β^n. Up to `complete_order` it is Z_n; past that, only a part of Z_n."""

    theory: Theory
    lattice: Lattice
    order: int
    complete_order: int
    coefficients: tuple[RationalCoefficient, ...]

    def substitute(self, mass: Any = None, mu: Any = None, *, gamma: Any = None, beta_ratio: Any = None) -> Self:
        """The exact trace with these values in place of its symbols."""
        terms = tuple(term.substitute(mass, mu, gamma=gamma, beta_ratio=beta_ratio) for term in self.coefficients)
        return replace(self, theory=terms[0].theory, coefficients=terms)

    def total(self, beta: Any) -> RationalCoefficient:
        """The sum of all orders at β, the incomplete ones included, as an exact formula."""
        value = to_fraction(beta, "beta")
        terms = (term.numerator * value**n for n, term in enumerate(self.coefficients))
        return replace(self.coefficients[0], numerator=sum(terms, Polynomial()))

    def evaluate(
        self,
        mass: Any = None,
        mu: Any = None,
        *,
        beta: Any,
        gamma: Any = None,
        beta_ratio: Any = None,
        digits: int | None = None,
    ) -> Any:
        """The number that contracting the tensor gives. Arguments and value are as in `Series.evaluate`."""
        terms = self.substitute(gamma=gamma, beta_ratio=beta_ratio).coefficients
        return evaluate(RationalCoefficient.summed(terms), terms[0].parameters, mass, mu, beta, digits)

    def __repr__(self) -> str:
        return (
            f"<TensorTrace to order {len(self.coefficients) - 1}, complete to order {self.complete_order}: "
            f"{self.theory.group}, flavors={self.theory.flavors}, lattice {self.lattice}>"
        )
