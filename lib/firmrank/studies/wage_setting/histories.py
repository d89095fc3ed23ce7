"""Workers of one type, followed from event to event in continuous time."""

from dataclasses import dataclass, fields
from itertools import count

import numpy as np
from scipy.special import ndtri

from firmrank.arrays import Bools, Floats, Ints
from firmrank.studies.wage_setting.equilibrium import Equilibrium
from firmrank.studies.wage_setting.ladder import running_total

_UNEMPLOYED = -np.inf


class Draws:
    """Random numbers by worker and event, kept so that a small change of parameters changes few histories."""

    def __init__(self, workers: int, *seed: int) -> None:
        self.workers, self._generator = workers, np.random.default_rng(seed)
        self._events: list[Floats] = []
        self._ability = self._generator.random(workers)

    def event(self, number: int) -> Floats:
        """Five uniforms and a normal for each worker."""
        while len(self._events) <= number:
            drawn = self._generator.uniform(1e-12, 1, (6, self.workers))
            drawn[5] = ndtri(drawn[5])
            if not self._events:
                # Workers are alike, so they may as well start in order, which speeds up interpolation.
                drawn[3].sort()
            self._events.append(drawn)
        return self._events[number]

    def types(self, shares: Floats) -> Ints:
        return np.searchsorted(np.cumsum(shares)[:-1], self._ability)


@dataclass(frozen=True)
class Histories:
    """A row for each stretch at one wage, or out of work, by worker and time. Wages are per unit of ability."""

    worker: Ints
    start: Floats
    opens_spell: Bools
    """False for a raise."""
    rung: Floats
    bargains: Bools
    wage: Floats
    """NaN out of work."""
    log_error: Floats
    """In reports of this wage."""


def simulate(equilibrium: Equilibrium, draws: Draws, months: float, *, from_steady_state: bool = True) -> Histories:
    """Otherwise all start out of work."""
    model, ladder, offers = equilibrium.model, equilibrium.ladder, equilibrium.ladder.offers
    rung, bargains, credit = _steady_state(equilibrium, draws.event(0))
    if not from_steady_state:
        rung[:], bargains[:] = _UNEMPLOYED, False
    time, wage, stretches = np.zeros(draws.workers), np.full(draws.workers, np.nan), []

    def record(who: Ints, opens: Bools, drawn: Floats) -> None:
        pay, bargainers = np.where(rung[who] > _UNEMPLOYED, rung[who], np.nan), who[bargains[who]]
        pay[bargains[who]] = ladder.bargained_wage(rung[bargainers], credit[bargainers])
        # At the floor, a better outside option need not bring a raise.
        new = opens | (pay != wage[who])
        who = who[new]
        wage[who] = pay[new]
        spread = np.where(drawn[4, who] < model.error_weight, model.error_sd_1, model.error_sd_2)
        error = spread * (drawn[5, who] - spread / 2)
        stretches.append((who, time[who], opens[new], rung[who], bargains[who], wage[who], error))

    active = np.arange(draws.workers)
    record(active, np.ones(draws.workers, bool), draws.event(0))
    in_work = model.separation_rate + model.offer_rate_employed
    for number in count(1):
        drawn = draws.event(number)
        time[active] -= np.log(drawn[0, active]) / np.where(
            rung[active] > _UNEMPLOYED, in_work, model.offer_rate_unemployed
        )
        active = active[time[active] < months]
        if not len(active):
            break
        held, chance, new_bargains = rung[active], drawn[3, active], drawn[2, active] < model.bargaining_share
        loses = (held > _UNEMPLOYED) & (drawn[1, active] < model.separation_rate / in_work)
        offer = np.full(len(active), _UNEMPLOYED)
        for kind, most in ((new_bargains, offers.matches), (~new_bargains, offers.posted)):
            made = kind & ~loses & (chance < offers.better[0])
            offer[made] = np.interp(-chance[made], -offers.better, most)
        moves = offer > held
        # The losing job is the outside option in a bargain.
        bargaining = np.where(moves, new_bargains, bargains[active] & (offer > _UNEMPLOYED))
        beaten, who = np.minimum(held, offer)[bargaining], active[bargaining]
        worth = np.interp(beaten, ladder.rungs, ladder.credits, left=ladder.credit_below(equilibrium.shortfall))
        credit[who] = np.where(moves[bargaining], worth, np.maximum(worth, credit[who]))
        opens = moves | loses
        rung[active[opens]], bargains[active[opens]] = offer[opens], (moves & new_bargains)[opens]
        record(active[opens | bargaining], opens[opens | bargaining], drawn)

    columns = [np.concatenate(parts) for parts in zip(*stretches, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Histories(**{field.name: column[order] for field, column in zip(fields(Histories), columns, strict=True)})


def _steady_state(equilibrium: Equilibrium, drawn: Floats) -> tuple[Floats, Bools, Floats]:
    """Each worker's rung, whether the firm bargains, and the credit of the best outside option so far."""
    ladder, (bargaining, posting) = equilibrium.ladder, equilibrium.jobs
    bargains, posts = drawn[1] < bargaining.sum(), drawn[1] > 1 - posting.sum()
    rung, credit = np.full(len(posts), _UNEMPLOYED), np.zeros(len(posts))
    for kind, jobs in ((bargains, bargaining), (posts, posting)):
        rung[kind] = np.interp(drawn[3, kind] * jobs.sum(), running_total(jobs), ladder.rungs)
    # Equation 10, inverted.
    exits = np.interp(rung[bargains], ladder.rungs, ladder.exits) / np.sqrt(drawn[2, bargains])
    credit[bargains] = np.interp(-exits, -ladder.exits, ladder.credits, left=ladder.credit_below(equilibrium.shortfall))
    return rung, bargains, credit
