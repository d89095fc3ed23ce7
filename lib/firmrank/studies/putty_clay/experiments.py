"""A permanent, a temporary and a repeated increase, with perfect foresight (Sorkin 2015, section 3.5)."""

import math
from dataclasses import dataclass

import numpy as np

from firmrank.arrays import Floats
from firmrank.studies.putty_clay.model import Equilibrium, Industry
from firmrank.studies.putty_clay.settings import PuttyClaySettings


@dataclass(frozen=True)
class Response:
    path: Equilibrium
    """From the quarter of the increase."""
    before: Equilibrium
    """Its last quarter is the one before the increase."""

    def change(self, quantity: str) -> Floats:
        return getattr(self.path, quantity) / getattr(self.before, quantity)[-1] - 1

    def elasticity(self, quantity: str) -> Floats:
        """The percent change since before the increase, over the percent increase."""
        return self.change(quantity) / self.change("wage")[0]


def follow(industry: Industry, wages: Floats, quarters: int = 0) -> Response:
    """Firms in the steady state learn of these wages. The last holds for good, and `quarters` more are computed."""
    held = np.pad(wages, (0, quarters + 1), mode="edge")
    return Response(industry.after_news(industry.foresee(held)), industry.steady_state())


def experiments(settings: PuttyClaySettings) -> dict[str, Response]:
    industry, quarters = Industry.of(settings), 4 * settings.years
    until_eroded = math.ceil(4 * math.log1p(settings.increase) / math.log1p(settings.inflation))
    cycle = industry.repeating(industry.foresee(_eroding(settings, 4 * settings.cycle_years), repeats=True))
    return {
        "permanent": follow(industry, np.array([1 + settings.increase]), quarters),
        "temporary": follow(industry, _eroding(settings, until_eroded + 1), quarters),
        "sawtooth": Response(cycle, cycle),
    }


def long_run_elasticity(settings: PuttyClaySettings, quantity: str) -> float:
    """From one steady state to the other."""
    industry = Industry.of(settings)
    return float(
        Response(industry.steady_state(1 + settings.increase), industry.steady_state()).elasticity(quantity)[0]
    )


def policy_elasticity(industry: Industry, cycle: Equilibrium, quantity: str) -> float:
    """Of the averages over a cycle, against a wage that stays at the cycle's lowest."""
    averages = Response(cycle, industry.steady_state(cycle.wage.min()))
    return float(averages.change(quantity).mean() / averages.change("wage").mean())


def _eroding(settings: PuttyClaySettings, quarters: int) -> Floats:
    return np.maximum((1 + settings.increase) / (1 + settings.inflation) ** (np.arange(quarters) / 4), 1)
