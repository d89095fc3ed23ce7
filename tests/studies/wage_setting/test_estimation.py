import numpy as np
import pytest

from firmrank.errors import InputError
from firmrank.studies.wage_setting.equilibrium import Equilibrium, solve
from firmrank.studies.wage_setting.estimation import estimate, parameters_of
from firmrank.studies.wage_setting.model_moments import model_moments
from firmrank.studies.wage_setting.moments import observations
from firmrank.studies.wage_setting.settings import Model, StudySettings
from firmrank.studies.wage_setting.spells import Spells, simulated_spells
from firmrank.studies.wage_setting.targets import Targets


def test_each_sample_takes_the_spells_that_section_5_defines():
    rows = [
        (0, True, 10, 8, 9, 1),
        (0, True, 4, 12, 12, 0),
        (0, False, 6, np.nan, np.nan, np.nan),
        (0, True, 4, 6, 7, 0),
        (1, True, 24, 10, 11, 0),
        (2, True, 20, 5, 5, 0),
        (2, False, 4, np.nan, np.nan, np.nan),
        (3, True, 24, 7, 7, np.nan),
    ]
    found = {name: own.values for name, own in observations(Spells(*map(np.array, zip(*rows, strict=True)))).items()}
    expected = {
        "unemployment_months": [6, 4],
        "job_months": [10, 4, 4, 24, 20, 24],
        "job_to_job": [1, 0, 0],
        "bargained_jobs": [1, 0, 0],
        "stayers_changed": [1, 0],
        "move": np.log([12 / 9]),
        "return": np.log([6 / 12]),
        "stay": np.log([11 / 10]),
        "level": np.log([8, 10, 5, 7]),
    }
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert found[name] == pytest.approx(values), name


def test_estimation_recovers_simulated_parameters_from_a_distant_start():
    model = Model(bargaining_share=0.4, match_sd_1=0.15, match_sd_2=0.35, bargaining_power=0.3, abilities=(8, 12, 20))
    truth = solve(model)
    start = {"offer_rate_unemployed": 0.3, "bargaining_share": 0.8, "bargaining_power": 0.8, "match_sd_2": 0.6}
    given = Model(abilities=(1, 1, 1))
    found = estimate(simulated_spells(truth, 30_000, 24, seed=0), given, StudySettings(), [start])
    true, estimates = parameters_of(truth), parameters_of(found.equilibrium)
    for name, error in found.standard_errors.items():
        # The parts of a mixture are told apart far less well than their sum.
        if not name.endswith(("sd_1", "sd_2", "weight")):
            assert estimates[name] == pytest.approx(true[name], abs=3.5 * error), name
            assert error < 0.2 * true[name], name


@pytest.mark.filterwarnings("error")
def test_a_trial_point_at_which_nobody_works_is_rejected_quietly():
    idle = Equilibrium.with_reservation(Model(match_sd_1=0.005, match_sd_2=0.005), 1.3)
    assert np.isnan(model_moments(idle, 24)["job_months"])


def test_a_sample_with_few_moves_is_refused():
    with pytest.raises(InputError, match="moves from job to job with both wages, and need at least 20"):
        Targets.of(simulated_spells(solve(Model(offer_rate_employed=0.001)), 300, 24, seed=0), StudySettings())
