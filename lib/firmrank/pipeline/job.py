"""What every job has: settings, Spark on demand, a journal, and a run folder that it publishes at the end."""

import datetime
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from firmrank.analysis.evidence import Findings
from firmrank.config.settings import Settings
from firmrank.inputs.reading import Reading
from firmrank.inputs.sources import Given
from firmrank.inputs.understanding import understand
from firmrank.pipeline.journal import Journal
from firmrank.report.page import write_report
from firmrank.runtime.cluster import Cluster
from firmrank.runtime.jars import ensure_graphframes
from firmrank.storage.filesystem import Location, locate
from firmrank.storage.results import Results, column_types, open_results
from firmrank.storage.run_folder import RunFolder, new_run, to_json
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
            if self.settings.graph.engine == "spark":
                # Missing jars should stop the job now, and not after the records have been read.
                ensure_graphframes(self.cluster.spark, self.settings.spark)

    def publish(self, findings: Findings, firms: pa.Table | None, facts: Mapping[str, Any]) -> Results:
        """Write the small outputs and the report, and make the run LATEST. `facts` go in the manifest."""
        self.journal.warn(*findings.warnings)
        summary, tables = {**findings.summary, "warnings": self.journal.warnings}, findings.tables
        manifest = {
            "run": self.run.id,
            "package_version": __version__,
            "command": self.command,
            "spark_version": self.cluster.spark_version,
            "settings": self.settings.model_dump(mode="json"),
            "inputs": {name: reading.source.fingerprint for name, reading in self.inputs.items()},
            **facts,
            "tables": {name: column_types(table) for name, table in tables.items()},
            "omitted": findings.omitted,
        }
        with self.journal.stage("Report"):
            if firms is not None:
                self.run.write_parquet("firms.parquet", firms)
                self.run.write_csv("firms.csv", firms)
            for path, table in findings.files.items():
                self.run.write_parquet(path, table)
            for name, table in tables.items():
                self.run.write_csv(f"tables/{name}.csv", table)
            self.run.write_json("summary.json", summary)
            saved = json.loads(to_json(summary))
            write_report(self.run.location, saved, manifest, tables, firms, self.settings.report)
        finished = datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="seconds")
        stages = [{"name": s.name, "seconds": s.seconds, "rows": s.rows} for s in self.journal.stages]
        self.run.publish({**manifest, "finished": finished, "stages": stages})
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
