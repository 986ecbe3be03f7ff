"""The catalogue's list of SHA-256 sums, in the form that `sha256sum --check` reads."""

import contextlib
import hashlib
from pathlib import Path

from exactqcd.errors import InputError
from exactqcd.store.atomic import write_atomically

SUMS = "SHA256SUMS"


class DamagedFileError(InputError):
    """A shipped file is not as it was built."""


def check(path: Path, content: bytes) -> None:
    """Refuse content that the list beside the file does not vouch for."""
    if _listed(path.parent).get(path.name) != _sum(path, content):
        raise DamagedFileError(
            f"the shipped file {path.name!r} does not match its checksum in {SUMS}; install exactqcd again"
        )


def write_with_sum(path: Path, content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    sums = _listed(path.parent) | {path.name: _sum(path, data)}
    write_atomically(path, data)
    write_atomically(path.with_name(SUMS), "".join(f"{sums[name]}  {name}\n" for name in sorted(sums)))


def _sum(path: Path, content: bytes) -> str:
    # Git may change the line ends of text.
    return hashlib.sha256(content.replace(b"\r\n", b"\n") if path.suffix == ".json" else content).hexdigest()


def _listed(folder: Path) -> dict[str, str]:
    with contextlib.suppress(OSError, ValueError):
        return {name: digest for digest, name in map(str.split, (folder / SUMS).read_text("ascii").splitlines())}
    return {}
