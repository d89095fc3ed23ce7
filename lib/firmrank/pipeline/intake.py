"""Read and check the inputs of a run. The records go through their one shuffle here."""

from dataclasses import dataclass
from functools import partial

import pyarrow as pa

from firmrank.errors import InputError
from firmrank.inputs import ledger, small_tables
from firmrank.inputs.audit import audit
from firmrank.inputs.layouts.firms import keep_modes
from firmrank.inputs.prices import PriceIndex
from firmrank.panel.calendar import Calendar
from firmrank.panel.coverage import Coverage, annual_coverage, quarterly_coverage
from firmrank.panel.histories import Histories, form_histories
from firmrank.panel.plausibility import doubts
from firmrank.panel.survey import Survey, count_records, survey
from firmrank.pipeline.job import Job
from firmrank.pipeline.sample import Records
from firmrank.runtime.blocks import Blocks, shuffle_into_blocks
from firmrank.runtime.exchange import Tables


@dataclass(frozen=True)
class Intake:
    records: Records
    survey: Survey
    firms: Tables
    """Each firm's commonest value of each attribute."""
    ledger: pa.Table

    @property
    def input_name(self) -> str:
        return "wages" if self.records.calendar.quarterly else "panel"


def take_in(job: Job) -> Intake:
    name = "wages" if "wages" in job.inputs else "panel"
    prices, price_entries = _read_prices(job)
    job.start_spark()
    firms, successors = read_small(job, "firms"), read_small(job, "successors")
    with job.journal.stage("Read and shuffle") as stage:
        histories = _shuffle(job, name).save(job.scratch / "histories")
        totals = histories.tally(partial(count_records, quarterly=name == "wages"))
        stage.produced(ledger.total(totals["ledger"], input=name, reason=ledger.RECORDS), "records")
    job.journal.warn(*audit(totals["ledger"], job.settings.input))
    found = survey(totals)
    coverage = _check_records(job, found, name)
    links = small_tables.successor_links(successors)
    _check_joins(job, found, firms, links)
    _check_prices(job, prices, coverage.calendar)

    outside = found.records[:, ~coverage.kept.any(axis=0)].sum()
    uncovered = {
        ledger.OUTSIDE_WINDOW: outside,
        ledger.UNCOVERED_STATE: found.records[~coverage.kept].sum() - outside,
    }
    entries = [
        found.ledger,
        ledger.entries(name, uncovered),
        firms["ledger"],
        successors["ledger"],
        price_entries,
    ]
    has_ages = "workers" in job.inputs and job.inputs["workers"].has("birth_year", "birth_date")
    records = Records(histories, found.firm_ids, coverage.calendar, has_ages, prices, links, coverage.dropped_states)
    return Intake(records, found, firms, pa.concat_tables(entries))


def read_small(job: Job, name: str) -> Tables:
    if name not in job.inputs:
        return {"ledger": ledger.EMPTY}
    totals = job.inputs[name].tally(job.cluster, job.scratch / name, keep_modes)
    job.journal.warn(*audit(totals["ledger"], job.settings.input))
    return totals


def check_firms_join(job: Job, firm_ids: pa.Array | pa.ChunkedArray, firms: Tables) -> None:
    if "firms" in job.inputs:
        matched = small_tables.count_matched(firm_ids, firms["ids"]["firm_id"]) if "ids" in firms else 0
        consequence = "the rest have no attributes"
        job.journal.warn(*small_tables.join_warnings("firms", "firms", matched, len(firm_ids), consequence))


def _read_prices(job: Job) -> tuple[PriceIndex | None, pa.Table]:
    if "deflator" not in job.inputs:
        return None, ledger.EMPTY
    chunks = list(job.inputs["deflator"].tables())
    entries = pa.concat_tables([ledger.EMPTY, *(chunk["ledger"] for chunk in chunks)])
    job.journal.warn(*audit(entries, job.settings.input))
    return small_tables.price_index(chunks), entries


def _shuffle(job: Job, name: str) -> Blocks[Histories]:
    shuffled = [own for own in (name, "workers") if own in job.inputs]
    feeds = [feed for own in shuffled for feed in job.inputs[own].feeds(job.cluster.spark, job.scratch / own)]
    form = partial(form_histories, quarterly=name == "wages", max_employers=job.settings.checks.max_employers)
    return shuffle_into_blocks(feeds, job.cluster.partitions, form, Histories)


def _check_records(job: Job, found: Survey, name: str) -> Coverage:
    if placeholders := ledger.total(found.ledger, reason=ledger.PLACEHOLDER):
        job.journal.warn(
            f"{placeholders:,} records belong to a worker identifier with more than "
            f"{job.settings.checks.max_employers} employers at once, which looks like a placeholder. They are "
            "dropped. To keep them, raise checks.max_employers."
        )
    if not found.records.any():
        raise InputError(
            f"The {name} input {job.inputs[name].source.name} has no record with earnings above zero among its "
            f"{ledger.total(found.ledger, input=name, reason=ledger.READ):,} rows. Check the file and --column."
        )
    coverage = (quarterly_coverage if name == "wages" else annual_coverage)(found, job.settings)
    job.journal.warn(*coverage.warnings, *doubts(found, coverage, given_as_logs=job.inputs[name].has("log_earnings")))
    return coverage


def _check_joins(job: Job, found: Survey, firms: Tables, links: pa.Table) -> None:
    check_firms_join(job, found.firm_ids, firms)
    if "workers" in job.inputs:
        workers = job.inputs["workers"]
        has_ages = workers.has("birth_year", "birth_date")
        consequence = "the rest are dropped for want of a birth date" if has_ages else "the rest have no attributes"
        matched = ledger.total(found.ledger, input="workers", reason=ledger.MATCHED)
        job.journal.warn(*small_tables.join_warnings("workers", "workers", matched, found.workers, consequence))
        if not has_ages:
            job.journal.warn("The workers input has no birth_year or birth_date, so there is no age rule.")
        if conflicts := ledger.total(found.ledger, reason=ledger.CONFLICTING):
            job.journal.warn(
                f"{conflicts:,} workers have rows that disagree in the workers input. What differs is taken as unknown."
            )
    matched = small_tables.count_matched(links["firm_id"], found.firm_ids)
    job.journal.warn(
        *small_tables.join_warnings("wages", "successor links", matched, links.num_rows, "the rest change nothing")
    )


def _check_prices(job: Job, prices: PriceIndex | None, calendar: Calendar) -> None:
    if prices is None:
        job.journal.warn("There is no deflator, so earnings are taken as real.")
    else:
        prices.levels(calendar.quarters, job.settings.deflator)
        job.journal.warn(*prices.warnings(calendar.quarters, job.settings.deflator))
