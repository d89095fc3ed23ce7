"""Summing, deflating and the window. `support.histories` explains the pictures."""

import pytest

from firmrank.errors import InputError
from firmrank.panel.calendar import quarterly_calendar
from support.histories import history, quarter, sample_of


def test_rows_of_one_worker_firm_and_quarter_are_summed():
    sample = sample_of(history(A="1 1111 1") + history(A="2 2222 2"))
    assert sample.jobs() == {2001: ("A", 12_000)}


@pytest.mark.parametrize("rows", [[0], [-5], [700, -700], [700, -900], [0.1, 0.2, -0.3]])
def test_a_sum_of_zero_or_less_is_no_earnings(rows):
    third_quarter = [("w", "A", quarter(2001, 3), earnings) for earnings in rows]
    assert sample_of(history(A=". 11.. .") + third_quarter).jobs() == {2001: ("A", 8000)}


def test_a_negative_row_corrects_a_positive_one():
    refund = [("w", "A", quarter(2001, 2), -4000)]
    assert sample_of(history(A="5 5555 5") + refund).jobs() == {2001: ("A", 16_000)}


def test_each_quarter_is_deflated_by_its_own_prices():
    sample = sample_of(history(A="1 1248 1"), prices=[1, 0.5, 1, 2, 4, 1])
    assert sample.jobs() == {2001: ("A", 8000)}


def test_dominance_and_the_floor_use_real_earnings():
    records = history(A=". 22.. .", B=". ..33 .") + history("poor", A=". ..11 .")
    sample = sample_of(records, prices=[1, 1, 1, 4, 4, 4])
    assert (sample.jobs(), sample.jobs("poor")) == ({2001: ("A", 16_000)}, {})


@pytest.mark.parametrize(
    ("first", "last", "years"),
    [
        ((2000, 4), (2008, 1), range(2001, 2008)),
        ((2000, 1), (2008, 4), range(2001, 2008)),
        ((2001, 1), (2007, 4), range(2002, 2007)),
        ((2000, 4), (2002, 1), [2001]),
    ],
)
def test_a_sample_year_needs_a_quarter_on_each_side(first, last, years):
    calendar = quarterly_calendar([quarter(*first), quarter(*last)])
    assert list(calendar.years) == list(years)
    assert list(calendar.periods) == list(range(quarter(years[0] - 1, 4), quarter(years[-1] + 1, 2)))


@pytest.mark.parametrize(("first", "last"), [((2000, 4), (2001, 4)), ((2001, 1), (2002, 4))])
def test_too_few_quarters_are_refused(first, last):
    with pytest.raises(InputError, match="too few quarters"):
        quarterly_calendar([quarter(*first), quarter(*last)])


def test_records_outside_the_window_are_ignored():
    outside = [("w", "A", quarter(2000, 3), 5000), ("w", "B", quarter(2002, 2), 5000)]
    sample = sample_of(history(A="5 5555 .", B=". .... 5") + outside)
    assert sample.employers() == ". AAAA ."


def test_empty_quarters_at_the_ends_do_not_widen_the_window():
    empty = [
        ("w", "A", quarter(1999, 4), 0),
        ("w", "A", quarter(2003, 1), 9),
        ("w", "A", quarter(2003, 1), -9),
    ]
    assert sample_of(history(A="5 5555 5") + empty).jobs() == {2001: ("A", 20_000)}
