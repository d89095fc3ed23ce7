"""As much of a run as a comparison needs, whether it is saved or about to be."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from firmrank.arrays import Floats, Ints
from firmrank.storage.location import Location

_PAIRS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Snapshot:
    folder: Location
    manifest: Mapping[str, Any]
    summary: Mapping[str, Any]
    firms: pa.Table

    @cached_property
    def ids(self) -> pa.Array:
        return self.firms["firm_id"].combine_chunks()

    @property
    def has_person_years(self) -> bool:
        return "person_years" in self.firms.column_names

    @property
    def years(self) -> int:
        """1 for a table of flows."""
        first, last = self.figure("sample.first_year"), self.figure("sample.last_year")
        return 1 if first is None else int(last - first + 1)

    def figure(self, path: str) -> Any:
        """From the summary, by a key such as `model.delta`. None if the run has none."""
        found: Any = self.summary
        for key in path.split("."):
            found = (found or {}).get(key)
        return found

    def estimate(self, name: str) -> Floats:
        """By firm, and NaN where there is none."""
        if name not in self.firms.column_names:
            return np.full(len(self.ids), np.nan)
        return np.asarray(self.firms[name].cast(pa.float64()).fill_null(np.nan))

    def labels(self, rows: Ints) -> dict[str, pa.Array]:
        names = self.firms["name"] if "name" in self.firms.column_names else pa.nulls(len(self.ids), pa.string())
        return {"firm_id": self.ids.take(rows), "name": pa.array(names.take(rows).to_pylist(), pa.string())}

    @cached_property
    def size(self) -> Floats:
        """Each firm's person-years or, in a run that has only flows, its moves in and out."""
        if self.has_person_years:
            return self.estimate("person_years")
        moves = np.zeros(len(self.ids))
        for info in (self.folder / "flows.parquet").files():
            with info.location.open() as stream:
                for pairs in pq.ParquetFile(stream).iter_batches(_PAIRS_AT_ONCE):
                    for end in ("origin", "destination"):
                        firm = pc.index_in(pairs[end], self.ids).to_numpy()
                        moves += np.bincount(firm, pairs["count"].to_numpy(), len(moves))
        return moves
