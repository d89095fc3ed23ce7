import pytest

import firmrank
from firmrank.errors import InputError
from firmrank.studies.rent_sharing.settings import Simulation
from firmrank.studies.rent_sharing.simulation import simulate
from firmrank.studies.rent_sharing.wording import findings, headlines
from support.rent_sharing import stayers_panel, study_locally

ECONOMY = {"n_workers": 20_000, "n_firms": 1000, "n_regions": 15}


def test_a_simulated_run_on_spark_equals_a_local_run_on_its_files(spark, tmp_path):
    settings = {f"rent_sharing_simulation.{name}": value for name, value in ECONOMY.items()}
    results = firmrank.study(
        "rent-sharing", out=tmp_path, settings=settings | {"report.figures": False}, progress=False
    )
    files = {}
    for name, frame in simulate(Simulation(**ECONOMY)).inputs.items():
        frame.to_parquet(files.setdefault(name, tmp_path / f"{name}.parquet"))
    local = study_locally(files)

    for name in "firm", "market":
        assert results.summary["pass_through"][name] == pytest.approx(local.summary["pass_through"][name])
    assert results.summary["earnings"]["variance_shares"] == pytest.approx(local.summary["earnings"]["variance_shares"])
    assert results.firms["premium"].tolist() == pytest.approx(local.firms["premium"].tolist())
    assert "simulated" in next(findings(results.summary)).lead
    assert "simulated" in next(headlines(results.summary))[1]


def test_a_missing_input_and_too_few_years_are_refused(tmp_path):
    inputs = stayers_panel(n_firms=20, years=5)
    with pytest.raises(InputError, match="Add --firm-years"):
        firmrank.study("rent-sharing", panel=inputs["panel"], out=tmp_path, progress=False)
    with pytest.raises(InputError, match="Too few years"):
        firmrank.study("rent-sharing", **inputs, out=tmp_path, progress=False)


@pytest.mark.parametrize(
    "setting",
    [{"rent_sharing.tax_progressivity": 1}, {"rent_sharing_simulation.rho": [0.5]}, {"rent_sharing.classes": 1}],
)
def test_impossible_settings_are_refused(tmp_path, setting):
    with pytest.raises(InputError, match=next(iter(setting)).partition(".")[2]):
        firmrank.study("rent-sharing", out=tmp_path, settings=setting, progress=False)
