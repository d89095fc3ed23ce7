"""One ability type's equilibrium, at given offer rates and a given share of bargaining vacancies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.optimize import brentq

from firmrank.arrays import Floats
from firmrank.errors import ConvergenceError
from firmrank.studies.wage_setting.ladder import NO_FLOOR, Ladder, running_total
from firmrank.studies.wage_setting.posting import NODES, post_wages
from firmrank.studies.wage_setting.settings import Model

_TOLERANCE, _MAX_DOUBLINGS = 1e-9, 40


@dataclass(frozen=True)
class Equilibrium:
    ladder: Ladder
    shortfall: float = 0.0
    """How much less than the lowest job unemployment is worth. It is 0 unless the floor rules out wanted matches."""

    @classmethod
    def with_reservation(cls, model: Model, match: float) -> "Equilibrium":
        """Without a floor, and at the flow value of unemployment that makes `match` the reservation match θ*."""
        offers = post_wages(model, match)
        flow = _indifferent_flow(Ladder.of(model, offers, NO_FLOOR), 0.0)
        return cls(Ladder.of(model.but(unemployment_flow=flow), offers, NO_FLOOR))

    @property
    def model(self) -> Model:
        return self.ladder.model

    @property
    def lowest_match(self) -> float:
        return float(self.ladder.rungs[0])

    @property
    def residual(self) -> float:
        """Of the Bellman equation of the unemployed."""
        return abs(_indifferent_flow(self.ladder, self.shortfall) - self.model.unemployment_flow)

    @property
    def unemployment(self) -> float:
        return self.model.separation_rate / self._turnover

    @property
    def employment(self) -> float:
        return self.model.offer_rate_unemployed * float(self.ladder.better_match[0]) / self._turnover

    @property
    def unemployment_value(self) -> float:
        gain = self.model.offer_rate_unemployed * self.ladder.gain_from_meeting(self.shortfall)
        return (self.model.unemployment_flow + gain) / self.model.discount_rate

    @cached_property
    def jobs(self) -> tuple[Floats, Floats]:
        """The shares of all workers in each cell of the ladder, at bargaining and at posting firms (equations 8, 9)."""
        model, ladder = self.model, self.ladder
        inflow = model.offer_rate_unemployed * self.unemployment * ladder.exits[0]
        per_offer = inflow / (ladder.exits[1:] * ladder.exits[:-1])
        return (
            -np.diff(ladder.better_match) * model.bargaining_share * per_offer,
            -np.diff(ladder.better_posting) * (1 - model.bargaining_share) * per_offer,
        )

    def held_rungs(self, quantiles: Floats, *, bargains: bool) -> Floats:
        """Of the jobs at one kind of firm."""
        ladder = self.ladder
        offers = -np.diff(ladder.better_match if bargains else ladder.better_posting)
        jobs = running_total(offers / (ladder.exits[1:] * ladder.exits[:-1]))
        return np.interp(quantiles * jobs[-1], jobs, ladder.rungs)

    def credit_at_rate(self, exits: Floats) -> Floats:
        """That of the rung whose Ψ this is. A rate beyond the lowest rung's stands for unemployment."""
        ladder = self.ladder
        return np.interp(-exits, -ladder.exits, ladder.credits, left=ladder.credit_below(self.shortfall))

    @property
    def _turnover(self) -> float:
        return self.model.separation_rate + self.model.offer_rate_unemployed * float(self.ladder.better_match[0])


def solve(model: Model, floor: float = NO_FLOOR, nodes: int = NODES) -> Equilibrium:
    @cache
    def ladder(lowest: float) -> Ladder:
        return Ladder.of(model, post_wages(model, lowest, nodes), floor)

    def excess(lowest: float, shortfall: float = 0.0) -> float:
        return _indifferent_flow(ladder(lowest), shortfall) - model.unemployment_flow

    if floor > NO_FLOOR and excess(floor) >= 0:
        shortfall = rising_root(lambda gap: -excess(floor, gap), 0.0, 1.0, "value of unemployment")
        return Equilibrium(ladder(floor), shortfall)
    return Equilibrium(ladder(rising_root(excess, max(floor, 0.7), 0.2, "reservation match", floor)))


def solve_types(model: Model, minimum_wage: float | None = None) -> list[Equilibrium]:
    if minimum_wage is None:
        return [solve(model)] * len(model.abilities)
    return [solve(model, minimum_wage / ability) for ability in model.abilities]


def rising_root(
    function: Callable[[float], float],
    start: float,
    step: float,
    what: str,
    least: float = -np.inf,
    tolerance: float = _TOLERANCE,
) -> float:
    """The first root met on the way from `start`: upwards if the function is negative there, and else downwards."""
    function = cache(function)
    step = step if function(start) < 0 else -step
    for _ in range(_MAX_DOUBLINGS):
        further = max(start + step, least)
        if np.sign(function(start)) * np.sign(function(further)) <= 0:
            return brentq(function, start, further, xtol=tolerance)
        start, step = further, 2 * step
    raise ConvergenceError(f"No {what} solves the model at these parameters.")


def _indifferent_flow(ladder: Ladder, shortfall: float) -> float:
    """The b at which unemployment is worth `shortfall` less than the lowest job. With 0 this is equation 6."""
    model = ladder.model
    on_the_job = model.offer_rate_employed * ladder.gain_from_meeting(0.0)
    out_of_work = model.offer_rate_unemployed * ladder.gain_from_meeting(shortfall)
    return float(ladder.rungs[0]) + on_the_job - out_of_work - (model.discount_rate + model.separation_rate) * shortfall
