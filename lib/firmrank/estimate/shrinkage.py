"""Empirical Bayes: each firm's estimate, pulled toward what its size, industry and county predict.

    estimate = a + b log size + an effect of each class + the firm's own part + noise

All but the line are normal with mean zero. The noise's variance is given, and the others are estimated.
"""

from collections.abc import Sequence

import numpy as np

from firmrank.arrays import Floats, Ints

_MAX_ROUNDS = 40
# Of the estimates' standard deviation.
_TOLERANCE = 1e-4


def shrink(estimate: Floats, noise: Floats, size: Floats, classes: Sequence[Ints], *, rising: bool = False) -> Floats:
    """Posterior means, NaN without an estimate or a variance. A class of -1 is unknown, and has no effect.

    With `rising`, b may not be negative.
    """
    firms = np.isfinite(estimate + noise)
    shrunk = np.where(firms, estimate, np.nan)
    if firms.any() and estimate[firms].var() > 0:
        estimate, noise = estimate[firms], noise[firms]
        mean, own = _prior(estimate, noise, np.log(size[firms]), [codes[firms] for codes in classes], rising)
        shrunk[firms] = mean + own / (own + noise) * (estimate - mean)
    return shrunk


def _prior(
    estimate: Floats, noise: Floats, log_size: Floats, classes: list[Ints], rising: bool
) -> tuple[Floats, float]:
    """Each firm's prior mean, and the variance of firms' own parts. Each part is fitted in turn, given the rest."""
    total = float(estimate.var())
    own, between = total, [total] * len(classes)
    parts = np.zeros((1 + len(classes), len(estimate)))
    residual = estimate.copy()
    for _ in range(_MAX_ROUNDS):
        before, precision, doubt = residual, 1 / (own + noise), np.zeros(len(estimate))
        target = residual + parts[0]
        parts[0] = _line(target, log_size, precision, rising)
        residual = target - parts[0]
        for k, codes in enumerate(classes):
            target = residual + parts[k + 1]
            parts[k + 1], uncertainty, between[k] = _class_effects(target, codes, precision, between[k])
            residual = target - parts[k + 1]
            doubt += uncertainty
        # Fitted effects absorb some of the firms' own parts, which their uncertainty gives back.
        earlier, own = own, max(_signal_variance(residual**2 + doubt, noise, own), total * _TOLERANCE**2)
        if max(np.abs(residual - before).max(), abs(own**0.5 - earlier**0.5)) < _TOLERANCE * total**0.5:
            break
    return estimate - residual, own


def _line(target: Floats, log_size: Floats, precision: Floats, rising: bool) -> Floats:
    shares = precision / precision.sum()
    centred = log_size - shares @ log_size
    spread = shares @ centred**2
    slope = shares @ (centred * target) / spread if spread > 1e-12 else 0.0
    return shares @ target + (max(slope, 0.0) if rising else slope) * centred


def _class_effects(target: Floats, codes: Ints, precision: Floats, variance: float) -> tuple[Floats, Floats, float]:
    """By firm, the posterior mean and variance of its class's effect; and the variance between classes."""
    weight, total = (np.bincount(codes + 1, amounts) for amounts in (precision, precision * target))
    weight[0] = total[0] = 0
    seen = weight > 0
    if np.count_nonzero(seen) < 2:
        return np.zeros(len(codes)), np.zeros(len(codes)), 0.0
    variance = _signal_variance((total[seen] / weight[seen]) ** 2, 1 / weight[seen], variance)
    uncertainty = seen * variance / (1 + variance * weight)
    return (uncertainty * total)[codes + 1], uncertainty[codes + 1], variance


def _signal_variance(squares: Floats, noise: Floats, current: float) -> float:
    """One step of Fisher scoring toward the maximum-likelihood variance."""
    return max(float(np.average(squares - noise, weights=(current + noise) ** -2.0)), 0.0)
