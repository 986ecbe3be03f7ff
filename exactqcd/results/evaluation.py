"""Numbers from exact formulas: ball arithmetic, with the precision raised until every digit is settled."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpq_mat

from exactqcd.algebra.angles import to_complex_ball
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.kappa import as_given, name_as_given
from exactqcd.model.parameters import FIXED, Mu, Parameters
from exactqcd.model.request import RowPoint
from exactqcd.model.theory import check_numbers
from exactqcd.results.forms import Form
from exactqcd.results.hyperbolic import angle, harmonics
from exactqcd.results.rounding import Rounded, bits_for, round_ball, round_rational

MAX_BITS = 2**22

FormRule = Callable[[Any, Any], Form]
"""Takes what `Evaluator.prepare` made, and β. It must serve balls and polynomials alike."""


class ZeroOfZError(InputError):
    """The quantity has a pole or a logarithmic singularity at the point."""


class Evaluator:
    """Formulas in some polynomials, at many points. Work that depends only on mass and μ is kept for the next β."""

    def __init__(
        self, polynomials: Sequence[Polynomial], parameters: Parameters, prepare: Callable[[list[Any]], Any] = list
    ) -> None:
        self.polynomials, self.parameters, self.prepare = polynomials, parameters, prepare
        self.variables = {name for polynomial in polynomials for name in polynomial.variables}
        check_numbers(self.variables, "a value")
        self._potentials = parameters.potentials.items()
        # A value is (monomials in the masses) · matrix · (cosh and sinh of the chemical potentials).
        entries = [
            (row, (harmonic.function, harmonic.multiples), powers, value)
            for row, polynomial in enumerate(polynomials)
            for harmonic in harmonics(polynomial)
            for powers, value in harmonic.terms
        ]
        self._waves = {wave: i for i, wave in enumerate(dict.fromkeys(entry[1] for entry in entries))}
        self._monomials = {powers: i for i, powers in enumerate(dict.fromkeys(entry[2] for entry in entries))}
        self._matrix = fmpq_mat(len(polynomials) * len(self._waves), len(self._monomials))
        for row, wave, powers, value in entries:
            self._matrix[row * len(self._waves) + self._waves[wave], self._monomials[powers]] = value
        self._ball_matrix = lru_cache(8)(lambda bits: arb_mat(self._matrix))
        self._amplitudes = lru_cache(1024)(self._amplitudes_at)
        self._functions = lru_cache(1024)(self._functions_at)
        self._last: tuple[Parameters | None, dict[int | None, Any]] = (None, {})

    def rounded(self, formula: FormRule, point: Parameters, beta: Fraction, digits: int) -> Rounded:
        """The value to `digits` correct digits. ZeroOfZError if there is none."""
        for bits in (bits_for(digits) + extra for extra in (0, 500, 4000)):
            with working_precision(bits):
                ball = to_ball(formula(self.prepared(point, bits), acb(to_fmpq(beta))))
                real, imag = round_ball(ball.real, digits), round_ball(ball.imag, digits)
            if real is not None and imag is not None:
                return Rounded(real, imag)
        # No precision settles a zero or a tie, and exact cancellation is cheaper than a very high one.
        return round_exact(self.exact(formula, point, beta), point, digits)

    def exact(self, formula: FormRule, point: Parameters, beta: Fraction) -> Form:
        """The value as a form of polynomials in `FIXED`."""
        form = formula(self.prepared(point, None), to_fmpq(beta))
        form = form._replace(numerator=point.reduced(form.numerator), base=point.reduced(form.base))
        if (form.power or form.log_divisor) and not form.base:
            raise ZeroOfZError(f"Z vanishes at {describe(point)}, so ln Z and its derivatives have no value there")
        return form

    def prepared(self, point: Parameters, bits: int | None) -> Any:
        """What `prepare` makes of the polynomials at the point: of balls with so many `bits`, or exactly."""
        if point is not self._last[0] and point != self._last[0]:
            self._last = (point, {})
        known = self._last[1]
        if bits not in known:
            exact = (self.parameters.specialise(polynomial, point) for polynomial in self.polynomials)
            known[bits] = self.prepare(list(exact) if bits is None else self.balls(point, bits))
        return known[bits]

    def balls(self, point: Parameters, bits: int) -> list[acb]:
        """The polynomials at the point; `bits` is the precision that FLINT is set to."""
        return (self._amplitudes(point.mass, bits) * self._functions(point.mu, bits)).entries()

    def _amplitudes_at(self, mass: tuple[Fraction | str, ...], bits: int) -> acb_mat:
        pairs = zip(self.parameters.mass, mass, strict=True)
        values = {name: arb(to_fmpq(value)) for name, value in pairs if name in self.variables}
        monomials = [math.prod([values[name] ** k for name, k in powers]) for powers in self._monomials]
        amplitudes = self._ball_matrix(bits) * arb_mat(len(monomials), 1, monomials)
        return acb_mat(len(self.polynomials), len(self._waves), amplitudes.entries())

    def _functions_at(self, mu: tuple[Mu | str, ...], bits: int) -> acb_mat:
        pairs = [*zip(self.parameters.mu, mu, strict=True), *self._potentials]
        values: dict[Any, Any] = {name: value for name, value in pairs if name in self.variables}
        functions = []
        for function, multiples in self._waves:
            # The argument is summed exactly, so that a sinh that vanishes is an exact zero.
            argument = to_complex_ball(*angle(multiples, values)[1:])
            functions.append(getattr(argument, function)())
        return acb_mat(len(functions), 1, functions)


def to_ball(form: Form) -> acb:
    """The value of a form of balls."""
    value = form.numerator / form.base**form.power if form.power else form.numerator
    return value + form.base.log() / form.log_divisor if form.log_divisor else value


def rational_parts(form: Form, point: Parameters) -> tuple[fmpq | None, fmpq | None]:
    """The real and the imaginary part of numerator / base^power where they are rational, otherwise None."""
    numerator, denominator = form.numerator, form.base**form.power
    if _conjugate(denominator) != denominator:
        numerator, denominator = numerator * _conjugate(denominator), denominator * _conjugate(denominator)
    real = (numerator + _conjugate(numerator)) / 2
    return rational_ratio(real, denominator, point), None if point.reduced(real - numerator) else fmpq(0)


def rational_ratio(numerator: Polynomial, denominator: Polynomial, point: Parameters) -> fmpq | None:
    """Of two polynomials in `FIXED`, or None if it is not rational."""
    # Reduced as one, they come out in the same powers of a root of unity.
    both = point.reduced(numerator + denominator * Polynomial.variable("below")).terms(("below", *FIXED))
    (_, *powers), leading = next(iter(both.items()))
    ratio = both.get((0, *powers), fmpq(0)) / leading
    return None if point.reduced(numerator - denominator * ratio) else ratio


def round_exact(form: Form, point: Parameters, digits: int) -> Rounded:
    """Round a form of polynomials in `FIXED`: rational parts exactly, the others at rising precision."""
    rational, is_real = rational_parts(form, point), _conjugate(form.base) == form.base
    evaluator = Evaluator([form.numerator, form.base], point)
    bits = bits_for(digits)
    while bits <= MAX_BITS:
        with working_precision(bits):
            numerator, base = evaluator.balls(point, bits)
            base = acb(base.real) if is_real else base  # a negative Z must not straddle the cut of the logarithm
            quotient = to_ball(Form(numerator, base, form.power))
            log = base.log() / form.log_divisor if form.log_divisor else acb(0)
            parts = zip(rational, (quotient.real, quotient.imag), (log.real, log.imag), strict=True)
            real, imag = (
                round_rational(exact, digits)
                if exact is not None and term.is_zero()
                else round_ball(ball + term, digits)
                for exact, ball, term in parts
            )
        if real is not None and imag is not None:
            return Rounded(real, imag)
        bits *= 4
    raise TooLargeError(f"the value at {describe(point)} needs more than the limit of {MAX_BITS} bits of precision")


def _conjugate(polynomial: Polynomial) -> Polynomial:
    return Polynomial(FIXED, {(real, -imag): value for (real, imag), value in polynomial.terms(FIXED).items()})


def describe(point: Parameters) -> str:
    groups = groupby(point.mass, name_as_given)
    masses = ", ".join(f"{name} {','.join(str(as_given(mass)) for mass in run)}" for name, run in groups)
    return f"{masses or 'mass none'}, mu {','.join(map(str, point.mu)) or 'none'}"


def series_evaluator(forms: Sequence[Form], parameters: Parameters) -> Evaluator:
    """An evaluator whose formulas receive these forms, which share their base."""
    uses_base = any(form.power or form.log_divisor for form in forms)
    polynomials = [forms[0].base if uses_base else Polynomial.constant(1), *(form.numerator for form in forms)]

    def prepare(values: list[Any]) -> list[Form]:
        return [Form(top, values[0], *form[2:]) for top, form in zip(values[1:], forms, strict=True)]

    return Evaluator(polynomials, parameters, prepare)


def jet_evaluator(rows: Sequence[Sequence[Polynomial]], parameters: Parameters, then: Callable[..., Any]) -> Evaluator:
    """An evaluator whose formulas receive what `then` makes of these rows."""
    length = len(rows[0])

    def prepare(values: list[Any]) -> Any:
        return then([values[start : start + length] for start in range(0, len(values), length)])

    return Evaluator([term for row in rows for term in row], parameters, prepare)


def place_of(point: RowPoint) -> str:
    """Such as ``at mass 1, mu 0, beta 2``."""
    quarks = [describe(point.parameters)] if point.mass else []
    return "at " + ", ".join(quarks if point.beta is None else [*quarks, f"beta {point.beta}"])
