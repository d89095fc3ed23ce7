import pyarrow as pa
import pytest

from firmrank.errors import InputError
from firmrank.storage.filesystem import resolve
from firmrank.storage.results import column_types, open_results, read_table
from firmrank.storage.run_folder import new_run, to_csv

TABLE = pa.table(
    {
        "code": ["06", "NA", "", None, "=A1", 'two\nlines, "quoted"'],
        "rows": [1, None, 3, 4, 5, 6],
        "share": [1 / 3, None, -1e-300, 2.0, 0.0, 1e20],
    }
)


@pytest.fixture
def results(tmp_path):
    with new_run(resolve(tmp_path)) as run:
        run.write_json("summary.json", {"warnings": []})
        run.write_parquet("firms.parquet", TABLE)
        run.write_parquet("flows.parquet/part-0.parquet", TABLE.slice(0, 2))
        run.write_parquet("flows.parquet/part-1.parquet", TABLE.slice(2))
        (run.location / "flows.parquet" / "_SUCCESS").write_bytes(b"")
        run.write_csv("tables/codes.csv", TABLE)
        run.publish({"tables": {"codes": column_types(TABLE)}})
    return open_results(resolve(tmp_path))


def test_a_table_is_the_same_from_a_file_a_folder_of_parts_and_a_csv(results):
    assert results.table_names == ["codes"]
    for found in (results.firms, results.flows, results.table("codes")):
        assert found.equals(TABLE.to_pandas())


@pytest.mark.parametrize("table", [TABLE, TABLE.slice(0, 0), TABLE.select(["rows"])], ids=["full", "empty", "narrow"])
def test_a_csv_keeps_types_nulls_and_every_digit(table, tmp_path):
    (tmp_path / "table.csv").write_bytes(to_csv(table))
    assert read_table(resolve(tmp_path / "table.csv"), column_types(table)).equals(table)


def test_what_a_run_lacks_is_named(results):
    with pytest.raises(InputError, match=r"no table 'other'. It has codes"):
        results.table("other")
    with pytest.raises(InputError, match=r"has no person_years\.parquet"):
        _ = results.person_years
