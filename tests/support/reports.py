"""Reports of made-up firms and tables, written without a run."""

import copy

import pyarrow as pa
import pyarrow.compute as pc

from firmrank.config.settings import ReportSettings, Settings
from firmrank.report.outline import OUTLINES
from firmrank.report.page import write_report
from firmrank.storage.filesystem import resolve

SCRIPT = "</script><script>window.ran = 1</script><img src=x onerror='window.ran = 1'><!-- $\\frac$"
SUMMARY = {
    "sample": {
        "wage_records": 4000,
        "person_years": 1000,
        "workers": 200,
        "firms": 30,
        "ranked_firms": 25,
        "valued_firms": 20,
        "first_year": 2001,
        "last_year": 2005,
    },
    "model": {"delta": 0.05, "rho": 0.03, "offer_rate": 0.2, "nonemployed_acceptance_rate": 0.9},
    "akm": {
        "variance_shares": {"worker": 0.5, "firm": 0.2, "covariates": 0.1, "residual": 0.2},
        "r2": 0.8,
        "adjusted_r2": 0.7,
    },
    "decomposition": {"basis": "value", "rent_share": 0.16, "compensating_share": 0.84, "correlation": 0.4},
    "warnings": [],
}


def summary_with(**changes):
    return copy.deepcopy(SUMMARY) | changes


def firms_with(names, **columns):
    """Best first, and the better the smaller: firm i has rank i + 1 and 10 (i + 1) person-years."""
    rank = pa.array(range(1, len(names) + 1))
    table = {
        "firm_id": rank.cast(pa.string()),
        "status": pa.repeat("ok", len(names)),
        "rank": rank,
        "value": pc.divide(rank, -4.0),
        "person_years": pc.multiply(rank, 10),
        "name": names,
    }
    return pa.table(table | columns)


def report_of(folder, *, firms=None, tables=None, summary=SUMMARY, manifest=None, **settings):
    facts = {
        "run": "a-run",
        "command": "run",
        "package_version": "0.0.1",
        "inputs": {"wages": {}},
        "settings": Settings().resolved(quarterly=True).model_dump(mode="json"),
        "omitted": {},
    }
    facts |= manifest or {}
    write_report(
        resolve(folder), OUTLINES[facts["command"]], summary, facts, tables or {}, firms, ReportSettings(**settings)
    )
    return folder / "report.html"
