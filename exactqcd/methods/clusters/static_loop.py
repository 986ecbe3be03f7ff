"""The cells of a lattice on which a Wilson or Polyakov loop lies fixed. The loop counts as one more plaquette."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from exactqcd.methods.clusters.cells import STATIC, Cell, Cells, Lazy, cells_of
from exactqcd.model.insertion import PolyakovLoop, StaticLoop


class CellsAround(Cells):
    """Only the symmetries that keep the loop are left. They may turn a Wilson loop round, as its real part allows."""

    def __init__(self, extents: tuple[int, ...], loop: StaticLoop) -> None:
        super().__init__(extents)
        origin = self.coordinates[self.origin]
        if isinstance(loop, PolyakovLoop):
            steps, self._fixed = loop.steps(extents[0]), 1
            moves = [[(1, 2 * t) for t in range(extents[0])]]
        else:
            steps, self._fixed = loop.steps(1), 2
            moves = [[(1, 0), (-1, 2 * (x + side))] for x, side in zip(origin, (loop.time, loop.space), strict=False)]
            squares = product(range(1, 2 * loop.time, 2), range(1, 2 * loop.space, 2))
            self.spanned_by_loop = [self.moved(self.moved(self.origin, 0, t), 1, x) for t, x in squares]
        moves += [[(1, 0), (-1, 2 * x)] for x in origin[self._fixed :]]
        self._maps = [(target, choice) for target in self.exchanges() for choice in product(*moves)]
        self._images = Lazy(self._images_of)
        self.point_group_size, self.times = len(self._maps), [0]
        site, links = self.origin, []
        for axis, sign in steps:
            links.append(self.moved(site, axis, sign))
            site = self.moved(site, axis, 2 * sign)
        self.boundary[STATIC], self.spanned[STATIC] = tuple(links), (0, 1)
        self.backward[STATIC] = tuple(sign < 0 for _, sign in steps)
        self._images[STATIC] = np.full(len(self._maps), STATIC, dtype=np.uint64)

    def exchanges(self) -> Iterator[dict[int, int]]:
        return (target for target in super().exchanges() if all(target[axis] == axis for axis in range(self._fixed)))

    def _images_of(self, cell: Cell) -> np.ndarray:
        x = self.coordinates[cell]
        images = (
            self.at(sign * x[target[axis]] + shift for axis, (sign, shift) in enumerate(choice))
            for target, choice in self._maps
        )
        return np.fromiter(images, np.uint64, len(self._maps))

    def canonical(self, cells: Sequence[Cell]) -> tuple[bytes, int]:
        images = np.array([self._images[cell] for cell in cells]).T.copy()
        images.sort(axis=1)
        packed = images.astype("<u8", copy=False).view(f"V{8 * len(cells)}").ravel().tolist()
        least = min(packed)
        return least, packed.count(least)


@lru_cache(maxsize=4)
def cells_around(extents: tuple[int, ...], loop: StaticLoop | None) -> Cells:
    return cells_of(extents) if loop is None else CellsAround(extents, loop)
