"""Grouped formulas as text, in the notation of people, SymPy, Mathematica or LaTeX.

FLINT prints every integer, since Python and SymPy refuse those of more than 4300 digits.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from flint import fmpq, fmpz

from exactqcd.algebra.angles import Angle, TimesPi
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.results.hyperbolic import Harmonic, Potential, Powers, angle, harmonics
from exactqcd.results.rounding import Rounded, decimal_text, with_error

Potentials = Mapping[str, Potential] | None


class Piece(NamedTuple):
    """Text that is never broken, behind "+" or "-", or behind "" if it continues the piece before it."""

    sign: str
    text: str

    def __str__(self) -> str:
        return f"{self.sign} {self.text}" if self.sign else self.text


Run = list[Piece]
"""One summand, such as a bracket with its cosh, which is best kept on one line."""


class Continuation(list[Piece]):
    """A run inside the brackets of the summand before it."""


def join(pieces: Iterable[Piece]) -> str:
    """A sum on one line."""
    return re.sub(r"^(?:\+|(-)) ", r"\1", " ".join(map(str, pieces)))


def enclose(opening: str, runs: Sequence[Run], closing: str, sign: str = "+") -> list[Run]:
    """The sum of `runs` between two texts, behind a sign of its own."""
    enclosed = [list(run) for run in runs]
    enclosed[0][0] = Piece(sign, opening + join(enclosed[0][:1]))
    enclosed[-1][-1] = Piece(enclosed[-1][-1].sign, enclosed[-1][-1].text + closing)
    return enclosed


def flatten(runs: Iterable[Run]) -> Run:
    return [piece for run in runs for piece in run]


def without_sign(runs: Sequence[Run]) -> tuple[str, list[Run]]:
    """The sign of the first summand, and the sum with that sign taken out."""
    sign = runs[0][0].sign
    return sign, [[Piece("+" if first.sign == sign else "-", first.text), *rest] for first, *rest in runs]


class Notation:
    """Plain text for people. Other notations override how the parts are spelt."""

    times = " "
    imaginary_unit = "i"
    logarithm = "ln"
    outer_brackets = ("[", "]")

    def integer(self, value: fmpz) -> str:
        return str(value)

    def power(self, name: str, exponent: int) -> str:
        return name if exponent == 1 else f"{name}^{exponent}"

    def call(self, function: str, argument: Run) -> Run:
        return [Piece("+", f"{function}({join(argument)})")]

    def product(self, size: fmpq, factors: Sequence[str]) -> Run:
        """A positive rational times the factors."""
        number = self.integer(size.p) + (f"/{self.integer(size.q)}" if size.q != 1 else "")
        return [Piece("+", self.times.join(factors if factors and size == 1 else [number, *factors]))]

    def sum(self, summands: list[Run]) -> list[Run]:
        return summands

    def bracket(self, runs: Sequence[Run], sign: str = "+") -> list[Run]:
        return enclose("(", runs, ")", sign)

    def multiply(self, left: Run, right: Run) -> Run:
        """The product, with the sign of `left`."""
        return [*left[:-1], Piece(left[-1].sign, left[-1].text + self.times + right[0].text), *right[1:]]

    def exponential(self, runs: Sequence[Run]) -> list[Run]:
        return enclose("exp(", runs, ")")

    def log_per_site(self, z0: Run, volume: int) -> Run:
        return flatten(enclose("", [self.call(self.logarithm, z0)], f" / {volume}" if volume > 1 else ""))

    def outer(self, runs: Sequence[Run], sign: str = "+") -> list[Run]:
        """Brackets round a long sum that has brackets of its own."""
        opening, closing = self.outer_brackets
        return enclose(opening, runs, closing, sign)

    def scaled(self, factor: Run, runs: Sequence[Run]) -> list[Run]:
        """A factor in front of a long sum."""
        sign, runs = without_sign(runs)
        first, *rest = self.outer(runs)
        return [self.multiply([Piece(sign, join(factor))], first), *rest]

    def over_power(self, runs: Sequence[Run], z0: Run, exponent: int) -> list[Run]:
        return enclose("", self.outer(runs), f" / {self.power(join(z0), exponent)}")

    def quotient(self, runs: Sequence[Run], divisors: Sequence[tuple[str, int]]) -> list[Run]:
        """A sum over a product of powers of short sums."""
        sign, runs = without_sign(runs)
        divisor = self.times.join(self.power(f"({text})", exponent) for text, exponent in divisors)
        divisor = f"({divisor})" if len(divisors) > 1 else divisor
        numerator = enclose("", self.outer(runs) if len(runs) > 1 else runs, "", sign)
        return [*numerator[:-1], [*numerator[-1], Piece("", f"/ {divisor}")]]

    def estimate(self, value: Rounded, error: Decimal) -> Run:
        """A number with an estimated error."""
        return [Piece("+", f"{value} +/- {decimal_text(error)} (estimate)")]

    def monomial(self, value: fmpq, powers: Powers = ()) -> Run:
        first, *rest = self.product(abs(value), [self.power(name, exponent) for name, exponent in powers])
        return [Piece("-" if value < 0 else "+", first.text), *rest]

    def summands(self, polynomial: Polynomial, potentials: Potentials = None) -> list[Run]:
        """The part free of μ term by term, then one summand for each cosh or sinh."""
        runs = []
        for harmonic in harmonics(polynomial, potentials):
            runs += [self._summand(harmonic, potentials)] if harmonic.multiples else self._terms(harmonic)
        return self.sum(runs) or [[Piece("+", "0")]]

    def _terms(self, harmonic: Harmonic, sign: int = 1) -> list[Run]:
        return [self.monomial(sign * value, powers) for powers, value in harmonic.terms]

    def _summand(self, harmonic: Harmonic, potentials: Potentials) -> Run:
        wave = self.wave(harmonic, potentials)
        powers, leading = harmonic.terms[0]
        sign = "-" if leading < 0 else "+"
        if len(harmonic.terms) > 1:
            terms = self._terms(harmonic, -1 if leading < 0 else 1)
            return self.multiply(flatten(self.bracket(self.sum(terms), sign)), wave)
        if abs(leading) == 1 and not powers:
            return [Piece(sign, wave[0].text), *wave[1:]]
        return self.multiply(self.monomial(leading, powers), wave)

    def wave(self, harmonic: Harmonic, potentials: Potentials) -> Run:
        """cosh or sinh of the harmonic's angle; cos or i sin if that is imaginary."""
        symbolic, real, imaginary = angle(harmonic.multiples, potentials)
        if not symbolic and not real:
            wave = self.call(harmonic.function[:-1], self.monomial(*_angle(imaginary)))
            return self.multiply([Piece("+", self.imaginary_unit)], wave) if harmonic.function == "sinh" else wave
        parts: list[tuple[fmpq, Powers]] = [(fmpq(k), ((name, 1),)) for name, k in symbolic]
        factor, pi = _angle(imaginary)
        parts += [(to_fmpq(real), ()), (factor, ((self.imaginary_unit, 1), *pi))]
        return self.call(harmonic.function, flatten(self.monomial(*part) for part in parts if part[0]))


def _angle(angle: Angle) -> tuple[fmpq, Powers]:
    return (to_fmpq(angle.factor), (("pi", 1),)) if isinstance(angle, TimesPi) else (to_fmpq(angle), ())


class SympyNotation(Notation):
    """What `sympy.sympify` reads, however long the sum and its numbers."""

    times = "*"
    imaginary_unit = "I"
    logarithm = "log"
    outer_brackets = ("(", ")")
    raised = "**"
    reserved = {"gamma": "Symbol('gamma')"}
    """The bare name would be read as the gamma function."""
    LONGEST_INTEGER = 4000
    LONGEST_SUM = 50

    def integer(self, value: fmpz) -> str:
        digits, step = str(value), self.LONGEST_INTEGER
        if len(digits) <= step:
            return digits
        blocks = ((digits[max(0, end - step) : end], len(digits) - end) for end in range(len(digits), 0, -step))
        return "(" + " + ".join(f"{block.lstrip('0') or 0}*10{self.raised}{shift}" for block, shift in blocks) + ")"

    def power(self, name: str, exponent: int) -> str:
        name = self.reserved.get(name, name)
        return name if exponent == 1 else f"{name}{self.raised}{exponent}"

    def sum(self, summands: list[Run]) -> list[Run]:
        """Bracket long sums into a shallow tree: a parser recurses once for each term of a flat one."""
        trees, step = [[run] for run in summands], self.LONGEST_SUM
        while len(trees) > step:
            branches = (trees[start : start + step] for start in range(0, len(trees), step))
            trees = [enclose("(", [run for tree in branch for run in tree], ")") for branch in branches]
        return [run for tree in trees for run in tree]


class MathematicaNotation(SympyNotation):
    raised = "^"
    reserved = {"pi": "Pi"}

    def call(self, function: str, argument: Run) -> Run:
        return [Piece("+", f"{function.capitalize()}[{join(argument)}]")]

    def exponential(self, runs: Sequence[Run]) -> list[Run]:
        return enclose("Exp[", runs, "]")


class LatexNotation(Notation):
    """LaTeX mathematics. Brackets have a fixed size, so that a line may end inside them."""

    outer_brackets = (r"\biggl[", r"\biggr]")

    def power(self, name: str, exponent: int) -> str:
        if named := re.fullmatch(r"([ZN])(bar)?_(\d+)('*)", name):  # of the compact form
            letter, bar, order, primes = named.groups()
            raised = r"\prime" * len(primes) + ("" if exponent == 1 else f" {exponent}")
            symbol = (rf"\bar{{{letter}}}" if bar else letter) + f"_{{{order}}}"
            return f"{symbol}^{{{raised.strip()}}}" if raised else symbol
        symbol = re.sub(r"\d+$", r"_{\g<0>}", re.sub("^(mu|beta|kappa|gamma|pi)", r"\\\1", name))
        symbol = {"nf": "N_{f}", "m_v": "m_{v}", "uf": "u_f"}.get(name, symbol)
        return symbol if exponent == 1 else f"{symbol}^{{{exponent}}}"

    def bracket(self, runs: Sequence[Run], sign: str = "+") -> list[Run]:
        if any(r"\frac" in piece.text for piece in flatten(runs)):
            return enclose(r"\biggl(", runs, r"\biggr)", sign)
        return enclose(r"\bigl(", runs, r"\bigr)", sign)

    def call(self, function: str, argument: Run) -> Run:
        tall = any(r"\frac" in piece.text for piece in argument)
        opening, closing = (r"\biggl(", r"\biggr)") if tall else ("(", ")")
        return self.unbroken(flatten(enclose(f"\\{function}{opening}", [argument], closing)))

    def exponential(self, runs: Sequence[Run]) -> list[Run]:
        return enclose(r"\exp", self.outer(runs), "")

    def log_per_site(self, z0: Run, volume: int) -> Run:
        factor = rf"\frac{{1}}{{{volume}}} " if volume > 1 else ""
        return [Piece("+", rf"{factor}\ln {join(z0)}")]

    def over_power(self, runs: Sequence[Run], z0: Run, exponent: int) -> list[Run]:
        return enclose(rf"\frac{{1}}{{{self.power(join(z0), exponent)}}} ", self.outer(runs), "")

    def quotient(self, runs: Sequence[Run], divisors: Sequence[tuple[str, int]]) -> list[Run]:
        """A fraction if the numerator is one short term, otherwise a fraction in front of it."""
        divisor = " ".join(
            self.power(text if re.fullmatch(r"D_\{\d+\}", text) else f"({text})", exponent)
            for text, exponent in divisors
        )
        divisor = divisors[0][0] if [exponent for _, exponent in divisors] == [1] else divisor
        first, *rest = flatten(runs)
        if rest or r"\frac" in first.text:
            return self.scaled([Piece("+", rf"\frac{{1}}{{{divisor}}}")], runs)
        return [[Piece(first.sign, rf"\frac{{{first.text}}}{{{divisor}}}")]]

    def estimate(self, value: Rounded, error: Decimal) -> Run:
        parts = [(value.real, ""), (value.imag, r"\,i")] if value.imag else [(value.real, "")]
        return [Piece("-" if x < 0 else "+", latex_number(with_error(x.copy_abs(), error)) + i) for x, i in parts]

    def unbroken(self, run: Run) -> Run:
        return [Piece("+", join(run))]

    def product(self, size: fmpq, factors: Sequence[str]) -> Run:
        (numerator,) = super().product(fmpq(size.p), factors)
        return [numerator if size.q == 1 else Piece("+", rf"\frac{{{numerator.text}}}{{{size.q}}}")]


def latex_number(text: str) -> str:
    """A decimal, a fraction or a complex parameter as mathematics."""
    text = re.sub(r"\*?i\*pi", r"i\\pi", text)
    text = text.replace("+/-", r"\pm").replace("Infinity", r"\infty")
    text = re.sub(r"e\+?(-?\d+)", r" \\times 10^{\1}", text)
    return re.sub(r"(\d+/\d+)i", r"(\1)i", text)


TEXT, SYMPY, MATHEMATICA, LATEX = Notation(), SympyNotation(), MathematicaNotation(), LatexNotation()


def formula(polynomial: Polynomial, notation: Notation = TEXT, potentials: Potentials = None) -> str:
    """The grouped polynomial on one line, with the given chemical potentials put in.

    >>> m, y = Polynomial.variable("m"), Polynomial.variable("mu")
    >>> formula(8 * m**3 + 4 * m - y**3 + y**-3)
    '8 m^3 + 4 m - 2 sinh(3 mu)'
    >>> formula((m**2 / 3 + 1) * (y + y**-1), SYMPY)
    '(2/3*m**2 + 2)*cosh(mu)'
    """
    return join(flatten(notation.summands(polynomial, potentials)))
