"""Time `firmrank run` beside the floor: plain Spark shuffling the same wage records by worker and sorting them.

Each is a process of its own, with the same cores, heap and partitions. Ratios are given twice: of whole
processes, and of work alone, which leaves out starting and stopping Python and Spark on both sides.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

import firmrank
from firmrank.runtime import sizing
from firmrank.runtime.sizing import this_machine

_FIRMRANK = [sys.executable, "-m", "firmrank"]
_SAMPLE_SECONDS = 0.5
_START_STAGE = "Start Spark"


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_bytes: int


def shuffle_and_sort(wages: Path) -> float:
    """Seconds of the floor, once Spark has started."""
    from pyspark.sql import SparkSession

    # Not firmrank's own session, whose JVM is tuned to move blocks and would be slow at rows.
    machine, size = this_machine(), sum(part.stat().st_size for part in wages.glob("*.parquet"))
    cores = sizing.local_cores(machine)
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    plain = {
        "spark.driver.memory": f"{sizing.heap_bytes(machine, cores, size) // sizing.MIB}m",
        "spark.sql.shuffle.partitions": sizing.shuffle_partitions(cores, size),
        "spark.driver.host": "127.0.0.1",
        "spark.log.level": "OFF",
        "spark.ui.enabled": False,
        "spark.ui.showConsoleProgress": False,
    }
    with SparkSession.builder.master(f"local[{cores}]").config(map=plain).getOrCreate() as spark:
        started = time.perf_counter()
        records = spark.read.parquet(wages.as_uri()).select("worker_id", "firm_id", "year", "quarter", "earnings")
        ordered = records.repartition("worker_id").sortWithinPartitions("worker_id", "year", "quarter")
        ordered.write.format("noop").mode("overwrite").save()
        return time.perf_counter() - started


def measure(command: list[str], output: Path) -> Measured:
    started, peak = time.perf_counter(), 0
    with output.open("wb") as stream, subprocess.Popen(command, stdout=stream) as process:
        while process.poll() is None:
            peak = max(peak, tree_memory(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SAMPLE_SECONDS)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed with exit code {process.returncode}.")
    return Measured(time.perf_counter() - started, peak)


def tree_memory(pid: int) -> int:
    """RSS, summed. It counts shared pages once in each process, so it errs high; but it is cheap to read."""
    total = 0
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_info().rss
    return total


def cached_economy(folder: Path, n_workers: int, n_firms: int) -> Path:
    data = folder / f"data-{n_workers}-{n_firms}"
    if not (data / "truth.json").exists():
        size = ["--n-workers", str(n_workers), "--n-firms", str(n_firms)]
        subprocess.run([*_FIRMRANK, "simulate", "--out", str(data), *size], stdout=sys.stderr, check=True)
    return data


def report(floor: Measured, floor_work: float, run: Measured, results: firmrank.Results, load: float) -> None:
    machine, sample, manifest = this_machine(), results.summary["sample"], results.manifest
    stages = [stage for stage in manifest["stages"] if stage["name"] != _START_STAGE]
    run_work = sum(stage["seconds"] for stage in stages)
    print(f"{sample['wage_records']:,} wage records, {sample['workers']:,} workers, {sample['firms']:,} firms")
    print(
        f"{machine.cores} cores, {machine.memory_bytes / 1e9:.0f} GB, load {load:.1f} beforehand; "
        f"Spark {manifest['spark_version']}, {manifest['engine']} engine\n"
    )
    print(f"{'':<28}{'floor':>9}{'run':>9}{'ratio':>8}")
    for label, of_floor, of_run in (
        ("Whole process, s", floor.seconds, run.seconds),
        ("  start-up and exit, s", floor.seconds - floor_work, run.seconds - run_work),
        ("  work, s", floor_work, run_work),
        ("Peak RSS of the tree, GB", floor.peak_bytes / 1e9, run.peak_bytes / 1e9),
    ):
        print(f"{label:<28}{of_floor:>9.1f}{of_run:>9.1f}{of_run / of_floor:>8.2f}")
    print(f"\nThe whole run takes {run.seconds / floor_work:.2f} times the floor's work.\n")
    print(f"{'Stage':<28}{'s':>9}   of the floor's work")
    for stage in stages:
        print(f"{stage['name']:<28}{stage['seconds']:>9.1f}{stage['seconds'] / floor_work:>9.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n-workers", type=int, default=1_000_000)
    parser.add_argument("--n-firms", type=int, default=60_000)
    parser.add_argument("--folder", type=Path, default=Path("out/bench"), help="keeps the economy for the next time")
    parser.add_argument("--set", action="append", default=[], metavar="SECTION.KEY=VALUE", help="for the run alone")
    parser.add_argument("--floor-of", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.floor_of:
        print(json.dumps(shuffle_and_sort(given.floor_of)))
        return

    load = os.getloadavg()[0]
    data = cached_economy(given.folder.resolve(), given.n_workers, given.n_firms)
    with tempfile.TemporaryDirectory(dir=data.parent) as out:
        printed = Path(out, "printed")
        floor = measure([sys.executable, __file__, "--floor-of", str(data / "wages.parquet")], printed)
        floor_work = json.loads(printed.read_text())
        inputs = [f"--{name}={data / name}.parquet" for name in ("wages", "workers", "firms")]
        run = measure([*_FIRMRANK, "run", *inputs, f"--out={out}", *(f"--set={one}" for one in given.set)], printed)
        report(floor, floor_work, run, firmrank.load(out), load)


if __name__ == "__main__":
    main()
