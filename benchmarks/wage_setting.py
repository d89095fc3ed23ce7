"""Whether `study wage-setting` recovers the parameters of simulated spells, from one distant start.

The spells come from whole simulated histories, and so share no random numbers with the model's moments.
"""

import argparse
import time

import pandas as pd
from measuring import print_machine

from firmrank.studies.wage_setting.equilibrium import solve
from firmrank.studies.wage_setting.estimation import estimate, parameters_of
from firmrank.studies.wage_setting.settings import Model, StudySettings
from firmrank.studies.wage_setting.spells import simulated_spells

DISTANT = {
    "offer_rate_unemployed": 0.35,
    "offer_rate_employed": 0.1,
    "separation_rate": 0.05,
    "bargaining_share": 0.8,
    "bargaining_power": 0.8,
    "reservation_match": 1.1,
    "match_sd_1": 0.4,
    "match_sd_2": 0.6,
    "error_sd_1": 0.2,
    "error_sd_2": 0.4,
}
CASES = (
    ("Table 3", Model(), 1_488),
    ("Table 3", Model(), 100_000),
    ("More bargaining, wider matches", Model(bargaining_share=0.4, match_sd_1=0.15, match_sd_2=0.35), 100_000),
)


def recover(model: Model, workers: int, samples: int) -> pd.DataFrame:
    truth, estimates, errors = solve(model), [], []
    for seed in range(samples):
        settings = StudySettings(seed=seed)
        found = estimate(simulated_spells(truth, workers, settings.months, seed), Model(), settings, [DISTANT])
        estimates.append(parameters_of(found.equilibrium))
        errors.append(found.standard_errors)
    error = pd.DataFrame(errors, dtype=float)
    true, found = pd.Series(parameters_of(truth))[error.columns], pd.DataFrame(estimates)[error.columns]
    return pd.DataFrame(
        {
            "truth": true,
            "start": pd.Series(DISTANT).reindex(error.columns),
            "mean": found.mean(),
            "spread": found.std(),
            "median error": error.median(),
            "within 2 errors": ((found - true).abs() <= 2 * error).sum(),
            "with an error": error.count(),
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=10)
    samples = parser.parse_args().samples
    print_machine()
    started = time.process_time()
    solve(Model())
    print(f"One equilibrium: {1000 * (time.process_time() - started):.0f} ms of CPU\n")
    for name, model, workers in CASES:
        started = time.process_time()
        table = recover(model, workers, samples)
        print(f"{name}: {samples} samples of {workers:,} workers, {time.process_time() - started:.0f} s of CPU")
        print(table.round(4).to_string(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
