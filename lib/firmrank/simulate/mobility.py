"""Workers' paths through the search model, a quarter at a time (Sorkin 2015, section 1.1.1)."""

import numpy as np
from scipy.special import expit

from firmrank.arrays import Ints
from firmrank.simulate.draws import FirmLottery, Stream, generator
from firmrank.simulate.steady_state import quarterly_chances
from firmrank.simulate.workforce import Workforce
from firmrank.simulate.world import World

NONEMPLOYED = -1


class Mobility:
    def __init__(self, world: World) -> None:
        self._world = world
        self._chances = quarterly_chances(world.settings)
        self.draw_offer = FirmLottery(world.market.offer_share)
        self._draw_first_job = FirmLottery(world.market.employment)
        self._employment_rate = world.market.employment.sum(axis=1)

    def paths(self, workers: Workforce) -> Ints:
        """Row t is each worker's firm as period t opens; one more row closes the last period."""
        rng = generator(self._world.settings.seed, Stream.MOBILITY, workers.chunk)
        kind = workers.worker_type
        employed = rng.random(len(workers)) < self._employment_rate[kind]
        path = [np.where(employed, self._draw_first_job(kind, rng), NONEMPLOYED)]
        for layoff_percent in self._world.layoff_percent:
            path.append(self._next_firm(path[-1], kind, layoff_percent, rng))
        return np.stack(path)

    def _next_firm(self, firm: Ints, kind: Ints, layoff_percent: Ints, rng: np.random.Generator) -> Ints:
        chances, employed = self._chances, firm != NONEMPLOYED
        layoff_draw, event_draw, taste_draw = rng.random((3, len(firm)))
        laid_off = employed & (100 * layoff_draw < layoff_percent[firm])
        reallocated = laid_off & (event_draw * chances.layoff < chances.reallocation)
        has_offer = ~laid_off & (event_draw < np.where(employed, chances.offer, chances.nonemployed_offer))
        has_choice = has_offer | (employed & (event_draw < chances.offer + chances.quit_option))

        alternative = np.full(len(firm), NONEMPLOYED)
        meets_firm = reallocated | has_offer
        alternative[meets_firm] = self.draw_offer(kind[meets_firm], rng)
        now, instead = (
            np.where(state == NONEMPLOYED, 0, self._world.market.value[kind, state]) for state in (firm, alternative)
        )
        # The difference of two type I extreme value tastes is logistic (equation 1.5).
        moves = laid_off | (has_choice & (taste_draw < expit(instead - now)))
        return np.where(moves, alternative, firm)
