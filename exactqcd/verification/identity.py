"""Whether two SymPy expressions are the same function, decided in exact arithmetic.

They may be rational in symbols and in exponentials of linear forms, plus a sum of logarithms. The exponentials of
independent arguments are algebraically independent (Lindemann-Weierstrass), so each becomes a variable.
"""

import math
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.parameters import common_unit

Ratio = tuple[Polynomial, Polynomial]
_ONE = Polynomial.constant(1)


class _UnknownForm(Exception):
    pass


def are_identical(left: Any, right: Any) -> bool | None:
    """None if an expression is of another kind. Logarithms count as equal up to their branch.

    >>> m, mu = sympy.symbols("m mu")
    >>> are_identical(m * sympy.cosh(2 * mu), 2 * m * sympy.cosh(mu) ** 2 - m), are_identical(sympy.sqrt(m), m)
    (True, None)
    """
    difference = (left - right).replace(
        lambda part: isinstance(part, HyperbolicFunction | TrigonometricFunction), lambda part: part.rewrite(sympy.exp)
    )
    try:
        if difference.has(sympy.log):
            difference = _without_logarithms(difference)
        top, _ = _Converter(difference).ratio(difference)
    except _UnknownForm:
        return None
    others = [name for name in top.variables if name != "i"]
    reduced: dict[Any, Any] = {}
    for (power, *powers), value in top.terms(["i", *others]).items():
        key = power % 2, *powers
        reduced[key] = reduced.get(key, 0) + (-value if power % 4 > 1 else value)
    return not any(reduced.values())


def _without_logarithms(total: Any) -> Any:
    """An expression that vanishes where rest + Σ c log(a) does."""
    logs = {log: sympy.Dummy() for log in total.atoms(sympy.log)}
    linear = total.xreplace(logs)
    weights = {log: linear.diff(symbol) for log, symbol in logs.items()}
    if not all(weight.is_Rational for weight in weights.values()):
        raise _UnknownForm
    power = math.lcm(*(weight.q for weight in weights.values()))
    rest = linear.xreplace(dict.fromkeys(logs.values(), sympy.Integer(0)))
    return sympy.Mul(*(log.args[0] ** (weight * power) for log, weight in weights.items())) - sympy.exp(-power * rest)


class _Converter:
    def __init__(self, whole: Any) -> None:
        forms = [_linear_form(part.args[0]) for part in whole.atoms(sympy.exp)] + [{"1": Fraction(1)}]
        bases = sorted({basis for form in forms for basis in form})
        self.units = {basis: common_unit(form[basis] for form in forms if basis in form) for basis in bases}

    def ratio(self, part: Any) -> Ratio:
        if part.is_Rational:
            return Polynomial.constant(Fraction(part.p, part.q)), _ONE
        if part.is_Symbol or part is sympy.I:
            return Polynomial.variable("i" if part is sympy.I else part.name), _ONE
        if part is sympy.E or isinstance(part, sympy.exp):
            form = _linear_form(sympy.Integer(1) if part is sympy.E else part.args[0])
            powers = tuple(int(form.get(basis, 0) / unit) for basis, unit in self.units.items())
            return Polynomial([f"e{k}" for k in range(len(powers))], {powers: 1}), _ONE
        if part.is_Pow and part.exp.is_Integer:
            top, bottom = (side ** abs(int(part.exp)) for side in self.ratio(part.base))
            return (top, bottom) if part.exp > 0 else (bottom, top)
        if part.is_Mul:
            return reduce(lambda a, b: (a[0] * b[0], a[1] * b[1]), map(self.ratio, part.args))
        if part.is_Add:
            # Terms over one denominator are added first, or the common one would be their product.
            tops: dict[Polynomial, Polynomial] = {}
            for top, bottom in map(self.ratio, part.args):
                tops[bottom] = tops[bottom] + top if bottom in tops else top
            return reduce(lambda a, b: (a[0] * b[1] + b[0] * a[1], a[1] * b[1]), zip(tops.values(), tops, strict=True))
        raise _UnknownForm


def _linear_form(argument: Any) -> dict[str, Fraction]:
    """The rational multiple of 1, i, and each symbol with and without i."""
    form = {}
    for basis, weight in sympy.expand(argument).as_coefficients_dict().items():
        if not weight.is_Rational or not any(part == 1 or part.is_Symbol for part in (basis, basis / sympy.I)):
            raise _UnknownForm
        form[str(basis)] = Fraction(weight.p, weight.q)
    return {basis: weight for basis, weight in form.items() if weight}
