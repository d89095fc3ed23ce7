import io
import json
import subprocess
import sys

import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest

import firmrank
from firmrank.cli import main
from firmrank.report.exhibit import Column, Exhibit
from firmrank.report.latex import escaped, to_latex
from firmrank.report.stata import to_stata
from firmrank.storage.filesystem import resolve
from firmrank.storage.results import column_types
from firmrank.storage.run_folder import new_run

NAME = "Café 株式会社 " * 200
FIRMS = pa.table({"firm_id": ["007", "7"], "rank": [1, None], "value": [0.123456789, None], "name": [NAME, None]})
TABLES = {
    "sector_ranking": pa.table(
        {
            "sector": ["=1+1 & 50%", "Lonely", "Cover"],
            "value": [-1.234567, 0.777777, 0.5],
            "firms": [41, 1, 5],
            "person_years": [4321, 99, 500],
        }
    ),
    "unknown": pa.table({"firm": ["ACME"], "pay": [1.5]}),
}
SUMMARY = {"sample": {"workers": 4321, "ranked_firms": 42}, "warnings": ["ACME is large"]}


def write_run(folder, settings=None):
    with new_run(resolve(folder)) as run:
        run.write_parquet("firms.parquet", FIRMS)
        run.write_json("summary.json", SUMMARY)
        for name, table in TABLES.items():
            run.write_csv(f"tables/{name}.csv", table)
        types = {name: column_types(table) for name, table in TABLES.items()}
        run.publish(
            {
                "command": "run",
                "tables": types,
                "settings": settings or {},
                "inputs": {"wages": {"path": "/secret/wages"}},
            }
        )
    return folder


@pytest.fixture
def run(tmp_path):
    return write_run(tmp_path / "results")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "export"


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_plain_export_has_everything_unrounded(run, out):
    done = firmrank.export(run, out=out)
    assert set(contents(out)) == {*done.files, "_export.json"}
    assert pd.read_csv(out / "tables/sector_ranking.csv").iloc[0].tolist() == ["'=1+1 & 50%", -1.234567, 41, 4321]
    assert r"=1+1 \& 50\% & $-$1.235 & 41 & 4,321 \\" in (out / "tables/sector_ranking.tex").read_text()
    assert r"ACME & 1.500 \\" in (out / "tables/unknown.tex").read_text()
    assert json.loads((out / "summary.json").read_text()) == SUMMARY

    firms, meta = pyreadstat.read_dta(out / "firms.dta")
    assert firms.firm_id.tolist() == ["007", "7"]
    assert firms.name.tolist() == [NAME, ""]
    assert (firms.value[0], firms["rank"][0]) == (0.123456789, 1)
    assert firms.loc[1, ["rank", "value"]].isna().all()
    assert meta.column_names_to_labels["name"] == "Firm name"


def test_stata_takes_awkward_columns():
    names = ["x" * 40 + "a", "x" * 40 + "b", "2 größe", "in"]
    columns = [[float("inf")], [2**40], [True], pa.array([None], pa.string())]
    with pd.read_stata(io.BytesIO(to_stata(pa.table(columns, names))), iterator=True) as reader:
        row, labels = reader.read().iloc[0], reader.variable_labels()
    assert list(labels) == ["x" * 32, "x" * 30 + "_2", "_2_größe", "_in"]
    assert list(labels.values()) == names
    assert pd.isna(row.iloc[0])
    assert row.iloc[1:].tolist() == [2**40, 1, ""]


def test_disclosure_replaces_an_earlier_export_and_spares_other_files(run, out, capsys):
    firmrank.export(run, out=out)
    (out / "tables/mine.csv").write_text("mine")
    assert main(["export", str(run), "--out", str(out), "--disclosure"]) == 0
    printed = capsys.readouterr()
    assert "not checked: tables/mine.csv" in printed.err
    assert "Table unknown: left out" in printed.out

    files = contents(out)
    assert files.pop("tables/mine.csv") == b"mine"
    tables = {"tables/sector_ranking.csv", "tables/sector_ranking.tex"}
    assert set(files) == {"DISCLOSURE.txt", "_export.json", "summary.json", *tables}
    assert pd.read_csv(out / "tables/sector_ranking.csv").to_numpy().tolist() == [["'=1+1 & 50%", -1.235, 40, 4300]]
    assert rb"$-$1.235 & 40 & 4,300 \\" in files["tables/sector_ranking.tex"]
    del files["_export.json"]
    for secret in ("ACME", "Lonely", "Cover", "0.777", "4321", "4,321", "/secret", str(run)):
        assert secret.encode() not in b"".join(files.values())

    firmrank.export(run, out=out)
    assert not (out / "DISCLOSURE.txt").exists()


@pytest.mark.parametrize("spoil", ["edit", "forget", "damage"])
def test_undisclosed_files_that_may_be_the_users_stop_the_export(run, out, spoil):
    firmrank.export(run, out=out)
    if spoil == "edit":
        (out / "tables/unknown.tex").write_text("edited")
    elif spoil == "forget":
        for name in set(contents(out)) - {"firms.dta"}:
            (out / name).unlink()
    else:
        (out / "_export.json").write_text('{"sha256": {"../results/LATEST": ""}}')
    before = contents(out)
    with pytest.raises(firmrank.InputError, match="another --out"):
        firmrank.export(run, out=out, disclosure=True)
    assert contents(out) == before


def test_bad_folders_are_refused(run, out):
    assert main(["export", str(run), "--out", str(run)]) == 2
    assert main(["export", str(run), "--out", str(run / "LATEST")]) == 2
    assert main(["export", str(out), "--out", str(out)]) == 2
    assert not out.exists()


def test_the_threshold_is_the_runs_unless_it_is_set(tmp_path, out):
    run = write_run(tmp_path / "strict", {"disclosure": {"min_firms": 42}})
    assert firmrank.export(run, out=out, disclosure=True).files == ["DISCLOSURE.txt", "summary.json"]
    done = firmrank.export(run, out=out, disclosure=True, settings={"disclosure.min_firms": 3})
    assert "tables/sector_ranking.csv" in done.files


def test_a_run_with_too_few_firms_discloses_nothing(run, out):
    with pytest.raises(firmrank.InputError, match="rest on 42 firms"):
        firmrank.export(run, out=out, disclosure=True, settings={"disclosure.min_firms": 43})
    assert not out.exists()


def test_a_local_export_needs_no_java(run, out):
    command = [sys.executable, "-m", "firmrank", "export", run, "--out", out]
    subprocess.run(command, env={"PATH": "", "JAVA_HOME": str(out / "none")}, check=True, capture_output=True)
    assert (out / "firms.dta").exists()


def test_text_cannot_become_latex():
    assert escaped("[a]\\input{x}\n\n$^~#_") == (
        r"{[}a{]}\textbackslash{}input\{x\} \$\textasciicircum{}\textasciitilde{}\#\_"
    )


def test_latex_shows_shares_and_breaks_long_tables():
    exhibit = Exhibit("t", "By {value}", "", {"year": Column("Year", "label"), "share": Column("Share", "share")})
    plain = to_latex("t", pa.table({"year": [2001, 2002], "share": [0.12345, -1e-9]}), exhibit, "flow value")
    assert all(line in plain for line in (r"\caption{By flow value}", r"2001 & 12.3\% \\", r"2002 & 0.0\% \\"))
    rounded = to_latex("t", pa.table({"year": ["2001", "2002"] * 30, "share": ["0.1234", "N<15"] * 30}), exhibit)
    assert all(line in rounded for line in (r"\begin{longtable}{lr}", r"12.34\% \\", r"N\textless{}15 \\"))
