"""Workers followed one event at a time, against what the model solves for."""

import numpy as np
import pytest

from firmrank.studies.wage_setting.entry import Market, free_entry
from firmrank.studies.wage_setting.equilibrium import solve
from firmrank.studies.wage_setting.histories import simulate
from firmrank.studies.wage_setting.model_moments import model_moments
from firmrank.studies.wage_setting.moments import moments, observations
from firmrank.studies.wage_setting.settings import Model
from firmrank.studies.wage_setting.spells import simulated_spells
from firmrank.studies.wage_setting.steady_state import SteadyState, statistics

WORKERS = 40_000
# Impatient, so that present values need only short histories.
MIXED = Model(bargaining_share=0.4, discount_rate=0.03)
EAGER = MIXED.but(bargaining_share=0.8, bargaining_power=0.05, offer_rate_employed=0.06)


def ends(histories, months):
    return np.where(np.diff(histories.worker, append=-1) != 0, months, np.roll(histories.start, -1))


def present_value(flow, start, end, model):
    return flow * (np.exp(-model.discount_rate * start) - np.exp(-model.discount_rate * end)) / model.discount_rate


def matches_of(histories, equilibrium):
    offers = equilibrium.ladder.offers
    return np.where(histories.bargains, histories.rung, np.interp(histories.rung, offers.posted, offers.matches))


def assert_mean(sample, expected):
    assert np.mean(sample) == pytest.approx(expected, abs=4 * np.std(sample) / np.sqrt(len(sample)) + 1e-9)


@pytest.mark.parametrize(("model", "floor"), [(Model(discount_rate=0.03), -np.inf), (MIXED, 0.95), (EAGER, 0.6)])
def test_workers_who_start_out_of_work_reach_the_steady_state(model, floor):
    solved, generator, months = solve(model, floor), np.random.default_rng(0), 400
    expected = statistics([SteadyState.of(solved)], np.ones(1), np.ones(1))
    histories = simulate(solved, WORKERS, months, generator, settled=False)
    last = ends(histories, months) == months
    working = last & np.isfinite(histories.wage)
    wage, bargains, rung = histories.wage[working], histories.bargains[working], histories.rung[working]
    match = matches_of(histories, solved)

    assert_mean(~working[last], expected["unemployment"])
    assert_mean(bargains, expected["bargained_jobs"])
    assert_mean(wage[bargains], expected["mean_wage_bargaining"])
    assert_mean(wage[~bargains], expected["mean_wage_posting"])
    assert_mean((np.log(wage) - np.log(wage).mean()) ** 2, expected["log_wage_variance"])
    assert_mean(wage == floor, expected["at_minimum"])
    assert (expected["at_minimum"] > 0.1) == (floor > 0)
    assert_mean(np.where(working, match, 0)[last], expected["output"])

    spread = np.where(generator.random(len(wage)) < model.match_weight, model.match_sd_1, model.match_sd_2)
    met, offers = generator.lognormal(0, spread), solved.ladder.offers
    bid = np.where(
        generator.random(len(wage)) < model.bargaining_share, met, np.interp(met, offers.matches, offers.posted)
    )
    assert_mean((bid > rung) != (met > match[working]), expected["inefficient_mobility"])

    income = np.nan_to_num(histories.wage, nan=model.unemployment_flow)
    values = np.bincount(histories.worker, present_value(income, histories.start, ends(histories, months), model))
    assert_mean(values, solved.unemployment_value)


@pytest.mark.parametrize("model", [Model(), MIXED.but(error_sd_2=0.3, abilities=(5, 20), ability_shares=(0.75, 0.25))])
def test_the_models_moments_are_those_of_whole_histories(model):
    solved = solve(model)
    samples = [moments(observations(simulated_spells(solved, WORKERS, 18, seed))) for seed in range(12)]
    for name, expected in model_moments(solved, 18).items():
        found = [sample[name] for sample in samples]
        assert np.mean(found) == pytest.approx(expected, abs=5 * np.std(found, ddof=1) / np.sqrt(len(found))), name


def test_both_kinds_of_vacancy_just_pay_in_general_equilibrium():
    """The return is what simulated hires go on to earn for their firms."""
    given, minimum, hiring, months = MIXED.but(abilities=(8.0, 14.0), cost_curvature=0.5), 7.5, 100, 250
    baseline = Market.of(given)
    model = free_entry(baseline, minimum).market.model
    assert model.offer_rate_unemployed < 0.95 * given.offer_rate_unemployed
    effort = given.offer_rate_employed / given.offer_rate_unemployed
    assert model.offer_rate_employed / model.offer_rate_unemployed == pytest.approx(effort)

    earned, searchers = np.zeros((2, WORKERS)), 0.0
    for ability in model.abilities:
        solved = solve(model, minimum / ability)
        histories = simulate(solved, WORKERS, months, np.random.default_rng(int(ability)))
        hired = histories.start[histories.opens_spell][np.cumsum(histories.opens_spell) - 1]
        flow = (
            np.nan_to_num(ability * (matches_of(histories, solved) - histories.wage)) * (hired > 0) * (hired < hiring)
        )
        profit = present_value(flow, histories.start - hired, ends(histories, months) - hired, model)
        for kind, own in enumerate((histories.bargains, ~histories.bargains)):
            earned[kind] += np.bincount(histories.worker, profit * own) / hiring / 2
        searchers += (solved.unemployment + effort * solved.employment) / 2

    vacancies = (
        model.offer_rate_unemployed**2 * searchers * np.array([model.bargaining_share, 1 - model.bargaining_share])
    )
    for by_worker, number, scale in zip(earned, vacancies, np.exp(baseline.log_costs), strict=True):
        assert_mean(by_worker / number, scale * number**given.cost_curvature)


@pytest.mark.parametrize("share", [0, 0.074, 1])
def test_a_minimum_wage_that_binds_for_nobody_changes_nothing(share):
    given = Model(bargaining_share=share, abilities=(10.0,), bargaining_power=0.6)
    model = free_entry(Market.of(given), 0.5).market.model
    assert (model.bargaining_share, model.offer_rate_unemployed) == pytest.approx((share, 0.115), abs=1e-5)


def test_the_printed_condition_values_a_bargain_at_the_firms_share_of_the_surplus():
    """With no power and next to no search on the job, a firm would keep all that a match yields above ρU."""
    model = Model(bargaining_share=1, bargaining_power=0, offer_rate_employed=1e-5, abilities=(1.0,), match_weight=1)
    mean_match, rate = np.exp(model.match_sd_1**2 / 2), model.discount_rate + model.separation_rate
    solved = solve(model, 0.6)
    kept = Market.of(model, 0.6).meeting_values[0]
    ignored = Market.of(model, 0.6, as_printed=True).meeting_values[0]
    assert kept == pytest.approx((mean_match - 0.6) / rate, rel=2e-3)
    assert ignored == pytest.approx((mean_match - model.discount_rate * solved.unemployment_value) / rate, rel=2e-3)
