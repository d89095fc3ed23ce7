"""All that workers share: the market, and what befalls each firm in each quarter."""

from dataclasses import dataclass

import numpy as np

from firmrank.arrays import Floats, Ints
from firmrank.config.simulation import SimulateSettings
from firmrank.quarters import quarter_number
from firmrank.simulate.attributes import Attributes, draw_attributes
from firmrank.simulate.draws import Stream, generator
from firmrank.simulate.market import Market, solve_market
from firmrank.simulate.steady_state import quarterly_chances

_LAYOFF_PERCENT = (10, 50)
# Smaller firms could fail the test for relabelling by chance, and would then not join the truth.
_FEWEST_RELABELLED_WORKERS = 20


@dataclass(frozen=True)
class World:
    settings: SimulateSettings
    quarters: Ints
    """The quarter number of each period."""
    attributes: Attributes
    market: Market
    layoff_percent: Ints
    """By period and firm: each worker's chance of being laid off."""
    relabelled: Ints
    """The firms that change their identifier. The k-th was known by the code `n_firms` + k."""
    last_former_period: Ints
    """For each of those, the last period under its former identifier."""

    def reported_code(self, firm: Ints, period: Ints) -> Ints:
        """The code under which the firm files its wage records in the period."""
        former, until = np.full((2, self.settings.n_firms), -1)
        former[self.relabelled] = self.settings.n_firms + np.arange(len(self.relabelled))
        until[self.relabelled] = self.last_former_period
        return np.where(period <= until[firm], former[firm], firm)


def build_world(settings: SimulateSettings) -> World:
    quarters = np.arange(quarter_number(settings.first_year - 1, 4), quarter_number(settings.last_year + 1, 1) + 1)
    attributes = draw_attributes(settings)
    market = solve_market(settings, attributes)
    layoffs = _draw_layoffs(settings, len(quarters))
    expected_size = settings.n_workers * market.employment.mean(axis=0)
    return World(settings, quarters, attributes, market, layoffs, *_draw_relabelling(settings, expected_size, layoffs))


def _draw_layoffs(settings: SimulateSettings, n_periods: int) -> Ints:
    """Every exogenous separation is part of a mass layoff, so that the firm is seen to shrink."""
    rng = generator(settings.seed, Stream.LAYOFFS)
    low, high = _LAYOFF_PERCENT
    frequency = quarterly_chances(settings).layoff / ((low + high) / 200)
    percent = rng.integers(low, high, (n_periods, settings.n_firms), np.uint8, endpoint=True)
    return percent * (rng.random(percent.shape, np.float32) < frequency)


def _draw_relabelling(settings: SimulateSettings, size: Floats, layoff_percent: Ints) -> tuple[Ints, Ints]:
    """A firm is not relabelled during a layoff, when too few of its workers would carry over."""
    rng = generator(settings.seed, Stream.RELABELLING)
    period = rng.integers(1, len(layoff_percent) - 2, len(size))
    calm = layoff_percent[period, np.arange(len(size))] == 0
    candidates = np.flatnonzero((size >= _FEWEST_RELABELLED_WORKERS) & calm)
    wanted = round(settings.relabelled_share * np.count_nonzero(size >= _FEWEST_RELABELLED_WORKERS))
    firms = np.sort(rng.permutation(candidates)[:wanted])
    return firms, period[firms]
