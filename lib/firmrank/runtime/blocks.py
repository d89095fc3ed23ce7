"""A distributed collection of blocks: dataclasses of arrays, each holding some thousands of whole workers.

After the one shuffle that forms them, every pass is a plain function of one block. The function and what
it closes over travel to the executors, and Spark broadcasts them when they are large.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

import pyarrow as pa

from firmrank.runtime import exchange
from firmrank.runtime.exchange import Tables
from firmrank.runtime.packing import pack, unpack
from firmrank.runtime.sums import add_up, summed
from firmrank.runtime.writing import Destination, write_parquet

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

Block = TypeVar("Block")
Other = TypeVar("Other")
Batches = Iterable[pa.RecordBatch]

_BLOCK_SCHEMA = "block binary"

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


class Folder(Protocol):
    @property
    def uri(self) -> str: ...

    @property
    def read_uri(self) -> str: ...


@dataclass(frozen=True)
class Feed:
    """Rows on Spark, and the function that turns a partition's batches into named tables."""

    frame: "DataFrame"
    read: Callable[[Batches], Iterable[Tables]]


@dataclass(frozen=True)
class Blocks(Generic[Block]):
    frame: "DataFrame"
    kind: type[Block]

    def map(self, function: Callable[[Block], Other], kind: type[Other]) -> "Blocks[Other]":
        own_kind = self.kind

        def apply(batches: Batches) -> Iterator[pa.RecordBatch]:
            return _packed(function(block) for block in _unpacked(batches, own_kind))

        return Blocks(self.frame.mapInArrow(apply, _BLOCK_SCHEMA), kind)

    def write(self, folder: Folder) -> None:
        self.frame.write.options(**PARQUET_OPTIONS).parquet(folder.uri)

    @classmethod
    def read(cls, spark: "SparkSession", folder: Folder, kind: type[Block]) -> "Blocks[Block]":
        return cls(spark.read.schema(_BLOCK_SCHEMA).options(**PARQUET_OPTIONS).parquet(folder.read_uri), kind)

    def save(self, folder: Folder) -> "Blocks[Block]":
        """The same blocks, read from where they were written, so that no later pass computes them again."""
        self.write(folder)
        return Blocks.read(self.frame.sparkSession, folder, self.kind)

    def rows(self, function: Callable[[Block], pa.Table], schema: str) -> "DataFrame":
        kind = self.kind

        def apply(batches: Batches) -> Iterator[pa.RecordBatch]:
            for block in _unpacked(batches, kind):
                yield from function(block).to_batches()

        return self.frame.mapInArrow(apply, schema)

    def write_rows(self, function: Callable[[Block], pa.Table], schema: str, folder: Destination) -> None:
        kind = self.kind
        write_parquet(self.frame, lambda batches: map(function, _unpacked(batches, kind)), schema, folder)

    def tally(
        self, function: Callable[[Block], Tables], finish: Callable[[Tables], Tables] | None = None
    ) -> dict[str, pa.Table]:
        """Add up each block's tables of sums, as `tally_feeds` does."""
        kind = self.kind
        return tally_feeds([Feed(self.frame, lambda batches: map(function, _unpacked(batches, kind)))], finish)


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

    def receive(batches: Batches) -> Iterator[pa.RecordBatch]:
        return _packed(form(gather(batches)))

    return Blocks(frame.mapInArrow(receive, _BLOCK_SCHEMA), kind)


def shuffled(feeds: Sequence[Feed], partitions: int) -> "DataFrame":
    def addressed(feed: Feed) -> "DataFrame":
        read = feed.read

        def send(batches: Batches) -> Iterator[pa.RecordBatch]:
            for tables in read(batches):
                yield from exchange.parcels(tables, partitions)

        return feed.frame.mapInArrow(send, exchange.PARCEL_SCHEMA)

    return exchange.deliver(reduce(lambda left, right: left.union(right), map(addressed, feeds)), partitions)


def _packed(blocks: Iterable[object]) -> Iterator[pa.RecordBatch]:
    for block in blocks:
        yield pa.record_batch([pa.array([pack(block)], pa.binary())], names=["block"])


def _unpacked(batches: Batches, kind: type[Block]) -> Iterator[Block]:
    for batch in batches:
        for data in batch.column(0):
            yield unpack(data.as_buffer(), kind)
