"""The sites, links and faces of a lattice that may be infinite, and sets of them up to its symmetries.

A cell is one integer that packs the doubled coordinates of its centre: a link has one odd coordinate, a plaquette two.
A rectangle has the centre of the link that halves it, and a mark on its long axis. Plaquettes and rectangles are faces.
"""

import math
import struct
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import chain, filterfalse, groupby, pairwise, permutations, product
from operator import add, itemgetter
from typing import TypeVar

import numpy as np

from exactqcd.model.insertion import PolyakovLoop, StaticLoop

Cell = int
Cluster = tuple[Cell, ...]
"""Faces, and links that carry quarks, in ascending order."""
Turn = tuple[dict[int, int], tuple[tuple[int, int], ...]]
"""A symmetry: for each axis the one whose coordinate it takes, and then a sign and a shift for that."""

ENDLESS = 0
"""In place of an extent that no cluster can wind round."""
STATIC: Cell = 1 << 62
"""A Wilson or Polyakov loop, among the faces of a cluster."""
_BITS = 10
_LONG = 1 << _BITS - 1
"""The mark in a coordinate."""
_LOW_END = 128
"""Where a cluster starts on an endless axis, with room to grow both ways."""

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Lazy(dict[_Key, _Value]):
    """A function that remembers its values, at the speed of a dictionary."""

    def __init__(self, function: Callable[[_Key], _Value]) -> None:
        self._function = function

    def __missing__(self, key: _Key) -> _Value:
        value = self[key] = self._function(key)
        return value


class Cells:
    """Which cells touch. Across an extent of 1, a link joins a site to itself and a plaquette holds it twice."""

    def __init__(self, extents: tuple[int, ...], has_rectangles: bool = False) -> None:
        self.extents, self.has_rectangles = extents, has_rectangles
        self.most_sides = 6 if has_rectangles else 4
        self.has_folded_faces = 1 in extents or (has_rectangles and 2 in extents)
        """Whether some face holds a link twice."""
        self._marks = sum(_LONG << _BITS * axis for axis in range(len(extents)))
        self.axes = range(len(extents))
        self.origin = self.at([0 if extent else _LOW_END for extent in extents])
        self.alike = [[a for a in self.axes if extents[a] == extent] for extent in dict.fromkeys(extents)]
        """The sets of axes that the symmetries exchange."""
        self.times = self.alike[0]
        """The axes that a symmetry takes to time."""
        self.spanned_by_loop: list[Cell] = []
        self.point_group_size = 2 ** len(extents) * math.prod(math.factorial(len(axes)) for axes in self.alike)
        self.coordinates = Lazy(self._coordinates)
        self._marked = Lazy(self._marked_coordinates)
        self.spanned = Lazy(self._spanned)
        self._is_link = Lazy[Cell, bool](lambda cell: len(self.spanned[cell]) == 1)
        self.boundary = Lazy(self._boundary)
        self.backward = Lazy(self._backward)
        self.ends = Lazy(self._ends)
        self.steps = Lazy(self._steps)
        self.faces_on = Lazy(self._faces_on)

    def at(self, coordinates: Iterable[int]) -> Cell:
        pairs = enumerate(zip(coordinates, self.extents, strict=True))
        return sum((x % (2 * extent) if extent else x) << _BITS * axis for axis, (x, extent) in pairs)

    def moved(self, cell: Cell, axis: int, half_steps: int) -> Cell:
        return self.at(x + half_steps if a == axis else x for a, x in enumerate(self.coordinates[cell]))

    def translated(self, cells: Iterable[Cell], start: Cell, end: Cell) -> Cluster:
        """The cells, carried along as the site `start` goes to the site `end`."""
        if not any(self.extents):
            return tuple([cell + end - start for cell in cells])
        shift = [y - x for x, y in zip(self.coordinates[start], self.coordinates[end], strict=True)]
        return tuple([self.at(map(add, self.coordinates[cell], shift)) | cell & self._marks for cell in cells])

    def _coordinates(self, cell: Cell) -> tuple[int, ...]:
        return tuple(x % _LONG for x in self._marked_coordinates(cell))

    def _marked_coordinates(self, cell: Cell) -> tuple[int, ...]:
        return tuple(cell >> _BITS * axis & (1 << _BITS) - 1 for axis in self.axes)

    def long_axis(self, face: Cell) -> int | None:
        """None unless it is a rectangle."""
        marks = face & self._marks
        return marks.bit_length() // _BITS - 1 if marks else None

    def _with_long_axis(self, centre: Cell, axis: int | None) -> Cell:
        return centre if axis is None else centre | _LONG << _BITS * axis

    def squares(self, face: Cell) -> tuple[Cell, ...]:
        """The plaquettes that it covers."""
        axis = self.long_axis(face)
        return (face,) if axis is None else (self.moved(face, axis, -1), self.moved(face, axis, 1))

    def faces_over(self, plaquette: Cell) -> list[Cell]:
        """The plaquette, and any rectangles that cover it."""
        halves = product(self.spanned[plaquette], (1, -1)) if self.has_rectangles else ()
        return [plaquette, *(self._with_long_axis(self.moved(plaquette, axis, side), axis) for axis, side in halves)]

    def _spanned(self, cell: Cell) -> tuple[int, ...]:
        """The axes along which a cell extends."""
        return tuple(axis for axis, x in enumerate(self._marked[cell]) if x % 2 or x >= _LONG)

    def _boundary(self, face: Cell) -> tuple[Cell, ...]:
        """The links round a face: it follows the first half of them forward, and the others backward."""
        sides = [(axis, 2 if axis == self.long_axis(face) else 1) for axis in self.spanned[face]]
        site, links = face, []
        for axis, length in sides:
            site = self.moved(site, axis, -length)
        for sign, (axis, length) in product((1, -1), sides):
            for _ in range(length):
                links.append(self.moved(site, axis, sign))
                site = self.moved(site, axis, 2 * sign)
        return tuple(links)

    def _backward(self, face: Cell) -> tuple[bool, ...]:
        count = len(self.boundary[face])
        return tuple(2 * place >= count for place in range(count))

    def _ends(self, link: Cell) -> tuple[Cell, Cell]:
        (axis,) = self.spanned[link]
        return self.moved(link, axis, -1), self.moved(link, axis, 1)

    def _steps(self, site: Cell) -> list[tuple[Cell, Cell]]:
        """Each link at a site, with the site at its other end."""
        steps = ((self.moved(site, a, side), self.moved(site, a, 2 * side)) for a in self.axes for side in (1, -1))
        return list(dict.fromkeys(steps))

    def _faces_on(self, link: Cell) -> list[Cell]:
        across = (axis for axis in self.axes if axis not in self.spanned[link])
        near = (face for axis in across for side in (1, -1) for face in self.faces_over(self.moved(link, axis, side)))
        return [face for face in dict.fromkeys(near) if link in self.boundary[face]]

    def split(self, cluster: Cluster) -> tuple[list[Cell], list[Cell]]:
        """The links and the faces."""
        is_link = self._is_link.__getitem__
        return list(filter(is_link, cluster)), list(filterfalse(is_link, cluster))

    def cover(self, faces: Iterable[Cell]) -> Counter[Cell]:
        """How often the faces hold each link."""
        return Counter(chain.from_iterable(map(self.boundary.__getitem__, faces)))

    def canonical(self, cells: Sequence[Cell]) -> tuple[bytes, int]:
        """The representative of a connected set's orbit, packed, and the number of symmetries that fix it.

        Each axis is shifted and reflected, and the axes are sorted, by the coordinates that occur along them.
        Only the ties that this leaves are tried out.
        """
        packer = _packer(len(cells))
        columns = list(zip(*map(self._marked.__getitem__, cells), strict=True))
        # A column is held as one long integer, so that all cells are put together by one addition per axis.
        sums, repeats = [0], 1
        for axes in self.alike:
            placed = []
            for axis in axes:
                profile, tables = _placements(self.extents[axis], tuple(sorted(columns[axis])))
                images = {int.from_bytes(packer.pack(*map(t.__getitem__, columns[axis])), "little") for t in tables}
                repeats *= len(tables) // len(images)
                placed.append((profile, images))
            placed.sort(key=itemgetter(0))
            places = iter(axes)
            for _, tied in groupby(placed, itemgetter(0)):
                options = [images for _, images in tied]
                shifts = [_BITS * next(places) for _ in options]
                longer = []
                for order in permutations(shifts) if len(shifts) > 1 else (shifts,):
                    partial = sums
                    for images, shift in zip(options, order, strict=True):
                        partial = [total + (image << shift) for total in partial for image in images]
                    longer += partial
                sums = longer
        candidates = [sorted(packer.unpack(total.to_bytes(packer.size, "little"))) for total in sums]
        least = min(candidates)
        return packer.pack(*least), repeats * candidates.count(least)

    def exchanges(self) -> Iterator[dict[int, int]]:
        """Every map of the axes onto axes that are alike."""
        for orders in product(*map(permutations, self.alike)):
            yield dict(zip(chain(*self.alike), chain(*orders), strict=True))

    def point_group(self) -> list[Turn]:
        signs = list(product([(1, 0), (-1, 0)], repeat=len(self.axes)))
        return list(product(self.exchanges(), signs))

    def images(self, cells: Sequence[Cell], site: Cell) -> set[Cluster]:
        """The cells under every rotation and reflection about `site`, with that site put at the origin."""
        origin = self.coordinates[self.origin]

        def moved(image: Cluster, first: int, second: int) -> Cluster:
            """Reflected along one axis, or with two exchanged."""
            exchanged, moved_cells = {first: second, second: first}, []
            for cell in image:
                x, long = list(self.coordinates[cell]), self.long_axis(cell)
                if first == second:
                    x[first] = 2 * origin[first] - x[first]
                else:
                    x[first], x[second] = x[second], x[first]
                moved_cells.append(
                    self._with_long_axis(self.at(x), long if long is None else exchanged.get(long, long))
                )
            return tuple(sorted(moved_cells))

        generators = [(axis, axis) for axis in self.axes] + [pair for axes in self.alike for pair in pairwise(axes)]
        found = {tuple(sorted(self.translated(cells, site, self.origin)))}
        newest = set(found)
        while newest:
            newest = {moved(image, *axes) for image in newest for axes in generators} - found
            found |= newest
        return found


class CellsAround(Cells):
    """A lattice on which a Wilson or Polyakov loop lies fixed. The loop counts as one more face.

    Only the symmetries that keep the loop are left. They may turn a Wilson loop round, as its real part allows.
    """

    def __init__(self, extents: tuple[int, ...], loop: StaticLoop, has_rectangles: bool = False) -> None:
        super().__init__(extents, has_rectangles)
        origin = self.coordinates[self.origin]
        if isinstance(loop, PolyakovLoop):
            steps, self._fixed = loop.steps(extents[0]), 1
            moves = [[(1, 2 * t) for t in range(extents[0])]]
        else:
            steps, self._fixed = loop.steps(1), 2
            moves = [[(1, 0), (-1, 2 * (x + side))] for x, side in zip(origin, (loop.time, loop.space), strict=False)]
            squares = product(range(1, 2 * loop.time, 2), range(1, 2 * loop.space, 2))
            self.spanned_by_loop = [self.moved(self.moved(self.origin, 0, t), 1, x) for t, x in squares]
        moves += [[(1, 0), (-1, 2 * x)] for x in origin[self._fixed :]]
        self._maps = [(target, choice) for target in self.exchanges() for choice in product(*moves)]
        self._images = Lazy(self._images_of)
        self.point_group_size, self.times = len(self._maps), [0]
        site, links = self.origin, []
        for axis, sign in steps:
            links.append(self.moved(site, axis, sign))
            site = self.moved(site, axis, 2 * sign)
        self.boundary[STATIC], self.spanned[STATIC] = tuple(links), (0, 1)
        self.backward[STATIC] = tuple(sign < 0 for _, sign in steps)
        self._images[STATIC] = np.full(len(self._maps), STATIC, dtype=np.uint64)

    def exchanges(self) -> Iterator[dict[int, int]]:
        return (target for target in super().exchanges() if all(target[axis] == axis for axis in range(self._fixed)))

    def point_group(self) -> list[Turn]:
        return self._maps

    def _images_of(self, cell: Cell) -> np.ndarray:
        x, long = self.coordinates[cell], self.long_axis(cell)
        images = (
            self._with_long_axis(
                self.at(sign * x[target[axis]] + shift for axis, (sign, shift) in enumerate(choice)),
                next((axis for axis in self.axes if target[axis] == long), None),
            )
            for target, choice in self._maps
        )
        return np.fromiter(images, np.uint64, len(self._maps))

    def canonical(self, cells: Sequence[Cell]) -> tuple[bytes, int]:
        images = np.array([self._images[cell] for cell in cells]).T.copy()
        images.sort(axis=1)
        packed = images.astype("<u8", copy=False).view(f"V{8 * len(cells)}").ravel().tolist()
        least = min(packed)
        return least, packed.count(least)


@lru_cache(maxsize=8)
def cells_around(extents: tuple[int, ...], loop: StaticLoop | None, has_rectangles: bool) -> Cells:
    return Cells(extents, has_rectangles) if loop is None else CellsAround(extents, loop, has_rectangles)


def unpacked(packed: bytes) -> Cluster:
    return _packer(len(packed) // 8).unpack(packed)


@cache
def _packer(count: int) -> struct.Struct:
    return struct.Struct(f"<{count}Q")


@lru_cache(maxsize=1 << 17)
def _placements(extent: int, column: tuple[int, ...]) -> tuple[list[int], list[dict[int, int]]]:
    """The least that shifts and reflections make of these sorted coordinates, and every map that gives it."""
    centres = {x: x % _LONG for x in column}
    if extent:
        moves = product((1, -1), range(0, 2 * extent, 2))
        tables = [
            {x: (sign * y + shift) % (2 * extent) | x & _LONG for x, y in centres.items()} for sign, shift in moves
        ]
    else:
        low, high = min(centres.values()), max(centres.values())
        ends = [(1, low - low % 2), (-1, high + high % 2)]
        tables = [{x: _LOW_END + sign * (y - end) | x & _LONG for x, y in centres.items()} for sign, end in ends]
    profiles = [sorted(map(table.__getitem__, column)) for table in tables]
    least = min(profiles)
    return least, [table for table, profile in zip(tables, profiles, strict=True) if profile == least]
