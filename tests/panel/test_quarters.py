"""Quarterly dominant jobs and the seam rule. `support.histories` explains the pictures."""

import numpy as np
import pytest

from firmrank.panel.jobs import NOBODY
from firmrank.panel.quarters import EE, EN, STAYS, separations
from support.histories import history, sample_of

# fmt: off
CASES = {
    "a candidate paid in this quarter and the last": (
        {"A": "5 5.55 ."},
              ". A..A ."),
    "four times the two quarters must reach the floor": (
        {"A": [400, 412.5, 399.99, 0, 0, 0]},
              ". A... ."),
    "the year's firm wins while it is a candidate": (
        {"A": "5 5555 5",
         "B": ". .99. ."},
              ". AAAA A"),
    "otherwise the largest sum of two quarters wins": (
        {"A": "9 98.. .",
         "B": ". ..15 .",
         "C": ". ..43 ."},
              ". AA.C ."),
    "a tie goes to the smallest id": (
        {"C": ". ...2 3",
         "B": ". ...3 2"},
              ". .... B"),
    "the year's firm has no say in the padding": (
        {"A": "5 5555 5",
         "B": ". ...9 9"},
              ". AAAA B"),
    "a person-year below the floor has no say": (
        {"A": [800] * 6,
         "B": ". .11. ."},
              ". AABA A"),
    "steady pay closes a seam": (
        {"A": "5 55.. .",
         "B": ". ..55 5"},
              ". AAAB B"),
    "a part quarter leaves it open": (
        {"A": "5 53.. .",
         "B": ". ..55 5"},
              ". AA.B B"),
    "a gap of two quarters is no seam": (
        {"A": "5 55.. .",
         "B": ". ...5 5"},
              ". AA.. B"),
    "a return to the same firm is no seam": (
        {"A": [410, 410, 400, 900, 900, 900]},
              ". A.AA A"),
    "the end of work is no seam": (
        {"A": "5 55.. ."},
              ". AA.. ."),
    "one seam may follow another": (
        {"A": "5 5... .",
         "B": ". .55. .",
         "C": ". ...5 5"},
              ". AABB C"),
}
# fmt: on


@pytest.mark.parametrize(("jobs", "expected"), CASES.values(), ids=CASES)
def test_dominant_employer_by_quarter(jobs, expected):
    assert sample_of(history(**jobs)).employers() == expected


@pytest.mark.parametrize(
    ("earlier", "expected"),
    [(949.99, ". AA.B B"), (950, ". AAAB B"), (1050, ". AAAB B"), (1050.01, ". AA.B B")],
)
def test_the_seam_allows_five_percent_of_the_last_quarter(earlier, expected):
    assert sample_of(history(A=[1000, earlier, 1000, 0, 0, 0], B=". ..55 5")).employers() == expected


def test_the_seam_tolerance_is_a_setting():
    assert sample_of(history(A="5 54.. .", B=". ..55 5"), seam_tolerance=0.25).employers() == ". AAAB B"


def test_a_child_has_quarters_but_no_year_to_steer_them():
    sample = sample_of(history(A="5 5555 5", B=". .99. ."), people={"w": (1990, None)})
    assert sample.employers() == ". AABA A"


def test_a_separation_is_ee_or_en_and_the_last_quarter_has_none():
    employer = np.array([[NOBODY, 0, 0, 1, NOBODY, 1]])
    assert separations(employer).tolist() == [[STAYS, STAYS, EE, EN, STAYS, STAYS]]
