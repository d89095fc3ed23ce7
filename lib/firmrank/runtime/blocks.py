"""A distributed collection of blocks: dataclasses of arrays, each holding some thousands of whole workers.

After the one shuffle that forms them, every pass is a plain function of one block. The function and what
it closes over travel to the executors, and Spark broadcasts them when they are large.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from firmrank.runtime import exchange
from firmrank.runtime.exchange import Tables
from firmrank.runtime.packing import pack, unpack
from firmrank.runtime.sizing import MIB, whole_waves
from firmrank.runtime.sums import add_up, summed
from firmrank.runtime.writing import Folder, write_from_python, write_parquet

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

Block = TypeVar("Block")
Other = TypeVar("Other")
Batches = Iterable[pa.RecordBatch]

_BLOCK_SCHEMA = "block binary"
# As in Spark's own reader. Sums are formed within a task, so larger tasks shuffle less.
_BYTES_PER_TASK = 128 * MIB

# Blocks are compressed already, and so large that Parquet must check its buffers after each one.
PARQUET_OPTIONS = {
    "compression": "none",
    "parquet.enable.dictionary": "false",
    "parquet.column.statistics.enabled": "false",
    "parquet.page.size.row.check.min": "1",
    "parquet.page.size.row.check.max": "1",
    "parquet.block.size": str(16 * 2**20),
    "parquet.page.verify-checksum.enabled": "true",
}


@dataclass(frozen=True)
class Feed:
    """Rows on Spark, and the function that turns a partition's batches into named tables."""

    frame: "DataFrame"
    read: Callable[[Batches], Iterable[Tables]]


@dataclass(frozen=True)
class Blocks(Generic[Block]):
    frame: "DataFrame"
    open: Callable[[Batches], Iterable[Block]]
    """From a partition of `frame` to its blocks. Steps are chained here, so no block crosses Java between them."""
    kind: type[Block]

    def map(self, function: Callable[[Block], Other], kind: type[Other]) -> "Blocks[Other]":
        return Blocks(self.frame, self._each(function), kind)

    def write(self, folder: Folder) -> None:
        packed = self._each(_packed)
        if folder.local_path is None:
            frame = self.frame.mapInArrow(lambda rows: (table.to_batches()[0] for table in packed(rows)), _BLOCK_SCHEMA)
            frame.write.options(**PARQUET_OPTIONS).parquet(folder.uri)
        else:
            write_from_python(self.frame, packed, folder.local_path, compression="none", write_page_checksum=True)

    @classmethod
    def read(cls, spark: "SparkSession", folder: Folder, kind: type[Block]) -> "Blocks[Block]":
        """Where executors can open the files, Java only hands out their numbers."""
        if folder.local_path is None:
            frame = spark.read.schema(_BLOCK_SCHEMA).options(**PARQUET_OPTIONS).parquet(folder.read_uri)
            return cls(frame, partial(_unpacked, kind), kind)
        files = sorted(folder.local_path.glob("part-*.parquet"))
        size, cores = sum(file.stat().st_size for file in files), spark.sparkContext.defaultParallelism
        tasks = max(1, min(len(files), whole_waves(cores, size / _BYTES_PER_TASK)))
        return cls(spark.range(len(files), numPartitions=tasks), partial(_read_files, kind, files), kind)

    def save(self, folder: Folder) -> "Blocks[Block]":
        """The same blocks, read from where they were written, so that no later pass computes them again."""
        self.write(folder)
        return Blocks.read(self.frame.sparkSession, folder, self.kind)

    def rows(self, function: Callable[[Block], pa.Table], schema: str) -> "DataFrame":
        tables = self._each(function)
        return self.frame.mapInArrow(
            lambda batches: (b for table in tables(batches) for b in table.to_batches()), schema
        )

    def write_rows(self, function: Callable[[Block], pa.Table], schema: str, folder: Folder) -> None:
        write_parquet(self.frame, self._each(function), schema, folder)

    def tally(
        self, function: Callable[[Block], Tables], finish: Callable[[Tables], Tables] | None = None
    ) -> dict[str, pa.Table]:
        """Add up each block's tables of sums, as `tally_feeds` does."""
        return tally_feeds([Feed(self.frame, self._each(function))], finish)

    def _each(self, function: Callable[[Block], Other]) -> Callable[[Batches], Iterable[Other]]:
        blocks_of = self.open
        return lambda batches: map(function, blocks_of(batches))


def tally_feeds(feeds: Sequence[Feed], finish: Callable[[Tables], Tables] | None = None) -> dict[str, pa.Table]:
    """Add up tables of sums, and bring the totals to the driver.

    `finish` runs on the executors first, on totals that are whole for a share of the first column's
    values. It can thin out what would be too large to collect.
    """
    reducers = feeds[0].frame.sparkSession.sparkContext.defaultParallelism

    def summed_within_partitions(feed: Feed) -> Feed:
        read = feed.read
        return Feed(feed.frame, lambda batches: [add_up(read(batches))])

    def add_across_partitions(batches: Batches) -> Iterator[pa.RecordBatch]:
        totals: Tables = {name: summed(table) for name, table in exchange.open_parcels(batches).items()}
        if finish is not None and totals:
            totals = finish(totals)
        return (exchange.parcel(name, table) for name, table in totals.items())

    delivered = shuffled([summed_within_partitions(feed) for feed in feeds], reducers)
    totals = delivered.mapInArrow(add_across_partitions, exchange.PARCEL_SCHEMA)
    return exchange.join_pieces((row["name"], pa.py_buffer(row["content"])) for row in totals.collect())


def shuffle_into_blocks(
    feeds: Sequence[Feed], partitions: int, form: Callable[[Tables], Iterable[Block]], kind: type[Block]
) -> Blocks[Block]:
    """Bring together all rows that share a first column, in any table, and form blocks of them."""
    return form_blocks(shuffled(feeds, partitions), exchange.open_parcels, form, kind)


def form_blocks(
    frame: "DataFrame",
    gather: Callable[[Batches], Tables],
    form: Callable[[Tables], Iterable[Block]],
    kind: type[Block],
) -> Blocks[Block]:
    """From rows whose partitions already hold whole workers."""
    return Blocks(frame, lambda batches: form(gather(batches)), kind)


def shuffled(feeds: Sequence[Feed], partitions: int) -> "DataFrame":
    def addressed(feed: Feed) -> "DataFrame":
        read = feed.read

        def send(batches: Batches) -> Iterator[pa.RecordBatch]:
            for tables in read(batches):
                yield from exchange.parcels(tables, partitions)

        return feed.frame.mapInArrow(send, exchange.PARCEL_SCHEMA)

    return exchange.deliver(reduce(lambda left, right: left.union(right), map(addressed, feeds)), partitions)


def _packed(block: object) -> pa.Table:
    return pa.table({"block": pa.array([pack(block)], pa.binary())})


def _unpacked(kind: type[Block], batches: Batches) -> Iterator[Block]:
    for batch in batches:
        for data in batch.column(0):
            yield unpack(data.as_buffer(), kind)


def _read_files(kind: type[Block], files: Sequence[Path], numbers: Batches) -> Iterator[Block]:
    for number in (number for batch in numbers for number in batch.column(0).to_pylist()):
        with files[number].open("rb") as stream:
            file = pq.ParquetFile(stream, page_checksum_verification=True)
            for group in range(file.num_row_groups):
                yield from _unpacked(kind, file.read_row_group(group, use_threads=False).to_batches())
