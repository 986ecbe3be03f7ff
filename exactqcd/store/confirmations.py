"""What confirmed the catalogue's entries beyond their own routes, by the command that makes each."""

import json
from pathlib import Path

from exactqcd.errors import InputError
from exactqcd.store.catalogue import read_file
from exactqcd.store.checksums import write_with_sum

_FILE = "confirmations.json"


def read_confirmations(folder: Path) -> dict[str, str]:
    if not (folder / _FILE).is_file():
        return {}
    try:
        return {str(command): str(words) for command, words in json.loads(read_file(folder / _FILE)).items()}
    except (ValueError, AttributeError) as error:
        raise InputError(f"cannot read {str(folder / _FILE)!r}: {error}") from None


def add_confirmation(folder: Path, command: str, words: str) -> None:
    confirmations = read_confirmations(folder) | {command: words}
    write_with_sum(folder / _FILE, json.dumps(confirmations, indent=1, sort_keys=True) + "\n")
