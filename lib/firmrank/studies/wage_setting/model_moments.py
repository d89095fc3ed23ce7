"""The model's counterparts of the moments, without a minimum wage.

Each kind of wage change is simulated on its own, from the steady state, with its likelihood as a weight. Whole
histories would give step functions, too rough for the weak slopes by which these moments tell of match quality.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from firmrank.arrays import Floats
from firmrank.studies.wage_setting.equilibrium import Equilibrium
from firmrank.studies.wage_setting.ladder import middles
from firmrank.studies.wage_setting.moments import PERCENTILES, deciles_of
from firmrank.studies.wage_setting.spells import LEAST_REPORTED

Weighted = tuple[Floats, Floats]
Normal = tuple[float, float, float]
"""A weight, a mean and a variance."""

_DRAWS, _BIN = 4000, 0.002
# Evenly spread in the cube: for the job held, the outside option, and the next offer.
_PLACE, _LUCK, _NEXT = np.outer([1 / _DRAWS, (np.sqrt(5) - 1) / 2, np.sqrt(2) - 1], np.arange(_DRAWS) + 0.5) % 1


@np.errstate(invalid="ignore")
def model_moments(equilibrium: Equilibrium, months: float) -> dict[str, float]:
    """For a window of `months`. With no bargaining firms, the deciles for stayers are their limit as those vanish.

    Where nobody works, as at some points that a search tries, the moments of jobs are NaN.
    """
    model, ladder, offers = equilibrium.model, equilibrium.ladder, equilibrium.ladder.offers
    held = {kind: equilibrium.held_rungs(_PLACE, bargains=kind) for kind in (True, False)}
    jobs = {True: equilibrium.jobs[0].sum(), False: equilibrium.jobs[1].sum()}
    vacancies = {True: model.bargaining_share, False: 1 - model.bargaining_share}

    def log_wage(rung: Floats, credit: Floats | float, bargains: bool) -> Floats:
        return np.log(np.maximum(ladder.bargained_wage(rung, credit) if bargains else rung, LEAST_REPORTED))

    exits = np.interp(held[True], ladder.rungs, ladder.exits)
    outside = exits / np.sqrt(_LUCK)
    paid = {kind: log_wage(held[kind], equilibrium.credit_at_rate(outside), kind) for kind in held}
    moves, returns, ones = [], [], np.ones(_DRAWS)
    for new, better in ((True, ladder.better_match), (False, ladder.better_posting)):
        hired = log_wage(offers.rung(_NEXT * offers.better[0], bargains=new), 0.0, new)
        for old, rung in held.items():
            chance, credit = np.interp(rung, ladder.rungs, better), np.interp(rung, ladder.rungs, ladder.credits)
            poached = log_wage(offers.rung(_NEXT * chance, bargains=new), credit, new)
            moves.append((poached - paid[old], jobs[old] * vacancies[new] * chance))
            returns.append((hired - paid[old], jobs[old] * vacancies[new] * ones))
    # A stayer's last raise comes from the best of the offers between the outside option and the match.
    raised = -np.expm1(-(np.minimum(outside, ladder.exits[0]) - exits) * months)
    best = equilibrium.credit_at_rate(exits - np.log1p(-_NEXT * raised) / months)
    staying = np.exp(-(exits - model.separation_rate) * months) * raised
    stays = [(log_wage(held[True], best, True) - paid[True], staying)]

    sizes = (model.error_weight, model.error_sd_1**2), (1 - model.error_weight, model.error_sd_2**2)
    two_errors = [(one * other, (late - early) / 2, early + late) for one, early in sizes for other, late in sizes]
    types = zip(model.type_shares, np.log(model.abilities), strict=True)
    levels = [(share * weight, log - variance / 2, variance) for share, log in types for weight, variance in sizes]
    samples: dict[str, tuple[Sequence[Weighted], Sequence[Normal]]] = {
        "move": (moves, two_errors),
        "return": (returns, two_errors),
        "stay": (stays, two_errors),
        "level": ([(paid[kind], jobs[kind] * ones) for kind in held], levels),
    }

    employed, by_cell, leaving = equilibrium.employment, np.add(*equilibrium.jobs), middles(ladder.exits)
    lost, ended = employed * model.separation_rate, by_cell @ leaving
    stayers = by_cell @ np.exp(-(leaving - model.separation_rate) * months)
    found = {
        "unemployment_months": months * equilibrium.unemployment / (equilibrium.unemployment + lost * months),
        "job_months": months * employed / (employed + ended * months),
        "job_to_job": 1 - lost / ended,
        "bargained_jobs": jobs[True] / employed,
        "stayers_changed": jobs[True] * staying.mean() / stayers,
    }
    for name, (parts, noise) in samples.items():
        found |= dict(zip(deciles_of(name), _deciles(parts, noise), strict=True))
    return {name: float(value) for name, value in found.items()}


def _deciles(parts: Sequence[Weighted], noise: Sequence[Normal]) -> Floats:
    """Of the weighted values plus a mixture of normals, which is added by convolution."""
    values, weights = (np.concatenate(columns) for columns in zip(*parts, strict=True))
    if not weights.sum() > 0:
        return np.full(len(PERCENTILES), np.nan)
    shares, means, variances = np.transpose(noise)
    shift = shares @ means
    margin = np.abs(means - shift).max() + 5 * np.sqrt(variances.max()) + 2 * _BIN
    first = np.floor((values.min() - margin) / _BIN)
    count = fft.next_fast_len(int((values.max() + margin) / _BIN - first) + 2, real=True)
    places = values / _BIN - first
    bins = places.astype(np.intp)
    upper = weights * (places - bins)
    density = np.bincount(bins, weights - upper, count) + np.bincount(bins + 1, upper, count)
    turns = 2 * np.pi * fft.rfftfreq(count, _BIN)[:, None]
    blur = np.exp(-1j * turns * (means - shift) - turns**2 * variances / 2) @ shares
    below = np.maximum.accumulate(np.cumsum(fft.irfft(fft.rfft(density) * blur, count)))
    return shift + _BIN * (first + 0.5 + np.interp(np.array(PERCENTILES) / 100 * below[-1], below, np.arange(count)))
