"""Annual dominant jobs. `support.histories` explains the pictures."""

import pytest

from support.histories import history, sample_of

CASES = {
    "one quarter is not eligible": ({"A": ". .9.. ."}, None),
    "nor are quarters apart": ({"A": ". 9.9. ."}, None),
    "nor is a fourth quarter that runs into next year": ({"A": ". ...9 9"}, None),
    "a first quarter that runs on from last year is": ({"A": "9 2... ."}, ("A", 8 * 2000)),
    "an eligible job beats a richer one that is not": ({"A": ". .9.. .", "B": ". 11.. ."}, ("B", 8 * 1000)),
    "the total decides, not the rate": ({"A": ". 33.. .", "B": "2 2222 2"}, ("B", 4 * 2000)),
    "the total includes lone quarters": ({"A": ". 22.. .", "B": ". 11.9 ."}, ("B", 8 * 1000)),
    "the total excludes the padding": ({"A": "9 1111 9", "B": ". .32. ."}, ("B", 8 * 2500)),
    "a tie goes to the smallest id": ({"B": ". 22.. .", "A": ". ..31 ."}, ("A", 8 * 2000)),
    "ids compare as text": ({"9": ". 22.. .", "10": ". 22.. ."}, ("10", 8 * 2000)),
    "007 is not 7": ({"7": ". 22.. .", "007": ". 22.. ."}, ("007", 8 * 2000)),
    "capitals sort first": ({"a": ". 22.. .", "Z": ". 22.. ."}, ("Z", 8 * 2000)),
    "binary dust breaks no tie": (
        {"A": [0, 1000.4, 1000.4, 0, 0, 0], "B": [0, 1000.2, 1000.6, 0, 0, 0]},
        ("A", 8003.2),
    ),
    "full quarters alone are averaged": ({"A": ". 1359 ."}, ("A", 4 * 4000)),
    "the padding makes quarters full": ({"A": "9 1236 9"}, ("A", 4 * 3000)),
    "one full quarter is enough": ({"A": ". 929. ."}, ("A", 4 * 2000)),
    "continuous quarters count double": ({"A": ". .13. ."}, ("A", 8 * 2000)),
    "a forward-looking fourth quarter is continuous": ({"A": ". 12.6 9"}, ("A", 8 * 3000)),
    "the floor itself is kept": ({"A": [812.5] * 6}, ("A", 3250)),
    "a cent less is not": ({"A": [812.49] * 6}, None),
    "the floor is on annualized earnings": ({"A": [0, 406.25, 406.25, 0, 0, 0]}, ("A", 3250)),
    "no job replaces one that fails": ({"A": [800] * 6, "B": ". 11.. ."}, None),
}


@pytest.mark.parametrize(("jobs", "expected"), CASES.values(), ids=CASES)
def test_dominant_job_and_annualized_earnings(jobs, expected):
    assert sample_of(history(**jobs)).jobs().get(2001) == expected


def test_the_floor_is_a_setting():
    records = history(A="1 1111 2222 2")
    assert sample_of(records, min_earnings=4001).jobs() == {2002: ("A", 8000)}


@pytest.mark.parametrize(
    ("born", "years"),
    [(1984, [2002]), (1983, [2001, 2002]), (1941, [2001, 2002]), (1940, [2001]), (1939, [])],
)
def test_ages_18_to_61_are_kept(born, years):
    assert list(sample_of(history(A="5 5555 5555 5"), people={"w": (born, None)}).jobs()) == years


@pytest.mark.parametrize("listed", [{}, {"w": (None, "F")}])
def test_a_worker_without_a_birth_date_loses_her_years_and_keeps_her_quarters(listed):
    records = history(A="5 5555 5") + history("dated", A="5 5555 5")
    sample = sample_of(records, people={"dated": (1970, None), **listed})
    assert (sample.jobs(), sample.employers()) == ({}, ". AAAA A")
    assert sample.jobs("dated") == {2001: ("A", 20_000)}


def test_without_any_birth_date_there_is_no_age_rule():
    assert sample_of(history(A="5 5555 5"), people={"w": (None, "F")}).jobs() == {2001: ("A", 20_000)}
