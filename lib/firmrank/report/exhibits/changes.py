"""What changed since an earlier run."""

from firmrank.report.exhibit import Chapter, Column, Exhibit

_FIRM = {"firm_id": Column("Firm", "label"), "name": Column("Name", "label"), "size": Column("Size", "count")}
_SIZE = "Size is person-years, or moves in and out for a run that has only flows."

CHAPTER = Chapter(
    "Changes since the previous run",
    "This run is set beside the one that was the latest in its output folder.",
    (
        Exhibit(
            "changes_setup",
            "The two runs",
            "Their windows, and the inputs and settings that differ. A change that these can explain is not "
            "reported as bad data.",
            {"item": Column("Item", "label"), "before": Column("Before", "label"), "after": Column("After", "label")},
        ),
        Exhibit(
            "changes_sample",
            "The two samples",
            "Each run's counts, over its own window.",
            {
                "statistic": Column("Count", "label"),
                "before": Column("Before", "count"),
                "after": Column("After", "count"),
            },
        ),
        Exhibit(
            "changes_estimates",
            "Parameters and headline shares",
            "Rates are yearly. The change is in percentage points.",
            {
                "statistic": Column("Estimate", "label"),
                "before": Column("Before", "share"),
                "after": Column("After", "share"),
                "change": Column("Change", "share"),
            },
        ),
        Exhibit(
            "changes_agreement",
            "How well the rankings agree",
            "Spearman's correlation, over the firms that have the estimate in both runs. The common shift is the "
            "large firms' median change, which reflects only where each run puts zero.",
            {
                "estimate": Column("Estimate", "label"),
                "among": Column("Among", "label"),
                "firms": Column("Firms", "count"),
                "rank_correlation": Column("Rank correlation"),
                "common_shift": Column("Common shift"),
            },
        ),
        Exhibit(
            "changes_moves",
            "The largest moves among large firms",
            f"The net move is the change less the common shift. {_SIZE} It is the smaller of the two runs'.",
            {
                "estimate": Column("Estimate", "label"),
                **_FIRM,
                "before": Column("Before"),
                "after": Column("After"),
                "net_move": Column("Net move"),
            },
            firm_level=True,
        ),
        Exhibit(
            "changes_turnover",
            "Firms that entered or left",
            f"A firm relabelled between the runs leaves under one identifier and enters under another. {_SIZE}",
            {
                "change": Column("Change", "label"),
                "firms": Column("Firms", "count"),
                "size_share": Column("Share of size", "share"),
            },
        ),
        Exhibit(
            "changes_entries_and_exits",
            "The largest firms that entered or left",
            _SIZE,
            {"change": Column("Change", "label"), **_FIRM},
            firm_level=True,
        ),
    ),
)
