"""A SymPy expression against the exact series: numbers at one point for the report, and a proof for the verdict."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError
from exactqcd.methods.options import Options
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Mu, Parameters, common_unit
from exactqcd.model.quantities import find_quantity
from exactqcd.model.request import Request, Setting
from exactqcd.model.theory import GAMMA, RATIO, Theory
from exactqcd.reading.reader import read_data
from exactqcd.solver.chooser import choose
from exactqcd.verification.flags import Flags, theory_of
from exactqcd.verification.judgement import report_on
from exactqcd.verification.points import Given
from exactqcd.verification.report import Report
from exactqcd.verification.verdicts import AGREES, DISAGREES, INCONCLUSIVE, Comparison

DIGITS = 40
"""Of the numbers that are compared. They tell a difference, and only the proof tells an identity."""
MAX_ORDER = 1000
_BETA = sympy.Symbol("beta")
_SPELLINGS = {"mass": "m", "μ": "mu", "β": "beta", "γ": GAMMA, "beta_ratio": RATIO}

Ratio = tuple[Polynomial, Polynomial]
_ONE = Polynomial.constant(1)


def report_on_expression(data: Any, quantity: str | None, flags: Flags, given: Given, solver: Options) -> Report:
    """`data` is a series in beta, the coefficient of `given.order`, or a list of the coefficients from order 0."""
    if quantity is None or not isinstance(flags.lattice, Lattice):
        raise InputError("an expression needs --quantity and --lattice")
    theory = theory_of(flags)
    setting = Setting(find_quantity(quantity), theory, flags.lattice)
    if flags.hops is not None or setting.needs_hops:
        raise InputError(
            "an expression is compared with all hops: it needs whole staggered flavours, no rectangles beside them, "
            "a finite lattice and no --hops"
        )
    point = given.point(setting)
    # Symbols get values of no special kind, and different ones for each flavour.
    mass = point.mass or tuple(Fraction(37 + 16 * f, 100) for f in range(len(theory.masses)))
    mu = point.mu or tuple(Mu(Fraction(23 + 6 * f, 100)) for f in range(len(theory.masses)))
    coefficients = _coefficients(data, point.order)
    used = {symbol.name for term in coefficients.values() for symbol in term.free_symbols}
    shared = {stem: stem if stem in used else None for stem in ("m", "mu")}
    mass = mass[:1] * len(mass) if shared["m"] and not point.mass else mass
    mu = mu[:1] * len(mu) if shared["mu"] and not point.mu else mu
    masses, mus = _values(theory.masses, "m", mass), _values(theory.fugacities, "mu", mu)
    gamma = GAMMA if GAMMA in used and flags.gamma is None else flags.gamma
    ratio = RATIO if RATIO in used and flags.beta_ratio is None else flags.beta_ratio
    flags = flags._replace(gamma=Fraction(13, 10)) if gamma == GAMMA else flags
    flags = flags._replace(beta_ratio=Fraction(17, 10)) if ratio == RATIO else flags
    numbers = {GAMMA: flags.gamma, RATIO: flags.beta_ratio}
    anisotropy = {sympy.Symbol(name): sympy.Rational(x) for name, x in numbers.items() if x is not None}
    if unknown := sorted(used - {symbol.name for symbol in masses | mus | anisotropy}):
        known = ", ".join([*theory.masses, *theory.fugacities, "beta", GAMMA, RATIO])
        raise InputError(f"the expression has the symbol {unknown[0]!r}; use {known}")
    records = [{"order": n, "value": _number(term, masses | mus | anisotropy, n)} for n, term in coefficients.items()]
    tolerance = Fraction(1, 10 ** (DIGITS - 5))
    # An order that is named rules out a cut in hops. Each record's own takes precedence.
    table, at_point = read_data(records, quantity), Given(mass, mu, order=max(coefficients))
    report = report_on(table, flags, at_point, None, (tolerance, tolerance), solver)

    fixed = (masses if point.mass else {}) | (mus if point.mu else {})
    fixed |= {symbol: x for symbol, x in anisotropy.items() if symbol.name not in (gamma, ratio)}
    with_symbols = Theory.parse(theory.group, theory.flavors, theory.boundary, gamma, ratio, theory.gauge_action)
    setting = report.variant.setting._replace(theory=with_symbols)
    parameters = Parameters.symbolic(theory).given(point.mass or shared["m"], point.mu or shared["mu"])
    ours = choose(Request.of(setting, max(coefficients), parameters), solver).series()
    rows = [
        _proven(row, term.xreplace(fixed), ours[n].to_sympy())
        for n, term in coefficients.items()
        for row in report.rows
        if row.point.order == n and (not row.imaginary or row.value or row.exact)
    ]
    verdict = next(verdict for verdict in (DISAGREES, INCONCLUSIVE, AGREES) if verdict in {r.verdict for r in rows})
    notes = [f"the expression fits if {fit.meaning}" for fit in report.fits]
    if verdict == INCONCLUSIVE:
        notes.append("the numbers agree, but only rational functions of m and exp(mu), and logarithms, can be proven")
    sources = ("an expression, compared exactly; the numbers are its values at one point",)
    return replace(report, verdict=verdict, rows=tuple(rows), fits=(), notes=tuple(notes), sources=sources)


def _proven(row: Comparison, theirs: Any, ours: Any) -> Comparison:
    verdict = row.verdict
    if verdict == AGREES:
        verdict = {True: AGREES, False: DISAGREES, None: INCONCLUSIVE}[_are_identical(theirs, ours)]
    return row._replace(place=f"order {row.point.order}", verdict=verdict)


def _coefficients(data: Any, order: int | None) -> dict[int, Any]:
    if isinstance(data, list | tuple):
        terms = [_plain(term) for term in data]
        if order not in (None, len(terms) - 1):
            raise InputError(f"the list has the orders 0 to {len(terms) - 1}, which contradicts --order {order}")
        if any(term.has(_BETA) for term in terms):
            raise InputError("a list holds the coefficients, which cannot depend on beta")
        return dict(enumerate(terms))
    series = _plain(data)
    if (remainder := series.getO()) is not None:
        series, order = series.removeO(), int(remainder.getn()) - 1 if order is None else order
    elif not series.has(_BETA):
        if order is None:
            raise InputError("the expression has no beta, so it is one coefficient; give its --order")
        return {order: series}
    if order is None and not series.is_polynomial(_BETA):
        raise InputError("the expression is not a polynomial in beta; give the --order to which it is expanded")
    coefficients: dict[int, Any] = {}
    while series != 0 if order is None else len(coefficients) <= order:
        if len(coefficients) > MAX_ORDER:
            raise InputError(f"the expression's order is past the limit of {MAX_ORDER}")
        coefficients[len(coefficients)] = series.subs(_BETA, 0)
        series = series.diff(_BETA) / len(coefficients)
    return coefficients


def _plain(term: Any) -> Any:
    """The expression in plain symbols with our names, whatever the user has assumed about them."""
    term = term if isinstance(term, sympy.Expr) else sympy.Rational(term.numerator, term.denominator)
    if term.has(sympy.Float):
        raise InputError("the expression holds a float, so it cannot be exact; write it with sympy.Rational")
    return term.xreplace({x: sympy.Symbol(_SPELLINGS.get(x.name, x.name)) for x in term.free_symbols})


def _values(names: tuple[str, ...], stem: str, entries: tuple[Any, ...]) -> dict[Any, Any]:
    """The number for each flavour's symbol, and for the shared one if all are equal."""
    pairs = [entry if isinstance(entry, Mu) else Mu(entry) for entry in entries]
    numbers = [sympy.Rational(real) + sympy.I * sympy.Rational(imag) for real, imag in pairs]
    values = dict(zip(names, numbers, strict=True)) | ({stem: numbers[0]} if len(set(numbers)) == 1 else {})
    return {sympy.Symbol(name): number for name, number in values.items()}


def _number(term: Any, values: dict[Any, Any], order: int) -> str:
    parts = term.xreplace(values).evalf(DIGITS, maxn=1000, chop=10.0**-300).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        raise InputError(f"the expression has no finite value at order {order}")
    return f"({parts[0]},{parts[1]})"


class _UnknownForm(Exception):
    pass


def _are_identical(left: Any, right: Any) -> bool | None:
    """Whether two expressions are the same function, decided in exact arithmetic; None if one is of another kind.

    They may be rational in symbols and in exponentials of linear forms, plus a sum of logarithms, which count as equal
    up to their branch. The exponentials of independent arguments are algebraically independent
    (Lindemann-Weierstrass), so each becomes a variable.

    >>> m, mu = sympy.symbols("m mu")
    >>> _are_identical(m * sympy.cosh(2 * mu), 2 * m * sympy.cosh(mu) ** 2 - m), _are_identical(sympy.sqrt(m), m)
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
