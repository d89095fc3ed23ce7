"""The terms that correct wages for who chooses to live where (Dahl 2002, as adapted in appendix C)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from firmrank.arrays import Bools, Floats, Ints

STAYER, MOVER, IMMIGRANT, UNKNOWN = range(4)
AGE_BANDS = (30, 38, 46, 54)
_CHANCES = ("stayers' chance of staying", "movers' chance of this city", "movers' chance of staying", "enclave share")
TERMS = ("mover", "immigrant", "birthplace unknown", *_CHANCES, *(f"{name}, squared" for name in _CHANCES))


def selection_terms(persons: Mapping[str, np.ndarray], present: Bools) -> Floats:
    """A column for each of `TERMS`. `persons` must hold all years and cities of each `kin`.

    Kin share birthplace, immigrant status, sex, education, race and age band. `present` is by year and city.
    """
    year, city, kind, weight = (persons[name] for name in ("year", "city", "kind", "weight"))
    years, cities = present.shape
    cohort = pd.factorize(persons["kin"])[0] * years + year
    destination = cohort * cities + city
    family = cohort * (int(persons["family"].max(initial=0)) + 1) + persons["family"]
    staying = weight * (kind == STAYER)

    size = _total(cohort, weight)
    this_city = _total(destination, weight) / size
    enclave, abroad = this_city.copy(), np.flatnonzero(kind == IMMIGRANT)
    size_before = _total(cohort[abroad], weight[abroad], at=cohort[abroad] - 1)
    there_before = _total(destination[abroad], weight[abroad], at=destination[abroad] - cities)
    # Without an earlier survey of the kin or the city, this year's share stands in.
    seen = (year[abroad] > 0) & present[year[abroad] - 1, city[abroad]] & (size_before > 0)
    enclave[abroad[seen]] = there_before[seen] / size_before[seen]

    chances = [
        (kind == STAYER) * _total(family, staying) / _total(family, weight),
        (kind == MOVER) * this_city,
        (kind == MOVER) * _total(cohort, staying) / size,
        (kind == IMMIGRANT) * enclave,
    ]
    return np.column_stack([kind == MOVER, kind == IMMIGRANT, kind == UNKNOWN, *chances, *(p**2 for p in chances)])


def _total(keys: Ints, amounts: Floats, at: Ints | None = None) -> Floats:
    """For each row, the sum over rows with its key, or with the key `at`."""
    codes, distinct = pd.factorize(keys)
    totals = np.bincount(codes, amounts, len(distinct) + 1)
    return totals[codes if at is None else pd.Index(distinct).get_indexer(at)]
