"""The solved model against the closed forms of its two limits, and against its own conditions of optimality."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr

from firmrank.studies.wage_setting.equilibrium import Equilibrium, solve
from firmrank.studies.wage_setting.settings import Model
from firmrank.studies.wage_setting.steady_state import SteadyState

UNEMPLOYED, EMPLOYED, LOSS, DISCOUNT, POWER, FLOW = 0.115, 0.026, 0.02, 0.005, 0.192, 0.213
MATCHES = np.array([0.8, 0.95, 1.0, 1.1, 1.4])


def above(match):
    return 0.502 * ndtr(-np.log(match) / 0.057) + 0.498 * ndtr(-np.log(match) / 0.139)


def integral(function, low, high):
    return quad(function, low, high, points=[1.0] if low < 1 < high else None)[0]


def test_only_bargaining_firms_give_cahuc_postel_vinay_and_robin():
    def patience(match):
        return DISCOUNT + LOSS + EMPLOYED * POWER * above(match)

    def indifference(match):
        return match - FLOW - (UNEMPLOYED - EMPLOYED) * POWER * integral(lambda x: above(x) / patience(x), match, 3)

    def wage(match, outside):
        return match - (1 - POWER) * integral(
            lambda x: (DISCOUNT + LOSS + EMPLOYED * above(x)) / patience(x), outside, match
        )

    solved, reservation = solve(Model(bargaining_share=1)), brentq(indifference, 0.1, 1)
    assert solved.lowest_match == pytest.approx(reservation, abs=1e-4)
    for outside in (reservation, 0.78):
        credit = np.interp(outside, solved.ladder.rungs, solved.ladder.credits)
        assert solved.ladder.bargained_wage(MATCHES, credit) == pytest.approx(
            [wage(x, outside) for x in MATCHES], abs=2e-4
        )
    assert SteadyState.of(solved).inefficient == 0


@pytest.mark.parametrize("floor", [-np.inf, 0.75])
def test_only_posting_firms_give_burdett_and_mortensen_with_unequal_productivity(floor):
    def size(match):
        exits = LOSS + EMPLOYED * above(match)
        return 1 / (exits * (DISCOUNT + exits))

    def wage(match, lowest):
        return match - integral(size, lowest, match) / size(match)

    def indifference(lowest):
        matches = np.linspace(lowest, 2.2, 400)
        wages, better = [wage(x, lowest) for x in matches], above((matches[1:] + matches[:-1]) / 2)
        return (
            lowest - FLOW - (UNEMPLOYED - EMPLOYED) * np.diff(wages) @ (better / (DISCOUNT + LOSS + EMPLOYED * better))
        )

    solved = solve(Model(bargaining_share=0), floor)
    if floor > 0:
        assert solved.lowest_match == floor
    else:
        assert indifference(solved.lowest_match) == pytest.approx(0, abs=2e-4)
    posted = np.interp(MATCHES, solved.ladder.offers.matches, solved.ladder.offers.posted)
    assert posted == pytest.approx([wage(x, solved.lowest_match) for x in MATCHES], abs=1e-4)
    assert SteadyState.of(solved).inefficient == 0


def test_identical_posting_firms_give_burdett_and_mortensens_offer_distribution():
    solved = solve(Model(bargaining_share=0, match_sd_1=0.001, match_sd_2=0.001, discount_rate=1e-6))
    offers, idle, working = solved.ladder.offers, UNEMPLOYED / LOSS, EMPLOYED / LOSS
    reservation = ((1 + working) ** 2 * FLOW + (idle - working) * working) / (
        (1 + working) ** 2 + (idle - working) * working
    )
    assert solved.lowest_match == pytest.approx(reservation, abs=1e-3)
    below = (1 + working) / working * (1 - np.sqrt((1 - offers.posted) / (1 - reservation)))
    assert 1 - offers.better == pytest.approx(below, abs=5e-3)


@pytest.mark.parametrize(("share", "jumps"), [(0.074, False), (0.5, True), (0.9, True)])
def test_no_posting_firm_gains_by_another_wage(share, jumps):
    offers = solve(Model(bargaining_share=share)).ladder.offers

    def profit(match, wage):
        exits = LOSS + EMPLOYED * (share * above(wage) + (1 - share) * np.interp(wage, offers.posted, offers.better))
        return (match - wage) / (exits * (DISCOUNT + exits))

    best = profit(offers.matches[:, None], np.linspace(offers.matches[0], 2, 3000)).max(axis=1)
    assert profit(offers.matches, offers.posted) == pytest.approx(best, rel=3e-3, abs=1e-9)
    assert (np.diff(offers.posted).max() > 0.1) == jumps


@pytest.mark.parametrize("floor", [-np.inf, 0.5, 0.9, 1.3])
@pytest.mark.parametrize(
    "model",
    [Model(), Model(bargaining_share=0.9, bargaining_power=0.05, offer_rate_employed=0.1, unemployment_flow=0.7)],
)
def test_mean_welfare_is_mean_income_over_the_discount_rate(model, floor):
    """In a steady state, changes of value cancel out. Values and wages come from separate equations."""
    state = SteadyState.of(solve(model, floor))
    wages, idle = state.wages, state.equilibrium.unemployment
    assert wages.total + idle == pytest.approx(1, abs=1e-12)
    assert wages.levels.min() >= floor
    assert state.welfare == pytest.approx(
        (wages.levels @ wages.workers + idle * model.unemployment_flow) / DISCOUNT, rel=5e-4
    )


def test_a_reservation_match_gives_back_the_flow_value_that_implies_it():
    assert solve(Equilibrium.with_reservation(Model(), 0.787).model).lowest_match == pytest.approx(0.787, abs=1e-8)
