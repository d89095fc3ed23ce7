"""A rolling window is the calendar one of records that are moved forward until they end in a first quarter."""

import pandas as pd
import pytest

from firmrank.errors import InputError
from support import reference
from support.intake import built, examined
from support.stores import RECORDS, period

BORN = {worker: 1941 + k % 46 for k, worker in enumerate(RECORDS["worker_id"].unique())}
WORKERS = pd.DataFrame({"worker_id": list(BORN), "birth_year": list(BORN.values())})


@pytest.mark.parametrize("years", [None, 2])
@pytest.mark.parametrize(("shift", "last"), list(enumerate(["2004 Q4", "2004 Q3", "2004 Q2", "2004 Q1"])))
def test_a_rolling_window_agrees_with_the_reference(shift, last, years):
    records = RECORDS[period(RECORDS) + shift <= 4 * 2005]
    found = built(examined({"wages": records, "workers": WORKERS}, sample={"rolling": True, "years": years}))

    moved = zip(records["worker_id"], records["firm_id"], period(records) + shift, records["earnings"], strict=True)
    moved = [record for record in moved if not years or record[2] >= 4 * 2003 - 1]
    people = {worker: (born, None) for worker, born in BORN.items()}
    found.assert_equals(reference.from_wage_records(moved, reference.Rules(), people))
    assert found.transitions
    assert found.sample.calendar.window[1] == last


@pytest.mark.parametrize(
    ("sample", "years"),
    [({"years": 2}, [2003, 2004]), ({"years": 2, "last_year": 2002}, [2001, 2002]), ({"first_year": 2004}, [2004])],
)
def test_settings_choose_the_years(sample, years):
    assert examined({"wages": RECORDS}, sample=sample).records.calendar.years.tolist() == years


def test_more_years_than_there_are_is_refused():
    with pytest.raises(InputError, match="2001 to 2004"):
        examined({"wages": RECORDS}, sample={"years": 5})


def test_a_late_state_holds_the_window_back():
    late = RECORDS[period(RECORDS) < 4 * 2005].assign(state="41", worker_id=lambda rows: rows["worker_id"] + "b")
    wages = pd.concat([RECORDS.assign(state="06"), late])
    records = examined({"wages": wages}, sample={"rolling": True, "years": 2}).records
    assert (records.calendar.window, records.dropped_states) == (["2002 Q4", "2004 Q3"], ())
