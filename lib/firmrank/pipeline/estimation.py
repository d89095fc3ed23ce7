"""From the panel to the estimates. Only sums by firm and by pair of firms reach the driver."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from firmrank.arrays import Bools, Floats
from firmrank.config.settings import Settings
from firmrank.errors import InputError
from firmrank.estimate.akm import FirmLinks, solve_akm
from firmrank.estimate.decomposition import Decomposition, decompose
from firmrank.estimate.search_model import SearchModel, estimate_search_model
from firmrank.estimate.totals import FirmTotals
from firmrank.estimate.variance import PARTS, PayVariance, pay_variance
from firmrank.graph.components import largest_connected_set
from firmrank.graph.driver import rank_on_driver
from firmrank.graph.flows import Flows, FlowValues, Nonemployment
from firmrank.inputs import ledger
from firmrank.panel import pay_sums
from firmrank.panel.careers import DOMINANT_JOBS, PERSON_YEARS
from firmrank.panel.counts import FLOW_SCHEMA, count_by_firm, ee_moves, firm_totals
from firmrank.panel.pay_sums import Covariates, PayModel
from firmrank.panel.transitions import Panel
from firmrank.pipeline.job import Job
from firmrank.pipeline.journal import Journal
from firmrank.pipeline.ranking import rank_with_spark, spark_engine_is_ready
from firmrank.pipeline.sample import Sample
from firmrank.runtime import sums
from firmrank.runtime.exchange import Tables


@dataclass(frozen=True)
class Counts:
    totals: FirmTotals
    flows: pa.Table
    """EE moves by pair of firm codes."""
    links: FirmLinks
    census: Tables
    ledger: pa.Table

    @property
    def nonemployment(self) -> Nonemployment:
        return Nonemployment(self.totals.ene_endogenous_exits, self.totals.ene_hires)


@dataclass(frozen=True)
class Pay:
    model: PayModel
    variance: PayVariance

    @property
    def effect(self) -> Floats:
        return self.model.solution.pay_effect


@dataclass(frozen=True)
class Estimates:
    counts: Counts
    ranking: FlowValues
    search: SearchModel | None
    pay: Pay
    decomposition: Decomposition | None

    @property
    def basis(self) -> str:
        return "value" if self.search else "flow_value"

    @property
    def value(self) -> Floats:
        """What firms are ranked by."""
        return self.search.value if self.search else self.ranking.flow_value


def count_moves(sample: Sample, journal: Journal) -> Counts:
    n_firms = len(sample.directory)
    all_firms = np.ones(n_firms, bool)

    def count(panel: Panel) -> Tables:
        links = pay_sums.count_links(panel, all_firms)
        return {
            **count_by_firm(panel),
            **links,
            **panel.census.tables(),
            "flows": ee_moves(panel),
            "ledger": panel.ledger,
        }

    with journal.stage("Count flows") as stage:
        sums_of = sample.panel.tally(count)
        census = {name: sums_of[name] for name in ("histograms", "firm_steps")}
        totals, links = firm_totals(sums_of, n_firms), pay_sums.firm_links(sums_of, n_firms)
        counts = Counts(totals, sums_of["flows"], links, census, sums_of["ledger"])
        stage.produced(totals.person_years.sum(), "person-years")
    _require_moves(counts, sample)
    return counts


def rank_firms(job: Job, sample: Sample, counts: Counts) -> FlowValues:
    n_firms, person_years = len(sample.directory), counts.totals.person_years
    with job.journal.stage("Flow values") as stage:
        if spark_engine_is_ready(job):
            moves = sample.panel.rows(ee_moves, FLOW_SCHEMA).withColumnRenamed("endogenous_count", "weight")
            ranking = rank_with_spark(job, moves, n_firms, person_years, counts.nonemployment)
        else:
            pairs = (counts.flows[name].to_numpy() for name in ("origin", "destination", "endogenous_count"))
            ranking = rank_on_driver(Flows(n_firms, *pairs), person_years, counts.nonemployment, job.settings.graph)
        stage.produced(ranking.ranked.sum(), "ranked firms")
    return ranking


def value_firms(
    counts: Counts, ranking: FlowValues, has_industry: Bools, settings: Settings, journal: Journal
) -> SearchModel | None:
    if settings.model.require_industry and not has_industry.any():
        raise InputError("model.require_industry is set, but no firm has an industry. Give --firms, or unset it.")
    search = None
    if ranking.nonemployment is not None:
        with journal.stage("Search model") as stage:
            search = estimate_search_model(
                counts.totals, ranking.flow_value, ranking.nonemployment, has_industry, settings.model
            )
            stage.produced(np.isfinite(search.value).sum() if search else 0, "valued firms")
    if search is None:
        cause = (
            "No moves through nonemployment link the ranked firms"
            if ranking.nonemployment is None
            else "The search model can value no firm"
        )
        journal.warn(
            f"{cause}, so there are no values. Ranks and the decomposition use flow_value, which also "
            "reflects how large a firm is and how many offers it makes."
        )
    else:
        journal.warn(*search.warnings)
    return search


def estimate_pay(sample: Sample, counts: Counts, ranked: Bools, settings: Settings, journal: Journal) -> Pay:
    n_firms, person_years = len(sample.directory), counts.totals.person_years
    covariates = Covariates.choose(sample.calendar.years, settings.akm, sample.has_ages)
    with journal.stage("Pay effects") as stage:
        if settings.akm.sample == "ranked":
            firms = ranked
            links = pay_sums.firm_links(sample.panel.tally(partial(pay_sums.count_links, firms=firms)), n_firms)
        else:
            links = counts.links
            firms = largest_connected_set(n_firms, links.first, links.second, person_years)
        totals = sample.panel.tally(partial(pay_sums.count_cross_products, firms=firms, covariates=covariates))
        products = pay_sums.cross_products(totals, n_firms, covariates)
        model = PayModel(covariates, solve_akm(links, firms, products, person_years, settings.akm))
        totals = sample.panel.tally(model.count_moments)
        variance = pay_variance(
            sums.to_array(totals["moments"], (len(PARTS) + 1,) * 2),
            workers=int(sums.to_array(totals["workers"], 1)[0]),
            firms=int(firms.sum()),
            covariates=len(covariates.names) - len(model.solution.absorbed),
        )
        stage.produced(firms.sum(), "connected firms")
    if model.solution.absorbed:
        journal.warn(
            f"The other effects absorb these covariates, which are dropped: {', '.join(model.solution.absorbed)}."
        )
    return Pay(model, variance)


def split_pay(counts: Counts, ranking: FlowValues, search: SearchModel | None, pay: Pay, journal: Journal) -> Estimates:
    value = search.value if search else ranking.flow_value
    decomposition = decompose(value, pay.effect, counts.totals.person_years)
    if decomposition is None:
        journal.warn("There is no rent share: it needs three firms that differ in both value and pay.")
    else:
        journal.warn(*decomposition.warnings)
    return Estimates(counts, ranking, search, pay, decomposition)


def _require_moves(counts: Counts, sample: Sample) -> None:
    totals, years = counts.totals, sample.calendar.years
    if not totals.person_years.any():
        entries = sums.summed(ledger.select(counts.ledger, input=PERSON_YEARS).select(["reason", "rows"])).to_pylist()
        reasons = "; ".join(f"{row['reason']}: {row['rows']:,.0f}" for row in entries if row["reason"] != DOMINANT_JOBS)
        raise InputError(
            f"No person-year is left in the sample ({reasons or 'no job pays in two quarters in a row'}). Check "
            "the unit of earnings against sample.min_earnings, and that the workers input matches the records."
        )
    if len(years) < 2:
        cure = "Add quarters: two sample years need ten" if sample.calendar.quarterly else "Add years"
        raise InputError(f"There are no moves between firms, because {years[0]} is the only sample year. {cure}.")
    if not totals.ee_exits.any():
        raise InputError(
            f"There are no job-to-job moves in {totals.person_years.sum():,.0f} person-years, and "
            f"{totals.ene_exits.sum():,.0f} moves through nonemployment. Firms are ranked by job-to-job moves: "
            "check that a worker keeps her identifier across employers, or use more years or more workers."
        )
