"""Write a simulated economy, with its workers generated on Spark."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame, SparkSession

from firmrank.config.simulation import SimulateSettings
from firmrank.simulate.folder import SimulationFolder
from firmrank.simulate.records import WAGE_SCHEMA, WageRecords
from firmrank.simulate.truth import firms_table, true_firms_table, true_parameters
from firmrank.simulate.workforce import WORKER_SCHEMA, count_chunks, draw_workforce
from firmrank.simulate.world import build_world
from firmrank.storage.filesystem import Location

# The truth is removed first and written last, so a folder that has it is whole.
_FILES = ("truth.json", "true_firms.parquet", "firms.parquet", "workers.parquet", "wages.parquet")
_CHUNKS_PER_FILE = 5
_ROWS_PER_BATCH = 100_000


def write_economy(spark: SparkSession, out: Location, settings: SimulateSettings) -> dict[str, Any]:
    """Write wages, workers, firms, true firms and `truth.json` into the folder, and return the truth.

    An earlier simulation there is replaced. Other files of those names raise InputError.
    """
    world = build_world(settings)
    folder = SimulationFolder(out)
    folder.clear(_FILES)

    chunks = count_chunks(settings)
    # Each task receives the whole market, so tasks are few; but every core gets one.
    tasks = max(-(-chunks // _CHUNKS_PER_FILE), min(chunks, spark.sparkContext.defaultParallelism))
    numbers = spark.range(chunks, numPartitions=tasks)
    generated = {
        "wages.parquet": _generate(numbers, WageRecords(world), WAGE_SCHEMA),
        "workers.parquet": _generate(numbers, lambda n: draw_workforce(settings, n).table(), WORKER_SCHEMA),
    }
    for name, frame in generated.items():
        with folder.writing(name) as location:
            frame.write.parquet(location.uri)

    truth = true_parameters(world)
    small_files = {
        "firms.parquet": _as_parquet(firms_table(world)),
        "true_firms.parquet": _as_parquet(true_firms_table(world)),
        "truth.json": f"{json.dumps(truth, indent=2)}\n".encode(),
    }
    for name, content in small_files.items():
        with folder.writing(name) as location:
            location.write_atomically(content)
    return truth


def _generate(chunk_numbers: DataFrame, make_chunk: Callable[[int], pa.Table], schema: str) -> DataFrame:
    def generate(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            for chunk in batch["id"].to_pylist():
                yield from make_chunk(chunk).to_batches(_ROWS_PER_BATCH)

    return chunk_numbers.mapInArrow(generate, schema)


def _as_parquet(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink)
    return sink.getvalue().to_pybytes()
