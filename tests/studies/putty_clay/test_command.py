"""The study as a user runs it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import firmrank
from firmrank.cli import main
from firmrank.studies.putty_clay.exhibits import CHAPTERS
from firmrank.studies.putty_clay.expectations import expectations
from firmrank.studies.putty_clay.model import Industry
from firmrank.studies.putty_clay.settings import SimulationSettings, StudySettings
from firmrank.studies.putty_clay.simulation import simulate_counties

QUICK = {"report.figures": False, "putty_clay_simulation.states": 10}
PATH = "year,quarter,minimum_wage\n2024,1,10\n2025,1,11.5\n"


def run(out, settings=None, **inputs):
    return firmrank.study("putty-clay", out=out, settings=QUICK | (settings or {}), progress=False, **inputs)


@pytest.fixture(scope="module")
def frames():
    settings = StudySettings()
    process = expectations(settings, None).process
    return simulate_counties(Industry.of(settings.putty_clay), process, SimulationSettings(states=10))


@pytest.fixture(scope="module")
def small_run(tmp_path_factory):
    return run(tmp_path_factory.mktemp("small"))


def test_the_default_run_gives_table_3_2_and_no_run_needs_java(frames, tmp_path):
    frames["counties"].to_parquet(tmp_path / "counties.parquet")
    frames["pairs"].to_csv(tmp_path / "pairs.csv", index=False)
    (tmp_path / "path.csv").write_text(PATH)
    script = (
        "import sys\n"
        "from firmrank.cli import main\n"
        "own = '--counties=counties.parquet --minimum-wages=counties.parquet --pairs=pairs.csv --wage-path=path.csv'\n"
        "assert main('study putty-clay --out=default'.split()) == 0\n"
        "assert main(f'study putty-clay --out=own --set=report.figures=false {own}'.split()) == 0\n"
        "assert main('report own'.split()) == main('export own --out=exported'.split()) == 0\n"
        "assert not {'pyspark', 'py4j'} & set(sys.modules)"
    )
    environment = {name: value for name, value in os.environ.items() if "SPARK" not in name}
    environment |= {"PATH": "", "JAVA_HOME": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "90 pairs of simulated counties" in done.stdout

    default, own = firmrank.load(tmp_path / "default"), firmrank.load(tmp_path / "own")
    assert json.loads(Path(default.path, "summary.json").read_text())["employment_elasticity"] == {
        "permanent": pytest.approx([-0.062, -0.100, -0.136, -0.169, -0.199, -0.227, -0.252], abs=0.0035),
        "temporary": pytest.approx([-0.059, -0.063, -0.061, -0.057, -0.049, -0.040, -0.029], abs=0.0035),
        "sawtooth": pytest.approx([-0.056, -0.049, -0.040, -0.030, -0.020, -0.010, -0.002], abs=0.0035),
    }
    assert default.summary["warnings"] == []
    assert "could not be drawn" not in Path(default.path, "report.html").read_text(encoding="utf-8")
    assert (own.summary["simulated"], own.summary["process"]["estimated"]) == (False, True)
    declared = {exhibit.table: exhibit.columns for chapter in CHAPTERS for exhibit in chapter.exhibits}
    for results in default, own:
        for name in results.table_names:
            assert set(results.table(name)) <= set(declared[name])


def test_the_summary_follows_the_parameters(tmp_path):
    changed = {"failure_rate": 1, "high_skill_ratio": 0, "capital_share": 0.5, "increase": 0.1, "cycle_years": 2}
    found = run(tmp_path, {"putty_clay": changed | {"years": 3, "inflation": 0.03}}).summary["employment_elasticity"]
    # Where machines last one quarter, employment is the static w^-(γ(1 - α) + α).
    wages, lowest = 1.1 / 1.03 ** np.arange(4), 1.1 / 1.03**1.75
    assert found["permanent"] == pytest.approx([(1.1**-0.8 - 1) / 0.1] * 4)
    assert found["temporary"] == pytest.approx((wages**-0.8 - 1) / 0.1)
    assert found["sawtooth"] == pytest.approx(((wages[:2] / lowest) ** -0.8 - 1) / (1.1 / lowest - 1))


def test_parameters_that_break_the_model_are_said_to(tmp_path):
    found = run(tmp_path, {"putty_clay": {"capital_share": 0.1, "demand_elasticity": 20, "increase": 0.3}})
    assert not found.summary["conditions"]["permanent"]["positive_entry"]
    assert found.summary["increase"] == pytest.approx({"permanent": 0.3, "temporary": 0.3, "sawtooth": 1.022**6.75 - 1})
    assert found.table("failure_rates")["permanent"].isna().all()
    assert "employment falls below zero" in found.manifest["omitted"]["distributed_lag"]
    assert "(not an equilibrium" in Path(found.path, "report.html").read_text(encoding="utf-8")


def test_a_users_files_of_the_simulated_data_give_the_same_answer(frames, small_run, tmp_path):
    counties = frames["counties"].sample(frac=1, random_state=0)
    months = pd.date_range("1984-01-01", "2007-12-01", freq="MS")
    index = 1.01 ** (4 * (months.year - 1984) + months.quarter - 1)
    counties["minimum_wage"] *= 1.01 ** (4 * (counties["year"] - 1984) + counties["quarter"] - 1)
    counties.rename(columns={"employment": "jobs ~ 1 | x"}).to_csv(tmp_path / "c.csv", index=False, sep=";")
    both_ways = pd.concat([frames["pairs"], frames["pairs"].set_axis(["neighbor", "county"], axis=1)])
    found = run(
        tmp_path,
        {"columns.employment": "jobs ~ 1 | x"},
        counties=tmp_path / "c.csv",
        pairs=both_ways,
        deflator=pd.DataFrame({"date": months, "index": index}),
    )
    for name in "distributed_lag", "informal_filter", "frequency_bands":
        pd.testing.assert_frame_equal(found.table(name), small_run.table(name), atol=1e-8)
    assert "recovery" in small_run.table_names
    assert "recovery" not in found.table_names


def test_nominal_wages_serve_the_regression_but_not_the_model(frames, tmp_path):
    counties = frames["counties"].drop(columns=["population", "total_employment"])
    counties["minimum_wage"] = counties.groupby("county")["minimum_wage"].cummax()
    pairs = pd.concat([frames["pairs"], pd.DataFrame({"county": "county 0000", "neighbor": ["county 0001", "other"]})])
    found = run(tmp_path, {"putty_clay.lags": 4}, counties=counties, pairs=pairs).summary
    assert set(found["distributed_lag"]) == {"data", "data_error", "permanent"}
    for said in "look nominal", "1 of the 32 pairs are dropped, as each has a county", "as each has the same minimum":
        assert any(said in warning for warning in found["warnings"])


def test_a_path_of_one_step_is_the_permanent_increase(tmp_path):
    found = run(tmp_path, wage_path=pd.DataFrame({"year": [2020, 2025], "minimum_wage": [10, 11.5]})).summary
    assert found["wage_path"]["first_quarter"] == "2025 Q1"
    permanent = np.array(found["employment_elasticity"]["permanent"])
    assert found["wage_path"]["employment_change"] == pytest.approx(0.15 * permanent)
    assert found["wage_path"]["long_run_employment_change"] == pytest.approx(-0.546 * 0.15, abs=1e-4)


def test_an_announced_jump_acts_early_and_is_said_to_stop_entry(tmp_path, capsys):
    (tmp_path / "path.csv").write_text("period,minimum_wage\n2024Q4,7.25\n2025Q1,7.25\n2027Q3,15\n")
    sets = [f"--set={name}={str(value).lower()}" for name, value in QUICK.items()]
    assert main(["study", "putty-clay", f"--out={tmp_path}", f"--wage-path={tmp_path}/path.csv", *sets]) == 0
    printed, found = capsys.readouterr(), firmrank.load(tmp_path)
    assert "Your wage path breaks the positive-entry condition, first in 2027 Q3" in printed.err
    assert [line[:9] for line in printed.out.splitlines() if "not an equilibrium" in line] == ["Your path"]
    assert found.summary["conditions"]["wage_path"] == {"no_shutdown": True, "positive_entry": False}
    before = found.table("wage_path").iloc[9]
    assert (before["period"], before["wage"]) == ("2027 Q2", 0)
    assert before["low_wage_jobs"] < 0


HEADER = "year,quarter,minimum_wage\n"
COUNTIES = "county,state,year,quarter,minimum_wage,employment\n"
TWO = COUNTIES + "a,A,2001,1,5,10\nb,B,2001,1,6,10\n"
PAIR = "county,neighbor\na,b\n"


@pytest.mark.parametrize(
    ("files", "setting", "cause"),
    [
        ({}, "putty_clay.capital_share=1", "less than 1"),
        ({}, "putty_clay.failure_rate=0", "failure_rate"),
        ({}, "putty_clay.discount_factor=1.1", "discount_factor"),
        ({}, "putty_clay.increase=0", "increase"),
        ({}, "putty_clay_process.slope=1", "less than 0"),
        ({}, "putty_clay_process.slope=-0.0001", "does not stay near its mean"),
        ({}, "putty_clay_simulation.quarters=24", "putty_clay_simulation.quarters"),
        ({"wage-path": HEADER}, "", "wage_path"),
        ({"wage-path": HEADER + "2024,1,10\n"}, "", "has one row"),
        ({"wage-path": PATH + "2025,1,12\n"}, "", "rows that disagree for 2025 Q1"),
        ({"wage-path": PATH + "2026,1,\n"}, "", "lacks a date or a wage in 1 of its rows"),
        ({"wage-path": PATH + "2026,1,0\n"}, "", "unreadable value of 'minimum_wage'"),
        ({"wage-path": PATH + "2026,1,1200\n"}, "", "same unit"),
        ({"wage-path": "year,pay\n2024,10\n"}, "", "no column 'minimum_wage'"),
        ({"minimum-wages": PATH}, "", "no wage for 2024 Q2"),
        ({"minimum-wages": HEADER + "2024,1,10\n2024,2,10\n"}, "", "look nominal"),
        ({"minimum-wages": HEADER + "2024,1,10\n", "deflator": "date,index\n2020-01-01,1\n"}, "", "being 2024 Q1"),
        ({"deflator": "date,index\n2020-01-01,1\n"}, "", "--deflator applies to"),
        ({"counties": TWO}, "", "go together"),
        ({"counties": TWO + "a,B,2001,2,5,10\n", "pairs": PAIR}, "", "'a' lies in two states"),
        ({"counties": TWO + "a,A,2001,2,5,10\n", "pairs": PAIR}, "", "such as for 'b' in 2001 Q2"),
        ({"counties": TWO, "pairs": "county,neighbor\na,c\n"}, "", "a county that the counties input lacks"),
        ({"counties": TWO, "pairs": "county,neighbor\na,a\n"}, "", "no row with two different counties"),
        ({"counties": TWO.replace(",10\n", ",\n"), "pairs": PAIR}, "", "has 'employment' above zero"),
        ({"counties": TWO, "pairs": PAIR}, "", "no quarter with 24 earlier ones"),
    ],
)
def test_bad_input_ends_with_code_2_and_the_cause(tmp_path, capsys, files, setting, cause):
    arguments = [f"--set={setting}"] if setting else []
    for flag, text in files.items():
        (tmp_path / f"{flag}.csv").write_text(text)
        arguments.append(f"--{flag}={tmp_path / flag}.csv")
    assert main(["study", "putty-clay", f"--out={tmp_path}/out", *arguments]) == 2
    assert cause in capsys.readouterr().err
