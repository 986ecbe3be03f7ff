"""How far the catalogue's cluster entries confirm each other, where they were computed by different routes."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

from exactqcd.errors import DisagreementError
from exactqcd.methods.clusters.cache import sum_in
from exactqcd.methods.clusters.method import COMPILED_ROUTE, to_cut
from exactqcd.model.question import Cut
from exactqcd.results.base import Series
from exactqcd.results.hopping.series import loop_sum
from exactqcd.store.catalogue_entries import ClusterEntry


def confirm_by_overlaps(results: Mapping[ClusterEntry, Series]) -> dict[ClusterEntry, str]:
    """In words, what agreed with each entry beyond its own cross-check. `DisagreementError` if two differ."""
    reached: dict[ClusterEntry, dict[str, set[Cut]]] = {entry: {} for entry in results}
    for pair in combinations(results, 2):
        first, second = map(sum_in, pair)
        cut = Cut(*map(min, first.cut, second.cut))
        shared = replace(first, cut=cut, one_flavor=first.one_flavor or second.one_flavor)
        if not (any(cut) and second.covers(shared)):
            continue
        if len({shared.part_of(loop_sum(results[entry])) for entry in pair}) > 1:
            raise DisagreementError(f"{pair[0].name} and {pair[1].name} differ; please report this as a bug")
        for entry, other in (pair, pair[::-1]):
            ours, theirs = results[entry].routes, results[other].routes
            if not (ours and theirs) or Cut(ours[-1].order, ours[-1].hops or 0).covers(cut):
                continue
            at = " at one flavour" if shared.one_flavor and not sum_in(entry).one_flavor else ""
            if theirs[0].method != ours[0].method:
                listing = "compiled" if theirs[0].method == COMPILED_ROUTE else "plain"
                reached[entry].setdefault(f"the {listing} listing{at}", set()).add(cut)
            if theirs[0].basis != ours[0].basis:
                reached[entry].setdefault(f"the {theirs[0].basis} weights{at}", set()).add(cut)
    return {
        entry: "in other entries, " + "; ".join(f"{what} {_highest(cuts)}" for what, cuts in sorted(found.items()))
        for entry, found in reached.items()
        if found
    }


def _highest(cuts: set[Cut]) -> str:
    return ", ".join(to_cut(cut) for cut in sorted(cuts) if not any(other.covers(cut) for other in cuts - {cut}))
