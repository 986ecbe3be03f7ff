"""A polynomial in hopping parameters as papers print it: logarithms first, then rising powers, then quotients."""

from itertools import groupby

from flint import fmpq

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.theory import GAMMA, RATIO, SYMBOLIC_FLAVORS
from exactqcd.results.hopping.symbols import Factored, parts
from exactqcd.results.hyperbolic import Harmonic, Powers, harmonics
from exactqcd.results.notation import Continuation, Notation, Piece, Potentials, Run, flatten, join, without_sign

_AMPLITUDES = (SYMBOLIC_FLAVORS, GAMMA, RATIO)


def printed(polynomial: Polynomial, branches: int, notation: Notation, potentials: Potentials) -> list[Run]:
    """The summands. `branches` is the q of 1 + q u²."""
    runs: list[Run] = []
    for part in sorted(parts(polynomial), key=_rank):
        summands = _summands(part.polynomial, notation, potentials)
        divisors = []
        for function, name, power in part.functions:
            argument = _argument(function, name, branches, notation)
            if function.startswith("log"):
                summands = [_times(summands, notation.call(notation.logarithm, argument), notation)]
            else:
                divisors.append((join(argument), power))
        if divisors:
            first, *rest = notation.quotient(summands, divisors)
            summands = [first, *map(Continuation, rest)]
        runs += summands
    return runs or [[Piece("+", "0")]]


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
    """One summand for each product of hopping parameters, with its polynomial in nf, γ and r in front."""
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
