import pytest

import firmrank
from firmrank.cli import main
from firmrank.errors import InputError
from firmrank.studies.roy_search.estimation import START, estimate, matched
from firmrank.studies.roy_search.outline import OUTLINE
from firmrank.studies.roy_search.settings import Parameters
from firmrank.studies.roy_search.study import observed
from support.roy_search import read_spells, settings_of, simulated

TRUTH = Parameters().by_name
ECONOMY = {"n_workers": 1500, "n_firms": 50, "years": 10}


def small(*free, **more):
    """Few workers, and all but the `free` parameters at the truth."""
    fixed = [f"{name}={value}" for name, value in TRUTH.items() if name not in free]
    return {"simulated_workers": 1500, "bootstrap": 50, "fixed": fixed, **more}


def flags(own):
    settings = {f"roy_search.{name}": value for name, value in own.items()}
    settings |= {f"roy_search_simulation.{name}": value for name, value in ECONOMY.items()}
    return [f"--set={name}={value}" for name, value in settings.items()]


def estimated(spells, own):
    settings, sample = settings_of(own).roy_search, read_spells(spells)[0]
    return estimate(sample, observed(sample, 0.2, settings), settings)


def test_the_search_starts_far_from_the_simulators_truth():
    assert all(abs(start - TRUTH[name]) > 0.4 * abs(TRUTH[name]) for name, start in START.items())


@pytest.mark.parametrize(("seed", "statistics"), [(1, "baseline"), (2, "baseline"), (3, "alternative")])
def test_parameters_are_recovered_within_their_errors(seed, statistics):
    free = "offer_rate_employed", "layoff_rate", "ability_sd", "match_productivity_sd", "bargaining"
    own = small(*free, statistics=statistics, seed=seed, simulated_workers=4000)
    found = estimated(simulated(n_workers=4000, n_firms=100, seed=seed).spells, own)
    for name in free:
        assert found.standard_errors[name] < 0.25 * TRUTH[name]
        assert found.fit.estimates[name] == pytest.approx(TRUTH[name], abs=3.5 * found.standard_errors[name])


def test_a_users_file_on_spark_gives_the_simulated_runs_answer(spark, tmp_path):
    data = simulated(**ECONOMY)
    data.spells.to_csv(tmp_path / "spells.csv", index=False)
    own = small("offer_rate_employed", "ability_sd", "immediate_offer", involuntary_share=data.involuntary_share)
    settings = {"roy_search": own, "roy_search_simulation": ECONOMY, "report.figures": False}
    plain, given = (
        firmrank.study("roy-search", spells=spells, out=tmp_path / "out", settings=settings, progress=False)
        for spells in (None, tmp_path / "spells.csv")
    )
    assert given.manifest["spark_version"] == spark.version
    assert given.summary["sample"] == plain.summary["sample"]
    for key in "statistics", "model":
        assert given.summary[key] == pytest.approx(plain.summary[key], rel=1e-6)
    assert given.summary["decomposition"]["wage"] == pytest.approx(plain.summary["decomposition"]["wage"], rel=1e-6)

    assert "simulated" in next(OUTLINE.findings(plain.summary)).lead
    assert "simulated" in next(OUTLINE.headlines(plain.summary))[1]
    assert "simulated" not in given.summary
    assert set(plain.table_names) <= {exhibit.table for chapter in OUTLINE.chapters for exhibit in chapter.exhibits}
    assert plain.table("sequences").groupby("order")["wage_share"].sum().tolist() == pytest.approx([1] * 4)
    assert (plain.table("variance_shares")["standard_error"] > 0).all()


def test_a_model_that_cannot_fit_says_so_first(tmp_path, capsys):
    own = small("noise_sd")
    own["fixed"] = [*own["fixed"], "learning_linear=0.15"]
    assert main(["study", "roy-search", f"--out={tmp_path}", "--set=report.figures=false", *flags(own)]) == 0
    printed = capsys.readouterr()
    assert "misses 1 of the statistics it was fitted to" in printed.out
    assert "fits these moments badly" in printed.err


def test_a_search_that_does_not_converge_fails_the_run(tmp_path, capsys):
    assert main(["study", "roy-search", f"--out={tmp_path}", *flags(small("layoff_rate", max_evaluations=3))]) == 1
    assert "had not settled" in capsys.readouterr().err
    assert not (tmp_path / "LATEST").exists()


def test_one_wage_a_job_needs_assumed_values_and_then_gives_the_rest():
    spells = simulated(**ECONOMY).spells
    job = (spells[["worker_id", "firm_id"]] != spells[["worker_id", "firm_id"]].shift()).any(axis=1).cumsum()
    spells["log_wage"] = spells.groupby(job)["log_wage"].transform("mean")
    with pytest.raises(InputError, match="Wages hardly ever change within a job"):
        estimated(spells, small("noise_sd"))
    assert estimated(spells, small("ability_sd")).fit.estimates["ability_sd"] == pytest.approx(0.25, abs=0.03)


def test_the_share_never_employed_is_matched_only_where_the_file_lists_them():
    settings, spells = (
        settings_of({"statistics": "alternative", "bootstrap": 50}).roy_search,
        simulated(**ECONOMY).spells,
    )
    for rows, is_matched in (spells, True), (spells.dropna(subset="firm_id"), False):
        sample = read_spells(rows)[0]
        names = matched(sample, observed(sample, 0.2, settings), settings)
        assert ("never_employed" in names) == is_matched
        assert len(set(names)) == len(TRUTH)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("roy_search.involuntary_share=20", "less than 1"),
        ("roy_search.fixed=beta=0.5", "'beta' is no parameter"),
        ("roy_search.start=bargaining=1.5", "bargaining=NUMBER"),
        ("roy_search.min_age=60", "min_age is above max_age"),
        ("roy_search_simulation.bargaining=0", "greater than or equal to 0.02"),
        ("roy_search_simulation.n_workers=8", "too few"),
    ],
)
def test_impossible_settings_give_exit_code_2(setting, cause, tmp_path, capsys):
    assert main(["study", "roy-search", f"--out={tmp_path}", f"--set={setting}"]) == 2
    assert cause in capsys.readouterr().err
