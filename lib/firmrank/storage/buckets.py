"""A delivery's rows on disk. A worker is in the same bucket in every delivery, so a run needs no shuffle.

A bucket is a folder of Parquet files. Each of their rows holds one table as compressed Arrow: a quarter's
wage records, or the workers.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from firmrank.runtime.blocks import PARQUET_OPTIONS, Batches
from firmrank.runtime.exchange import Tables
from firmrank.runtime.hashing import hash_column
from firmrank.runtime.packing import pack_table, unpack_table
from firmrank.storage.filesystem import Location
from firmrank.storage.store import damaged

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

NO_QUARTER = -1
ROW_SCHEMA = "delivery string, name string, quarter int, content binary"
BUCKETED_SCHEMA = f"{ROW_SCHEMA}, bucket int"
_ARROW_SCHEMA = pa.schema(
    {"delivery": pa.string(), "name": pa.string(), "quarter": pa.int32(), "content": pa.binary(), "bucket": pa.int32()}
)


class Piece(NamedTuple):
    delivery: str
    name: str
    quarter: int
    content: pa.Buffer

    @property
    def table(self) -> pa.Table:
        return unpack_table(self.content)


def into_buckets(tables: Tables, delivery: str, buckets: int) -> Iterator[pa.RecordBatch]:
    """Tables are cut by their first column, and by `period` where they have one."""
    for name, table in tables.items():
        if table.num_rows == 0:
            continue
        bucket = (hash_column(table.column(0)) % np.uint64(buckets)).astype(np.int64)
        quarter = table["period"].to_numpy() if "period" in table.column_names else np.full(len(bucket), NO_QUARTER)
        key = bucket << 32 | (quarter.astype(np.int64) + 1)
        order = np.argsort(key, kind="stable")
        table, starts = table.take(order), np.flatnonzero(np.diff(key[order], prepend=-1))
        for start, length in zip(starts, np.diff(starts, append=len(key)), strict=True):
            first, content = order[start], pack_table(table.slice(start, length).combine_chunks())
            row = [delivery], [name], [int(quarter[first])], [content], [int(bucket[first])]
            yield pa.record_batch(list(row), schema=_ARROW_SCHEMA)


def pieces_in(batches: Batches) -> Iterator[Piece]:
    for batch in batches:
        for delivery, name, quarter, content in zip(*(batch[name] for name in Piece._fields), strict=True):
            yield Piece(delivery.as_py(), name.as_py(), quarter.as_py(), content.as_buffer())


def write_in_process(rows: Iterable[pa.RecordBatch], folder: Location) -> None:
    by_bucket = defaultdict(list)
    for row in rows:
        by_bucket[row["bucket"][0].as_py()].append(row)
    for bucket, batches in by_bucket.items():
        _write(pa.Table.from_batches(batches).drop_columns("bucket"), folder / f"bucket={bucket}" / "part.parquet")


def write_table(table: pa.Table, file: Location) -> None:
    """For a table that is not cut by worker."""
    _write(pa.table({"content": [pack_table(table)]}), file)


def read_table(file: Location) -> pa.Table:
    (row,) = read_in_process([file])
    return unpack_table(row["content"][0].as_buffer())


def _write(rows: pa.Table, file: Location) -> None:
    sink = pa.BufferOutputStream()
    pq.write_table(
        rows, sink, compression="none", use_dictionary=False, write_statistics=False, write_page_checksum=True
    )
    file.write_atomically(sink.getvalue().to_pybytes())


def write_on_spark(rows: "DataFrame", folder: Location) -> None:
    rows.write.options(**PARQUET_OPTIONS).mode("append").partitionBy("bucket").parquet(folder.uri)


def read_in_process(files: Iterable[Location]) -> Iterator[pa.RecordBatch]:
    for file in files:
        with file.open() as stream:
            try:
                yield from pq.ParquetFile(stream, page_checksum_verification=True).iter_batches(1)
            except (pa.ArrowException, OSError) as error:
                raise damaged(file) from error


def read_on_spark(spark: "SparkSession", files: Sequence[Location]) -> "DataFrame":
    return spark.read.schema(ROW_SCHEMA).options(**PARQUET_OPTIONS).parquet(*(file.read_uri for file in files))


def is_readable_on_spark(spark: "SparkSession", files: Sequence[Location]) -> bool:
    from py4j.protocol import Py4JJavaError
    from pyspark.errors import PySparkException

    try:
        read_on_spark(spark, files).write.format("noop").mode("overwrite").save()
    except (Py4JJavaError, PySparkException):
        return False
    return True


def read_by_worker(
    spark: "SparkSession",
    files: Mapping[str, Sequence[Location]],
    partitions: int,
    wanted: Callable[["DataFrame"], "DataFrame"],
) -> "DataFrame":
    """Rows of all the deliveries, such that a bucket's are in one partition. Nothing is shuffled."""
    groups = defaultdict(list)
    for file in (file for own in files.values() for file in own if file.parent.name.startswith("bucket=")):
        groups[int(file.parent.name.removeprefix("bucket=")) % partitions].append(file)
    return _union([wanted(read_on_spark(spark, group)).coalesce(1) for group in groups.values()])


def _union(frames: list["DataFrame"]) -> "DataFrame":
    """By halves: Spark analyses the whole plan at each step, which in a chain takes quadratic time."""
    if len(frames) <= 2:
        return reduce(lambda left, right: left.union(right), frames)
    return _union(frames[: len(frames) // 2]).union(_union(frames[len(frames) // 2 :]))
