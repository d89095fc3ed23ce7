"""What each command's report holds. A new kind of run needs only an entry in `OUTLINES`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from firmrank.report.exhibit import Chapter
from firmrank.report.exhibits import CHAPTERS
from firmrank.report.findings import Finding, Summary, rank_findings, run_findings


@dataclass(frozen=True)
class Outline:
    title: str
    findings: Callable[[Summary], Iterable[Finding]]
    chapters: Sequence[Chapter]
    source: str = "Sorkin (2015)"
    """The paper that exhibits' `source` and US figures refer to."""


OUTLINES = {
    "run": Outline("Firms' values, pay and rents", run_findings, CHAPTERS),
    "rank": Outline("Firms ranked by workers' moves", rank_findings, CHAPTERS),
}
