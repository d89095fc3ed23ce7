"""`firmrank ingest`: check a delivery, and add it to the store as a new version."""

import datetime
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmrank.config.settings import AkmSettings, GroupSettings, Settings
from firmrank.errors import InputError
from firmrank.inputs import ledger
from firmrank.inputs.columns import ALIASES, normalized
from firmrank.inputs.reading import Reading
from firmrank.inputs.small_tables import firm_attributes
from firmrank.inputs.sources import Given
from firmrank.inputs.understanding import understand
from firmrank.panel import deliveries
from firmrank.pipeline.intake import audited, read_small
from firmrank.pipeline.journal import Journal
from firmrank.runtime import exchange
from firmrank.runtime.blocks import Batches, Feed, shuffled, tally_feeds
from firmrank.runtime.cluster import Cluster
from firmrank.runtime.exchange import Tables
from firmrank.runtime.hashing import DIGEST_PARTS, digest_parts
from firmrank.runtime.in_process import shuffle_in_process
from firmrank.runtime.sums import add_up
from firmrank.storage import buckets
from firmrank.storage.filesystem import Location, locate
from firmrank.storage.locks import locked
from firmrank.storage.run_folder import make_output_folder, new_id, to_parquet
from firmrank.storage.store import FIRMS_FILE, Catalog, Delivery, Roster, Store, file_sizes

_IN_PROCESS_BYTES = 64 * 2**20
# A new store's buckets are sized so that ten years of one fit a Python worker.
_QUARTERS, _RECORDS_PER_BUCKET = 40, 4_000_000
_FEWEST_BUCKETS, _MOST_BUCKETS = 4, 1024


@dataclass(frozen=True)
class Ingested:
    """`changes` is empty where the store held the delivery already."""

    store: str
    version: int
    changes: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class _Ingest:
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


def run_ingest_job(
    given: Mapping[str, "Given | None"], path: str | os.PathLike[str], settings: Settings, journal: Journal
) -> Ingested:
    with Cluster(settings.spark) as cluster:
        store = Store(locate(path, cluster))
        settings = settings.model_copy(update={"groups": GroupSettings(), "akm": AkmSettings()})
        settings = _keeping_all_columns(settings, understand(given, settings, cluster))
        make_output_folder(store.location, "--store")
        with locked(store.location, "ingest", journal.say) as lock:
            stored = Store(store.location).latest()
            inputs = understand(given, settings, cluster, earlier=stored.identifiers)
            job = _Ingest(settings, cluster, journal, inputs, store, new_id())
            try:
                catalog, changes = _prepare(job, stored)
                if changes:
                    lock.confirm()
                    store.commit(catalog)
            finally:
                with suppress(OSError):
                    job.scratch.remove()
                    if job.id not in store.latest().deliveries:
                        job.folder.remove()
    return Ingested(str(store.location), catalog.version if changes else stored.version, changes, journal.warnings)


def _keeping_all_columns(settings: Settings, inputs: Mapping[str, Reading]) -> Settings:
    """A later run may group by any column of the workers input, so all are stored."""
    names = [
        normalized(name)
        for own in (inputs["workers"].parts if "workers" in inputs else [])
        for position, name in enumerate(own.columns.names)
        if position not in {column.position for column in own.columns.found.values()}
    ]
    reserved = {
        "",
        "period",
        "age",
        "sex",
        *ALIASES["sex"],
        "worker_id",
        "birth_year",
        "birth_date",
        *ALIASES["worker_id"],
        *ALIASES["birth_date"],
    }
    kept = [name for name in names if name not in reserved]
    return settings.model_copy(update={"groups": GroupSettings(by=tuple(kept))})


def _prepare(job: _Ingest, stored: Catalog) -> tuple[Catalog, list[str]]:
    """Write the delivery's files, and give the catalog that would commit them."""
    for reading in job.inputs.values():
        job.journal.warn(*reading.source.warnings)
    with job.journal.stage("Read and store") as stage:
        n_buckets, totals = _write_by_worker(job, stored.buckets or job.settings.store.buckets or 0)
        stage.produced(ledger.total(totals["ledger"], reason=ledger.READ), "rows")
    audited(job, totals["ledger"], [])
    if placeholders := ledger.total(totals["ledger"], reason=ledger.PLACEHOLDER):
        job.journal.warn(f"{placeholders:,} records of a placeholder worker identifier are not stored.")

    changes, cells, rosters = [], stored.cells, {"workers": stored.workers, "firms": stored.firms}
    whole = {name for name in stored.deliveries if job.store.is_whole(stored, name)}
    if "wages" in job.inputs:
        verdict = deliveries.judge(deliveries.delivered_cells(totals, job.id), stored.cells, job.settings.checks)
        job.journal.warn(*verdict.warnings)
        held = {(cell.state, cell.quarter): cell for cell in stored.cells}
        old = {cell: held.get((cell.state, cell.quarter)) for cell in verdict.accepted}
        added = [cell for cell, before in old.items() if before is None]
        revised = [
            c for c, before in old.items() if before and (before.digest != c.digest or before.delivery not in whole)
        ]
        changes += [
            f"{verb} {deliveries.describe(own)}" for verb, own in (("Added", added), ("Replaced", revised)) if own
        ]
        cells = deliveries.merged(stored.cells, added + revised)
    for name, roster in _rosters(job, totals).items():
        earlier = rosters[name]
        if not (earlier and earlier[-1].digest == roster.digest and earlier[-1].delivery in whole):
            rosters[name] = [*(own for own in earlier if own.digest != roster.digest), roster]
            changes.append(f"Added or updated {roster.rows:,} {name}")

    sources = {name: reading.source.fingerprint for name, reading in job.inputs.items()}
    known = stored.deliveries | {job.id: Delivery(sources=sources, files=file_sizes(job.folder))}
    used = {cell.delivery for cell in cells} | {roster.delivery for own in rosters.values() for roster in own}
    catalog = Catalog(
        version=stored.version + 1,
        created=datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="seconds"),
        buckets=n_buckets,
        identifiers=next(iter(job.inputs.values())).identifier_styles,
        cells=cells,
        workers=rosters["workers"],
        firms=rosters["firms"],
        deliveries={name: delivery for name, delivery in known.items() if name in used},
    )
    return catalog, changes


def _write_by_worker(job: _Ingest, n_buckets: int) -> tuple[int, Tables]:
    """The number of buckets, and the sums of `_count` over what was written."""
    if not job.by_worker:
        return n_buckets, {"ledger": ledger.EMPTY}
    write = _write_in_process
    if job.size > _IN_PROCESS_BYTES or any(reading.is_on_spark for reading in job.by_worker.values()):
        write = _write_on_spark
    n_buckets, totals = write(job, n_buckets)
    return n_buckets, {"ledger": ledger.EMPTY, **totals}


def _write_in_process(job: _Ingest, n_buckets: int) -> tuple[int, Tables]:
    chunks = list(chain.from_iterable(reading.tables() for reading in job.by_worker.values()))
    n_buckets = n_buckets or _buckets_for(add_up(map(_count_rows, chunks)))
    rows = list(shuffle_in_process(chunks, 1, partial(buckets.into_buckets, delivery=job.id, buckets=n_buckets)))
    buckets.write_in_process(rows, job.folder)
    return n_buckets, add_up(_count(rows))


def _write_on_spark(job: _Ingest, n_buckets: int) -> tuple[int, Tables]:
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
        if piece.name == "records":
            yield deliveries.count_cells(piece.table)
        elif piece.name == "workers":
            yield {"workers": _count_roster(piece.table)}
        elif piece.name == "ledger":
            yield {"ledger": piece.table}


def _count_roster(table: pa.Table) -> pa.Table:
    parts = digest_parts(table.select(sorted(table.column_names)))
    return pa.table(
        {"key": [0], "rows": [float(table.num_rows)], **{name: [part.sum()] for name, part in parts.items()}}
    )


def _rosters(job: _Ingest, totals: Tables) -> dict[str, Roster]:
    sums, columns = {}, {}
    if "workers" in job.inputs:
        sums["workers"] = totals.get("workers")
        columns["workers"] = [name for own in job.inputs["workers"].parts for name in own.columns.found]
    if "firms" in job.inputs:
        modes = read_small(job, "firms")
        ids = modes["ids"]["firm_id"].combine_chunks() if "ids" in modes else pa.array([], pa.string())
        firms = firm_attributes(modes, ids)
        (job.folder / FIRMS_FILE).write_atomically(to_parquet(firms))
        sums["firms"], columns["firms"] = _count_roster(firms) if len(ids) else None, firms.column_names
    rosters = {}
    for name, table in sums.items():
        if table is None:
            raise InputError(f"The {name} input {job.inputs[name].source.name} has no rows. Check the file.")
        (row,) = table.to_pylist()
        names = sorted(set(columns[name]))
        digest = "-".join([*(f"{int(row[part]):x}" for part in DIGEST_PARTS), *names])
        rosters[name] = Roster(delivery=job.id, rows=int(row["rows"]), columns=names, digest=digest)
    return rosters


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
