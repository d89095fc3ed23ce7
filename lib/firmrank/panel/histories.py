"""Blocks of whole workers' records, as the one shuffle leaves them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmrank.arrays import Floats, Ints
from firmrank.inputs import ledger
from firmrank.inputs.tables import RECORD_SCHEMA
from firmrank.panel.runs import starts_run
from firmrank.panel.workers import Workers, join_workers
from firmrank.runtime.exchange import Tables

# Small enough for a block's job-by-quarter matrices to stay in the processor's cache.
RECORDS_PER_BLOCK = 300_000


def round_money(amounts: Floats) -> Floats:
    """Round off the dust of binary sums, so that 0.1 + 0.2 - 0.3 is no earnings and equal pay is a tie."""
    return np.round(amounts, 6)


@dataclass(frozen=True)
class Histories:
    """A job is a worker at a firm. Jobs are sorted by worker, and records by job and period."""

    workers: Workers
    job_worker: Ints
    job_firm_id: pa.Array
    job_records: Ints
    """How many records each job has."""
    period: Ints
    pay: Floats
    """Earnings in a quarter, or log earnings in a year."""
    ledger: pa.Table

    def per_record(self, by_job: np.ndarray) -> np.ndarray:
        return np.repeat(by_job, self.job_records)


def form_histories(tables: Tables, *, quarterly: bool) -> Iterator[Histories]:
    """Cut one partition of the shuffle into blocks. The first, which may be empty, carries the ledger."""
    records = tables.get("records", RECORD_SCHEMA.empty_table())
    worker_ids, worker = _encode(records["worker_id"])
    firm_ids, firm = _encode(records["firm_id"])
    period, pay = records["period"].to_numpy(), records["pay"].to_numpy()

    job = worker.astype(np.int64) * len(firm_ids) + firm
    order = np.argsort(job * (int(period.max(initial=0)) + 1) + period)
    job, period, pay = job[order], period[order], pay[order]
    entries = [tables.get("ledger", ledger.EMPTY)]
    if quarterly:
        job, period, pay, summing = _sum_within_quarters(job, period, pay)
        entries.append(summing)
    workers, joining = join_workers(worker_ids, tables.get("workers"))
    block_ledger = pa.concat_tables([*entries, joining])

    job_start = np.flatnonzero(starts_run(job))
    job_worker, job_firm = np.divmod(job[job_start], max(len(firm_ids), 1))
    job_start = np.append(job_start, len(job))
    for first_job, end_job in pairwise(_block_edges(job_worker, job_start)):
        jobs, rows = slice(first_job, end_job), slice(job_start[first_job], job_start[end_job])
        present, local_worker = np.unique(job_worker[jobs], return_inverse=True)
        yield Histories(
            workers=workers.take(present),
            job_worker=local_worker.astype(np.int32),
            job_firm_id=firm_ids.take(job_firm[jobs]),
            job_records=np.diff(job_start[first_job : end_job + 1]).astype(np.int32),
            period=period[rows],
            pay=pay[rows],
            ledger=block_ledger,
        )
        block_ledger = ledger.EMPTY


def survey(histories: Histories) -> Tables:
    """Sums that say which firms and periods there are, and what was dropped on the way."""
    periods, records = np.unique(histories.period, return_counts=True)
    return {
        "firms": pa.table({"firm_id": histories.job_firm_id}),
        "periods": pa.table({"period": periods, "records": records.astype(float)}),
        "ledger": histories.ledger,
    }


def _encode(ids: pa.ChunkedArray) -> tuple[pa.Array, Ints]:
    encoded = pc.dictionary_encode(ids.combine_chunks())
    return encoded.dictionary, encoded.indices.to_numpy()


def _sum_within_quarters(job: Ints, quarter: Ints, earnings: Floats) -> tuple[Ints, Ints, Floats, pa.Table]:
    """Rows of one worker, firm and quarter are summed. A sum of zero or less is no earnings."""
    first = np.flatnonzero(starts_run(job, quarter))
    totals = round_money(np.add.reduceat(earnings, first))
    paid = totals > 0
    entries = ledger.entries(
        "wages",
        {ledger.SUMMED: len(job) - len(first), ledger.NO_EARNINGS: np.count_nonzero(~paid)},
    )
    return job[first[paid]], quarter[first[paid]], totals[paid], entries


def _block_edges(job_worker: Ints, job_start: Ints) -> list[int]:
    first_jobs = np.flatnonzero(starts_run(job_worker))
    cuts = first_jobs[starts_run(job_start[first_jobs] // RECORDS_PER_BLOCK)]
    return [0, *cuts[1:], len(job_worker)]
