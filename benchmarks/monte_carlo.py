"""How close the estimates and their intervals come to the truth, over many simulated economies.

    python benchmarks/monte_carlo.py [--economies 20] [--workers 100000] [--firms 2000] [--draws 30]

Needs no Spark. Prints the tables of docs/noise.md.
"""

import argparse
import sys
from dataclasses import replace
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from scipy.stats import rankdata

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from firmrank.analysis.noise.bootstrap import bootstrap
from firmrank.analysis.noise.topic import noise
from firmrank.analysis.weighted import correlation
from firmrank.estimate.sampling_error import centred_difference, critical_value
from support.evidence import study

GROWTH = ("firm", "coworkers")
FIGURES = {
    "corrected_rent_share": "Rent share, corrected",
    "rent_share": "Rent share, raw",
    "offer_rate": "λ1",
    "delta": "δ",
    "rho": "ρ",
}


def measure(seed, growth, options):
    sizes = {"simulate.n_workers": options.workers, "simulate.n_firms": options.firms}
    case = study({**sizes, "simulate.seed": seed, "displacement.growth": growth, "noise.bootstrap": options.draws})
    estimates, true_firms = case.evidence.estimates, case.economy.true_firms
    by_default = case.findings(noise).firm_columns
    draws = bootstrap(case.sample.panel, case.evidence.estimator, estimates)
    findings = replace(case, evidence=replace(case.evidence, draws=draws)).findings(noise)
    columns, summary = findings.firm_columns, findings.summary["noise"]
    true_firms = true_firms.take(pc.index_in(case.sample.directory.ids, true_firms["firm_id"].combine_chunks()))
    size, critical = estimates.person_years, critical_value(options.draws)

    row = {"seed": seed, "growth": growth}
    for name in FIGURES:
        ends = summary["bootstrap"][name]
        error = (ends["low"] + ends["high"]) / 2 - case.economy.truth[name.removeprefix("corrected_")]
        row |= {f"{name} error": error, f"{name} se": ends["se"]}
    for name, estimate in {"value": estimates.value, "pay_effect": estimates.pay.effect}.items():
        truth = true_firms[name].to_numpy()
        known = np.isfinite(estimate + truth)
        row[f"`{name}`: correlation with the truth, by person-years"] = correlation(estimate, truth, size)
        versions = {
            "not shrunk": estimate,
            "shrunk, by the split sample": by_default[f"{name}_shrunk"],
            "shrunk, by the bootstrap": columns[f"{name}_shrunk"],
        }
        for label, version in versions.items():
            error = centred_difference(version, truth, size)[known]
            row[f"`{name}`: mean squared error, {label}"] = np.mean(error**2)
        error, se = centred_difference(estimate, truth, size)[known], columns[f"{name}_se"][known]
        row[f"`{name}`: coverage"] = np.mean(np.abs(error) <= critical * se)
        # The part of the error that a firm's true size and true figure predict is bias.
        log_size = np.log(true_firms["employment_share"].to_numpy()[known])
        design = np.column_stack([np.vander(log_size, 3), truth[known]])
        error -= design @ np.linalg.lstsq(design, error, rcond=None)[0]
        row[f"`{name}`: coverage without the bias"] = np.mean(np.abs(error) <= critical * se)

    valued = np.isfinite(estimates.value + true_firms["value"].to_numpy())
    true_rank = rankdata(-true_firms["value"].to_numpy()[valued])
    inside = (columns["rank_low"][valued] <= true_rank) & (true_rank <= columns["rank_high"][valued])
    row["Rank: coverage"] = inside.mean()
    for label, value in {"not shrunk": estimates.value, "shrunk": by_default["value_shrunk"]}.items():
        row[f"Top ten firms: median person-years, {label}"] = np.median(size[np.argsort(-value)[:10]])
    return row


def measure_economy(seed, options):
    return [measure(seed, growth, options) for growth in GROWTH]


def print_table(headings, rows):
    for cells in [headings, ["---"] * len(headings), *rows]:
        print("| " + " | ".join(cells) + " |")
    print()


def print_tables(results, draws):
    by_growth = {growth: results[results["growth"] == growth] for growth in GROWTH}
    rows = []
    for name, label in FIGURES.items():
        for growth, part in by_growth.items():
            error, se = part[f"{name} error"], part[f"{name} se"]
            covered = [(miss.abs() <= critical_value(draws) * se).mean() for miss in (error, error - error.mean())]
            figures = [f"{error.mean():+.4f}", f"{error.std():.4f}", f"{se.mean():.4f}"]
            rows.append([label, f"`{growth}`", *figures, *(f"{share:.0%}" for share in covered)])
    print_table(["", "Growth", "Mean error", "S.d. of error", "Mean s.e.", "Coverage", "Without the bias"], rows)
    names = [name for name in results.columns if ": " in name]
    rows = [
        [name, *(format(part[name].mean(), ".0%" if "coverage" in name else ".3g") for part in by_growth.values())]
        for name in names
    ]
    print_table(["Mean over economies", *(f"`{growth}`" for growth in GROWTH)], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name, default in {"economies": 20, "workers": 100_000, "firms": 2_000, "draws": 30, "processes": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--csv", type=Path, help="also save each economy's figures here")
    options = parser.parse_args()
    rows = []
    # A process for each economy, since `study` keeps what it builds.
    with Pool(options.processes, maxtasksperchild=1) as pool:
        for found in pool.imap(partial(measure_economy, options=options), range(options.economies)):
            rows += found
            print(f"{len(rows) // len(GROWTH)} of {options.economies} economies", file=sys.stderr)
            if options.csv:
                pd.DataFrame(rows).to_csv(options.csv, index=False)
    print_tables(pd.DataFrame(rows), options.draws)


if __name__ == "__main__":
    main()
