"""The report: one HTML file that needs no network."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa
from jinja2 import Environment, PackageLoader, StrictUndefined

from firmrank.report.headlines import headlines

_FIRMS_SHOWN = 100


def render_report(summary: Mapping[str, Any], firms: pa.Table, tables: Mapping[str, pa.Table]) -> str:
    environment = Environment(loader=PackageLoader("firmrank.report"), autoescape=True, undefined=StrictUndefined)
    environment.filters["cell"] = _cell
    shown = {
        "Firms, best first": firms.slice(0, _FIRMS_SHOWN),
        **{name.replace("_", " ").capitalize(): table for name, table in tables.items()},
    }
    return environment.get_template("report.html").render(
        headlines=list(headlines(summary)), warnings=summary["warnings"], tables=shown
    )


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.3f}"
    return f"{value:,}" if isinstance(value, int) else value or ""
