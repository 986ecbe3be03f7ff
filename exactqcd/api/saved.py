"""Saved results: reading one, and checking it against what is named beside it."""

import os
from collections.abc import Mapping
from typing import Any

from exactqcd.algebra.numbers import to_count
from exactqcd.api.keywords import TheoryKeywords, named
from exactqcd.errors import InputError
from exactqcd.formats import result_json
from exactqcd.model.action import SYMBOLIC_FLAVORS, flavors_for
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory
from exactqcd.reading.decoding import check_not_packed
from exactqcd.results.base import Series
from exactqcd.results.character import BETA
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros


def load(path: str | os.PathLike[str]) -> Series | Table | Zeros:
    """Read a saved result.

    Args:
        path: A file in the format json, written by `render` or by a command.

    Returns:
        The `Series`, `Table` or `Zeros` that it holds.

    >>> import pathlib, tempfile, exactqcd
    >>> z = exactqcd.partition_function("2x2", order=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "z.json")
    ...     _ = path.write_text(exactqcd.render(z, "json"), encoding="utf-8")
    ...     load(path) == z
    True
    """
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            content = file.read(result_json.MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name!r}: {getattr(error, 'strerror', error)}") from None
    check_not_packed(content, repr(name))
    return result_json.loads(content, repr(name))


def check_source(source: Series | Table | Zeros, lattice: Any, keywords: Mapping[str, Any]) -> Theory:
    """A lattice, a theory or hops that are named beside a stored result must be that result's.

    Returns its theory, with any numbers that are named for the symbols of the action.
    """
    if "coupling" not in keywords and getattr(source, "coupling", BETA) != BETA:
        raise InputError(
            "this series is in the character coefficient; convert it with series --from and --coupling beta"
        )
    theory = source.theory.given(keywords["gamma"], keywords["beta_ratio"], keywords["gauge_action"])
    own: dict[str, Any] = theory.keywords | ({"flavors": None} if keywords["tastes"] is not None else {})
    stated = Theory.parse(**own | named(keywords, TheoryKeywords), dimension=source.lattice.dimension, rooted=True)
    if stated != theory or Lattice.parse(lattice or source.lattice) != source.lattice:
        raise InputError(
            f"this result is for {theory.summary.replace('=', ' ')}, {theory.boundary}, "
            f"lattice {source.lattice}; leave out the options that say otherwise"
        )
    if theory.has_quarks and not isinstance(source, Zeros):
        hops, variable = keywords.get("hops"), keywords.get("variable")
        if variable not in (None, source.variable) or (hops is not None and to_count(hops, "--hops") != source.hops):
            held = "all hops" if source.hops is None else f"{source.hops} hops in {source.variable}"
            raise InputError(f"this result holds {held}; leave out --hops and --variable")
    return theory


def for_flavors(source: Series, keywords: Mapping[str, Any]) -> Series:
    """A stored series in the symbol nf takes the flavours that are named beside it."""
    if source.theory.flavors != SYMBOLIC_FLAVORS:
        return source
    tastes = keywords["tastes"]
    return source.derive(
        flavors=keywords["flavors"] if tastes is None else flavors_for(tastes, source.lattice.dimension)
    )
