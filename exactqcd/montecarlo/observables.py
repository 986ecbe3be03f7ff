"""What is measured on a batch of gauge fields, in the layout of `Action`, with the full quark matrix."""

from collections.abc import Sequence

import numpy as np

from exactqcd.model.quantities import Quantity
from exactqcd.montecarlo.action import PLANES, Action, dagger, trace


def measure(action: Action, field: np.ndarray, quantity: Quantity, flavor: int | None) -> np.ndarray:
    """[derivative, chain]: W'/W in the quantity's variable, for the weight W; in m and μ also W''/W.

    The derivative in a source is the inserted operator, averaged over its positions.
    """
    if quantity.variable in ("mass", "mu"):
        return action.derivatives(field, quantity.variable, flavor)
    if quantity.variable == "beta":
        first = action.plaquette_sum(field, weights=PLANES[quantity.planes])
    elif quantity.variable == "gamma":
        first = _temporal_hops(action, field)
    elif quantity.distance is not None:
        first = _meson_pair(action, field, quantity.distance, flavor)
    elif quantity.size is not None:
        first = _wilson_loop(action, field, *quantity.size)
    else:
        first = _polyakov_loop(action, field)
        first = first if quantity.name == "polyakov" else first.conj()
    return first[None]


def needs_propagator(quantity: Quantity) -> bool:
    return quantity.variable in ("mass", "mu", "gamma") or quantity.distance is not None


def _temporal_hops(action: Action, field: np.ndarray) -> np.ndarray:
    """γ ∂/∂γ of ln Π_f det D_f. The second derivative of D in μ is its temporal hops."""
    total = np.zeros(field.shape[2], complex)
    for (mass, mu), count in action.distinct.items():
        inverse = np.linalg.inv(action.dirac(field, mass, mu))
        total += count * np.einsum("cij,cji->c", inverse, action.dirac(field, mass, mu, 2))
    return total


def _meson_pair(action: Action, field: np.ndarray, distance: Sequence[int], flavor: int | None) -> np.ndarray:
    """tr G(x, x) tr G(y, y) − tr G(x, y) G(y, x) with G = D⁻¹. Only the first term joins different flavours."""
    here, there = np.arange(action.volume), action.shifted(distance)
    closed, connected = np.zeros((2, action.volume, field.shape[2]), complex)
    for (mass, mu), count in action.chosen(flavor).items():
        blocks = np.linalg.inv(action.dirac(field, mass, mu)).reshape(-1, *(action.volume, action.colours) * 2)
        closed += count * trace(blocks[:, here, :, here])
        connected += count * trace(blocks[:, here, :, there] @ blocks[:, there, :, here])
    return (closed * closed[there] - connected).mean(axis=0)


def _line(action: Action, field: np.ndarray, sites: np.ndarray, axis: int, steps: int) -> np.ndarray:
    """The product of the links from each of these sites forward along an axis."""
    line = field[sites, axis]
    for _ in range(steps - 1):
        sites = action.ahead[sites, axis]
        line = line @ field[sites, axis]
    return line


def _polyakov_loop(action: Action, field: np.ndarray) -> np.ndarray:
    time = action.extents[0]
    first_slice = np.arange(action.volume // time)
    return trace(_line(action, field, first_slice, 0, time)).mean(axis=0) / action.colours


def _wilson_loop(action: Action, field: np.ndarray, time: int, space: int) -> np.ndarray:
    sites, rest = np.arange(action.volume), [0] * (action.dimension - 2)
    in_time, in_space = _line(action, field, sites, 0, time), _line(action, field, sites, 1, space)
    one_way = in_time @ in_space[action.shifted([time, 0, *rest])]
    other_way = in_space @ in_time[action.shifted([0, space, *rest])]
    return trace(one_way @ dagger(other_way)).real.mean(axis=0) / action.colours
