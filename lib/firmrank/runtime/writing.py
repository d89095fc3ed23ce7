"""Tables that the executors make, written as a folder of Parquet files."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import pyarrow as pa
import pyarrow.parquet as pq

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_BATCH_ROWS = 100_000

Make = Callable[[Iterable[pa.RecordBatch]], Iterable[pa.Table]]


class Folder(Protocol):
    @property
    def uri(self) -> str: ...

    @property
    def read_uri(self) -> str: ...

    @property
    def local_path(self) -> Path | None: ...


def write_parquet(frame: "DataFrame", make: Make, schema: str, folder: Folder) -> None:
    """`make` turns a partition of `frame` into tables of that schema, the same on every attempt.

    Where executors can open the folder they write it themselves, as Spark would take the tables apart into rows.
    """
    path = folder.local_path
    if path is None:
        as_rows = frame.mapInArrow(
            lambda batches: (b for table in make(batches) for b in table.to_batches(_BATCH_ROWS)), schema
        )
        as_rows.write.parquet(folder.uri)
    else:
        write_from_python(frame, make, path)


def write_from_python(frame: "DataFrame", make: Make, path: Path, **options: Any) -> None:
    """One file for each partition, and a row group for each table. `options` are those of Arrow's writer."""

    def write(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        from pyspark import TaskContext

        task = TaskContext.get()
        assert task is not None
        name = f"part-{task.partitionId():05}.parquet"
        if _write_file(iter(make(batches)), path / name, options):
            yield pa.record_batch({"name": [name]})

    path.mkdir(parents=True, exist_ok=True)
    for row in frame.mapInArrow(write, "name string").collect():
        if not (path / row["name"]).exists():
            raise OSError(f"{path} is not shared with the executors. Give a folder that every node can reach.")


def _write_file(tables: Iterator[pa.Table], file: Path, options: dict[str, Any]) -> bool:
    first = next(tables, None)
    if first is None:
        return False
    # Readers pass over a name that starts with a point, so a failed attempt leaves no rows.
    partial = file.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        # On identifiers and amounts, dictionaries and statistics double the time and save nothing.
        years = [field.name for field in first.schema if pa.types.is_integer(field.type)]
        with pq.ParquetWriter(partial, first.schema, use_dictionary=years, write_statistics=years, **options) as writer:
            for table in chain([first], tables):
                writer.write_table(table)
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)
    return True
