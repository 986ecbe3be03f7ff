"""How many assignments of labels there are, estimated without listing them."""

import random
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from flint import fmpz_poly

from exactqcd.methods.torus.assignments import LabelTable, touching
from exactqcd.model.lattice import Lattice
from exactqcd.tensor.basis import LinkBasis

_HUGE = 10**200
_PROBE_STEPS = 200_000


@lru_cache(maxsize=256)
def _labels_by_order(basis: LinkBasis, order: int) -> fmpz_poly:
    """The coefficient of β^n counts the labels that start there."""
    starting_at = Counter(map(basis.lowest_order, basis.labels(order)))
    return fmpz_poly([starting_at[n] for n in range(order + 1)])


def _ways(basis: LinkBasis, plaquettes: int, order: int) -> list[float]:
    """For each n up to `order`, the number of assignments that start at or below β^n, touching or not."""
    exactly = _labels_by_order(basis, order).pow_trunc(plaquettes, order + 1)
    return [float(min(count, _HUGE)) for count in accumulate(int(exactly[n]) for n in range(order + 1))]


def all_assignments(basis: LinkBasis, plaquettes: int, order: int) -> float:
    return _ways(basis, plaquettes, order)[-1] if plaquettes and order >= 0 else 1.0


@lru_cache(maxsize=256)
def surviving_assignments(basis: LinkBasis, lattice: Lattice, order: int, plaquettes: Sequence[int]) -> float:
    """Roughly the number of `assignments` on these plaquettes: the mean weight of seeded random descents (Knuth)."""
    most = all_assignments(basis, len(plaquettes), order)
    if most < 3000 or lattice.dimension != 2 or (basis.flavors and order * 4 <= len(plaquettes)):
        return most
    table, draw = LabelTable(basis, basis.labels(order)), random.Random(0)
    # A label is drawn about as often as it can be completed. Where labels must stay close, fewer completions survive.
    completions = [
        [count ** min(1.0, len(plaquettes) / order) for count in _ways(basis, min(left, 256), order)]
        for left in range(min(len(plaquettes), 257))
    ]
    probes = max(10, min(300, _PROBE_STEPS // (len(table.labels) * len(plaquettes))))

    def descend() -> float:
        chosen: dict[int, int] = {}
        weight, left = 1.0, order
        for plaquette in plaquettes:
            allowed = table.within(left)
            for other in touching(lattice)[plaquette] & chosen.keys():
                allowed &= table.neighbours(chosen[other])
            if not (options := list(table.members(allowed))):
                return 0.0
            ways = completions[min(len(plaquettes) - len(chosen) - 1, 256)]
            odds = [ways[left - table.orders[i]] for i in options]
            (pick,) = draw.choices(range(len(options)), odds)
            weight = min(weight * sum(odds) / odds[pick], most)
            chosen[plaquette], left = options[pick], left - table.orders[options[pick]]
        return weight

    # At high order all the descents may fail, but the count never falls with the order.
    lower = surviving_assignments(basis, lattice, order * 2 // 3, plaquettes)
    return max(2 * lower if basis.flavors else 1.0, sum(descend() for _ in range(probes)) / probes)
