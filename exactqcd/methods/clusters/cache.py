"""Sums over clusters from the catalogue and the cache, and the weights of shapes, which are kept between runs too."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from exactqcd.methods.clusters.question import LoopSumQuestion, sums_of
from exactqcd.methods.clusters.recipe import SumRecipe
from exactqcd.model.question import Cut
from exactqcd.results.hopping.loop_sum import LoopSum
from exactqcd.results.hopping.series import loop_sum
from exactqcd.store import catalogue
from exactqcd.store.catalogue_entries import CLUSTER_ENTRIES, ClusterEntry
from exactqcd.store.entries import CacheFolder, digest


def covering_entries(question: LoopSumQuestion) -> Iterator[ClusterEntry]:
    return (entry for entry in CLUSTER_ENTRIES if sum_in(entry).covers(question))


def shipped_sum(question: LoopSumQuestion) -> tuple[str, LoopSum] | None:
    """The name of an entry of the catalogue that covers the question, and the answer."""
    found = catalogue.look_up(covering_entries(question))
    return (found[0], question.part_of(loop_sum(found[1]))) if found else None


@cache
def sum_in(entry: ClusterEntry) -> LoopSumQuestion:
    return sums_of(entry.request)[0]


def read_sum(question: LoopSumQuestion, way: str = "auto", is_compiled: bool | None = None) -> LoopSum | None:
    """The answer from any entry that covers the question, and that came by this way and listing if they are named."""
    for cut, entry in _covering(CacheFolder("results"), _family(question), question.cut):
        extents = tuple(math.inf if extent == 0 else extent for extent in entry["extents"])
        held = replace(question, extents=extents, cut=cut, one_flavor=entry["one_flavor"])
        is_by_route = way in ("auto", entry["way"]) and is_compiled in (None, entry.get("is_compiled", False))
        if held.covers(question) and is_by_route:
            return question.part_of(LoopSum.decode(entry["terms"]))
    return None


def write_sum(question: LoopSumQuestion, recipe: SumRecipe, loops: LoopSum) -> bool:
    """Store a result, and say whether that worked."""
    extents = [0 if extent == math.inf else extent for extent in question.extents]
    route = {"way": recipe.way, "is_compiled": recipe.is_compiled}
    description = {"extents": extents, "one_flavor": question.one_flavor, **route}
    key = _key(_family(question), question.cut, description)
    return CacheFolder("results").write(key, {**description, "terms": loops.encode()})


class WeightCache:
    """Each run adds one file with the weights that it had to compute. They serve other lattices and lower cuts."""

    def __init__(self, question: LoopSumQuestion, way: str) -> None:
        self._folder, self._cut = CacheFolder("amplitudes"), question.cut
        self._family = digest("shape weights", way, question.theory)

    def load(self) -> list[Any]:
        return [pair for _, entry in _covering(self._folder, self._family, self._cut) for pair in entry]

    def save(self, weights: list[Any]) -> None:
        self._folder.write(_key(self._family, self._cut, [shape for shape, _ in weights]), weights)


def _family(question: LoopSumQuestion) -> str:
    """Shared by the questions that differ only in what an entry states itself."""
    return digest(replace(question, extents=(0,) * len(question.extents), cut=Cut(0, 0), one_flavor=False))


def _key(family: str, cut: Cut, description: Any) -> str:
    return f"{family}-{cut.order}-{cut.hops}-{digest(description)}"


def _covering(folder: CacheFolder, family: str, cut: Cut) -> Iterator[tuple[Cut, Any]]:
    for key in folder.find(family):
        numbers = key.split("-")[1:-1]
        if len(numbers) == 2 and all(map(str.isdigit, numbers)):
            held = Cut(*map(int, numbers))
            if held.covers(cut) and (entry := folder.read(key)) is not None:
                yield held, entry
