"""A formula with hops as a SymPy expression, as a number, and as papers print it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from flint import acb, arb, fmpq

from exactqcd.algebra.angles import to_complex_ball
from exactqcd.algebra.numbers import to_fmpq, to_fraction
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import TooLargeError
from exactqcd.model.action import SYMBOLIC_FLAVORS
from exactqcd.model.parameters import FIXED, Parameters
from exactqcd.model.theory import FLAGS
from exactqcd.results import hyperbolic
from exactqcd.results.evaluation import describe
from exactqcd.results.hopping.free_energy import FreeEnergy
from exactqcd.results.hopping.symbols import (
    FUNCTIONS,
    Factored,
    function_values,
    hopping_names,
    parameter_ball,
    parts,
    rational_parameter,
)
from exactqcd.results.hyperbolic import Harmonic, Powers, harmonics
from exactqcd.results.notation import Continuation, Notation, Piece, Potentials, Run, flatten, join, without_sign
from exactqcd.results.rounding import ZERO, Rounded, bits_for, round_ball, round_rational

_EXTRA_BITS = (0, 500, 20_000)

_AMPLITUDES = (SYMBOLIC_FLAVORS, *FLAGS)


@dataclass(frozen=True)
class Formula:
    """`polynomial` · exp(`exponent`), both in the variables of `symbols`. Only Z has an exponent, V f_0."""

    free_energy: FreeEnergy
    parameters: Parameters
    polynomial: Polynomial
    exponent: Polynomial = Polynomial()

    def __post_init__(self) -> None:
        for part in ("polynomial", "exponent"):
            object.__setattr__(self, part, self.parameters.reduced(getattr(self, part)))

    @property
    def names(self) -> dict[Fraction | str, str]:
        return hopping_names(self.free_energy.variable, self.parameters)

    @property
    def variables(self) -> set[str]:
        return {*self.polynomial.variables, *self.exponent.variables}

    @property
    def masses(self) -> dict[Fraction | str, str]:
        """The masses that it depends on, with the names of their hopping parameters."""
        used = {variable.rpartition("_")[2] for variable in self.variables}
        return {mass: name for mass, name in self.names.items() if name in used}

    def _values(self, parameter: Callable[[Fraction], Any], log: Callable[[Any], Any]) -> dict[str, Any]:
        """The hopping parameter of each given mass and its functions, as far as these two callables give them."""
        values: dict[str, Any] = {}
        for mass, name in self.names.items():
            if not isinstance(mass, str) and (x := parameter(mass)) is not None:
                functions = function_values(self.free_energy, x, log)
                values |= {name: x} | {f"{f}_{name}": value for f, value in functions.items() if value is not None}
        return values

    def summands(self, notation: Notation, z0: Run | None = None, omitted: str = "") -> list[Run]:
        """For print, with the hopping parameters by name, and with `z0` for the exponential if that is given.

        Each sum ends in the text `omitted`, if there is one.
        """

        def of(polynomial: Polynomial) -> list[Run]:
            runs = printed(polynomial, self.free_energy.branches, notation, self.parameters.potentials)
            return [*(runs if polynomial else []), [Piece("+", omitted)]] if omitted else runs

        if not self.exponent or not (self.polynomial or omitted):
            return of(self.polynomial)
        factor = [z0] if z0 else notation.exponential(of(self.exponent))
        if self.polynomial == Polynomial.constant(1) and not (z0 and omitted):
            return factor
        return notation.scaled(flatten(factor), of(self.polynomial))

    def to_sympy(self) -> Any:
        """With the exact hopping parameter of each given mass put in."""
        import sympy

        values = {}
        for mass, name in self.names.items():
            x = sympy.Symbol(name)
            if not isinstance(mass, str):
                values[x] = x = exact_parameter(self.free_energy, mass)
            functions = function_values(self.free_energy, x, sympy.log)
            values |= {sympy.Symbol(f"{function}_{name}"): value for function, value in functions.items()}
        given = hyperbolic.sympy_potentials(self.parameters.potentials)

        def converted(polynomial: Polynomial) -> Any:
            terms = []
            for part in parts(polynomial):
                factors = [values[sympy.Symbol(f"{f}_{name}")] ** k for f, name, k in part.functions]
                terms.append(hyperbolic.to_sympy(part.polynomial, given).xreplace(values) * sympy.Mul(*factors))
            return sympy.Add(*terms)

        return converted(self.polynomial) * sympy.exp(converted(self.exponent))

    def rational(self) -> Fraction | None:
        """The value, if every parameter that it depends on is given and makes it plainly rational."""
        values = self._values(partial(rational_parameter, self.free_energy), lambda y: 0 if y == 1 else None)
        value = self.polynomial.substitute(values)
        if value and (value.variables or self.exponent):
            return None
        return to_fraction(value.terms(()).get((), 0))

    def rounded(self, digits: int) -> Rounded:
        """The value to `digits` correct digits. Every parameter that it depends on must be given."""
        if (fraction := self.rational()) is not None:
            return Rounded(round_rational(to_fmpq(fraction), digits))
        for extra in _EXTRA_BITS:
            with working_precision(bits_for(digits) + extra):
                polynomial, exponent = self._balls([self.polynomial, self.exponent])
                ball = polynomial * exponent.exp()
                real, imag = round_ball(ball.real, digits), ZERO if self._is_real() else round_ball(ball.imag, digits)
            if real is not None and imag is not None:
                return Rounded(real, imag)
        raise TooLargeError(f"the value at {describe(self.parameters)} cannot be told from zero or from a tie")

    def _is_real(self) -> bool:
        """Whether the imaginary parts of μ cancel, which no ball can show."""
        conjugate = {FIXED[1]: Polynomial.variable(FIXED[1]) ** -1}
        parts = self.polynomial, self.exponent
        return all(self.parameters.reduced(part.substitute(conjugate)) == part for part in parts)

    def _balls(self, polynomials: Sequence[Polynomial]) -> list[acb]:
        values = self._values(partial(parameter_ball, self.free_energy), arb.log)
        potentials, balls = self.parameters.potentials, []
        for polynomial in polynomials:
            total = acb(0)
            for harmonic in hyperbolic.harmonics(polynomial, potentials):
                _, real, imag = hyperbolic.angle(harmonic.multiples, potentials)
                wave = getattr(to_complex_ball(real, imag), harmonic.function)()
                terms = (
                    math.prod((values[name] ** k for name, k in powers), start=arb(c)) for powers, c in harmonic.terms
                )
                total += sum(terms) * wave
            balls.append(total)
        return balls


def exact_parameter(free_energy: FreeEnergy, mass: Any) -> Any:
    """For SymPy: the hopping parameter at a mass, which may be the name of a symbol."""
    import sympy

    if free_energy.variable == "kappa" and not isinstance(mass, str):
        return sympy.Rational(to_fraction(rational_parameter(free_energy, mass)))
    m, q = sympy.Symbol(mass) if isinstance(mass, str) else sympy.Rational(mass), free_energy.branches
    if free_energy.variable == "u":
        return (sympy.sqrt(m**2 + q) - m) / q
    return 1 / (2 * (m + free_energy.lattice.dimension if free_energy.theory.has_wilson_quarks else m))


def printed(polynomial: Polynomial, branches: int, notation: Notation, potentials: Potentials) -> list[Run]:
    """The summands: logarithms first, then rising powers, then quotients. `branches` is the q of 1 + q u²."""
    runs: list[Run] = []
    for part in sorted(parts(polynomial), key=_rank):
        summands = _summands(part.polynomial, notation, potentials)
        divisors = []
        for function, name, power in part.functions:
            argument = _argument(function, name, branches, notation)
            if function.startswith("log"):
                logarithm = notation.call(notation.logarithm, argument)
                if power != 1:  # in a product of series
                    logarithm = [Piece("+", notation.power(f"({join(logarithm)})", power))]
                summands = [_times(summands, logarithm, notation)]
            else:
                divisors.append((join(argument), power))
        if divisors:
            first, *rest = notation.quotient(summands, divisors)
            summands = [first, *map(Continuation, rest)]
        runs += summands
    return runs or [[Piece("+", "0")]]


class SingleTerm(NamedTuple):
    """A `factor` times the `text`. Terms sort by their `rank`."""

    factor: fmpq
    text: str
    rank: tuple[Any, ...]


def single_terms(polynomial: Polynomial, branches: int, notation: Notation, potentials: Potentials) -> list[SingleTerm]:
    """For a table: the logarithms first, then by cosh, by denominator and by rising powers."""
    terms = []
    for part in parts(polynomial):
        logarithms, divisors = [], []
        for function, name, power in part.functions:
            argument = _argument(function, name, branches, notation)
            if function.startswith("log"):
                logarithms.append(join(notation.call(notation.logarithm, argument)))
            else:
                divisors.append(notation.power(f"({join(argument)})", power))
        over = f"/[{' '.join(divisors)}]" if divisors[1:] else "".join(f"/{divisor}" for divisor in divisors)
        functions = [(FUNCTIONS.index(function), name, power) for function, name, power in part.functions]
        for harmonic in harmonics(part.polynomial, potentials):
            wave = [join(notation.wave(harmonic, potentials))] if harmonic.multiples else []
            winding = sum(abs(k) for _, k in harmonic.multiples), harmonic.multiples, harmonic.function
            for powers, factor in harmonic.terms:
                symbols = [notation.power(*power) for power in (*_flavors(powers), *_hopping(powers))]
                text = (" ".join([*symbols, *logarithms, *wave]) or "1") + over
                hops = _degree(powers), [(name, -k) for name, k in _hopping(powers)]
                terms.append(SingleTerm(factor, text, (not logarithms, winding, functions, hops, _flavors(powers))))
    return terms


def _rank(part: Factored) -> int:
    """Quotients go by their leading term. All else comes before them, in the order of `parts`."""
    if not any(function.startswith("over") for function, _, _ in part.functions):
        return -1
    return min(_degree(powers) for harmonic in harmonics(part.polynomial) for powers, _ in harmonic.terms)


def _argument(function: str, name: str, branches: int, notation: Notation) -> Run:
    if function == "log_x":
        return notation.monomial(fmpq(1), ((name, 1),))
    return [Piece("+", "1"), *notation.monomial(fmpq(branches if function == "over_slope" else 1), ((name, 2),))]


def _summands(polynomial: Polynomial, notation: Notation, potentials: Potentials) -> list[Run]:
    runs = []
    for harmonic in harmonics(polynomial, potentials):
        terms = _rising(harmonic, notation)
        runs += [_times(terms, notation.wave(harmonic, potentials), notation)] if harmonic.multiples else terms
    return notation.sum(runs)


def _rising(harmonic: Harmonic, notation: Notation) -> list[Run]:
    """One summand for each product of hopping parameters, with its polynomial in nf, γ, r and c1 in front."""
    # Both sorts are stable, so that u1^2 stays before u1 u2.
    by_flavors = sorted(harmonic.terms, key=lambda term: _flavors(term[0]))
    ordered = sorted(by_flavors, key=lambda term: _degree(term[0]))
    runs = []
    for hopping, group in groupby(ordered, key=lambda term: _hopping(term[0])):
        terms = [(value, _flavors(powers)) for powers, value in group]
        if len(terms) == 1:
            runs.append(notation.monomial(terms[0][0], terms[0][1] + hopping))
        else:
            amplitude = [notation.monomial(*term) for term in terms]
            runs += [_times(amplitude, notation.monomial(fmpq(1), hopping), notation)] if hopping else amplitude
    return runs


def _flavors(powers: Powers) -> Powers:
    return tuple(power for power in powers if power[0] in _AMPLITUDES)


def _hopping(powers: Powers) -> Powers:
    return tuple(power for power in powers if power[0] not in _AMPLITUDES)


def _degree(powers: Powers) -> int:
    return sum(exponent for _, exponent in _hopping(powers))


def _times(summands: list[Run], factor: Run, notation: Notation) -> Run:
    if len(summands) > 1:
        sign, summands = without_sign(summands)
        return notation.multiply(flatten(notation.bracket(notation.sum(summands), sign)), factor)
    (run,) = summands
    if [piece.text for piece in run] == ["1"]:
        return [Piece(run[0].sign, factor[0].text), *factor[1:]]
    return notation.multiply(run, factor)


def hidden_masses(free_energy: FreeEnergy, names: Mapping[Fraction | str, str]) -> dict[str, tuple[str, Any]]:
    """For each symbol of a mass, the name of its hopping parameter and that parameter in terms of it."""
    return {mass: (name, exact_parameter(free_energy, mass)) for mass, name in names.items() if isinstance(mass, str)}
