"""A price index, and the price level that it gives each period of a sample."""

from dataclasses import dataclass

import numpy as np

from firmrank.arrays import Floats, Ints
from firmrank.config.settings import DeflatorSettings
from firmrank.errors import InputError
from firmrank.quarters import quarter_label, quarter_number


@dataclass(frozen=True)
class PriceIndex:
    by_quarter: dict[int, float]
    """The mean of the months that the quarter has."""

    def levels(self, quarters: Ints, settings: DeflatorSettings) -> Floats:
        """Relative to the base quarter."""
        base = quarter_number(settings.base_year, settings.base_quarter)
        if base not in self.by_quarter:
            raise InputError(
                f"The deflator has no value for the base quarter, {quarter_label(base)}. Extend it, or set "
                "deflator.base_year and deflator.base_quarter, and sample.min_earnings in those prices."
            )
        absent = [int(quarter) for quarter in quarters.ravel() if quarter not in self.by_quarter]
        if absent:
            raise InputError(
                f"The deflator has no value for {len(absent):,} of the sample's quarters, the first being "
                f"{quarter_label(absent[0])}. Extend it, or narrow sample.first_year and sample.last_year."
            )
        return np.vectorize(self.by_quarter.__getitem__, otypes=[float])(quarters) / self.by_quarter[base]
