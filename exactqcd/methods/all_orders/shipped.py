"""The amplitudes of the exact expansion that ship with the package, as compressed JSON."""

import json
import lzma
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Theory
from exactqcd.store.catalogue import entry_path, if_sound, read_file, shipped_folder
from exactqcd.store.catalogue_entries import AMPLITUDE_ENTRIES, AmplitudeEntry


class AmplitudeSet(NamedTuple):
    """`levels[n]` has the amplitudes of order n as the cache keeps them, for as many as `most_orbits` allows."""

    most_orbits: int
    levels: list[Any]

    def encode(self) -> bytes:
        return lzma.compress(json.dumps(self._asdict(), separators=(",", ":")).encode())


def read_amplitudes(entry: AmplitudeEntry, folder: Path, checked: bool = True) -> AmplitudeSet:
    path = entry_path(entry, folder)
    try:
        return AmplitudeSet(**json.loads(lzma.decompress(read_file(path, checked))))
    except (lzma.LZMAError, json.JSONDecodeError, TypeError):
        raise InputError(f"{str(path)!r} is damaged; exactqcd reference build makes it anew") from None


_read_shipped = lru_cache(maxsize=2)(read_amplitudes)


def look_up_amplitudes(theory: Theory, lattice: Lattice) -> AmplitudeSet | None:
    """The boundary condition is applied later, so it makes no difference."""
    folder = shipped_folder()
    for entry in AMPLITUDE_ENTRIES:
        own = Theory.parse(entry.group, 1, theory.boundary), Lattice.parse(entry.lattice)
        if own == (theory, lattice) and entry_path(entry, folder).is_file():
            return if_sound(_read_shipped, entry, folder)
    return None
