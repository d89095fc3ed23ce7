"""A run's summary in plain sentences, each with the dissertation's figure for the United States."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from firmrank.report.headlines import corrected_rent_share, noise_cautions, rent_share_interval

Summary = Mapping[str, Any]

_MAX_GAPS = 3
_NOT_THE_VALUE = "Flow value is not a firm's value to workers: it also reflects the firm's size and its offers."


@dataclass(frozen=True)
class Finding:
    lead: str
    detail: str = ""
    us: str = ""


def rank_findings(summary: Summary) -> Iterator[Finding]:
    sample = summary["sample"]
    yield Finding(
        f"{sample['ranked_firms']:,} of {sample['firms']:,} firms are ranked by flow value.",
        "They are the largest set in which moves lead from each firm to every other. A firm ranks high when it "
        "draws workers from firms that rank high, and loses few.",
    )
    yield Finding("A table of moves gives flow values only.", _NOT_THE_VALUE)


def run_findings(summary: Summary) -> Iterator[Finding]:
    yield _rents(summary)
    yield from _pay(summary["akm"])
    yield _search(summary["model"])
    for grouping, compared in summary.get("groups", {}).items():
        yield from islice(_gaps(grouping, compared), _MAX_GAPS)
    yield _sample(summary["sample"])


def _rents(summary: Summary) -> Finding:
    split, corrected = summary["decomposition"], corrected_rent_share(summary)
    raw, basis = split["rent_share"], split["basis"].replace("_", " ")
    us = "Rents are 25% before any allowance for noise, and 31% in the preferred estimate (table 1.5)."
    if raw is None:
        return Finding(
            "Pay cannot be split into rents and compensating differentials.",
            f"That takes three firms that differ in both {basis} and pay effect.",
            us,
        )
    correlation = f"{basis.capitalize()} and pay effect have a correlation of {split['correlation']:.2f}"
    if split["correlation"] < 0:
        detail = f"{correlation}. Its square, {raw:.1%}, is therefore no measure of rents."
        return Finding(f"Firms with a higher {basis} pay less.", detail, us)

    share = raw if corrected is None else corrected
    noise = (
        "Noise in both tends to pull this raw share down."
        if corrected is None
        else f"The share is corrected for noise by splitting the sample. The raw share is {raw:.1%}."
    )
    if covered := corrected is not None and summary["noise"]["split_sample"].get("covered_share"):
        noise += f" The correction covers firms with {covered:.0%} of person-years."
    interval = f" ({ends})" if (ends := rent_share_interval(summary)) else ""
    cautions = "".join(f" {caution}" for caution in noise_cautions(summary))
    if preferred := (split.get("compensating_share_by_level") or {}).get("preferred"):
        noise += f" Taken by place, industry and size, as in the preferred US estimate, it is {1 - preferred:.1%}."
    if split["basis"] != "value":
        return Finding(
            f"Flow value accounts for {share:.1%} of the variance of firms' pay effects{interval}.{cautions}",
            f"{correlation}. {noise} It stands in for the rent share, since this run has no values.",
            us,
        )
    rest = f" The other {1 - share:.1%} is compensating differentials: pay that other features of the job offset."
    return Finding(
        f"Rents are {share:.1%} of the variance of firms' pay effects{interval}.{cautions}",
        f"That is the part of pay that goes with being a firm that workers prefer.{rest if 0 <= share <= 1 else ''} "
        f"{correlation}. {noise}",
        us,
    )


def _pay(akm: Summary) -> Iterator[Finding]:
    if akm["r2"] is not None:
        shares = akm["variance_shares"]
        yield Finding(
            f"Firms account for {shares['firm']:.1%} of the variance of log earnings.",
            f"Workers account for {shares['worker']:.1%} and covariates for {shares['covariates']:.1%}, which leaves "
            f"{shares['residual']:.1%} unexplained. Each share is a covariance with earnings, not corrected for noise.",
            "Firms 23%, workers 54%, covariates 11%, unexplained 12% (table 1.1).",
        )


def _search(model: Summary) -> Finding:
    us = "Offers reach 20%. δ is 5% and ρ is 3% (table 1.2)."
    if model["offer_rate"] is None:
        lead = "The search model could not be estimated, so firms are ranked by flow value."
        return Finding(lead, f"{_NOT_THE_VALUE} It takes the place of value in every table below.")
    forced = (
        f"The yearly chance of being displaced into nonemployment (δ) is {model['delta']:.1%}, and straight to another "
        f"firm (ρ) {model['rho']:.1%}."
        if model["delta"] or model["rho"]
        else "No move is counted as a layoff, so every one is read as the worker's choice."
    )
    return Finding(
        f"An outside offer reaches {model['offer_rate']:.1%} of employed workers in a year.",
        f"{forced} The nonemployed accept {model['nonemployed_acceptance_rate']:.0%} of offers.",
        us,
    )


def _gaps(grouping: str, compared: Summary) -> Iterator[Finding]:
    us = "Women's log earnings are 0.33 lower, and sorting among firms accounts for 0.09 of that (table 2.2)."
    for group, figures in compared.get("groups", {}).items():
        gap, sorting = figures.get("earnings_gap"), figures.get("sorting_gap")
        if gap is None or sorting is None:
            continue
        offers = figures.get("offer_gap")
        yield Finding(
            f"By {grouping}, mean log earnings are {_apart(gap)} for {group} than for {compared['reference']}.",
            f"The pay effect of the firms where they work is {_apart(sorting)}"
            + ("." if offers is None else f", and that of the firms whose offers they get is {_apart(offers)}."),
            us if (grouping, group) == ("sex", "women") else "",
        )


def _apart(gap: float) -> str:
    return f"{abs(gap):.3f} {'lower' if gap > 0 else 'higher'}" if round(gap, 3) else "no different"


def _sample(sample: Summary) -> Finding:
    valued = f", and {sample['valued_firms']:,} have a value" if sample["valued_firms"] else ""
    return Finding(
        f"Of {sample['firms']:,} firms, {sample['ranked_firms']:,} are ranked{valued}.",
        f"The sample has {sample['person_years']:,} person-years of {sample['workers']:,} workers, from "
        f"{sample['first_year']} to {sample['last_year']}.",
        "Of 6.2 million firms, 2.0 million are ranked and 1.5 million have a value (table 1.1).",
    )
