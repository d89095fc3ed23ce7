import sys
from pathlib import Path

import pyspark

import firmrank
from support.faults import flags, suffer
from support.runs import assert_close, by_firm, choix_flow_values, ranked_set


def test_the_power_iteration_outlives_an_executor(out, undisturbed, tmp_path):
    moves = undisturbed.flows[["origin", "destination", "count"]].dropna()
    moves.to_csv(tmp_path / "flows.csv", index=False)
    # Spark's workers write into its home, so they get one of their own.
    home, note = tmp_path / "spark", tmp_path / "killed"
    home.mkdir()
    for name in ("bin", "jars", "python"):
        (home / name).symlink_to(Path(pyspark.__file__).with_name(name))

    ending = suffer(
        "kill_executor_in_power_iteration",
        note,
        ["rank", "--flows", tmp_path / "flows.csv", "--out", out.path, *flags("graph.engine=spark")],
        SPARK_HOME=str(home),
        SPARK_SCALA_VERSION=next(home.glob("jars/spark-core_*")).name.removeprefix("spark-core_")[:4],
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_LOCAL_HOSTNAME="127.0.0.1",
        PYSPARK_PYTHON=sys.executable,
    )

    assert ending.code == 0, ending.said
    assert "CoarseGrainedExecutorBackend" in note.read_text()
    assert "Lost executor" in ending.said
    out.assert_previous_is_whole()
    results = firmrank.load(out.path)
    assert results.manifest["engine"] == "spark"
    moves = moves.rename(columns={"count": "weight"})
    values = by_firm(results)["flow_value"]
    assert_close(values - values.mean(), choix_flow_values(moves, ranked_set(moves)))
