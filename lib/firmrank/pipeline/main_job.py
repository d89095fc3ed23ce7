"""`firmrank run`: from wage records, or an annual panel, to ranked firms and the split of their pay."""

import numpy as np
import pyarrow as pa

from firmrank.analysis.attrition import row_counts, sample_steps
from firmrank.inputs import ledger
from firmrank.inputs.small_tables import firm_attributes
from firmrank.pipeline import estimation, outputs
from firmrank.pipeline.intake import take_in
from firmrank.pipeline.job import Job
from firmrank.pipeline.ranking import solver_facts
from firmrank.pipeline.sample import build_sample
from firmrank.storage.results import Results


def run_main_job(job: Job) -> Results:
    settings, journal = job.settings, job.journal

    intake = take_in(job)
    sample = build_sample(intake.records, settings, job.scratch, journal)
    attributes = firm_attributes(intake.firms, sample.directory.ids)

    counts = estimation.count_moves(sample, journal)
    ranking = estimation.rank_firms(job, sample, counts)
    search = estimation.value_firms(counts, ranking, _has(attributes, "industry"), settings, journal)
    pay = estimation.estimate_pay(sample, counts, ranking.ranked, settings, journal)
    estimates = estimation.split_pay(counts, ranking, search, pay, journal)

    with journal.stage("Write the panel"):
        outputs.write_worker_files(job.run, sample, pay.model)
        job.run.write_parquet("flows.parquet", outputs.with_firm_ids(counts.flows, sample.directory.ids))

    steps = sample_steps(counts.census, quarterly=sample.calendar.quarterly, has_ages=sample.has_ages)
    tables = {
        "row_counts": row_counts(pa.concat_tables([intake.ledger, counts.ledger])),
        "sample_steps": steps,
    }
    wage_records = ledger.total(intake.ledger, input=intake.input_name, reason=ledger.RECORDS)
    summary = outputs.summarize(estimates, sample, wage_records, workers=steps["workers"][-1].as_py())
    akm = pay.model.solution
    solvers = {
        "flow_values": solver_facts(ranking),
        "akm": {"iterations": akm.iterations, "residual": akm.residual},
    }
    facts = {"engine": ranking.engine, "solvers": solvers}
    return job.publish(summary, outputs.firms_table(estimates, attributes), tables, facts)


def _has(attributes: pa.Table, name: str) -> np.ndarray:
    known = name in attributes.column_names
    return np.asarray(attributes[name].is_valid()) if known else np.zeros(attributes.num_rows, bool)
