"""Seeded random numbers, the same however the work is spread over machines."""

from enum import IntEnum

import numpy as np

from firmrank.arrays import Floats, Ints


class Stream(IntEnum):
    """Each part of the economy has its own stream, so that one setting does not redraw the others."""

    ATTRIBUTES = 0
    MARKET = 1
    LAYOFFS = 2
    RELABELLING = 3
    WORKERS = 4
    MOBILITY = 5
    PAY = 6
    SIDE_JOBS = 7


def generator(seed: int, stream: Stream, chunk: int = 0) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), chunk)))


class FirmLottery:
    """Draws a firm for each worker from the distribution of her type."""

    def __init__(self, weights: Floats) -> None:
        """`weights` is by type and firm."""
        cumulative = weights.cumsum(axis=1)
        self._n_firms = weights.shape[1]
        # Type k fills the interval from k to k + 1, so one search serves all types.
        self._edges = (cumulative / cumulative[:, -1:] + np.arange(len(weights))[:, None]).ravel()

    def __call__(self, worker_type: Ints, rng: np.random.Generator) -> Ints:
        position = np.searchsorted(self._edges, worker_type + rng.random(len(worker_type)), side="right")
        return np.minimum(position - worker_type * self._n_firms, self._n_firms - 1)
