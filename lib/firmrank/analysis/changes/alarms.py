"""Changes that are too large for an economy, and so point to the data.

A small sample moves by chance alone, so each limit has an allowance that shrinks with the root of the sample.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from firmrank.analysis.changes.figures import RATES, VARIANCE_SHARES
from firmrank.analysis.changes.moves import Paired
from firmrank.analysis.changes.snapshot import Snapshot
from firmrank.analysis.changes.turnover import ENTERED, LEFT
from firmrank.config.settings import CompareSettings

# Each over the root of a count. They are set so that simulated economies' ordinary quarters pass.
_SIZE_NOISE, _RATE_NOISE, _FIRM_NOISE, _SHARE_NOISE = 2.0, 5.0, 1.5, 3.0
_RANK_NOISE = {"pay_effect": 1.0, "flow_value": 3.0}
# A few large firms may well be relabelled in one quarter.
_FEWEST_FIRMS = 10


def alarms(
    before: Snapshot, after: Snapshot, paired: Mapping[str, Paired], turnover: pa.Table, limits: CompareSettings
) -> list[str]:
    signs = [
        *_size(before, after, limits),
        *_turnover(turnover, "person-years" if after.has_person_years else "moves", limits),
        *_rates(before, after, limits),
        *_shares(before, after, limits),
        *_ranks(paired, limits),
    ]
    if not signs:
        return []
    return [
        f"The change since run {before.manifest['run']} looks like bad data: {'; '.join(signs)}. Check the newest "
        "records for missing rows, another unit of earnings, or identifiers written differently."
    ]


def _size(before: Snapshot, after: Snapshot, limits: CompareSettings) -> Iterator[str]:
    old, new = (run.size.sum() / run.years for run in (before, after))
    if abs(new - old) > limits.max_sample_change * old + _SIZE_NOISE * math.sqrt(old):
        unit = "person-years a year" if after.has_person_years else "moves in and out"
        yield f"{unit} go from {old:,.0f} to {new:,.0f}"


def _turnover(turnover: pa.Table, unit: str, limits: CompareSettings) -> Iterator[str]:
    for row in turnover.to_pylist():
        is_large = row["firms"] >= _FEWEST_FIRMS and row["size_share"] > limits.max_turnover
        if is_large and row["change"] in (ENTERED, LEFT):
            yield f"{row['firms']:,} firms with {row['size_share']:.0%} of the {unit} {row['change'].lower()}"


def _rates(before: Snapshot, after: Snapshot, limits: CompareSettings) -> Iterator[str]:
    # One firm's bad year lays off many at once, so chance also grows with how much the largest firms hold.
    concentration = float(np.square(after.size / after.size.sum()).sum())
    share = limits.max_rate_change + _FIRM_NOISE * math.sqrt(concentration)
    for key in RATES.values():
        old, new = before.figure(key), after.figure(key)
        if old is not None and new is not None:
            noise = _RATE_NOISE * math.sqrt(max(old, new) / _person_years(before, after))
            if abs(new - old) > share * old + noise:
                yield f"{key.removeprefix('model.')} goes from {old:.3f} to {new:.3f}"


def _shares(before: Snapshot, after: Snapshot, limits: CompareSettings) -> Iterator[str]:
    limit = limits.max_share_change + _SHARE_NOISE / math.sqrt(_person_years(before, after))
    for key in VARIANCE_SHARES.values():
        old, new = before.figure(key), after.figure(key)
        if old is not None and new is not None and abs(new - old) > limit:
            yield f"the {key.rpartition('.')[2]} share of the variance of pay goes from {old:.1%} to {new:.1%}"


def _ranks(paired: Mapping[str, Paired], limits: CompareSettings) -> Iterator[str]:
    """Of pay effects where there are any. Values are too noisy: an ordinary quarter can reorder them."""
    own = paired.get("pay_effect") or paired.get("flow_value")
    if own is not None and own.n_large >= _FEWEST_FIRMS:
        found = own.rank_correlation(own.n_large)
        if found < limits.min_rank_correlation - _RANK_NOISE[own.estimate] / math.sqrt(own.n_large):
            yield f"large firms' {own.label.lower()}s have a rank correlation of only {found:.2f}"


def _person_years(before: Snapshot, after: Snapshot) -> float:
    return float(min(before.size.sum(), after.size.sum()))
