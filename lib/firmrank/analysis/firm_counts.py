"""How many different firms stand behind each cell of a table about moves."""

import numpy as np
import pyarrow as pa

from firmrank.arrays import Ints


def list_firms(cell: Ints, origin: Ints, destination: Ints) -> pa.Table:
    """A block's table of sums: each cell with each firm at either end of its moves."""
    start = cell.astype(np.int64) << 32
    return pa.table({"cell_and_firm": pa.array(np.concatenate([start | origin, start | destination])).unique()})


def count_firms(listed: pa.Table, row_of_cell: Ints, n_rows: int) -> Ints:
    """For the rows of a table that join cells. A cell's row is -1 if it is in none."""
    keys = listed["cell_and_firm"].to_numpy()
    row, firm = row_of_cell.ravel()[keys >> 32], keys & 0xFFFFFFFF
    seen = np.zeros((n_rows + 1, firm.max(initial=0) + 1), bool)
    seen[row, firm] = True
    return np.count_nonzero(seen[:-1], axis=1)
