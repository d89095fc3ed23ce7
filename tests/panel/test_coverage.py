import numpy as np
import pandas as pd
import pytest

from firmrank.errors import InputError
from firmrank.inputs import ledger
from support.intake import built, examined, in_quarter, wage_records

RECORDS = wage_records()
HOME, OTHER = RECORDS.assign(state="17"), wage_records(40, seed=1, first_id=1000).assign(state="06")


def thinned(records, year, quarter, keep_one_in):
    return records[~in_quarter(records, year, quarter) | (np.arange(len(records)) % keep_one_in == keep_one_in - 1)]


@pytest.mark.parametrize(("keep_one_in", "problem"), [(10**6, "no records"), (5, r"\d+ records where")])
@pytest.mark.parametrize(("year", "quarter"), [(2001, 1), (2002, 3), (2004, 4)])
def test_a_missing_or_thin_quarter_is_refused_by_name(year, quarter, keep_one_in, problem):
    given = {"wages": thinned(RECORDS, year, quarter, keep_one_in)}
    with pytest.raises(InputError, match=rf"^{year} ?Q{quarter} has {problem}.*checks\.allow_thin_quarters"):
        examined(given)
    assert "mass layoff" in examined(given, checks={"allow_thin_quarters": True}).warnings


def test_a_gap_outside_the_chosen_years_does_not_matter():
    found = examined({"wages": thinned(RECORDS, 2001, 2, 10**6)}, sample={"first_year": 2002})
    assert found.records.calendar.years.tolist() == [2002, 2003, 2004]


def test_a_gap_in_one_small_state_is_found():
    with pytest.raises(InputError, match=r"2003 ?Q2 in state 06 has no records"):
        examined({"wages": pd.concat([HOME, thinned(OTHER, 2003, 2, 10**6)])})


def test_stray_rows_are_counted_and_change_nothing():
    strays = RECORDS.head(3).assign(year=[1904, 1999, 2040])
    found = examined({"wages": pd.concat([RECORDS, strays])})
    assert "3 stray wage records" in found.warnings
    assert ledger.total(found.seen.ledger, reason=ledger.OUTSIDE_WINDOW) == 3
    built(found).assert_equals(built(examined({"wages": RECORDS})))


@pytest.mark.parametrize("years", [range(2003, 2006), range(2000, 2003)], ids=["enters", "leaves"])
def test_a_small_state_that_enters_or_leaves_is_left_out(years):
    # Its workers also appear at home, so keeping it would make moves between the states.
    other = OTHER[OTHER["year"].isin(years)].assign(earnings=20_000.0)
    other["worker_id"] = (other["worker_id"].astype(int) - 999).map("{:09}".format)
    given, balanced = {"wages": pd.concat([HOME, other])}, built(examined({"wages": HOME}))
    found = examined(given)
    assert "without 06" in found.warnings
    assert ledger.total(found.seen.ledger, reason=ledger.UNCOVERED_STATE) == len(other)
    built(found).assert_equals(balanced)
    kept = examined(given, checks={"balance_states": False})
    assert "false" in kept.warnings
    assert len(built(kept).transitions) > len(balanced.transitions)


def test_a_large_state_that_enters_shortens_the_window():
    late = HOME[4 * HOME["year"] + HOME["quarter"] >= 4 * 2001 + 4]
    found = examined({"wages": pd.concat([late, OTHER])})
    balanced = built(examined({"wages": pd.concat([HOME, OTHER])}, sample={"first_year": 2002}))
    assert balanced.transitions
    built(found).assert_equals(balanced)


def test_a_panel_may_skip_years_evenly_but_a_hole_is_named():
    panel = RECORDS[RECORDS["quarter"] == 4].drop(columns="quarter")
    assert "no year between" not in examined({"panel": panel[panel["year"] % 2 == 0]}).warnings
    assert "no year between 2001 and 2003" in examined({"panel": panel[panel["year"] != 2002]}).warnings
