"""An annual panel, whose rows are (worker, firm, year, earnings)."""

import pytest

from firmrank.config.settings import Settings
from support.histories import annual_sample_of


def test_the_best_paid_row_is_kept_and_rows_are_not_summed():
    rows = [("w", "A", 2001, 30), ("w", "A", 2001, 30), ("w", "B", 2001, 40)]
    assert annual_sample_of(rows).jobs() == {2001: ("B", 40)}


def test_a_tie_goes_to_the_smallest_id_as_text():
    assert annual_sample_of([("w", "9", 2001, 40), ("w", "10", 2001, 40)]).jobs() == {2001: ("10", 40)}


@pytest.mark.parametrize(("others_year", "kind"), [(1999, "EE"), (2000, "ENE")])
def test_periods_are_adjacent_among_those_in_the_data(others_year, kind):
    rows = [("w", "A", 1999, 40), ("w", "B", 2001, 40), ("other", "A", others_year, 40)]
    assert annual_sample_of(rows).moves() == [(1999, "A", "B", kind, 1)]


def test_there_is_no_floor_and_no_weighting_unless_set():
    settings = Settings().resolved(quarterly=False)
    assert (settings.sample.min_earnings, settings.displacement.growth) == (0, "none")


def test_a_year_below_a_set_floor_is_a_gap():
    rows = [("w", "A", 2001, 40), ("w", "A", 2002, 39), ("w", "B", 2003, 40)]
    assert annual_sample_of(rows, min_earnings=40).moves() == [(2001, "A", "B", "ENE", 1)]


def test_the_age_rule_applies():
    rows = [("w", "A", 2001, 40), ("w", "B", 2002, 40)]
    assert annual_sample_of(rows, people={"w": (1984, None)}).jobs() == {2002: ("B", 40)}


def test_weights_can_be_set_and_then_use_annual_growth():
    # A halves as one of two leaves. B keeps its size as one of four leaves.
    paths = ["AA", "AB", "BB", "BB", "BB", "BC"]
    rows = [(str(w), firm, year, 40) for w, path in enumerate(paths) for year, firm in enumerate(path, 2001)]
    sample = annual_sample_of(rows, growth="firm")
    assert sample.moves("1") == [(2001, "A", "B", "EE", pytest.approx((1 / 4) / (1 / 2)))]
