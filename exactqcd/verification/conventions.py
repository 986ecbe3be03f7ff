"""The usual differences of convention, and what a code that follows them prints."""

import difflib
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from flint import arb

from exactqcd.algebra.numbers import shorten, to_fmpq, to_fraction
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory
from exactqcd.reading.printed_numbers import ZERO
from exactqcd.results.parameters import Mu
from exactqcd.verification.points import Oracle, Reference, RowPoint, Setting


class Convention(NamedTuple):
    """`quantities` are those that it changes, or () for all. Conventions of one `family` exclude each other."""

    meaning: str
    quantities: tuple[str, ...] = ()
    family: str | None = None


_BY_MASS, _BY_MU = ("condensate", "chiral-susceptibility"), ("density", "number-susceptibility")
CODE_CONVENTIONS = {
    "half-condensate": Convention("the derivative is by 2m, which gives Sigma/2", _BY_MASS),
    "baryon-density": Convention("the derivative is by the baryon mu, which gives density/Nc", _BY_MU),
    "hopping-half": Convention("hopping terms have a factor 1/2, so ln Z / V is lower by Nc Nf ln 2", ("z", "lnz")),
    "gauge-constant": Convention("the gauge action is beta (1 - Re tr U_P / Nc)", ("z", "lnz", "plaquette")),
    "trace-plaquette": Convention("the plaquette is Re tr U_P, not divided by Nc", ("plaquette",)),
    "free-energy": Convention("the value is f = -ln Z / V", ("lnz",)),
    "total": Convention("the value is the total, not per site or plaquette", ("lnz", "plaquette", *_BY_MASS, *_BY_MU)),
    "imaginary-part": Convention("the value is the imaginary part"),
    "double-mass": Convention("the table's mass is 2m, as in a mass term without the factor 2", family="mass"),
    "half-mass": Convention("the table's mass is m/2", family="mass"),
    "baryon-mu": Convention("the table's mu is the baryon chemical potential, Nc times the quarks'", family="mu"),
    "beta-over-2nc": Convention("the table's beta is beta/2Nc, the factor of each trace in the action", family="beta"),
    "beta-times-2nc": Convention("the table's beta is 2Nc beta", family="beta"),
}


class Variant(NamedTuple):
    """A setting with the conventions in which its numbers are given."""

    setting: Setting
    conventions: frozenset[str] = frozenset()


class Fit(NamedTuple):
    """A change of convention under which the table no longer disagrees, and the flags that apply it."""

    meaning: str
    flags: str


def parse_conventions(names: str | Iterable[str] | None, settings: Sequence[Setting]) -> frozenset[str]:
    """Read names, separated by commas or in a list, and refuse those that mean nothing here."""
    chosen = set()
    for text in [names] if isinstance(names, str) else names or ():
        for name in str(text).lower().replace("_", "-").replace(" ", "").split(","):
            if name not in CODE_CONVENTIONS:
                nearest = difflib.get_close_matches(name[:100], CODE_CONVENTIONS, 1)
                hint = f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(CODE_CONVENTIONS)}"
                raise InputError(f"unknown convention {shorten(name)!r}; {hint}")
            if not any(_applies(name, setting) for setting in settings):
                where = "" if settings[0].lattice.is_finite else " on an infinite lattice"
                raise InputError(f"the convention {name} does not apply to {settings[0].quantity.name}{where}")
            chosen.add(name)
    if not _compatible(chosen):
        raise InputError(f"the conventions {', '.join(sorted(chosen))} contradict each other")
    return frozenset(chosen)


def _applies(name: str, setting: Setting) -> bool:
    if name == "total" and not setting.lattice.is_finite:
        return False
    return setting.quantity.name in CODE_CONVENTIONS[name].quantities or not CODE_CONVENTIONS[name].quantities


def _compatible(names: Iterable[str]) -> bool:
    families = [CODE_CONVENTIONS[name].family or name for name in names]
    return len(families) == len(set(families))


def expected(oracle: Oracle, variant: Variant, point: RowPoint, accuracy: Fraction) -> Reference:
    """What a right code with these conventions prints at a point that is given in its own parameters."""
    setting = variant.setting
    names = {name for name in variant.conventions if _applies(name, setting)}
    if not names:
        return oracle(setting, point, accuracy)
    theory, lattice, quantity = setting.theory, setting.lattice, setting.quantity.name
    colours, planes = theory.colours, math.comb(lattice.dimension, 2)

    def factor(**factors: Fraction | int) -> Fraction:
        return Fraction(math.prod(f for name, f in factors.items() if name.replace("_", "-") in names))

    mass, mu = factor(double_mass=Fraction(1, 2), half_mass=2), factor(baryon_mu=Fraction(1, colours))
    coupling = factor(beta_over_2nc=2 * colours, beta_times_2nc=Fraction(1, 2 * colours))
    beta, order = None if point.beta is None else coupling * point.beta, point.order or 0
    point = point._replace(
        mass=tuple(mass * m for m in point.mass), mu=tuple(Mu(mu * a, mu * b) for a, b in point.mu), beta=beta
    )
    # The value is scale * (offset + Σ weight * our value at a point).
    terms, offset = {point: Fraction(1)}, ZERO
    scale = factor(
        free_energy=-1, trace_plaquette=colours, total=lattice.volume * (planes if quantity == "plaquette" else 1)
    )
    scale /= factor(half_condensate=2, baryon_density=colours) ** setting.quantity.derivatives
    scale *= coupling**order if beta is None else 1
    has_constant = beta is not None or order == 0
    if "hopping-half" in names and quantity == "z":
        fields = Fraction(colours * theory.flavors * lattice.volume)
        scale /= _transcendental("exp", fields % 1 * _transcendental("log", Fraction(2))) * _power_of_two(int(fields))
    elif "hopping-half" in names and has_constant:
        offset -= colours * theory.flavors * _transcendental("log", Fraction(2))
    if "gauge-constant" in names:
        action = -planes * lattice.volume
        if quantity == "plaquette":
            terms, offset = {point: Fraction(-1)}, Fraction(has_constant)
        elif quantity == "lnz":
            is_cut_off = point.expansion == "B" and order == 0
            offset -= planes * (order == 1 if beta is None else beta * (not is_cut_off))
        elif beta is not None:
            scale *= _transcendental("exp", action * beta)
        else:
            oracle(setting, point, accuracy)  # refuses a hopeless order before the sum is built
            terms = {point._replace(order=order - k): Fraction(action**k, math.factorial(k)) for k in range(order + 1)}
    real, imag, uncertainty = offset, ZERO, ZERO
    for term, weight in terms.items():
        part = oracle(setting, term, accuracy / (abs(scale * weight) * len(terms) or Fraction(1)))
        if part.real is None:
            return part
        real, imag = real + weight * part.real, imag + weight * part.imag
        uncertainty += abs(weight) * (part.uncertainty or 0)
    if "imaginary-part" in names:
        real, imag = imag, ZERO
    doubt = None if part.uncertainty is None else abs(scale) * uncertainty
    return part._replace(real=scale * real, imag=scale * imag, uncertainty=doubt)


def _power_of_two(exponent: int) -> int:
    if exponent > 10**6:
        raise InputError("the lattice is too large for a factor in the hopping terms to be taken out of Z")
    return 1 << exponent


@lru_cache(maxsize=256)
def _transcendental(function: str, argument: Fraction) -> Fraction:
    """The logarithm or the exponential, to more digits than a table may print."""
    if abs(argument) > 10**5:
        raise InputError("beta is too large for the constant of the gauge action to be taken out of Z")
    with working_precision(3500):
        return to_fraction(getattr(arb(to_fmpq(argument)), function)().mid().fmpq())


def alternatives(
    settings: Sequence[Setting], names: frozenset[str], most: int = 4
) -> Iterator[list[tuple[Setting | None, frozenset[str], Fit]]]:
    """The changes in one respect, then those in two, and so on: another setting or None, and the conventions.

    At most one respect needs exact values at other points, which keeps the search short.
    """
    free = [name for name in CODE_CONVENTIONS if name not in names and any(_applies(name, own) for own in settings)]
    cheap = [name for name in free if CODE_CONVENTIONS[name].family is None]
    costly = [(None, (name,), ()) for name in free if name not in cheap and _compatible([*names, name])]
    others = [(other, (), (fit,)) for other, fit in _other_settings(settings[0]) if len(settings) == 1]
    for count in range(1, most + 1):
        level = []
        for other, added, fits in [(None, (), ()), *costly, *others]:
            for more in combinations(cheap, count - len(added) - len(fits)):
                changed, chosen = [*added, *more], names.union(added, more)
                meanings = [fit.meaning for fit in fits] + [CODE_CONVENTIONS[name].meaning for name in changed]
                flags = [fit.flags for fit in fits]
                flags += [f"--convention {','.join(name for name in CODE_CONVENTIONS if name in chosen)}"] * bool(
                    changed
                )
                level.append((other, chosen, Fit("; ".join(meanings), " ".join(flags))))
        yield level


def _other_settings(setting: Setting) -> Iterator[tuple[Setting, Fit]]:
    extents = setting.lattice.extents
    for swapped in dict.fromkeys([(extents[-1], *extents[:-1]), extents[::-1]]):
        if swapped != extents:
            lattice = Lattice(swapped)
            yield setting._replace(lattice=lattice), Fit("time and space are swapped", f"--lattice {lattice}")
    if setting.theory.flavors:
        boundary = "periodic" if setting.theory.boundary == "antiperiodic" else "antiperiodic"
        fit = Fit(f"the quarks are {boundary} in time", f"--boundary {boundary}")
        yield setting._replace(theory=replace(setting.theory, boundary=boundary)), fit
    group, flavors, boundary = setting.theory.group, setting.theory.flavors, setting.theory.boundary
    if flavors and setting.quantity.name == "plaquette":
        fit = Fit("the quarks do not act on the gauge field, as in a quenched run", "--flavors 0")
        yield setting._replace(theory=Theory(group, 0, boundary), hopping=None), fit
    if flavors > 1 and len(extents) == 4 and setting.of_flavor is None:
        theory = Theory.parse(group, Fraction(flavors, 4), boundary, rooted=True)
        fit = Fit("the flavours are tastes, of which a staggered field has four", f"--flavors {theory.flavors}")
        yield setting._replace(theory=theory), fit
