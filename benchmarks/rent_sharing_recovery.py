"""Run the rent-sharing study on many simulated economies, and set its estimates beside the truth.

It uses the tests' blocks, so that no run waits for Spark. Coverage is of 1.96 standard errors to either side.
The spread is half the range of the central 68% of errors, and s.e. is the median standard error.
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
from support.rent_sharing import PAPERS_PROCESS, stayers_panel, study_locally

# Markets, firms in each, and years.
_SHAPES = ((20, 50, 8), (40, 10, 8), (40, 50, 8), (200, 10, 8), (40, 10, 15), (200, 10, 15))
# One worker stands for the mean of a firm's ten stayers.
_TEN_STAYERS = PAPERS_PROCESS | {name: PAPERS_PROCESS[name] / 10**0.5 for name in ("earnings_shock", "earnings_noise")}


def show(title: str, runs: dict[str, list[tuple]]) -> None:
    print(f"\n{title:<48}{'truth':>7}{'median':>8}{'spread':>8}{'s.e.':>8}{'covered':>9}{'given':>7}")
    for name, rows in runs.items():
        truth, estimate, error = (
            np.array([row for row in rows if np.isfinite(row[1] or np.nan)], float).reshape(-1, 3).T
        )
        spread = np.ptp(np.percentile(estimate - truth, (16, 84))) / 2
        line = f"{name:<48}{np.median(truth):>7.3f}{np.median(estimate):>8.3f}{spread:>8.3f}"
        covered = np.mean(abs(estimate - truth) < 1.96 * error)
        errors = f"{np.nanmedian(error):>8.3f}{covered:>9.0%}" if np.isfinite(error).any() else " " * 17
        print(f"{line}{errors}{len(truth):>7}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--stayers-seeds", type=int, default=200)
    given, runs = parser.parse_args(), defaultdict(list)
    for seed in range(given.seeds):
        simulated = simulate(Simulation(seed=seed))
        found = study_locally(simulated.inputs)
        for path, truth in simulated.truth.items():
            runs[path].append((truth, *estimate_at(found.summary, path)))
        for level in "firm", "market":
            estimate = found.summary["pass_through"]["external"][level]
            runs[f"pass_through.external.{level}"].append((simulated.truth[f"pass_through.{level}"], estimate, None))
    show("The simulator's defaults", runs)

    for markets, firms, years in _SHAPES:
        runs = defaultdict(list)
        for seed in range(given.stayers_seeds):
            inputs = stayers_panel(markets * firms, markets, workers=1, years=years, **_TEN_STAYERS, seed=seed)
            for row in study_locally(inputs).tables["pass_through"].itertuples():
                truth = PAPERS_PROCESS[f"{row.level.lower()}_rate"]
                runs[f"{row.level}: {row.instrument}"].append((truth, row.pass_through, row.pass_through_se))
        show(f"{markets} markets of {firms} firms, {years} years", runs)


if __name__ == "__main__":
    main()
