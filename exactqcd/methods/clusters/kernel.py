"""The compiled search for patches and clusters. Importing this module imports Numba.

The search goes depth first and keeps no list of what it has seen. Each node offers cells to add, and a cell that has
been tried is barred for the later ones, so every cluster round the root is met once. Of cells that the remaining
symmetries relate, one is tried for all; a cluster that ends up with k of them then counts 1/k.

Clusters are tallied by a key that fixes their shape and twist. Keys are compared in full: hashes only choose places in
tables and an order of the links, and are the only integers that may wrap. `compiled.can_list` states the limits
under which every array is long enough. Numba notices a change only in this file, so all compiled code stays here.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

Search = Any
"""A record of `SEARCH`."""
Node = Any
"""A record of `NODE`."""

MOST_AXES, MOST_LINKS, MOST_SYMMETRIES = 6, 256, 1 << 17
UNIT = 2520
"""Counts are in units of 1/UNIT, which leaves most of them whole."""
_PLACES, _ENTRIES, _WORDS, _RECENT, _RECENT_WORDS = 1 << 14, 1 << 17, 1 << 23, 1 << 13, 48
_LARGEST_COUNT = 1 << 61

# A cell is packed as in `cells.py`: ten bits for each doubled coordinate, of which the highest marks a long side.
_BITS, _COORDINATE, _LONG = 10, 511, 512
_SHADOW = 1 << 61

# What is known of a cell. The lowest bits count a link's faces, a site's quark links, or the faces over a square.
_COUNT, _TAKEN, _BARRED, _ODD, _FIRST_ORBIT = 63, 64, 128, 256, 512
_DECIDED = _TAKEN | _BARRED

# What a node offers: the faces on one link, those on any link of a patch, or quark links.
_FACES_ON_LINK, _FACES_ON_PATCH, _QUARKS = range(3)


def _record(numbers: str, **arrays: tuple[Any, ...]) -> np.dtype:
    fields = [(name, np.int64) for name in numbers.split()]
    return np.dtype([*fields, *((name, kind, tuple(shape)) for name, (kind, *shape) in arrays.items())], align=True)


NODE = _record(
    # The choices lie in a range of `Search.choices`. `changes` is how many of `Search.changed` lead to this node.
    "offers focus first next last changes is_ours "
    # The cluster so far. `open` links have one face and no quark; `odd` sites have an odd number of counted hops.
    "sites links faces hops open odd dangling "
    # Where the growing patch starts among the links and faces, and how many patches are as large as the root.
    "patch_links patch_faces like_root "
    # The symmetries left, the orbits of which one cell was tried for all, and the product of their sizes.
    "symmetries orbits images lacking",
    taken_of_orbit=(np.uint8, 24),
    lone_squares=(np.int16, 16),
    shaded_squares=(np.int16, 16),
)
SEARCH = _record(
    # Set by the caller.
    "dimension has_rectangles most_hops most_faces wants_patches by_axis has_spin has_seam times turns "
    "loop_links loop_squares part parts split "
    # The state of the search, and of the tally.
    "depth changes tickets root_faces root_symmetries entries words is_full",
    period=(np.int64, MOST_AXES),
    time=(np.int64, MOST_AXES),
    cheapest_patch=(np.int64, MOST_LINKS),
    turn_axis=(np.int8, MOST_SYMMETRIES, MOST_AXES),
    turn_sign=(np.int8, MOST_SYMMETRIES, MOST_AXES),
    turn_shift=(np.int16, MOST_SYMMETRIES, MOST_AXES),
    loop_link=(np.int64, MOST_LINKS),
    loop_is_backward=(np.int64, MOST_LINKS),
    loop_square=(np.int64, 4 * MOST_LINKS),
    symmetry=(np.int32, MOST_SYMMETRIES),
    symmetry_turn=(np.int32, MOST_SYMMETRIES),
    symmetry_shift=(np.int16, MOST_SYMMETRIES, MOST_AXES),
    # What is known of cells, as a hash table whose changes can be undone.
    cell=(np.int64, _PLACES),
    known=(np.int32, _PLACES),
    number=(np.int16, _PLACES),
    changed=(np.int32, 1 << 19, 2),
    choices=(np.int64, 1 << 21),
    sides=(np.int64, 6),
    # The cluster as a graph with faces.
    site_place=(np.int64, MOST_LINKS),
    link_place=(np.int64, MOST_LINKS),
    link_ends=(np.int64, MOST_LINKS, 2),
    link_axis=(np.int64, MOST_LINKS),
    link_phase=(np.int64, MOST_LINKS),
    link_wraps=(np.int64, MOST_LINKS),
    face_cell=(np.int64, MOST_LINKS),
    face_sides=(np.int64, MOST_LINKS),
    face_links=(np.int64, MOST_LINKS, 6),
    # Room to work out a key.
    site_colour=(np.int64, MOST_LINKS),
    link_colour=(np.int64, MOST_LINKS),
    face_colour=(np.int64, MOST_LINKS),
    site_name=(np.int64, MOST_LINKS),
    link_name=(np.int64, MOST_LINKS),
    axis_name=(np.int64, MOST_AXES),
    site_gauge=(np.int64, MOST_LINKS, 2),
    link_order=(np.int64, MOST_LINKS),
    scratch=(np.int64, MOST_LINKS),
    key=(np.int64, 2 * MOST_LINKS),
    # The tally. An entry's words are its key, whose first is the denominator of its count, and then one cluster.
    entry_at=(np.int32, 2 * _ENTRIES),
    entry_count=(np.int64, _ENTRIES),
    entry_time=(np.int64, _ENTRIES),
    entry_words=(np.int64, _ENTRIES, 3),
    word=(np.int64, _WORDS),
    # Keys in the order of the search, which are quick to make, each with its length and its entry.
    recent=(np.int64, _RECENT, _RECENT_WORDS + 2),
)


def _entry_point(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # no folder can be written
        return numba.njit(nogil=True)(function)


# Nothing here allocates, so no references need be counted; and nothing divides by zero.
_compiled = register_jitable(error_model="numpy", no_cfunc_wrapper=True, _nrt=False)


# Geometry


@_compiled
def _coordinate(cell: int, axis: int) -> int:
    return cell >> _BITS * axis & _COORDINATE


@_compiled
def _moved(s: Search, cell: int, axis: int, half_steps: int) -> int:
    period = s.period[axis]
    if period > 0:
        x = _coordinate(cell, axis) + half_steps
        half_steps += period if x < 0 else -period if x >= period else 0
    return cell + half_steps * (1 << _BITS * axis)


@_compiled
def _next_axis(cell: int, axis: int) -> int:
    """The first axis from this one on along which the cell extends."""
    while not cell >> _BITS * axis & (_LONG | 1):
        axis += 1
    return axis


@_compiled
def _find_sides(s: Search, face: int) -> int:
    """Put the links of a face in `sides`, and count them."""
    a = _next_axis(face, 0)
    b = _next_axis(face, a + 1)
    if face >> _BITS * b & _LONG:
        a, b = b, a
    centre = face & ~(_LONG << _BITS * a)
    is_long = centre != face
    for i in range(2):
        side = 2 * i - 1
        s.sides[i] = _moved(s, centre, a, 2 * side if is_long else side)
        s.sides[2 + i] = _moved(s, centre, b, side)
        if is_long:
            s.sides[4 + i] = _moved(s, s.sides[2 + i], a, 1)
            s.sides[2 + i] = _moved(s, s.sides[2 + i], a, -1)
    return 6 if is_long else 4


@_compiled
def _image(s: Search, cell: int, symmetry: int) -> int:
    image, turn = 0, s.symmetry_turn[symmetry]
    for axis in range(s.dimension):
        x = cell >> _BITS * s.turn_axis[turn, axis]
        y = s.turn_sign[turn, axis] * (x & _COORDINATE) + s.symmetry_shift[symmetry, axis]
        y = y % s.period[axis] if s.period[axis] else y & _COORDINATE
        image |= (y | x & _LONG) << _BITS * axis
    return image


@_compiled
def _keep_fixed(s: Search, node: Node, cell: int) -> None:
    """Leave the node only the symmetries that fix the cell. They move to the front, so its parents keep theirs."""
    kept = 0
    for i in range(node.symmetries):
        if _image(s, cell, s.symmetry[i]) == cell:
            s.symmetry[kept], s.symmetry[i] = s.symmetry[i], s.symmetry[kept]
            kept += 1
    node.symmetries = kept


# What is known of cells


@_compiled
def _mixed(a: int, b: int) -> int:
    x = (a ^ a >> 29) * 0x2545F4914F6CDD1D + b
    return (x ^ x >> 32) * 0x5851F42D4C957F2D


@_compiled
def _place(s: Search, cell: int) -> int:
    place = cell * 0x2545F4914F6CDD1D >> 50 & _PLACES - 1
    while s.known[place] and s.cell[place] != cell:
        place = place + 1 & _PLACES - 1
    return place


@_compiled
def _known(s: Search, cell: int) -> int:
    return s.known[_place(s, cell)]


@_compiled
def _set(s: Search, place: int, known: int) -> None:
    s.changed[s.changes, 0], s.changed[s.changes, 1] = place, s.known[place]
    s.changes += 1
    s.known[place] = known


@_compiled
def _mark(s: Search, cell: int, bits: int) -> int:
    place = _place(s, cell)
    s.cell[place] = cell
    _set(s, place, s.known[place] | bits)
    return place


@_compiled
def _undo(s: Search, changes: int) -> None:
    for i in range(s.changes - 1, changes - 1, -1):
        s.known[s.changed[i, 0]] = s.changed[i, 1]
    s.changes = changes


# Adding to the cluster


@_compiled
def _site_number(s: Search, node: Node, site: int) -> int:
    place = _place(s, site)
    if not s.known[place]:
        _mark(s, site, _TAKEN)
        s.site_place[node.sites], s.number[place] = place, node.sites
        node.sites += 1
    return s.number[place]


@_compiled
def _join_link(s: Search, node: Node, link: int, change: int) -> int:
    """Add `change` to what is known of a link, which becomes part of the graph. Gives its number."""
    place = _place(s, link)
    known, s.cell[place] = s.known[place], link
    _set(s, place, known + change)
    if not known & (_COUNT | _TAKEN):
        n, axis = node.links, _next_axis(link, 0)
        node.links += 1
        s.link_place[n], s.number[place], s.link_axis[n] = place, n, axis
        s.link_ends[n, 0] = _site_number(s, node, _moved(s, link, axis, -1))
        s.link_ends[n, 1] = _site_number(s, node, _moved(s, link, axis, 1))
        s.link_wraps[n] = _coordinate(link, axis) + 1 == s.period[axis]
        # The staggered phase of a hop forward, in quarter turns.
        s.link_phase[n] = -1
        for earlier in range(axis):
            s.link_phase[n] += _coordinate(link, earlier)
    return s.number[place]


@_compiled
def _count_in_orbits(node: Node, known: int) -> None:
    if known >= _FIRST_ORBIT:
        for orbit in range(node.orbits):
            node.taken_of_orbit[orbit] += known // _FIRST_ORBIT >> orbit & 1


@_compiled
def _pay_one_hop(s: Search, node: Node, link: int) -> None:
    """For a quark link on a face. Each two sites that are left odd need one more hop."""
    node.hops += 1
    for end in range(2):
        place = s.site_place[s.link_ends[link, end]]
        node.odd += -1 if s.known[place] & _ODD else 1
        _set(s, place, s.known[place] ^ _ODD)


@_compiled
def _add_quark(s: Search, node: Node, link: int) -> None:
    """A link without a face is paid for later, when it is known whether it gets one."""
    n = _join_link(s, node, link, _TAKEN)
    known = s.known[s.link_place[n]]
    _count_in_orbits(node, known)
    for end in range(2):
        place = s.site_place[s.link_ends[n, end]]
        degree = s.known[place] & _COUNT
        node.dangling += (degree == 0) - (degree == 1)
        _set(s, place, s.known[place] + 1)
    if known & _COUNT:
        node.open -= known & _COUNT == 1
        _pay_one_hop(s, node, n)


@_compiled
def _add_face(s: Search, node: Node, face: int) -> None:
    _count_in_orbits(node, s.known[_mark(s, face, _TAKEN)])
    f = node.faces
    node.faces += 1
    s.face_cell[f], s.face_sides[f] = face, _find_sides(s, face)
    for side in range(s.face_sides[f]):
        n = s.face_links[f, side] = _join_link(s, node, s.sides[side], 1)
        known = s.known[s.link_place[n]]
        if not known & _TAKEN:
            node.open += (known & _COUNT == 1) - (known & _COUNT == 2)
        elif known & _COUNT == 1:
            _pay_one_hop(s, node, n)
    if not s.most_hops:
        node.lacking = _lacking_with(s, node, face, True)


@_compiled
def _add_static_loop(s: Search, node: Node) -> None:
    """It holds its links as a face does, and they get the first numbers."""
    for i in range(s.loop_links):
        _join_link(s, node, s.loop_link[i], 1)
    node.open = s.loop_links
    for i in range(0 if s.most_hops else s.loop_squares):
        node.lacking = _lacking_with(s, node, s.loop_square[i], True)


@_compiled
def _close_patch(s: Search, node: Node) -> bool:
    """Put quarks on the links that are still open, if none of them is barred."""
    for n in range(node.patch_links, node.links):
        known = s.known[s.link_place[n]]
        if known & (_COUNT | _TAKEN) == 1:
            if known & _BARRED:
                return False
            _add_quark(s, node, s.cell[s.link_place[n]])
    node.like_root += node.faces - node.patch_faces == s.root_faces
    node.patch_links, node.patch_faces = node.links, node.faces
    return True


# Pruning


@_compiled
def _faces_left(s: Search, node: Node) -> int:
    """For the growing patch, or the next. None is larger than the root."""
    return min(s.most_faces - node.faces, s.root_faces - (node.faces - node.patch_faces))


@_compiled
def _has_bare_link(s: Search, node: Node) -> bool:
    """Whether the newest link has a quark, and is still to get a face or none."""
    return node.patch_faces == node.faces and node.patch_links >= s.loop_links


@_compiled
def _may_start_patch(s: Search, node: Node) -> bool:
    return node.hops + s.cheapest_patch[_faces_left(s, node)] <= s.most_hops


@_compiled
def _lacking_in_plane(s: Search, lone: int, shaded: int, area: int) -> int:
    squares = min(lone, area - shaded) if area else lone
    return (squares + 1) // 2 if s.has_rectangles else squares


@_compiled
def _lacking_with(s: Search, node: Node, face: int, adds: bool) -> int:
    """Without quarks, the least further powers of β that a patch needs with this face, which it `adds` or only tries.

    Projected on a plane, the flux of a closed surface is the same on all squares. So a face that is alone over its
    square needs a second one or a second power, unless the faces shade the whole of a torus.
    """
    a = _next_axis(face, 0)
    b = _next_axis(face, a + 1)
    plane, area = b * (b - 1) // 2 + a, s.period[a] * s.period[b] // 4
    long = a if face >> _BITS * a & _LONG else b if face >> _BITS * b & _LONG else -1
    centre = face & (_COORDINATE << _BITS * a | _COORDINATE << _BITS * b) | _SHADOW
    lone, shaded = node.lone_squares[plane], node.shaded_squares[plane]
    lacking = node.lacking - _lacking_in_plane(s, lone, shaded, area)
    for half in range(1 if long < 0 else 2):
        square = centre if long < 0 else _moved(s, centre, long, 2 * half - 1)
        place = _place(s, square)
        over = s.known[place]
        lone += (over == 0) - (over == 1)
        shaded += over == 0
        if adds:
            s.cell[place] = square
            _set(s, place, over + 1)
    if adds:
        node.lone_squares[plane], node.shaded_squares[plane] = lone, shaded
    return lacking + _lacking_in_plane(s, lone, shaded, area)


@_compiled
def _offer_face(s: Search, node: Node, face: int) -> None:
    left = _faces_left(s, node) - 1
    if (not s.most_hops and _lacking_with(s, node, face, False) > left) or _known(s, face) & _DECIDED:
        return
    open_links = node.open
    for side in range(_find_sides(s, face)):
        place = _place(s, s.sides[side])
        held = s.known[place] & (_COUNT | _TAKEN)
        if held and s.number[place] < node.patch_links:
            return
        open_links += (held == 0) - (held == 1)
    if node.hops + open_links - left * (6 if s.has_rectangles else 4) <= s.most_hops:
        s.choices[node.last] = face
        node.last += 1


@_compiled
def _offer_faces(s: Search, node: Node, n: int) -> None:
    """Those on the link with this number."""
    link, a = s.cell[s.link_place[n]], s.link_axis[n]
    for b in range(s.dimension):
        for side in range(-1, 2 if b != a else -1, 2):
            plaquette = _moved(s, link, b, side)
            _offer_face(s, node, plaquette)
            for kind in range(3 if s.has_rectangles else 0):
                long, half = (b, side) if kind == 2 else (a, 2 * kind - 1)
                _offer_face(s, node, _moved(s, plaquette, long, half) | _LONG << _BITS * long)


@_compiled
def _hardest_open_link(s: Search, node: Node) -> int:
    """Without quarks, the one with the fewest faces to choose from; otherwise the oldest."""
    hardest, fewest = -1, 1 << 30
    for n in range(node.patch_links, node.links):
        if s.known[s.link_place[n]] & (_COUNT | _TAKEN) == 1:
            if s.most_hops:
                return n
            _offer_faces(s, node, n)
            if node.last - node.first < fewest:
                hardest, fewest = n, node.last - node.first
            node.last = node.first
            if fewest <= 1:
                break
    return hardest


@_compiled
def _offer_quarks(s: Search, node: Node, site: int, spare: int) -> None:
    """The links at a site. Off the faces a link costs two hops, and a loose end must then still go on."""
    is_free = _may_start_patch(s, node)
    for axis in range(s.dimension):
        for side in range(-1, 2, 2):
            link = _moved(s, site, axis, side)
            fits = is_free or spare >= 4
            if not fits:
                other = _known(s, _moved(s, link, axis, side))
                fits = other != 0 and (spare >= (2 if other & _COUNT else 3) or _known(s, link) & _COUNT != 0)
            if fits and not _known(s, link) & _DECIDED:
                s.choices[node.last] = link
                node.last += 1


# Keys


@_compiled
def _tied_site(s: Search, node: Node) -> tuple[int, int]:
    """The site with the least colour that another has too, or -1, and how many repeat an earlier colour."""
    tied, repeats = -1, 0
    for i in range(node.sites):
        for j in range(i):
            if s.site_colour[i] == s.site_colour[j]:
                repeats += 1
                if tied < 0 or s.site_colour[i] < s.site_colour[tied]:
                    tied = i
                break
    return tied, repeats


@_compiled
def _refine(s: Search, node: Node) -> int:
    """Colour each cell by its neighbours until that tells no more sites apart. Gives a site that is still tied."""
    before = MOST_LINKS
    while True:
        for _ in range(2):
            for f in range(node.faces):
                total = 0
                for side in range(s.face_sides[f]):
                    total += s.link_colour[s.face_links[f, side]]
                s.face_colour[f] = _mixed(total, 1)
            for f in range(node.faces):
                for side in range(s.face_sides[f]):
                    s.link_colour[s.face_links[f, side]] += s.face_colour[f]
            for n in range(node.links):
                ends = s.site_colour[s.link_ends[n, 0]] + s.site_colour[s.link_ends[n, 1]]
                s.link_colour[n] = _mixed(s.link_colour[n], ends)
            for n in range(node.links):
                s.site_colour[s.link_ends[n, 0]] += s.link_colour[n]
                s.site_colour[s.link_ends[n, 1]] += s.link_colour[n]
            for i in range(node.sites):
                s.site_colour[i] = _mixed(s.site_colour[i], 2)
        tied, repeats = _tied_site(s, node)
        if repeats == 0 or repeats >= before:
            return tied
        before = repeats


@_compiled
def _colour(s: Search, node: Node, time: int) -> int:
    for i in range(node.sites):
        s.site_colour[i] = 0
    for n in range(node.links):
        is_in_time = s.by_axis != 0 and s.link_axis[n] == time
        s.link_colour[n] = _mixed(s.known[s.link_place[n]] & (_COUNT | _TAKEN), 3 + is_in_time + 2 * (n < s.loop_links))
    return _refine(s, node)


@_compiled
def _sort(values: Any, start: int, end: int) -> None:
    for i in range(start + 1, end):
        value, j = values[i], i
        while j > start and values[j - 1] > value:
            values[j] = values[j - 1]
            j -= 1
        values[j] = value


@_compiled
def _order_links(s: Search, node: Node, time: int) -> None:
    """Breadth first, in an order that depends little on how the cluster lies or was found."""
    tied = _colour(s, node, time)
    for _ in range(node.sites):
        if tied >= 0:
            s.site_colour[tied] += 1
            tied = _refine(s, node)
    start = 0
    for i in range(node.sites):
        s.site_name[i] = MOST_LINKS
        if s.site_colour[i] < s.site_colour[start]:
            start = i
    s.site_name[start], named = 0, 1
    for n in range(node.links):
        s.link_order[n] = n
    for done in range(node.links):
        best, earliest = done, MOST_LINKS + 1
        for i in range(done, node.links):
            n = s.link_order[i]
            name = min(s.site_name[s.link_ends[n, 0]], s.site_name[s.link_ends[n, 1]])
            if name < earliest or (name == earliest and s.link_colour[n] < s.link_colour[s.link_order[best]]):
                best, earliest = i, name
        s.link_order[done], s.link_order[best] = s.link_order[best], s.link_order[done]
        for end in range(2):
            site = s.link_ends[s.link_order[done], end]
            if s.site_name[site] == MOST_LINKS:
                s.site_name[site] = named
                named += 1


@_compiled
def _write_key(s: Search, node: Node, time: int, denominator: int) -> int:
    """The graph with its faces, its links taken in `link_order`. Gives the key's length.

    A link has its ends, its quark, and what a twist needs: a phase and a winding in time, which are gauged to zero
    where the link reaches a new site, or for a spin trace its direction, with the axes named as they occur. A seam
    needs the true direction of every link.
    """
    for i in range(node.sites):
        s.site_name[i] = -1
    for axis in range(s.dimension):
        s.axis_name[axis] = 0
    sites = axes = 0
    s.key[0] = denominator
    for i in range(node.links):
        n = s.link_order[i]
        tail, head, axis, sign = s.link_ends[n, 0], s.link_ends[n, 1], s.link_axis[n], 1
        if s.site_name[head] >= 0 and not 0 <= s.site_name[tail] < s.site_name[head]:
            tail, head, sign = head, tail, -1
        if s.site_name[tail] < 0:
            s.site_name[tail], s.site_gauge[tail, 0], s.site_gauge[tail, 1] = sites, 0, 0
            sites += 1
        phase = s.site_gauge[tail, 0] + sign * s.link_phase[n]
        winding = s.site_gauge[tail, 1] + (sign * s.link_wraps[n] if axis == time else 0)
        if s.site_name[head] < 0:
            s.site_name[head], s.site_gauge[head, 0], s.site_gauge[head, 1] = sites, phase, winding
            sites += 1
        has_quark = s.known[s.link_place[n]] & _TAKEN != 0
        twist = phase - s.site_gauge[head, 0] & 3
        if s.has_spin:
            if has_quark and not s.axis_name[axis]:
                axes += 1
                s.axis_name[axis] = sign * axes
            twist = sign * s.axis_name[axis] & 15 if has_quark else 0
        if s.has_seam:
            twist = sign * (axis + 1) & 15
        on_loop = 0 if n >= s.loop_links else 1 + (s.loop_is_backward[n] == (sign < 0))
        flags = has_quark + 2 * (s.by_axis != 0 and axis == time) + 4 * on_loop
        word = (winding - s.site_gauge[head, 1] & 1023) << 8 | twist << 4 | flags
        s.key[1 + i], s.link_name[n] = word << 16 | s.site_name[tail] << 8 | s.site_name[head], i
    for f in range(node.faces):
        for side in range(s.face_sides[f]):
            s.scratch[side] = s.link_name[s.face_links[f, side]]
        _sort(s.scratch, 0, s.face_sides[f])
        word = 1
        for side in range(s.face_sides[f]):
            word = word << 8 | s.scratch[side]
        s.key[1 + node.links + f] = -word
    length = 1 + node.links + node.faces
    _sort(s.key, 1 + node.links, length)
    return length


# The tally


@_compiled
def _hash_of_key(s: Search, length: int) -> int:
    total = 0
    for i in range(length):
        total = (total + s.key[i]) * 0x5851F42D4C957F2D
    return _mixed(total, 0) >> 32


@_compiled
def _is_key(s: Search, words: Any, start: int, length: int) -> bool:
    differences = 0
    for i in range(length):
        differences |= words[start + i] ^ s.key[i]
    return differences == 0


@_compiled
def _entry(s: Search, node: Node, length: int, time: int) -> int:
    """That of the key. A new one keeps this cluster to stand for all that have the key."""
    place = _hash_of_key(s, length) & 2 * _ENTRIES - 1
    while s.entry_at[place]:
        entry = s.entry_at[place] - 1
        start = s.entry_words[entry, 0]
        if s.entry_words[entry, 1] - start == length and _is_key(s, s.word, start, length):
            return entry
        place = place + 1 & 2 * _ENTRIES - 1
    entry, end = s.entries, s.words + length
    for i in range(length):
        s.word[s.words + i] = s.key[i]
    s.entry_words[entry, 0], s.entry_words[entry, 1] = s.words, end
    for n in range(node.links):
        if s.known[s.link_place[n]] & _TAKEN:
            s.word[end] = s.cell[s.link_place[n]]
            end += 1
    for f in range(node.faces):
        s.word[end + f] = s.face_cell[f]
    s.words = s.entry_words[entry, 2] = end + node.faces
    s.entry_at[place], s.entry_count[entry], s.entry_time[entry] = entry + 1, 0, time
    s.entries += 1
    # One step of the search makes at most an entry for each axis.
    if s.entries + 2 * MOST_AXES > _ENTRIES or s.words + 8 * MOST_AXES * MOST_LINKS > _WORDS:
        s.is_full = 1
    return entry


@_compiled
def _tally_patch(s: Search, node: Node) -> None:
    """It is found from each of its faces, so only one of the greatest colour need report it."""
    _colour(s, node, -1)
    for f in range(node.faces):
        if s.face_colour[f] > s.face_colour[0] and not s.loop_links:
            return
        s.key[f] = s.face_cell[f]
    _entry(s, node, node.faces, 0)


@_compiled
def _tally_cluster(s: Search, node: Node) -> None:
    roots = 1 if s.loop_links else node.like_root
    if not roots:  # any site with the most links can be the root
        most, roots = s.known[s.site_place[0]] & _COUNT, 0
        for i in range(node.sites):
            if s.known[s.site_place[i]] & _COUNT > most:
                return
            roots += s.known[s.site_place[i]] & _COUNT == most
    # Neither passes 2^45, as `images` and the product of the `taken_of_orbit` are at most `root_symmetries`.
    count, denominator = UNIT * s.turns * node.images, roots * s.root_symmetries
    for orbit in range(node.orbits):
        denominator *= node.taken_of_orbit[orbit]
    if count % denominator == 0:
        count, denominator = count // denominator, 1
    for t in range(s.times):
        time = s.time[t]
        for n in range(node.links):
            s.link_order[n] = n
        length = _write_key(s, node, time, denominator)
        recent = s.recent[_hash_of_key(s, length) & _RECENT - 1]
        if recent[0] == length and _is_key(s, recent, 2, length):
            entry = recent[1]
        else:
            recent[0] = length if length <= _RECENT_WORDS else 0
            for i in range(recent[0]):
                recent[2 + i] = s.key[i]
            _order_links(s, node, time)
            entry = recent[1] = _entry(s, node, _write_key(s, node, time, denominator), time)
        s.entry_count[entry] += count
        if s.entry_count[entry] > _LARGEST_COUNT:
            s.is_full = 1


# The search


@_compiled
def _is_for_another_job(s: Search, node: Node) -> bool:
    """Every job walks the top of the tree. The branches below it are dealt out in turn."""
    if node.is_ours or (s.most_faces - node.faces if s.wants_patches else s.most_hops - node.hops) > s.split:
        return False
    s.tickets += 1
    node.is_ours = s.tickets % s.parts == s.part
    return not node.is_ours


@_compiled
def _make_offers(s: Search, node: Node) -> bool:
    """Tally the cluster if it is finished, and list what may come next. False where the search turns back."""
    if node.patch_links < node.links:
        if _has_bare_link(s, node) and not _may_start_patch(s, node):
            node.hops, node.patch_links = node.hops + 2, node.links
        elif not _faces_left(s, node) and not (node.hops + node.open <= s.most_hops and _close_patch(s, node)):
            return False
    spare = s.most_hops - node.hops - node.odd // 2
    if spare < 0 or _is_for_another_job(s, node):
        return False
    node.first = node.next = node.last
    if node.patch_links < node.links:
        if node.open or _has_bare_link(s, node):
            node.offers, node.focus = _FACES_ON_LINK, _hardest_open_link(s, node) if node.open else node.patch_links
            _offer_faces(s, node, node.focus)
            if node.symmetries > 1:
                _keep_fixed(s, node, s.cell[s.link_place[node.focus]])
        else:
            node.offers = _FACES_ON_PATCH
            for n in range(node.patch_links, node.links):
                _offer_faces(s, node, n)
        return True
    reports = node.is_ours or s.part == 0
    if s.wants_patches:
        if reports:
            _tally_patch(s, node)
        return False
    node.offers = _QUARKS
    if node.dangling or not node.links:
        i = node.sites - 1
        while i and s.known[s.site_place[i]] & _COUNT != 1:
            i -= 1
        _offer_quarks(s, node, s.cell[s.site_place[i]], spare)
        if node.symmetries > 1 and node.last > node.first:
            _keep_fixed(s, node, s.cell[s.site_place[i]])
        return node.last > node.first
    if reports:
        _tally_cluster(s, node)
    for n in range(node.links if spare or node.odd else 0):
        if not s.known[s.link_place[n]] & _DECIDED:
            s.choices[node.last] = s.cell[s.link_place[n]]
            node.last += 1
    for i in range(node.sites if spare >= 2 or _may_start_patch(s, node) else 0):
        if s.known[s.site_place[i]] & _COUNT:
            _offer_quarks(s, node, s.cell[s.site_place[i]], spare)
    return node.last > node.first


@_compiled
def _mark_orbit(s: Search, node: Node, cell: int, bit: int) -> None:
    _mark(s, cell, bit)
    for i in range(node.symmetries if node.symmetries > 1 else 0):
        image = _image(s, cell, s.symmetry[i])
        if not _known(s, image) & bit:
            _mark(s, image, bit)


@_compiled
def _take(s: Search, parent: Node, node: Node, cell: int) -> None:
    if node.symmetries > 1:
        _keep_fixed(s, node, cell)
        if node.symmetries < parent.symmetries:
            _mark_orbit(s, parent, cell, _FIRST_ORBIT << node.orbits)
            node.orbits += 1
            node.images *= parent.symmetries // node.symmetries
    if parent.offers == _QUARKS:
        _add_quark(s, node, cell)
    else:
        _add_face(s, node, cell)


@_compiled
def _take_no_face(s: Search, node: Node) -> bool:
    if node.offers == _FACES_ON_PATCH:
        return _close_patch(s, node)
    known = s.known[s.link_place[node.focus]]
    if known & _TAKEN:
        node.hops, node.patch_links = node.hops + 2, node.links
    elif known & _BARRED:
        return False
    else:
        _add_quark(s, node, s.cell[s.link_place[node.focus]])
    return True


@_compiled
def _find_symmetries(s: Search, root: Any) -> int:
    """Each turn with each shift that takes the root to itself. A static loop has fixed the shifts already."""
    found = 0
    for turn in range(s.turns):
        for target in range(1 if s.loop_links else len(root)):
            s.symmetry[found], s.symmetry_turn[found], fits = found, turn, True
            for axis in range(s.dimension):
                shift = np.int64(s.turn_shift[turn, axis])
                if not s.loop_links:
                    turned = s.turn_sign[turn, axis] * _coordinate(root[0], s.turn_axis[turn, axis])
                    shift = _coordinate(root[target], axis) - turned
                s.symmetry_shift[found, axis] = shift
                fits = fits and shift % 2 == 0
            fits = fits and (s.loop_links > 0 or _image(s, root[0], found) == root[target])
            for cell in root:
                fits = fits and _known(s, _image(s, cell, found)) & _TAKEN != 0
            found += fits
    return found


@_compiled
def _start(s: Search, node: Node, root: Any, has_faces: bool) -> bool:
    _undo(s, 0)
    s.root_faces = s.most_faces if s.wants_patches or s.loop_links else len(root) if has_faces else 0
    _add_static_loop(s, node)
    for cell in root:
        if has_faces:
            _add_face(s, node, cell)
        else:
            _site_number(s, node, cell)
    node.images = 1
    node.symmetries = s.root_symmetries = _find_symmetries(s, root)
    if node.lacking > s.most_faces - node.faces:
        return False
    if has_faces and not s.wants_patches:
        _close_patch(s, node)
    return _make_offers(s, node)


@_entry_point
def search(state: np.ndarray, nodes: np.ndarray, root: np.ndarray, has_faces: bool, steps: int) -> bool:
    """Search from a root, which is a site or some faces, for so many steps or until the tally is full.

    True when it is done. Otherwise the same call goes on. `depth` is -1 between two roots.
    """
    s = state[0]
    if s.depth < 0:
        nodes[0] = nodes[-1]  # which is never reached, and stays blank
        s.depth = _start(s, nodes[0], root, has_faces) - 1
        nodes[0].changes = s.changes
    while s.depth >= 0 and steps and not s.is_full:
        steps -= 1
        parent = nodes[s.depth]
        if parent.next > parent.last or (parent.next == parent.last and parent.offers == _QUARKS):
            s.depth -= 1
            continue
        _undo(s, parent.changes)
        if parent.next > parent.first:
            _mark_orbit(s, parent, s.choices[parent.next - 1], _BARRED)
            parent.changes = s.changes
        while parent.next < parent.last and _known(s, s.choices[parent.next]) & _BARRED:
            parent.next += 1
        nodes[s.depth + 1] = parent
        node = nodes[s.depth + 1]
        parent.next += 1
        if node.next < node.last:
            _take(s, parent, node, s.choices[node.next])
        elif node.offers == _QUARKS or not _take_no_face(s, node):
            continue
        if _make_offers(s, node):
            node.changes = s.changes
            s.depth += 1
    return s.depth < 0
