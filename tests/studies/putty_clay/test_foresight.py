"""Perfect foresight: the published tables, the closed forms, and the conditions of the solution."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from firmrank.studies.putty_clay import local_elasticities as local
from firmrank.studies.putty_clay import published
from firmrank.studies.putty_clay.conditions import check_conditions
from firmrank.studies.putty_clay.experiments import experiments, follow
from firmrank.studies.putty_clay.model import Industry
from firmrank.studies.putty_clay.policies import stylized_policies
from firmrank.studies.putty_clay.settings import PuttyClaySettings

PAPER = Industry.of(PuttyClaySettings())
INDUSTRIES = [PAPER, Industry(0.6, 0.15, 1.7, 0.9, 0.0), Industry(0.3, 0.4, 0.2, 0.0, 2.0)]
STEP = 1e-6


def derivative(function):
    return (function(STEP) - function(-STEP)) / (2 * STEP)


@pytest.mark.parametrize(
    ("table", "labels", "figures", "count"),
    [
        ("employment_elasticity", ["year"], published.EMPLOYMENT, 24),
        ("price_elasticity", ["year"], published.PRICE, 24),
        ("failure_rates", ["failure_rate", "year"], published.FAILURE_RATES, 88),
    ],
    ids=["3.2", "3.3", "3.4"],
)
def test_the_published_tables(table, labels, figures, count):
    rows = stylized_policies(PuttyClaySettings()).tables[table].to_pylist()
    ours = {tuple(str(row[label]) for label in labels): row for row in rows}
    gaps = {(key, name): ours[key][name] - figure for key, row in figures.items() for name, figure in row.items()}
    assert len(gaps) == count
    assert {key: gap for key, gap in gaps.items() if not abs(gap) <= 0.0035} == {}


def test_the_permanent_increase_matches_to_the_last_digit():
    summary = stylized_policies(PuttyClaySettings()).summary
    yearly = [-0.062, -0.100, -0.136, -0.169, -0.199, -0.227, -0.252]
    assert summary["employment_elasticity"]["permanent"] == pytest.approx(yearly, abs=0.0005)
    assert summary["long_run_elasticity"] == pytest.approx({"employment": -0.546, "price": 0.094}, abs=0.0005)


@pytest.mark.parametrize("industry", INDUSTRIES)
def test_the_steady_state_is_that_of_appendix_3_8_1(industry):
    alpha, gamma, rest = industry.capital_share, industry.demand_elasticity, 1 - industry.patience
    bill, state = 1.3 / rest, industry.steady_state(1.3)
    price = rest * bill ** (1 - alpha) / (alpha**alpha * (1 - alpha) ** (1 - alpha))
    power = gamma * (1 - alpha) + alpha
    jobs = alpha ** (alpha * (gamma - 1)) * (1 - alpha) ** power / (rest**gamma * bill**power)
    assert (state.price[0], state.low_wage_jobs[0]) == pytest.approx((price, jobs))
    start = industry.steady_state()
    assert start.employment == pytest.approx((1 + industry.high_skill_ratio) * start.low_wage_jobs)


def test_entrants_choose_the_best_machine_and_break_even_and_the_market_clears():
    industry, wages = INDUSTRIES[1], np.array([1.0, 1.1, 1.25, 1.2, 0.9, 1.05])
    path, start = follow(industry, wages, 200).path, industry.steady_state()
    weights, alpha = industry.patience ** np.arange(150), industry.capital_share
    for quarter in range(8):
        prices, bill = (weights @ own[quarter : quarter + 150] for own in (path.price, path.wage))
        best = minimize_scalar(lambda k, q=prices, w=bill: k + w - q * k**alpha, bounds=(0, 100), method="bounded")
        assert (best.x, best.fun) == pytest.approx((path.machine_size[quarter], 0), abs=1e-4)
        vintages = np.r_[start.low_wage_jobs, path.entry[: quarter + 1]]
        working = vintages * industry.survival ** np.arange(quarter + 1, -1, -1)
        sizes = np.r_[start.machine_size, path.machine_size[: quarter + 1]]
        assert working @ sizes**alpha == pytest.approx(path.price[quarter] ** -industry.demand_elasticity)
        assert (working.sum(), working @ sizes) == pytest.approx((path.low_wage_jobs[quarter], path.capital[quarter]))


def test_the_sawtooth_is_where_many_cycles_lead():
    cycle = experiments(PuttyClaySettings())["sawtooth"].path
    long = follow(PAPER, np.tile(cycle.wage, 80)).path
    assert long.employment[28 * 50 : 28 * 51] == pytest.approx(cycle.employment, rel=1e-9)


@pytest.mark.parametrize("industry", INDUSTRIES)
def test_result_4(industry):
    slope = derivative(lambda step: follow(industry, np.array([1 + step, 1])).change("low_wage_jobs")[0])
    assert local.jobs_after_one_quarter_rise(industry) == pytest.approx(slope, abs=1e-7)


@pytest.mark.parametrize("industry", INDUSTRIES)
def test_result_5(industry):
    slopes = derivative(lambda step: follow(industry, np.array([1 + step]), 1000).change("low_wage_jobs"))
    closed = [local.jobs_after_permanent_rise(industry, quarter) for quarter in [*range(40), np.inf]]
    assert closed == pytest.approx([*slopes[:40], slopes[-1]], abs=1e-7)
    alpha, delta = industry.capital_share, industry.failure_rate
    assert np.diff(slopes[:40]) == pytest.approx(-alpha * delta * (1 - delta) ** np.arange(1, 40), abs=1e-7)


@pytest.mark.parametrize("industry", INDUSTRIES)
def test_result_6_away_from_the_steady_state(industry):
    wages, alpha, patience = np.array([1.3, 1.1, 1.2, 0.9, 1.0]), industry.capital_share, industry.patience
    prospects = industry.foresee(wages)
    closed = local.price_to_current_wage(industry, prospects)[:4]
    slopes = [
        derivative(lambda step, k=k: np.log(industry.foresee(wages * np.exp(step * (np.arange(5) == k))).price[k]))
        for k in range(4)
    ]
    flow = (1 - patience) * prospects.wage_bill
    adjustment = wages[:4] / flow[:4] * (1 - patience) / (1 - patience * (flow[1:] / flow[:4]) ** (1 - alpha))
    assert closed == pytest.approx(slopes, abs=1e-7)
    assert closed == pytest.approx((1 - alpha) * adjustment)


@pytest.mark.parametrize("past", [False, True])
@pytest.mark.parametrize("condition", ["positive_entry", "no_shutdown"])
def test_each_condition_fails_just_past_its_threshold(condition, past):
    """Appendix 3.8.2 gives them for a permanent increase: about 41%, and a factor of 13."""
    threshold = {"positive_entry": PAPER.survival ** (-1 / (0.6 * 0.1)), "no_shutdown": 0.1 ** (-1 / 0.9)}[condition]
    path = follow(PAPER, np.array([threshold * (1.001 if past else 0.999)])).path
    found = check_conditions("own", "It", path)
    assert found.summary["conditions"]["own"][condition] is not past
    assert any(f"{condition.replace('_', '-')} condition, first in quarter 0" in w for w in found.warnings) is past


def test_machines_built_after_a_cut_are_the_first_to_shut_down():
    myopic = Industry(0.5, 0.2, 0.1, 0.0, 0.0)
    # A machine shuts down once the wage is four times that for which it was built.
    assert follow(myopic, np.array([0.5, 1.9, 2.1, 1.0])).path.shutdown.tolist() == [False, False, True, False, False]
