"""The results that ship with the package: one JSON file of Z per entry, named after what it holds."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError
from exactqcd.formats import result_json
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Question
from exactqcd.model.theory import Theory
from exactqcd.results.derive import answer
from exactqcd.results.series import Series


def shipped_folder() -> Path:
    """Beside this file in an installed wheel, and at the top of a checkout."""
    packaged = Path(__file__).with_name("reference_results")
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "reference_results"


def family_name(theory: Theory, lattice: Lattice) -> str:
    """How the names of a theory's entries on a lattice begin."""
    return f"{theory.group}_nf{theory.flavors}_{lattice}"


def read_entry(path: Path) -> Series:
    try:
        result = result_json.loads(path.read_bytes(), repr(str(path)))
    except OSError as error:
        raise InputError(f"cannot read {str(path)!r}: {error.strerror}") from None
    if not isinstance(result, Series) or result.quantity != "z":
        raise InputError(f"{str(path)!r} does not hold a series of Z")
    return result


_read_shipped = lru_cache(maxsize=8)(read_entry)


def _candidates(question: Question) -> Iterator[Path]:
    family = family_name(question.theory, question.lattice)
    for pattern in (f"{family}.json", f"{family}_*.json"):
        yield from sorted(shipped_folder().glob(pattern))


def look_up(question: Question) -> tuple[str, tuple[Polynomial, ...]] | None:
    """The name of an entry that covers the question, and its answer."""
    for path in _candidates(question):
        if (coefficients := answer(_read_shipped(path), question)) is not None:
            return path.stem, coefficients
    return None
