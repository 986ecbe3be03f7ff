"""From a table that has been read to its report."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

from exactqcd.errors import InputError
from exactqcd.methods.options import Options
from exactqcd.model.request import RowPoint, Setting
from exactqcd.model.theory import SYMBOLIC_FLAVORS
from exactqcd.reading.reader import Data
from exactqcd.solver.oracle import SolverOracle
from exactqcd.spelling import spell
from exactqcd.verification.caveats import caveats
from exactqcd.verification.conventions import Fit, Variant, expected, parse_conventions
from exactqcd.verification.diagnosis import find_fits, judge
from exactqcd.verification.flags import Flags
from exactqcd.verification.points import Given, overridden, point_of
from exactqcd.verification.report import Report
from exactqcd.verification.settings import LATTICE_ROLES, settings_of
from exactqcd.verification.verdicts import AGREES, DISAGREES, Claim, Comparison, claims_of, conclude, pull_limit

MAX_PULL = 5
"""About the largest pull that a long table is allowed."""


def report_on(
    table: Data,
    flags: Flags,
    given: Given,
    convention: str | Iterable[str] | None,
    tolerances: tuple[Fraction | None, Fraction | None],
    solver: Options,
) -> Report:
    """Each row is compared at its own setting, by an oracle that serves all rows of that setting."""
    settings = settings_of(table, flags)
    for role, owner in (("size", "wilson-loop"), ("distance", "meson-correlator")):
        if getattr(flags, role) and all(row.quantity != owner for row in table.rows):
            raise InputError(f"--{role} is that of a {owner}, and no row is one")
    defaults = {setting: given.point(setting.theory) for setting in dict.fromkeys(settings)}
    conventions = parse_conventions(convention, list(defaults))
    points = [point_of(row, defaults[own], own) for row, own in zip(table.rows, settings, strict=True)]
    by_setting: dict[Setting, list[RowPoint]] = defaultdict(list)
    for setting, point in zip(settings, points, strict=True):
        by_setting[setting].append(point)
    all_hops = given.order is not None
    for setting in by_setting:
        _check_route(setting, given, flags)
    oracles = {setting: SolverOracle(own, solver, all_hops) for setting, own in by_setting.items()}
    claims = claims_of(table.rows, settings, points, *tolerances)
    if "imaginary-part" in conventions and all(_is_real(oracles[claim.setting], claim) for claim in claims):
        raise InputError("the exact values are real, so the convention imaginary-part would check nothing")
    rows = judge(oracles, claims, conventions, progress=solver.progress)
    verdict, chi_squared = conclude(claims, rows)
    if table.repeats and verdict == DISAGREES:
        raise InputError(f"{table.name}: {table.repeats}")
    if verdict == DISAGREES and tolerances == (None, None):
        _refuse_missed_error(table, rows)
    notes = [*table.notes, *overridden(table.rows, [defaults[setting] for setting in settings])]
    notes += caveats(rows, tolerances != (None, None))
    if table.repeats and verdict != AGREES:
        notes.append(table.repeats)
    for row, setting, point in zip(table.rows, settings, points, strict=True):
        if row.imag is None and any(mu.imag for mu in point.mu):
            if expected(oracles[setting], Variant(setting, conventions), point, claims[0].accuracy).imag:
                notes.append(
                    "the exact values are complex; without a value_imag column only their real parts are compared"
                )
            break
    for oracle in oracles.values():
        oracle.budget.try_conventions()
    fits, undecided = find_fits(oracles, conventions, claims, rows) if verdict == DISAGREES else ([], [])
    stated = {fact.role for row in table.rows for fact in row.stated}
    notes += [
        f"the numbers fit if {fit.meaning} ({fit.flags}), but the file states otherwise"
        for fit in fits
        if _contradicts(fit.flags, stated)
    ]
    if undecided := [flags for flags in undecided if not _contradicts(flags, stated)]:
        notes.append(f"too slow or too uncertain to settle here, so try it yourself: {'; '.join(undecided)}")
    usable: tuple[Fit, ...] = tuple(fit for fit in fits if not _contradicts(fit.flags, stated))
    limit = float(pull_limit(claims)) if chi_squared else None
    variant = Variant(settings[0], conventions)
    return Report(variant, verdict, tuple(rows), chi_squared, limit, usable, tuple(map(spell, notes)), table.sources)


def _check_route(setting: Setting, given: Given, flags: Flags) -> None:
    if setting.theory.determinant_power == SYMBOLIC_FLAVORS:
        raise InputError("a table holds numbers, so it needs a number for --flavors, not nf")
    if flags.hops is not None and setting.hopping and given.point(setting.theory).expansion == "exact":
        raise InputError("the expansion exact sums all hops; leave out --hops")
    if given.order is not None and setting.needs_hops and not setting.hopping:
        which = "rooted flavours have" if setting.lattice.is_finite else f"the infinite lattice {setting.lattice} has"
        choice = "; or leave out --order, and both are chosen" if given.expansion is None else ""
        raise InputError(f"{which} no series with all hops, so --order needs --hops, such as --hops 12{choice}")


def _refuse_missed_error(table: Data, rows: Sequence[Comparison]) -> None:
    """Do not convict a table that would pass if the column after its values were their error."""
    real = [row for row in rows if not row.imaginary]
    faulty = [(own.neighbour, row) for own, row in zip(table.rows, real, strict=True) if row.verdict == DISAGREES]
    excused = [
        neighbour
        for neighbour, row in faulty
        if neighbour and row.deviation and abs(row.deviation) <= MAX_PULL * neighbour.size <= abs(row.value)
    ]
    if faulty and len(excused) == len(faulty):
        raise InputError(f"{table.name}: {excused[0].question}")


def _is_real(oracle: SolverOracle, claim: Claim) -> bool:
    """At a real μ only a logarithm can be complex, that of a negative Z."""
    if claim.setting.quantity.name != "lnz" and not any(mu.imag for mu in claim.point.mu):
        return True
    reference = oracle(claim.setting, claim.point, claim.accuracy)
    return reference.real is not None and not reference.imag


def _contradicts(flags: str, stated: set[str]) -> bool:
    """Whether these flags would be refused, since the file states what they change."""
    roles = {"--lattice": LATTICE_ROLES, "--boundary": ("boundary",), "--flavors": ("flavors",)}
    roles |= {"--gamma": ("gamma",), "--beta-ratio": ("beta_ratio", "beta_t")}
    return any(flag in flags and not stated.isdisjoint(names) for flag, names in roles.items())
