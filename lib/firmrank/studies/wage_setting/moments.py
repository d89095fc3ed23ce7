"""The moments of section 5: means of durations and transitions, and deciles of wages and of their changes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from firmrank.arrays import Bools, Floats, Ints
from firmrank.studies.wage_setting.spells import Spells

MEANS = {
    "unemployment_months": "Months in a spell out of work",
    "job_months": "Months in a job",
    "job_to_job": "Ended jobs that lead straight to another",
    "bargained_jobs": "Jobs with a bargained wage",
    "stayers_changed": "Stayers whose wage changes (not fitted)",
}
DISTRIBUTIONS = {
    "move": "change from job to job",
    "return": "change across unemployment",
    "stay": "change for stayers",
    "level": "level at the start",
}
PERCENTILES = range(10, 100, 10)


@dataclass(frozen=True)
class Observations:
    values: Floats
    worker: Ints


def deciles_of(sample: str) -> list[str]:
    return [f"{sample}_q{percentile}" for percentile in PERCENTILES]


def observations(spells: Spells) -> dict[str, Observations]:
    """For each of MEANS and DISTRIBUTIONS. Durations are as the window cuts them."""
    employed, first, last = spells.employed, spells.is_first, spells.is_last
    opening, closing = np.log(spells.first_wage), np.log(spells.last_wage)
    ended, stayed, change = employed & ~last, employed & first & last, closing - opening
    next_employed = np.roll(employed, -1)

    def of(values: Floats | Bools, rows: Bools) -> Observations:
        at = np.flatnonzero(rows & np.isfinite(values))
        return Observations(values[at].astype(float), spells.worker[at])

    return {
        "unemployment_months": of(spells.months, ~employed),
        "job_months": of(spells.months, employed),
        "job_to_job": of(next_employed, ended),
        "bargained_jobs": of(spells.bargained, employed & first),
        "stayers_changed": of(change != 0, stayed & np.isfinite(change)),
        "move": of(np.roll(opening, -1) - closing, ended & next_employed),
        "return": of(np.roll(opening, -2) - closing, ended & ~next_employed & ~np.roll(last, -1)),
        "stay": of(change, stayed & (change != 0)),
        "level": of(opening, employed & first),
    }


def moments(samples: Mapping[str, Observations], copies: Ints | None = None) -> dict[str, float]:
    """`copies` counts each worker in a resample. A sample with nothing in it has NaN."""
    found = {}
    for name, sample in samples.items():
        values = sample.values if copies is None else np.repeat(sample.values, copies[sample.worker])
        values = values if len(values) else np.array([np.nan])
        if name in MEANS:
            found[name] = float(values.mean())
        else:
            # One sort is quicker than a partition for each decile.
            at = (len(values) - 1) * np.array(PERCENTILES) / 100
            deciles = np.interp(at, np.arange(len(values)), np.sort(values))
            found |= dict(zip(deciles_of(name), deciles.tolist(), strict=True))
    return found
