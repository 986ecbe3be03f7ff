"""The usual differences of convention, and what a code that follows them prints."""

import difflib
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from exactqcd.algebra.angles import TimesPi
from exactqcd.algebra.numbers import shorten, to_fmpq, to_fraction
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError
from exactqcd.model.parameters import Mu
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.request import RowPoint, Setting
from exactqcd.reading.printed_numbers import ZERO
from exactqcd.results.value import ESTIMATE, Value
from exactqcd.verification.points import Oracle

FINE = Fraction(1, 10**12)
ROOT_DENOMINATOR = 10**8
"""Fractions with denominators up to this enclose a square root to about 16 digits."""


class Convention(NamedTuple):
    """`quantities` are those that it changes, or () for all. Conventions of one `family` exclude each other."""

    meaning: str
    quantities: tuple[str, ...] = ()
    family: str | None = None


_BY_MASS, _BY_MU = ("condensate", "chiral-susceptibility"), ("density", "number-susceptibility")
PLAQUETTES, _POLYAKOV = (
    ("plaquette", "spatial-plaquette", "temporal-plaquette", "rectangle"),
    ("polyakov", "anti-polyakov"),
)
_EXTENSIVE = ("lnz", "temporal-hopping", *PLAQUETTES, *_BY_MASS, *_BY_MU)
_NEED_GAMMA = ("gamma-squared", "gamma-root", "gauge-gamma", "spatial-mu")
CODE_CONVENTIONS = {
    "half-condensate": Convention("the derivative is by 2m, which gives Sigma/2", _BY_MASS),
    "baryon-density": Convention("the derivative is by the baryon mu, which gives density/Nc", _BY_MU),
    "per-field": Convention("the value is for one field or flavour, whatever their number", ("condensate", "density")),
    "over-z0": Convention("the value is divided by Z_0, as in Z_n/Z_0", ("z",), family="z0"),
    "hopping-half": Convention("hopping terms have a factor 1/2, so ln Z / V is lower by Nc Nf ln 2", ("z", "lnz")),
    "gauge-constant": Convention("the gauge action is beta (1 - Re tr U_P / Nc)", ("z", "lnz", *PLAQUETTES)),
    "trace-plaquette": Convention("the plaquette is Re tr U_P, not divided by Nc", PLAQUETTES),
    "free-energy": Convention("the value is f = -ln Z / V", ("lnz",)),
    "total": Convention("the value is the total, not per site or plaquette", _EXTENSIVE),
    "trace-loop": Convention("the loop is a trace that is not divided by Nc", (*_POLYAKOV, "wilson-loop")),
    "boundary-sign": Convention("the Polyakov loop holds the sign of the antiperiodic boundary", _POLYAKOV),
    "loop-fugacity": Convention("the links of the Polyakov loop hold exp(mu)", _POLYAKOV),
    "conjugate-loop": Convention("the Polyakov loop runs the other way, which swaps P and P^dagger", _POLYAKOV),
    "swapped-size": Convention("the loop's size has space first", ("wilson-loop",), family="size"),
    "sigma-correlator": Convention("each end is a derivative by m, which gives 2 psibar psi", ("meson-correlator",)),
    "subtracted": Convention("the square of <psibar psi> is subtracted", ("meson-correlator",)),
    "dimer-density": Convention("the derivative is by ln gamma^2, which gives half", ("temporal-hopping",)),
    "imaginary-part": Convention("the value is the imaginary part"),
    "double-mass": Convention("the table's mass is 2m, as in a mass term without the factor 2", family="mass"),
    "half-mass": Convention("the table's mass is m/2", family="mass"),
    "baryon-mu": Convention("the table's mu is the baryon chemical potential, Nc times the quarks'", family="mu"),
    "beta-over-2nc": Convention("the table's beta is beta/2Nc, the factor of each trace in the action", family="beta"),
    "beta-times-2nc": Convention("the table's beta is 2Nc beta", family="beta"),
    "gamma-squared": Convention("the table's gamma is the square of the factor on temporal hops", family="gamma"),
    "gamma-root": Convention("temporal hops have the square of the table's gamma", family="gamma"),
    "gauge-gamma": Convention("gamma is in the gauge action too: beta/gamma in space, beta gamma in time", family="r"),
    "inverse-ratio": Convention("the table's ratio is beta_s/beta_t", family="r"),
    "spatial-mu": Convention("the table's mu is in spatial units, gamma^2 times that on a time link", family="mu"),
}


class Variant(NamedTuple):
    """A setting with the conventions in which its numbers are given."""

    setting: Setting
    conventions: frozenset[str] = frozenset()


class Fit(NamedTuple):
    """A change of convention under which the table no longer disagrees, and the flags that apply it."""

    meaning: str
    flags: str


def convention_names(names: str | Iterable[str] | None) -> list[str]:
    """They are separated by commas, or in a list."""
    texts = [names] if isinstance(names, str) else names or ()
    return [name for text in texts for name in str(text).lower().replace("_", "-").replace(" ", "").split(",")]


def parse_conventions(names: str | Iterable[str] | None, settings: Sequence[Setting]) -> frozenset[str]:
    """Refuses those that mean nothing here."""
    chosen = set()
    for name in convention_names(names):
        if name not in CODE_CONVENTIONS:
            nearest = difflib.get_close_matches(name[:100], CODE_CONVENTIONS, 1)
            hint = f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(CODE_CONVENTIONS)}"
            raise InputError(f"unknown convention {shorten(name)!r}; {hint}")
        if not any(applies(name, setting) for setting in settings):
            where = "" if settings[0].lattice.is_finite else " on an infinite lattice"
            where = " at this anisotropy" if name in (*_NEED_GAMMA, "inverse-ratio") else where
            raise InputError(f"the convention {name} does not apply to {settings[0].quantity.name}{where}")
        chosen.add(name)
    if not compatible(chosen):
        raise InputError(f"the conventions {', '.join(sorted(chosen))} contradict each other")
    return frozenset(chosen)


def applies(name: str, setting: Setting) -> bool:
    if name == "total" and not setting.lattice.is_finite:
        return False
    if name in ("hopping-half", "double-mass", "half-mass") and setting.theory.has_wilson_quarks:
        return False
    if name == "per-field" and not setting.theory.has_quarks:
        return False
    if name in _NEED_GAMMA:
        return 0 < Fraction(setting.theory.gamma) != 1
    if name == "inverse-ratio":
        return setting.theory.beta_ratio not in (0, 1)
    return setting.quantity.name in CODE_CONVENTIONS[name].quantities or not CODE_CONVENTIONS[name].quantities


def compatible(names: Iterable[str]) -> bool:
    families = [CODE_CONVENTIONS[name].family or name for name in names]
    return len(families) == len(set(families))


def expected(oracle: Oracle, variant: Variant, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
    """What a right code with these conventions prints at a point that is given in its own parameters."""
    setting = variant.setting
    names = {name for name in variant.conventions if applies(name, setting)}
    if not names:
        return oracle(setting, point, accuracy)
    gamma, ratio = Fraction(setting.theory.gamma), Fraction(setting.theory.beta_ratio)
    squared = gamma if "gamma-squared" in names else gamma**4 if "gamma-root" in names else gamma**2
    ratio = ratio * gamma**2 if "gauge-gamma" in names else 1 / ratio if "inverse-ratio" in names else ratio
    setting = _turned(setting._replace(theory=replace(setting.theory, beta_ratio=ratio)), names)
    if names & {"gamma-squared", "gamma-root"}:
        oracle = _at_root_of(squared, oracle)
    if "subtracted" in names:
        oracle = _less_the_condensate(oracle)
    if "over-z0" in names:
        oracle = _over_z0(oracle)
    theory, lattice, quantity = setting.theory, setting.lattice, setting.quantity.name
    colours, planes = theory.colours, math.comb(lattice.dimension - 1, 2) + ratio * (lattice.dimension - 1)
    planes *= 1 - 6 * Fraction(theory.gauge_action)  # each plaquette has 1 − 8 c1, and two rectangles

    def factor(**factors: Fraction | int) -> Fraction:
        return Fraction(math.prod(f for name, f in factors.items() if name.replace("_", "-") in names))

    mass, mu = factor(double_mass=Fraction(1, 2), half_mass=2), factor(baryon_mu=Fraction(1, colours))
    mu /= factor(spatial_mu=squared)
    coupling = factor(beta_over_2nc=2 * colours, beta_times_2nc=Fraction(1, 2 * colours)) / factor(gauge_gamma=gamma)
    beta, order = None if point.beta is None else coupling * point.beta, point.order or 0
    masses, mus = (
        tuple(m if mass == 1 else mass * m for m in point.mass),
        tuple(Mu(mu * a, mu * b) for a, b in point.mu),
    )
    point = point._replace(mass=masses, mu=mus, beta=beta)
    # The value is scale * (offset + Σ weight * our value at a point).
    terms, offset = {point: Fraction(1)}, ZERO
    per_site = setting.quantity.plaquettes_per_site(lattice.dimension) if quantity in PLAQUETTES else 1
    scale = factor(free_energy=-1, trace_plaquette=colours, total=lattice.volume * per_site)
    scale *= factor(trace_loop=colours, boundary_sign=-1, sigma_correlator=4, dimer_density=Fraction(1, 2))
    scale /= factor(half_condensate=2, baryon_density=colours) ** setting.quantity.derivatives
    scale /= factor(per_field=_fields(setting)) if "per-field" in names else 1
    scale *= coupling**order if beta is None else 1
    has_constant = beta is not None or order == 0
    if "hopping-half" in names and "over-z0" in names:
        pass  # the factor cancels
    elif "hopping-half" in names and quantity == "z":
        fields = Fraction(colours * theory.determinant_power * lattice.volume)
        if int(fields) > 10**6:
            raise InputError("the lattice is too large for a factor in the hopping terms to be taken out of Z")
        scale /= _transcendental("exp", fields % 1 * _transcendental("log", Fraction(2))) * 2 ** int(fields)
    elif "hopping-half" in names and has_constant:
        offset -= colours * theory.determinant_power * _transcendental("log", Fraction(2))
    if "gauge-constant" in names:
        action = -planes * lattice.volume
        if quantity in PLAQUETTES:
            terms, offset = {point: Fraction(-1)}, Fraction(1 if has_constant else 0)
        elif quantity == "lnz":
            if beta is None:
                offset -= planes if order == 1 else 0
            elif point.expansion != "B" or order > 0:  # at order 0, expansion B cuts that term off
                offset -= planes * beta
        elif beta is not None:
            scale *= _transcendental("exp", action * beta)
        else:
            oracle(setting, point, accuracy)  # refuses a hopeless order before the sum is built
            terms = {point._replace(order=order - k): action**k / math.factorial(k) for k in range(order + 1)}
    real, imag, uncertainty = offset, ZERO, ZERO
    for term, weight in terms.items():
        gain = abs(scale * weight) * len(terms)
        part = oracle(setting, term, accuracy / gain if gain else accuracy)
        if part.real is None:
            return part
        real, imag = real + weight * part.real, imag + weight * part.imag
        uncertainty += abs(weight) * (part.error or 0)
    if "loop-fugacity" in names:
        size, cos, sin = _fugacity(setting, point)
        real, imag, scale = real * cos - imag * sin, real * sin + imag * cos, scale * size
        uncertainty *= abs(cos) + abs(sin)
    if "imaginary-part" in names:
        real, imag = imag, ZERO
    doubt = None if part.error is None else abs(scale) * uncertainty
    return part._replace(real=scale * real, imag=scale * imag, error=doubt)


def _fields(setting: Setting) -> Fraction:
    """How many the quantity is a sum over. A valence quark is one."""
    theory, of_flavor = setting.theory, setting.of_flavor
    if of_flavor is None and theory.has_unlike_species:
        raise InputError("the convention per-field needs --of-flavor, since the species differ")
    return Fraction(theory.species[of_flavor - 1].power if of_flavor else theory.determinant_power) or Fraction(1)


def _over_z0(oracle: Oracle) -> Oracle:
    def divided(setting: Setting, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
        first = point._replace(beta=None, order=0, expansion=None)
        rough = oracle(setting, first, Fraction(1))
        size = abs(rough.real or ZERO) + abs(rough.imag)
        z0, z = oracle(setting, first, size * min(accuracy, FINE) * FINE), oracle(setting, point, accuracy * size / 4)
        if z.real is None or z.error is None or z0.real is None or z0.error is None:
            return z._replace(real=None, error=None)
        square, least = z0.real**2 + z0.imag**2, max(abs(z0.real), abs(z0.imag)) - 2 * z0.error
        if least <= 0:
            return z._replace(real=None, error=None)
        real, imag = (z.real * z0.real + z.imag * z0.imag) / square, (z.imag * z0.real - z.real * z0.imag) / square
        error = 2 * (z.error + (abs(real) + abs(imag)) * z0.error) / least
        return z._replace(real=real, imag=imag, error=error, kind=ESTIMATE if z0.kind == ESTIMATE else z.kind)

    return divided


def _turned(setting: Setting, names: set[str]) -> Setting:
    """With the loop the other way round, or on its side."""
    quantity = setting.quantity
    if "conjugate-loop" in names:
        quantity = QUANTITIES["anti-polyakov" if quantity.name == "polyakov" else "polyakov"]
    if "swapped-size" in names and quantity.size:
        quantity = quantity._replace(size=quantity.size[::-1])
    return setting._replace(quantity=quantity)


def _fugacity(setting: Setting, point: RowPoint) -> tuple[Fraction, Fraction, Fraction]:
    """The modulus, cosine and sine of exp(±Nt μ), with the sign of the loop's direction."""
    if len(set(point.mu)) > 1:
        raise InputError("the convention loop-fugacity needs one mu for all flavours")
    steps = setting.lattice.extents[0] * (1 if setting.quantity.name == "polyakov" else -1)
    real, imag = point.mu[0] if point.mu else (ZERO, ZERO)
    angle = steps * (imag.factor * 4 * _transcendental("atan", Fraction(1)) if isinstance(imag, TimesPi) else imag)
    return _transcendental("exp", steps * real), _transcendental("cos", angle), _transcendental("sin", angle)


@lru_cache(maxsize=256)
def _transcendental(function: str, argument: Fraction) -> Fraction:
    """That function of FLINT's, to more digits than a table may print."""
    if abs(argument) > 10**5:
        raise InputError("beta or mu is too large for the factor of this convention")
    with working_precision(3500):
        return to_fraction(getattr(arb(to_fmpq(argument)), function)().mid().fmpq())


def _at_root_of(square: Fraction, oracle: Oracle) -> Oracle:
    """With γ = √square. If that is irrational, the values at a fraction on each side of it estimate the difference."""
    top, bottom = square.as_integer_ratio()
    root = Fraction(math.isqrt(top * bottom * 10**60), bottom * 10**30)
    if root**2 != square:
        root = root.limit_denominator(ROOT_DENOMINATOR) or root

    def at_root(setting: Setting, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
        one, other = (
            oracle(setting._replace(theory=replace(setting.theory, gamma=gamma)), point, accuracy)
            for gamma in (root, square / root)
        )
        if root**2 == square or one.real is None or one.error is None:
            return one
        if other.real is None or other.error is None:
            return other
        spread = max(abs(one.real - other.real), abs(one.imag - other.imag)) + other.error
        return one._replace(error=one.error + spread, kind=ESTIMATE)

    return at_root


def _less_the_condensate(oracle: Oracle) -> Oracle:
    """For the correlator less (Σ/2)². A series is multiplied out, and then cut."""

    def subtracted(setting: Setting, point: RowPoint, accuracy: Fraction) -> Value[Fraction]:
        total = oracle(setting, point, accuracy / 2)
        condensate = setting._replace(quantity=QUANTITIES["condensate"])
        for weight, *points in _products(point):
            a, b = (oracle(condensate, own, accuracy / 100) for own in points)
            if total.real is None or a.real is None or b.real is None:
                return total._replace(real=None, error=None)
            uncertainty = None
            if not (total.error is None or a.error is None or b.error is None):
                size_a, size_b = abs(a.real) + abs(a.imag), abs(b.real) + abs(b.imag)
                spread = a.error * size_b + b.error * size_a + 2 * a.error * b.error
                uncertainty = total.error + abs(weight) * spread / 4
            total = total._replace(
                real=total.real - weight * (a.real * b.real - a.imag * b.imag) / 4,
                imag=total.imag - weight * (a.real * b.imag + a.imag * b.real) / 4,
                error=uncertainty,
                kind=ESTIMATE if ESTIMATE in (a.kind, b.kind) else total.kind,
            )
        return total

    return subtracted


def _products(point: RowPoint) -> list[tuple[Fraction, RowPoint, RowPoint]]:
    """The square of a quantity at this point, as weights and the points of two factors."""
    if point.beta is not None and point.expansion != "B":
        return [(Fraction(1), point, point)]
    order, bare = point.order or 0, point._replace(beta=None, expansion=None)
    weights = {order: Fraction(1)} if point.beta is None else {n: point.beta**n for n in range(order + 1)}
    return [
        (weight, bare._replace(order=k), bare._replace(order=n - k))
        for n, weight in weights.items()
        for k in range(n + 1)
    ]
