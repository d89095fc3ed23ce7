"""Blocks on Spark, through one shuffle."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pytest
from pyspark.errors import PySparkException

from firmrank.runtime.blocks import Feed, shuffle_into_blocks
from firmrank.storage.filesystem import resolve
from firmrank.storage.hadoop import HadoopLocation


@pytest.fixture(scope="module", params=["python", "hadoop"])
def blocks(spark, tmp_path_factory, request):
    """Numbers 0 to 99 from two feeds, owned by their last digit. Each owner is one block."""

    # Local names travel to the executors by value; this module cannot be imported there.
    @dataclass
    class Owned:
        owner: np.ndarray
        number: np.ndarray

    def read(batches):
        for batch in batches:
            yield {"numbers": pa.table({"owner": batch["id"].to_numpy() % 10, "number": batch["id"]})}

    def form(tables):
        if tables:
            owner, number = (column.to_numpy() for column in tables["numbers"].columns)
            yield from (Owned(owner[owner == one], number[owner == one]) for one in np.unique(owner))

    feeds = [Feed(spark.range(0, 37, 1, 2), read), Feed(spark.range(37, 100, 1, 1), read)]
    shuffled = shuffle_into_blocks(feeds, 3, form, Owned)
    doubled = shuffled.map(lambda block: Owned(block.owner, 2 * block.number), Owned)
    folder = tmp_path_factory.mktemp("blocks") / "doubled"
    return doubled.save(resolve(folder) if request.param == "python" else HadoopLocation.of(f"file:{folder}", spark))


def test_rows_that_share_a_key_meet_in_one_block(blocks):
    rows = blocks.rows(lambda block: pa.table({"numbers": [sorted(block.number)]}), "numbers array<long>")
    assert sorted(row.numbers for row in rows.collect()) == [list(range(n, 200, 20)) for n in range(0, 20, 2)]


def test_finish_sees_whole_totals(blocks):
    def by_tens(block):
        return {"tens": pa.table({"ten": block.number // 20, "count": np.ones(len(block.number))})}

    def keep_whole_even_tens(totals):
        ten, count = (column.to_numpy() for column in totals["tens"].columns)
        return {"kept": totals["tens"].filter((ten % 2 == 0) & (count == 10))}

    totals = blocks.tally(by_tens, keep_whole_even_tens)
    assert list(totals) == ["kept"]
    assert totals["kept"].sort_by("ten").to_pydict() == {"ten": [0, 2, 4, 6, 8], "count": [10] * 5}


def test_a_tally_without_rows_keeps_its_columns(blocks):
    empty = pa.table({"key": [1], "amount": [1.0]}).schema.empty_table()
    assert blocks.tally(lambda block: {"none": empty}) == {"none": empty}


def test_a_flipped_bit_in_a_saved_block_is_noticed(blocks, tmp_path):
    saved = blocks.save(resolve(tmp_path / "again"))
    file = min((tmp_path / "again").glob("part*.parquet"))
    content = bytearray(file.read_bytes())
    content[200] ^= 1
    file.write_bytes(content)
    with pytest.raises(PySparkException, match="CRC checksum"):
        saved.tally(lambda block: {})
