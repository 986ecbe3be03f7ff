"""Judge a table, and look for a change of convention, theory or lattice that explains a disagreement."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import combinations, product
from typing import Any

from exactqcd.algebra.numbers import to_float
from exactqcd.errors import InputError, TooLargeError
from exactqcd.jobs.watch import paced
from exactqcd.model.action import flavors_for
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import check_quantity
from exactqcd.model.request import Setting
from exactqcd.model.theory import Theory
from exactqcd.results.value import Value, missing
from exactqcd.verification.conventions import CODE_CONVENTIONS, PLAQUETTES, Fit, Variant, applies, compatible, expected
from exactqcd.verification.points import Oracle
from exactqcd.verification.verdicts import (
    AGREES,
    DISAGREES,
    INCONCLUSIVE,
    Claim,
    Comparison,
    compare,
    conclude,
    pull_limit,
)

Oracles = Mapping[Setting, Oracle]
Change = Callable[[Setting], Setting]
Alternative = tuple[Change | None, frozenset[str], Fit]
MOST_CHANGES = 4
MOST_CHANCE = 0.2


def judge(
    oracles: Oracles,
    claims: Sequence[Claim],
    conventions: frozenset[str],
    other: Change | None = None,
    progress: bool = False,
) -> list[Comparison]:
    """Compare each claim at its own setting, or at an `other` one that is made from it."""
    limit = pull_limit(claims)
    rows = paced(claims, len(claims), progress)
    return [compare(claim, _reference(oracles, claim, conventions, other, claim.accuracy), limit) for claim in rows]


def _reference(
    oracles: Oracles, claim: Claim, conventions: frozenset[str], other: Change | None, accuracy: Fraction
) -> Value[Fraction]:
    setting, point = other(claim.setting) if other else claim.setting, claim.point
    if (count := setting.theory.flavor_count) != len(point.mass):
        if count and len(set(zip(point.mass, point.mu, strict=True))) > 1:
            return missing()
        point = point._replace(mass=point.mass[:count], mu=point.mu[:count])
    return expected(oracles[claim.setting], Variant(setting, conventions), point, accuracy)


def find_fits(
    oracles: Oracles, conventions: frozenset[str], claims: Sequence[Claim], rows: Sequence[Comparison]
) -> list[Fit]:
    """The simplest changes of convention that fit, unless one of so many would do that by chance.

    A change fits if every row that was judged agrees under it, and so does the whole. A change that makes the exact
    values of the faulty rows 0, as the imaginary part of a real value does, checks nothing.
    """
    limit = pull_limit(claims)
    faulty = [i for i, row in enumerate(rows) if row.verdict == DISAGREES]
    faulty = faulty or [i for i, row in enumerate(rows) if abs(row.pull or 0) > 1]
    # Small β and low orders are the cheap ones, and a few digits of them rule out most candidates.
    faulty.sort(key=lambda i: (abs(claims[i].point.beta or 0), claims[i].point.order or 0))
    probes = [claims[i] for i in dict.fromkeys([*faulty[:2], *faulty[-1:], *range(0, len(rows), len(rows) // 8 + 1)])]

    def fits(other: Change | None, names: frozenset[str]) -> bool:
        for share, claim in product((Fraction(1, 100), Fraction(1, 10**5), Fraction(0)), probes):
            accuracy = max(claim.accuracy, share * abs(claim.value))
            if compare(claim, _reference(oracles, claim, names, other, accuracy), limit).verdict == DISAGREES:
                return False
        changed = judge(oracles, judged, names, other)
        return conclude(judged, changed)[0] == AGREES and any(row.exact for row in changed if row.place in at_fault)

    judged = [claim for claim, row in zip(claims, rows, strict=True) if row.verdict != INCONCLUSIVE]
    at_fault, chance, tried = {claims[i].place for i in faulty}, _chance_to_fit([rows[i] for i in faulty]), 0
    for count, level in enumerate(_alternatives(list(oracles), conventions), 1):
        tried += len(level)
        if not judged or (count > 1 and tried * chance > MOST_CHANCE):
            break
        found = []
        for other, names, fit in level:
            with suppress(InputError, TooLargeError):
                found += [fit] if fits(other, names) else []
        if found:
            return found
    return []


def _chance_to_fit(faulty: Sequence[Comparison]) -> float:
    """Roughly, for a change at random: it scales a value by up to e^±2, and each further point must follow."""
    widths = [to_float(row.allowed / abs(row.value)) / 2 for row in faulty if row.value]
    return min([*widths, 1.0]) * 0.3 ** min(len({row.point for row in faulty}) - 1, 10)


def _alternatives(settings: Sequence[Setting], names: frozenset[str]) -> Iterator[list[Alternative]]:
    """The changes in one respect, then those in two, and so on: a change of setting or None, and the conventions.

    At most one respect needs exact values at other points, which keeps the search short.
    """
    free = [name for name in CODE_CONVENTIONS if name not in names and any(applies(name, own) for own in settings)]
    cheap = [name for name in free if CODE_CONVENTIONS[name].family is None]
    costly = [(None, (name,), ()) for name in free if name not in cheap and compatible([*names, name])]
    others = [(other, (), (fit,)) for other, fit in _other_settings(settings)]
    for count in range(1, MOST_CHANGES + 1):
        level = []
        for other, added, fits in [(None, (), ()), *costly, *others]:
            for more in combinations(cheap, count - len(added) - len(fits)):
                changed, chosen = [*added, *more], names.union(added, more)
                meanings = [fit.meaning for fit in fits] + [CODE_CONVENTIONS[name].meaning for name in changed]
                flags = [fit.flags for fit in fits]
                if changed:
                    flags.append(f"--convention {','.join(name for name in CODE_CONVENTIONS if name in chosen)}")
                level.append((other, chosen, Fit("; ".join(meanings), " ".join(flags))))
        yield level


def _other_settings(settings: Sequence[Setting]) -> Iterator[tuple[Change, Fit]]:
    """None unless all rows have one lattice and, but for its anisotropy, one theory."""
    if len({(own.lattice, own.theory.group, own.theory.species, own.theory.boundary) for own in settings}) > 1:
        return
    theory, extents = settings[0].theory, settings[0].lattice.extents
    for swapped in dict.fromkeys([(extents[-1], *extents[:-1]), extents[::-1]]):
        if swapped != extents and _all_exist(settings, lattice := Lattice(swapped)):
            yield partial(Setting._replace, lattice=lattice), Fit("time and space are swapped", f"--lattice {lattice}")
    if theory.has_quarks:
        boundary = "periodic" if theory.boundary == "antiperiodic" else "antiperiodic"
        fit = Fit(f"the quarks are {boundary} in time", f"--boundary {boundary}")
        yield partial(_in_theory, boundary=boundary), fit
    if any(own.theory.gamma != 1 for own in settings):
        yield partial(_in_theory, gamma=1), Fit("gamma has no effect", "--gamma 1")
    if any(own.theory.beta_ratio != 1 for own in settings):
        yield partial(_in_theory, beta_ratio=1), Fit("all plaquettes have the coupling beta", "--beta-ratio 1")
    if theory.has_quarks and all(own.quantity.name in (*PLAQUETTES, "wilson-loop") for own in settings):
        fit = Fit("the quarks do not act on the gauge field, as in a quenched run", "--flavors 0")
        yield partial(_in_theory, flavors=0), fit
    may_be_tastes = theory.determinant_power > 1 and len(extents) == 4 and not theory.has_wilson_quarks
    if may_be_tastes and (theory.has_unlike_species or all(own.of_flavor is None for own in settings)):
        fields = flavors_for(theory.flavors, 4)
        fit = Fit("the flavours are tastes, of which a staggered field has four", f"--flavors {fields}")
        yield partial(_in_theory, flavors=fields), fit


def _all_exist(settings: Sequence[Setting], lattice: Lattice) -> bool:
    try:
        for own in settings:
            check_quantity(own.quantity, own.theory, lattice, own.of_flavor)
    except InputError:
        return False
    return True


def _in_theory(setting: Setting, **changes: Any) -> Setting:
    theory = Theory.parse(**setting.theory.keywords | changes, rooted=True)
    return setting._replace(theory=theory, hopping=setting.hopping if theory.has_quarks else None)
