"""The block bootstrap, from sums by block. An estimate is an array whose first row is of the sample itself."""

from dataclasses import dataclass

import numpy as np

from firmrank.arrays import Floats, Ints

FEWEST_BLOCKS = 5
_FIRM_GROUPS = 200
_FEWEST_SOLVED = 0.8
_ONE_SIGMA = (15.865, 84.135)


@dataclass(frozen=True)
class Bootstrap:
    block_of_firm: Ints
    times_drawn: Floats
    """By draw and block."""

    @classmethod
    def of(cls, market_of_firm: Ints, stayers_markets: int, draws: int, seed: int) -> "Bootstrap":
        """With too few markets to draw from, the blocks are groups of firms."""
        block = market_of_firm if stayers_markets >= FEWEST_BLOCKS else np.arange(len(market_of_firm)) % _FIRM_GROUPS
        n_blocks = int(block.max()) + 1
        # Drawing one block fewer undoes the bootstrap's factor of (n - 1) / n on variances. Only ratios are used.
        drawn = np.random.default_rng(seed).multinomial(n_blocks - 1, np.full(n_blocks, 1 / n_blocks), draws)
        return cls(block, np.vstack([np.ones(n_blocks), drawn]))

    def blocks_in(self, firm: Ints, group_of_firm: Ints, n_groups: int) -> Ints:
        """By group: how many blocks hold these firms."""
        cells = np.unique(self.block_of_firm[firm].astype(np.int64) * n_groups + group_of_firm[firm])
        return np.bincount(cells % n_groups, minlength=n_groups)

    def total(self, firm: Ints, values: Floats) -> Floats:
        """By draw."""
        return self.totals(firm, values, np.zeros_like(firm), 1)[:, 0]

    def totals(self, firm: Ints, values: Floats, group: Ints, n_groups: int) -> Floats:
        """By draw and group."""
        cell = self.block_of_firm[firm].astype(np.int64) * n_groups + group
        sums = np.bincount(cell, values, self.times_drawn.shape[1] * n_groups)
        return self.times_drawn @ sums.reshape(-1, n_groups)


def standard_error(estimate: Floats) -> float:
    """Half the range of the central 68% of draws, since a ratio of sums need not have a variance."""
    solved = estimate[1:][np.isfinite(estimate[1:])]
    if np.isnan(estimate[0]) or len(solved) < _FEWEST_SOLVED * len(estimate[1:]):
        return np.nan
    low, high = np.percentile(solved, _ONE_SIGMA)
    return float(high - low) / 2


def with_error(name: str, estimate: Floats, *, has_error: bool = True) -> dict[str, float]:
    """Two columns of a table."""
    return {name: float(estimate[0]), f"{name}_se": standard_error(estimate) if has_error else np.nan}
