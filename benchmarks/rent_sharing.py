"""Time the rent-sharing study and the core's AKM on one simulated panel.

Both run in one Spark session, after a small panel has warmed it up, and neither draws figures.
"""

import argparse
import tempfile
from pathlib import Path

from akm_vs_peers import _AKM_STAGES
from measuring import print_machine, stage_seconds

import firmrank
from firmrank.config.settings import SparkSettings
from firmrank.runtime.session import spark_session
from firmrank.studies.rent_sharing.settings import Simulation
from firmrank.studies.rent_sharing.simulation import simulate

_YEARS = 10
_CORE = {
    "graph.engine": "driver",
    "noise.split_sample": False,
    "report.figures": False,
    "sample.min_age": 25,
    "sample.max_age": 60,
}


def write_inputs(folder: Path, rows: int, n_firms: int) -> Path:
    economy = Simulation(n_workers=rows // _YEARS, n_firms=n_firms, n_regions=max(n_firms // 200, 10), years=_YEARS)
    folder.mkdir()
    for name, frame in simulate(economy).inputs.items():
        frame.drop(columns="net_income", errors="ignore").to_parquet(folder / f"{name}.parquet")
    return folder


def run_both(folder: Path) -> tuple[firmrank.Results, firmrank.Results]:
    inputs = {name: folder / f"{name}.parquet" for name in ("panel", "workers")}
    core = firmrank.run(**inputs, out=folder / "core", settings=_CORE, progress=False)
    inputs["firm_years"] = folder / "firm_years.parquet"
    settings = {"report.figures": False}
    return core, firmrank.study("rent-sharing", **inputs, out=folder / "study", settings=settings, progress=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--n-firms", type=int, help="by default, one for each 100 rows, as in akm_vs_peers.py")
    given = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        small = write_inputs(Path(folder, "small"), 100_000, 1000)
        large = write_inputs(Path(folder, "large"), given.rows, given.n_firms or given.rows // 100)
        with spark_session(SparkSettings(), input_bytes=(large / "panel.parquet").stat().st_size):
            run_both(small)
            core, study = run_both(large)
        sample, theirs, ours = study.summary["sample"], stage_seconds(core), stage_seconds(study)
        print(f"{sample['person_years']:,} person-years at {sample['firms']:,} firms")
        for name, seconds in (ours | {"The study, all stages": sum(ours.values())}).items():
            print(f"{name:<34}{seconds:>7.1f} s")
        yardsticks = {"The core's Pay effects stage": ("Pay effects",), "All stages that AKM needs": _AKM_STAGES}
        for label, stages in yardsticks.items():
            seconds = sum(theirs[name] for name in stages)
            print(f"{label:<34}{seconds:>7.1f} s   the study takes {sum(ours.values()) / seconds:.1f} times that")
        for table, reason in study.manifest["omitted"].items():
            print(f"Not timed: {table}. {reason}")


if __name__ == "__main__":
    main()
