"""A price index, and the price level that it gives each period of a sample."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from firmrank.arrays import Floats, Ints
from firmrank.config.settings import DeflatorSettings
from firmrank.errors import InputError
from firmrank.quarters import quarter_label, quarter_number


@dataclass(frozen=True)
class PriceIndex:
    by_quarter: dict[int, float]
    """The mean of the months that the quarter has."""
    absent_months: tuple[int, ...] = ()
    """Of a monthly index, as 12 x year + month - 1."""

    @classmethod
    def of(cls, months: Ints, index: Floats) -> "PriceIndex":
        by_month: dict[int, float] = {}
        for month, level in zip(months.tolist(), index.tolist(), strict=True):
            if by_month.setdefault(month, level) != level:
                raise InputError(
                    f"The deflator has two values for {_month_label(month)}. Give one series, monthly or quarterly."
                )
        levels = defaultdict(list)
        for month in sorted(by_month):
            levels[month // 3].append(by_month[month])
        is_monthly = any(len(of_quarter) > 1 for of_quarter in levels.values())
        absent = [m for quarter in levels for m in range(3 * quarter, 3 * quarter + 3) if m not in by_month]
        return cls({quarter: fmean(of_quarter) for quarter, of_quarter in levels.items()}, tuple(absent) * is_monthly)

    def warnings(self, quarters: Ints, settings: DeflatorSettings) -> list[str]:
        used = {*quarters.ravel().tolist(), quarter_number(settings.base_year, settings.base_quarter)}
        absent = [_month_label(month) for month in self.absent_months if month // 3 in used]
        if not absent:
            return []
        return [f"The deflator has no value for {', '.join(absent[:6])}: the quarter's other months stand for it."]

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


def _month_label(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"
