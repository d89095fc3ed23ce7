"""Links from a firm to its successor, plain or as in LEHD's SPF."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from firmrank.arrays import Bools
from firmrank.inputs import ledger
from firmrank.inputs.fields import Field, Rows
from firmrank.inputs.layouts.layout import Choices, Layout, When
from firmrank.inputs.values.identifiers import Code
from firmrank.inputs.values.periods import Whole
from firmrank.runtime.exchange import Tables


@dataclass(frozen=True)
class Successions(Layout):
    firm_id: Field
    successor_id: Field
    when: When

    def read(self, rows: Rows) -> Tables:
        ids = {"firm_id": rows.required(self.firm_id), "successor_id": rows.required(self.successor_id)}
        links = rows.table(ids | {"quarter": self.when.read(rows)})
        rows.count({ledger.RECORDS: links.num_rows})
        return {"successors": links}


@dataclass(frozen=True)
class EmployerLinks(Successions):
    """Most of its rows are mere flows of workers between two employers."""

    title = "SPF"
    link: Field | None
    successor_link: Field | None
    source: Field | None

    def read(self, rows: Rows) -> Tables:
        def codes(field: Field | None) -> np.ndarray:
            return np.zeros(len(rows.kept)) if field is None else rows.optional(field).fill_null(0).to_numpy()

        link, successor_link = codes(self.link), codes(self.successor_link)
        succeeds: Bools = (link == 1) | (successor_link == 1) | ((link == 4) & (successor_link == 4))
        if self.source is not None:
            succeeds |= np.asarray(pc.equal(pc.utf8_upper(rows.optional(self.source)), "UIES").fill_null(False))
        rows.drop(~succeeds, ledger.NOT_A_SUCCESSION)
        return super().read(rows)


def successors_layout(choices: Choices) -> Layout:
    link = choices.identifier("firm_id"), choices.identifier("successor_id"), When.of(choices)
    kinds = [choices.optional(name, Whole(0, 99)) for name in ("link_ui", "succ_link_ui")]
    if not any(kinds):
        return Successions(*link)
    return EmployerLinks(*link, kinds[0], kinds[1], choices.optional("source", Code()))
