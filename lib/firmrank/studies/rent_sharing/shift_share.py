"""The shift-share instrument of section 5.2."""

import numpy as np

from firmrank.arrays import Floats, ratio
from firmrank.studies.rent_sharing.accounts import NONE, Accounts

_YEARS = 3


def shift_share(accounts: Accounts) -> Floats | None:
    """By firm and year: industries' growth over three years, weighted by their first shares of the firm's region.

    An industry's growth is that of the other regions, so that the region's own noise is not in it.
    None if firms have no industry or no region.
    """
    known = (accounts.industry != NONE) & (accounts.region != NONE)
    if not known.any():
        return None
    totals = np.zeros((accounts.region.max() + 1, accounts.industry.max() + 1, len(accounts.years)))
    value_added = np.nan_to_num(np.exp(accounts.log_value_added[known]))
    np.add.at(totals, (accounts.region[known], accounts.industry[known]), value_added)
    first = totals[np.arange(len(totals)), :, totals.any(axis=1).argmax(axis=1)]
    elsewhere = totals.sum(axis=0) - totals
    level = np.log(np.where(elsewhere > 1e-9 * totals, elsewhere, np.nan))
    spans = accounts.years[_YEARS:] - accounts.years[:-_YEARS]
    growth = np.where(spans == _YEARS, level[..., _YEARS:] - level[..., :-_YEARS], np.nan)
    shares = first[..., None] * np.isfinite(growth)
    by_region = np.full((len(totals), len(accounts.years)), np.nan)
    by_region[:, _YEARS:] = ratio((shares * np.nan_to_num(growth)).sum(axis=1), shares.sum(axis=1))
    return np.where(accounts.region[:, None] != NONE, by_region[accounts.region], np.nan)
