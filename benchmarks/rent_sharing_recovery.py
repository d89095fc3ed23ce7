"""Run the rent-sharing study on many simulated economies, and set its estimates beside the truth.

It uses the tests' blocks, so that no run waits for Spark. Coverage is of 1.96 standard errors to either side.
"""

import argparse
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from firmrank.studies.rent_sharing.settings import Simulation
from firmrank.studies.rent_sharing.simulation import simulate
from firmrank.studies.rent_sharing.study import estimate_at

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.rent_sharing import stayers_panel, study_locally

_RATES = {"firm_rate": 0.12, "market_rate": 0.25}
_STAYERS = {
    "2,000 firms, 100 markets, 8 years": {"n_firms": 2000, "n_markets": 100, "years": 8},
    "2,000 firms, 20 markets, 8 years": {"n_firms": 2000, "n_markets": 20, "years": 8},
    "2,000 firms, 200 markets, 15 years, iid noise": {"n_firms": 2000, "n_markets": 200, "years": 15, "persistence": 0},
}


def show(title: str, runs: dict[str, list[tuple]]) -> None:
    print(f"\n{title:<48}{'truth':>7}{'mean':>8}{'s.d.':>8}{'s.e.':>8}{'covered':>9}{'given':>7}")
    for name, rows in runs.items():
        truth, estimate, error = (
            np.array([row for row in rows if np.isfinite(row[1] or np.nan)], float).reshape(-1, 3).T
        )
        line = f"{name:<48}{truth.mean():>7.3f}{estimate.mean():>8.3f}{(estimate - truth).std():>8.3f}"
        covered = np.mean(abs(estimate - truth) < 1.96 * error)
        errors = f"{np.nanmean(error):>8.3f}{covered:>9.0%}" if np.isfinite(error).any() else " " * 17
        print(f"{line}{errors}{len(truth):>7}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds, runs = range(parser.parse_args().seeds), defaultdict(list)
    for seed in seeds:
        simulated = simulate(Simulation(seed=seed))
        found = study_locally(simulated.inputs)
        for path, truth in simulated.truth.items():
            runs[path].append((truth, *estimate_at(found.summary, path)))
        for level in "firm", "market":
            estimate = found.summary["pass_through"]["external"][level]
            runs[f"pass_through.external.{level}"].append((simulated.truth[f"pass_through.{level}"], estimate, None))
    show("The simulator's defaults", runs)

    for title, shape in _STAYERS.items():
        runs = defaultdict(list)
        for seed in seeds:
            table = study_locally(stayers_panel(**shape, **_RATES, seed=seed)).tables["pass_through"]
            for row in table.itertuples():
                truth = _RATES[f"{row.level.lower()}_rate"]
                runs[f"{row.level}: {row.instrument}"].append((truth, row.pass_through, row.pass_through_se))
        show(title, runs)


if __name__ == "__main__":
    main()
