"""Time AKM with age terms and year effects, from Parquet to worker and firm effects on disk, beside two peers.

Each is timed in its own process after a small fit, which starts Spark or compiles kernels. Install the peers
with `pip install '.[peers]'`.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import measure, print_machine, stage_seconds

_YEARS = 8
_FORMULA = "log_earnings ~ age_squared + age_cubed | worker_id + firm_id + year"
# The stages of a run that AKM alone would need. The rest rank the firms and make the tables.
_AKM_STAGES = ("Read and shuffle", "Transitions", "Count flows", "Pay effects", "Write the panel")


def write_panel(folder: Path, rows: int) -> None:
    """Skewed firm sizes. Every firm hires from the next, so that all are connected and every package fits all rows."""
    random, n_workers, n_firms = np.random.default_rng(0), rows // _YEARS, rows // 100
    size = random.lognormal(0, 1.3, n_firms)
    firm = random.choice(n_firms, (n_workers, _YEARS), p=size / size.sum())
    for year in range(1, _YEARS):
        firm[:, year] = np.where(random.random(n_workers) < 0.12, firm[:, year], firm[:, year - 1])
    firm[:n_firms] = (np.arange(n_firms)[:, None] + (np.arange(_YEARS) >= _YEARS // 2)) % n_firms
    born, year = random.integers(1948, 1983, (n_workers, 1)), 2001 + np.arange(_YEARS)
    age = (year - born - 40) / 40
    pay = random.normal(10, 0.5, (n_workers, 1)) + random.normal(0, 0.2, n_firms)[firm] + 0.01 * np.arange(_YEARS)
    pay += -0.9 * age**2 + 0.4 * age**3 + random.normal(0, 0.2, firm.shape)
    columns = {"worker_id": np.arange(n_workers)[:, None], "firm_id": firm, "year": year, "log_earnings": pay}
    columns |= {"age_squared": age**2, "age_cubed": age**3}
    folder.mkdir()
    panel = pd.DataFrame({name: np.broadcast_to(values, firm.shape).ravel() for name, values in columns.items()})
    panel.to_parquet(folder / "panel.parquet")
    pd.DataFrame({"worker_id": np.arange(n_workers), "birth_year": born[:, 0]}).to_parquet(folder / "workers.parquet")


def fit_firmrank(small: Path, large: Path) -> dict[str, float]:
    import firmrank
    from firmrank.config.settings import SparkSettings
    from firmrank.runtime.session import spark_session

    settings = {"graph.engine": "driver", "noise.split_sample": False, "report.figures": False}
    with spark_session(SparkSettings(), input_bytes=(large / "panel.parquet").stat().st_size):
        for folder in small, large:
            started = time.perf_counter()
            inputs = {name: folder / f"{name}.parquet" for name in ("panel", "workers")}
            results = firmrank.run(**inputs, out=folder / "out", settings=settings)
            whole = time.perf_counter() - started
    results.firms[["firm_id", "pay_effect"]].to_parquet(large / "firmrank-firms.parquet")
    stages = stage_seconds(results)
    return {"firmrank, AKM's stages": sum(stages[name] for name in _AKM_STAGES), "firmrank, the whole run": whole}


def fit_hdfe_stream(small: Path, large: Path) -> dict[str, float]:
    from hdfe_stream import feols_stream

    for folder in small, large:
        started = time.perf_counter()
        fit = feols_stream(_FORMULA, str(folder / "panel.parquet"), workdir=str(folder / "scratch"), verbose=False)
        fit.fixef("worker_id").sink_parquet(folder / "hdfe-stream-workers.parquet")
        fit.fixef("firm_id").select("firm_id", "fe_firm_id").sink_parquet(folder / "hdfe-stream-firms.parquet")
    return {"hdfe-stream": time.perf_counter() - started}


def fit_pyfixest(small: Path, large: Path) -> dict[str, float]:
    import pyfixest

    for folder in small, large:
        started = time.perf_counter()
        fit = pyfixest.feols(_FORMULA, pd.read_parquet(folder / "panel.parquet"), vcov="iid", copy_data=False)
        if folder == large:
            print(json.dumps({"pyfixest, coefficients only": time.perf_counter() - started}), flush=True)
        effects = fit.fixef()
        for name in "worker", "firm":
            own = pd.Series(effects[f"C({name}_id)"], name="effect").rename_axis(f"{name}_id")
            own.reset_index().to_parquet(folder / f"pyfixest-{name}s.parquet")
    return {"pyfixest": time.perf_counter() - started}


PACKAGES = {"firmrank": fit_firmrank, "hdfe-stream": fit_hdfe_stream, "pyfixest": fit_pyfixest}


def firm_effects(file: Path) -> pd.Series:
    table = pd.read_parquet(file)
    return pd.Series(table.iloc[:, 1].to_numpy(), table["firm_id"].astype(int))


def largest_gap(folder: Path, *packages: str) -> float:
    first, second = (firm_effects(folder / f"{name}-firms.parquet") for name in packages)
    difference = (second - first).dropna()
    return (difference - difference.mean()).abs().max()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--packages", nargs="+", choices=PACKAGES, default=list(PACKAGES))
    parser.add_argument("--time-limit", type=float, default=180, help="seconds, after which a package is stopped")
    parser.add_argument("--fit-in", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.fit_in:
        print(json.dumps(PACKAGES[given.packages[0]](given.fit_in / "small", given.fit_in / "large")))
        return
    print_machine()
    print(f"{given.rows:,} rows{'s':>20}{'peak GB':>9}   largest gap from the first's firm effects")
    with tempfile.TemporaryDirectory() as folder:
        write_panel(Path(folder, "small"), 20_000)
        write_panel(Path(folder, "large"), given.rows)
        for package in given.packages:
            process = measure([sys.executable, __file__, f"--fit-in={folder}", "--packages", package], given.time_limit)
            gap = f"{largest_gap(Path(folder, 'large'), given.packages[0], package):.0e}" if process.finished else ""
            for line in process.printed.splitlines():
                for label, seconds in json.loads(line).items() if line.startswith("{") else ():
                    print(f"{label:<28}{seconds:>7.1f}{process.peak_bytes / 1e9:>9.1f}   {gap}", flush=True)
            if not process.finished:
                print(f"{package} was stopped after {process.seconds:.0f} s, at {process.peak_bytes / 1e9:.1f} GB")


if __name__ == "__main__":
    main()
