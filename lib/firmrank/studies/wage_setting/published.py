"""The figures of Flinn, Mabli and Mullins (2017), by a row's labels. They are only ever shown beside ours."""

from collections.abc import Sequence

Figures = dict[tuple[str, ...], dict[str, float]]


def _by_row(columns: Sequence[str], rows: dict[tuple[str, ...], Sequence[float | None]]) -> Figures:
    return {
        labels: {name: figure for name, figure in zip(columns, row, strict=True) if figure is not None}
        for labels, row in rows.items()
    }


_COMMON = (
    "mean_wage_posting",
    "mean_wage_bargaining",
    "welfare",
    "log_wage_variance",
    "log_wage_variance_posting",
    "log_wage_variance_bargaining",
    "output",
    "inefficient_mobility",
)
_BASELINE = (9.61, 8.59, 138.11, 0.0301, 0.0173, 0.0793, 10.96, 0.1009)
_AT_TEN = (0.10, 0.02, 0.31, 9.71, 9.68, 143.85, 0.0244, 0.0080, 0.0396, 10.34, 0.2083)
_AT_FIFTEEN = (0.06, 0.01, 0.48, 12.00, 12.74, 129.84, 0.0117, 0.0015, 0.0170, 6.56, 0.1970)

TRANSITIONS = _by_row(
    ["model"],
    {
        ("Months in a spell out of work",): [5.86],
        ("Months in a job",): [13.90],
        ("Ended jobs that lead straight to another",): [0.31],
        ("Jobs with a bargained wage",): [0.16],
    },
)
COSTS = _by_row(["cost"], {("bargaining",): [2657.45], ("posting",): [613.16]})
BARGAINING = _by_row(
    (*_COMMON, "friction_share"),
    {
        ("baseline", "0.074"): (*_BASELINE, 0.2087),
        ("experiment", "0.0"): (9.89, None, 141.36, 0.0170, 0.0170, None, 11.04, 0.0, 0.1296),
        ("experiment", "0.5"): (7.97, 8.61, 123.55, 0.0905, 0.0230, 0.1170, 10.88, 0.2208, 0.4422),
        ("experiment", "1.0"): (None, 10.26, 127.53, 0.0677, None, 0.0677, 11.11, 0.0, 0.3724),
    },
)
MINIMUM_WAGES = _by_row(
    ("offer_rate_unemployed", "offer_rate_employed", "bargaining_share", *_COMMON),
    {
        ("", "baseline"): (0.115, 0.026, 0.074, *_BASELINE),
        ("7.82", "general"): _AT_TEN,
        ("7.82", "paper's entry"): _AT_TEN,
        ("7.82", "fixed mix"): (0.10, 0.02, 0.074, 10.57, 9.90, 153.43, 0.0138, 0.0096, 0.0301, 10.78, 0.0830),
        ("11.72", "general"): _AT_FIFTEEN,
        ("11.72", "paper's entry"): _AT_FIFTEEN,
        ("11.72", "fixed mix"): (0.06, 0.01, 0.074, 12.94, 13.02, 148.51, 0.0077, 0.0063, 0.0132, 8.08, 0.0701),
    },
)
