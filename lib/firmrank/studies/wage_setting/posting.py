"""Match quality, and the wage that a posting firm offers for each quality (section 2.5 and appendix D.2)."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from firmrank.arrays import Floats
from firmrank.studies.wage_setting.settings import Model

NODES = 200
_SPLIT, _MOST_JUMPS = 16, 3
# The grid ends where the normal density has fallen by a further factor of exp(-_TAIL / 2).
_TAIL = 32


@dataclass(frozen=True)
class Offers:
    matches: Floats
    """θ, rising from the lowest that leads to a job."""
    better: Floats
    """The chance that a meeting's match is better."""
    posted: Floats
    """φ(θ), per unit of ability."""

    def rung(self, chance: Floats, *, bargains: bool) -> Floats:
        """The offer that a firm of this kind beats with this chance."""
        return np.interp(-chance, -self.better, self.matches if bargains else self.posted)


def chance_above(model: Model, matches: Floats) -> Floats:
    logs, weight = np.log(np.maximum(matches, 1e-300)), model.match_weight
    return weight * ndtr(-logs / model.match_sd_1) + (1 - weight) * ndtr(-logs / model.match_sd_2)


def exit_rate(model: Model, better_match: Floats, better_posting: Floats) -> Floats:
    """Ψ, from the chances that a bargaining and that a posting firm would outbid the job."""
    share = model.bargaining_share
    return model.separation_rate + model.offer_rate_employed * (share * better_match + (1 - share) * better_posting)


def post_wages(model: Model, lowest: float, nodes: int = NODES) -> Offers:
    """Posting firms may leap over a crowd of bargaining ones. A second pass, on a finer grid, places each jump."""
    offers, jumps = _march(model, _match_grid(model, lowest, nodes))
    if not jumps:
        return offers
    finer = np.arange(-2 * _SPLIT, _SPLIT) / _SPLIT
    places = np.union1d(np.arange(nodes), np.add.outer(jumps[:_MOST_JUMPS], finer).clip(0, nodes - 1))
    return _march(model, np.interp(places, np.arange(nodes), offers.matches))[0]


def _march(model: Model, matches: Floats) -> tuple[Offers, list[int]]:
    """Each wage is the highest that leaves the firm halfway down to the last node as well off as the last wage does.

    That integrates the envelope condition, to second order. The first-order condition alone would miss jumps.
    """
    nodes, better = len(matches), chance_above(model, matches)
    better -= better[-1]
    halfway = np.append(matches[0], (matches[1:] + matches[:-1]) / 2)
    # By the firm's match and by its wage, for which the same grid serves.
    exits = exit_rate(model, better[None, :], better[:, None])
    reach = 1 / (exits * (model.discount_rate + exits))
    profit = (halfway[:, None] - matches) * reach
    best_from_top = np.maximum.accumulate(profit[:, ::-1], axis=1)

    places, jumps, cell, part, wanted = [0.0], [], 0, 0.0, 0.0
    for row, step in enumerate(np.diff(halfway).tolist(), 1):
        wanted += step * (reach.item(row - 1, cell) * (1 - part) + reach.item(row - 1, cell + 1) * part)
        found = nodes - 1 - bisect_right(best_from_top[row], wanted)
        if found > cell + 1 and profit[row, cell + 1 : found].min() < wanted:
            jumps.append(row)
        # Where no posting firm is passed, rounding alone can put the wanted profit out of reach.
        if found >= cell:
            cell, here = found, profit.item(row, found)
            part = (here - wanted) / (here - profit.item(row, cell + 1))
        places.append(cell + part)
    return Offers(matches, better, np.interp(np.maximum.accumulate(places), np.arange(nodes), matches)), jumps


def _match_grid(model: Model, lowest: float, nodes: int) -> Floats:
    """Dense where matches are, but with nodes in the tails too, since wages may lie there."""
    widest = max(model.match_sd_1, model.match_sd_2)
    top = np.exp(np.hypot(np.log(max(lowest, 1.0)), widest * np.sqrt(_TAIL)))
    even = np.linspace(0, 1, 8 * nodes)
    origin = lowest - max(abs(lowest), 0.1)
    fine = origin + (lowest - origin) * ((top - origin) / (lowest - origin)) ** even
    fine[0] = lowest
    better = chance_above(model, fine)
    position = 2 * even + 1 - better / max(better[0], 1e-300) * (better[0] > 0)
    return np.interp(np.linspace(position[0], position[-1], nodes), position, fine)
