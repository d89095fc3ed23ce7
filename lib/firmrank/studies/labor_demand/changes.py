"""The rows of the demand equation: each city's industries, from one survey year to the next."""

import numpy as np
import pandas as pd

from firmrank.arrays import Floats
from firmrank.errors import InputError
from firmrank.studies.labor_demand.cells import Cells
from firmrank.studies.labor_demand.instruments import enclave_instrument, industry_instruments


def changes_of(cells: Cells, premia: Floats, immigrants: Floats | None, min_cell: int) -> pd.DataFrame:
    """`year`, `city` and `industry` are positions, and `year` is the later one.

    Only the earlier year must have `min_cell` records. To ask it of the later would select on the outcome, and pull
    the elasticities towards zero.
    """
    population, jobs = cells.people.sum(2), cells.employed.sum(2)
    parts = []
    for year in range(1, len(premia)):
        pair, cities = slice(year - 1, year + 1), np.flatnonzero((jobs[year - 1 : year + 1] > 0).all(0))
        employment, wages, people = cells.employed[pair, cities, :-1], premia[pair, cities], population[pair, cities]
        wages = np.where(cells.records[year - 1, cities, :-1] >= min_cell, wages, np.nan)
        city, industry = np.nonzero(np.isfinite(wages).all(0))
        by_city = industry_instruments(employment, wages)
        if immigrants is not None:
            by_city["enclave"] = enclave_instrument(immigrants[pair, cities], people)
        by_city["population"] = _log_change(people)
        by_city["employment_rate"] = _log_change(jobs[pair, cities] / people)
        own = {
            "year": year,
            "city": cities[city],
            "industry": industry,
            "city_year": cities[city] * len(premia) + year,
            "industry_year": industry * len(premia) + year,
            "employment": _log_change(employment[:, city, industry] / people[:, city]),
            "wage": (wages[1] - wages[0])[city, industry],
            "initial_wage": wages[0, city, industry],
            "earlier_wage": premia[year - 2, cities[city], industry] if year > 1 else np.nan,
        }
        parts.append(pd.DataFrame(own | {name: values[city] for name, values in by_city.items()}))
    if not sum(map(len, parts)):
        raise InputError(
            "No city has an industry with enough wage records in one year, and some in the next. A record needs a wage "
            "and every numeric control, such as age. Check those, and that cities and industries are written alike in "
            "all years. Or merge industries, or lower labor_demand.min_cell."
        )
    return pd.concat([part for part in parts if len(part)], ignore_index=True)


def _log_change(levels: Floats) -> Floats:
    return np.log(levels[1] / levels[0])
