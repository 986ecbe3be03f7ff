"""Laying out plain text: a long sum in lines of a given width, and cells in columns."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from exactqcd.results.notation import Continuation, Run, join


class Line(NamedTuple):
    """A line and its indentation: 0 for the first, 1 if it starts a summand, 2 if it starts inside one."""

    level: int
    pieces: Run

    def __str__(self) -> str:
        return " ".join(map(str, self.pieces)) if self.level else join(self.pieces)


def break_lines(
    summands: Sequence[Run], room: float, measure: Callable[[str], float], indent: float = 0, reserve: float = 0
) -> list[Line]:
    """Fill lines greedily, breaking inside a summand only if it is longer than a line.

    Each level of indentation costs `indent`, and the last line leaves `reserve` free for an equation number.
    A single piece that is wider than `room` gets a line of its own.
    """
    runs = [[(piece, measure(f" {piece}")) for piece in run] for run in summands]
    runs[-1][-1] = (runs[-1][-1][0], runs[-1][-1][1] + reserve)
    inside = [isinstance(run, Continuation) for run in summands]
    sizes = [sum(width for _, width in run) for run in runs]
    start = 0
    for k in range(len(runs)):
        if inside[k]:
            sizes[start] += sizes[k]
        else:
            start = k
    lines, left = [Line(0, [])], room
    for run, size, is_inside in zip(runs, sizes, inside, strict=True):
        for place, (piece, width) in enumerate(run):
            if (width if place else size) > left and lines[-1].pieces:
                lines.append(Line(2 if place or is_inside else 1, []))
                left = room - lines[-1].level * indent
            lines[-1].pieces.append(piece)
            left -= width
    return lines


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """One line for each row, with the columns flush left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)
