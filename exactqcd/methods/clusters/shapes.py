"""A cluster's shape: all that its weight depends on.

A quark cannot turn back, so links in a row with nothing else at the sites between them act as one edge.
Equal shapes are numbered alike as far as a quick colouring tells. Where it fails, a weight is merely computed twice.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from operator import add
from typing import Any, NamedTuple, Self

from exactqcd.methods.clusters.cells import STATIC, Cell, Cells, Cluster

Dart = int
"""An edge with a direction: 2e is the edge e forward, and 2e + 1 backward."""
Path = list[tuple[Cell, int]]
"""Links, each with +1 if it is followed forward and -1 if backward."""
Twist = tuple[tuple[int, ...], ...]
"""What a cluster has beyond its shape: the windings in time of its quark cycles, then what its kind of quark needs."""

SPATIAL, TEMPORAL, STATIC_LOOP, RECTANGLE = range(4)
_COLOURING_ROUNDS = 3


class Shape(NamedTuple):
    """A graph with faces. Each edge is (first vertex, second vertex, links with quarks, which may be 0).

    Where time is kept apart, `in_time` has the number of those links that run along it, and `kinds` says which
    plaquettes are `TEMPORAL`. A face may also be a `RECTANGLE`, and one may be a `STATIC_LOOP`, which has a direction.
    Both are empty if not needed.
    """

    edges: tuple[tuple[int, int, int], ...]
    faces: tuple[tuple[Dart, ...], ...]
    in_time: tuple[int, ...] = ()
    kinds: tuple[int, ...] = ()

    @classmethod
    def decode(cls, lists: Sequence[Any]) -> Self:
        """From the nested lists that JSON makes of a shape."""
        edges, faces, *rest = lists
        return cls(tuple((a, b, length) for a, b, length in edges), tuple(map(tuple, faces)), *map(tuple, rest))

    def kind(self, face: int) -> int:
        return self.kinds[face] if self.kinds else SPATIAL

    def time_links(self, edge: int) -> int:
        return self.in_time[edge] if self.in_time else 0

    def tail(self, dart: Dart) -> int:
        return self.edges[dart >> 1][dart & 1]


def darts_leaving(tails: Iterable[tuple[Dart, int]]) -> dict[int, list[Dart]]:
    leaving: dict[int, list[Dart]] = {}
    for dart, vertex in tails:
        leaving.setdefault(vertex, []).append(dart)
    return leaving


@lru_cache(maxsize=1024)
def quark_cycles(shape: Shape) -> list[list[Dart]]:
    """A basis of the closed paths of quarks. Each starts with its chord, an edge that no other one holds."""
    return _cycles(shape, [e for e, (_, _, length) in enumerate(shape.edges) if length])


def chords(shape: Shape) -> list[int]:
    """The edges outside a spanning tree. The others can be gauged away."""
    return [cycle[0] >> 1 for cycle in _cycles(shape, range(len(shape.edges)))]


def _cycles(shape: Shape, edges: Sequence[int]) -> list[list[Dart]]:
    leaving = darts_leaving((dart, shape.tail(dart)) for e in edges for dart in (2 * e, 2 * e + 1))
    from_root: dict[int, list[Dart]] = {}
    for root in leaving:
        reached = [] if root in from_root else [root]
        from_root.setdefault(root, [])
        for vertex in reached:
            for dart in leaving[vertex]:
                if (head := shape.tail(dart ^ 1)) not in from_root:
                    from_root[head] = [*from_root[vertex], dart]
                    reached.append(head)
    tree = {path[-1] >> 1 for path in from_root.values() if path}
    cycles = []
    for e in edges:
        if e not in tree:
            out, back = from_root[shape.edges[e][0]], from_root[shape.edges[e][1]]
            returning = [dart ^ 1 for dart in reversed(back) if dart not in out]
            cycles.append([2 * e, *returning, *(dart for dart in out if dart not in back)])
    return cycles


def shape_of(cells: Cells, cluster: Cluster, time: int | None = None) -> tuple[Shape, list[Path]]:
    """The shape, and the links that make up each of its edges. The axis `time`, if there is one, is kept apart."""
    quark_links, face_cells = cells.split(cluster)
    links = list(dict.fromkeys([*quark_links, *cells.cover(face_cells)]))
    number = {link: 2 * i for i, link in enumerate(links)}
    faces = [list(map(add, map(number.__getitem__, cells.boundary[p]), cells.backward[p])) for p in face_cells]
    kinds = [_kind(cells, p, time) for p in face_cells]
    tails = [site for link in links for site in cells.ends[link]]
    quarks = 2 * len(quark_links)

    rows = _rows(tails, faces, quarks)
    first = {row[0]: dart for dart, row in enumerate(rows)}
    faces = [[first[dart] for dart in face if dart in first] for face in faces]
    lengths = [len(row) if row[0] < quarks else 0 for row in rows]
    along = [time is not None and cells.spanned[link] == (time,) for link in quark_links]
    in_time = [sum(along[dart >> 1] for dart in row) if row[0] < quarks else 0 for row in rows] if any(along) else []
    shape, order = _numbered([tails[row[0]] for row in rows], lengths, faces, in_time, kinds if any(kinds) else [])
    return shape, [[(links[dart >> 1], -1 if dart & 1 else 1) for dart in rows[edge]] for edge in order]


def _kind(cells: Cells, face: Cell, time: int | None) -> int:
    if face == STATIC:
        return STATIC_LOOP
    if len(cells.boundary[face]) > 4:
        return RECTANGLE
    return TEMPORAL if time in cells.spanned[face] else SPATIAL


def _rows(tails: Sequence[Cell], faces: Sequence[Sequence[Dart]], quarks: int) -> list[list[Dart]]:
    """The rows of links that act as one edge, each followed by its reverse. Darts below `quarks` carry quarks."""
    # Across an extent of 1 a face can come back along its own link, so faces are looked at too.
    turning = {tails[dart] for face in faces for i, dart in enumerate(face) if face[i - 1] == dart ^ 1}
    onward = {}
    for site, darts in darts_leaving(enumerate(tails)).items():
        if len(darts) == 2 and (darts[0] < quarks) == (darts[1] < quarks) and site not in turning:
            onward[darts[0] ^ 1], onward[darts[1] ^ 1] = darts[1], darts[0]
    starts = [dart for dart in range(len(tails)) if dart ^ 1 not in onward] or [0]
    rows: list[list[Dart]] = []
    finished = set()
    for start in starts:
        if start not in finished:
            row = [start]
            while onward.get(row[-1], start) != start:
                row.append(onward[row[-1]])
            rows += [row, [dart ^ 1 for dart in reversed(row)]]
            finished.add(row[-1] ^ 1)
    return rows


def _numbered(
    tails: Sequence[Cell],
    lengths: Sequence[int],
    faces: Sequence[list[Dart]],
    in_time: Sequence[int],
    kinds: Sequence[int],
) -> tuple[Shape, list[Dart]]:
    """The shape in a numbering that depends little on the given one, and the given dart of each of its edges."""
    darts = range(len(tails))
    leaving = darts_leaving(enumerate(tails))
    corners: list[list[Dart]] = [[] for _ in darts]
    for face in faces:
        for i, dart in enumerate(face):
            corners[dart].append(face[i - 1] ^ 1)
            corners[face[i - 1] ^ 1].append(dart)

    def refined(colours: list[int]) -> list[int]:
        colour = colours.__getitem__
        for _ in range(_COLOURING_ROUNDS):
            at = {site: sum(map(colour, out)) for site, out in leaving.items()}
            colours[:] = [hash((colours[d], colours[d ^ 1], at[tails[d]], sum(map(colour, corners[d])))) for d in darts]
        return colours

    colours = [hash((lengths[dart], len(corners[dart]))) + (in_time[dart] if in_time else 0) for dart in darts]
    for face, kind in zip(faces, kinds, strict=False):
        for dart in face:
            colours[dart] += kind << 8
            colours[dart ^ 1] += kind << 8
    colours = refined(colours)
    start = min(darts, key=colours.__getitem__)
    if colours.count(colours[start]) > 1:
        colours[start] += 1
        colours = refined(colours)

    vertex, new = {tails[start]: 0}, dict[Dart, Dart]()
    order: list[Dart] = []
    reached = [tails[start]]
    for site in reached:
        waiting = [dart for dart in leaving[site] if dart not in new]
        while waiting:
            # Among equal colours, what is numbered already decides.
            keys = [
                (colours[d], vertex.get(tails[d ^ 1], -1), sorted(new.get(c, -1) for c in corners[d])) for d in waiting
            ]
            dart = waiting[keys.index(min(keys))]
            new[dart], new[dart ^ 1] = 2 * len(order), 2 * len(order) + 1
            order.append(dart)
            if tails[dart ^ 1] not in vertex:
                vertex[tails[dart ^ 1]] = len(reached)
                reached.append(tails[dart ^ 1])
            waiting = [dart for dart in waiting if dart not in new]
    edges = tuple((vertex[tails[dart]], vertex[tails[dart ^ 1]], lengths[dart]) for dart in order)
    marked = zip(faces, kinds or [SPATIAL] * len(faces), strict=True)
    listed = sorted((_least_turn([new[dart] for dart in face], kind), kind) for face, kind in marked)
    times = tuple(in_time[dart] for dart in order) if in_time else ()
    return Shape(edges, tuple(face for face, _ in listed), times, tuple(kind for _, kind in listed if kinds)), order


def _least_turn(face: list[Dart], kind: int) -> tuple[Dart, ...]:
    """A face has no start, and a plaquette no direction of its own."""
    if min(face) & 1 and kind != STATIC_LOOP:
        face = [dart ^ 1 for dart in reversed(face)]
    start = face.index(min(face))
    return (*face[start:], *face[:start])
