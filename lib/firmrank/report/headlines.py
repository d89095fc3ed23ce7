"""A run's summary as a dozen labelled lines, for the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any


def headlines(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    sample = summary["sample"]
    if "person_years" not in sample:
        yield "Firms", f"{sample['firms']:,}, of which {sample['ranked_firms']:,} are ranked by flow value"
        return
    yield (
        "Sample",
        f"{sample['wage_records']:,} records, years {sample['first_year']} to {sample['last_year']}",
    )
    yield "", f"{sample['person_years']:,} person-years of {sample['workers']:,} workers"
    yield (
        "Firms",
        f"{sample['firms']:,}, of which {sample['ranked_firms']:,} ranked and {sample['valued_firms']:,} valued",
    )

    model, akm, split = summary["model"], summary["akm"], summary["decomposition"]
    if model["offer_rate"] is not None:
        yield (
            "Search model",
            f"offer rate {model['offer_rate']:.3f}, delta {model['delta']:.3f}, rho {model['rho']:.3f}",
        )
        yield "", f"the nonemployed accept {model['nonemployed_acceptance_rate']:.0%} of offers"
    if akm["r2"] is not None:
        yield (
            "Pay variance",
            ", ".join(f"{part} {share:.1%}" for part, share in akm["variance_shares"].items()),
        )
        adjusted = "" if akm["adjusted_r2"] is None else f", adjusted {akm['adjusted_r2']:.3f}"
        yield "", f"R-squared {akm['r2']:.3f}{adjusted}"
    if split["rent_share"] is not None:
        corrected = corrected_rent_share(summary)
        share = split["rent_share"] if corrected is None else corrected
        caveat = "; the correlation is negative" if split["correlation"] < 0 else ""
        yield "Rent share", f"{share:.1%} of the variance of pay effects, by {split['basis']}{caveat}"
        if corrected is not None:
            yield "", f"corrected for noise by a split sample; the raw share is {split['rent_share']:.1%}"
        if interval := rent_share_interval(summary):
            yield "", interval
        for caution in noise_cautions(summary):
            yield "", caution
        if 0 <= share <= 1:
            yield "Compensating", f"{1 - share:.1%}"


def corrected_rent_share(summary: Mapping[str, Any]) -> float | None:
    return _noise(summary, "split_sample").get("rent_share")


def rent_share_interval(summary: Mapping[str, Any]) -> str | None:
    """Of the corrected share, or of the raw one where that is the headline."""
    bootstrap = _noise(summary, "bootstrap")
    ends = bootstrap.get("rent_share" if corrected_rent_share(summary) is None else "corrected_rent_share") or {}
    if ends.get("low") is None:
        return None
    return f"{bootstrap['level']:.0%} interval for sampling noise: {ends['low']:.1%} to {ends['high']:.1%}"


def noise_cautions(summary: Mapping[str, Any]) -> list[str]:
    """Sentences that must go wherever the headline does."""
    split = _noise(summary, "split_sample")
    return [split["reason"]] if "reason" in split else split.get("flags", [])


def _noise(summary: Mapping[str, Any], method: str) -> Mapping[str, Any]:
    return (summary.get("noise") or {}).get(method) or {}
