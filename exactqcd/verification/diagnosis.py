"""Judge a table, and look for a convention that explains a disagreement."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product

from exactqcd.errors import InputError, TooLargeError
from exactqcd.jobs.progress import paced
from exactqcd.model.request import Setting
from exactqcd.results.value import Value, missing
from exactqcd.verification.alternatives import Change, alternatives
from exactqcd.verification.conventions import Fit, Variant, expected
from exactqcd.verification.points import Oracle
from exactqcd.verification.verdicts import AGREES, DISAGREES, Claim, Comparison, compare, conclude, pull_limit

Oracles = Mapping[Setting, Oracle]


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
) -> tuple[list[Fit], list[str]]:
    """The simplest changes of convention that fit, and the flags of those that could not be decided.

    A change fits if nothing disagrees under it and a row that was at fault then agrees. A change that makes
    their exact values 0, as the imaginary part of a real value does, checks nothing.
    """
    limit = pull_limit(claims)
    faulty = [i for i, row in enumerate(rows) if row.verdict == DISAGREES]
    faulty = faulty or [i for i, row in enumerate(rows) if abs(row.pull or 0) > 1]
    # Small β and low orders are the cheap ones, and a few digits of them rule out most candidates.
    faulty.sort(key=lambda i: (abs(claims[i].point.beta or 0), claims[i].point.order or 0))
    probes = [claims[i] for i in dict.fromkeys([*faulty[:2], *faulty[-1:], *range(0, len(rows), len(rows) // 8 + 1)])]

    def fits(other: Change | None, names: frozenset[str]) -> bool | None:
        for share, claim in product((Fraction(1, 100), Fraction(1, 10**5), Fraction(0)), probes):
            accuracy = max(claim.accuracy, share * abs(claim.value))
            if compare(claim, _reference(oracles, claim, names, other, accuracy), limit).verdict == DISAGREES:
                return False
        changed = judge(oracles, claims, names, other)
        if conclude(claims, changed)[0] == DISAGREES or all(changed[i].exact == 0 for i in faulty):
            return False
        return any(changed[i].verdict == AGREES for i in faulty) or None

    undecided: list[str] = []
    for count, level in enumerate(alternatives(list(oracles), conventions), 1):
        found = []
        for other, names, fit in level:
            try:
                outcome = fits(other, names)
            except (InputError, TooLargeError):
                outcome = None
            if outcome:
                found.append(fit)
            elif outcome is None and count == 1:
                undecided.append(fit.flags)
        if found:
            return found, []
    return [], undecided
