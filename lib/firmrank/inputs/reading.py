"""An input whose layout is understood, read in this process or as feeds for Spark."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.parquet as pq

from firmrank.errors import InputError
from firmrank.inputs import ledger
from firmrank.inputs.columns import Columns
from firmrank.inputs.fields import Place, Rows
from firmrank.inputs.formats.frames import SparkPart
from firmrank.inputs.formats.part import Chunk, Decode, Part, Piece
from firmrank.inputs.layouts.layout import Layout, fields_in
from firmrank.inputs.sources import Source
from firmrank.inputs.values.identifiers import Identifier
from firmrank.runtime import exchange
from firmrank.runtime.blocks import Batches, Feed, tally_feeds
from firmrank.runtime.cluster import Cluster
from firmrank.runtime.exchange import Tables
from firmrank.runtime.sums import add_up
from firmrank.storage.filesystem import Location
from firmrank.storage.store import IdentifierStyle

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

# Below this, one process has read an input before Spark has started its tasks.
_SMALL_BYTES = 256 * 2**20


@dataclass(frozen=True)
class Cleaner:
    """One part's chunks to our tables, each with its ledger."""

    layout: Layout
    place: Place

    def rows(self, chunk: Chunk) -> Rows:
        return Rows(chunk, self.place, getattr(self.layout, "worker_id", None))

    def __call__(self, piece: Piece) -> Iterator[Tables]:
        try:
            for chunk in piece():
                rows = self.rows(chunk)
                rows.drop_blank(list(fields_in(self.layout)))
                tables = self.layout.read(rows)
                yield {**tables, "ledger": rows.ledger}
        except InputError as error:
            yield {"ledger": ledger.entries(self.place.input_name, {ledger.REFUSED: 1}, example=str(error))}


@dataclass(frozen=True)
class UnderstoodPart:
    part: Part
    columns: Columns
    cleaner: Cleaner

    @property
    def positions(self) -> list[int]:
        return sorted({field.column.position for field in fields_in(self.cleaner.layout)})

    @property
    def tasks(self) -> list[Callable[[], Iterator[Tables]]]:
        return [partial(self.cleaner, piece) for piece in self.part.pieces(self.positions)]


@dataclass(frozen=True)
class Reading:
    source: Source
    parts: list[UnderstoodPart]
    identifier_styles: dict[str, IdentifierStyle]
    """Over all the inputs that were understood with it."""

    @property
    def size(self) -> int:
        return sum(understood.part.size for understood in self.parts)

    @property
    def is_on_spark(self) -> bool:
        return any(isinstance(understood.part, SparkPart) for understood in self.parts)

    @property
    def identifier_forms(self) -> list[str]:
        parsers = (field.parser for own in self.parts for field in fields_in(own.cleaner.layout))
        return [repr(parser) for parser in parsers if isinstance(parser, Identifier)]

    def has(self, *ours: str) -> bool:
        return any(name in understood.columns.found for understood in self.parts for name in ours)

    def tables(self) -> Iterator[Tables]:
        """Chunk by chunk, in this process."""
        return chain.from_iterable(task() for understood in self.parts for task in understood.tasks)

    def tally(self, cluster: Cluster, scratch: Location, finish: Callable[[Tables], Tables] = dict) -> Tables:
        """The sums of its tables, formed on Spark unless the input is small."""
        if self.is_on_spark or self.size > _SMALL_BYTES:
            totals = tally_feeds(self.feeds(cluster.spark, scratch), finish)
        else:
            totals = dict(finish(add_up(self.tables())))
        return {"ledger": ledger.EMPTY, **totals}

    def feeds(self, spark: "SparkSession", scratch: Location) -> list[Feed]:
        """Executors read what they can open, and Spark what it has a reader for. The rest goes by `scratch`."""
        feeds, direct, staged = [], [], []
        for understood in self.parts:
            if understood.part.on_every_node:
                direct += understood.tasks
            elif (through := understood.part.through_spark(spark, understood.positions)) is not None:
                feeds.append(Feed(through[0], partial(_decode_and_clean, understood.cleaner, through[1])))
            else:
                staged += understood.tasks
        if staged:
            feeds.append(_staged(spark, chain.from_iterable(task() for task in staged), scratch))
        if direct or not feeds:
            # Enough tasks to even out the load, and few enough that starting them costs little.
            slots = max(4 * spark.sparkContext.defaultParallelism, self.size // 2**26)
            numbers = spark.range(len(direct), numPartitions=max(1, min(len(direct), slots)))
            feeds.append(Feed(numbers, partial(_run_tasks, direct)))
        return feeds


def _decode_and_clean(cleaner: Cleaner, decode: Decode, batches: Batches) -> Iterator[Tables]:
    return cleaner(lambda: decode(batches))


def _run_tasks(tasks: list[Callable[[], Iterator[Tables]]], batches: Batches) -> Iterator[Tables]:
    for batch in batches:
        for number in batch.column(0).to_pylist():
            yield from tasks[number]()


def _staged(spark: "SparkSession", chunks: Iterable[Tables], folder: Location) -> Feed:
    folder.mkdir()
    for number, tables in enumerate(chunks):
        sink = pa.BufferOutputStream()
        parcels = pa.Table.from_batches([exchange.parcel(name, table) for name, table in tables.items()])
        pq.write_table(parcels, sink, compression="none", use_dictionary=False, write_statistics=False)
        (folder / f"{number}.parquet").write_bytes(sink.getvalue().to_pybytes())
    return Feed(spark.read.schema(exchange.PARCEL_SCHEMA).parquet(folder.read_uri), _open_each)


def _open_each(batches: Batches) -> Iterator[Tables]:
    return (exchange.open_parcels([batch.slice(row, 1)]) for batch in batches for row in range(batch.num_rows))
