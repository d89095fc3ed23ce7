"""Write a delivery's files: in this process if it is small, and otherwise on Spark."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmrank.config.settings import Settings
from firmrank.errors import InputError
from firmrank.inputs import ledger
from firmrank.inputs.identifier_styles import count_padded
from firmrank.inputs.reading import Reading
from firmrank.inputs.small_tables import firm_attributes
from firmrank.panel import deliveries
from firmrank.pipeline.intake import read_small
from firmrank.pipeline.journal import Journal
from firmrank.runtime import exchange
from firmrank.runtime.blocks import Batches, Feed, shuffled, tally_feeds
from firmrank.runtime.cluster import Cluster
from firmrank.runtime.exchange import Tables
from firmrank.runtime.in_process import shuffle_in_process
from firmrank.runtime.sums import add_up
from firmrank.storage import buckets
from firmrank.storage.filesystem import Location
from firmrank.storage.store import FIRMS_FILE, Catalog, Store

_IN_PROCESS_BYTES = 64 * 2**20
# A new store's buckets are sized so that ten years of one fit a Python worker.
_QUARTERS, _RECORDS_PER_BUCKET = 40, 4_000_000
_FEWEST_BUCKETS, _MOST_BUCKETS = 4, 1024


@dataclass(frozen=True)
class Ingest:
    settings: Settings
    cluster: Cluster
    journal: Journal
    inputs: dict[str, Reading]
    store: Store
    id: str

    @property
    def scratch(self) -> Location:
        return self.store.location / "work" / self.id

    @property
    def folder(self) -> Location:
        return self.store.records / self.id

    @property
    def by_worker(self) -> dict[str, Reading]:
        return {name: self.inputs[name] for name in ("wages", "workers") if name in self.inputs}

    @property
    def size(self) -> int:
        return sum(reading.size for reading in self.by_worker.values())


def write_by_worker(job: Ingest, n_buckets: int) -> tuple[int, Tables]:
    """The number of buckets, which is chosen here if it is 0, and the sums of `_count` over what was written."""
    if not job.by_worker:
        return n_buckets, {"ledger": ledger.EMPTY}
    write = _write_in_process
    if job.size > _IN_PROCESS_BYTES or any(reading.is_on_spark for reading in job.by_worker.values()):
        write = _write_on_spark
    n_buckets, totals = write(job, n_buckets)
    return n_buckets, {"ledger": ledger.EMPTY, **totals}


def write_firms(job: Ingest) -> pa.Table:
    modes = read_small(job, "firms")
    firms = firm_attributes(
        modes, modes["ids"]["firm_id"].combine_chunks() if "ids" in modes else pa.array([], "string")
    )
    buckets.write_table(firms, job.folder / FIRMS_FILE)
    return firms


def is_intact(job: Ingest, catalog: Catalog, delivery: str) -> bool:
    """Whether a stored delivery can still be read, to its last checksum."""
    try:
        files = job.store.verified_files(catalog, [delivery])[delivery]
        is_small = sum(catalog.deliveries[delivery].files.values()) <= _IN_PROCESS_BYTES
        for _ in buckets.read_in_process(file for file in files if is_small or file.name == FIRMS_FILE):
            pass
    except InputError:
        return False
    large = [] if is_small else [file for file in files if file.name != FIRMS_FILE]
    return not large or buckets.is_readable_on_spark(job.cluster.spark, large)


def _write_in_process(job: Ingest, n_buckets: int) -> tuple[int, Tables]:
    chunks = list(chain.from_iterable(reading.tables() for reading in job.by_worker.values()))
    n_buckets = n_buckets or _buckets_for(add_up(map(_count_rows, chunks)))
    rows = list(shuffle_in_process(chunks, 1, partial(buckets.into_buckets, delivery=job.id, buckets=n_buckets)))
    buckets.write_in_process(rows, job.folder)
    return n_buckets, add_up(_count(rows))


def _write_on_spark(job: Ingest, n_buckets: int) -> tuple[int, Tables]:
    spark = job.cluster.size_for(job.size)
    feeds = [feed for name, own in job.by_worker.items() for feed in own.feeds(spark, job.scratch / name)]
    if not n_buckets:
        counting = [Feed(feed.frame, partial(_count_fed_rows, feed.read)) for feed in feeds]
        n_buckets = _buckets_for(tally_feeds(counting))
    # A divisor of the buckets, so that each is written by one task.
    partitions = min(n_buckets, _power_of_two(job.cluster.partitions))
    cut = partial(_cut, delivery=job.id, n_buckets=n_buckets)
    buckets.write_on_spark(shuffled(feeds, partitions).mapInArrow(cut, buckets.BUCKETED_SCHEMA), job.folder)
    files = [info.location for info in job.folder.files()]
    return n_buckets, tally_feeds([Feed(buckets.read_on_spark(spark, files), _count)]) if files else {}


def _cut(batches: Batches, delivery: str, n_buckets: int) -> Iterator[pa.RecordBatch]:
    return buckets.into_buckets(exchange.open_parcels(batches), delivery, n_buckets)


def _count(batches: Batches) -> Iterator[Tables]:
    for piece in buckets.pieces_in(batches):
        table = piece.table
        if piece.name == "records":
            yield {**deliveries.count_cells(table), "padded": count_padded(table)}
        elif piece.name == "workers":
            yield {"workers": deliveries.count_roster(table), "padded": count_padded(table)}
        elif piece.name == "ledger":
            yield {"ledger": table}


def _count_rows(tables: Tables) -> Tables:
    """By quarter. The workers count as one more, since most of them are paid in any quarter."""
    counts = {"period": [buckets.NO_QUARTER], "rows": [float(len(tables.get("workers", [])))]}
    if "records" in tables:
        periods, rows = pc.value_counts(tables["records"]["period"]).flatten()
        counts = {"period": periods.to_pylist(), "rows": rows.to_numpy().astype(float).tolist()}
    return {"rows": pa.table(counts, pa.schema({"period": pa.int64(), "rows": pa.float64()}))}


def _count_fed_rows(read: Callable[[Batches], Iterable[Tables]], batches: Batches) -> Iterable[Tables]:
    return map(_count_rows, read(batches))


def _buckets_for(totals: Tables) -> int:
    largest = np.max(totals["rows"]["rows"].to_numpy(), initial=0) if totals else 0
    return int(np.clip(_power_of_two(largest * _QUARTERS / _RECORDS_PER_BUCKET), _FEWEST_BUCKETS, _MOST_BUCKETS))


def _power_of_two(least: float) -> int:
    return 2 ** math.ceil(math.log2(max(least, 1)))
