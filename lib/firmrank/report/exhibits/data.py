"""What became of the input's rows."""

from firmrank.report.exhibit import Chapter, Column, Exhibit

CHAPTER = Chapter(
    "From the files to the sample",
    "Every row that was read is either in the sample or counted here.",
    (
        Exhibit(
            "sample_steps",
            "How the sample shrinks",
            "Each row keeps a part of the one above. A job-year is a worker at a firm in a sample year.",
            {
                "step": Column("Step", "label"),
                "rows": Column("Rows", "count"),
                "workers": Column("Workers", "count"),
                "firms": Column("Firms", "count"),
            },
            source="table 1.7",
            us_figures={
                ("of workers in the age range",): {"rows": 650_288_000, "workers": 108_002_000, "firms": 6_688_000},
                ("whose dominant job reaches the earnings floor",): {
                    "rows": 613_341_000,
                    "workers": 105_921_000,
                    "firms": 6_511_000,
                },
                ("Person-years, one dominant job each",): {
                    "rows": 504_945_000,
                    "workers": 105_921_000,
                    "firms": 6_155_000,
                },
            },
        ),
        Exhibit(
            "row_counts",
            "Rows read and dropped",
            "A dropped row is counted once, under the first reason that applies.",
            {
                "input": Column("Input", "label"),
                "kind": Column("Kind", "label"),
                "reason": Column("Reason", "label"),
                "column": Column("Column", "label"),
                "rows": Column("Rows", "count"),
            },
        ),
    ),
)
