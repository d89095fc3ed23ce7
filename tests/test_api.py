import math
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import firmrank
from support.runs import by_firm, tiny_panel, two_firms


def test_rank_sums_repeated_pairs_drops_self_loops_and_keeps_identifiers(tmp_path):
    rows = [("007", "7", 1.0), ("007", "7", 0.5), ("7", "007", 0.5), ("7", "7", 99.0), ("7", "sink", 1.0)]
    results = firmrank.rank(pd.DataFrame(rows, columns=["origin", "destination", "count"]), out=tmp_path)
    firms = results.firms
    assert firms["firm_id"].tolist() == ["7", "007", "sink"]
    assert firms["status"].tolist() == ["ok", "ok", "not_ranked"]
    assert firms["flow_value"].tolist() == pytest.approx([math.log(3) / 2, -math.log(3) / 2, math.nan], nan_ok=True)
    assert results.summary["sample"] == {"firms": 3, "ranked_firms": 2, "self_loops": 1}
    assert sorted(results.flows["count"]) == [0.5, 1.0, 1.5]


def test_rank_takes_a_spark_data_frame_and_leaves_its_session_running(spark, tmp_path):
    results = firmrank.rank(spark.createDataFrame(two_firms()), out=tmp_path)
    assert by_firm(results)["flow_value"].to_dict() == pytest.approx({"a": -math.log(3) / 2, "b": math.log(3) / 2})
    assert spark.range(3).count() == 3


def test_without_progress_nothing_is_printed_and_warnings_are_kept(tmp_path, capsys):
    results = firmrank.rank(pd.concat([two_firms(), two_firms("a", "a")]), out=tmp_path, progress=False)
    assert capsys.readouterr() == ("", "")
    assert any("self-loops" in warning for warning in results.summary["warnings"])


def test_users_text_stays_text_in_the_csv_and_the_report(tmp_path):
    formula, markup = "=1+1", "<b>Acme & Co</b>"
    firms = pd.DataFrame({"firm_id": [formula, "b"], "name": pd.Categorical(["@home", markup])})
    results = firmrank.rank(two_firms(formula), firms=firms, out=tmp_path)
    written = pd.read_csv(Path(results.path, "firms.csv"))
    assert written[["firm_id", "name"]].to_numpy().tolist() == [["b", markup], [f"'{formula}", "'@home"]]
    assert by_firm(results)["name"].to_dict() == {formula: "@home", "b": markup}
    page = Path(results.path, "report.html").read_text()
    assert markup not in page
    assert "&lt;b&gt;Acme &amp; Co" in page


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "either"),
        ({"wages": "w.csv", "panel": "p.csv"}, "either"),
        ({"panel": "p.csv", "successors": "s.csv"}, "cannot go with --panel"),
        ({"wages": [1, 2]}, "must be a path"),
        ({"panel": tiny_panel("AB", "BA"), "settings": {"model.require_industry": True}}, "Give --firms"),
    ],
)
def test_arguments_that_cannot_work_are_refused_at_once(given, message, tmp_path):
    with pytest.raises(firmrank.InputError, match=message):
        firmrank.run(**given, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_load_and_a_small_rank_need_no_java(simulated_run, tmp_path):
    two_firms().to_csv(tmp_path / "flows.csv", index=False)
    script = (
        "import sys, firmrank\n"
        "run = firmrank.load(sys.argv[1])\n"
        "print(len(run.firms), len(run.person_years), firmrank.rank('flows.csv', out='out').firms.firm_id[0])"
    )
    environment = {name: value for name, value in os.environ.items() if "SPARK" not in name}
    done = subprocess.run(
        [sys.executable, "-c", script, Path(simulated_run.path).parents[1]],
        env=environment | {"PATH": "", "JAVA_HOME": str(tmp_path)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    sample = simulated_run.summary["sample"]
    assert done.stdout == f"{sample['firms']} {sample['person_years']} b\n", done.stderr


def test_load_explains_a_folder_without_a_run(tmp_path):
    for folder in (tmp_path, tmp_path / "absent"):
        with pytest.raises(firmrank.InputError, match="no finished run"):
            firmrank.load(folder)
