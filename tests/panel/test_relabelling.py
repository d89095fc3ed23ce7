"""Firms that change their identifier. `support.histories` explains the pictures."""

import pytest

from support.histories import crowd, history, quarter, sample_of

RENAMED = {"A": "5 5555 .... .", "B": ". .... 5555 5"}
END_OF_2001 = quarter(2001, 4)


def firms(records, worker="w0", **options):
    return "".join(firm for firm, _ in sample_of(records, **options).jobs(worker).values())


@pytest.mark.parametrize(
    ("movers", "stayers", "options", "expected"),
    [
        (5, 0, {}, "BB"),
        (4, 0, {}, "AB"),
        (4, 1, {}, "BB"),
        (7, 3, {}, "BB"),
        (9, 4, {}, "AB"),
        (4, 0, {"min_workers": 4}, "BB"),
        (9, 4, {"min_share": 0.69}, "BB"),
        (5, 0, {"detect": False}, "AB"),
    ],
)
def test_seventy_percent_of_at_least_five_workers_must_move(movers, stayers, options, expected):
    records = crowd(movers, **RENAMED) + crowd(stayers, "stayer", A="5 5555 5555 5")
    assert firms(records, **options) == expected


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ({"A": "5 5555 .... .", "B": ". ...1 5555 5"}, "BB"),
        ({"A": "5 5555 .... .", "B": ". ..11 5555 5"}, "AB"),
        ({"A": "5 5555 1... .", "B": ". .... 5555 5"}, "AB"),
        ({"A": "5 5555 .... .", "B": ". .... .555 5"}, "AB"),
        ({"A": "5 5555 .... .", "C": ". .... 5555 5"}, "AB"),
    ],
    ids=["at B in t counts", "at B in t-1", "at A in t+1", "not at B in t+1", "at another firm"],
)
def test_who_counts_as_moving(others, expected):
    assert firms(crowd(3, **RENAMED) + crowd(2, "other", **others)) == expected


def test_all_records_up_to_the_quarter_move_and_later_ones_stay():
    records = crowd(5, **RENAMED) + history("early", A="5 55.. .... .") + history("on", A="5 5555 5555 5")
    sample = sample_of(records, growth="none")
    assert sample.employers("early") == ". BB.. .... ."
    assert sample.employers("w0") == ". BBBB BBBB B"
    assert sample.moves("w0") == []
    assert sample.moves("on") == [(2001, "B", "A", "EE", 1)]


def test_pay_under_both_names_in_one_quarter_is_summed():
    sample = sample_of(crowd(5, A="5 5552 .... .", B=". ...3 5555 5"))
    assert sample.jobs("w0") == {2001: ("B", 20_000), 2002: ("B", 20_000)}


def test_of_two_successors_the_larger_wins():
    records = crowd(4, **RENAMED, C=". .... 1111 1") + history("fifth", A="5 5555 .... .", C=". .... 5555 5")
    assert firms(records) == "CB"


def test_a_chain_is_followed_to_its_end():
    assert firms(crowd(5, A="5 5555 .... .", B=". .... 55.. .", C=". .... ..55 5")) == "CC"


def test_a_firm_may_return_to_its_old_name():
    assert firms(crowd(5, A="5 55.. ..55 5", B=". ..55 55.. .")) == "AA"


def test_two_firms_may_swap_names():
    records = crowd(5, **RENAMED) + crowd(5, "v", B="5 5555 .... .", A=". .... 5555 5")
    assert (firms(records), firms(records, "v0")) == ("BB", "AA")


def test_a_link_of_the_names_earlier_holder_is_not_followed():
    records = crowd(5, **RENAMED) + crowd(5, "v", B="5 5... .... .", C=". .555 5555 5")
    assert (firms(records), firms(records, "v0")) == ("BB", "CC")


@pytest.mark.parametrize("detect", [True, False])
def test_a_successor_file_links_a_firm_of_any_size(detect):
    assert firms(crowd(1, **RENAMED), successors={("A", END_OF_2001): "B"}, detect=detect) == "BB"


def test_the_successor_file_wins_over_a_detected_link():
    assert firms(crowd(5, **RENAMED), successors={("A", END_OF_2001): "Z"}) == "ZB"


def test_a_chain_may_mix_both_kinds_of_link():
    assert firms(crowd(5, **RENAMED), successors={("B", quarter(2004, 1)): "Z"}) == "ZZ"


def test_a_chain_passes_through_a_firm_that_pays_nobody_afterwards():
    successors = {("A", END_OF_2001): "M", ("M", END_OF_2001): "B"}
    assert firms(crowd(1, **RENAMED), successors=successors) == "BB"
    assert firms(crowd(1, **RENAMED) + history("v", M=". .... 5... ."), successors=successors) == "MB"


def test_a_cycle_within_one_quarter_ends_where_it_began():
    successors = {("A", END_OF_2001): "M", ("M", END_OF_2001): "A"}
    assert firms(crowd(1, **RENAMED), successors=successors) == "AB"
