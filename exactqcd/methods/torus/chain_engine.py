"""One dimension in closed form, with no tensors.

All links but one can be gauged away. For each eigenvalue z of that one, flavour f gives the factor
A_f + a_f z + b_f / z, where A_f sums the coverings of the ring by mass terms and mesons, and a_f and b_f are a quark
and an antiquark that wind round it. By Weyl's integration formula, Z is then a Toeplitz determinant of the Fourier
coefficients of the product of these factors, summed for SU(Nc) over the powers of det U.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache

from flint import fmpz_poly

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import ExactQCDError, InputError, TooLargeError
from exactqcd.jobs.runner import Runner
from exactqcd.methods.costs import PROCESS_BYTES, Cost
from exactqcd.methods.torus.plans import Engine, EnginePlan
from exactqcd.model.insertion import MesonPair, colour_traces, static_winding
from exactqcd.model.question import DISPLACEMENT, Question, truncated
from exactqcd.model.theory import GAMMA, Theory
from exactqcd.tensor.basis import LinkBasis

_ONE, _ZERO = Polynomial.constant(1), Polynomial()


def chain_z(question: Question) -> Polynomial:
    """Z, or Z⟨O⟩ for a Polyakov loop or a pair of mesons."""
    theory, insertion, (length,) = question.theory, question.insertion, question.lattice.extents
    gamma = Polynomial.variable(GAMMA) if theory.gamma == GAMMA else Polynomial.constant(theory.gamma)
    names = [f"A{f}" for f in range(theory.flavor_count)]
    z = _haar_average(theory, _fourier_coefficients(theory, names, gamma, length), static_winding(insertion))
    paths = [_open_coverings(2 * mass, gamma**2) for mass in _masses(question)]
    if isinstance(insertion, MesonPair):
        z = _with_scalars(z, insertion, dict(zip(names, paths, strict=True)), length)
    for name, path in zip(names, paths, strict=True):
        # A meson sits on the link that closes the ring, or none does.
        z = z.substitute({name: path(length) + gamma**2 * path(length - 2)})
        z = truncated(z, question.mass.derivatives) if question.mass else z
    return z / theory.colours ** colour_traces(insertion)


def _masses(question: Question) -> list[Polynomial]:
    point = question.mass
    if point is None:
        return [Polynomial.variable(name) for name in question.theory.masses]
    step = Polynomial.variable(DISPLACEMENT) if point.derivatives else _ZERO
    return [value + (step if point.moves(f) else _ZERO) for f, value in enumerate(point.values)]


def _open_coverings(monomer: Polynomial, dimer: Polynomial) -> Callable[[int], Polynomial]:
    """The weight of all coverings of n sites in a row, by halving n."""

    @cache
    def path(n: int) -> Polynomial:
        if n < 2:
            return {0: _ONE, 1: monomer}.get(n, _ZERO)
        left, right = n // 2, n - n // 2
        return path(left) * path(right) + dimer * path(left - 1) * path(right - 1)

    return path


def _fourier_coefficients(theory: Theory, names: list[str], gamma: Polynomial, length: int) -> dict[int, Polynomial]:
    """Of Π_f (A_f + a_f z + b_f / z), by power of z."""
    sign = (-1) ** (length - 1) * (-1 if theory.boundary == "antiperiodic" else 1)
    coefficients = {0: _ONE}
    for name, fugacity in zip(names, map(Polynomial.variable, theory.fugacities), strict=True):
        forward, backward = (gamma * fugacity) ** length, (-gamma * fugacity**-1) ** length
        factor = {0: Polynomial.variable(name), 1: forward * sign, -1: backward * sign}
        coefficients = {
            n: sum((term * coefficients.get(n - k, _ZERO) for k, term in factor.items()), _ZERO)
            for n in range(min(coefficients) - 1, max(coefficients) + 2)
        }
    return coefficients


def _haar_average(theory: Theory, coefficients: dict[int, Polynomial], static: int) -> Polynomial:
    """With a `static` quark or antiquark, whose character moves the last or the first row by one."""
    weight = [0] * theory.colours
    weight[-1 if static > 0 else 0] = static
    powers = range(-theory.flavor_count - 1, theory.flavor_count + 2) if theory.group.special else [0]
    return sum((_determinant(coefficients, [row + w + q for row, w in enumerate(weight)]) for q in powers), _ZERO)


def _determinant(coefficients: dict[int, Polynomial], centres: list[int]) -> Polynomial:
    """det c[column - centre of the row], row by row, with one minor for each set of columns that the band allows."""
    reach, minors = max(coefficients), {0: _ONE}
    for row, centre in enumerate(centres):
        grown: dict[int, Polynomial] = {}
        # No later row reaches these columns, so they must be taken by now.
        passed = (1 << max(0, min([len(centres), *(later - reach for later in centres[row + 1 :])]))) - 1
        for used, minor in minors.items():
            for column in range(max(0, centre - reach), min(len(centres), centre + reach + 1)):
                taken = used | 1 << column
                if taken != used and taken & passed == passed:
                    term = minor * coefficients[column - centre] * (-1) ** (used >> column).bit_count()
                    grown[taken] = grown.get(taken, _ZERO) + term
        minors = grown
    return sum(minors.values(), _ZERO)


def _with_scalars(
    z: Polynomial, pair: MesonPair, paths: dict[str, Callable[[int], Polynomial]], length: int
) -> Polynomial:
    """The derivative in the mass terms of two sites, by the chain rule. Each takes its site out of the ring."""
    moving = {name: path for f, (name, path) in enumerate(paths.items()) if pair.flavor in (None, f)}
    distance = pair.distance[0] % length

    def at_one_site(term: Polynomial) -> Polynomial:
        return sum((term.derivative(name) * path(length - 1) for name, path in moving.items()), _ZERO)

    both = (z.derivative(name) * path(distance - 1) * path(length - distance - 1) for name, path in moving.items())
    return sum(both, at_one_site(at_one_site(z)))


MAX_TERMS = 500_000

_TERM_SECONDS, _BIT_SECONDS = 3e-5, 2e-8
_TERM_BYTES, _COPIES = 800, 10


class ChainEngine(Engine):
    name = "chain"
    is_closed_form = True

    def obstacle(self, question: Question, basis: LinkBasis) -> ExactQCDError | None:
        if question.lattice.dimension != 1 or basis.name != "irrep":
            return InputError("--method chain is for one dimension and the irrep basis")
        if obstacle := question.lattice.size_obstacle():
            return obstacle
        if _terms(question) > MAX_TERMS:
            mend = "take fewer colours or flavours" + (", or give --mass" if question.mass is None else "")
            return TooLargeError(f"this Z in one dimension is past the limit of {MAX_TERMS} terms; {mend}")
        return None

    def plans(self, question: Question, basis: LinkBasis) -> Iterator[EnginePlan]:
        theory, terms = question.theory, _terms(question)
        numbers = [*(question.mass.values if question.mass else ()), theory.gamma]
        height = max([2, *(abs(x.numerator) + x.denominator for x in numbers if not isinstance(x, str))])
        bits = theory.colours * theory.flavor_count * question.lattice.volume * math.log2(height)
        memory = PROCESS_BYTES + terms * (_TERM_BYTES + _COPIES * bits / 8)
        yield ChainPlan(question, basis, Cost(terms * (_TERM_SECONDS + bits * _BIT_SECONDS), memory), 1)


def _terms(question: Question) -> int:
    """The monomials of Z, or of the determinant behind it if those are more. A quark that winds replaces an A."""
    theory, length = question.theory, question.lattice.volume
    colours, jet = theory.colours, 1 + (question.mass.derivatives if question.mass else 0)
    keeps_powers = question.mass is None or theory.gamma == GAMMA
    by_winding = [(colours - abs(w)) * (length if keeps_powers else 1) // 2 + 1 for w in range(-colours, colours + 1)]
    totals = enumerate((fmpz_poly(by_winding) ** theory.flavor_count).coeffs(), -colours * theory.flavor_count)
    return jet * sum(int(count) for total, count in totals if (total % colours if theory.group.special else total) == 0)


class ChainPlan(EnginePlan):
    description = "a Toeplitz determinant"

    def run(self, runner: Runner, workers: int | None) -> tuple[Polynomial, ...]:
        return chain_z(self.question), *[Polynomial()] * self.question.order
