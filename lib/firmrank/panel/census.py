"""Counts that can be taken only while a block's jobs are at hand, kept beside it until a pass adds them up."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import pyarrow as pa

from firmrank.arrays import Bools, Ints
from firmrank.panel.person_years import PersonYears
from firmrank.panel.quarters import EN, STAYS, separations
from firmrank.runtime.exchange import Tables

STEPS = (
    "Job-years with earnings",
    "with two quarters in a row",
    "of workers in the age range",
    "whose dominant job reaches the earnings floor",
    "Person-years, one dominant job each",
)
PAID, ELIGIBLE, OF_AGE, ABOVE_FLOOR, DOMINANT = range(len(STEPS))
SEAM = EN + 1
"""Beside `EE` and `EN`: a separation that only the seam rule makes EE."""


@dataclass(frozen=True)
class Census:
    histograms: pa.Table
    """For each `topic`, the `amount` of cases with each `value`."""
    firm_steps: pa.Table
    """The last of `STEPS` that each firm reaches in this block."""

    def tables(self) -> Tables:
        return {"histograms": self.histograms, "firm_steps": self.firm_steps}


def last_steps(job_years: PersonYears, eligible: Bools, of_age: Bools, kept_firm: Ints) -> Ints:
    """The last of `STEPS` that each job-year reaches. `kept_firm` is that of its worker's person-year, or -1."""
    passes = [eligible, of_age, kept_firm >= 0, kept_firm == job_years.firm]
    return np.sum(list(accumulate(passes, np.logical_and)), axis=0, dtype=np.int8)


def take_census(job_years: PersonYears, step: Ints, others: Mapping[str, Ints | Bools]) -> Census:
    """`others` are further cases to count by value."""
    worker_step = _greatest(job_years.worker, step)[1]
    firms, firm_step = _greatest(job_years.firm, step)
    cases = {"job_year_step": step, "worker_step": worker_step, "jobs": _jobs_held(job_years, step), **others}
    return Census(histograms(cases), pa.table({"firm": firms, "step": firm_step}))


def separation_kinds(before_seams: Ints, after_seams: Ints) -> Ints:
    """`EE`, `EN` or `SEAM` for each separation, from the quarterly dominant jobs."""
    kind = separations(after_seams)
    kind[before_seams != after_seams] = SEAM
    return kind[kind != STAYS]


def histograms(cases: Mapping[str, Ints | Bools]) -> pa.Table:
    tables = []
    for topic, values in cases.items():
        amount = np.bincount(values)
        value = np.flatnonzero(amount)
        topics = pa.repeat(pa.scalar(topic), len(value))
        tables.append(pa.table({"topic": topics, "value": value, "amount": amount[value].astype(float)}))
    return pa.concat_tables(tables)


def _jobs_held(job_years: PersonYears, step: Ints) -> Ints:
    """The number of eligible jobs in each person-year of the sample."""
    person_year = job_years.worker.astype(np.int64) * (job_years.year_index.max(initial=0) + 1) + job_years.year_index
    jobs = np.bincount(person_year[step >= ABOVE_FLOOR])
    return jobs[jobs > 0]


def _greatest(keys: Ints, step: Ints) -> tuple[Ints, Ints]:
    greatest = np.full(keys.max(initial=-1) + 1, -1, np.int8)
    np.maximum.at(greatest, keys, step)
    present = np.flatnonzero(greatest >= 0)
    return present, greatest[present]
