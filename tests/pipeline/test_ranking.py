"""The choice of engine when the GraphFrames jars cannot be had."""

import math

import pytest

import firmrank
from firmrank.runtime import jars
from support.runs import by_firm, tiny_panel

PANEL = tiny_panel("AB", "AB", "AB", "BA", "AA", "BB")


@pytest.fixture(autouse=True)
def no_jars(spark, monkeypatch, tmp_path):
    def offline(*_):
        raise firmrank.SetupError("There is no network.")

    # The shared session may hold the jars already.
    monkeypatch.setattr(jars, "_is_loaded", lambda _: False)
    monkeypatch.setattr(jars, "fetch", offline)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("FIRMRANK_JARS", raising=False)


def test_auto_falls_back_to_the_driver_with_one_warning(tmp_path, capsys):
    results = firmrank.run(panel=PANEL, out=tmp_path)
    assert results.manifest["engine"] == "driver"
    assert by_firm(results)["flow_value"].to_dict() == pytest.approx({"A": -math.log(3) / 2, "B": math.log(3) / 2})
    assert sum("GraphFrames" in warning for warning in results.summary["warnings"]) == 1
    assert capsys.readouterr().err.count("GraphFrames is not available") == 1


def test_spark_stops_before_reading_the_records_and_says_how_to_get_the_jars(tmp_path, capsys):
    with pytest.raises(firmrank.SetupError, match=r"no network.*FIRMRANK_JARS.*--packages"):
        firmrank.run(panel=PANEL, out=tmp_path, settings={"graph.engine": "spark"})
    assert "Read and shuffle" not in capsys.readouterr().err
    assert not (tmp_path / "LATEST").exists()
