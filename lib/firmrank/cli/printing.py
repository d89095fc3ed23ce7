"""A command's short result, on standard output."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from typer import echo

if TYPE_CHECKING:
    from firmrank.storage.results import Results


def show(lines: Iterable[tuple[str, str]]) -> None:
    for label, text in lines:
        echo(f"{label:<14}{text}")


def show_results(results: "Results") -> None:
    from firmrank.studies.catalog import outline_of

    warnings = len(results.summary["warnings"])
    show(outline_of(results).headlines(results.summary))
    show([("Warnings", f"{warnings}, above and in the report")] * bool(warnings))
    show([("Files", results.path), ("Report", f"{results.path}/report.html")])
