"""Years, quarters and months, in one column or two."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pyarrow as pa
import pyarrow.compute as pc

from firmrank.inputs.values.cells import AmbiguityError, distinct_texts, each_distinct, null_where
from firmrank.inputs.values.dates import FIRST_YEAR, LAST_YEAR, DateFormat, month_named

_WHOLE = re.compile(r"([-+]?\d{1,9})(?:[.,]0{1,2})?", re.ASCII)
_GROUPED_YEAR = re.compile(r"([12])[.,'\s](\d{3})(?:[.,]00?)?")
_QUARTER = re.compile(r"(?:q|qtr|quarter) ?0?([1-4])|([1-4]) ?q")
_MARKED_QUARTERS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4}|\d\d)[-_/:. ]*(?:q|qtr|quarter) ?0?(?P<quarter>[1-4])",
        r"(?:q|qtr|quarter) ?(?P<quarter>[1-4])[-_/:., ]*(?P<year>\d{4}|\d\d)",
        r"(?P<quarter>[1-4])q[-_/ ]*(?P<year>\d{4}|\d\d)",
    )
]
_YEAR_AND_NUMBER = re.compile(r"(\d{4})(?:[-_/: ]?(\d\d?)(?:[.,]00?)?|\.(\d))", re.ASCII)


@dataclass(frozen=True)
class Whole:
    """A whole number in a range. `spelled` reads the forms that are not plain digits."""

    lowest: int
    highest: int
    spelled: Callable[[str], int | None] | None = None

    def learn(self, values: pa.Array) -> "Whole":
        return self

    def __call__(self, values: pa.Array) -> pa.Array:
        if pa.types.is_integer(values.type) and self._all_in_range(values):
            return values.cast(pa.int32())
        numbers = each_distinct(values, self._parse, pa.int32())
        return null_where(pc.or_(pc.less(numbers, self.lowest), pc.greater(numbers, self.highest)), numbers)

    def _all_in_range(self, values: pa.Array) -> bool:
        low, high = pc.min_max(values).as_py().values()
        return low is None or (self.lowest <= low and high <= self.highest)

    def _parse(self, text: str) -> int | None:
        if found := _WHOLE.fullmatch(text):
            return int(found[1])
        return self.spelled(text.casefold()) if self.spelled else None


def _spelled_year(text: str) -> int | None:
    if found := _GROUPED_YEAR.fullmatch(text):
        return int(found[1] + found[2])
    with suppress(AmbiguityError):
        return next((year for year, _ in DateFormat().readings(text)), None)
    return None


def _spelled_quarter(text: str) -> int | None:
    found = _QUARTER.fullmatch(text)
    return int(found[1] or found[2]) if found else None


def _spelled_month(text: str) -> int | None:
    return int(text[1:]) if re.fullmatch("m[0-9]{1,2}", text) else month_named(text.rstrip("."))


QTIME_START = 1985
YEAR = Whole(FIRST_YEAR, LAST_YEAR, _spelled_year)
QUARTER = Whole(1, 4, _spelled_quarter)
MONTH = Whole(1, 12, _spelled_month)
QTIME = Whole(4 * (FIRST_YEAR - QTIME_START) + 1, 4 * (LAST_YEAR - QTIME_START) + 4)


@dataclass(frozen=True)
class Period:
    """2004Q3, 2004-3, 20043 or a date, as 12 x year + month - 1. A quarter stands at its first month."""

    dates: DateFormat = field(default_factory=DateFormat)
    after_year: str | None = None
    """Whether the 3 of 2004-3 or 200403 is a `quarter` or a `month`. Unset, one digit is a quarter."""

    def learn(self, values: pa.Array) -> "Period":
        texts = distinct_texts(values)
        padded = [
            int(found[2]) for text in texts if (found := _YEAR_AND_NUMBER.fullmatch(text)) and len(found[2] or "") == 2
        ]
        after_year = self.after_year
        if after_year is None and padded:
            if sum(4 < number <= 12 for number in padded) >= len(padded) / 3:
                after_year = "month"
            elif len({1, 2, 3, 4} & set(padded)) >= 3:
                after_year = "quarter"
        return replace(self, dates=self.dates.learn(texts), after_year=after_year)

    def __call__(self, values: pa.Array) -> pa.Array:
        return each_distinct(values, self.learn(values)._parse, pa.int32())

    def _parse(self, text: str) -> int | None:
        readings = {12 * year + month - 1 for year, month in self._readings(text) if FIRST_YEAR <= year <= LAST_YEAR}
        if len({month // 3 for month in readings}) > 1:
            if _YEAR_AND_NUMBER.fullmatch(text):
                cure = "a quarter or a month after the year. Set input.after_year to quarter or month."
            else:
                cure = "the day or the month first. Set input.date_order to day_first or month_first."
            raise AmbiguityError(f"has dates that could have {cure}", text)
        return min(readings, default=None)

    def _readings(self, text: str) -> set[tuple[int, int]]:
        for pattern in _MARKED_QUARTERS:
            if found := pattern.fullmatch(text.casefold()):
                return {(self.dates.year(found["year"]), 3 * int(found["quarter"]) - 2)}
        found = _YEAR_AND_NUMBER.fullmatch(text)
        if found is None:
            return self.dates.readings(text)
        year, digits = int(found[1]), found[2] or found[3]
        meaning = self.after_year or ("quarter" if len(digits) == 1 else None)
        months = {"quarter": 3 * int(digits) - 2, "month": int(digits)}
        return {(year, month) for unit, month in months.items() if meaning in (None, unit) and 1 <= month <= 12}
