"""The formulas of a combined series. Long denominators and arguments get names, unless all is to stand in one line."""

import copy
import math
from collections.abc import Mapping
from typing import Any

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.results.combined.frame import Frame
from exactqcd.results.combined.quotients import Quotient
from exactqcd.results.combined.terms import LOG_COUPLING, CutTerm, Function
from exactqcd.results.hopping.formula import printed
from exactqcd.results.notation import Notation, Piece, Run, flatten, join

_MOST_INLINE = 2


class Printer:
    """`definitions` gathers what the formulas that it has printed refer to, as D1, D2, …"""

    def __init__(
        self,
        frame: Frame,
        functions: Mapping[str, Function],
        coupling: str,
        notation: Notation,
        is_inline: bool = False,
    ) -> None:
        self._frame, self._functions, self._coupling, self._is_inline = frame, functions, coupling, is_inline
        self._plain, self._notation = notation, copy.copy(notation)
        self._notation.power = self._power  # type: ignore[method-assign]
        self.definitions: dict[Quotient, list[Run]] = {}

    def summands(self, term: CutTerm) -> list[Run]:
        runs = self._summands(term.value)
        if term.known == math.inf or not self._frame.hopping:
            return runs
        power = self._plain.power(self._frame.hopping.variable, int(term.known))
        return [*(runs if term.value else []), [Piece("+", f"O({power})")]]

    def _summands(self, value: Quotient) -> list[Run]:
        runs = self._polynomial(value.top)
        if not value.bottom:
            return runs
        return self._plain.quotient(runs, [(self._named(Quotient(base)), power) for base, power in value.bottom])

    def _polynomial(self, polynomial: Polynomial) -> list[Run]:
        if hopping := self._frame.hopping:
            return printed(polynomial, hopping.branches, self._notation, self._frame.potentials)
        return self._notation.summands(polynomial, self._frame.potentials)

    def _named(self, value: Quotient) -> str:
        runs = self.definitions.get(value) or self._summands(value)
        if self._is_inline or (len(value.top) <= _MOST_INLINE and not value.bottom):
            return join(flatten(runs))
        self.definitions[value] = runs
        return self._plain.power(f"D{list(self.definitions).index(value) + 1}", 1)

    def _power(self, name: str, exponent: int) -> Any:
        if name == LOG_COUPLING:
            kind, argument = "log", self._plain.power(self._coupling, 1)
        elif name in self._functions:
            kind, argument = self._functions[name].name, self._named(self._functions[name].argument)
        else:
            return self._plain.power(name, exponent)
        if kind == "log":
            text = join(self._plain.call(self._plain.logarithm, [Piece("+", argument)]))
        else:
            text = join(flatten(self._plain.exponential([[Piece("+", argument)]])))
        return text if exponent == 1 else self._plain.power("(@)", exponent).replace("@", text)
