"""Time the leave-out correction beside hdfe-stream's, on one Parquet panel and with the same number of draws.

Three processes run in turn: `firmrank run` without the correction, the same with it, and hdfe-stream, which
reads, prunes, fits and corrects. Install that with `pip install '.[peers]'`.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from measuring import Measured, measure, measure_run, stage_seconds

import firmrank

_YEARS = 8
_PERSON_YEARS_A_FIRM = 100
_MOVE_RATE = 0.12
_COMPONENTS = {"var_firm": "var(psi)", "cov": "cov(psi, alpha)", "var_worker": "var(alpha)"}
_PEER = """
import json, sys, hdfe_stream
panel, scratch, draws = sys.argv[1:]
found = hdfe_stream.leave_out_kss(
    "log_earnings ~ 1 | worker_id + firm_id", panel, scratch, n_draws=int(draws), centering="weighted", verbose=False
)
print(json.dumps({"person_years": found.n_obs, "plug_in": found.plug_in, "corrected": found.leave_out}))
"""


def write_panel(path: Path, person_years: int) -> None:
    """Skewed firm sizes, random moves, and errors that are larger at small firms."""
    rng = np.random.default_rng(0)
    n_workers, n_firms = person_years // _YEARS, person_years // _PERSON_YEARS_A_FIRM
    size = rng.lognormal(0, 1.3, n_firms)
    firm = rng.choice(n_firms, (n_workers, _YEARS), p=size / size.sum())
    for year in range(1, _YEARS):
        firm[:, year] = np.where(rng.random(n_workers) < _MOVE_RATE, firm[:, year], firm[:, year - 1])
    pay = rng.normal(10, 0.5, (n_workers, 1)) + rng.normal(0, 0.2, n_firms)[firm]
    pay += rng.normal(0, 0.15 + 0.3 / (1 + size[firm]))
    columns = {
        "worker_id": np.repeat(np.arange(n_workers), _YEARS),
        "firm_id": firm.ravel(),
        "year": np.tile(2001 + np.arange(_YEARS), n_workers),
        "log_earnings": pay.ravel(),
    }
    pq.write_table(pa.table(columns), path)


def run_firmrank(panel: Path, out: Path, *settings: str) -> tuple[Measured, float, firmrank.Results]:
    """Also gives the seconds of the stage that holds the correction."""
    common = ("akm.year_effects=false", "graph.engine=driver", "report.figures=false")
    measured, results = measure_run([f"--panel={panel}"], out, *common, *settings)
    return measured, stage_seconds(results)["Analysis"], results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--person-years", type=int, default=10_000_000)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has hdfe-stream")
    given = parser.parse_args()
    # On a busy machine, threads that spin while they wait slow hdfe-stream many times over.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")

    print(f"{given.person_years:,} person-years, {given.draws} draws, load {os.getloadavg()[0]:.1f} beforehand\n")
    print(f"{'':<34}{'wall, s':>10}{'CPU, s':>10}")

    def show(label: str, seconds: float, cpu_seconds: float) -> None:
        print(f"{label:<34}{seconds:>10.1f}{cpu_seconds:>10.1f}", flush=True)

    with tempfile.TemporaryDirectory() as folder:
        panel = Path(folder, "panel.parquet")
        write_panel(panel, given.person_years)
        off, analysis_off, _ = run_firmrank(panel, Path(folder, "off"))
        show("firmrank run, without", off.seconds, off.cpu_seconds)
        projected = ("noise.leave_out=true", "noise.leave_out_exact_firms=0", f"noise.leave_out_draws={given.draws}")
        on, analysis_on, results = run_firmrank(panel, Path(folder, "on"), *projected)
        show("firmrank run, with", on.seconds, on.cpu_seconds)
        show("  added by the correction", on.seconds - off.seconds, on.cpu_seconds - off.cpu_seconds)
        own = analysis_on - analysis_off
        print(
            f"{'  its share of the Analysis stage':<34}{own:>10.1f}   ({own / on.seconds:.0%} of the run)", flush=True
        )
        ours = results.summary["noise"]["leave_out"]
        peer = measure([given.peer_python, "-c", _PEER, str(panel), str(Path(folder, "peer")), str(given.draws)])
        show("hdfe-stream", peer.seconds, peer.cpu_seconds)

    theirs = json.loads(peer.printed.splitlines()[-1])
    print(f"\n{'':<24}{'firmrank':>12}{'hdfe-stream':>12}")
    print(f"{'person_years':<24}{ours['person_years']:>12,}{theirs['person_years']:>12,}")
    for kind in ("plug_in", "corrected"):
        for name, their_name in _COMPONENTS.items():
            print(f"{kind + ' ' + name:<24}{ours[kind][name]:>12.6f}{theirs[kind][their_name]:>12.6f}")


if __name__ == "__main__":
    main()
