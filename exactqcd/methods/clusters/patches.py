"""Patches: sets of faces that hang together by their links.

A link that only one face holds is on the patch's rim. Without a quark there, the integral over that link
removes the face, so every link of the rim costs a hop.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, combinations

from exactqcd.methods.clusters.cells import STATIC, Cell, Cells, Cluster, Lazy, unpacked
from exactqcd.model.question import Cut


def rim(cells: Cells, faces: Iterable[Cell]) -> list[Cell]:
    return [link for link, count in cells.cover(faces).items() if count == 1]


def single_faces(cells: Cells) -> set[Cluster]:
    plaquettes = (cells.moved(cells.moved(cells.origin, a, 1), b, 1) for a, b in combinations(cells.axes, 2))
    return {unpacked(cells.canonical([face])[0]) for plaquette in plaquettes for face in cells.faces_over(plaquette)}


def grown(cells: Cells, cut: Cut, patches: Iterable[Cluster]) -> set[Cluster]:
    """The patches with one more face that may still lead to a rim within the cut, one for each orbit.

    Repeated from `single_faces`, this reaches every patch within the cut.
    """
    shadows = _Shadows(cells)
    found = set()
    for patch in patches:
        spare = cut.order - len(patch) - 1
        for larger in _extensions(cells, patch, cut.hops, spare, shadows):
            found.add(cells.canonical(larger)[0])
    return set(map(unpacked, found))


def _extensions(cells: Cells, patch: Cluster, hops: int, spare: int, shadows: "_Shadows") -> Iterator[Cluster]:
    cover = cells.cover(patch)
    open_links = [link for link, count in cover.items() if count == 1]

    def may_close(face: Cell) -> bool:
        larger = (*patch, face)
        if not hops and shadows.lacking(larger) > spare:
            return False
        change = sum({0: 1, 1: -1}.get(cover[link], 0) for link in cells.boundary[face])
        # Where a face holds a link twice, this quick count is too high.
        if len(open_links) + change - cells.most_sides * spare > hops and not cells.has_folded_faces:
            return False
        return _least_rim(cells, larger, spare) <= hops

    viable = Lazy(may_close)

    def mends(link: Cell) -> list[Cell]:
        return [face for face in cells.faces_on[link] if face not in patch and viable[face]]

    if len(open_links) <= hops:
        choices = list(map(mends, cover))
    else:
        # Of any `hops` + 1 open links one must get a face. Take those that leave the fewest choices.
        choices = []
        for link in open_links:
            choices.append(mends(link))
            if choices.count([]) > hops:
                return
        choices = sorted(choices, key=len)[: hops + 1]
    for face in set(chain.from_iterable(choices)):
        yield (*patch, face)


def _least_rim(cells: Cells, patch: Cluster, spare: int) -> int:
    """A lower bound on the rim after `spare` more faces."""
    open_links = rim(cells, patch)
    mended = Counter(chain.from_iterable(map(cells.faces_on.__getitem__, open_links)))
    for face in patch:
        mended[face] = 0
    least = len(open_links) - sum(sorted(mended.values(), reverse=True)[:spare])
    has_rows = len(cells.extents) == 2 and STATIC not in patch and not cells.has_rectangles
    return max(least, 2 * _open_rows(cells, patch, spare)) if has_rows else least


def _open_rows(cells: Cells, patch: Cluster, spare: int) -> int:
    """In two dimensions, each row or column that is not filled right round the torus has two ends on the rim."""
    count = 0
    for axis, length in zip(cells.axes, reversed(cells.extents), strict=True):
        filled = Counter(cells.coordinates[face][axis] for face in patch).values()
        gaps = sorted(length - n for n in filled) if length else []
        count += len(filled) - sum(needed <= spare for needed in accumulate(gaps))
    return count


class _Shadows:
    """Projected onto a plane, the flux through a closed surface cancels on every square, or covers a whole torus."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self._squares = Lazy(self._squares_of)
        areas = {plane: cells.extents[plane[0]] * cells.extents[plane[1]] for plane in combinations(cells.axes, 2)}
        self._tori = {plane: area for plane, area in areas.items() if area}

    def _squares_of(self, face: Cell) -> list[tuple[tuple[int, ...], int, int]]:
        cells, plane = self._cells, self._cells.spanned[face]
        squares = cells.spanned_by_loop if face == STATIC else cells.squares(face)
        return [(plane, cells.coordinates[square][plane[0]], cells.coordinates[square][plane[1]]) for square in squares]

    def lacking(self, patch: Sequence[Cell]) -> int:
        """A lower bound on the further powers of β that close the patch.

        A face that stays alone on a square has no flux, and such an irrep starts at β². A square that a Wilson
        loop spans needs a face. A rectangle can mend two squares.
        """
        shadow = Counter(chain.from_iterable(map(self._squares.__getitem__, patch)))
        if not (self._tori or self._cells.has_rectangles):
            return list(shadow.values()).count(1)
        alone = Counter(square[0] for square, count in shadow.items() if count == 1)
        shaded = Counter(square[0] for square in shadow)
        squares = [min(n, self._tori[p] - shaded[p]) if p in self._tori else n for p, n in alone.items()]
        return sum((n + 1) // 2 for n in squares) if self._cells.has_rectangles else sum(squares)
