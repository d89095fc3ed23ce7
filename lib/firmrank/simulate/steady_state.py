"""The search model's quarterly chances, and the employment at which its flows balance."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from firmrank.arrays import Floats
from firmrank.config.simulation import SimulateSettings

_GRID_POINTS = 512


@dataclass(frozen=True)
class QuarterlyChances:
    """A quarter of each yearly rate (Sorkin 2015, equations 1.1 and 1.2)."""

    destruction: float
    reallocation: float
    offer: float
    """For a worker who is not laid off."""
    quit_option: float
    """Likewise: the chance that she weighs her job against nonemployment, from 1 - λ1."""
    nonemployed_offer: float

    @property
    def layoff(self) -> float:
        return self.destruction + self.reallocation


def quarterly_chances(settings: SimulateSettings) -> QuarterlyChances:
    return QuarterlyChances(
        destruction=settings.delta / 4,
        reallocation=(1 - settings.delta) * settings.rho / 4,
        offer=settings.offer_rate / 4,
        quit_option=(1 - settings.offer_rate) / 4,
        nonemployed_offer=settings.nonemployed_offer_rate / 4,
    )


class FlowBalance:
    """For workers who share one set of values. Employment is counted per nonemployed worker."""

    def __init__(self, value: Floats, chances: QuarterlyChances) -> None:
        self._chances = chances
        self._beats_nonemployment = expit(value)
        # Sums over pairs of firms go through a grid of values, to stay linear in firms.
        grid, step = np.linspace(value.min(), value.max(), _GRID_POINTS, retstep=True)
        position = (value - grid[0]) / step
        self._below = np.minimum(position.astype(np.intp), _GRID_POINTS - 2)
        self._upper_part = position - self._below
        self._beats = expit(grid[:, None] - grid)

    def step(self, employment: Floats, offer_share: Floats) -> Floats:
        """The employment at which each firm's exits equal the hires that `employment` sends it."""
        chances, kept = self._chances, 1 - self._chances.layoff
        hires = offer_share * (
            chances.nonemployed_offer * self._beats_nonemployment
            + chances.reallocation * employment.sum()
            + kept * chances.offer * self._wins_against(employment)
        )
        exit_rate = chances.layoff + kept * (
            chances.offer * (1 - self._wins_against(offer_share))
            + chances.quit_option * (1 - self._beats_nonemployment)
        )
        return hires / exit_rate

    def _wins_against(self, weight: Floats) -> Floats:
        """For each firm i, the sum over j of weight[j] x Pr(i is preferred to j)."""
        below, upper = self._below, self._upper_part
        on_grid = np.bincount(below, weight * (1 - upper), _GRID_POINTS)
        wins = self._beats @ (on_grid + np.bincount(below + 1, weight * upper, _GRID_POINTS))
        return wins[below] * (1 - upper) + wins[below + 1] * upper
