"""`firmrank study roy-search`: the model of Taber and Vejlin (2020), estimated from job spells."""

import numpy as np

from firmrank.analysis.evidence import Findings
from firmrank.errors import InputError
from firmrank.pipeline.job import Job
from firmrank.studies import beside
from firmrank.studies.roy_search import tables
from firmrank.studies.roy_search.decomposition import SOURCES, decompose, share_who_would_quit
from firmrank.studies.roy_search.estimation import estimate
from firmrank.studies.roy_search.intake import Sample, take_in
from firmrank.studies.roy_search.layout import spells_layout
from firmrank.studies.roy_search.measuring import Measured, measure
from firmrank.studies.roy_search.outline import OUTLINE
from firmrank.studies.roy_search.settings import RoySearchSection, RoySearchSettings, assigned
from firmrank.studies.roy_search.simulated_input import simulated_input
from firmrank.studies.running import Outcome, Study, with_simulated

LAYOUTS = {"spells": spells_layout}
_ASSUMED_INVOLUNTARY_SHARE = 0.2
_MANY_QUITS = 0.05


def _run(job: Job, settings: RoySearchSettings) -> Outcome:
    own, journal, is_simulated = settings.roy_search, job.journal, "spells" not in job.inputs
    involuntary = own.involuntary_share
    if is_simulated:
        with journal.stage("Simulate") as stage:
            simulated = simulated_input(settings)
            job = with_simulated(job, {"spells": simulated.spells}, LAYOUTS)
            involuntary = involuntary or simulated.involuntary_share
            stage.produced(len(simulated.spells), "rows")
    else:
        job.start_spark(for_ranking=False)
    with journal.stage("Read and clean") as stage:
        sample = take_in(job, own, on_spark=not is_simulated)
        stage.produced(sample.counts["jobs"], "jobs")
    if involuntary is None and "immediate_offer" not in assigned(own.fixed):
        involuntary = _ASSUMED_INVOLUNTARY_SHARE
        journal.warn(
            f"Spells cannot show which moves follow a layoff, so {involuntary:.0%} are assumed to. Set "
            "roy_search.involuntary_share from a survey of your labor market."
        )
    with journal.stage("Auxiliary statistics"):
        data = observed(sample, involuntary, own)
    with journal.stage("Indirect inference") as stage:
        found = estimate(sample, data, own)
        stage.produced(sum(search.evaluations for search in found.searches), "simulations")
    with journal.stage("Decomposition"):
        split = decompose(found.model, found.replica)
        if not np.isfinite(split.shares).all():
            raise InputError(
                "The variances cannot be split: with some sources off, nobody in the estimated model works. Check "
                "the data and roy_search.fixed."
            )
        errors = found.errors_of(lambda model, replica: decompose(model, replica).shares)
        findings = [
            tables.of_sample(sample),
            tables.of_estimate(found, data),
            tables.of_decomposition(split, errors),
            _quits(share_who_would_quit(found.model, found.replica)),
        ]
        if is_simulated:
            truth = settings.roy_search_simulation
            findings.append(
                beside.truth(
                    truth.by_name | tables.named_shares(decompose(truth, found.replica).shares),
                    found.model.by_name | tables.named_shares(split.shares),
                    found.standard_errors | tables.named_shares(errors),
                )
            )
    rents = {
        f"{tables.SOURCE_LABELS[source]}: share of the variance of log wages": split.shares[SOURCES.index(source), 0]
        for source in ("search", "preferences")
    }
    solvers = {f"search_{number}": search.solver for number, search in enumerate(found.searches, 1)}
    return Outcome(Findings.of_all(findings), solvers=solvers, rents=rents)


def observed(sample: Sample, involuntary_share: float | None, settings: RoySearchSection) -> Measured:
    """The data's statistics. The survey's error is independent of theirs."""
    data = measure(
        sample.careers,
        sample.rules,
        sample.n_firms,
        one_wage_a_job=sample.one_wage_a_job,
        draws=settings.bootstrap,
        seed=settings.seed,
    )
    noise = np.random.default_rng([settings.seed, 2]).standard_normal(settings.bootstrap)
    share = np.nan if involuntary_share is None else involuntary_share
    values = data.values | {"involuntary_share": share}
    draws = data.draws | {"involuntary_share": share + settings.involuntary_share_error * noise / noise.std(ddof=1)}
    if not sample.counts["listed"]:
        # Such a file leaves out those who never work.
        values["never_employed"], draws["never_employed"] = np.nan, np.full(settings.bootstrap, np.nan)
    return Measured(values, draws)


def _quits(share: float) -> Findings:
    warning = (
        f"In the estimated model, {share:.0%} of the employed would rather quit once their human capital has grown. "
        "The solution assumes that none do, so doubt the estimates."
    )
    return Findings(summary={"fit": {"would_quit": share}}, warnings=[warning] * (share > _MANY_QUITS))


STUDY = Study(OUTLINE, LAYOUTS, _run, measures_rents=True)
