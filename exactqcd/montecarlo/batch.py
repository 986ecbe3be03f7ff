"""The geometry of a batch of chains: copies of the lattice, numbered as one list of sites.

A gauge field on it is an array [axis, colour, colour, site].
"""

import numpy as np

from exactqcd.montecarlo.action import Action


class Batch:
    """`ahead`, `behind` and `factors` are indexed [axis, site]. The sites of one chain are consecutive."""

    def __init__(self, action: Action, chains: int) -> None:
        self.chains = chains
        self.ahead = np.concatenate([action.ahead.T + chain * action.volume for chain in range(chains)], axis=1)
        self.behind = np.argsort(self.ahead, axis=1)
        self.factors = np.tile(action.factors.T, chains)
        parity = np.tile(action.parity, chains)
        self.sites = [np.flatnonzero(parity == 0), np.flatnonzero(parity == 1)]
        """The even sites, then the odd ones."""
        self.place = np.empty_like(parity)
        """Where a site stands among those of its parity."""
        for sites in self.sites:
            self.place[sites] = np.arange(len(sites))
        self.neighbours = [self.place[np.concatenate([self.ahead, self.behind])[:, sites]] for sites in self.sites]
        """For each parity, [hop, site]: the places of the sites ahead along each axis, then of those behind."""
        self.staggering = (1 - 2 * parity).astype(np.float32)

    def dot(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Σ a* b for each chain."""
        shape = (-1, self.chains, a.shape[-1] // self.chains)
        return np.vecdot(a.reshape(shape), b.reshape(shape)).sum(axis=0)

    def tiled(self, sites: np.ndarray) -> np.ndarray:
        """A map of one lattice's sites, for every chain."""
        return np.concatenate([sites + chain * len(sites) for chain in range(self.chains)])

    def spread(self, values: np.ndarray, like: np.ndarray) -> np.ndarray:
        """One value for each chain, repeated over its sites in `like`."""
        return np.repeat(values, like.shape[-1] // self.chains)
