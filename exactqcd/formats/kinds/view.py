"""What the writers need of a series of any kind."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from exactqcd.errors import InputError
from exactqcd.formats.code_tables import Code
from exactqcd.formats.stored.entries import Document
from exactqcd.results.base import Series
from exactqcd.results.notation import Notation, Run


class Equation(NamedTuple):
    """The coefficient `symbol`_`order` as a sum."""

    symbol: str
    order: int
    summands: list[Run]


class View(ABC):
    has_formulas = True

    def __init__(self, series: Series) -> None:
        self.series = series

    @abstractmethod
    def coefficients(self, notation: Notation, z0: Run) -> list[list[Run]]:
        """The summands of each, with `z0` for the `denominator`, or in a series of Z for its first coefficient."""

    def spelt_out(self) -> list[list[Run]]:
        """The coefficients for SymPy, each of which refers to nothing but symbols."""
        raise InputError("this series has numbers but no formulas")

    def symbols_left(self) -> list[str]:
        """The arguments on which the values of the coefficients depend."""
        return list(self.arguments)

    def code(self) -> Code:
        raise InputError("this series has numbers but no formulas")

    @abstractmethod
    def stored(self) -> Document:
        """Its entries in a JSON file, beside those that every result has."""

    @property
    def arguments(self) -> tuple[str, ...]:
        """The symbols that a function for a coefficient takes after the order."""
        return (*self.series.parameters.mass_symbols, *self.series.parameters.mu_symbols, *self.series.theory.symbols)

    def legend(self) -> list[str]:
        """What the names in the equations mean, if they are not the usual ones."""
        return []

    def denominator(self, notation: Notation) -> list[Run] | None:
        """Z_0, if it has to be defined before the coefficients."""
        return None

    def equations(self, notation: Notation, z0: Run) -> list[Equation]:
        """The denominator, if there is one, and the coefficients."""
        base = self.denominator(notation)
        terms = [Equation(self.series.symbol, n, side) for n, side in enumerate(self.coefficients(notation, z0))]
        return terms if base is None else [Equation("Z", 0, base), *terms]

    def abbreviations(self, notation: Notation) -> dict[str, str]:
        """The symbols in the formulas that are no `arguments`, each in terms of those."""
        return {}
