"""What the user says about the quantity, the lattice and the theory of all rows."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import to_count, to_fraction
from exactqcd.errors import InputError
from exactqcd.model.action import read_kind
from exactqcd.model.lattice import MAX_DIMENSION, Lattice
from exactqcd.model.quantities import find_quantity
from exactqcd.model.request import Hopping
from exactqcd.model.theory import KEYWORDS, Group, Theory, check_numbers


class Flags(NamedTuple):
    """What the user has said; None where they have not."""

    lattice: Lattice | None = None
    group: Group | None = None
    flavors: Any = None
    boundary: str | None = None
    of_flavor: int | None = None
    dim: int | None = None
    hops: int | None = None
    variable: str | None = None
    gamma: Fraction | None = None
    beta_ratio: Fraction | None = None
    size: tuple[int, ...] | None = None
    distance: tuple[int, ...] | None = None
    beta: Fraction | None = None
    """Beside a file's beta_t, it fixes the ratio."""
    gauge_action: Fraction | str | None = None
    fermions: str | None = None
    tastes: Any = None
    has_valence: bool = False

    @classmethod
    def parse(cls, lattice: Any, keywords: Mapping[str, Any]) -> "Flags":
        """From the keywords of `verify`."""
        group, flavors, boundary, gamma, beta_ratio, gauge_action, fermions = map(keywords.get, KEYWORDS)
        of_flavor, dim, beta, variable = map(keywords.get, ("of_flavor", "dim", "beta", "variable"))
        hopping = Hopping.parse(keywords.get("hops"), variable)
        couplings = Theory.parse(gamma=gamma, beta_ratio=beta_ratio, gauge_action=gauge_action)
        check_numbers(couplings.symbols, "verify")
        flags = cls(
            None if lattice is None else Lattice.parse(lattice),
            None if group is None else Group.parse(group),
            None if flavors is None else read_flavors(flavors),
            None if boundary is None else Theory.parse(boundary=boundary).boundary,
            None if of_flavor is None else to_count(of_flavor, "--of-flavor", 1),
            None if dim is None else read_dimension(dim),
            hopping.hops if hopping else None,
            variable,
            None if gamma is None else Fraction(couplings.gamma),
            None if beta_ratio is None else Fraction(couplings.beta_ratio),
            find_quantity("wilson-loop", size=keywords.get("size")).size,
            find_quantity("meson-correlator", distance=keywords.get("distance")).distance,
            None if beta is None else to_fraction(beta, "beta"),
            None if gauge_action is None else Fraction(couplings.gauge_action),
            None if fermions is None else read_kind(fermions),
            None if keywords.get("tastes") is None else str(keywords["tastes"]).strip(),
            keywords.get("valence_mass") is not None,
        )
        if flags.lattice and flags.dim not in (None, flags.lattice.dimension):
            raise InputError(f"--dim {flags.dim} contradicts --lattice {flags.lattice}")
        return flags


def theory_of(flags: Flags) -> Theory:
    given = {name: value for name in KEYWORDS if (value := getattr(flags, name)) is not None}
    dimension = flags.lattice.dimension if flags.lattice else flags.dim
    return Theory.parse(**given, tastes=flags.tastes, dimension=dimension, has_valence=flags.has_valence, rooted=True)


def read_flavors(value: Any) -> Any:
    return Theory.parse(flavors=value, rooted=True).flavors


def read_dimension(value: Any) -> int:
    if (dimension := to_count(value, "--dim", 1)) > MAX_DIMENSION:
        raise InputError(f"--dim is past the limit of {MAX_DIMENSION}")
    return dimension
