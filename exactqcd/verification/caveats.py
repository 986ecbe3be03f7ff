"""What a reader should know before relying on a verdict."""

from collections import Counter
from collections.abc import Iterator, Sequence

from exactqcd.verification.verdicts import AGREES, DISAGREES, INCONCLUSIVE, Comparison, truncation_matters

MAX_NAMED = 5
"""How many doubtful chains, or causes, are named."""


def caveats(rows: Sequence[Comparison], has_tolerance: bool) -> Iterator[str]:
    yield from _on_tolerances(rows, has_tolerance)
    yield from _on_chains(rows)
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
        advice = "leave out its start with --discard, or run longer" if "drift" in doubt else "run longer"
        yield f"the chain of {place} {doubt}; {advice}"
    if len(doubts) > MAX_NAMED:
        yield f"{len(doubts) - MAX_NAMED} more chain(s) are too short or drifting"
    for row in rows:
        if row.verdict == INCONCLUSIVE and row.chain and not row.chain.doubt and not truncation_matters(row):
            yield f"the mean of {row.place} is off, but its error is too uncertain to be sure; run longer"


def _on_references(undecided: Sequence[Comparison]) -> Iterator[str]:
    ours = [row for row in undecided if not row.chain or (row.error and truncation_matters(row))]
    causes = Counter(row.cause for row in ours if row.cause)
    for cause, count in causes.most_common(MAX_NAMED):
        first = next(row.place for row in ours if row.cause == cause)
        yield f"for {first}{f' and {count - 1} more' if count > 1 else ''}, {cause}"
    ours = [row for row in ours if not row.cause]
    cut = [row for row in ours if row.estimated and row.exact is not None]
    if any("hops" not in row.source for row in cut):
        yield (
            "the series is not converged far enough for the inconclusive rows; "
            "check at a smaller beta, or name a higher --order"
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
