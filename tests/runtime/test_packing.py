from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pytest

from firmrank.runtime.packing import pack, unpack


@dataclass
class Inner:
    ids: pa.Array


@dataclass
class Outer:
    inner: Inner
    values: np.ndarray
    table: pa.Table


@pytest.mark.parametrize(
    "values",
    [
        np.array([1.5, np.nan, -np.inf]),
        np.array([True, False, True]),
        np.arange(6, dtype=np.int16).reshape(2, 3).T,
        np.empty((0, 5), np.int32),
    ],
    ids=["floats", "bools", "transposed", "no rows"],
)
def test_arrays_keep_their_values_type_and_shape(values):
    block = Outer(Inner(pa.array(["007", "7", None, "é"])[1:]), values, pa.table({"why": ["a"], "n": [2.0]}))
    back = unpack(pack(block), Outer)
    np.testing.assert_array_equal(back.values, values, strict=True)
    assert (back.inner, back.table) == (block.inner, block.table)


@pytest.mark.parametrize(("chunks", "ids"), [([["a"], ["b", "c"]], ["a", "b", "c"]), ([], [])])
def test_chunks_come_back_as_one_array(chunks, ids):
    assert unpack(pack(Inner(pa.chunked_array(chunks, pa.string()))), Inner).ids == pa.array(ids, pa.string())
