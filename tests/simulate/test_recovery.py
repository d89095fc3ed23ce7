"""The estimator on the default economy. Its stages run in this process, which is far quicker than Spark.

The targets are what a literal implementation of the method found on economies of the same size.
"""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from firmrank.config.simulation import SimulateSettings
from support.evidence import SMALL, study


def estimated(growth):
    default_size = {key: getattr(SimulateSettings(), key.removeprefix("simulate.")) for key in SMALL}
    run = study(default_size | {"displacement.growth": growth})
    estimates = run.evidence.estimates
    firms = pd.DataFrame(
        {
            "firm_id": run.sample.directory.ids.to_pylist(),
            "person_years": estimates.person_years,
            "value": estimates.value,
            "pay_effect": estimates.pay.effect,
        }
    )
    truth = run.economy.true_firms.to_pandas()
    firms = firms.query("person_years > 0").merge(truth, "left", "firm_id", suffixes=("", "_true"))
    return SimpleNamespace(firms=firms, model=estimates.search, links=len(run.sample.relabelling.keys))


def correlation(firms, first, second):
    firms = firms.dropna(subset=[first, second])
    moments = np.cov(firms[first], firms[second], aweights=firms.person_years)
    return moments[0, 1] / np.sqrt(moments[0, 0] * moments[1, 1])


@pytest.mark.parametrize(
    ("growth", "value_correlation", "offer_rate", "rent_share"),
    [("coworkers", 0.90, 0.21, 0.235), ("firm", 0.775, 0.175, 0.175)],
)
def test_values_the_offer_rate_and_the_raw_rent_share(growth, value_correlation, offer_rate, rent_share):
    run = estimated(growth)
    assert correlation(run.firms, "value", "value_true") == pytest.approx(value_correlation, abs=0.03)
    assert run.model.offer_rate == pytest.approx(offer_rate, abs=0.015)
    assert correlation(run.firms, "value", "pay_effect") ** 2 == pytest.approx(rent_share, abs=0.04)


def test_pay_effects():
    firms = estimated("coworkers").firms.dropna(subset="pay_effect")
    assert correlation(firms, "pay_effect", "pay_effect_true") > 0.995
    slope, _ = np.polyfit(firms.pay_effect_true, firms.pay_effect, 1, w=np.sqrt(firms.person_years))
    assert slope == pytest.approx(1, abs=0.02)


def test_every_relabelling_is_found_so_every_firm_joins_the_truth():
    run = estimated("coworkers")
    assert run.firms.value_true.notna().all()
    assert run.links == run.firms.former_id.notna().sum() > 0
