"""Shift-share instruments: a city's earlier mix, times what happened since in all other cities.

Each shift is relative to the other cities' average. Otherwise, once year effects are removed, leaving a city out would
itself tie its instrument to its own shock.
"""

import numpy as np

from firmrank.arrays import Floats, ratio


def industry_instruments(employment: Floats, premia: Floats) -> dict[str, Floats]:
    """By city, from arrays by year (earlier and later), city and industry. Every city must be in both years."""
    shares = _ratio_or_zero(employment[0], employment[0].sum(1, keepdims=True))
    growth = _growth_elsewhere(employment)
    predicted = shares * np.exp(growth)
    predicted = _ratio_or_zero(predicted, predicted.sum(1, keepdims=True))
    return {
        "growth": (shares * growth).sum(1),
        "premium": (shares * _mean_elsewhere(premia[1] - premia[0])).sum(1),
        "mix": ((predicted - shares) * _mean_elsewhere(premia[1])).sum(1),
    }


def enclave_instrument(immigrants: Floats, population: Floats) -> Floats:
    """By city, from immigrants by year, city and country, and the population by year and city."""
    natives = np.maximum(population - immigrants.sum(2), 0)
    growth = _growth_elsewhere(np.dstack([immigrants, natives]))[:, :-1]
    return (immigrants[0] * growth).sum(1) / population[0]


def _growth_elsewhere(sizes: Floats) -> Floats:
    """Log growth of each column's share of the other cities' total. Zero where they lack it in either year."""
    others = sizes.sum(1, keepdims=True) - sizes
    shares = _ratio_or_zero(others, others.sum(2, keepdims=True))
    return np.log(np.divide(shares[1], shares[0], out=np.ones(shares.shape[1:]), where=(shares > 0).all(0)))


def _mean_elsewhere(values: Floats) -> Floats:
    """Each industry's mean over the other cities that have it, less the mean over industries. Zero if none has."""
    known, filled = np.isfinite(values).astype(float), np.nan_to_num(values)
    others = known.sum(0) - known
    means, seen = _ratio_or_zero(filled.sum(0) - filled, others), others > 0
    return seen * (means - _ratio_or_zero(means.sum(1, keepdims=True), seen.sum(1, keepdims=True).astype(float)))


def _ratio_or_zero(above: Floats, below: Floats) -> Floats:
    return np.nan_to_num(ratio(above, below))
