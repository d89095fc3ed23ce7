"""Workers of one type, followed from event to event in continuous time."""

from dataclasses import dataclass

import numpy as np

from firmrank.arrays import Bools, Floats, Ints
from firmrank.studies.wage_setting.equilibrium import Equilibrium

_NO_JOB = -np.inf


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


def simulate(
    equilibrium: Equilibrium, workers: int, months: float, generator: np.random.Generator, *, settled: bool = True
) -> Histories:
    """Workers start in the steady state if `settled`, and otherwise out of work."""
    model, ladder, offers = equilibrium.model, equilibrium.ladder, equilibrium.ladder.offers
    rung, bargains, credit = np.full(workers, _NO_JOB), np.zeros(workers, bool), np.zeros(workers)
    if settled:
        state, place, luck = generator.random((3, workers))
        bargains, posts = state < equilibrium.jobs[0].sum(), 1 - state < equilibrium.jobs[1].sum()
        rung[bargains] = equilibrium.held_rungs(place[bargains], bargains=True)
        rung[posts] = equilibrium.held_rungs(place[posts], bargains=False)
        # Equation 10, inverted.
        credit[:] = equilibrium.credit_at_rate(np.interp(rung, ladder.rungs, ladder.exits) / np.sqrt(1 - luck))
    time, wage, stretches = np.zeros(workers), np.full(workers, np.nan), []

    def record(who: Ints, opens: Bools) -> None:
        pay, bargainers = np.where(rung[who] > _NO_JOB, rung[who], np.nan), who[bargains[who]]
        pay[bargains[who]] = ladder.bargained_wage(rung[bargainers], credit[bargainers])
        new = opens | (pay != wage[who])
        who = who[new]
        wage[who] = pay[new]
        stretches.append((who, time[who], opens[new], rung[who], bargains[who], wage[who]))

    active, in_work = np.arange(workers), model.separation_rate + model.offer_rate_employed
    record(active, np.ones(workers, bool))
    while len(active):
        time[active] += generator.exponential(
            1 / np.where(rung[active] > _NO_JOB, in_work, model.offer_rate_unemployed)
        )
        active = active[time[active] < months]
        event, kind, chance = generator.random((3, len(active)))
        held, new_bargains = rung[active], kind < model.bargaining_share
        loses = (held > _NO_JOB) & (event < model.separation_rate / in_work)
        offer = np.where(new_bargains, offers.rung(chance, bargains=True), offers.rung(chance, bargains=False))
        offer[loses | (chance >= offers.better[0])] = _NO_JOB
        moves = offer > held
        # The losing job is the outside option in a bargain.
        bargaining = np.where(moves, new_bargains, bargains[active] & (offer > _NO_JOB))
        beaten, who = np.minimum(held, offer)[bargaining], active[bargaining]
        worth = np.interp(beaten, ladder.rungs, ladder.credits, left=ladder.credit_below(equilibrium.shortfall))
        credit[who] = np.where(moves[bargaining], worth, np.maximum(worth, credit[who]))
        opens = moves | loses
        rung[active[opens]], bargains[active[opens]] = offer[opens], (moves & new_bargains)[opens]
        record(active[opens | bargaining], opens[opens | bargaining])

    columns = [np.concatenate(parts) for parts in zip(*stretches, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Histories(*(column[order] for column in columns))
