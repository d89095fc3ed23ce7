"""The sample, the estimates and the decomposition as tables and as the summary."""

import math

import numpy as np

from firmrank.analysis.attrition import row_counts
from firmrank.analysis.evidence import Findings
from firmrank.analysis.tidy import from_rows
from firmrank.arrays import Floats
from firmrank.studies.roy_search.decomposition import OUTCOMES, SOURCES, Decomposition
from firmrank.studies.roy_search.estimation import Estimate
from firmrank.studies.roy_search.intake import Sample
from firmrank.studies.roy_search.measuring import Measured
from firmrank.studies.roy_search.statistics import NAMES

SOURCE_LABELS = dict(
    zip(
        SOURCES, ("General skill", "Comparative advantage", "Search and bargaining", "Non-pay preferences"), strict=True
    )
)
_OUTCOME_LABELS = {"wage": "log wage", "utility": "utility"}
# Each source comes once in each place.
_ORDERS = {"A": (0, 1, 2, 3), "B": (1, 0, 3, 2), "C": (2, 3, 0, 1), "D": (3, 2, 1, 0)}
_STEPS = {
    "spells": "Spells read",
    "outside": "Spells outside the ages and dates kept",
    "recalls": "Recalls merged into one job",
    "gaps": "Short gaps between jobs closed",
    "jobs": "Jobs",
    "moves": "Job-to-job moves",
    "wages": "Yearly wage observations",
    "workers": "Workers read",
    "framed_workers": "Workers within the ages and dates kept",
    "employed_workers": "Of those, workers with a job",
}
BADLY = 4.0
"""A statistic that is missed by more standard errors than this fits badly."""
FAR = 9.0
"""A distance this large can put an estimate three standard errors from where a match would."""


def of_sample(sample: Sample) -> Findings:
    counts = sample.counts
    steps = from_rows([{"step": label, "count": counts[name]} for name, label in _STEPS.items()])
    summary = {
        "workers": counts["employed_workers"],
        **{name: counts[name] for name in ("firms", "spells", "jobs", "moves")},
        "person_years": counts["wages"],
    }
    return Findings({"cleaning": steps, "row_counts": row_counts(sample.ledger)}, summary={"sample": summary})


def of_estimate(found: Estimate, data: Measured) -> Findings:
    errors, fit = found.standard_errors, found.fit
    parameters = [
        {
            "parameter": name,
            "status": "fixed" if name not in fit.estimates else "on a bound" if name in fit.on_bound else "estimated",
            "start": found.start.by_name[name],
            "estimate": value,
            "standard_error": errors[name],
        }
        for name, value in found.model.by_name.items()
    ]
    of_estimates = found.errors_of(lambda model, replica: np.array([*replica.measure(model, NAMES).values.values()]))
    noise = {
        name: math.hypot(data.error(name), found.simulated.error(name), 0 if name in fit.targets else error)
        for name, error in zip(NAMES, np.nan_to_num(of_estimates), strict=True)
    }
    gaps = {
        name: (found.simulated.values[name] - data.values[name]) / noise[name] for name in NAMES if noise[name] > 1e-12
    }
    statistics = [
        {
            "statistic": name,
            "role": "matched" if name in fit.targets else "not matched",
            "data": data.values[name],
            "standard_error": data.error(name),
            "model": found.simulated.values[name],
            "gap": gaps.get(name),
        }
        for name in sorted(NAMES, key=lambda name: name not in fit.targets)
    ]
    others = [name for name in gaps if name not in fit.targets]
    missed = [name for name in others if abs(gaps[name]) > BADLY]
    warnings = fit.warnings(BADLY)
    if fit.distance > FAR:
        warnings.append(
            f"The search ended at a distance of {fit.distance:.0f} from the data, where a match is near 0. "
            "The model cannot fit them, or the search is at a local minimum: try other values in roy_search.start."
        )
    if missed:
        warnings.append(
            f"Of the statistics that it was not fitted to, the model misses these by over {BADLY:g} standard errors: "
            f"{', '.join(missed)}. Compare the estimates under both values of roy_search.statistics."
        )
    summary = {
        "model": found.model.by_name,
        "noise": {"standard_errors": errors},
        "statistics": data.values,
        "fit": {
            "distance": fit.distance,
            "matched": len(fit.targets),
            "matched_badly": sum(bool(abs(gap) > BADLY) for gap in fit.gaps.values()),
            "others": len(others),
            "others_missed": len(missed),
            "on_bound": list(fit.on_bound),
            "fixed": [name for name in errors if name not in fit.estimates],
        },
    }
    tables = {"parameters": from_rows(parameters), "statistics": from_rows(statistics)}
    return Findings(tables, summary=summary, warnings=warnings)


def of_decomposition(split: Decomposition, errors: Floats) -> Findings:
    shares, sequences, summary = [], [], {}
    for k, outcome in enumerate(OUTCOMES):
        summary[outcome] = {"variance": split.total[k], **dict(zip(SOURCES, split.shares[:, k], strict=True))}
        for s, source in enumerate(SOURCES):
            shares.append(
                {
                    "outcome": _OUTCOME_LABELS[outcome],
                    "source": SOURCE_LABELS[source],
                    "share": split.shares[s, k],
                    "standard_error": errors[s, k],
                    "share_first": split.removed(source, ())[k],
                    "share_last": split.removed(source, set(SOURCES) - {source})[k],
                }
            )
    for name, positions in _ORDERS.items():
        order = [SOURCES[position] for position in positions]
        for step, source in enumerate(order, 1):
            row = {"order": name, "step": step, "turned_off": SOURCE_LABELS[source]}
            for k, outcome in enumerate(OUTCOMES):
                row[f"{outcome}_variance"] = round(split.variances[frozenset(order[:step])][k], 15)
                row[f"{outcome}_share"] = split.removed(source, order[: step - 1])[k]
            sequences.append(row)
    noise = {outcome: dict(zip(SOURCES, errors[:, k], strict=True)) for k, outcome in enumerate(OUTCOMES)}
    return Findings(
        {"variance_shares": from_rows(shares), "sequences": from_rows(sequences)},
        summary={"decomposition": summary, "noise": {"standard_errors": noise}},
    )


def named_shares(shares: Floats) -> dict[str, float]:
    return {
        f"{outcome} share: {source}": float(shares[s, k])
        for k, outcome in enumerate(OUTCOMES)
        for s, source in enumerate(SOURCES)
    }
