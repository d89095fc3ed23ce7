"""Sums over the finished panel: by firm, and by pair of firms."""

from dataclasses import fields

import numpy as np
import pyarrow as pa

from firmrank.estimate.totals import FirmTotals
from firmrank.panel.runs import starts_run
from firmrank.panel.transitions import Panel
from firmrank.runtime import sums
from firmrank.runtime.exchange import Tables

FLOW_SCHEMA = "origin long, destination long, count double, endogenous_count double"


def count_by_firm(panel: Panel) -> Tables:
    years = panel.person_years
    is_ee, weight = panel.transitions.is_ee.astype(float), panel.transitions.endogenous_weight
    match_start = np.flatnonzero(starts_run(years.worker, years.firm))
    employment = {
        "firm": years.firm[match_start],
        "person_years": np.add.reduceat(np.ones(len(years)), match_start),
        "at_risk": np.add.reduceat(panel.at_risk.astype(float), match_start),
    }
    exits = {
        "firm": panel.origin,
        "ee_exits": is_ee,
        "ee_endogenous_exits": is_ee * weight,
        "ene_exits": 1 - is_ee,
        "ene_endogenous_exits": (1 - is_ee) * weight,
    }
    hires = {
        "firm": panel.destination,
        "ee_hires": is_ee,
        "ee_endogenous_hires": is_ee * weight,
        "ene_hires": 1 - is_ee,
    }
    return {"employment": pa.table(employment), "exits": pa.table(exits), "hires": pa.table(hires)}


def firm_totals(by_firm: Tables, n_firms: int) -> FirmTotals:
    tables = [by_firm["employment"], by_firm["exits"], by_firm["hires"]]
    table_with = {name: table for table in tables for name in table.column_names}
    names = [field.name for field in fields(FirmTotals)]
    return FirmTotals(**{name: sums.to_array(table_with[name], n_firms, name) for name in names})


def ee_moves(panel: Panel) -> pa.Table:
    is_ee = panel.transitions.is_ee
    return pa.table(
        {
            "origin": panel.origin[is_ee].astype(np.int64),
            "destination": panel.destination[is_ee].astype(np.int64),
            "count": np.ones(np.count_nonzero(is_ee)),
            "endogenous_count": panel.transitions.endogenous_weight[is_ee],
        }
    )
