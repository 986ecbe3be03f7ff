"""Whether a figure can be made, checked without importing matplotlib and before the work is done."""

import os
from importlib.util import find_spec

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError, MissingExtraError

FIGURE_TYPES = ("pdf", "svg", "png")


def figure_type(path: str | os.PathLike[str] | None) -> str:
    """The file type that the name implies; png for a figure that is not written."""
    name = "figure.png" if path is None else os.path.basename(path)
    kind = os.path.splitext(name)[1][1:].lower()
    if kind not in FIGURE_TYPES:
        raise InputError(f"the name of the figure {shorten(name)!r} must end in .pdf, .svg or .png")
    if find_spec("matplotlib") is None:
        raise MissingExtraError("matplotlib", "plot")
    return kind
