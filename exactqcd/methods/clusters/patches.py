"""Patches: sets of plaquettes that hang together by their links.

A link that only one plaquette holds is on the patch's rim. Without a quark there, the integral over that link
removes the plaquette, so every link of the rim costs a hop.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, combinations

from exactqcd.methods.clusters.cells import STATIC, Cell, Cells, Cluster, Lazy, unpacked
from exactqcd.model.question import Cut


def rim(cells: Cells, plaquettes: Iterable[Cell]) -> list[Cell]:
    return [link for link, count in cells.cover(plaquettes).items() if count == 1]


def single_plaquettes(cells: Cells) -> set[Cluster]:
    planes = combinations(cells.axes, 2)
    return {unpacked(cells.canonical([cells.moved(cells.moved(cells.origin, a, 1), b, 1)])[0]) for a, b in planes}


def grown(cells: Cells, cut: Cut, patches: Iterable[Cluster]) -> set[Cluster]:
    """The patches with one more plaquette that may still lead to a rim within the cut, one for each orbit.

    Repeated from `single_plaquettes`, this reaches every patch within the cut.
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

    def may_close(plaquette: Cell) -> bool:
        larger = (*patch, plaquette)
        if not hops and shadows.lacking(larger) > spare:
            return False
        change = sum({0: 1, 1: -1}.get(cover[link], 0) for link in cells.boundary[plaquette])
        # Across an extent of 1 a plaquette holds a link twice, and this quick count is too high.
        if len(open_links) + change - 4 * spare > hops and 1 not in cells.extents:
            return False
        return _least_rim(cells, larger, spare) <= hops

    viable = Lazy(may_close)

    def mends(link: Cell) -> list[Cell]:
        return [plaquette for plaquette in cells.plaquettes_on[link] if plaquette not in patch and viable[plaquette]]

    if len(open_links) <= hops:
        choices = list(map(mends, cover))
    else:
        # Of any `hops` + 1 open links one must get a plaquette. Take those that leave the fewest choices.
        choices = []
        for link in open_links:
            choices.append(mends(link))
            if choices.count([]) > hops:
                return
        choices = sorted(choices, key=len)[: hops + 1]
    for plaquette in set(chain.from_iterable(choices)):
        yield (*patch, plaquette)


def _least_rim(cells: Cells, patch: Cluster, spare: int) -> int:
    """A lower bound on the rim after `spare` more plaquettes."""
    open_links = rim(cells, patch)
    mended = Counter(chain.from_iterable(map(cells.plaquettes_on.__getitem__, open_links)))
    for plaquette in patch:
        mended[plaquette] = 0
    least = len(open_links) - sum(sorted(mended.values(), reverse=True)[:spare])
    has_rows = len(cells.extents) == 2 and STATIC not in patch
    return max(least, 2 * _open_rows(cells, patch, spare)) if has_rows else least


def _open_rows(cells: Cells, patch: Cluster, spare: int) -> int:
    """In two dimensions, each row or column that is not filled right round the torus has two ends on the rim."""
    count = 0
    for axis, length in zip(cells.axes, reversed(cells.extents), strict=True):
        filled = Counter(cells.coordinates[plaquette][axis] for plaquette in patch).values()
        gaps = sorted(length - n for n in filled) if length else []
        count += len(filled) - sum(needed <= spare for needed in accumulate(gaps))
    return count


class _Shadows:
    """Projected onto a plane, the flux through a closed surface cancels on every square, or covers a whole torus."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self._square = Lazy(self._square_of)
        areas = {plane: cells.extents[plane[0]] * cells.extents[plane[1]] for plane in combinations(cells.axes, 2)}
        self._tori = {plane: area for plane, area in areas.items() if area}

    def _square_of(self, plaquette: Cell) -> tuple[tuple[int, ...], int, int]:
        plane, coordinates = self._cells.spanned[plaquette], self._cells.coordinates[plaquette]
        return plane, coordinates[plane[0]], coordinates[plane[1]]

    def lacking(self, patch: Sequence[Cell]) -> int:
        """A lower bound on the further powers of β that close the patch.

        A plaquette that stays alone on its square has no flux, and such an irrep starts at β². A square that
        a Wilson loop spans needs a plaquette.
        """
        flat = [*filter(STATIC.__ne__, patch), *self._cells.spanned_by_loop] if STATIC in patch else patch
        shadow = Counter(map(self._square.__getitem__, flat))
        if not self._tori:
            return list(shadow.values()).count(1)
        alone = Counter(square[0] for square, count in shadow.items() if count == 1)
        shaded = Counter(square[0] for square in shadow)
        return sum(min(n, self._tori[p] - shaded[p]) if p in self._tori else n for p, n in alone.items())
