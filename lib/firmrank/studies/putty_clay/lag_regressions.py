"""Border-pair regressions of log employment on the minimum wage (Sorkin 2015, equation 3.15 and appendix 3.10)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from firmrank.arrays import Bools, Floats, Ints
from firmrank.errors import InputError
from firmrank.studies.putty_clay.borders import Borders
from firmrank.studies.putty_clay.layouts import CONTROLS
from firmrank.studies.regression import Within, absorb

Terms = dict[str, Floats]
"""Regressors by name, each by county and quarter."""

BANDS = {"Lowest": (1, 2), "Lower": (3, 4), "Medium": (5, 6), "Higher": (7, 8), "Highest": (9,)}
"""The numbers of cycles in the window that each band of frequencies holds."""
_WINDOW = 77


def distributed_lag(log_wages: Floats, lags: int) -> Terms:
    """Changes, and the last lag in levels, so that each coefficient is the whole effect after so many quarters."""
    changes = {f"lag {lag}": _lagged(log_wages, lag) - _lagged(log_wages, lag + 1) for lag in range(lags)}
    return changes | {f"lag {lags}": _lagged(log_wages, lags)}


def informal_filter(log_wages: Floats) -> Terms:
    year_before = _lagged(log_wages, 4)
    return {"High frequency": (log_wages - year_before) / 2, "Low frequency": (log_wages + year_before) / 2}


def frequency_bands(log_wages: Floats, window: slice) -> Terms:
    """Each county's Fourier components over the window, summed by band."""
    spectrum = np.fft.rfft(log_wages[:, window])
    terms = {}
    for name, cycles in BANDS.items():
        terms[name] = np.full(log_wages.shape, np.nan)
        in_band = np.isin(np.arange(spectrum.shape[1]), cycles)
        terms[name][:, window] = np.fft.irfft(spectrum * in_band, window.stop - window.start)
    return terms


@dataclass(frozen=True)
class PairSample:
    """A row for each county of each pair, in each quarter in which both have all their counts and lags."""

    borders: Borders
    pair: Ints
    county: Ints
    quarter: Ints
    incomplete: int
    """Quarters of a pair within the sample's span that are dropped for a count that is zero or missing."""

    @classmethod
    def of(cls, borders: Borders, lags: int) -> "PairSample":
        columns = borders.counties.columns
        for name, own in columns.items():
            if not (own > 0).any():
                cure = "Fill it, or leave the column out." if name in CONTROLS else "Check the file and --column."
                raise InputError(f"In the counties input, no county of a pair has '{name}' above zero. {cure}")
        counted: Bools = np.all([own > 0 for own in columns.values()], axis=0)
        whole = counted[borders.pairs[:, 0]] & counted[borders.pairs[:, 1]]
        whole[:, :lags] = False
        if not whole.any():
            raise InputError(
                f"The counties input has no quarter with {lags} earlier ones in which both counties of a pair have "
                "employment, and every control, above zero. Give earlier minimum wages, with employment left empty, "
                "or lower putty_clay.lags."
            )
        pair, quarter = np.nonzero(whole)
        incomplete = int((~whole[:, quarter.min() : quarter.max() + 1]).sum())
        return cls(borders, pair.repeat(2), borders.pairs[pair].ravel(), quarter.repeat(2), incomplete)

    @property
    def controls(self) -> list[str]:
        return [name for name in CONTROLS if name in self.borders.counties.columns]

    @property
    def window(self) -> slice:
        """For the frequencies: the sample's quarters, and earlier ones up to the paper's 77 in all."""
        stop = int(self.quarter.max()) + 1
        return slice(max(0, min(int(self.quarter.min()), stop - _WINDOW)), stop)

    def within(self, variables: Mapping[str, Floats]) -> Within:
        """The variables and the log controls, without effects of the county and of the pair in each quarter."""
        borders = self.borders
        data = {name: own[self.county, self.quarter] for name, own in variables.items()}
        data |= {name: np.log(borders.counties.columns[name][self.county, self.quarter]) for name in self.controls}
        sides = np.sort(borders.states[borders.pairs], axis=1)[self.pair]
        groups = {
            "county": self.county,
            "pair and quarter": np.arange(len(self.county)) // 2,
            "state": borders.states[self.county],
            "border segment": sides[:, 0] * len(borders.states) + sides[:, 1],
        }
        return absorb(
            data | groups, list(data), effects=("county", "pair and quarter"), clusters=("state", "border segment")
        )


def _lagged(values: Floats, quarters: int) -> Floats:
    return np.pad(values, ((0, 0), (quarters, 0)), constant_values=np.nan)[:, : values.shape[1]]
