"""Running the compiled search of `kernel.py`, and reading its tally. Numba is imported on the first use."""

import base64
import mmap
import zlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactqcd.methods.clusters.cells import STATIC, Cells, CellsAround, Cluster, unpacked
from exactqcd.methods.clusters.patches import single_faces
from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.model.insertion import PolyakovLoop
from exactqcd.model.question import Cut

_STEPS = 50_000
"""Compiled code sees no Ctrl-C and no limit on memory, so it returns after so many steps."""
_MOST_DEPTH = 1024


class Share(NamedTuple):
    """One of so many `parts` of a search. Branches are dealt out where at most `split` hops or faces are left."""

    part: int
    parts: int
    split: int


WHOLE = Share(0, 1, 0)


class Tally(NamedTuple):
    """So many clusters for each site have the shape and the twist that this `cluster` has with this axis as `time`."""

    cluster: Cluster
    time: int
    per_site: Fraction


def can_list(question: LoopSumQuestion) -> bool:
    """The kernel knows no face or loop that meets itself. It has room for 255 links, within 60 of the origin."""
    (order, hops), static, seen = question.cut, question.static, question.seen_extents
    side = 2 if question.theory.has_rectangles else 1
    span = links = 0
    if isinstance(static, PolyakovLoop):
        span = links = seen[0]
    elif static:
        span, links = max(static.time, static.space), 2 * (static.time + static.space)
        if 0 < seen[0] <= static.time or 0 < seen[1] <= static.space:
            return False
    has_room = order <= 40 and span + hops + order * side < 60 and links + hops + order * (2 + 2 * side) < 255
    return has_room and 2 <= len(seen) <= 6 and not any(0 < extent <= side for extent in seen)


class CompiledSearch:
    """With a static loop, every root starts with `STATIC`, which the cut's order does not count."""

    def __init__(self, cells: Cells, cut: Cut) -> None:
        from exactqcd.methods.clusters import kernel

        self._kernel, self._cells = kernel, cells
        # Little of the state is ever touched. NumPy would ask for huge pages, which are slow to clear.
        self._state = np.frombuffer(mmap.mmap(-1, kernel.SEARCH.itemsize, access=mmap.ACCESS_COPY), kernel.SEARCH)
        self._nodes = np.zeros(_MOST_DEPTH, kernel.NODE)
        maps = cells.point_group()
        self._set(dimension=len(cells.axes), has_rectangles=cells.has_rectangles, turns=len(maps), depth=-1)
        self._set(most_faces=cut.order, most_hops=cut.hops)
        self._fill("period", [2 * extent for extent in cells.extents])
        self._fill("turn_axis", [[target[axis] for axis in cells.axes] for target, _ in maps])
        self._fill("turn_sign", [[sign for sign, _ in moves] for _, moves in maps])
        self._fill("turn_shift", [[shift for _, shift in moves] for _, moves in maps])
        if isinstance(cells, CellsAround):
            self._set(loop_links=len(cells.boundary[STATIC]), loop_squares=len(cells.spanned_by_loop))
            self._fill("loop_link", cells.boundary[STATIC])
            self._fill("loop_is_backward", cells.backward[STATIC])
            self._fill("loop_square", cells.spanned_by_loop)

    def patches(self, share: Share) -> set[Cluster]:
        """Patches whose rim is within the cut, one for each orbit. Different shares may have some in common."""
        cells, found = self._cells, set()
        self._set(wants_patches=True)
        static = [STATIC] if isinstance(cells, CellsAround) else []
        roots = [(STATIC,)] if static else sorted(single_faces(cells))
        for tally in self._tallies([(root, share) for root in roots]):
            found |= {cells.canonical(static + np.frombuffer(key, "<i8").tolist())[0] for key, *_ in _entries(tally)}
        return set(map(unpacked, found))

    def clusters(self, roots: Sequence[tuple[Cluster, Share]], cheapest: Sequence[int], key: "KeyParts") -> list[str]:
        """The clusters in which a root is one of the largest patches, or holds the static loop, for `added_up`.

        An empty root gives those without faces. A patch of at most n faces costs `cheapest[n]` hops or more.
        """
        self._set(times=len(key.times), by_axis=key.by_axis, has_spin=key.has_spin, has_seam=key.has_seam)
        self._fill("time", key.times)
        self._fill("cheapest_patch", cheapest)
        return [base64.b64encode(zlib.compress(tally, 1)).decode() for tally in self._tallies(roots)]

    def _set(self, **fields: int) -> None:
        for name, value in fields.items():
            self._state[name] = value

    def _fill(self, name: str, values: Sequence[object]) -> None:
        array = np.array(values, np.int64)
        self._state[0][name][tuple(map(slice, array.shape))] = array

    def _tallies(self, roots: Sequence[tuple[Cluster, Share]]) -> Iterator[bytes]:
        for root, share in roots:
            self._set(**share._asdict(), tickets=0)
            start = np.array([cell for cell in root if cell != STATIC] if root else [self._cells.origin], np.int64)
            while not self._kernel.search(self._state, self._nodes, start, bool(root), _STEPS):
                if self._state[0]["is_full"]:
                    yield self._emptied()
            if self._state[0]["is_full"]:
                yield self._emptied()
        yield self._emptied()

    def _emptied(self) -> bytes:
        """The number of entries and the unit of their counts, a row for each, and all their words."""
        state = self._state[0]
        entries = state["entries"]
        rows = np.column_stack([state[name][:entries] for name in ("entry_words", "entry_time", "entry_count")])
        words = np.concatenate([[entries, self._kernel.UNIT], rows.ravel(), state["word"][: state["words"]]])
        state["entry_at"][:], state["recent"][:, 0] = 0, 0
        self._set(entries=0, words=0, is_full=False)
        return words.astype("<i8").tobytes()


class KeyParts(NamedTuple):
    """What the key of a cluster must fix beyond its graph. It is tallied once with each of `times` as time."""

    times: Sequence[int]
    by_axis: bool
    has_spin: bool
    has_seam: bool


def added_up(tallies: Sequence[str]) -> list[Tally]:
    """One for each key."""
    clusters: dict[bytes, tuple[bytes, int]] = {}
    counts: dict[bytes, int] = {}
    unit = 1
    for tally in (zlib.decompress(base64.b64decode(text)) for text in tallies):
        unit = int.from_bytes(tally[8:16], "little")
        for key, cluster, time, count in _entries(tally):
            if key in counts:
                counts[key] += count
            else:
                counts[key], clusters[key] = count, (cluster, time)
    totals: dict[bytes, Tally] = {}
    for key, (cluster, time) in clusters.items():
        known = totals.get(key[8:]) or Tally(tuple(sorted(unpacked(cluster))), time, Fraction(0))
        share = Fraction(counts[key], unit * int.from_bytes(key[:8], "little"))
        totals[key[8:]] = Tally(known.cluster, known.time, known.per_site + share)
    return list(totals.values())


def _entries(tally: bytes) -> Iterator[tuple[bytes, bytes, int, int]]:
    """Each entry's key, cluster, time and count."""
    count = int.from_bytes(tally[:8], "little")
    words = tally[16 + 40 * count :]
    for start, middle, end, time, total in np.frombuffer(tally, "<i8", 5 * count, 16).reshape(-1, 5).tolist():
        yield words[8 * start : 8 * middle], words[8 * middle : 8 * end], time, total
