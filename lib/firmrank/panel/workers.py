"""What is known of each worker in a block."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmrank.arrays import Ints
from firmrank.inputs import ledger
from firmrank.inputs.tables import SEXES

UNKNOWN = 0


@dataclass(frozen=True)
class Workers:
    ids: pa.Array
    birth_year: Ints
    """`UNKNOWN` where there is none."""
    sex: Ints
    """1 and up in the order of `SEXES`, or `UNKNOWN`."""
    traits: pa.Table = field(default_factory=lambda: pa.table({}))
    """The other columns of the workers input that the settings name: groups as text, and controls."""

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: Ints) -> "Workers":
        traits = pa.table({name: self.traits[name].take(rows) for name in self.traits.column_names})
        return Workers(self.ids.take(rows), self.birth_year[rows], self.sex[rows], traits)


def join_workers(ids: pa.Array, table: pa.Table | None) -> tuple[Workers, pa.Table]:
    """Attach the workers file's rows. Where a worker's rows disagree, the attribute is unknown."""
    if table is None:
        return Workers(ids, np.zeros(len(ids), np.int16), np.zeros(len(ids), np.int8)), ledger.EMPTY
    attributes = [name for name in table.column_names if name != "worker_id"]
    ranges = table.group_by("worker_id", use_threads=False).aggregate(
        [(name, end) for name in attributes for end in ("min", "max")]
    )
    row = pc.index_in(ids, value_set=ranges["worker_id"])
    agreed, conflicting = {}, np.zeros(len(ids), bool)
    for name in attributes:
        low, high = ranges[f"{name}_min"].take(row), ranges[f"{name}_max"].take(row)
        differs = pc.not_equal(low, high).fill_null(False)
        agreed[name] = pc.if_else(differs, None, low)
        conflicting |= differs.to_numpy(zero_copy_only=False)
    sex = pc.index_in(agreed["sex"], value_set=pa.array(SEXES)).fill_null(-1).to_numpy() + 1
    traits = pa.table({name: values for name, values in agreed.items() if name not in ("birth_year", "sex")})
    workers = Workers(ids, agreed["birth_year"].fill_null(UNKNOWN).to_numpy(), sex.astype(np.int8), traits)
    counts = {
        ledger.MATCHED: len(ids) - row.null_count,
        ledger.LISTED: ranges.num_rows,
        ledger.REPEATED: table.num_rows - ranges.num_rows,
        ledger.UNMATCHED: ranges.num_rows - (len(ids) - row.null_count),
        ledger.CONFLICTING: np.count_nonzero(conflicting),
    }
    return workers, ledger.entries("workers", counts)
