from collections import Counter

import pandas as pd
import pyarrow as pa
import pytest

from firmrank.analysis.attrition import row_counts, sample_steps
from firmrank.inputs import ledger
from firmrank.panel.careers import DOMINANT_JOBS
from support import reference
from support.intake import built, examined, wage_records

RECORDS = pd.concat([wage_records(), wage_records(40, n_firms=30, seed=1).iloc[::2].assign(earnings=700.25)])
RECORDS = RECORDS.drop_duplicates(["worker_id", "firm_id", "year", "quarter"])
BORN = {f"{k:09}": 1935 + k // 2 for k in range(1, 116)}
FLOOR = 15_000


@pytest.fixture(scope="module")
def run():
    some = RECORDS.head(7)
    faults = [
        some[:1].assign(worker_id=None),
        some[:2].assign(earnings="lots"),
        some[:3].assign(earnings=0),
        some[:4].assign(firm_id="refund", earnings=-5),
        some[:5].assign(year=1950, quarter=1, firm_id=list("abcde")),
    ]
    given = {
        "wages": pd.concat([RECORDS, *faults]).astype("string"),
        "workers": pd.DataFrame(
            [*BORN.items(), ("000000001", 1935), ("nobody", 1960)], columns=["worker_id", "birth_year"]
        ),
        "firms": pd.DataFrame({"firm_id": ["000001", "000001", "000002", "gone", None], "name": "x"}),
    }
    intake = examined(given, sample={"min_earnings": FLOOR}, input={"max_unreadable": 0.01}, relabel={"detect": False})
    sample = built(intake)
    census = sample.sample.panel.tally(lambda panel: {**panel.census.tables(), "ledger": panel.ledger})
    return row_counts(pa.concat_tables([intake.seen.ledger, census["ledger"]])).to_pandas(), census, sample


@pytest.mark.parametrize(
    ("name", "kept"), [("wages", ledger.IN_WINDOW), ("workers", ledger.MATCHED), ("firms", ledger.MATCHED)]
)
def test_rows_read_are_kept_or_dropped(run, name, kept):
    rows = run[0].query("input == @name").set_index("reason")
    assert rows["rows"][ledger.READ] == rows["rows"][kept] + rows.query("kind == 'dropped'")["rows"].sum()


def test_each_planted_fault_is_counted_under_its_reason(run):
    dropped = run[0].query("input == 'wages' and kind == 'dropped'").set_index("reason")["rows"].to_dict()
    reasons = (ledger.MISSING, ledger.UNREADABLE, ledger.SUMMED, ledger.NO_EARNINGS, ledger.OUTSIDE_WINDOW)
    assert dropped == dict(zip(reasons, (1, 2, 3, 4, 5), strict=True))


def test_dominant_jobs_are_person_years_or_dropped(run):
    rows = run[0].query("input == 'person-years'").set_index("reason")
    dropped = rows.query("kind == 'dropped'")["rows"]
    assert len(dropped) == 3
    assert rows["rows"][DOMINANT_JOBS] - dropped.sum() == len(run[2].person_years)


def test_the_steps_match_a_direct_count(run):
    records = [(w, f, 4 * y + q - 1, pay) for w, f, y, q, pay in RECORDS.itertuples(index=False)]
    paid = Counter(record[:3] for record in records)
    people, rules = {w: (year, None) for w, year in BORN.items()}, reference.Rules(min_earnings=FLOOR, detect=False)
    dominant = reference.from_wage_records(records, rules, people).person_years
    steps = [{(w, f, t // 4) for w, f, t in paid if 2001 <= t // 4 <= 2004}]
    steps.append(steps[-1] & {(w, f, t // 4) for w, f, t in paid if (w, f, t - 1) in paid})
    steps.append({(w, f, y) for w, f, y in steps[-1] if w in BORN and 18 <= y - BORN[w] <= 61})
    steps.append({(w, f, y) for w, f, y in steps[-1] if (w, y) in dominant})
    steps.append({(w, f, y) for (w, y), (f, _) in dominant.items()})
    expected = [(len(step), len({job[0] for job in step}), len({job[1] for job in step})) for step in steps]
    assert len({counts[0] for counts in expected}) == 5, "every step drops something"
    table = sample_steps(run[1], quarterly=True, has_ages=True).to_pylist()
    assert [(row["rows"], row["workers"], row["firms"]) for row in table] == expected
