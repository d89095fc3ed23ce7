"""Reads inputs in this process, with no Spark, as a command would."""

from collections import defaultdict
from dataclasses import dataclass

import pyarrow as pa

from firmrank.config.settings import Settings
from firmrank.inputs import ledger
from firmrank.inputs.audit import audit
from firmrank.inputs.reading import Reading
from firmrank.inputs.understanding import understand
from firmrank.runtime.cluster import Cluster


@dataclass
class Read:
    reading: Reading
    tables: dict[str, pa.Table]
    ledger: pa.Table
    warnings: list[str]

    def rows(self, table="records"):
        """As tuples, in the order read."""
        return [tuple(row.values()) for row in self.tables[table].to_pylist()] if table in self.tables else []

    def count(self, reason):
        return ledger.total(self.ledger, reason=reason)


def read(input_name, given, **settings):
    """For example `read("wages", path, columns={"worker_id": "ssn"}, input={"decimal": ","})`."""
    return read_all({input_name: given}, **settings)[input_name]


def read_all(given, **settings):
    settings = Settings.model_validate(settings)
    with Cluster(settings.spark) as cluster:
        readings = understand(given, settings, cluster)
        return {name: gather(reading, reading.tables(), settings) for name, reading in readings.items()}


def gather(reading, chunks, settings):
    held = defaultdict(list)
    for chunk in chunks:
        for name, table in chunk.items():
            held[name].append(table)
    entries = pa.concat_tables([ledger.EMPTY, *held.pop("ledger", [])])
    warnings = [*reading.source.warnings, *audit(entries, settings.input)]
    return Read(reading, {name: pa.concat_tables(tables) for name, tables in held.items()}, entries, warnings)
