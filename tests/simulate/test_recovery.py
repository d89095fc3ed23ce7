"""The estimator on the default economy. Its stages run in this process, which is far quicker than Spark.

The targets are what a literal implementation of the method found on economies of the same size.
"""

from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from firmrank.config import load_settings
from firmrank.config.simulation import SimulateSettings
from firmrank.estimate.akm import solve_akm
from firmrank.estimate.search_model import estimate_search_model
from firmrank.graph.driver import rank_on_driver
from firmrank.graph.flows import Flows, Nonemployment
from firmrank.panel import counts, pay_sums
from firmrank.panel.calendar import quarterly_calendar
from firmrank.panel.histories import Histories, form_histories
from firmrank.pipeline.journal import Journal
from firmrank.pipeline.sample import Records, build_sample
from firmrank.quarters import quarter_number
from firmrank.simulate.tables import simulate_tables
from support.local_blocks import shuffle_locally


@pytest.fixture(scope="module")
def estimated():
    economy = simulate_tables(SimulateSettings())
    wages = economy.wages
    period = quarter_number(wages["year"].to_numpy(), wages["quarter"].to_numpy())
    rows = {
        "worker_id": wages["worker_id"],
        "firm_id": wages["firm_id"],
        "period": period,
        "pay": wages["earnings"],
    }
    tables = {"records": pa.table(rows), "workers": economy.workers}
    histories = shuffle_locally(tables, 1, partial(form_histories, quarterly=True), Histories)
    records = Records(histories, wages["firm_id"], quarterly_calendar(np.unique(period)), has_ages=True)
    return cache(partial(estimate, records, economy.true_firms.to_pandas()))


def estimate(records, true_firms, growth):
    settings = load_settings(overrides={"displacement.growth": growth}).resolved(quarterly=True)
    sample = build_sample(records, settings, Path(), Journal(progress=False))
    panel, n_firms = sample.panel, len(sample.directory)
    totals = counts.firm_totals(panel.tally(counts.count_by_firm), n_firms)
    moves = panel.tally(lambda block: {"moves": counts.ee_moves(block)})["moves"].to_pandas()
    flows = Flows(n_firms, *(moves[name].to_numpy() for name in ("origin", "destination", "endogenous_count")))
    nonemployment = Nonemployment(totals.ene_endogenous_exits, totals.ene_hires)
    ranking = rank_on_driver(flows, totals.person_years, nonemployment, settings.graph)
    ranked = ranking.ranked
    model = estimate_search_model(totals, ranking.flow_value, ranking.nonemployment, ranked, settings.model)

    covariates = pay_sums.Covariates.choose(sample.calendar.years, settings.akm, has_ages=True)
    links = pay_sums.firm_links(panel.tally(partial(pay_sums.count_links, firms=ranked)), n_firms)
    products = panel.tally(partial(pay_sums.count_cross_products, firms=ranked, covariates=covariates))
    products = pay_sums.cross_products(products, n_firms, covariates)
    akm = solve_akm(links, ranked, products, totals.person_years, settings.akm)

    firms = pd.DataFrame(
        {
            "firm_id": sample.directory.ids.to_pylist(),
            "person_years": totals.person_years,
            "value": model.value,
            "pay_effect": akm.pay_effect,
            "offer_share": model.offer_share,
        }
    )
    firms = firms.query("person_years > 0").merge(true_firms, "left", "firm_id", suffixes=("", "_true"))
    return SimpleNamespace(firms=firms, model=model, links=len(sample.relabelling.keys))


def correlation(firms, first, second):
    firms = firms.dropna(subset=[first, second])
    moments = np.cov(firms[first], firms[second], aweights=firms.person_years)
    return moments[0, 1] / np.sqrt(moments[0, 0] * moments[1, 1])


@pytest.mark.parametrize(
    ("growth", "value_correlation", "offer_rate", "rent_share"),
    [("coworkers", 0.90, 0.21, 0.235), ("firm", 0.775, 0.175, 0.175)],
)
def test_values_the_offer_rate_and_the_raw_rent_share(estimated, growth, value_correlation, offer_rate, rent_share):
    run = estimated(growth)
    assert correlation(run.firms, "value", "value_true") == pytest.approx(value_correlation, abs=0.03)
    assert run.model.offer_rate == pytest.approx(offer_rate, abs=0.015)
    assert correlation(run.firms, "value", "pay_effect") ** 2 == pytest.approx(rent_share, abs=0.04)


def test_pay_effects(estimated):
    firms = estimated("coworkers").firms.dropna(subset="pay_effect")
    assert correlation(firms, "pay_effect", "pay_effect_true") > 0.995
    slope, _ = np.polyfit(firms.pay_effect_true, firms.pay_effect, 1, w=np.sqrt(firms.person_years))
    assert slope == pytest.approx(1, abs=0.02)


def test_every_relabelling_is_found_so_every_firm_joins_the_truth(estimated):
    run = estimated("coworkers")
    assert run.firms.value_true.notna().all()
    assert run.links == run.firms.former_id.notna().sum() > 0
