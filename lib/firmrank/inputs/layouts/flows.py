"""Counts of moves between firms."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmrank.inputs import ledger
from firmrank.inputs.fields import Field, Rows
from firmrank.inputs.layouts.layout import Choices, Layout
from firmrank.runtime.exchange import Tables


@dataclass(frozen=True)
class FlowRows(Layout):
    origin: Field
    destination: Field
    count: Field | None

    def read(self, rows: Rows) -> Tables:
        """Self-loops are counted here and stay in the table, so that their firms are still listed."""
        pair = {"origin": rows.required(self.origin), "destination": rows.required(self.destination)}
        count = rows.required(self.count) if self.count else pa.array(np.ones(len(rows.kept)))
        flows = rows.table(pair | {"count": count})
        rows.count({ledger.SELF_LOOP: pc.sum(pc.equal(flows["origin"], flows["destination"]), min_count=0).as_py()})
        return {"flows": flows}


def flows_layout(choices: Choices) -> Layout:
    ends = choices.identifier("origin"), choices.identifier("destination")
    column = choices.columns.find("count", required=True)
    return FlowRows(*ends, choices.field(column, choices.number(lowest=0)) if column else None)
