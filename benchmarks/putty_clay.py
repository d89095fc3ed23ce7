"""`study putty-clay` beside the paper's tables, its regressions over many seeds, and its seconds."""

import argparse
import tempfile

import numpy as np
import pandas as pd
from measuring import FIRMRANK, measure, print_machine

from firmrank.studies.putty_clay import published
from firmrank.studies.putty_clay.border_evidence import border_evidence
from firmrank.studies.putty_clay.borders import borders_of
from firmrank.studies.putty_clay.expectations import expectations
from firmrank.studies.putty_clay.layouts import CONTROLS
from firmrank.studies.putty_clay.model import Industry
from firmrank.studies.putty_clay.policies import FAILURE_RATES, stylized_policies
from firmrank.studies.putty_clay.process_fit import deviations_of, fit_process
from firmrank.studies.putty_clay.settings import ProcessSettings, PuttyClaySettings, SimulationSettings, StudySettings
from firmrank.studies.putty_clay.simulation import simulate_counties


def print_gaps():
    tables = stylized_policies(PuttyClaySettings()).tables
    for name, figures in (
        ("employment_elasticity", published.EMPLOYMENT),
        ("price_elasticity", published.PRICE),
        ("failure_rates", published.FAILURE_RATES),
    ):
        rows = {
            tuple(str(row[label]) for label in ("failure_rate", "year") if label in row): row
            for row in tables[name].to_pylist()
        }
        gaps = [abs(rows[key][column] - figure) for key, own in figures.items() for column, figure in own.items()]
        print(f"{name}: the largest of {len(gaps)} gaps to the paper is {max(gaps):.4f}")


def regressions(process, settings, seed):
    frames = simulate_counties(Industry.of(settings), process, SimulationSettings(seed=seed))
    rows = frames["counties"].rename(columns={"county": "place"})
    rows["quarter"] += 4 * rows["year"] - 1
    borders = borders_of(rows, frames["pairs"], None, list(CONTROLS))
    return border_evidence(borders, process, settings, simulated=True).tables


def print_regressions(process, seeds):
    runs = [regressions(process, PuttyClaySettings(), seed) for seed in range(seeds)]
    recovery = pd.concat(run["recovery"].to_pandas() for run in runs)
    recovery["error"] = recovery["estimate"] - recovery["truth"]
    recovery["within_2_errors"] = recovery["error"].abs() < 2 * recovery["standard_error"]
    print(recovery.groupby("parameter").mean().round(4), end="\n\n")
    for name in "informal_filter", "frequency_bands":
        print(name, np.mean([run[name]["model"].to_numpy() for run in runs], axis=0).round(3))
    for rate in FAILURE_RATES:
        varied = (regressions(process, PuttyClaySettings(failure_rate=rate), seed) for seed in range(10))
        ends = np.array([run["distributed_lag"]["model"].to_numpy()[[0, -1]] for run in varied])
        print(f"failure rate {rate}: lags 0 and 24 average {ends.mean(0).round(3)}, sd {ends.std(0).round(3)}")


def print_process(process, seeds):
    for window in 1, 5:
        draws = (np.exp(process.draw(50, 96, np.random.default_rng(seed))) for seed in range(seeds))
        fits = [fit_process(deviations_of(wages), ProcessSettings(window=window)).probit for wages in draws]
        found = np.array([fit.coefficients for fit in fits])
        print(f"probit on 50 series, window {window}: mean {found.mean(0).round(2)}, sd {found.std(0).round(2)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    seeds = parser.parse_args().seeds
    print_machine()
    with tempfile.TemporaryDirectory() as out:
        print(f"default run: {measure([*FIRMRANK, 'study', 'putty-clay', f'--out={out}']).seconds:.1f} s")
    print_gaps()
    expected = expectations(StudySettings(), None)
    print(f"inflation {expected.process.inflation:.4f}", expected.findings.tables["persistence"].to_pylist())
    print_process(expected.process, seeds)
    print_regressions(expected.process, seeds)
