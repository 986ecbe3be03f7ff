"""When a number agrees with ours, when it does not, and when our own uncertainty leaves that open."""

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from statistics import NormalDist
from typing import NamedTuple

from exactqcd.algebra.numbers import to_float
from exactqcd.model.request import RowPoint, Setting
from exactqcd.reading.autocorrelation import Chain, normal_pull
from exactqcd.reading.printed_numbers import ZERO, Reading
from exactqcd.reading.sheet import DataRow
from exactqcd.results.value import ESTIMATE, Value

AGREES, DISAGREES, INCONCLUSIVE = "agrees", "disagrees", "inconclusive"
FALSE_ALARM = 1e-3
"""The chance that a right table fails by its largest pull, again that it fails by its χ², and by a common bias."""
CHAIN_ALLOWANCE = 0.42
"""A chain's error is an estimate, which costs power. So its pull, made Gaussian, convicts at 2.88 in place of 3.3."""
MOST_ROUNDING = 3
"""In errors: a value that is printed so coarsely may as well have dropped its zeros."""
FLOOR = Fraction(1, 10**12)
EXACTLY = Fraction(1, 10**1000)
"""What a tolerance of 0 means, since balls cannot prove equality."""
FEW_DIGITS = 2


class Claim(NamedTuple):
    """One real number of the table. `slack` is its tolerance or, if it has an `error`, its rounding."""

    place: str
    setting: Setting
    point: RowPoint
    imaginary: bool
    chain: Chain | None
    value: Fraction
    error: Fraction | None
    slack: Fraction
    rtol: Fraction = ZERO
    is_short: bool = False
    """Whether it has fewer digits and decimals than others, and so may have dropped its zeros."""

    @property
    def accuracy(self) -> Fraction:
        """How well we must know the exact value for our part of the deviation not to matter."""
        allowed = self.slack + self.rtol * abs(self.value) + (self.error or ZERO)
        return allowed / 50 if allowed else self.rtol / 50


class Comparison(NamedTuple):
    """One row of a report. `allowed` is the largest deviation that agrees, and `uncertainty` that of `exact`.

    That is a proven bound unless it is `estimated`, and `cause` may say why there is none.
    The mean of samples has a `chain`, with their number and their `tau_int`.
    """

    place: str
    point: RowPoint
    imaginary: bool
    value: Fraction
    error: Fraction | None
    exact: Fraction | None
    uncertainty: Fraction | None
    source: str
    allowed: Fraction
    verdict: str
    setting: Setting = None  # type: ignore[assignment]  # missing only from old pickles, until `Report` fills it in
    chain: Chain | None = None
    estimated: bool = False
    cause: str = ""

    @property
    def deviation(self) -> Fraction | None:
        return None if self.exact is None else self.value - self.exact

    @property
    def sensitivity(self) -> Fraction | None:
        """The least deviation that would have shown as a disagreement."""
        return None if self.uncertainty is None else self.allowed + self.uncertainty

    @property
    def pull(self) -> float | None:
        return None if self.exact is None or not self.error else to_float((self.value - self.exact) / self.error)


class ChiSquared(NamedTuple):
    """χ² of the rows with errors, after taking rounding and our own uncertainty off each deviation."""

    value: float
    rows: int
    probability: float


def claims_of(
    rows: Sequence[DataRow],
    settings: Sequence[Setting],
    points: Sequence[RowPoint],
    rtol: Fraction | None,
    atol: Fraction | None,
) -> list[Claim]:
    """Attach its tolerance to each number."""
    parts = [
        (row, setting, point, imaginary, reading)
        for row, setting, point in zip(rows, settings, points, strict=True)
        for imaginary, reading in ((False, row.real), (True, row.imag))
        if reading is not None
    ]
    units = last_digits([reading for *_, reading in parts])
    claims, longest = [], max(reading.digits for *_, reading in parts)
    finest = min((unit for unit in units if unit), default=ZERO)
    for (row, setting, point, imaginary, reading), unit in zip(parts, units, strict=True):
        size = max(abs(row.real.value), abs(row.imag.value) if row.imag else ZERO)
        # Z is extensive, so unlike the others it has no natural size of 1.
        floor = FLOOR * (size if size > (0 if setting.quantity.name == "z" else 1) else 1)
        part = 1 if imaginary else 0
        chain = row.chains[part] if part < len(row.chains) else None
        claim: tuple[Fraction | None, Fraction, Fraction]
        if reading.error:
            claim = reading.error, max(unit / 2, floor), ZERO
        elif rtol is None and atol is None:
            # One unit covers cutting as well as rounding, but would let 1 pass for 0.1.
            claim = None, max(unit if reading.digits > FEW_DIGITS else unit / 2, floor), ZERO
        else:
            claim = None, atol or ZERO, rtol or (ZERO if atol else EXACTLY)
        is_short = reading.digits < longest and unit > finest
        error, slack, relative = claim
        claims.append(
            Claim(row.place, setting, point, imaginary, chain, reading.value, error, slack, relative, is_short)
        )
    return claims


def last_digits(readings: Sequence[Reading]) -> list[Fraction]:
    """The worth of each number's last digit. A short one such as 0.5 or 0 among long ones has dropped its zeros.

    0.90 has not, since it shows one; but 1.0 is how many languages print 1.
    """
    longest = max(reading.digits for reading in readings)
    finest = min((reading.unit for reading in readings if reading.unit and reading.value), default=ZERO)
    units = []
    for value, error, unit, digits in readings:
        if unit and digits <= FEW_DIGITS:
            if not value and unit >= Fraction(1, 10):
                unit = finest
            elif value and (unit >= Fraction(1, 10) or value / unit % 10):
                unit = max(unit / 10 ** (longest - digits), finest)
            unit = min(unit, error) if error and value else unit
        units.append(unit)
    return units


def pull_limit(claims: Sequence[Claim]) -> Fraction:
    """The pull that the largest of the table's exceeds with a chance of at most `FALSE_ALARM`."""
    count = max(1, sum(claim.error is not None for claim in claims))
    return Fraction(math.ceil(-100 * NormalDist().inv_cdf(FALSE_ALARM / (2 * count))), 100)


def compare(claim: Claim, reference: Value[Fraction], limit: Fraction) -> Comparison:
    """Our uncertainty always counts in favour of the table, and a large one rules out agreement too."""
    exact = reference.imag if claim.imaginary and reference.real is not None else reference.real
    allowed, doubt, verdict, cause = claim.slack, reference.error, INCONCLUSIVE, reference.cause
    if claim.error:
        allowed += limit * claim.error
    elif claim.rtol and exact is not None:
        allowed += claim.rtol * abs(exact) if exact or allowed else claim.rtol
    if exact is not None and doubt is not None:
        excess = abs(claim.value - exact) - allowed
        if excess > doubt:
            verdict = DISAGREES
        elif (excess <= 0 and doubt <= allowed) or 20 * doubt <= allowed:
            verdict = AGREES
        if verdict == DISAGREES and claim.chain and claim.error:
            pull = _gaussian(claim, to_float(limit + (excess - doubt) / claim.error))
            verdict = DISAGREES if pull > limit - CHAIN_ALLOWANCE else INCONCLUSIVE
        rounding = claim.slack - max(MOST_ROUNDING * (claim.error or claim.slack), FLOOR * (1 + abs(exact)))
        if verdict == AGREES and claim.is_short and rounding > 0 and excess + rounding > doubt:
            verdict, cause = INCONCLUSIVE, "the value agrees only if it was rounded by many errors; print more digits"
    if claim.chain and claim.chain.doubt:
        verdict = INCONCLUSIVE
    numbers = claim.value, claim.error, exact, doubt, reference.source, allowed
    more = claim.setting, claim.chain, reference.kind == ESTIMATE, cause
    return Comparison(claim.place, claim.point, claim.imaginary, *numbers, verdict, *more)


def truncation_matters(row: Comparison) -> bool:
    return row.uncertainty is None or 20 * row.uncertainty > row.allowed


def _gaussian(claim: Claim, pull: float) -> float:
    """The error of a chain is itself an estimate, so large pulls are less rare than they look."""
    return normal_pull(pull, claim.chain.freedom) if claim.chain else pull


class _Pull(NamedTuple):
    """With its sign, less rounding; and our own uncertainty in the same unit."""

    claim: Claim
    value: float
    doubt: float


class Bias(NamedTuple):
    """The rows of one quantity are off together: their mean pull is `pull` standard errors from 0."""

    quantity: str
    rows: int
    pull: float
    verdict: str


def _pulls(claims: Sequence[Claim], rows: Sequence[Comparison]) -> list[_Pull]:
    """Of the rows that count together. The two kinds of plaquette do not, beside the mean of both."""
    whole = {claim.point for claim in claims if claim.chain and claim.setting.quantity.name == "plaquette"}
    pulls = []
    for claim, row in zip(claims, rows, strict=True):
        is_part = claim.setting.quantity.planes in ("spatial", "temporal") and claim.chain and claim.point in whole
        is_sound = not (is_part or (row.chain and row.chain.doubt))
        if is_sound and row.error and row.deviation is not None and row.uncertainty is not None:
            size = max(to_float((abs(row.deviation) - claim.slack) / row.error), 0)
            pulls.append(_Pull(claim, size if row.deviation > 0 else -size, to_float(row.uncertainty / row.error)))
    return pulls


def conclude(claims: Sequence[Claim], rows: Sequence[Comparison]) -> tuple[str, ChiSquared | None]:
    """The verdict on the whole table."""
    verdicts, pulls = {row.verdict for row in rows}, _pulls(claims, rows)
    lenient = [_gaussian(claim, max(abs(pull) - doubt, 0)) for claim, pull, doubt in pulls]
    strict = [_gaussian(claim, max(abs(pull) - min(doubt, 0.05), 0)) for claim, pull, doubt in pulls]
    chi_squared = _chi_squared(lenient) if lenient else None
    if chi_squared and chi_squared.probability < FALSE_ALARM:
        verdicts.add(DISAGREES)
    elif strict and _chi_squared(strict).probability < FALSE_ALARM:
        verdicts.add(INCONCLUSIVE)
    verdicts.update(bias.verdict for bias in common_biases(claims, rows))
    return next(verdict for verdict in (DISAGREES, INCONCLUSIVE, AGREES) if verdict in verdicts), chi_squared


def common_biases(claims: Sequence[Claim], rows: Sequence[Comparison]) -> list[Bias]:
    """Replicas and the rows of a scan, which are taken as independent unless they scatter too little for that."""
    groups: dict[Hashable, list[_Pull]] = {}
    for pull in _pulls(claims, rows):
        quantity, theory, _, of_flavor, _ = pull.claim.setting
        valence = pull.claim.point.mass[-1] if theory.has_valence else None
        groups.setdefault((quantity, of_flavor, valence, pull.claim.imaginary), []).append(pull)
    several, found = [group for group in groups.values() if len(group) > 1], []
    for group in several:
        limit, root = -NormalDist().inv_cdf(FALSE_ALARM / (2 * len(several))), math.sqrt(len(group))
        pulls = [math.copysign(_gaussian(claim, min(abs(pull), 1e100)), pull) for claim, pull, _ in group]
        total, doubt = math.fsum(pulls) / root, math.fsum(pull.doubt for pull in group) / root
        if abs(total) - min(doubt, 0.05 * root) > limit:
            scatter = math.fsum((pull - total / root) ** 2 for pull in pulls)
            are_alike = chi_squared_tail(scatter, len(group) - 1) > 0.99 and not group[0].claim.chain
            verdict = INCONCLUSIVE if are_alike or abs(total) - doubt <= limit else DISAGREES
            found.append(Bias(group[0].claim.setting.quantity.name, len(group), total, verdict))
    return found


def _chi_squared(pulls: Sequence[float]) -> ChiSquared:
    total = math.fsum(min(pull, 1e100) ** 2 for pull in pulls)
    return ChiSquared(total, len(pulls), chi_squared_tail(total, len(pulls)))


def chi_squared_tail(total: float, rows: int) -> float:
    """The chance of a χ² above `total`, from the finite sum for the incomplete gamma function.

    >>> round(chi_squared_tail(3.841, 1), 3), round(chi_squared_tail(29.588, 10), 4)
    (0.05, 0.001)
    """
    x, half = total / 2, rows % 2 / 2
    if not x:
        return 1.0
    terms = (math.exp((k + half) * math.log(x) - x - math.lgamma(k + half + 1)) for k in range(rows // 2))
    return min(1.0, math.fsum(terms) + (math.erfc(math.sqrt(x)) if half else 0))
