"""From a table that has been read to its report, with what a reader should know before relying on the verdict."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from exactqcd.errors import InputError
from exactqcd.methods.options import Options
from exactqcd.model.action import SYMBOLIC_FLAVORS
from exactqcd.model.request import RowPoint, Setting
from exactqcd.reading.printed_numbers import ZERO
from exactqcd.reading.reader import Data
from exactqcd.solver.budget import Budget
from exactqcd.solver.oracle import SolverOracle
from exactqcd.spelling import spell
from exactqcd.verification.conventions import Variant, expected, parse_conventions
from exactqcd.verification.diagnosis import find_fits, judge
from exactqcd.verification.flags import Flags
from exactqcd.verification.points import Given, overridden, point_of, with_all_flavours
from exactqcd.verification.report import Report
from exactqcd.verification.sensitivity import Precision, is_null, resolved_parts
from exactqcd.verification.settings import LATTICE_ROLES, settings_of
from exactqcd.verification.verdicts import (
    AGREES,
    DISAGREES,
    INCONCLUSIVE,
    Bias,
    Claim,
    Comparison,
    claims_of,
    common_biases,
    conclude,
    pull_limit,
    truncation_matters,
)

MAX_PULL = 5
"""About the largest pull that a long table is allowed."""

NARROW = 0.005
"""A tenth of the scatter of a plaquette, times √V."""

MAX_NAMED = 5
"""How many doubtful chains, or causes, are named."""

_ADVICE = {
    "drift": "leave out its start with --discard, or run longer",
    "failed": "find their cause, or delete them",
    "running mean": "give the raw measurements",
    "jackknife": "if they are, give the raw measurements, or the mean with its error",
    "stuck": "take a smaller step",
    "never moves": "if no step is accepted, take a smaller one",
}


def report_on(
    table: Data,
    flags: Flags,
    given: Given,
    convention: str | Iterable[str] | None,
    tolerances: tuple[Fraction | None, Fraction | None],
    solver: Options,
    precision: Precision | None = None,
    has_discard: bool = False,
) -> Report:
    """Each row is compared at its own setting, by an oracle that serves all rows of that setting."""
    settings = settings_of(table, flags)
    for role, owner in (("size", "wilson-loop"), ("distance", "meson-correlator")):
        if getattr(flags, role) and all(row.quantity != owner for row in table.rows):
            raise InputError(f"--{role} is that of a {owner}, and no row is one")
    defaults = {setting: given.point(setting) for setting in dict.fromkeys(settings)}
    conventions = parse_conventions(convention, list(defaults))
    points = [
        point_of(row, defaults[own], own, given.valence_mass) for row, own in zip(table.rows, settings, strict=True)
    ]
    by_setting: dict[Setting, list[RowPoint]] = defaultdict(list)
    for setting, point in zip(settings, points, strict=True):
        by_setting[setting].append(point)
    all_hops = given.order is not None
    for setting in by_setting:
        _check_route(setting, given, flags)
    oracles = {
        setting: SolverOracle(own, Budget(solver, len(by_setting)), all_hops) for setting, own in by_setting.items()
    }
    claims = claims_of(table.rows, settings, points, *tolerances)
    if "imaginary-part" in conventions and all(_is_real(oracles[claim.setting], claim) for claim in claims):
        raise InputError("the exact values are real, so the convention imaginary-part would check nothing")
    rows = judge(oracles, claims, conventions, progress=solver.progress)
    rows = rows if table.code else list(map(_unless_resampled, rows))
    left_out = _without_reference(rows) if table.code else []
    listed = tuple(row for row, is_out in zip(rows, left_out, strict=False) if is_out)
    if listed:
        claims = [claim for claim, is_out in zip(claims, left_out, strict=True) if not is_out]
        rows = judge(oracles, claims, conventions)
    if precision:
        # A log has what its code happens to print, such as a Polyakov loop that is 0 and so has no relative precision.
        has_sizes = bool(table.code) and precision.is_relative and not all(map(is_null, rows))
        rows = [row if has_sizes and is_null(row) else precision.applied(row) for row in rows]
    verdict, chi_squared = conclude(claims, rows)
    if table.repeats and verdict == DISAGREES:
        raise InputError(f"{table.name}: {table.repeats}")
    if verdict == DISAGREES and tolerances == (None, None) and not table.code:
        _refuse_missed_error(table, rows)
    notes = [
        *table.notes,
        *overridden(map(with_all_flavours, table.rows, settings), [defaults[setting] for setting in settings]),
    ]
    notes += [*_caveats(rows, tolerances != (None, None), has_discard), *map(_on_bias, common_biases(claims, rows))]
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
        oracle.budget.is_trying_conventions = True
    # The conventions of a described code are known, so no other can excuse it.
    fits = find_fits(oracles, conventions, claims, rows) if verdict == DISAGREES and not table.code else []
    stated = {fact.role for row in table.rows for fact in row.stated}
    if len(fits) > 1:
        notes.append(
            f"{len(fits)} different changes of convention fit, so none is suggested; add rows to tell them apart"
        )
        fits = []
    elif fits and _contradicts(fits[0].flags, stated):
        notes.append(f"the numbers fit if {fits[0].meaning} ({fits[0].flags}), but the file states otherwise")
        fits = []
    resolved = resolved_parts(oracles, conventions, rows) if verdict == AGREES else {}
    limit, variant = float(pull_limit(claims)) if chi_squared else None, Variant(claims[0].setting, conventions)
    texts = tuple(map(spell, notes))
    return Report(
        variant,
        verdict,
        tuple(rows),
        chi_squared,
        limit,
        tuple(fits),
        texts,
        table.sources,
        table.code,
        listed,
        resolved,
    )


def _without_reference(rows: Sequence[Comparison]) -> list[bool]:
    """The rows that we cannot judge, as long as their run has another that we can."""

    def run(row: Comparison) -> Hashable:
        sea = row.setting.theory.sea
        return replace(row.setting.theory, species=sea), row.setting.lattice, row.point.beta, row.point.mass[: len(sea)]

    is_ours = [
        row.verdict == INCONCLUSIVE and (row.uncertainty is None or 4 * row.uncertainty > row.allowed) for row in rows
    ]
    judged = {run(row) for row, is_out in zip(rows, is_ours, strict=True) if not is_out}
    return [
        is_out and run(row) in judged and not (row.chain and row.chain.doubt)
        for row, is_out in zip(rows, is_ours, strict=True)
    ]


def _unless_resampled(row: Comparison) -> Comparison:
    """Jackknife means pass for samples with a far too small error. No single configuration scatters so little."""
    chain, volume = row.chain, row.setting.lattice.volume
    if row.verdict != DISAGREES or not chain or not row.error or volume == math.inf or row.setting.quantity.name == "z":
        return row
    scatter = chain.error * math.sqrt(chain.samples / (2 * chain.tau_int))
    as_jackknife = scatter * math.sqrt(chain.samples)
    is_narrow = scatter * math.sqrt(volume) < NARROW and as_jackknife * math.sqrt(volume) < 60 * NARROW
    if not is_narrow or abs(row.deviation or ZERO) > MAX_PULL * as_jackknife:
        return row
    doubt = "scatters far less than single configurations do, as jackknife or bootstrap means would"
    return row._replace(verdict=INCONCLUSIVE, chain=chain._replace(doubt=doubt))


def _on_bias(bias: Bias) -> str:
    side = "high" if bias.pull > 0 else "low"
    text = f"taken together, the {bias.rows} values of {bias.quantity} are {abs(bias.pull):.2g} errors too {side}"
    if bias.verdict == DISAGREES:
        return f"{text}; if they come from one ensemble, verify them one by one"
    return f"{text}, but they may share an ensemble, or our truncation may explain it"


def _check_route(setting: Setting, given: Given, flags: Flags) -> None:
    if setting.theory.determinant_power == SYMBOLIC_FLAVORS:
        raise InputError("a table holds numbers, so it needs a number for --flavors, not nf")
    if flags.hops is not None and setting.hopping and given.point(setting).expansion == "exact":
        raise InputError("the expansion exact sums all hops; leave out --hops")
    if given.order is not None and setting.needs_hops and not setting.hopping:
        which = "rooted flavours have" if setting.lattice.is_finite else f"the infinite lattice {setting.lattice} has"
        if not setting.action.is_papers_action:
            which = f"{setting.action.departures} have"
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
    roles = {"--lattice": LATTICE_ROLES, "--boundary": ("boundary",), "--flavors": ("flavors", "tastes")}
    roles |= {"--gamma": ("gamma",), "--beta-ratio": ("beta_ratio", "beta_t")}
    return any(flag in flags and not stated.isdisjoint(names) for flag, names in roles.items())


def _caveats(rows: Sequence[Comparison], has_tolerance: bool, has_discard: bool) -> Iterator[str]:
    yield from _on_tolerances(rows, has_tolerance)
    yield from _on_chains(rows)
    if not has_discard and (
        cut := {row.place: row.chain.discarded for row in rows if row.chain and row.chain.discarded}
    ):
        most = max(cut.values())
        yield f"equilibration: the first {most} sample(s) of a chain, at most, are left out; --discard overrides that"
    elif not has_discard and any(row.chain and not row.chain.doubt for row in rows):
        yield "equilibration: no chain needs its start left out"
    yield from _on_references([row for row in rows if row.verdict == INCONCLUSIVE])


def _on_tolerances(rows: Sequence[Comparison], has_tolerance: bool) -> Iterator[str]:
    bare = [row for row in rows if not row.error and not row.chain]
    if has_tolerance and not bare:
        yield "every row has an error, so --rtol and --atol are not used"
    if not has_tolerance and any(row.verdict == DISAGREES for row in bare):
        yield (
            "values without an error count to their last digit, and parameters are exact; --rtol or --atol allow more, "
            "and --columns names an error column that was missed"
        )
    weak = sum(abs(row.exact) <= 30 * row.allowed for row in bare if row.exact and row.verdict == AGREES)
    if weak:
        yield f"{weak} value(s) are checked to one digit or less; print more digits, or give --rtol"
    agreeing = [row for row in rows if row.verdict == AGREES]
    loose = sum(10 * row.error >= (abs(row.exact) if row.exact else 1) for row in agreeing if row.error)
    if loose:
        yield f"{loose} error(s) are a tenth of the exact value or more, so large that the check means little"


def _on_chains(rows: Sequence[Comparison]) -> Iterator[str]:
    doubts = dict.fromkeys((row.place, row.chain.doubt) for row in rows if row.chain and row.chain.doubt)
    for place, doubt in list(doubts)[:MAX_NAMED]:
        advice = next((advice for word, advice in _ADVICE.items() if word in doubt), "run longer")
        yield f"the chain of {place} {doubt}; {advice}"
    if len(doubts) > MAX_NAMED:
        yield f"{len(doubts) - MAX_NAMED} more chain(s) are too short or drifting"
    for row in rows:
        if row.verdict == INCONCLUSIVE and row.chain and not (row.chain.doubt or row.cause or truncation_matters(row)):
            yield f"the mean of {row.place} is off, but its error is too uncertain to be sure; run longer"


def _on_references(undecided: Sequence[Comparison]) -> Iterator[str]:
    ours = [row for row in undecided if not row.chain or (row.error and (row.cause or truncation_matters(row)))]
    causes = Counter(row.cause for row in ours if row.cause)
    for cause, count in causes.most_common(MAX_NAMED):
        first = next(row.place for row in ours if row.cause == cause)
        yield f"for {first}{f' and {count - 1} more' if count > 1 else ''}, {cause}"
    ours = [row for row in ours if not row.cause]
    cut = [row for row in ours if row.estimated and row.exact is not None]
    if any("hops" not in row.source for row in cut):
        yield (
            "the series is not converged far enough for the inconclusive rows; "
            "check at a smaller beta, or name a higher --order or a larger --budget"
        )
    if hopping := [row for row in cut if "hops" in row.source]:
        is_summed = any(row.source.startswith("series") for row in hopping)
        yield (
            "the hopping series is not converged far enough for the inconclusive rows; check at a larger mass"
            + (" or a smaller beta, or name a higher --order and more --hops" if is_summed else ", or name more --hops")
        )
        if not all(row.error for row in hopping):
            yield "a value that is itself cut in hops needs its own error, or --rtol or --atol"
    if any(row.exact is not None and not row.estimated and row.source == "all orders" for row in ours):
        yield "the sum of all orders did not reach the accuracy of the inconclusive rows; use a smaller beta or --rtol"
    if any(row.exact is None for row in ours):
        yield "where there is no exact value, Z or its leading term cannot be told from zero"
