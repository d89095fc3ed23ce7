"""What every job has: settings, Spark on demand, a journal, and a run folder that it publishes at the end."""

import datetime
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from firmrank.config.settings import Settings
from firmrank.inputs.reading import Reading
from firmrank.inputs.sources import Given
from firmrank.inputs.understanding import understand
from firmrank.pipeline.journal import Journal
from firmrank.report.page import render_report
from firmrank.runtime.cluster import Cluster
from firmrank.storage.filesystem import Location, locate
from firmrank.storage.results import Results, column_types, open_results
from firmrank.storage.run_folder import RunFolder, new_run
from firmrank.version import __version__


@dataclass(frozen=True)
class Job:
    command: str
    settings: Settings
    cluster: Cluster
    journal: Journal
    inputs: dict[str, Reading]
    run: RunFolder

    @property
    def scratch(self) -> Location:
        return self.run.scratch

    def start_spark(self) -> None:
        with self.journal.stage("Start Spark"):
            self.cluster.size_for(sum(reading.size for reading in self.inputs.values()))

    def publish(
        self,
        summary: Mapping[str, Any],
        firms: pa.Table,
        tables: Mapping[str, pa.Table],
        facts: Mapping[str, Any],
    ) -> Results:
        """Write the small outputs and the report, and make the run LATEST. `facts` go in the manifest."""
        summary = {**summary, "warnings": self.journal.warnings}
        with self.journal.stage("Report"):
            self.run.write_parquet("firms.parquet", firms)
            self.run.write_csv("firms.csv", firms)
            for name, table in tables.items():
                self.run.write_csv(f"tables/{name}.csv", table)
            self.run.write_json("summary.json", summary)
            (self.run.location / "report.html").write_bytes(render_report(summary, firms, tables).encode())
        self.run.publish(
            {
                "package_version": __version__,
                "command": self.command,
                "finished": datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="seconds"),
                "spark_version": self.cluster.spark_version,
                "settings": self.settings.model_dump(mode="json"),
                "inputs": {name: reading.source.fingerprint for name, reading in self.inputs.items()},
                "stages": [{"name": s.name, "seconds": s.seconds, "rows": s.rows} for s in self.journal.stages],
                **facts,
                "tables": {name: column_types(table) for name, table in tables.items()},
            }
        )
        return open_results(self.run.location)


@contextmanager
def open_job(
    command: str,
    given: Mapping[str, "Given | None"],
    out: str | os.PathLike[str],
    settings: Settings,
    journal: Journal,
) -> Iterator[Job]:
    with Cluster(settings.spark) as cluster:
        inputs = understand(given, settings, cluster)
        for reading in inputs.values():
            journal.warn(*reading.source.warnings)
        with new_run(locate(out, cluster)) as run:
            yield Job(command, settings, cluster, journal, inputs, run)
