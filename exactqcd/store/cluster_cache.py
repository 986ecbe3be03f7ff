"""The sums over clusters and the weights of shapes, kept between runs."""

import math
from collections.abc import Iterator
from typing import Any

from exactqcd.model.loop_sum import LoopSum, LoopSumQuestion
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group
from exactqcd.store.entries import Shelf, digest


def read_sum(question: LoopSumQuestion, way: str = "auto") -> LoopSum | None:
    """The answer from any entry that covers the question, and that came by this way if one is named."""
    for cut, entry in _covering(Shelf("results"), _family(question), question.cut):
        extents = tuple(extent or math.inf for extent in entry["extents"])
        held = LoopSumQuestion(question.group, extents, cut, entry["one_flavor"], question.by_axis, question.static)
        if held.covers(question) and way in ("auto", entry["way"]):
            return LoopSum.decode(entry["terms"]).answering(question)
    return None


def write_sum(question: LoopSumQuestion, way: str, loops: LoopSum) -> bool:
    """Store a result, and say whether that worked."""
    extents = [0 if extent == math.inf else extent for extent in question.extents]
    description = {"extents": extents, "one_flavor": question.one_flavor, "way": way}
    key = _key(_family(question), question.cut, description)
    return Shelf("results").write(key, {**description, "terms": loops.encode()})


class Weights:
    """A `WeightStore`. Each run adds one file with the weights that it had to compute."""

    def load(self, way: str, group: Group, cut: Cut) -> list[Any]:
        entries = _covering(Shelf("amplitudes"), digest("shape weights", way, str(group)), cut)
        return [pair for _, entry in entries for pair in entry]

    def save(self, way: str, group: Group, cut: Cut, weights: list[Any]) -> None:
        shapes = [shape for shape, _ in weights]
        Shelf("amplitudes").write(_key(digest("shape weights", way, str(group)), cut, shapes), weights)


def _family(question: LoopSumQuestion) -> str:
    return digest("clusters", str(question.group), len(question.extents), question.by_axis, repr(question.static))


def _key(family: str, cut: Cut, description: Any) -> str:
    return f"{family}-{cut.order}-{cut.hops}-{digest(description)}"


def _covering(shelf: Shelf, family: str, cut: Cut) -> Iterator[tuple[Cut, Any]]:
    for key in shelf.find(family):
        numbers = key.split("-")[1:-1]
        if len(numbers) == 2 and all(map(str.isdigit, numbers)):
            held = Cut(*map(int, numbers))
            if held.covers(cut) and (entry := shelf.read(key)) is not None:
                yield held, entry
